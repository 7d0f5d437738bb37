"""When logged signals were on. Which of them are warnings is for the validator to say."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from ldws_common.arrays import Floats
from ldws_common.signals import Side
from track_formats.evidence import SILENCE, SILENT_PERIODS, Means, ObservedWarning

_BLINK = 0.6  # s: the longest pause of a signal that blinks or beeps
_PERIODIC = 1.1  # s: a signal sent less often than this is sent when it changes
_JITTER, _MOSTLY = 0.5, 0.6
_LAST_SAMPLE = 0.001  # s for which it holds, so that what it shows is a spell and not a moment


class Burst(NamedTuple):
    start: float
    end: float
    sigma: float  # s, of the start


@dataclass(frozen=True)
class Trace:
    side: Side
    means: Means | None  # None for a signal that says "warning" without saying how
    bursts: list[Burst]
    side_only: bool = False  # it tells the side of a warning that other traces show


def step_sigma(step: float) -> float:
    """For an instant that may lie up to a whole step away, since nothing says how it was cut."""
    return step / math.sqrt(3)


def join_bursts(bursts: Sequence[Burst], pause: float = _BLINK) -> list[Burst]:
    joined: list[Burst] = []
    for burst in sorted(bursts):
        if joined and burst.start - joined[-1].end <= pause:
            joined[-1] = joined[-1]._replace(end=max(burst.end, joined[-1].end))
        else:
            joined.append(burst)
    return joined


def sampled(time: Floats, on: NDArray[np.bool_]) -> list[Burst]:
    """When a sampled signal was on. A burst starts at the first sample that shows it."""
    order = np.argsort(time, kind="stable")
    time, on = time[order], on[order]
    steps = np.diff(time)
    period = period_of(steps[(steps > 0) & (on[1:] == on[:-1])])
    following = np.append(time[1:], time[-1:] + _LAST_SAMPLE)
    if period:  # silence ends it too: some messages are sent only during a warning
        following = np.where(following - time > SILENT_PERIODS * period, time + period, following)
    unseen = np.minimum(np.append(math.inf, steps), period)
    rows = np.flatnonzero(on)
    each = [Burst(float(time[i]), float(following[i]), step_sigma(float(unseen[i]))) for i in rows]
    return join_bursts(each, pause=0.0)


def period_of(repeats: Floats) -> float:
    """From the steps between samples that say the same. Zero for a signal sent as it changes."""
    typical = float(np.median(repeats)) if len(repeats) > 1 else math.inf
    if typical < _PERIODIC and np.mean(np.abs(repeats / typical - 1) < _JITTER) > _MOSTLY:
        return typical
    return 0.0


def silences(time: Floats) -> tuple[tuple[float, float], ...]:
    """Where a source that reports steadily did not."""
    time = np.sort(time)
    steps = np.diff(time)
    longest = max(SILENCE, SILENT_PERIODS * float(np.median(steps))) if len(steps) else 0.0
    return tuple((float(time[i]), float(time[i + 1])) for i in np.flatnonzero(steps > longest))


def idle_period(time: Floats, traces: Sequence[Trace]) -> float:
    """Of the samples between warnings. Zero if none come steadily: a silence is then no gap."""
    time = np.unique(time)
    idle = np.ones(len(time), bool)
    for burst in (burst for trace in traces for burst in join_bursts(trace.bursts)):
        idle[np.searchsorted(time, burst.start) : np.searchsorted(time, burst.end)] = False
    return period_of(np.diff(time)[idle[1:] & idle[:-1]])


def spells(traces: Sequence[Trace]) -> tuple[tuple[float, float], ...] | None:
    """When any of these signals was on. None without a signal."""
    bursts = join_bursts([burst for trace in traces for burst in trace.bursts])
    return tuple((burst.start, burst.end) for burst in bursts) if traces else None


def cues(traces: Sequence[Trace], clock_sigma: float = 0.0) -> tuple[ObservedWarning, ...]:
    """One for each burst of each signal."""
    return tuple(
        ObservedWarning(
            burst.start,
            trace.side,
            (trace.means,) if trace.means else (),
            math.hypot(burst.sigma, clock_sigma),
            burst.end,
            trace.side_only,
        )
        for trace in traces
        for burst in trace.bursts
    )


def recorded_means(traces: Sequence[Trace]) -> tuple[Means, ...]:
    """Even those that never came on."""
    return tuple(means for means in get_args(Means) if any(t.means == means for t in traces))
