"""Where a drift began, and how the vehicle was driven before it (6.5.1)."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from ldws_common.arrays import Floats
from track_validator import criteria
from track_validator.limits import Limits
from track_validator.smoothing import Mask, median_of


@dataclass(frozen=True)
class Drift:
    approach: int = 0  # the fix from which the tyre was on its way to the marking
    first: int = 0  # the fix at which it left stable driving; never before `approach`
    from_centre: bool = False
    steady: bool = False  # it was not still swinging from a tyre's being over a marking
    stalled: float = np.inf  # when it first came to rest outside the centre
    resting: float = np.nan  # m from the centre toward the marking, where the vehicle rode before


def drift_before(
    time: Floats, distance: Floats, centred: Floats, rate: Floats, at_speed: Mask, limits: Limits
) -> Drift:
    """The columns end where the tyre reaches the marking. `centred` is `distance` at the centre."""
    if len(time) <= 1:
        return Drift()
    aside, band, hold = centred - distance, limits.centre_band, limits.centre_hold
    near, stable = np.abs(aside) <= band, criteria.STABLE_RATE
    resting = median_of(aside[_held(time, distance, np.isfinite(aside) & at_speed, hold, stable)])
    holds = np.flatnonzero(_held(time, distance, near, hold, stable))

    farthest = _recent_most(time, distance, criteria.PROGRESS_TIME)
    unmoved = int(np.flatnonzero(farthest - distance <= criteria.LEAST_PROGRESS)[-1])
    entered = int(np.flatnonzero(aside < -centred).max(initial=0))  # the other tyre was out
    approach = max(_eased(time, rate, unmoved), entered)
    if aside[approach] < -band and len(later := holds[holds > approach]):
        approach = _eased(time, rate, later[0])  # what came before was the way back to the centre

    began_near = centred[unmoved] - farthest[unmoved] <= band
    if len(holds) and began_near and _is_one_drift(aside[holds[-1] :], band):
        off_centre = ~near & (time > time[holds[-1]])
        stalls = time[_held(time, distance, off_centre, criteria.STALL_TIME, criteria.STALL_RATE)]
        first = _eased(time, rate, holds[-1])
        if aside[approach] < aside[first] - criteria.LEAST_PROGRESS:
            first = max(first, approach)  # moving away from the marking was no part of the drift
        return Drift(min(approach, first), first, True, True, stalls.min(initial=np.inf), resting)
    steady = _is_steady(time[entered:], distance[entered:])
    return Drift(approach, approach, False, steady, np.inf, resting)


def _is_steady(time: Floats, distance: Floats) -> bool:
    if not criteria.STEADY_TIME < time[-1] - time[0] < criteria.SWING_TIME:
        return bool(time[-1] - time[0] >= criteria.SWING_TIME)
    ranges = sum(_recent_most(time, sign * distance, criteria.STEADY_TIME) for sign in (1, -1))
    return bool(
        np.any((ranges <= criteria.STEADY_RANGE) & (time - time[0] >= criteria.STEADY_TIME))
    )


def _recent_most(time: Floats, values: Floats, seconds: float) -> Floats:
    """For each fix, the greatest value of the seconds up to it."""
    size = round(seconds / float(np.median(np.diff(time)))) + 1
    return np.asarray(maximum_filter1d(values, size, mode="nearest", origin=(size - 1) // 2))


def _held(time: Floats, distance: Floats, allowed: Mask, seconds: float, rate: float) -> Mask:
    """The fixes that end so many seconds of hardly moving across the lane, all of them allowed."""
    since = np.searchsorted(time, time - seconds + 1e-3, "right") - 1
    refused = np.append(0, np.cumsum(~allowed))
    unbroken = (since >= 0) & (refused[1:] == refused[since])
    return np.asarray(unbroken & (np.abs(distance - distance[since]) <= rate * seconds))


def _is_one_drift(aside: Floats, band: float) -> bool:
    farthest = np.maximum.accumulate(aside)
    given_up = (farthest > band) & (farthest - aside > criteria.RETREAT)
    return not given_up.any() and aside.min() > -band - criteria.RETREAT


def _eased(time: Floats, rate: Floats, index: int) -> int:
    earliest = time[index] - criteria.EASING_IN
    while index > 0 and rate[index] > criteria.DRIFTING_RATE and time[index - 1] >= earliest:
        index -= 1
    return int(index)
