"""Devices that fail, block and come back, kept out of the way of a node's main loop."""

import errno
import re
import threading
from collections.abc import Callable

from ldws_common.credentials import masked, masked_sentence

RETRY_PERIOD = 0.5  # s
_FIRST_ATTEMPT_TIMEOUT = 3.0  # s
_CLOSE_TIMEOUT = 1.0  # s
_PROBLEM_LENGTH = 200
_ERRNO = re.compile(r"\[Errno -?\d+\] ")
_DEVICE_TROUBLES = {
    errno.ENOENT: "is not there",
    errno.EACCES: "may not be opened by this user; join its group",
    errno.EBUSY: "is in use by another program",
}


def without_errno(text: str) -> str:
    return _ERRNO.sub("", text)


def in_words(reason: object) -> str:
    """Libraries wrap the system's error in theirs, with its number and its path twice."""
    cause = reason
    while isinstance(cause, BaseException):
        if isinstance(cause, OSError) and cause.filename and cause.errno in _DEVICE_TROUBLES:
            return f"{cause.filename} {_DEVICE_TROUBLES[cause.errno]}"
        cause = cause.__cause__ or (None if cause.__suppress_context__ else cause.__context__)
    return " ".join(without_errno(str(reason)).split()) or type(reason).__name__


class Link:
    """Calls `serve` in a thread, and again whenever it raises or returns.

    `serve` opens its device, calls `up`, and works while `running`. `problem` is empty from
    `up` until `serve` ends, and otherwise says in words what is wrong.
    """

    def __init__(
        self, name: str, serve: Callable[["Link"], None], retry_period: float = RETRY_PERIOD
    ) -> None:
        self.name: str = masked(name)
        self.problem = f"{self.name}: not connected yet"
        self._serve = serve
        self._retry_period = retry_period
        self._closing = threading.Event()
        self._attempted = threading.Event()
        # A daemon, because a driver that is stuck in the kernel must not keep the process alive.
        self._thread = threading.Thread(target=self._keep_serving, name=self.name, daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return not self._closing.is_set()

    def up(self) -> None:
        self.problem = ""
        self._attempted.set()

    def down(self, reason: object) -> None:
        self.problem = f"{self.name}: {masked_sentence(in_words(reason)):.{_PROBLEM_LENGTH}}"
        self._attempted.set()

    def pause(self, seconds: float) -> None:
        self._closing.wait(seconds)

    def await_first_attempt(self) -> None:
        """So that a device which is merely slow to open is not reported as failed."""
        self._attempted.wait(_FIRST_ATTEMPT_TIMEOUT)

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_CLOSE_TIMEOUT)

    def _keep_serving(self) -> None:
        while self.running:
            try:
                self._serve(self)
            except Exception as error:  # noqa: BLE001 - drivers raise anything, and all are retried
                self.down(error)
            else:
                self.down("closed")
            self.pause(self._retry_period)
