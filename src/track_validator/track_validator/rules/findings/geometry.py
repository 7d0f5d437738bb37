"""The vehicle file, the receiver's angles and the base station, against how the vehicle moved.

Law 3: a tape or a check point never takes a finding away. It may show that it does no harm.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ldws_common.signals import SIDES
from ldws_common.vehicle import Vehicle
from track_validator import criteria
from track_validator.reasons import Reason
from track_validator.rules.findings.doubts import Doubt, typical
from track_validator.rules.findings.tapes import TapeCheck
from track_validator.rules.trials import Trial
from track_validator.smoothing import median_of
from track_validator.truth.ground_truth import GroundTruth


def meant_as_runs(trials: Sequence[Trial]) -> list[Trial]:
    """Law 6: the valid runs, or all that were meant as runs if a fault left a side with none."""
    meant = [trial for trial in trials if not (trial.apart or trial.excluded)]
    valid = [trial for trial in meant if trial.verdict != "invalid"]
    return valid if {trial.side for trial in valid} == {*SIDES} else meant


def geometry_doubts(
    truth: GroundTruth, trials: Sequence[Trial], tapes: TapeCheck
) -> Iterator[Doubt]:
    site, runs = truth.site, meant_as_runs(trials)
    yield from _base_station(truth, trials)
    yield from _heading(runs, tapes)
    yield from _roll(runs)
    yield from _antenna_x(runs)
    meant = {run.departure for run in runs}
    yield from _height(
        [t for t in trials if t.departure in meant or t.warning_required], truth, tapes
    )
    if reason := implausible_width(site.rig.vehicle):
        yield Doubt("width", reason, "never" if tapes.agreed else "always")
    yield from _ride(runs, site.limits.centre_band, tapes)


def _base_station(truth: GroundTruth, trials: Sequence[Trial]) -> Iterator[Doubt]:
    """A session that was ended to mend it, before anything was measured, does no harm."""
    used = {truth.session_of(trial.departure).number for trial in trials if not trial.apart}
    for session in truth.sessions:
        if (shift := session.check_point_shift or 0.0) > criteria.BASE_MOVED:
            matters = session.number in used or session is truth.sessions[-1]
            reason = Reason("base_moved", metres=shift)
            yield Doubt(
                "base_moved", reason, "always" if matters else "never", session=session.number
            )


def implausible_width(vehicle: Vehicle) -> Reason | None:
    """Less is the track between the tyres' centres, and more is wider than is allowed."""
    short = vehicle.wheelbase <= criteria.LONGEST_SHORT_BUS
    truck, most = criteria.LEAST_WIDTH_OF_A_TRUCK, criteria.GREATEST_WIDTH
    least, most = {
        "M2": (criteria.LEAST_WIDTH_OF_A_MINIBUS, most),
        "M3": (criteria.LEAST_WIDTH_OF_A_SHORT_BUS if short else truck, most),
        "N2": (criteria.LEAST_WIDTH_OF_A_VAN, most),
        "N3": (truck, most),
    }.get(vehicle.category, (criteria.LEAST_WIDTH_OF_A_CAR, truck))
    if least <= vehicle.front_outer_width <= most:
        return None
    return Reason("width", vehicle=vehicle, least=least, most=most)


def _heading(runs: Sequence[Trial], tapes: TapeCheck) -> Iterator[Doubt]:
    degrees = math.degrees(typical(runs, "heading_offset"))
    if abs(degrees) > criteria.NOTICEABLE_HEADING:
        used = "heading_dropped" if abs(degrees) > criteria.MISALIGNED else "heading_corrected"
        reason = Reason("crab" if tapes.shows_crab else used, leftward=degrees)
        yield Doubt("heading_offset", reason, "never")


def _roll(runs: Sequence[Trial]) -> Iterator[Doubt]:
    readings = [trial.departure.readings for trial in runs]
    # On a road that falls one way, the error turns round with the direction of travel.
    misfit = math.degrees(median_of([abs(r.unexplained_roll) for r in readings]))
    mirrored = math.degrees(
        median_of([abs(r.unexplained_roll + 2 * r.crossfall) for r in readings])
    )
    if misfit > max(2 * criteria.NOTICEABLE_ROLL, criteria.MIRRORED_FIT * mirrored):
        yield Doubt("roll", Reason("roll_against_crossfall"), "always")
    elif typical(runs, "leans_outward") < criteria.LEANS_INWARD:
        yield Doubt("roll", Reason("roll_against_lean"), "always")
    elif misfit > criteria.IMPOSSIBLE_ROLL:
        yield Doubt("roll", Reason("roll_impossible", degrees=misfit), "always")
    elif misfit > criteria.NOTICEABLE_ROLL:
        yield Doubt("roll", Reason("roll_budgeted", degrees=misfit), "never")


def _antenna_x(runs: Sequence[Trial]) -> Iterator[Doubt]:
    pivot = -typical(runs, "pivot_behind")
    forward = criteria.USUAL_PIVOT - pivot
    if pivot > criteria.FOREMOST_PIVOT or pivot < criteria.REARMOST_PIVOT:
        reason = Reason("antenna_x", forward=forward)
        yield Doubt("antenna_x", reason, lambda trial: trial.moved(forward * slant_of(trial)))


def slant_of(trial: Trial) -> float:
    """The margin that each metre of error along the vehicle makes."""
    departure = trial.departure
    return departure.at(departure.slant, trial.warning.time if trial.warning else departure.reached)


def _height(runs: Sequence[Trial], truth: GroundTruth, tapes: TapeCheck) -> Iterator[Doubt]:
    """By the worst run, since a base station may move in the middle of a day."""
    counted = (trial.departure for trial in runs if not trial.excluded)
    departures = [each for each in counted if math.isfinite(each.readings.excess_height)]
    excesses = [departure.readings.excess_height for departure in departures]
    if not excesses:
        return
    usual = median_of(excesses)
    datum = usual if abs(usual) > criteria.OTHER_DATUM else 0.0
    # A check shows that the base was in its place when the antenna had this height.
    checked = [rig.excess_height for rig in tapes.agreed if math.isfinite(rig.excess_height)]
    if not checked:
        first_runs = {
            session.number: departure.readings.excess_height
            for departure in reversed(departures)
            if (session := truth.session_of(departure)).check_point_shift is not None
        }
        checked = [*first_runs.values()] or (excesses[:1] if tapes.agreed else [])
    steps = [
        min((excess - known for known in checked), key=abs, default=0.0) for excess in excesses
    ]
    step, worst = max(steps, key=abs), max((excess - datum for excess in excesses), key=abs)
    if abs(step) > criteria.SPRING_TRAVEL:
        yield Doubt("antenna_height", Reason("height_stepped", upward=step), "always")
    elif abs(worst) > criteria.SPRING_TRAVEL:
        reason = Reason("antenna_height", upward=worst)
        yield Doubt("antenna_height", reason, "never" if checked else "always")
    if datum:
        yield Doubt("height_datum", Reason("height_datum", metres=abs(datum)), "never")


def _ride(runs: Sequence[Trial], band: float, tapes: TapeCheck) -> Iterator[Doubt]:
    """A wrong antenna moves the vehicle to one of its sides, and a moved base to the map's."""
    unchecked = [trial for trial in runs if not tapes.speaks_for(trial)]
    offsets = _offsets(unchecked, runs)
    worst = max(offsets.values(), key=abs, default=0.0)

    def corrected(trial: Trial) -> Trial:
        offset = 0.0 if tapes.speaks_for(trial) else offsets.get(_way(trial, runs[0]), 0.0)
        return trial.moved(offset * trial.side.sign)

    if abs(worst) > criteria.NOTICEABLE_RIDE:
        reason = Reason("ride_offset", leftward=worst)
        yield Doubt("ride_offset", reason, "always" if abs(worst) > band else corrected)
    elif abs(seen := max(_offsets(runs, runs).values(), key=abs, default=0.0)) > (
        criteria.NOTICEABLE_RIDE
    ):
        yield Doubt("ride_offset", Reason("ride_offset_taped", leftward=seen), "never")


def _offsets(some: Sequence[Trial], runs: Sequence[Trial]) -> dict[int, float]:
    """How far left of the lane's centre the vehicle seems to ride, in each direction of travel."""
    by_way = defaultdict(list)
    for trial in some:
        by_way[_way(trial, runs[0])].append(trial)
    overall = float(np.nan_to_num(_resting(some), nan=np.nan_to_num(_resting(runs))))
    return {way: float(np.nan_to_num(_resting(its), nan=overall)) for way, its in by_way.items()}


def _resting(runs: Sequence[Trial]) -> float:
    """Drivers set up to one side or the other for a run, so both sides have an equal say."""
    left, right = (typical([t for t in runs if t.side is side], "resting") for side in SIDES)
    alone = median_of([left, right])
    if math.isnan(left + right) and abs(alone) > criteria.NO_DRIVERS_CHOICE:
        return alone  # the other tyre seems never to have left its marking
    return (left + right) / 2


def _way(trial: Trial, first: Trial) -> int:
    """The direction of travel, in quarter turns to either side of that of the first."""
    ways = [t.departure.tyre[-1] - t.departure.tyre[0] for t in (trial, first)]
    quarters = round(float(np.angle(ways[0] * np.conj(ways[1]))) / (math.pi / 2))
    return 2 if abs(quarters) == 2 else quarters
