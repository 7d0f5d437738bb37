"""An hour's bag against a quarter of it: a replay's speed and memory, and the report's.

Run: python benchmarks/long_bag.py REHEARSAL [MINUTES]
REHEARSAL is the folder of `ldws rehearse`. Its bag is repeated, with its stamps moved on.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import Page, sync_playwright

from ldws_common import topics
from track_recorder.bag import Bag, decode
from track_recorder.definitions import known_types
from track_recorder.seeking import SeekableBag
from track_recorder.writer import BagWriter

OURS = {f"/{topic.name.lstrip('/')}": topic for topic in topics.ALL}
LAUNCHER = Path(__file__).parents[1] / "ldws"
VERDICTS = f"/{topics.VERDICTS.name}"
SECOND = 10**9
SHARES = (0.97, 0.1, 0.52, 0.31, 0.76, 0.44, 0.63, 0.2)  # of the bag: the places that are sought
STAMPS_WITHIN, HEADER = 400, 12  # bytes of a message's start
# Without this, the launcher would skip a step that it takes for a user.
AS_A_USER = {k: v for k, v in os.environ.items() if k not in ("LDWS_WORKSPACE", "PYTHONPATH")}
JUMPS, GOLDEN = 100, 0.618034  # steps of that share spread evenly
HAS_A_FRAME = "() => document.querySelector('main[aria-busy=false] #frame:not([hidden])')"
# Seconds from moving the slider until the page has drawn that moment.
JUMP = """(position) => new Promise((resolve) => {
  const [main, slider] = [document.querySelector("main"), document.getElementById("position")];
  const began = performance.now();
  slider.value = position;
  slider.dispatchEvent(new Event("input"));
  const end = () => resolve((performance.now() - began) / 1000);
  const check = () => requestAnimationFrame(main.ariaBusy === "false" ? end : check);
  check();
})"""


def repeated(source: Path, target: Path, minutes: float) -> None:
    records = list(Bag(source).records())
    first, last = records[0].log_time // SECOND, records[-1].log_time // SECOND + 1
    writer = BagWriter(target, OURS)
    shifts = range(0, round(60 * minutes), last - first)
    for shift in shifts:
        for channel, log_time, data in records:
            if shift and channel.topic.endswith(topics.CONTEXT.name):
                continue
            # A stamp's seconds are the only aligned number that lies in the bag's own span.
            size = HEADER if "camera" in channel.topic else min(len(data), STAMPS_WITHIN) // 4 * 4
            words = np.frombuffer(data[:size], "<i4").copy()
            words[(words >= first - 1) & (words <= last)] += shift
            writer.write(channel.topic, log_time + shift * SECOND, words.tobytes() + data[size:])
    verdicts = decode(next(it for it in reversed(records) if it.channel.topic == VERDICTS))
    verdicts.runs = [
        replace(run, event_time=replace(run.event_time, sec=run.event_time.sec + shift))
        for shift in shifts
        for run in verdicts.runs
    ]
    data = bytes(known_types().serialize_cdr(verdicts, verdicts.__msgtype__))
    writer.write(VERDICTS, records[-1].log_time + shifts[-1] * SECOND, data)
    writer.close()


def opening(path: Path) -> str:
    began = time.process_time()
    with closing(SeekableBag(Bag(path))):
        return f"opens in {time.process_time() - began:.2f} s of CPU"


def replay(path: Path, out: Path, page: Page) -> tuple[float, str]:
    """In a browser. Returns the peak memory of its processes together, in MiB."""
    command = [str(LAUNCHER), "replay", str(path), "--paused", "--out", str(out)]
    time.sleep(3)  # a browser that has just opened keeps a core busy
    began, peak = time.perf_counter(), 0.0
    command += ["--set=viewer.port=0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=AS_A_USER) as child:
        try:
            address = next(line for line in child.stdout or () if b"http" in line).split()[-1]
            page.goto(address.decode())
            page.wait_for_function(HAS_A_FRAME)
            usable, family = time.perf_counter() - began, psutil.Process(child.pid)
            during: list[float] = []
            while "pass has come" in (status := page.inner_text("#status")):
                passed = float(status.split("come to ")[1].split()[0])
                during.append(page.evaluate(JUMP, SHARES[len(during) % len(SHARES)] * passed))
                peak = max(peak, memory(family))
                time.sleep(1)
            whole = time.perf_counter() - began
            duration = float(page.get_attribute("#position", "max") or 0)
            after = [page.evaluate(JUMP, (n * GOLDEN % 1) * duration) for n in range(1, JUMPS + 1)]
            peak, tape = max(peak, memory(family)), tape_size(out)
        finally:
            child.send_signal(signal.SIGINT)
    return peak, (
        f"replay: usable in {usable:.1f} s, passed in {whole:.0f} s, {peak:.0f} MiB, "
        f"tape {tape / 1e6:.0f} MB\n"
        f"  jumps during the pass {spread(during)}; after it {spread(after)}"
    )


def memory(process: psutil.Process) -> float:
    """Pages that they share are counted once."""
    return float(
        sum(it.memory_full_info().pss for it in (process, *process.children(recursive=True)))
        / 2**20
    )


def tape_size(out: Path) -> int:
    given = json.loads((out / "setup/player.parameters.yaml").read_text())
    return sum(it.stat().st_size for it in Path(given["/**"]["ros__parameters"]["tape"]).iterdir())


def spread(seconds: list[float]) -> str:
    return f"{np.median(seconds):.2f} s, at most {max(seconds):.2f} s of {len(seconds)}"


def analyse(path: Path, out: Path) -> tuple[float, str]:
    """Memory is sampled, as the kernel's own count of a child's peak starts from the parent's."""
    command = [sys.executable, "-m", "ldws_cli", "analyse", str(path), "--out", str(out)]
    peak = cpu = 0.0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as child:
        process = psutil.Process(child.pid)
        while child.poll() is None:
            peak, cpu = max(peak, process.memory_info().rss / 2**20), process.cpu_times().user
            time.sleep(0.02)
    runs = len(json.loads((out / "result.json").read_text())["runs"])
    size = (out / "report.html").stat().st_size / 1e6
    return peak, f"{runs} runs, {cpu:.0f} s of CPU, {peak:.0f} MiB, report {size:.1f} MB"


def main() -> None:
    source, minutes = Path(sys.argv[1]), float(sys.argv[2]) if sys.argv[2:] else 60.0
    peaks = []
    for length in (minutes / 4, minutes):
        with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
            bag = Path(folder, "bag")
            repeated(source, bag, length)
            [file] = bag.glob("*.mcap")
            print(f"{length:g} minutes, {file.stat().st_size / 1e9:.1f} GB: {opening(bag)}")
            with driver.chromium.launch(executable_path=shutil.which("chromium")) as browser:
                replayed, figures = replay(bag, Path(folder, "replay"), browser.new_page())
            print(f"  {figures}", flush=True)
            analysed, figures = analyse(bag, Path(folder, "out"))
            peaks.append(np.array([replayed, analysed]))
            os.truncate(file, int(file.stat().st_size * 0.99))
            print(f"  analyse: {figures}\n  cut short, with no index: {opening(bag)}", flush=True)
    replayed, analysed = peaks[1] / peaks[0]
    print(f"Four times the length takes {replayed:.2f} times the memory to replay, ", end="")
    print(f"and {analysed:.2f} times to analyse.")


if __name__ == "__main__":
    main()
