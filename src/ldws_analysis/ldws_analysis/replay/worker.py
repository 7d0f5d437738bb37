"""The process that makes the pass, so that neither the player nor the page waits for a core."""

import multiprocessing
import os
import signal
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import closing, suppress
from multiprocessing.connection import Connection
from pathlib import Path

import cv2

from ldws_analysis.replay.ahead import pass_over
from ldws_analysis.replay.job import Job, open_tape
from ldws_common.errors import InputError
from ldws_common.messages import NANOSECONDS
from track_recorder.tape import Progress

_OPENING = 3 * NANOSECONDS  # that the page waits for; after it, the pass gives way to the page
_NICENESS = 10
_STOP, _LEAVING_TIME = signal.SIGUSR1, 2.0  # s


class Worker:
    """Make it while this process has no threads, as it is forked."""

    def __init__(self) -> None:
        forking = multiprocessing.get_context("fork")
        self._pipe, its_end = forking.Pipe()
        self._process = forking.Process(target=self._serve, args=(its_end,), daemon=True)
        self._process.start()
        its_end.close()

    def begin(self, job: Job, folder: Path) -> None:
        """A pass that is under way is given up."""
        self._pipe.send((job, folder))

    def check(self) -> None:
        """Raises what has stopped the pass."""
        try:
            problem = self._pipe.recv() if self._pipe.poll() else None
        except (EOFError, OSError):
            problem = "The pass over the bag has ended too soon. The player's log may say why."
        if problem:
            raise InputError(problem)

    def close(self) -> None:
        """A pass that has a node gives its shared memory back only if it ends by itself."""
        if self._process.is_alive() and self._process.pid:
            os.kill(self._process.pid, _STOP)
        self._process.join(_LEAVING_TIME)
        self._process.kill()
        self._process.join()

    def _serve(self, pipe: Connection) -> None:
        self._pipe.close()
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the player ends it
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        signal.signal(_STOP, lambda *_: sys.exit())
        cv2.setNumThreads(1)
        with suppress(EOFError, BrokenPipeError):  # the player has gone
            while True:
                job, folder = pipe.recv()
                try:
                    with closing(open_tape(folder)) as tape, closing(pass_over(job, tape)) as steps:
                        _follow(steps, pipe)
                except InputError as error:
                    pipe.send(str(error))
                except sqlite3.OperationalError as error:
                    remedy = "Make room there, or set TMPDIR to another folder"
                    pipe.send(str(InputError(f"Cannot write there ({error})", remedy, path=folder)))


def _follow(steps: Iterator[Progress], pipe: Connection) -> None:
    """Until its end, or the next job."""
    for progress in steps:
        if pipe.poll():
            return
        if progress.passed > _OPENING and os.nice(0) < _NICENESS:
            os.nice(_NICENESS - os.nice(0))
