"""The rate of departure (2.6), with its uncertainty."""

import math
from typing import NamedTuple

import numpy as np

from track_validator.criteria import COVERAGE_FACTOR
from track_validator.smoothing import FEWEST_SAMPLES, Smoother
from track_validator.truth.departures import ROUNDING, Departure
from track_validator.truth.fusion import JERK_NOISE, steering_jerk_noise

_REACTION = 0.3  # s; what the driver does about a warning comes later, and is kept out
_LOOK_BACK = 4.0  # s
_UNSTEADINESS = 0.05  # m/s, for a drift with too few fixes to tell
_STILL = 0.2  # of a fix's sigma: the sway that noise alone leaves in a smoothed path
_SWAY_TO_RATE = 10.0  # 1/s; what is measured of a cab's rocking is about half of it
_SWAY_LASTS = 2.0  # s
_UNSEEN_ROCKING = 0.015  # m/s, where roll is not measured
_FIDGETING = 0.008  # m/s, of corrections that are too quick for the smoother
_SETTLING = 0.6  # s over which a lean that is not known changes
_MAP_BENDS_OVER = 10.0  # m, in which the survey's scatter turns the line


class Rate(NamedTuple):
    value: float  # m/s toward the marking
    uncertainty: float  # expanded


def rate_at(departure: Departure, time: float, survey_scatter: float, warned: float) -> Rate:
    """From the fixes up to when the driver may react to a warning, which is at `time` or later."""
    rows = np.zeros(len(departure.time), bool)
    rows[departure.rows(time - _LOOK_BACK, warned + _REACTION)] = True
    rows &= departure.kept
    at = departure.time[rows] - time
    if len(at) < FEWEST_SAMPLES:
        return Rate(round(departure.at(departure.rate, time), 3), COVERAGE_FACTOR * _UNSTEADINESS)
    measured, noise = departure.measured[rows], departure.fix_sigma[rows]
    sway = math.sqrt(max(departure.sway**2 - (_STILL * np.median(noise)) ** 2, 0))
    # Sway does not average out from one fix to the next, as noise does.
    noise = np.sqrt(noise**2 + sway**2 * _SWAY_LASTS / np.median(np.diff(at)))
    rough = Smoother(at, noise, JERK_NOISE)(measured)
    smoother = Smoother(at, noise, steering_jerk_noise(at, 1j * rough, 1))
    rate = -np.gradient(smoother(measured), at, edge_order=2)
    after = int(np.clip(np.searchsorted(at, -ROUNDING), 1, len(at) - 1))
    lately = departure.rows(time - _SETTLING, time + _REACTION)
    sigma = math.hypot(
        smoother.step_sigma(after - 1, after) / (at[after] - at[after - 1]),
        _FIDGETING,
        _SWAY_TO_RATE * sway,
        _UNSEEN_ROCKING * (not departure.readings.roll_measured),
        float(np.ptp(np.hypot(departure.lean_sigma, departure.cab_sigma)[lately])) / _SETTLING,
        survey_scatter * departure.at(departure.speed, time) / _MAP_BENDS_OVER,
    )
    return Rate(round(float(np.interp(0.0, at, rate)), 3), round(COVERAGE_FACTOR * sigma, 3))
