"""What the driver did and was shown through a session, on the clock that recorded it.

Our own system's messages are the record where there are any; otherwise what a witness or a
logger observed; and for a switch that neither shows, the tester's marks.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from ldws_common import r130
from ldws_common.signals import (
    HmiOutput,
    Lamp,
    MarkKind,
    ProcedureMark,
    Side,
    State,
    SystemState,
    VehicleState,
)
from ldws_common.times import is_stamp
from track_formats.evidence import ObservedWarning, WarningLog
from track_validator.judging.alerts import hmi_warnings, merged
from track_validator.limits import Limits
from track_validator.marked import MARKED_WITHIN, Mark, marked_ignition, moment_of
from track_validator.observed import IGNITION, INDICATOR, OFF_SWITCH, Observed
from track_validator.rules.warnings import warnings_of
from track_validator.settings import ValidatorSettings
from track_validator.statements import Exclusion, Failure, Statements, Tape, dated
from track_validator.steps import Step, Steps
from track_validator.truth.clocks import Transit

STANDING, CREEPING, DRIVING, UNKNOWN = "standing", "creeping", "driving", "unknown"
ACTIVE = "active"  # so fast that the system has to be active
_STANDING_BELOW = 0.3  # m/s
_DRIVING_ABOVE = 2.0  # m/s
_SPEEDOMETER = 1.0 * r130.KMH  # by which the system's speed may be less than ours
_SLOWEST_FIXES = 1.5  # s apart
_MOST_MARKS = 1000
_NO_NOTE = "console"  # what the console writes in a mark that is only a button


class Threshold(NamedTuple):
    metres: float
    latest: bool


class Cab:
    def __init__(self, settings: ValidatorSettings) -> None:
        longest_gap = settings.longest_gap
        self.statements = Statements(
            [*map(Exclusion.parse, settings.exclude)],
            [*map(Tape.parse, settings.tape)],
            {*settings.confirm},
        )
        self.outputs: Steps[HmiOutput] = Steps(longest_gap)
        self.observed = Observed(longest_gap)
        self.log: WarningLog | None = None  # where a logger tells the warnings
        self.transit = Transit()
        self.thresholds: list[tuple[float, Threshold]] = []  # each with the time it was first seen
        self._lamp: Steps[Lamp] = Steps(longest_gap)
        self._switches = {
            role: Steps[bool](longest_gap) for role in (IGNITION, OFF_SWITCH, INDICATOR)
        }
        self._says_off: Steps[bool] = Steps(longest_gap)
        self._motion: Steps[str] = Steps(longest_gap)
        self._true_motion: Steps[str] = Steps(_SLOWEST_FIXES)
        self._active_above = Limits.of(settings.protocol).active_above + _SPEEDOMETER
        self._marks: dict[Mark, str] = {}  # with the note of each
        self._stated_failures = [*map(Failure.parse, settings.failure)]

    def on_log(self, log: WarningLog) -> None:
        self.log = replace(log, warnings=tuple(warnings_of(log.warnings, log.means)))
        for role, spells in log.cab.items():
            self.observed.channels[role] = Steps.of(Step(*spell) for spell in spells)

    def on_hmi(self, output: HmiOutput) -> None:
        if all(
            0 <= d < math.inf for d in (output.lamp_delay, output.buzzer_delay, output.seat_delay)
        ):
            self.outputs.add(output.time, replace(output, time=0.0, faults=(), frame_time=0.0))
        self._lamp.add(output.time, output.lamp)

    def on_vehicle(self, state: VehicleState) -> None:
        self._switches[IGNITION].add(state.time, state.ignition)
        self._switches[OFF_SWITCH].add(state.time, state.off_switch)
        self._switches[INDICATOR].add(state.time, state.indicator != Side.NONE)
        self._motion.add(state.time, self._motion_at(state.speed))

    def on_true_speed(self, time: float, speed: float) -> None:
        self._true_motion.add(time, self._motion_at(speed))

    def on_system(self, state: SystemState) -> None:
        self._says_off.add(state.time, state.state is State.DEACTIVATED)
        known = math.isfinite(state.threshold)
        threshold = Threshold(state.threshold if known else 0.0, state.latest_setting and known)
        changed = not self.thresholds or threshold != self.thresholds[-1][1]
        if changed and is_stamp(state.time) and len(self.thresholds) < _MOST_MARKS:
            self.thresholds.append((state.time, threshold))

    def on_mark(self, mark: ProcedureMark) -> None:
        if is_stamp(mark.time) and len(self._marks) < _MOST_MARKS:
            self._marks[mark.time, mark.kind] = mark.note
            self.statements.add(mark)

    @property
    def witnessed(self) -> bool:
        """The witness node is all that tells the warnings."""
        return bool(self.observed.channels) and not (self._lamp or self.log)

    @property
    def lamp(self) -> Steps[Lamp]:
        return self._lamp or self.observed.lamp

    @property
    def motion(self) -> Steps[str]:
        return self._motion or self._true_motion

    @property
    def ignition(self) -> Steps[bool]:
        if self.ignition_is_marked:
            return marked_ignition(sorted(self._marks), self.lamp)
        return self.switch(IGNITION)

    @property
    def ignition_is_marked(self) -> bool:
        return not (self._switches[IGNITION] or IGNITION in self.observed.channels)

    def switch(self, role: str) -> Steps[bool]:
        own = self._switches[role]
        return own or self.observed.channels.get(role, own)

    @property
    def heard_until(self) -> float:
        """Up to when all that bears on a run has come."""
        if self.witnessed:
            return min((s.latest for s in self.observed.of_warnings.values()), default=-math.inf)
        return min(self.outputs.latest, self._switches[IGNITION].latest)

    @property
    def overflowed(self) -> bool:
        streams: tuple[Steps[Any], ...] = (self.outputs, self._lamp, self.motion)
        switches = (*self._switches.values(), *self.observed.channels.values())
        too_many_marks = len(self._marks) >= _MOST_MARKS
        return too_many_marks or any(s.overflowed for s in (*streams, *switches))

    def warnings(self, span: tuple[float, float] | None = None) -> list[ObservedWarning]:
        """All of them, or those that may be on at some time in the span."""
        if self.witnessed:
            return merged(self.observed.warnings(span))
        if self.log is None:
            return hmi_warnings(self.outputs.between(*span) if span else self.outputs.whole())
        logged = self.log.warnings
        if span is None:
            return list(logged)
        first, stop = (bisect_left(logged, time, key=lambda w: w.time) for time in span)
        return list(logged[max(first - 1, 0) : stop + 1])

    def unwatched(self, start: float, end: float) -> Iterator[str]:
        """Why a warning, or the indicator, could have been missed between these times."""
        if self.log:
            if self.log.span and not self.log.span[0] <= start <= end <= self.log.span[1]:
                yield "The warning log does not cover this run"
            if any(first < end and last > start for first, last in self.log.gaps):
                yield "A gap in the warning log"
        elif self.witnessed:
            channels = self.observed.of_warnings
            lost = [role for role, steps in channels.items() if not steps.covers(start, end)]
            if lost or not channels:
                yield f"The witness did not see the warning throughout ({', '.join(lost)})"
        elif not self.outputs.covers(start, end):
            yield "A gap in the record of the HMI's output"
        if self.has_indicator and not self.log and not self.switch(INDICATOR).covers(start, end):
            yield "A gap in the record of the vehicle's signals"

    @property
    def has_indicator(self) -> bool:
        logged = self.log is not None and self.log.indicator is not None
        return logged or bool(self._switches[INDICATOR]) or INDICATOR in self.observed.channels

    def signalled(self, start: float, end: float) -> bool:
        marked = [(time - MARKED_WITHIN, time) for time in self._marked(MarkKind.INDICATOR_USED)]
        spells = [*((self.log and self.log.indicator) or ()), *marked]
        return any(first <= end and last >= start for first, last in spells) or any(
            step.value for step in self.switch(INDICATOR).between(start, end)
        )

    def failures(self) -> list[Step[str]]:
        """Each simulated failure. One that has not been removed ends at infinity."""
        found: list[Step[str]] = []
        since = None
        for (time, kind), note in sorted(self._marks.items()):
            if kind == MarkKind.FAILURE_SIMULATED:
                since = since or Step(time, math.inf, note * (note != _NO_NOTE))
            elif since and kind in (MarkKind.FAILURE_REMOVED, MarkKind.FINISHED):
                found.append(replace(since, end=time))
                since = None
        ahead = self.log.clock_offset if self.log else 0.0
        for stated in self._stated_failures:
            start = dated(stated.start, self.motion.end)
            found.append(Step(start + ahead, dated(stated.end, start) + ahead, stated.what))
        return [*found, since] if since else found

    def failure_during(self, start: float, end: float) -> bool:
        return any(failure.start < end and failure.end > start for failure in self.failures())

    def presses(self, start: float, end: float) -> list[Step[bool]]:
        """When the off switch was down. A mark stands for a press that no sensor saw."""
        found = [step for step in self.switch(OFF_SWITCH).between(start, end) if step.value]
        for time in self._marked(MarkKind.SWITCHED_OFF):
            acted = moment_of(time, self.lamp, lights=True)
            seen = any(0 <= time - press.end <= MARKED_WITHIN and press.duration for press in found)
            if start <= acted < end and not seen:
                found.append(Step(acted, acted, True))
        return sorted(found, key=lambda press: press.start)

    def known_to_be_off(self, start: float, end: float) -> bool:
        """By the tester's word, or by our own system's: a press alone may have done nothing."""
        marked = any(start <= time <= end for time in self._marked(MarkKind.SWITCHED_OFF))
        return marked or any(step.value for step in self._says_off.between(start, end))

    def _marked(self, wanted: MarkKind) -> list[float]:
        return sorted(time for time, kind in self._marks if kind is wanted)

    def _motion_at(self, speed: float) -> str:
        if not math.isfinite(speed):
            return UNKNOWN
        if abs(speed) < _STANDING_BELOW:
            return STANDING
        if speed > self._active_above:
            return ACTIVE
        return DRIVING if speed > _DRIVING_ABOVE else CREEPING
