"""A cab as the test equipment's own sensors saw it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import get_args

from ldws_common.signals import Lamp, Observations, Side
from track_formats.evidence import Means, ObservedWarning
from track_validator import criteria
from track_validator.steps import Step, Steps

LAMP, IGNITION, OFF_SWITCH, INDICATOR = "lamp", "ignition", "off_switch", "indicator"
# Among the roles, with no samples: the warnings are the system's own answers to its frames, so
# no sensor can have missed them.
ANSWERS = "answers"
_MOST_ROLES = 20


def warning_role(side: Side, means: Means | None) -> str:
    return "-".join(filter(None, (side.word if side else "", means))) or "warning"


WARNING_ROLES: dict[str, tuple[Side, Means | None]] = {
    warning_role(side, means): (side, means) for side in Side for means in (None, *get_args(Means))
}


def warning_word(observations: Observations) -> str:
    """For a display: the side that these samples warn of, "undirected", or nothing."""
    on = (seen.role for seen in observations.seen if seen.on and seen.role in WARNING_ROLES)
    sides = {WARNING_ROLES[role][0] for role in on}
    directed = sides - {Side.NONE}
    return directed.pop().word if len(directed) == 1 else "undirected" if sides else ""


class Observed:
    def __init__(self, longest_gap: float) -> None:
        self.channels: dict[str, Steps[bool]] = {}
        self.problems: tuple[str, ...] = ()
        self.has_sensors = True
        self._longest_gap = longest_gap
        self._sigmas: dict[str, dict[float, float]] = defaultdict(dict)  # of each onset
        self._on: set[str] = set()

    def add(self, observations: Observations) -> None:
        self.problems = observations.problems
        self.has_sensors = ANSWERS not in observations.roles
        for role in observations.roles:
            if role not in (*self.channels, ANSWERS) and len(self.channels) < _MOST_ROLES:
                self.channels[role] = Steps(self._longest_gap)
        for seen in observations.seen:
            channel = self.channels.get(seen.role)
            if channel is None or channel.overflowed or not 0 <= seen.time_sigma < math.inf:
                continue
            channel.add(seen.seen_time, seen.on)
            if seen.on and seen.role not in self._on:
                self._sigmas[seen.role][seen.seen_time] = seen.time_sigma
            (self._on.add if seen.on else self._on.discard)(seen.role)

    @property
    def of_warnings(self) -> dict[str, Steps[bool]]:
        return {role: steps for role, steps in self.channels.items() if role in WARNING_ROLES}

    def onsets(self, means: Means) -> list[float]:
        roles = (role for role, (_, its) in WARNING_ROLES.items() if its == means)
        return sorted(time for role in roles for time in self._sigmas.get(role, ()))

    def cues(self) -> Iterator[ObservedWarning]:
        for role, steps in self.of_warnings.items():
            side, means = WARNING_ROLES[role]
            for step in steps.whole():
                if step.value:
                    sigma = self._sigmas[role].get(step.start, 0.0)
                    yield ObservedWarning(
                        step.start, side, (means,) if means else (), sigma, step.end
                    )


def lamp_states(lit: Sequence[Step[bool]]) -> Steps[Lamp]:
    """Two or more short flashes in a row are flashing. So is the first, once the second comes."""
    return Steps.of(_lamp_states(lit))


def _lamp_states(lit: Sequence[Step[bool]]) -> Iterator[Step[Lamp]]:
    for short, stretch in groupby(
        lit, lambda s: s.value is not None and s.duration < criteria.LONGEST_FLASH
    ):
        steps = list(stretch)
        flashes = [step for step in steps if step.value] if short else []
        for step in steps:
            if len(flashes) > 1 and flashes[0].start <= step.start <= flashes[-1].start:
                yield Step(step.start, step.end, Lamp.FLASHING)
            elif step.value is not None:
                yield Step(step.start, step.end, Lamp.CONSTANT if step.value else Lamp.OFF)
