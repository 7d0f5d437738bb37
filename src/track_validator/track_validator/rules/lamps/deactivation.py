"""Test 6.7: switched off, the LDWS shows a constant lamp, and an ignition cycle reinstates it.

How a system is switched off is its maker's choice, so a press that lights no lamp shows nothing.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ldws_common.signals import Lamp
from track_validator import criteria
from track_validator.cab import Cab
from track_validator.criteria import LAMP_SHOWN, LAMP_SKEW, REINSTATED, RELIT
from track_validator.reasons import Reason
from track_validator.rules.lamps.attempts import (
    Attempt,
    Cycle,
    Habits,
    booted,
    driven,
    failed,
    lamp_spells,
    lamp_stays,
    passed,
    too_late,
    undecided,
    untouched_until,
)
from track_validator.rules.outcomes import TestOutcome
from track_validator.settings import ValidatorSettings
from track_validator.steps import Step
from track_validator.truth.driving import Motion

FIRST_STEP = Reason("switch_off")
_WENT_OUT, _CAME_BACK = Reason("off_lamp_went_out"), Reason("off_lamp_came_back")


def deactivations(
    cab: Cab, cycles: list[Cycle], habits: Habits, settings: ValidatorSettings
) -> Iterator[Attempt]:
    for cycle, following in zip(cycles, [*cycles[1:], None], strict=False):
        pressed, answered_until = cab.presses(cycle.start, cycle.end), cycle.start
        for number, press in enumerate(pressed, 1):
            if press.start <= answered_until and number > 1:
                continue  # it confirms, or switches the system on again
            until = pressed[number].start if number < len(pressed) else cycle.end
            lit = lamp_spells(cab, press.start, cycle.end, Lamp.CONSTANT)
            answer = lit[0] if lit and lit[0].start < until - LAMP_SKEW else None
            if answer is None and number < len(pressed):
                continue
            answered_until = answer.end + LAMP_SKEW if answer else cycle.end
            end = min(answered_until, cycle.end)
            outcome = _unclear(cab, cycle, press, answered_until, habits)
            if answer is None:
                outcome = outcome or _unanswered(cab, cycle, press, settings.lamp_response)
            elif not (
                outcome := outcome or _while_off(cab, cycle, press, answer, habits, settings)
            ):
                outcome, end = _after_cycle(cab, cycle, following, habits, settings)
                if outcome.verdict == "pass" and settings.protocol.deliberate_off:
                    outcome = _single_action(pressed[:number], answer) or outcome
            adverse = outcome.reasons[0] in (_WENT_OUT, _CAME_BACK)
            yield Attempt(replace(outcome, span=(press.start - LAMP_SHOWN, end)), adverse)


def _known_to_be_off(cab: Cab, start: float, end: float) -> bool:
    """By the tester's word, or by our own system's: a press alone may have done nothing."""
    marked = any(start <= time <= end for time in cab.marked_off)
    return marked or any(step.value for step in cab.says_off.between(start, end))


def _known_to_be_on(cab: Cab, start: float, end: float) -> bool:
    """It warned, or it is our own and says so."""
    warned = any(start < cue.time < end for cue in cab.cues)
    return warned or all(step.value is False for step in cab.says_off.between(start, end))


def _unclear(
    cab: Cab, cycle: Cycle, press: Step[bool], until: float, habits: Habits
) -> TestOutcome | None:
    unlit = lamp_stays(
        cab, press.start - 2 * LAMP_SKEW, press.start - LAMP_SKEW, Lamp.OFF, Lamp.FLASHING
    )
    if not unlit or press.start < cycle.start + habits.lights_after:
        step = Reason("switch_off_at_speed") if habits.standby else None
        return undecided(Reason("lit_at_press"), step)
    return (
        undecided(Reason("failure_simulated")) if cab.failure_during(press.start, until) else None
    )


def _unanswered(cab: Cab, cycle: Cycle, press: Step[bool], response: float) -> TestOutcome:
    due, end = press.end + response, cycle.end - LAMP_SKEW
    watched = not cycle.running and end >= due and cab.lamp.covers(press.start, end)
    if watched and lamp_stays(cab, due - LAMP_SHOWN, end - LAMP_SHOWN, Lamp.FLASHING):
        return failed(Reason("off_lamp_flashed"))
    if watched and _known_to_be_off(cab, press.start, cycle.end):
        return failed(Reason("no_off_lamp"))
    return undecided(Reason("press_unanswered"), Reason("switch_off_by_handbook"))


def _while_off(
    cab: Cab,
    cycle: Cycle,
    press: Step[bool],
    lit: Step[bool],
    habits: Habits,
    settings: ValidatorSettings,
) -> TestOutcome | None:
    response, settled = settings.lamp_response, min(lit.end + LAMP_SKEW, cycle.end)
    if lit.start - press.end > response:
        return too_late(Reason("lamp_came"), lit.start - press.end, "lamp_response", response)
    if not all(steps.covers(press.start, settled) for steps in (cab.lamp, cab.ignition)):
        return undecided(Reason("gap_while_off"))
    if lit.end < cycle.end - LAMP_SHOWN:
        return _out_before_the_cycle(cab, cycle, press, lit.end, response)
    if (driven(cab, [lit], habits) if habits.standby else lit.duration) < LAMP_SHOWN:
        return undecided(Reason("off_lamp_brief"), Reason("watch_lamp") if cycle.running else None)
    return None


def _out_before_the_cycle(
    cab: Cab, cycle: Cycle, press: Step[bool], out: float, response: float
) -> TestOutcome:
    """A system may come back on by itself, so a dark lamp fails only one that is still off."""
    if any(again.start > press.start for again in cab.presses(out - response, out + LAMP_SKEW)):
        return undecided(Reason("switched_on_by_hand"))
    until = untouched_until(cab, out, cycle.end)
    still_off = _known_to_be_off(cab, out + LAMP_SKEW, until)
    if out < press.end + LAMP_SHOWN and not still_off:
        return undecided(Reason("press_acknowledged"))
    if cab.ignition_is_marked and out > cycle.end - criteria.ONE_ACT:
        return undecided(Reason("out_before_marked_off"))
    if still_off:
        return failed(Reason("off_lamp_not_constant"))
    if _known_to_be_on(cab, out + LAMP_SKEW, until):
        return undecided(Reason("came_back_by_itself"))
    return undecided(_WENT_OUT, Reason("show_whether_off"))


def _single_action(pressed: Sequence[Step[bool]], lit: Step[bool]) -> TestOutcome | None:
    """Those of a menu may not all be wired, so one action alone is no failure."""
    recent = [press for press in pressed if lit.start - press.end < criteria.ONE_ACT]
    held = min(pressed[-1].end, lit.start) - pressed[-1].start
    if len(recent) > 1 or held >= criteria.HELD_PRESS:
        return None
    return undecided(Reason("single_action"), Reason("mark_each_action"))


def _after_cycle(
    cab: Cab, off_in: Cycle, cycle: Cycle | None, habits: Habits, settings: ValidatorSettings
) -> tuple[TestOutcome, float]:
    """With the time up to which it was watched."""
    if cycle is None:
        step = Reason("cycle_ignition" if off_in.running else "ignition_on")
        return undecided(Reason("not_cycled"), step), off_in.end
    until, longest = untouched_until(cab, cycle.start, cycle.end), settings.longest_lamp_check
    limit = cycle.start + longest
    end = min(until, limit + REINSTATED)
    dark = lamp_spells(cab, booted(cab, cycle, habits.lights_after), until, Lamp.OFF)
    if out := next((spell.start for spell in dark if spell.duration >= REINSTATED), None):
        if not habits.standby and out > limit:
            late = too_late(
                Reason("lamp_went_out"), out - cycle.start, "longest_lamp_check", longest
            )
            return late, out + REINSTATED
        for lit in lamp_spells(cab, out, until, Lamp.CONSTANT):
            if _is_without_cause(cab, lit, habits):
                return undecided(_CAME_BACK, Reason("explain_lamp")), lit.start + RELIT
        return passed(Reason("deactivation_passed")), max(end, out + REINSTATED)
    if habits.standby:
        still_on = driven(cab, lamp_spells(cab, limit, until, Lamp.CONSTANT), habits) > RELIT
    else:
        still_on = until > limit and lamp_stays(cab, limit - LAMP_SHOWN, end, Lamp.CONSTANT)
    if still_on:
        return failed(Reason("not_reinstated")), until
    wait = Reason("drive_until_out" if habits.standby else "wait_until_out")
    is_watching = cycle.running and until == cycle.end
    return undecided(Reason("not_seen_reinstated"), wait if is_watching else None), end


def _is_without_cause(cab: Cab, lit: Step[bool], habits: Habits) -> bool:
    """The same lamp shows standby, a failure, and that no markings are in sight (5.4.5)."""
    if (driven(cab, [lit], habits) if habits.standby else lit.duration) < RELIT:
        return False
    onset = (lit.start - LAMP_SHOWN, lit.start + LAMP_SHOWN)
    moving = any(step.value is not Motion.STANDING for step in cab.motion.between(*onset))
    off_the_lane = moving and not all(step.value for step in cab.in_lane.between(*onset))
    stated_late = any(
        0 <= failure.start - lit.start < criteria.LONGEST_ERROR and failure.start <= lit.end
        for failure in cab.failures
    )
    says_on = all(step.value is False for step in cab.says_off.between(lit.start, lit.end))
    return not (off_the_lane or stated_late or says_on)


def switched_off(cab: Cab, cycles: list[Cycle], start: float, end: float, response: float) -> bool:
    """Whether the driver had deactivated the LDWS at some time in between, and the lamp said so."""
    return any(
        lit.start <= press.end + response and lit.end > start
        for cycle in cycles
        if cycle.end > start
        for press in cab.presses(cycle.start, min(cycle.end, end))
        for lit in lamp_spells(cab, press.start, min(cycle.end, end), Lamp.CONSTANT)
    )
