"""The host's clock against the receiver's."""

import math
from bisect import bisect_right
from collections import deque
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ldws_common.arrays import Floats
from track_validator import criteria
from track_validator.reasons import Reason
from track_validator.settings import ClockSettings
from track_validator.spells import Spell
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


def offset_during(
    time: Floats, delay: Floats, settings: ClockSettings, block: float = _BLOCK
) -> Offset:
    """Queues only ever add to a fix's delay, so the least delay of each block is the measure."""
    blocks = max(1, int((time[-1] - time[0]) / block))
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


class _Stretch(NamedTuple):
    """Of the day, in which the host's stamps were put on its timeline in one way."""

    start: float
    settings: ClockSettings
    shift: float


class HostClock:
    """The host's timeline less GNSS time, through the day. It is zero where no arrival shows it."""

    def __init__(self, settings: ClockSettings) -> None:
        self._stretches = [_Stretch(-math.inf, settings, 0.0)]
        self._next_session: ClockSettings | None = None
        self._least: deque[tuple[float, float]] = deque(maxlen=_RECENT_BLOCKS)  # since, and delay
        self._settled = math.nan
        self._history: list[tuple[float, float]] = []  # from when, and the offset
        self.steps: list[tuple[float, float]] = []  # of the clock itself: when, and by how much

    def begin_session(self, settings: ClockSettings) -> None:
        self._next_session = settings

    def add(self, time: float, delay: float, shift: float = 0.0) -> None:
        """`delay` is by the host's own clock, and `shift` leads from that to its timeline."""
        last = self._stretches[-1]
        if self._next_session or shift != last.shift:
            self._settled = math.nan if self._next_session else self._settled
            self._stretches.append(_Stretch(time, self._next_session or last.settings, shift))
            self._next_session = None
            self._least.clear()
        if self._least and time // _BLOCK == self._least[-1][0] // _BLOCK:
            self._least[-1] = (self._least[-1][0], min(self._least[-1][1], delay))
            return
        if len(self._least) == _RECENT_BLOCKS:
            self._settle()
        self._least.append((time, delay))

    def _settle(self) -> None:
        least, stretch = min(delay for _, delay in self._least), self._stretches[-1]
        # The least of several blocks falls with the first after a step, and rises with the last.
        since = next(time for time, delay in self._least if delay - least < _NOTED_CHANGE)
        if abs(least - self._settled) > criteria.CLOCK_STEP:
            self.steps.append((since, least - self._settled))
        self._settled = least
        offset = _offset(least, stretch.settings) + stretch.shift
        if not self._history or abs(offset - self._history[-1][1]) > _NOTED_CHANGE:
            is_first = self._least[0][0] == stretch.start
            self._history.append((stretch.start if is_first else since, offset))

    def add_all(self, time: Floats, delay: Floats) -> None:
        time, delay = time[np.isfinite(delay)], delay[np.isfinite(delay)]
        starts = np.flatnonzero(np.diff(time // _BLOCK, prepend=-1))
        for start, least in zip(time[starts], np.minimum.reduceat(delay, starts), strict=True):
            self.add(float(start), float(least))

    def during(self, time: Floats, delay: Floats, drift: Spell) -> Offset:
        """From a run's fixes. A step of the clock spoils it only within a second of the drift."""
        stretch = next(each for each in reversed(self._stretches) if each.start <= drift[0])
        offset = offset_during(time, delay, stretch.settings)
        # A step shows only if there is a whole block on each side of it.
        first, last = drift[0] - _BLOCK, drift[1] + _BLOCK
        if offset.problem and (rows := (time >= first) & (time <= last)).any():
            offset = offset_during(time[rows], delay[rows], stretch.settings, _BLOCK / 2)
        return replace(offset, seconds=offset.seconds + stretch.shift)

    def at(self, gnss_time: float) -> float:
        return self._noted(bisect_right(self._history, gnss_time, key=lambda noted: noted[0]))

    def to_gnss(self, host_time: float) -> float:
        return host_time - self._noted(bisect_right(self._history, host_time, key=sum))

    def _noted(self, after: int) -> float:
        if self._history:
            return self._history[max(after - 1, 0)][1]
        return (self.seconds or 0.0) + self._stretches[-1].shift

    @property
    def seconds(self) -> float | None:
        """The host's own clock less GNSS time, over the last few seconds."""
        if not self._least:
            return None
        return _offset(min(delay for _, delay in self._least), self._stretches[-1].settings)


class Transit:
    """Whether stamps from another host are on this host's clock, by how long messages take."""

    def __init__(self) -> None:
        self._agrees: Steps[bool] = Steps(longest_gap=3 * _BLOCK)
        self._since = self._least = math.nan

    def add(self, stamp: float, transit: float) -> None:
        """`stamp` is on the timeline, and `transit` is by the two clocks as they were."""
        if not 0 <= stamp - self._since < _BLOCK:
            agrees = criteria.EARLIEST_ARRIVAL <= self._least <= criteria.LATEST_HMI_OUTPUT
            self._agrees.add(self._since, agrees)
            self._since, self._least = stamp, math.inf
        self._least = min(self._least, transit)

    def disagrees(self, start: float, end: float) -> bool:
        """One slow block is a busy host. Two are a clock."""
        steps = self._agrees.between(start - 2 * _BLOCK, end)
        return sum(step.duration for step in steps if step.value is False) > 1.5 * _BLOCK
