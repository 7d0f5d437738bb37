"""Test 6.4: with the vehicle standing, the lamp lights at ignition and then goes out."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ldws_common.signals import Lamp
from track_validator.cab import Cab
from track_validator.criteria import (
    LAMP_CHECK_LEEWAY,
    LAMP_NOTICEABLE,
    LAMP_OUT,
    LAMP_SHOWN,
    LAMP_SKEW,
)
from track_validator.reasons import Reason
from track_validator.rules.lamps.attempts import (
    LIT,
    Attempt,
    Cycle,
    Habits,
    booted,
    failed,
    lamp_spells,
    lamp_stays,
    passed,
    spells,
    too_late,
    undecided,
    untouched_until,
)
from track_validator.rules.outcomes import TestOutcome
from track_validator.settings import ValidatorSettings
from track_validator.truth.driving import Motion

FIRST_STEP = Reason("cycle_standing")


class _Check(NamedTuple):
    cycle: Cycle
    until: float  # the driver first gave the lamp a reason to be on
    on: float | None
    out: float | None


def _checks(cab: Cab, cycles: list[Cycle], settings: ValidatorSettings) -> Iterator[_Check]:
    for cycle in cycles:
        until = untouched_until(cab, cycle.start, cycle.end)
        if cycle.switched_on and until > cycle.start:
            latest = min(until, cycle.start + settings.longest_lamp_check + LAMP_NOTICEABLE)
            lit = lamp_spells(cab, cycle.start, latest, *LIT)
            on = next((spell.start for spell in lit if spell.duration >= LAMP_NOTICEABLE), None)
            dark = lamp_spells(cab, on, until, Lamp.OFF) if on else []
            out = next((spell.start for spell in dark if spell.duration >= LAMP_OUT), None)
            yield _Check(cycle, until, on, out)


def habits_of(cab: Cab, cycles: list[Cycle], settings: ValidatorSettings) -> Habits:
    checks = [check for check in _checks(cab, cycles, settings) if check.cycle.sharp]
    lights_after = max([settings.lamp_response, *(c.on - c.cycle.start for c in checks if c.on)])
    lengths = [c.out - c.cycle.start for c in checks if c.out and _stands(cab, c.out)]
    rests = (
        slow.duration > LAMP_SHOWN
        for cycle in cycles
        for dark in lamp_spells(cab, booted(cab, cycle, lights_after), cycle.end, Lamp.OFF)
        for slow in spells(cab.motion.between(dark.start, dark.end), _is_slow)
    )
    over_after = max(lengths) + LAMP_CHECK_LEEWAY if lengths else settings.longest_lamp_check
    return Habits(lights_after, over_after, standby=not any(rests))


def _is_slow(motion: Motion) -> bool:
    return motion in (Motion.STANDING, Motion.CREEPING)


def _stands(cab: Cab, time: float) -> bool:
    return any(step.value is Motion.STANDING for step in cab.motion.between(time - LAMP_SKEW, time))


def lamp_checks(cab: Cab, cycles: list[Cycle], settings: ValidatorSettings) -> Iterator[Attempt]:
    checks = list(_checks(cab, cycles, settings))
    # How long a dark lamp has to be watched: less, once the cluster is known to start quickly.
    prompt = any(c.on and c.on - c.cycle.start <= settings.lamp_response for c in checks)
    timed = prompt and not cab.ignition_is_marked
    patience = settings.lamp_response if timed else settings.longest_lamp_check
    for check in checks:
        cycle, outcome = check.cycle, _judge(cab, check, patience, settings)
        if outcome.verdict == "incomplete" and cycle.running and check.until == cycle.end:
            outcome = replace(outcome, next_step=outcome.next_step or Reason("watch_standing"))
        watched = min(check.until, cycle.start + settings.longest_lamp_check + LAMP_OUT)
        end = check.out + LAMP_OUT if check.out else watched
        yield Attempt(replace(outcome, span=(cycle.start - LAMP_SHOWN, end)))


def _judge(cab: Cab, check: _Check, patience: float, settings: ValidatorSettings) -> TestOutcome:
    cycle, until, on, out = check
    response, longest = settings.lamp_response, settings.longest_lamp_check
    # A vehicle's bus takes a moment to wake.
    motions = (step.value for step in cab.motion.between(cycle.start, cycle.start + response))
    if next((m for m in motions if m not in (None, Motion.UNKNOWN)), None) is not Motion.STANDING:
        return undecided(Reason("not_standing"), FIRST_STEP)
    if on is None:
        due = cycle.start + patience
        if cycle.sharp and until >= due and lamp_stays(cab, cycle.start + LAMP_SKEW, due, Lamp.OFF):
            return failed(Reason("no_lamp_check"))
        return undecided(Reason("lamp_check_not_seen"))
    if lamp_stays(cab, cycle.start - LAMP_SHOWN, cycle.start - LAMP_SKEW, *LIT):
        return undecided(Reason("lit_before_ignition"), FIRST_STEP)
    if on - cycle.start > response:
        return too_late(Reason("lamp_lit"), on - cycle.start, "lamp_response", response)
    if out is None:
        step = Reason("leave_standby") if until > cycle.start + longest else None
        return undecided(Reason("lamp_not_out"), step)
    if out - cycle.start > longest and _stands(cab, out):
        return too_late(Reason("lamp_went_out"), out - cycle.start, "longest_lamp_check", longest)
    if not cab.lamp.covers(on, out):
        return undecided(Reason("lamp_gap"), FIRST_STEP)
    return passed(Reason("lamp_check_passed", seconds=out - on))
