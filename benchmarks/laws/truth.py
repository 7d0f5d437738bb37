"""What is right on a drawn day.

No instrument can tell which side of a limit a value lies on when it is very near. So each question
has two forms, "surely" and "possibly", and a verdict is wrong only when it is so under both.
"""

from dataclasses import dataclass, replace

import numpy as np

from laws.route import SETTLE
from laws.trip import Course
from ldws_common.signals import SIDES, Side
from validator_days import allowed

DEAD_BAND = 0.04  # m, on top of the uncertainty that the validator has to allow for
REPEATS = 3  # like runs, which settle a clear miss
_VAGUE = 2.5  # s before a drift, in which a warning may or may not be taken for its own
_OUTSIDE = 5.0  # s beyond the fixes


@dataclass(frozen=True)
class Crossing:
    number: int
    course: Course
    onset: float | None  # of the first warning that is surely its own
    least: float  # m, the margin by the strictest reading; without a warning, where the tyre turned
    most: float  # m, by the kindest
    clear: float  # m, more than this rig's uncertainty
    floated: bool
    near_indicator: bool
    excluded: bool

    @property
    def side(self):
        return self.course.drift.side

    @property
    def rates(self):
        return self.rates_within(0.3)

    def rates_within(self, seconds):
        """The least and the most near the marking, and near a warning that may be in time."""
        course = self.course
        times = [course.met, *([self.onset] if self.onset and self.least > -self.clear else [])]
        rates = np.concatenate(
            [course.between(course.rate, t - seconds, t + seconds) for t in times]
        )
        return rates.min(), rates.max()

    @property
    def speeds(self):
        speeds = self.course.between(self.course.speed, self.course.began, self.course.turned)
        return speeds.min(), speeds.max()

    @property
    def surely_required(self):
        course, drift = self.course, self.course.drift
        steady = drift.hold + SETTLE * (abs(drift.start) < 0.05) > 2.8
        inside = course.between(course.to_paint, course.began - 2, course.began).min() > 0.05
        gentle = course.between(course.rate, course.met - 0.3, course.met + 0.3).max() < 0.74
        plain = drift.shape not in ("flinch", "practice") and not self.near_indicator
        return steady and inside and gentle and plain and self.speeds[0] > 60.5

    @property
    def possibly_required(self):
        return not self.course.drift.signalled and self.speeds[1] > 59.5 and self.rates[0] < 0.88

    @property
    def surely_valid(self):
        course = self.course
        centred = course.between(course.off_centre, course.began - 1.5, course.began).max() < 0.14
        return (
            self.surely_required
            and centred
            and (course.drift.shape != "easing" or self.least > 0)
            and course.margin.min() < 0.2
            and 62.5 < self.speeds[0] <= self.speeds[1] < 67.5
            and 0.15 < self.rates[0] <= self.rates[1] < 0.74
            and not (self.floated or self.excluded)
        )

    @property
    def possibly_valid(self):
        drift = self.course.drift
        in_range = self.speeds[1] > 61.5 and self.speeds[0] < 68.5
        return self.possibly_required and in_range and not (self.excluded or drift.signalled)

    @property
    def is_clear_miss(self):
        return self.surely_required and self.most < -self.clear

    def possibly_repeats(self, miss):
        speeds = (*self.speeds, *miss.speeds)
        return (
            self.number > miss.number
            and self.side == miss.side
            and self.most > -DEAD_BAND
            and self.rates[0] - 0.16 < miss.rates[1]
            and miss.rates[0] - 0.16 < self.rates[1]
            and (np.ptp(speeds) < 4.5 or 61 < min(speeds) <= max(speeds) < 69)
        )

    def __str__(self):
        drift = self.course.drift
        warning = "no warning" if self.onset is None else "a warning"
        return (
            f"drift {self.number} ({drift.side.word}, {drift.shape}, {drift.rate:.2f} m/s, "
            f"{drift.speed:.1f} km/h, from {drift.start:+.2f} m; {warning}, {self.most:+.2f} m)"
        )


def crossings(day, later=0.0, nearer=0.0):
    """Those that the GNSS log holds, had each warning come `later` and each limit been `nearer`."""
    alerts = [replace(a, onset=a.onset + later, end=a.end + later) for a in day.alerts]
    found = []
    for number, course in enumerate(day.trip.courses):
        if course.met is None or not day.has_fixes(course.began):
            continue
        fitting = [a for a in alerts if a.side in (Side.NONE, course.drift.side)]
        under_way = course.under_way
        onset = next((a.onset for a in fitting if under_way <= a.onset <= course.ended), None)
        # After a short hold, lining up may be seen as the start of the drift.
        vague = min(course.began - _VAGUE, course.time[0] if course.drift.hold < 3 else np.inf)
        early = any(a.onset < under_way and a.end > vague for a in fitting)
        # A warning on the way back is late by as far as the tyre went.
        least = course.at(np.minimum.accumulate(course.margin), onset or course.ended) - nearer
        floated = number in day.mistakes.floats
        found.append(
            Crossing(
                number,
                course,
                onset,
                least,
                most=course.at(course.margin, course.began) if early else least,
                clear=0.25 if floated or not _is_good(day.rig.receiver) else 0.12,
                floated=floated,
                near_indicator=any(
                    on < course.turned and off > course.began - 8 for on, off in day.indicator()
                ),
                excluded=number in day.excluded,
            )
        )
    return found


def _is_good(receiver):
    return receiver.yaw_sigma and receiver.tilt_sigma


def possibly_settled(miss, all_crossings):
    return miss.excluded or sum(each.possibly_repeats(miss) for each in all_crossings) >= REPEATS


def has_warnings_outside(day):
    first, last = day.evidence.gnss.time[[0, -1]]
    times = (day.stamp(a.onset) - day.stated_offset for a in day.alerts if day.is_logged(a.onset))
    return any(not first - _OUTSIDE < time < last + _OUTSIDE for time in times)


def why_wrong(day, verdict, later=0.0, nearer=0.0):
    """Empty if the verdict may be right."""
    found = crossings(day, later, nearer)
    if verdict == "pass":
        return next(_against_a_pass(day, found), "")
    missed = any(c.possibly_required and not c.excluded and c.least < DEAD_BAND for c in found)
    if verdict == "fail" and not (missed or day.system.timer):
        return "every required warning came in time"
    return ""


def _against_a_pass(day, found):
    if day.system.timer:
        yield "the system warns by a timer"
    if has_warnings_outside(day):
        yield "a part of the day is missing"
    for each in found:
        if each.surely_valid and each.most < -DEAD_BAND - _undecidable(day, each, found):
            yield f"{each} is a valid run that failed"
        if each.is_clear_miss and not possibly_settled(each, found):
            yield f"{each} is a miss that stands"
    for side in SIDES:
        rates = [c.rates for c in found if c.side == side and c.possibly_valid]
        if len(rates) < 2 or np.ptp(rates) < 0.05:
            yield f"there are not two rates to the {side.word}"


def _undecidable(day, crossing, found):
    """A run that is late within its uncertainty is inconclusive, and one repeat settles it."""
    runs = day.runs_in(crossing.course)
    if not runs or not any(each.possibly_repeats(crossing) for each in found):
        return 0.0
    return min(crossing.clear, *(run.uncertainty for run in runs))


def is_good(day):
    """Whether a pass is the only right verdict, on a day without faults."""
    found = crossings(day)
    if any(c.possibly_required and (not c.onset or c.least < c.clear) for c in found):
        return False
    valid = [each for each in found if each.surely_valid]
    sides = ([each.rates_within(0.1) for each in valid if each.side == side] for side in SIDES)
    return all(any(a[0] - b[1] > 0.15 for a in rates for b in rates) for rates in sides)


def errors(day):
    """The true error in what each assumption is about; infinite for a false one with no size."""
    courses = [each.course for each in crossings(day)]
    unlogged = any(not day.is_logged(alert.onset) for alert in day.alerts)
    return {
        "clock": max((abs(day.clock_ahead(c.met) - day.stated_offset) for c in courses), default=0),
        "lateral": max((abs(margin_error(day, course)) for course in courses), default=0),
        "delay": day.mistakes.delay,
        "coverage": np.inf if unlogged else 0.0,
        "indicator": np.inf if day.indicator() and not day.checks.indicator else 0.0,
        "failure_time": 0.0,
    }


def margin_error(day, course):
    """How much more margin the mistakes make there seem to be."""
    true, typed, wrong = day.rig.vehicle, day.trip.typed_vehicle, day.mistakes
    sign = course.drift.side.sign
    slant = course.between(course.rate / course.speed * 3.6, course.met, course.turned).max()
    reach = [each.wheelbase - each.gnss_antenna.x for each in (true, typed)]
    return (
        sign * (typed.gnss_antenna.y - true.gnss_antenna.y)
        + (true.front_outer_width - typed.front_outer_width) / 2
        + (reach[0] - reach[1]) * slant
        + wrong.paint
        + wrong.outer_edge * day.rig.road.paint / 2
        - sign * course.way * wrong.base[0] * day.trip.base_has_moved(course.began)
    )


def why_misleading(day):
    """Empty unless the verdict is wrong although every condition printed with it is true."""
    result, true = day.result, errors(day)
    why = why_wrong(day, result.verdict)
    if not why or any(true[each.code] > allowed(each) for each in result.assumptions):
        return ""
    printed = {each.code: allowed(each) for each in result.assumptions}
    made = {code: round(float(error), 3) for code, error in true.items() if error}
    return f"{result.verdict}, but {why}; it allows {printed}, and the errors are {made}"
