"""Signals put by on disk, since only the judge's result will tell which of them are wanted."""

import math
import pickle
import tempfile
import zlib
from contextlib import suppress
from dataclasses import dataclass, field
from typing import IO, Any

from ldws_common.signals import GnssFix

_PAGE = 2000  # signals: some seconds


@dataclass
class _Span:
    low: float = math.inf
    high: float = -math.inf

    def take(self, value: float) -> None:
        self.low, self.high = min(self.low, value), max(self.high, value)

    def __bool__(self) -> bool:
        return self.low <= self.high


@dataclass
class _Page:
    fixes: _Span = field(default_factory=_Span)
    stamps: _Span = field(default_factory=_Span)  # on the host's timeline, for a page without a fix
    offset: int = 0
    size: int = 0


class Spool:
    """Pages hold signals in their order of arrival, and are found by the time of their fixes.

    So no clock has to be known to find what the system did at a time of the ground truth.
    """

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._pages = [_Page()]
        self._open: list[Any] = []
        self.problem = ""  # why it holds nothing

    def add(self, signal: Any) -> None:
        page = self._pages[-1]
        (page.fixes if isinstance(signal, GnssFix) else page.stamps).take(signal.time)
        self._open.append(signal)
        if len(self._open) >= _PAGE:
            self._turn_page()

    def between(self, start: float, end: float) -> list[Any]:
        """The signals of these times, and a little more."""
        signals = []
        for page in self._pages:
            span = page.fixes or page.stamps
            if span.low <= end and span.high >= start:
                signals += self._open if page is self._pages[-1] else self._read(page)
        return signals

    def close(self) -> None:
        if self._file:
            with suppress(OSError):
                self._file.close()

    def _turn_page(self) -> None:
        page, signals, self._open = self._pages[-1], self._open, []
        if not self.problem:
            try:
                self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
                page.offset = self._file.seek(0, 2)
                page.size = self._file.write(zlib.compress(pickle.dumps(signals), 1))
                self._file.flush()
            except OSError as error:  # a full disk must not cost the verdict
                self.problem = error.strerror or str(error)
        self._pages.append(_Page())

    def _read(self, page: _Page) -> list[Any]:
        if not (self._file and page.size):
            return []
        self._file.seek(page.offset)
        return list(pickle.loads(zlib.decompress(self._file.read(page.size))))
