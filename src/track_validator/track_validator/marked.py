"""The ignition and the off switch where a tester marks them, a moment before or after the act."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from ldws_common.signals import Lamp, MarkKind, ProcedureMark
from track_validator.criteria import MARK_SLACK
from track_validator.steps import Step, Steps

_TURNS = (MarkKind.IGNITION_ON, MarkKind.IGNITION_OFF)


def marked_ignition(marks: Sequence[ProcedureMark], lamp: Steps[Lamp]) -> Iterator[Step[bool]]:
    turns = [(m.time, m.kind is MarkKind.IGNITION_ON) for m in marks if m.kind in _TURNS]
    if not (turns and lamp):
        return
    since, was_on = lamp.whole()[0].start, not turns[0][1]
    for time, on in turns:
        turned = max(_moment_of(time, lamp, lights=on), since)
        # The same mark twice: the one between was forgotten, so that stretch is not known.
        yield Step(since, turned, None if on == was_on else was_on)
        since, was_on = turned, on
    yield Step(since, lamp.end, was_on)


def presses(
    off_switch: Steps[bool], marked: Sequence[float], lamp: Steps[Lamp]
) -> list[Step[bool]]:
    """When the off switch was down. A mark stands for a press that no sensor saw."""
    seen = [step for step in off_switch.whole() if step.value]
    unseen = [
        Step(acted := _moment_of(time, lamp, lights=True), acted, True)
        for time in marked
        if not any(0 <= time - press.end <= MARK_SLACK for press in seen)
    ]
    return sorted([*seen, *unseen], key=lambda press: press.start)


def _moment_of(marked: float, lamp: Steps[Lamp], *, lights: bool) -> float:
    """The lamp's own answer is the better time, if it came just before the mark."""
    answers = [
        step.start
        for before, step in pairwise(lamp.between(marked - MARK_SLACK, marked))
        if None not in (before.value, step.value)
        and (before.value if lights else step.value) is Lamp.OFF
    ]
    return answers[-1] if answers else marked
