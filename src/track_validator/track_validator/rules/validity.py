"""Why a run does not count: the conditions of 6.5.1, 5.2.1 and Annex 3, and bad ground truth."""

from collections.abc import Iterator

import numpy as np

from ldws_common import r130
from ldws_common.arrays import Floats
from track_validator import criteria
from track_validator.limits import Limits
from track_validator.reasons import Reason
from track_validator.truth.departures import Departure


def lane_width(departure: Departure, rows: slice) -> float | None:
    widths = _known(departure.lane_width[rows])
    return round(float(np.mean(widths)), 3) if len(widths) else None


def radius(departure: Departure, rows: slice) -> float | None:
    curvature = float(_known(departure.curvature[rows]).max(initial=0))
    return round(1 / curvature, 1) if curvature > 1 / criteria.STRAIGHT_RADIUS else None


def _known(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def driving_faults(
    departure: Departure, rows: slice, rate: float, limits: Limits
) -> Iterator[Reason]:
    """Figures are compared as they are printed: to 0.1 km/h and 0.01 m/s."""
    slowest, fastest = (round(limit / r130.KMH, 1) for limit in limits.speeds)
    speeds = np.round(departure.speed[rows] / r130.KMH, 1)
    if speeds.max() > fastest:
        yield Reason("too_fast", kmh=float(speeds.max()), limit=fastest)
    if speeds.min() < slowest:
        yield Reason("too_slow", kmh=float(speeds.min()), limit=slowest)
    gentlest, steepest = limits.rates
    if round(rate, 2) > steepest:
        yield Reason("rate_too_high", rate=rate, limit=steepest)
    if round(rate, 2) < gentlest:
        yield Reason("rate_too_low", rate=rate, limit=gentlest)


def course_faults(departure: Departure, onset: float | None, limits: Limits) -> Iterator[Reason]:
    stalled = departure.stalled <= (onset or departure.reached)  # once warned, a driver may rest
    if departure.whole and (stalled or not departure.from_centre):
        yield Reason("not_from_centre", hold=limits.centre_hold, band=limits.centre_band)
    if not departure.crossed_marking:
        yield Reason("not_across")
    elif departure.crossed is None and onset is None:
        yield Reason("turned_back")


def track_faults(departure: Departure, rows: slice, limits: Limits) -> Iterator[Reason]:
    width, tightest = lane_width(departure, rows), radius(departure, rows)
    if not departure.placed:
        yield Reason("marking_not_mapped")
    elif width is None:
        yield Reason("lane_not_mapped")
    elif round(width, 2) < limits.least_lane_width:
        yield Reason("lane_too_narrow", width=width, limit=limits.least_lane_width)
    if is_too_tight(tightest, limits):
        yield Reason("curve_too_tight", radius=tightest, limit=limits.least_radius)


def is_too_tight(radius: float | None, limits: Limits) -> bool:
    return radius is not None and radius < limits.least_radius * (1 - criteria.RADIUS_TOLERANCE)


def truth_faults(departure: Departure, rows: slice, longest_gap: float) -> Iterator[Reason]:
    if not departure.whole:
        yield Reason("start_not_seen")
    if not departure.fixed[rows].all():
        yield Reason("not_fixed")
    time, kept = departure.time[rows], departure.kept[rows]
    gap = float(np.diff(np.concatenate([time[:1], time[kept], time[-1:]])).max())
    if round(gap, 3) > longest_gap:
        yield Reason("gnss_gap", seconds=gap)
    elif departure.jumped[rows].any() or 1 - kept.mean() > criteria.MOST_OUTLIERS:
        yield Reason("gnss_jump")
