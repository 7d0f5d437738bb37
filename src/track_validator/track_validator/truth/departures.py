"""Excursions of a front tyre onto a marking, from ground truth alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.ndimage import median_filter

from ldws_common import r130
from ldws_common.arrays import Floats
from ldws_common.signals import Side
from track_validator.geometry.track import lane_width
from track_validator.smoothing import Mask, Points, Smoother
from track_validator.truth.fixes import Fixes
from track_validator.truth.fusion import Path, fuse, without_strays
from track_validator.truth.rig import Rig

_FEWEST_FIXES = 8
_CLEAR = 0.1  # m back inside the lane, which ends an excursion
_AT_CENTRE = 0.03  # m
_DRIFTING = 0.05  # m/s, half the least rate of departure
_EASING_IN = 1.0  # s for which a drift may have been under way at the lane's centre
_LEAD_IN = 1.5  # s kept before the drift, for plots and for the clocks
_JUMP = 0.05  # m between two fixes, beyond their noise
_JUMP_SIGMAS = 7.0
_LONGEST_JUMP = 0.9  # s; across a longer gap the vehicle may really have moved


@dataclass(frozen=True)
class Departure:
    """Times are GNSS time. The columns run from a little before the drift to its end."""

    side: Side
    line: int
    start: float  # of the drift
    reached: float  # the marking
    crossed: float | None  # the limit line
    end: float
    whole: bool  # the start of the drift was seen, on the map

    time: Floats
    tyre: Points
    distance: Floats  # to the lane-side edge
    margin: Floats
    rate: Floats
    speed: Floats
    slant: Floats  # sine of the vehicle's angle to the marking
    lane_width: Floats
    curvature: Floats  # of the tighter of the lane's two markings
    doubt: Floats  # m, of the map
    fix_sigma: Floats
    heading_sigma: Floats
    roll_sigma: Floats
    pitch_sigma: Floats
    delay: Floats
    fixed: Mask
    kept: Mask
    jumped: Mask
    smoother: Smoother
    first_sample: int  # of these columns, in the smoother
    misaligned: bool
    roll_measured: bool

    def at(self, column: Floats, time: float) -> float:
        return float(np.interp(time, self.time, column))

    def rows(self, start: float, end: float) -> slice:
        """The fixes from the last at or before `start` to the first at or after `end`."""
        first = max(int(np.searchsorted(self.time, start, "right")) - 1, 0)
        return slice(first, int(np.searchsorted(self.time, end)) + 1)


def find_departures(fixes: Fixes, rig: Rig, side: Side, line: int) -> list[Departure]:
    if len(fixes) < _FEWEST_FIXES or len(fixes := without_strays(fixes)) < _FEWEST_FIXES:
        return []
    path = fuse(fixes, rig)
    tyre = rig.tyre(side, path.axle, path.heading)
    foot = rig.track.beside(line, tyre, path.heading)
    distance = side.sign * foot.offset - foot.width / 2
    margin = distance + foot.width + r130.LIMIT_BEYOND_MARKING
    if not (distance <= 0).any():
        return []

    time = fixes.time
    left, right = rig.track.lane(path.axle, path.heading)
    width = lane_width(left, right)
    rate = -np.gradient(side.sign * foot.offset, time - time[0])
    columns: dict[str, Any] = {
        "time": time,
        "tyre": tyre,
        "distance": distance,
        "margin": margin,
        "rate": rate,
        "speed": path.speed,
        "slant": np.abs((path.heading * foot.direction.conj()).imag),
        "lane_width": np.where((left.line == line) | (right.line == line), width, np.nan),
        "curvature": np.fmax(*(np.abs(rig.track.curvature(f)) for f in (left, right))),
        "doubt": rig.track.doubt(foot),
        "fix_sigma": path.fix_sigma,
        "heading_sigma": path.heading_sigma,
        "roll_sigma": path.roll_sigma,
        "pitch_sigma": path.pitch_sigma,
        "delay": fixes.delay,
        "fixed": fixes.fixed,
        "kept": path.kept,
        "jumped": _jumped(path, distance - side.sign * path.residual, rate),
    }
    departures = []
    for after, touch, stop in _excursions(distance, np.isfinite(rate)):
        from_the_lane = touch > after
        beyond = np.flatnonzero(margin[touch:stop] <= 0)
        if not from_the_lane and (len(beyond) == 0 or beyond[0] == 0):
            continue  # coming back from outside the lane
        centred = width[touch] / 2 - rig.half_width
        start = _drift_start(time, distance, rate, slice(after, touch), centred)
        seen_from = _unbroken_from(np.isfinite(rate), start)
        first = max(seen_from, int(np.searchsorted(time, time[start] - _LEAD_IN)))
        departures.append(
            Departure(
                side=side,
                line=line,
                start=float(time[start]),
                reached=_zero(time, distance, touch) if from_the_lane else float(time[touch]),
                crossed=_zero(time, margin, touch + beyond[0]) if len(beyond) else None,
                end=float(time[stop - 1]),
                whole=from_the_lane and (start > seen_from or distance[start] > centred - _CLEAR),
                smoother=path.smoother,
                first_sample=first,
                misaligned=path.misaligned,
                roll_measured=bool(np.isfinite(fixes.roll[first:stop]).any()),
                **{name: column[first:stop].copy() for name, column in columns.items()},
            )
        )
    return departures


def _excursions(distance: Floats, mapped: Mask) -> Iterator[tuple[int, int, int]]:
    """For each: where the look back for its drift ends, its first fix on the marking, its stop."""
    after = 0
    while len(touching := np.flatnonzero((distance[after:] <= 0) & mapped[after:])):
        touch = after + int(touching[0])
        clear = np.flatnonzero((distance[touch:] > _CLEAR) | ~mapped[touch:])
        stop = touch + int(clear[0]) if len(clear) else len(distance)
        yield max(after, _unbroken_from(mapped, touch)), touch, stop
        after = stop


def _unbroken_from(mapped: Mask, index: int) -> int:
    breaks = np.flatnonzero(~mapped[:index])
    return int(breaks[-1]) + 1 if len(breaks) else 0


def _drift_start(time: Floats, distance: Floats, rate: Floats, rows: slice, centred: float) -> int:
    """The last fix at the lane's centre, or as near as the vehicle came, less its easing in."""
    if rows.start == rows.stop:
        return int(rows.start)
    settled = np.fmin(distance[rows].max(), centred) - _AT_CENTRE
    start = int(rows.start + np.flatnonzero(distance[rows] >= settled)[-1])
    earliest = time[start] - _EASING_IN
    while start > rows.start and rate[start] > _DRIFTING and time[start - 1] >= earliest:
        start -= 1
    return start


def _zero(time: Floats, values: Floats, index: int) -> float:
    """When the values fell through zero, between this fix and the one before."""
    share = values[index - 1] / (values[index - 1] - values[index])
    return float(time[index - 1] + share * (time[index] - time[index - 1]))


def _jumped(path: Path, measured: Floats, rate: Floats) -> Mask:
    """True from where the position steps sideways and stays there, as when RTK fixes wrongly."""
    jumps = np.zeros(len(measured), dtype=bool)
    rows = np.flatnonzero(path.kept & np.isfinite(measured + rate))
    if len(rows) >= _FEWEST_FIXES:
        steps, periods = np.diff(measured[rows]), np.diff(path.fixes.time[rows])
        # A jump bends the smoothed rate only briefly, which the median takes out.
        span = 2 * round(_LONGEST_JUMP / float(np.median(periods))) + 1
        steady = median_filter(rate[rows], span, mode="nearest")
        expected = -(steady[1:] + steady[:-1]) / 2 * periods
        noise = np.maximum(path.fix_sigma[rows[1:]], path.fix_sigma[rows[:-1]])
        sudden = np.abs(steps - expected) > _JUMP + _JUMP_SIGMAS * noise
        jumps[rows[1:]] = sudden & (periods < _LONGEST_JUMP)
    return np.asarray(np.logical_or.accumulate(jumps))


def supersedes(departure: Departure, earlier: Departure) -> bool:
    """Whether the earlier is a part of this one: a long excursion is measured more than once."""
    return _continues(departure, earlier) and (departure.whole or not earlier.whole)


def repeats(departure: Departure, earlier: Departure) -> bool:
    """Whether this is only the tail of the earlier one, with nothing new in it."""
    newly_crossed = earlier.crossed is None and departure.crossed is not None
    return _continues(departure, earlier) and not (newly_crossed or supersedes(departure, earlier))


def _continues(departure: Departure, earlier: Departure) -> bool:
    return departure.side == earlier.side and departure.reached <= earlier.end < departure.end
