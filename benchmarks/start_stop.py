"""Starts and stops a graph again and again: how long a stop takes, and what it leaves behind.

    python benchmarks/start_stop.py --rounds 50

The graph is the console, the warning node and the HMI, all told to stop at the same moment.
"""

import argparse
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil

from ldws_bringup.graph.description import Graph, node_spec
from ldws_bringup.graph.folders import folder_with, node_environment
from ldws_bringup.graph.processes import run_graph
from ldws_common.dds import private_domain
from ldws_hmi.settings import HmiSettings
from ldws_warning.settings import WarningSettings
from track_console.settings import ConsoleSettings


class Stop(NamedTuple):
    seconds: float
    killed: bool
    left_behind: int


def serve(out: Path) -> None:
    folder = folder_with(out, {})
    nodes = (
        node_spec(folder, "console", ConsoleSettings(port=0), sim_time=False),
        node_spec(folder, "warning", WarningSettings(), sim_time=False),
        node_spec(folder, "hmi", HmiSettings(), sim_time=False, rehearsal=True),
    )
    with private_domain() as domain:
        run_graph(Graph(folder, nodes, node_environment(folder, domain)))


def start_and_stop(running: float) -> Stop:
    with tempfile.TemporaryDirectory() as out:
        command, pipe = [sys.executable, __file__, "--serve", out], subprocess.PIPE
        with subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True) as graph:
            if "Console" not in graph.stdout.readline():
                raise RuntimeError(graph.stderr.read())
            time.sleep(running)
            nodes = psutil.Process(graph.pid).children(recursive=True)
            asked = time.monotonic()
            os.kill(graph.pid, signal.SIGINT)
            graph.wait()
            took, left = time.monotonic() - asked, sum(node.is_running() for node in nodes)
            return Stop(took, "killed" in graph.stderr.read(), left)


def measure(rounds: int) -> list[Stop]:
    dice = random.Random(0)
    return [start_and_stop(dice.uniform(0, 1.5)) for _ in range(rounds)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=50)
    parser.add_argument("--serve", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.serve:
        serve(options.serve)
        return
    seconds, killed, left = zip(*sorted(measure(options.rounds)), strict=True)
    print(f"{options.rounds} stops: {sum(killed)} needed a kill, {sum(left)} processes were left")
    print(
        f"A stop took {seconds[len(seconds) // 2]:.1f} s at the median, {seconds[-1]:.1f} s at most"
    )
    print(f"Load average at the end: {os.getloadavg()[1]:.1f} on {os.cpu_count()} cores")


if __name__ == "__main__":
    main()
