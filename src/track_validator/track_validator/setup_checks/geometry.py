"""The vehicle file, the receiver's angles and the base station, against how the vehicle moved."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ldws_common.signals import SIDES
from ldws_common.vehicle import Vehicle
from track_validator.geometry.check_points import BASE_MOVED_BEYOND
from track_validator.judging.site import Site
from track_validator.judging.trials import Trial
from track_validator.setup_checks.doubts import Doubt
from track_validator.smoothing import median_of
from track_validator.truth.heading import MISALIGNED

_AT_SPEED = 40.0  # km/h; slower crossings are manoeuvres
# Across the front tyres. Less is the track between their centres; more is wider than is allowed.
_WIDTHS = {
    "M1": (1.4, 2.2),
    "N1": (1.4, 2.2),
    "M2": (1.7, 2.55),
    "M3": (1.8, 2.62),
    "N2": (1.65, 2.62),
    "N3": (2.2, 2.62),
}  # m
_FULL_SIZE_WHEELBASE, _FULL_SIZE_WIDTH = 5.3, 2.2  # m, of a bus that is built on no van
_NOTICEABLE_OFFSET = math.radians(0.15)
_NOTICEABLE_ROLL, _IMPOSSIBLE_ROLL = math.radians(0.5), math.radians(2.0)
_LEANS_INWARD = -0.4  # correlation
_SPRING_TRAVEL = 0.2  # m, between empty and laden, with some error of the tape
_OTHER_DATUM = 5.0  # m; a base that surveys itself in is never farther off
_NOTICEABLE_RIDE = 0.06  # m
_NO_DRIVERS_CHOICE = 0.5  # m off centre
_PIVOTS = (-5.0, 1.0)  # m behind the rear axle, with a little lag of the heading
_USUAL_PIVOT = -2.0  # m


def geometry_doubts(site: Site, trials: Sequence[Trial], *, taped: bool) -> Iterator[Doubt]:
    """A tape that agrees has tested width, antenna and base station better than these can."""
    trials = [trial for trial in trials if (trial.figures.speed_kmh or 0) > _AT_SPEED]
    if (shift := site.check_point_shift or 0.0) > BASE_MOVED_BEYOND:
        problem = f"The check point is {shift:.2f} m off: the base has moved"
        yield Doubt("base_moved", f"{problem}. Set it to the survey's position.", "always")
    yield from _heading(trials)
    yield from _roll(trials)
    yield from _antenna_x(trials)
    base_is_known = taped or site.check_point_shift is not None
    for doubt in _height(trials):
        yield replace(doubt, withholds="never") if base_is_known else doubt
    if not taped:
        yield from width_doubts(site.rig.vehicle)
        yield from _ride(trials, site.limits.centre_band)


def _typical(trials: Sequence[Trial], reading: str) -> float:
    return median_of([getattr(trial.departure.readings, reading) for trial in trials])


def width_doubts(vehicle: Vehicle) -> Iterator[Doubt]:
    least, most = _WIDTHS[vehicle.category]
    if vehicle.category == "M3" and vehicle.wheelbase > _FULL_SIZE_WHEELBASE:
        least = _FULL_SIZE_WIDTH
    if not least <= vehicle.front_outer_width <= most:
        yield Doubt(
            "width",
            f"front_outer_width is {vehicle.front_outer_width:g} m, where such an "
            f"{vehicle.category} has {least:g} to {most:g} m. Measure across the outsides of the "
            "front tyres: a data sheet's track is between their centres.",
            "always",
        )


def _heading(trials: Sequence[Trial]) -> Iterator[Doubt]:
    offset = _typical(trials, "heading_offset")
    if abs(offset) > _NOTICEABLE_OFFSET:
        cure = "the course was used instead" if abs(offset) > MISALIGNED else "allowed for"
        yield Doubt(
            "heading_offset",
            f"The antennas point {abs(math.degrees(offset)):.2f}° {_side(offset)} of the course; "
            f"{cure}. Add {math.degrees(offset):.2f} to gnss_heading_offset_deg.",
            "never",
        )


def _roll(trials: Sequence[Trial]) -> Iterator[Doubt]:
    readings = [trial.departure.readings for trial in trials]
    # On a road that falls one way, the error turns round with the direction of travel.
    misfit = median_of([abs(reading.unexplained_roll) for reading in readings])
    mirrored = median_of([abs(r.unexplained_roll + 2 * r.crossfall) for r in readings])
    opposed = misfit > 2 * _NOTICEABLE_ROLL and mirrored < misfit / 3
    if opposed or _typical(trials, "leans_outward") < _LEANS_INWARD:
        against = "the map's crossfall" if opposed else "the lean that steering gives"
        remedy = "It has to be positive with the right side down: check the IMU's axes."
        yield Doubt("roll", f"The measured roll is the opposite of {against}. {remedy}", "always")
    elif misfit > _NOTICEABLE_ROLL:
        impossible = misfit > _IMPOSSIBLE_ROLL
        yield Doubt(
            "roll",
            f"The measured roll is {math.degrees(misfit):.1f}° from what the map's crossfall and "
            f"the turn can give{'; budgeted' * (not impossible)}. Check the IMU's axes, and that "
            "it is level.",
            "always" if impossible else "never",
        )


def _antenna_x(trials: Sequence[Trial]) -> Iterator[Doubt]:
    pivot = _typical(trials, "pivot_behind")
    if pivot < _PIVOTS[0] or pivot > _PIVOTS[1]:
        ahead = pivot - _USUAL_PIVOT

        def shift(trial: Trial) -> float:
            departure = trial.departure
            return ahead * departure.at(departure.slant, trial.onset or departure.reached)

        yield Doubt(
            "antenna_x",
            f"The antenna swings in turns as if it were about {abs(ahead):.0f} m farther "
            f"{'forward' if ahead > 0 else 'back'}. Measure gnss_antenna.x from the rear axle.",
            shift,
        )


def _height(trials: Sequence[Trial]) -> Iterator[Doubt]:
    excesses = [trial.departure.readings.excess_height for trial in trials]
    usual = median_of(excesses)
    datum = usual if abs(usual) > _OTHER_DATUM else 0.0
    # The worst run, since a base may move in the middle of a day.
    worst = max((e - datum for e in excesses if math.isfinite(e)), key=abs, default=0.0)
    if abs(worst) > _SPRING_TRAVEL:
        yield Doubt(
            "antenna_height",
            f"The antenna is {abs(worst):.2f} m {'higher' if worst > 0 else 'lower'} over the map "
            "than it should be. The base station may have moved since the survey; or check "
            "gnss_antenna.z, and the height of the surveyor's pole.",
            "always",
        )
    elif datum:
        yield Doubt(
            "height_datum",
            f"The map's heights are {abs(datum):.1f} m from the receiver's, as above sea level. "
            "Its crossfall is used, but they cannot show a moved base station.",
            "never",
        )


def _ride(trials: Sequence[Trial], band: float) -> Iterator[Doubt]:
    """A wrong antenna moves the vehicle to one of its sides, and a moved base to the map's."""
    if not trials:
        return
    by_way = defaultdict(list)
    for trial in trials:
        by_way[_way(trial, trials[0])].append(trial)
    overall = float(np.nan_to_num(_resting(trials)))
    offsets = {
        way: float(np.nan_to_num(_resting(some), nan=overall)) for way, some in by_way.items()
    }
    worst = max(offsets.values(), key=abs)

    def shift(trial: Trial) -> float:
        return offsets.get(_way(trial, trials[0]), overall) * trial.departure.side.sign

    if abs(worst) > _NOTICEABLE_RIDE:
        yield Doubt(
            "ride_offset",
            f"Between runs the vehicle seems to ride {abs(worst):.2f} m {_side(worst)} of the "
            "lane's centre. Unless it was driven so, check the sign of gnss_antenna.y (left is "
            "positive) and the base station. A tape settles it.",
            "always" if abs(worst) > band else shift,
        )


def _resting(trials: Sequence[Trial]) -> float:
    """Drivers set up to one side or the other for a run, so both sides have an equal say."""
    sides = ([t for t in trials if t.departure.side is side] for side in SIDES)
    left, right = (_typical(some, "resting") for some in sides)
    if math.isnan(left + right) and abs(alone := median_of([left, right])) > _NO_DRIVERS_CHOICE:
        return alone  # the other tyre seems never to have left its marking
    return (left + right) / 2


def _way(trial: Trial, first: Trial) -> int:
    """The direction of travel, in quarter turns from that of the first."""
    ways = [t.departure.tyre[-1] - t.departure.tyre[0] for t in (trial, first)]
    return round(float(np.angle(ways[0] * np.conj(ways[1]))) / (math.pi / 2)) % 4


def _side(leftward: float) -> str:
    return "left" if leftward > 0 else "right"
