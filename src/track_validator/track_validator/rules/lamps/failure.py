"""Test 6.6: a simulated failure lights the lamp while driving, and after an ignition cycle."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from ldws_common.signals import Lamp
from track_validator.cab import Cab
from track_validator.criteria import FAILURE_SHOWN, LAMP_SHOWN, LAMP_SKEW, MARK_SLACK
from track_validator.reasons import Reason
from track_validator.rules.lamps.attempts import (
    Attempt,
    Cycle,
    Habits,
    driven,
    failed,
    lamp_spells,
    passed,
    spells,
    too_late,
    undecided,
)
from track_validator.rules.outcomes import TestOutcome
from track_validator.settings import ValidatorSettings
from track_validator.steps import Step
from track_validator.truth.driving import Motion

FIRST_STEP = Reason("simulate_failure")


@dataclass
class _Course:
    """What the lamp has done while the vehicle was driven with the failure."""

    shown_in: list[Cycle] = field(default_factory=list)
    slowest: float = 0.0  # s of driving before the lamp came, at the most
    unanswered: float = 0.0  # s of driving since, for which it has not come
    dark_cycles: int = 0  # over which those were driven
    went_out: bool = False
    unbroken: bool = True


def failure_tests(
    cab: Cab, cycles: list[Cycle], habits: Habits, settings: ValidatorSettings
) -> Iterator[Attempt]:
    for failure in cab.failures:
        during = [c for c in cycles if c.start < failure.end and c.end > failure.start]
        course, removed = _course(cab, failure, during, habits), math.isfinite(failure.end)
        outcome = _shortfall(course, settings.failure_response, removed=removed)
        if outcome is None:
            outcome = _progress(course, during, habits)
            if outcome.verdict == "pass" and (doubt := _on_anyway(cab, failure, cycles, habits)):
                outcome = undecided(doubt, Reason("repeat_failure"))
            outcome = replace(outcome, next_step=None) if removed else outcome
        if failure.value:
            simulated = Reason("simulated", outcome=outcome.reasons[0], what=failure.value)
            outcome = replace(outcome, reasons=[simulated])
        end = min(failure.end, during[-1].end) if during else failure.start
        yield Attempt(replace(outcome, span=(failure.start - MARK_SLACK, end)))


def _course(cab: Cab, failure: Step[str], cycles: list[Cycle], habits: Habits) -> _Course:
    course = _Course()
    for cycle in cycles:
        end = min(cycle.end, failure.end) - LAMP_SKEW
        checked = max(failure.start, cycle.start + habits.over_after)
        dark = lamp_spells(cab, checked, end, Lamp.OFF, Lamp.FLASHING)
        if dark and dark[-1].end == end and dark[-1].start > failure.end - MARK_SLACK:
            dark.pop()  # the part was connected again before that was marked
        enough = LAMP_SHOWN if course.shown_in else FAILURE_SHOWN
        lit = lamp_spells(cab, checked, end, Lamp.CONSTANT)
        came = next((spell.start for spell in lit if driven(cab, [spell], habits) >= enough), end)
        waited = driven(cab, [spell for spell in dark if spell.start < came], habits)
        course.unanswered += waited
        course.dark_cycles += waited >= LAMP_SHOWN
        course.went_out |= driven(cab, [spell for spell in dark if spell.start > came], habits) > 0
        course.unbroken &= cab.lamp.covers(checked, end)
        if came < end:
            course.shown_in.append(cycle)
            course.slowest = max(course.slowest, course.unanswered)
            course.unanswered = course.dark_cycles = 0
    return course


def _shortfall(course: _Course, allowed: float, *, removed: bool) -> TestOutcome | None:
    if course.went_out:
        return failed(Reason("failure_lamp_went_out"))
    if course.unanswered > allowed:
        code = "no_failure_lamp_again" if course.shown_in else "no_failure_lamp"
        reason = Reason(code, seconds=course.unanswered)
        is_over = removed or course.dark_cycles > 1
        return failed(reason) if is_over else undecided(reason, Reason("wait_for_failure_lamp"))
    if course.slowest > allowed:
        return too_late(Reason("lamp_came"), course.slowest, "failure_response", allowed)
    return None


def _progress(course: _Course, cycles: list[Cycle], habits: Habits) -> TestOutcome:
    drive = Reason("drive_fast_with_failure" if habits.standby else "drive_with_failure")
    if not course.unbroken:
        return undecided(Reason("lamp_gap"), Reason("repeat_failure"))
    if not course.shown_in:
        return undecided(Reason("failure_not_shown"), drive)
    if len(course.shown_in) > 1 and not course.dark_cycles:
        return passed(Reason("failure_passed"))
    if course.shown_in[-1] is cycles[-1]:
        return undecided(Reason("failure_not_cycled"), Reason("stop_and_cycle"))
    return undecided(Reason("failure_not_shown_again"), drive)


def _on_anyway(cab: Cab, failure: Step[str], cycles: list[Cycle], habits: Habits) -> Reason | None:
    """Why the lamp may not have been lit by this failure."""
    earlier = (cycle for cycle in cycles if cycle.start < failure.start)
    before = [Step(cycle.start + LAMP_SKEW, cycle.end - LAMP_SKEW, True) for cycle in earlier]
    if before and habits.standby:
        motions = cab.motion.between(cycles[0].start, failure.start)
        before = spells(motions, lambda motion: motion is Motion.ACTIVE)
    if not before:
        return Reason("not_out_at_speed_before" if habits.standby else "not_out_before")
    last_on = min(before[-1].end, failure.start)
    since = max(before[-1].start, last_on - MARK_SLACK)
    if not any(dark.duration >= LAMP_SKEW for dark in lamp_spells(cab, since, last_on, Lamp.OFF)):
        return Reason("lit_before_failure")
    lit = lamp_spells(cab, since, last_on, Lamp.CONSTANT)
    came_on = lit[-1].start if lit and lit[-1].end == last_on else last_on
    if cab.presses(came_on - LAMP_SHOWN, min(failure.end, cycles[-1].end)):
        return Reason("pressed_in_failure")
    return None
