"""The live graph in real time: latency, lost frames, false lamps, and each node's CPU and memory.

    python benchmarks/live_graph.py --minutes 2     latency
    python benchmarks/live_graph.py --minutes 30    the soak

The simulator keeps the lane on the mixed circuit, on the host's clock, and waits for nobody.
It shares the cores, and can be late with a frame, so latency counts from the frame's publication.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import rclpy
from rclpy.executors import SingleThreadedExecutor

from ldws_bringup.graph.description import MODULES
from ldws_bringup.recording.bag import Bag, decode
from ldws_common import topics
from ldws_common.dds import dds_environment, private_domain
from ldws_common.messages import NANOSECONDS, seconds
from ldws_common.ros.node import message_class, qos_profile
from ldws_common.signals import Cue, State

SAMPLE_PERIOD = 5.0  # s
WARM_UP = 10.0  # s left out at the start: the lamp check, and the first imports
NAMES = {module: name for name, module in MODULES.items()}


class Publications:
    """When each frame left the simulator, by its stamp. Its CameraInfo goes just ahead of it."""

    def __init__(self, domain: int) -> None:
        os.environ.update(dds_environment())
        rclpy.init(domain_id=domain)
        self.times: dict[float, float] = {}
        node, topic = rclpy.create_node("benchmark"), topics.CAMERA_INFO
        kind, qos = message_class(topic.message_type), qos_profile(topics.SENSOR)
        node.create_subscription(kind, topic.name, self._on_info, qos)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)

    def listen(self, period: float) -> None:
        until = time.monotonic() + period
        while (left := until - time.monotonic()) > 0:
            self._executor.spin_once(left)

    def _on_info(self, message, delivery) -> None:
        self.times[seconds(message.header.stamp)] = delivery["source_timestamp"] / NANOSECONDS


def drive(
    out: Path, domain: int, minutes: float, width: int, rate: float
) -> tuple[dict[str, np.ndarray], dict[float, float]]:
    """For each node, rows of time, CPU seconds and resident bytes; and the publications."""
    settings = {
        "script": "lane-keeping",
        "road.shape": "mixed",
        "duration": minutes * 60,
        "clock": "wall",
        "camera.width": width,
        "camera.rate": rate,
        "camera.delay": 0,  # so that a frame is due at its stamp
    }
    command = [sys.executable, "-m", "ldws_bringup", "rehearse", "--out", str(out)]
    command += [f"--set=simulator.{name}={value}" for name, value in settings.items()]
    command += [f"--set=domain={domain}"]
    samples, publications = defaultdict(list), Publications(domain)
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as graph:
        while graph.poll() is None:
            with suppress(psutil.Error, IndexError, KeyError):
                for node in psutil.Process(graph.pid).children():
                    usage = (time.time(), sum(node.cpu_times()[:2]), node.memory_info().rss)
                    samples[NAMES[node.cmdline()[2]]].append(usage)
            publications.listen(SAMPLE_PERIOD)
    return {name: np.array(rows) for name, rows in samples.items()}, publications.times


def report_delays(title: str, delays: list[float]) -> None:
    figures = ", ".join(f"{p}%: {np.percentile(delays, p) * 1000:.1f}" for p in (50, 99, 100))
    print(f"{title}, ms, over {len(delays)} frames: {figures}")


def report_signals(bag: Path, rate: float, published: dict[float, float]) -> tuple[float, float]:
    """Returns the span that was measured."""
    answered: dict[float, float] = {}
    lanes, states, cues, recorded = [], [], 0, 0
    for record in Bag(bag).records():
        topic = record.channel.topic
        recorded += topic == "/camera/image_raw/compressed"
        if topic == "/ldws/lanes":
            lanes.append(seconds(decode(record).header.stamp))
        elif topic == "/ldws/state":
            state = decode(record)
            states.append((seconds(state.header.stamp), state.state))
        elif topic == "/ldws/hmi_output":
            output = decode(record)
            answered.setdefault(seconds(output.frame_time), seconds(output.header.stamp))
            cues += output.buzzer != Cue.OFF
    start, end = lanes[0] + WARM_UP, lanes[-1]
    sent = round((end - lanes[0]) * rate) + 1
    print(f"Frames: {sent} sent, {len(lanes)} through perception, {recorded} recorded")
    frames = [frame for frame in answered if frame >= start and frame in published]
    report_delays("The simulator's lateness", [published[frame] - frame for frame in frames])
    report_delays("From publication to the HMI", [answered[f] - published[f] for f in frames])
    shown = [State(state) for stamp, state in states if start <= stamp <= end]
    shares = ", ".join(f"{s.word} {shown.count(s) / len(shown):.3%}" for s in sorted(set(shown)))
    print(f"State: {shares}. Outputs with a warning: {cues}")
    return start, end


def report_usage(samples: dict[str, np.ndarray], start: float, end: float) -> None:
    print(f"{'By quarter':<12}{'CPU, % of a core':>28}{'MiB at its end':>28}")
    for name, rows in sorted(samples.items()):
        measured = rows[(rows[:, 0] >= start) & (rows[:, 0] <= end)]
        edges = measured[np.linspace(0, len(measured) - 1, 5).astype(int)]
        elapsed, cpu, _ = np.diff(edges, axis=0).T
        figures = (*(100 * cpu / elapsed), *(edges[1:, 2] / 2**20))
        print(f"{name:<12}{''.join(f'{figure:7.1f}' for figure in figures)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=2)
    parser.add_argument("--width", type=int, default=1280)
    parser.add_argument("--rate", type=float, default=30)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, private_domain() as domain:
        out = Path(folder)
        samples, published = drive(out, domain, options.minutes, options.width, options.rate)
        report_usage(samples, *report_signals(out / "bag", options.rate, published))


if __name__ == "__main__":
    main()
