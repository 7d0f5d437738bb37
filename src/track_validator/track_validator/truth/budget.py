"""The uncertainty of a margin, source by source."""

import math

import numpy as np

from track_validator.criteria import COVERAGE_FACTOR
from track_validator.truth.departures import Departure
from track_validator.truth.rig import Rig

_CONTRADICTS = 1.5  # times the stated sigma; the scatter of a few dozen points is no surer
_ACCELERATION = 0.5  # m/s², the standard deviation of a drift's sideways acceleration


def budget(
    departure: Departure, time: float, rig: Rig, survey_sigma: float, time_sigma: float
) -> dict[str, float]:
    """Standard uncertainties in metres, at right angles to the marking.

    Errors of the fix and of the angles wander slowly, so smoothing earns no credit against them.
    """
    forward, left, up = np.abs(rig.arm)
    slant = departure.at(departure.slant, time)
    roll = departure.at(departure.roll_sigma, time)
    pitch = departure.at(departure.pitch_sigma, time)
    heading_arm = forward + (left + rig.half_width) * slant
    scatter = rig.track.curves[departure.line].scatter
    surveyed = scatter if scatter > _CONTRADICTS * survey_sigma else survey_sigma
    sources = {
        "fix": departure.at(departure.fix_sigma, time),
        "heading": heading_arm * departure.at(departure.heading_sigma, time),
        "attitude": up * math.hypot(roll, pitch * slant),
        "lean": departure.at(departure.lean_sigma, time),
        "cab": departure.at(departure.cab_sigma, time),
        "paint": departure.at(departure.wander, time),
        "survey": math.hypot(surveyed, departure.at(departure.doubt, time)),
        "interpolation": _interpolation(departure, time),
        "vehicle": rig.vehicle.dimension_sigma,
        "timing": abs(departure.at(departure.rate, time)) * time_sigma,
    }
    return {source: float(sigma) for source, sigma in sources.items()}


def expanded(sources: dict[str, float]) -> float:
    return round(COVERAGE_FACTOR * math.hypot(*sources.values()), 4)


def largest(sources: dict[str, float]) -> str:
    return max(sources, key=lambda source: sources[source])


def _interpolation(departure: Departure, time: float) -> float:
    """The smoother's own uncertainty, and the path's bowing between two fixes."""
    rows = np.arange(len(departure.time))[departure.rows(time, time)]
    before, after = departure.time[rows[0]], departure.time[rows[-1]]
    smoothed = max(departure.smoother.sigma(departure.first_sample + row) for row in rows)
    return math.hypot(smoothed, _ACCELERATION * (time - before) * (after - time) / 2)
