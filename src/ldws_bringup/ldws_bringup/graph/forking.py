"""Starts a node as a copy of this process, which saves it the modules that are loaded already."""

import gc
import multiprocessing
import os
import runpy
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import BinaryIO

_STDERR = 2


class Forked:
    """As much of Popen as a graph needs, for `python -m MODULE ARGUMENTS`. Needs one thread."""

    def __init__(
        self,
        command: Sequence[str],
        environment: Mapping[str, str],
        log: BinaryIO,
        prepare: Callable[[], None],
    ) -> None:
        def run() -> None:
            prepare()
            gc.freeze()  # so that collecting neither visits nor copies what is shared
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
                signal.signal(number, signal.SIG_DFL)
            os.environ.update(environment)
            os.dup2(log.fileno(), _STDERR)
            sys.argv = list(command[command.index("-m") + 1 :])
            runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)

        self._process = multiprocessing.get_context("fork").Process(target=run)
        self._process.start()
        self.pid = self._process.pid or 0
        os.setpgid(self.pid, self.pid)  # it may be sent a signal before it has done so itself

    def poll(self) -> int | None:
        return self._process.exitcode

    def wait(self, timeout: float | None = None) -> None:
        self._process.join(timeout)
        if self._process.exitcode is None:
            raise subprocess.TimeoutExpired(str(self.pid), timeout or 0.0)
