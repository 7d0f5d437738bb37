"""Excursions of a front tyre onto a marking, from ground truth alone."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from ldws_common.arrays import Floats
from ldws_common.signals import Side
from track_validator import criteria
from track_validator.geometry.track import lane_width
from track_validator.smoothing import Mask, Points, Smoother, averaged, filled
from track_validator.truth.drifts import drift_before
from track_validator.truth.fixes import Fixes
from track_validator.truth.fusion import Path, fuse, without_strays
from track_validator.truth.rig import Rig

ROUNDING = 1e-5  # s; a time since 1970 is rounded, differently on each date (law 5)
_FEWEST_FIXES = 8
_LEAD_IN = 1.5  # s kept before the drift, for plots and for the clocks
_UNPLACED_SIGMA = 0.1  # m, of a marking that is taken to run on beside the other
_SWAY_OVER = 2.0  # s, in which a cab rocks to and fro
_STEADIEST = 20  # per cent of the time, in which the driver does not steer
_LONGEST_JUMP = 0.9  # s; across a longer gap the vehicle may really have moved


class Boundary(NamedTuple):
    """A marking: this line of the map or, where it has a hole, so far left of the opposite one."""

    line: int
    shift: float = 0.0  # m


@dataclass(frozen=True)
class Readings:
    """What the fixes around a departure show of the set-up. NaN where they show nothing."""

    resting: float  # m left of the lane's centre, where the vehicle rode before the drift
    heading_offset: float
    pivot_behind: float
    crossfall: float
    unexplained_roll: float
    leans_outward: float
    excess_height: float
    roll_measured: bool


@dataclass(frozen=True, eq=False)
class Departure:
    """Times are GNSS time. The columns run from a little before the drift to its end."""

    side: Side
    line: int
    approach: float  # from when the tyre was on its way to the marking
    start: float  # of the drift: when it left stable driving, which may be later
    reached: float  # the marking
    crossed: float | None  # the limit line
    end: float
    whole: bool  # the start of the drift was seen, on the map
    placed: bool  # the marking itself is in the map
    obscured: bool  # the fixes or the map leave out part of the approach
    from_centre: bool
    steady: bool  # the drift began in steady driving, anywhere in the lane
    stalled: float  # when the drift came to rest short of the marking; infinite if it did not
    sway: float  # m rms, of a motion that is too quick to be the tyre's
    readings: Readings

    time: Floats
    tyre: Points
    distance: Floats  # to the lane-side edge
    measured: Floats  # the same before smoothing
    aside: Floats  # from the lane's centre toward the marking
    margin: Floats
    paint: Floats  # the marking's width
    rate: Floats
    speed: Floats
    slant: Floats  # sine of the vehicle's angle to the marking
    lane_width: Floats
    curvature: Floats  # of the tighter of the lane's two markings
    doubt: Floats  # m, of the map
    wander: Floats  # m, of the paint between surveyed points
    fix_sigma: Floats
    heading_sigma: Floats
    roll_sigma: Floats
    pitch_sigma: Floats
    lean_sigma: Floats  # m
    cab_sigma: Floats  # m
    delay: Floats
    fixed: Mask
    kept: Mask
    jumped: Mask
    smoother: Smoother
    first_sample: int  # of these columns, in the smoother

    @property
    def deepest(self) -> float:
        """When the tyre was farthest out."""
        return float(self.time[np.argmin(np.where(self.time >= self.reached, self.margin, np.inf))])

    @property
    def crossed_marking(self) -> bool:
        return self.crossed is not None or self.at(self.distance + self.paint, self.deepest) <= 0

    @property
    def across(self) -> float:
        """When the tyre had crossed the marking or, if it never did, was farthest out."""
        over = (self.time >= self.reached) & (self.distance + self.paint <= 0)
        return float(self.time[over].min(initial=self.crossed or self.deepest))

    def margin_at(self, time: float) -> float:
        """A tyre that is coming back has no more margin than it had where it was farthest out."""
        passed = self.margin[(self.time > self.reached) & (self.time < time) & (self.margin < 0)]
        return float(passed.min(initial=self.at(self.margin, time)))

    def at(self, column: Floats, time: float) -> float:
        return float(np.interp(time, self.time, column))

    def rows(self, start: float, end: float) -> slice:
        """The fixes from the last at or before `start` to the first at or after `end`."""
        first = max(int(np.searchsorted(self.time, start + ROUNDING, "right")) - 1, 0)
        last = max(int(np.searchsorted(self.time, end - ROUNDING)), first)
        return slice(first, last + 1)


def find_departures(fixes: Fixes, rig: Rig, side: Side, boundary: Boundary) -> list[Departure]:
    if len(fixes) < _FEWEST_FIXES or len(fixes := without_strays(fixes)) < _FEWEST_FIXES:
        return []
    path = fuse(fixes, rig)
    columns = _columns(path, rig, side, boundary)
    time, distance, margin, rate = (columns[n] for n in ("time", "distance", "margin", "rate"))
    centred = distance + columns["aside"]
    departures = []
    for after, touch, stop in _excursions(distance, np.isfinite(rate)):
        from_the_lane = touch > after
        beyond = np.flatnonzero(margin[touch:stop] <= 0)
        if not from_the_lane and (len(beyond) == 0 or beyond[0] == 0):
            continue  # coming back from outside the lane
        rows = slice(after, touch)
        # Law 6: how the vehicle rode and rocked in a slow run-up says nothing of a run.
        at_speed = path.speed >= criteria.APART_BELOW * path.speed[touch]
        drift = drift_before(
            time[rows], distance[rows], centred[rows], rate[rows], at_speed[rows], rig.limits
        )
        start, seen_from = after + drift.first, _unbroken_from(np.isfinite(rate), touch)
        approach = float(time[after + drift.approach])
        first = max(seen_from, int(np.searchsorted(time, approach - _LEAD_IN)))
        swaying = slice(max(seen_from, _unbroken_from(at_speed, first)), stop)
        departures.append(
            Departure(
                side=side,
                line=boundary.line,
                approach=approach,
                start=float(time[start]),
                reached=_zero(time, distance, touch) if from_the_lane else float(time[touch]),
                crossed=_zero(time, margin, touch + beyond[0]) if len(beyond) else None,
                end=float(time[stop - 1]),
                whole=from_the_lane and (drift.from_centre or start > seen_from),
                placed=not boundary.shift,
                obscured=time[touch] - time[seen_from] < criteria.SWING_TIME and after == seen_from,
                from_centre=drift.from_centre,
                steady=drift.steady,
                stalled=drift.stalled,
                sway=_sway(time[swaying], distance[swaying]),
                readings=_readings(path, side.sign * drift.resting),
                smoother=path.smoother,
                first_sample=first,
                **{name: column[first:stop].copy() for name, column in columns.items()},
            )
        )
    return departures


def _columns(path: Path, rig: Rig, side: Side, boundary: Boundary) -> dict[str, Any]:
    time, track = path.fixes.time, rig.track
    tyre = rig.tyre(side, path.axle, path.heading)
    foot = track.beside(boundary.line, tyre, path.heading)
    foot = replace(foot, offset=foot.offset + boundary.shift)
    distance = side.sign * foot.offset - foot.width / 2
    measured = distance - side.sign * path.residual
    rate = -np.gradient(side.sign * foot.offset, time - time[0])
    left, right = track.lane(path.axle, path.heading)
    own = left if side is Side.LEFT else right
    width = np.where(own.line == boundary.line, lane_width(left, right), np.nan)
    usual_width = filled(time, width)[0] if np.isfinite(width).any() else width
    if boundary.shift:
        usual_width = abs(boundary.shift) - foot.width
    return {
        "time": time,
        "tyre": tyre,
        "distance": distance,
        "measured": measured,
        "aside": usual_width / 2 - rig.half_width - distance,
        "margin": distance + rig.limits.beyond_inner_edge(foot.width),
        "paint": foot.width,
        "rate": rate,
        "speed": path.speed,
        "slant": np.abs((path.heading * foot.direction.conj()).imag),
        "lane_width": width,
        "curvature": np.fmax(*(np.abs(track.curvature(f)) for f in (left, right))),
        "doubt": np.hypot(track.doubt(foot), _UNPLACED_SIGMA * bool(boundary.shift)),
        "wander": track.wander(foot),
        "fix_sigma": path.fix_sigma,
        "heading_sigma": path.yaw.sigma,
        "roll_sigma": path.attitude.roll_sigma,
        "pitch_sigma": path.attitude.pitch_sigma,
        "lean_sigma": path.attitude.lean_sigma,
        "cab_sigma": path.attitude.cab_sigma,
        "delay": path.fixes.delay,
        "fixed": path.fixes.fixed,
        "kept": path.kept,
        "jumped": _jumped(path, measured, rate),
    }


def _readings(path: Path, resting: float) -> Readings:
    attitude = path.attitude
    return Readings(
        resting=resting,
        heading_offset=path.yaw.offset,
        pivot_behind=path.yaw.pivot_behind,
        crossfall=attitude.crossfall,
        unexplained_roll=attitude.unexplained_roll,
        leans_outward=attitude.leans_outward,
        excess_height=attitude.excess_height,
        roll_measured=bool(np.isfinite(path.fixes.roll).any()),
    )


def _sway(time: Floats, distance: Floats) -> float:
    if len(time) < _FEWEST_FIXES:
        return 0.0
    quick = distance - averaged(time, distance, _SWAY_OVER / 2)
    quick -= averaged(time, quick, _SWAY_OVER / 2)
    return float(np.sqrt(abs(np.percentile(averaged(time, quick**2, _SWAY_OVER), _STEADIEST))))


def _excursions(distance: Floats, mapped: Mask) -> Iterator[tuple[int, int, int]]:
    """For each: where the look back for its drift ends, its first fix on the marking, its stop."""
    after = 0
    while len(touching := np.flatnonzero((distance[after:] <= 0) & mapped[after:])):
        touch = after + int(touching[0])
        clear = np.flatnonzero((distance[touch:] > criteria.BACK_INSIDE) | ~mapped[touch:])
        stop = touch + int(clear[0]) if len(clear) else len(distance)
        yield max(after, _unbroken_from(mapped, touch)), touch, stop
        after = stop


def _unbroken_from(mapped: Mask, index: int) -> int:
    breaks = np.flatnonzero(~mapped[:index])
    return int(breaks[-1]) + 1 if len(breaks) else 0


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
        sudden = np.abs(steps - expected) > criteria.JUMP + criteria.JUMP_SIGMAS * noise
        jumps[rows[1:]] = sudden & (periods < _LONGEST_JUMP)
    return np.asarray(np.logical_or.accumulate(jumps))


def supersedes(departure: Departure, earlier: Departure) -> bool:
    """Whether the earlier is a part of this one: a long excursion is measured more than once."""
    if departure.placed and earlier.placed and departure.line != earlier.line:
        return False  # of a double line, the nearer half counts
    as_good = departure.placed or not earlier.placed or earlier.crossed is None
    return _continues(departure, earlier) and as_good and (departure.whole or not earlier.whole)


def repeats(departure: Departure, earlier: Departure) -> bool:
    """Whether this is only the tail of the earlier one, with nothing new in it."""
    newly_crossed = earlier.crossed is None and departure.crossed is not None
    return _continues(departure, earlier) and not (newly_crossed or supersedes(departure, earlier))


def _continues(departure: Departure, earlier: Departure) -> bool:
    return departure.side == earlier.side and departure.reached <= earlier.end < departure.end
