"""What the driver did and was shown: one record, from our HMI, the witness or a logger."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from ldws_common.signals import Lamp
from track_formats.evidence import Means, ObservedWarning
from track_validator.reasons import Reason
from track_validator.spells import Spell
from track_validator.steps import Step, Steps
from track_validator.truth.clocks import Transit
from track_validator.truth.driving import Motion


class Threshold(NamedTuple):
    since: float
    metres: float
    latest: bool  # it is the system's latest setting


class Logger(NamedTuple):
    ahead: float  # s, its clock less GNSS time
    clock_basis: str  # how that is known; empty if it is only taken to be so
    checked_at: float | None  # if it is known at this moment alone
    is_request: bool  # it shows what was asked of the cluster, and not what the driver got
    is_list: bool  # it has only onsets, and so does not show when it was running


class Switching(NamedTuple):
    """Our own HMI's switching on of a means."""

    means: Means
    time: float
    delay: float  # s, as stated, until the driver has it


@dataclass(frozen=True)
class Cab:
    """Times are on the logger's clock if there is one, and otherwise on the host's."""

    source: Literal["hmi", "witness", "log"]
    has_sensors: bool  # of the witness, which may be miswired
    logger: Logger | None
    cues: Sequence[ObservedWarning]  # each signal that may be part of a warning
    means: Sequence[Means]  # those that were recorded
    records: Sequence[tuple[Reason, Steps[Any]]]  # each has to cover a run, or that is the reason
    lamp: Steps[Lamp]
    lacks_lamp_sensor: bool
    ignition: Steps[bool]
    ignition_is_marked: bool  # only the tester's marks tell it
    off_switch: Sequence[Step[bool]]  # each press
    marked_off: Sequence[float]  # when the tester marked the LDWS as off
    says_off: Steps[bool]  # by our own system's word
    braking: Steps[bool]
    signalled: Sequence[Spell]  # the indicator was on
    has_indicator: bool  # it was recorded throughout
    motion: Steps[Motion]
    in_lane: Steps[bool]
    marked_failures: Sequence[Step[str]]  # one that has not been removed ends at infinity
    stated_failures: Sequence[Step[str]]
    thresholds: Sequence[Threshold]
    switchings: Sequence[Switching]  # if the witness watched them
    witnessed_onsets: Mapping[Means, Sequence[float]]
    transit: Transit
    overflowed: bool
    notes: Sequence[str]  # of the readers and the witness

    @property
    def failures(self) -> list[Step[str]]:
        return [*self.marked_failures, *self.stated_failures]

    @property
    def failure_is_marked(self) -> bool:
        """And has not been marked as removed."""
        return any(failure.end == math.inf for failure in self.marked_failures)

    def failure_during(self, start: float, end: float) -> bool:
        return any(failure.start < end and failure.end > start for failure in self.failures)

    def presses(self, start: float, end: float) -> list[Step[bool]]:
        during = (
            p for p in self.off_switch if p.start < end and (p.end > start or p.start == start)
        )
        return [Step(max(press.start, start), min(press.end, end), True) for press in during]
