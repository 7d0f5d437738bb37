"""What the three lamp tests share. A driver may try each any number of times, in any order."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

from ldws_common.signals import Lamp
from track_validator import criteria
from track_validator.cab import Cab
from track_validator.reasons import Reason
from track_validator.result import ParagraphOutcome
from track_validator.rules.outcomes import TestOutcome
from track_validator.steps import Step
from track_validator.truth.driving import Motion

Value = TypeVar("Value")
LIT = (Lamp.CONSTANT, Lamp.FLASHING)


@dataclass(frozen=True)
class Cycle:
    """The ignition on, as far as both the vehicle and the lamp have been heard."""

    start: float
    end: float
    switched_on: bool  # it was seen off before; if not, the record only begins here
    sharp: bool  # the moment of switching was seen, and not hidden by a restart
    running: bool  # still on


@dataclass(frozen=True)
class Habits:
    """What the lamp does of itself, as the session has shown."""

    lights_after: float  # s after ignition, by which a lamp check has begun
    over_after: float  # s after ignition, from which a lit lamp is not the lamp check
    standby: bool  # it may be lit for no other reason than a low speed


class Attempt(NamedTuple):
    outcome: TestOutcome
    adverse: bool = False  # it may have been a failure, so only a later pass settles it


def passed(reason: Reason) -> TestOutcome:
    return TestOutcome("pass", [reason])


def failed(reason: Reason) -> TestOutcome:
    return TestOutcome("fail", [reason])


def undecided(reason: Reason, next_step: Reason | None = None) -> TestOutcome:
    return TestOutcome("incomplete", [reason], next_step)


def too_late(what: Reason, seconds: float, setting: str, allowed: float) -> TestOutcome:
    """The text has no time limits, so one of ours fails nobody."""
    reason = Reason("lamp_too_late", what=what, seconds=seconds, setting=setting, allowed=allowed)
    return undecided(reason, Reason("raise_setting", setting=setting))


def conclude(attempts: list[Attempt], first_step: Reason) -> TestOutcome:
    """One failure fails the test, however often it passed."""
    if not attempts:
        return TestOutcome("not_run", next_step=first_step)

    def those(verdict: ParagraphOutcome, some: list[Attempt]) -> list[TestOutcome]:
        return [attempt.outcome for attempt in some if attempt.outcome.verdict == verdict]

    adverse = max((n for n, attempt in enumerate(attempts) if attempt.adverse), default=None)
    if decided := those("fail", attempts) or those("pass", attempts[adverse:]):
        return decided[0]
    is_followed = adverse is not None and adverse < len(attempts) - 1
    last = attempts[-1].outcome
    earlier = attempts[adverse].outcome.reasons if adverse is not None and is_followed else ()
    return last.withheld([*earlier, *last.reasons], last.next_step or first_step)


def ignition_cycles(cab: Cab) -> list[Cycle]:
    """Neither a gap nor cranking ends a cycle: only an ignition that was seen off does."""
    cycles: list[Cycle] = []
    steps, heard_until = cab.ignition.whole(), cab.lamp.end
    known = previous = None
    for step in steps:
        if step.value and step.start < heard_until:
            end, running = min(step.end, heard_until), step is steps[-1]
            if cycles and (known or _is_cranking(cab, cycles[-1], step.start)):
                cycles[-1] = replace(cycles[-1], end=end, running=running)
            else:
                cycles.append(Cycle(step.start, end, known is False, previous is False, running))
        previous = step.value
        known = known if step.value is None else step.value
    return cycles


def _is_cranking(cab: Cab, before: Cycle, on: float) -> bool:
    """A key signal may drop out while the starter turns, which is before anything else is done.

    A system that really starts anew shows that by its lamp.
    """
    if on - before.end >= criteria.CRANKING:
        return False
    dark = lamp_spells(cab, before.end, on, Lamp.OFF)
    restarts = dark and lamp_spells(cab, dark[0].end, on + criteria.CRANKING, *LIT)
    motions = {step.value for step in cab.motion.between(before.start, before.end)}
    in_use = motions & {Motion.DRIVING, Motion.ACTIVE} or cab.presses(before.start, before.end)
    return not (restarts or (dark and in_use))


def spells(steps: Iterable[Step[Value]], holds: Callable[[Value], bool]) -> list[Step[bool]]:
    """The unbroken stretches in which the value is known and the condition holds."""
    found: list[Step[bool]] = []
    for step in steps:
        if step.value is not None and holds(step.value):
            start = found.pop().start if found and found[-1].end == step.start else step.start
            found.append(Step(start, step.end, True))
    return found


def lamp_spells(cab: Cab, start: float, end: float, *states: Lamp) -> list[Step[bool]]:
    return spells(cab.lamp.between(start, end), lambda lamp: lamp in states)


def lamp_stays(cab: Cab, start: float, end: float, *states: Lamp) -> bool:
    return start < end and all(step.value in states for step in cab.lamp.between(start, end))


def untouched_until(cab: Cab, start: float, end: float) -> float:
    """Until when the driver gave the lamp no reason to be on, by the off switch or a failure."""
    failures = [max(f.start, start) for f in cab.failures if f.start < end and f.end > start]
    return min([end, *(press.start for press in cab.presses(start, end)), *failures])


def booted(cab: Cab, cycle: Cycle, lights_after: float) -> float:
    """From when a dark lamp is not just a cluster that has yet to start."""
    due = cycle.start + (lights_after if cycle.switched_on else 0.0)
    return min([due, *(lit.start for lit in lamp_spells(cab, cycle.start, due, *LIT))])


def driven(cab: Cab, stretches: Iterable[Step[bool]], habits: Habits) -> float:
    """The seconds of these that were driven fast enough for the lamp to tell something."""
    telling = (Motion.ACTIVE,) if habits.standby else (Motion.DRIVING, Motion.ACTIVE)
    return sum(
        step.duration
        for stretch in stretches
        for step in cab.motion.between(stretch.start, stretch.end)
        if step.value in telling
    )
