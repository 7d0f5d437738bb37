"""Runs a graph as processes, without ROS's launch."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from ldws_bringup.graph.description import Graph, NodeSpec
from ldws_bringup.graph.forking import Forked
from ldws_bringup.terminal import ExitStatus, complain, stderr
from ldws_common.errors import InputError

RESPAWN_DELAY = 0.5  # s
STOP_TIMEOUT = 30.0  # s; closing a long bag takes a while
_POLL = 0.05  # s
LAST_WORDS = 15.0  # s for the recorder to finish by itself once the source has ended
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_PR_SET_PDEATHSIG = 1


class _Process:
    def __init__(
        self, name: str, command: Sequence[str], graph: Graph, environment: Mapping[str, str]
    ) -> None:
        self.name = name
        self.log = graph.folder.log_of(name)
        self.starts = 0
        self.ended_at: float | None = None
        self._environment = {**os.environ, **graph.environment, **environment}
        self._command, self._is_forked = command, graph.forks
        self.child: subprocess.Popen[bytes] | Forked
        self._shown = self.log.stat().st_size if self.log.exists() else 0  # of earlier sessions
        self.start()

    def start(self) -> None:
        with self.log.open("ab") as log:
            if self._is_forked:
                self.child = Forked(self._command, self._environment, log, _detach)
            else:
                self.child = subprocess.Popen(
                    self._command,
                    env=self._environment,
                    stdin=subprocess.DEVNULL,
                    stderr=log,
                    preexec_fn=_detach,  # noqa: PLW1509 (this process has no threads)
                )
        self.starts += 1
        self.ended_at = None

    def signal(self, number: int) -> None:
        if self.child.poll() is None:
            os.killpg(self.child.pid, number)

    def show_complaints(self) -> None:
        if not self.log.exists() or self.log.stat().st_size == self._shown:
            return
        with self.log.open("rb") as log:
            log.seek(self._shown)
            lines = log.read().decode(errors="replace").splitlines()
            self._shown = log.tell()
        for line in lines:
            if line.startswith(("[WARN]", "[ERROR]", "[FATAL]")):
                stderr.print(f"{self.name}: {line.partition(']: ')[2]}", soft_wrap=True)

    def last_line(self) -> str:
        return (self.log.read_text(errors="replace").strip().splitlines() or [""])[-1]


def run_graph(graph: Graph) -> None:
    """Returns when the graph is over or the user ends it, with every process gone."""
    processes: list[_Process] = []
    with stop_requests() as stops:
        try:
            for node in graph.nodes:
                processes.append(
                    _Process(node.name, _command(node, graph), graph, node.environment)
                )
            while not (stops or graph.folder.finished_flag.exists()):
                time.sleep(_POLL)
                if not all(_keep_going(process, graph) for process in processes):
                    break
        finally:
            # The recorder goes last, so that the bag has all that was published.
            _stop([process for process in processes if process.name != "recorder"])
            _stop([process for process in processes if process.name == "recorder"])


def _command(node: NodeSpec, graph: Graph) -> list[str]:
    command = [*node.prefix, sys.executable, "-m", node.module, *node.arguments]
    command += ["--ros-args", "--params-file", str(node.parameter_file)]
    for ours, theirs in graph.remap_rules.items():
        command += ["--remap", f"{ours}:={theirs}"]
    return command


def _keep_going(process: _Process, graph: Graph) -> bool:
    process.show_complaints()
    status = process.child.poll()
    if status is None or graph.folder.finished_flag.exists():
        return True
    if status == ExitStatus.BAD_INPUT and process.starts == 1:
        raise InputError(process.last_line(), place=f"The {process.name} node")
    just_ended = process.ended_at is None
    process.ended_at = process.ended_at or time.monotonic()
    waited = time.monotonic() - process.ended_at
    if process.name == graph.source and status == 0:
        return graph.records and waited < LAST_WORDS
    if not graph.respawn:
        problem = f"The {process.name} node ended with status {status}: {process.last_line()}"
        raise InputError(problem, f"Its log is {process.log}")
    if just_ended:
        complain(f"The {process.name} node ended with status {status}; starting it again.")
    if waited >= RESPAWN_DELAY:
        process.start()
    return True


def _stop(processes: Sequence[_Process]) -> None:
    for process in processes:
        process.signal(signal.SIGINT)
        process.signal(signal.SIGCONT)
    deadline = time.monotonic() + STOP_TIMEOUT
    for process in processes:
        try:
            process.child.wait(max(deadline - time.monotonic(), 0))
        except subprocess.TimeoutExpired:
            complain(f"The {process.name} node did not stop, and was killed.")
            process.signal(signal.SIGKILL)
            process.child.wait()
        process.show_complaints()


@contextmanager
def stop_requests() -> Iterator[list[int]]:
    """The signals to stop that come meanwhile."""
    requests: list[int] = []
    before = {n: signal.signal(n, lambda n, _: requests.append(n)) for n in _STOP_SIGNALS}
    try:
        yield requests
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _detach() -> None:
    # Ctrl-C goes to `ldws` alone, so that the nodes stop in order.
    os.setpgid(0, 0)
    # Even if `ldws` is killed outright, no node is left behind.
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
