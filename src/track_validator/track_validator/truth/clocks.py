"""The host's clock against the receiver's."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from ldws_common.arrays import Floats
from track_validator.settings import ClockSettings
from track_validator.steps import Steps

STEP = 0.1  # s; a greater change of the offset is a step of a clock
_BLOCK = 1.0  # s, within which some fix is expected to arrive without being held up
_RECENT_BLOCKS = 5
_SYNCHRONISED_DELAYS = (-0.01, 0.5)  # s
_TRANSIT = (-0.01, 0.03)  # s, from the HMI to the test equipment at the quickest
_RECTANGULAR = math.sqrt(3)


@dataclass(frozen=True)
class Offset:
    """The clock of the warnings less that of the fixes."""

    seconds: float
    sigma: float
    problem: str = ""


def offset_during(time: Floats, delay: Floats, settings: ClockSettings) -> Offset:
    """Queues only ever add to a fix's delay, so the least delay of each block is the measure."""
    blocks = max(1, int((time[-1] - time[0]) / _BLOCK))
    least = np.array(
        [np.fmin.reduce(part) for part in np.array_split(delay, min(blocks, len(delay)))]
    )
    least = least[np.isfinite(least)]
    if len(least) == 0:
        problem = "The fixes have no time of arrival, so the clocks cannot be reconciled"
        return Offset(0.0, settings.synchronised_sigma, "" if settings.synchronised else problem)
    offset, spread = _offset(float(least.min()), settings), float(np.ptp(least))
    if settings.synchronised:
        earliest, latest = _SYNCHRONISED_DELAYS
        if earliest <= least.min() and least.max() <= latest:
            return Offset(offset, settings.synchronised_sigma)
        worst = least[np.argmax(np.abs(least))]
        problem = f"The host's clock is declared synchronised, but is {worst:+.2f} s from the fixes"
        return Offset(float(least.min()), spread, problem)
    sigma = math.hypot(settings.latency_tolerance, spread) / _RECTANGULAR
    problem = f"The clocks moved {spread:.2f} s against each other during the run"
    return Offset(offset, sigma, problem if spread > STEP else "")


def _offset(least_delay: float, settings: ClockSettings) -> float:
    return 0.0 if settings.synchronised else least_delay - settings.latency


class RunningOffset:
    """The offset over the last few seconds, and how often it has stepped."""

    def __init__(self, settings: ClockSettings) -> None:
        self._settings = settings
        self._least: deque[float] = deque(maxlen=_RECENT_BLOCKS)
        self._block = 0.0
        self._settled = math.nan
        self.steps = 0

    def add(self, time: float, delay: float) -> None:
        if self._least and time // _BLOCK == self._block:
            self._least[-1] = min(self._least[-1], delay)
            return
        if len(self._least) == _RECENT_BLOCKS:
            self.steps += abs(min(self._least) - self._settled) > STEP
            self._settled = min(self._least)
        self._block = time // _BLOCK
        self._least.append(delay)

    @property
    def seconds(self) -> float | None:
        return _offset(min(self._least), self._settings) if self._least else None


class Transit:
    """Whether stamps from another host are on this host's clock, by how long messages take."""

    def __init__(self) -> None:
        self._agrees: Steps[bool] = Steps(longest_gap=3 * _BLOCK)
        self._since = self._least = math.nan

    def add(self, stamp: float, received_time: float) -> None:
        if not 0 <= stamp - self._since < _BLOCK:
            self._agrees.add(self._since, _TRANSIT[0] <= self._least <= _TRANSIT[1])
            self._since, self._least = stamp, math.inf
        self._least = min(self._least, received_time - stamp)

    def disagrees(self, start: float, end: float) -> bool:
        """One slow block is a busy host. Two are a clock."""
        steps = self._agrees.between(start - 2 * _BLOCK, end)
        return sum(step.duration for step in steps if step.value is False) > 1.5 * _BLOCK
