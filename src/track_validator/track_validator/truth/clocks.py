"""The host's clock against the receiver's."""

import math
from bisect import bisect_right
from collections import deque
from dataclasses import dataclass

import numpy as np

from ldws_common.arrays import Floats
from track_validator import criteria
from track_validator.reasons import Reason
from track_validator.settings import ClockSettings
from track_validator.steps import Steps

_NOTED_CHANGE = 0.02  # s by which the offset has to change for the history to keep it
_BLOCK = 1.0  # s, within which some fix is expected to arrive without being held up
_RECENT_BLOCKS = 5
_RECTANGULAR = math.sqrt(3)


@dataclass(frozen=True)
class Offset:
    """The clock of the warnings less that of the fixes."""

    seconds: float
    sigma: float
    problem: Reason | None = None


def offset_during(time: Floats, delay: Floats, settings: ClockSettings) -> Offset:
    """Queues only ever add to a fix's delay, so the least delay of each block is the measure."""
    blocks = max(1, int((time[-1] - time[0]) / _BLOCK))
    least = np.array(
        [np.fmin.reduce(part) for part in np.array_split(delay, min(blocks, len(delay)))]
    )
    least = least[np.isfinite(least)]
    if len(least) == 0:
        problem = None if settings.synchronised else Reason("no_arrival_times")
        return Offset(0.0, settings.synchronised_sigma, problem)
    offset, spread = _offset(float(least.min()), settings), float(np.ptp(least))
    if settings.synchronised:
        if least.min() >= criteria.EARLIEST_ARRIVAL and least.max() <= criteria.LATEST_FIX:
            return Offset(offset, settings.synchronised_sigma)
        worst = least[np.argmax(np.abs(least))]
        return Offset(float(least.min()), spread, Reason("not_synchronised", seconds=float(worst)))
    sigma = math.hypot(settings.latency_tolerance, spread) / _RECTANGULAR
    stepped = spread > criteria.CLOCK_STEP
    return Offset(offset, sigma, Reason("clock_stepped", seconds=spread) if stepped else None)


def _offset(least_delay: float, settings: ClockSettings) -> float:
    return 0.0 if settings.synchronised else least_delay - settings.latency


class HostClock:
    """The host's clock less GNSS time, through the day. It is zero where no arrival shows it."""

    def __init__(self, settings: ClockSettings) -> None:
        self._settings = settings
        self._least: deque[float] = deque(maxlen=_RECENT_BLOCKS)
        self._block = 0.0
        self._settled = math.nan
        self._history: list[tuple[float, float]] = []  # from when, and the offset
        self.steps = 0

    def add(self, time: float, delay: float) -> None:
        if self._least and time // _BLOCK == self._block:
            self._least[-1] = min(self._least[-1], delay)
            return
        if len(self._least) == _RECENT_BLOCKS:
            self.steps += abs(min(self._least) - self._settled) > criteria.CLOCK_STEP
            self._settled = min(self._least)
            offset = _offset(self._settled, self._settings)
            if not self._history or abs(offset - self._history[-1][1]) > _NOTED_CHANGE:
                self._history.append((time, offset))
        self._block = time // _BLOCK
        self._least.append(delay)

    def add_all(self, time: Floats, delay: Floats) -> None:
        time, delay = time[np.isfinite(delay)], delay[np.isfinite(delay)]
        starts = np.flatnonzero(np.diff(time // _BLOCK, prepend=-1))
        for start, least in zip(time[starts], np.minimum.reduceat(delay, starts), strict=True):
            self.add(float(start), float(least))

    def at(self, gnss_time: float) -> float:
        return self._noted(bisect_right(self._history, gnss_time, key=lambda noted: noted[0]))

    def to_gnss(self, host_time: float) -> float:
        return host_time - self._noted(bisect_right(self._history, host_time, key=sum))

    def _noted(self, after: int) -> float:
        return self._history[max(after - 1, 0)][1] if self._history else self.seconds or 0.0

    @property
    def seconds(self) -> float | None:
        """Over the last few seconds."""
        return _offset(min(self._least), self._settings) if self._least else None


class Transit:
    """Whether stamps from another host are on this host's clock, by how long messages take."""

    def __init__(self) -> None:
        self._agrees: Steps[bool] = Steps(longest_gap=3 * _BLOCK)
        self._since = self._least = math.nan

    def add(self, stamp: float, received_time: float) -> None:
        if not 0 <= stamp - self._since < _BLOCK:
            agrees = criteria.EARLIEST_ARRIVAL <= self._least <= criteria.LATEST_HMI_OUTPUT
            self._agrees.add(self._since, agrees)
            self._since, self._least = stamp, math.inf
        self._least = min(self._least, received_time - stamp)

    def disagrees(self, start: float, end: float) -> bool:
        """One slow block is a busy host. Two are a clock."""
        steps = self._agrees.between(start - 2 * _BLOCK, end)
        return sum(step.duration for step in steps if step.value is False) > 1.5 * _BLOCK
