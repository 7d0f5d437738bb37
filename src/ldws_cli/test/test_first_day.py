"""docs/proving-ground.md, step by step, on the bench.

The bench's own calibration and map are never used. Its session and vehicle files stand for the
wiring and for the tape measure, from which the user fills in those of `ldws init`.
"""

import asyncio
import json
import shlex
import subprocess
import sys
from contextlib import contextmanager
from functools import partial

import aiohttp
import pytest
import yaml

from ldws_bringup.session import load_session
from ldws_common.times import utc_seconds
from track_formats.maps import load_map

pytestmark = [pytest.mark.live, pytest.mark.long]

LDWS = (sys.executable, "-m", "ldws_cli")
TIMEOUT = 300  # s


def ldws(folder, *arguments, status=0):
    ended = subprocess.run(
        [*LDWS, *arguments],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=TIMEOUT,
        check=False,
    )
    print(ended.stdout, ended.stderr)
    assert ended.returncode == status
    return ended.stdout.splitlines()


@contextmanager
def started(folder, *arguments):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([*LDWS, *arguments], cwd=folder, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.terminate()


def line_with(process, words):
    return next(line for line in process.stdout if words in line).strip()


def ask(bench, word, answer):
    print(word, file=bench.stdin, flush=True)
    return line_with(bench, answer)


def edit(path, **values):
    path.write_text(yaml.safe_dump(yaml.safe_load(path.read_text()) | values))


@contextmanager
def wired_bench(folder, name):
    with started(folder, "bench", name, "--set", "mistakes=[no-tape]") as bench:
        line_with(bench, "Waiting for ldws drive")
        wiring = yaml.safe_load((folder / name / "session.yaml").read_text())
        del wiring["map"], wiring["vehicle"]
        edit(folder / "truck/session.yaml", **wiring, console={"port": 0})
        yield bench


async def collect(address, bench):
    """Presses the page's buttons and answers its questions. Returns the markings' widths."""
    async with (
        aiohttp.ClientSession() as client,
        client.ws_connect(f"{address}live", origin=address.rstrip("/")) as page,
    ):

        async def until(words):
            async for message in page:
                if isinstance(message.data, str):
                    await page.send_json({"next": True})
                    if words in message.data:
                        return

        async def take(what, awaited, **details):
            await asyncio.sleep(0.5)  # for what is on its way from before
            await page.send_json({"take": {"what": what, **details}})
            await until(awaited)

        await until("a second")
        await until("RTK fixed")
        ask(bench, "board", "chessboard")
        await take("views", "That is enough", board=[9, 6])
        await take("stop", "Chessboard: ")
        ask(bench, "straight", "straight lane")
        await take("clip", "That is enough", lane_width=3.6)
        await take("stop", "Clip: ")
        ask(bench, "bolt", "bolt")
        await take("check_point", "Check point: ")
        widths = {}
        for name in ("left", "right"):
            widths[name] = float(ask(bench, name, "m wide").split()[-3])
            line = {"name": name, "width": widths[name], "reference": "centre"}
            await take("walk", "Walk along", **line, pole=2, layout="germany-motorway")
            await asyncio.to_thread(ask, bench, "walk", "end of the line")
            await take("stop", f"Line '{name}': ")
        await page.send_json({"mark": "finished"})
        return widths


def fit_out(folder):
    ldws(folder, "init", "truck")
    with wired_bench(folder, "bench") as bench:
        measured = yaml.safe_load((folder / "bench/vehicle.yaml").read_text())
        measured["camera"]["rpy_deg"] = {"pitch": 4.0}  # by eye
        edit(folder / "truck/vehicle.yaml", **measured)

        lines = ldws(folder, "doctor", "truck/session.yaml", "--no-outputs", status=2)
        assert {line.split()[1] for line in lines if line[:5] == "fault"} == {"Calibration", "Map"}
        assert {line.split()[1] for line in lines if line[:2] == "ok"} >= {"Camera", "Bus", "RTK"}
        assert "ldws record truck/session.yaml" in lines[-1]

        with started(folder, "record", "truck/session.yaml", "--out", "day") as record:
            address = line_with(record, "Console: ").split()[-1]
            widths = asyncio.run(asyncio.wait_for(collect(address, bench), TIMEOUT))
            printed = list(record.stdout)
            assert record.wait(TIMEOUT) == 0
    assert (folder / "day/bag/metadata.yaml").exists()
    return printed, widths


def drive(folder):
    with wired_bench(folder, "second-bench") as bench:
        tape = ask(bench, "tape", "The tape reads").split()[-1]
        lines = ldws(folder, "doctor", "truck/session.yaml", "--no-outputs", "--tape", tape)
        ldws(folder, *shlex.split(lines[-1].partition(": ldws ")[2]), "--out", "monday")
        assert bench.wait(TIMEOUT) == 0


def check_the_papers(folder):
    result = json.loads((folder / "monday/result.json").read_text())
    assert (result["verdict"], result["simulated"], result["assumptions"]) == ("pass", True, [])
    assert [test["verdict"] for test in result["tests"].values()] == ["pass"] * 4
    warnings = json.loads((folder / "second-bench/readback.json").read_text())["warnings"]
    seats = [warning for warning in warnings if warning["output"].startswith("seat")]
    for run, seat in zip(result["runs"], seats, strict=True):
        assert seat["time"] == pytest.approx(utc_seconds(run["warning_time"]), abs=0.1)
        assert seat["margin"] == pytest.approx(run["margin"], abs=run["uncertainty"])
    ldws(folder, "dossier", "monday", "--out", "dossier")
    assert (folder / "dossier/dossier.pdf").read_bytes().startswith(b"%PDF")


def test_the_guide_leads_from_an_empty_folder_to_a_dossier(tmp_path, ros_domain, follow):
    printed, widths = fit_out(tmp_path)
    print(*printed)
    follow(printed, partial(ldws, tmp_path), tmp_path)
    mapped = load_map(load_session(tmp_path / "truck/session.yaml").map).lines
    assert {line.name: line.width[0] for line in mapped} == widths
    assert widths["left"] != widths["right"]
    drive(tmp_path)
    check_the_papers(tmp_path)
