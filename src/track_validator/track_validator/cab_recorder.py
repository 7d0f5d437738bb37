"""From the signals of any source, in any order, to the one record of the cab.

A log tells the warnings if there is one; otherwise our own HMI; otherwise the witness.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, TypeVar, get_args

from ldws_common.signals import (
    Cue,
    HmiOutput,
    Lamp,
    MarkKind,
    ProcedureMark,
    Side,
    State,
    SystemState,
    VehicleState,
)
from ldws_common.times import LAST_STAMP, is_stamp
from track_formats.evidence import Means, ObservedWarning, WarningLog
from track_validator import criteria
from track_validator.cab import Cab, Logger, Switching, Threshold
from track_validator.entries import Statements
from track_validator.limits import Limits
from track_validator.marked import marked_ignition, presses
from track_validator.observed import (
    IGNITION,
    INDICATOR,
    LAMP,
    OFF_SWITCH,
    WARNING_ROLES,
    Observed,
    lamp_states,
)
from track_validator.reasons import Reason
from track_validator.settings import ValidatorSettings
from track_validator.spells import Spell, united
from track_validator.statements import Failure, dated
from track_validator.steps import Step, Steps
from track_validator.truth.clocks import Transit
from track_validator.truth.driving import Motion, motion_at
from track_validator.truth.ground_truth import GroundTruth

Value = TypeVar("Value")
_MOST_THRESHOLDS = 1000
_NO_NOTE = "console"  # what the console writes in a mark that is only a button
_BRAKING, _SAYS_OFF = "braking", "says_off"
_SIDE_OF = {Cue.LEFT: Side.LEFT, Cue.RIGHT: Side.RIGHT}


class CabRecorder:
    def __init__(self, settings: ValidatorSettings) -> None:
        self._limits = Limits.of(settings.protocol)
        gap = settings.longest_gap
        self._outputs: Steps[HmiOutput] = Steps(gap)
        self._lamp: Steps[Lamp] = Steps(gap)
        self._motion: Steps[Motion] = Steps(gap)
        roles = (IGNITION, OFF_SWITCH, INDICATOR, _BRAKING, _SAYS_OFF)
        self._switches = {role: Steps[bool](gap) for role in roles}
        self._thresholds: list[Threshold] = []
        self.observed = Observed(gap)
        self.transit = Transit()

    def add_output(self, output: HmiOutput) -> None:
        delays = (output.lamp_delay, output.buzzer_delay, output.seat_delay)
        if all(0 <= delay < math.inf for delay in delays):
            self._outputs.add(output.time, replace(output, time=0.0, faults=(), frame_time=0.0))
        self._lamp.add(output.time, output.lamp)

    def add_vehicle(self, state: VehicleState) -> None:
        self._switches[IGNITION].add(state.time, state.ignition)
        self._switches[OFF_SWITCH].add(state.time, state.off_switch)
        self._switches[INDICATOR].add(state.time, state.indicator != Side.NONE)
        self._switches[_BRAKING].add(state.time, state.braking)
        self._motion.add(state.time, motion_at(state.speed, self._limits))

    def add_system(self, state: SystemState) -> None:
        self._switches[_SAYS_OFF].add(state.time, state.state is State.DEACTIVATED)
        known = math.isfinite(state.threshold)
        now = Threshold(
            state.time, state.threshold if known else 0.0, state.latest_setting and known
        )
        changed = not self._thresholds or now[1:] != self._thresholds[-1][1:]
        if changed and is_stamp(state.time) and len(self._thresholds) < _MOST_THRESHOLDS:
            self._thresholds.append(now)

    @property
    def heard_until(self) -> float:
        """Up to when all that bears on a run has come."""
        if self._is_witnessed:
            return min((s.latest for s in self.observed.of_warnings.values()), default=-math.inf)
        return min(self._outputs.latest, self._switches[IGNITION].latest)

    def cab(self, truth: GroundTruth, log: WarningLog | None, statements: Statements) -> Cab:
        host, ahead = truth.host_clock, log.clock_offset if log else None

        def from_gnss(time: float) -> float:
            return time + (host.at(time) if ahead is None else ahead)

        def from_host(time: float) -> float:
            return time if ahead is None else host.to_gnss(time) + ahead

        def hosted(steps: Steps[Value]) -> Steps[Value]:
            return steps.moved(from_host) if log else steps

        switches = {role: hosted(steps) for role, steps in self.observed.channels.items()}
        switches |= {role: hosted(steps) for role, steps in self._switches.items() if steps}
        for role, spells in log.cab.items() if log else ():
            switches[role] = Steps.of(Step(*spell) for spell in spells)
        nothing = Steps[bool](0.0)
        marks = [replace(mark, time=from_host(mark.time)) for mark in statements.marks]
        marked_off = [mark.time for mark in marks if mark.kind is MarkKind.SWITCHED_OFF]
        motion = hosted(self._motion) or truth.driving.motion.moved(from_gnss)
        ours = not (log or self._is_witnessed)
        lamp = self._lamp if ours else lamp_states(switches.get(LAMP, nothing).whole())
        cues, means, records = self._warning_signals(log)
        if INDICATOR in switches and not log:
            records.append((Reason("vehicle_gap"), switches[INDICATOR]))
        watched = ours and bool(self.observed.channels)
        streams: list[Steps[Any]] = [self._outputs, self._lamp, motion, *switches.values()]
        return Cab(
            source="log" if log else "hmi" if ours else "witness",
            has_sensors=not (log or ours) and self.observed.has_sensors,
            logger=_logger(log) if log else None,
            cues=cues,
            means=means,
            records=records,
            lamp=lamp,
            lacks_lamp_sensor=not (ours or LAMP in switches),
            ignition=switches.get(IGNITION, Steps.of(marked_ignition(marks, lamp))),
            ignition_is_marked=IGNITION not in switches,
            off_switch=presses(switches.get(OFF_SWITCH, nothing), marked_off, lamp),
            marked_off=marked_off,
            says_off=switches.get(_SAYS_OFF, nothing) if not log else nothing,
            braking=switches.get(_BRAKING, nothing),
            signalled=_signalled(switches.get(INDICATOR, nothing), log, marks),
            has_indicator=INDICATOR in switches or _has_indicator(log),
            motion=motion,
            in_lane=truth.driving.in_lane.moved(from_gnss),
            marked_failures=list(_marked_failures(marks)),
            stated_failures=list(_stated_failures(statements, truth, motion.end, from_gnss)),
            thresholds=[] if log else tuple(self._thresholds),
            switchings=list(_switchings(self._outputs.whole())) if watched else [],
            witnessed_onsets={each: self.observed.onsets(each) for each in get_args(Means)},
            transit=Transit() if log else self.transit,
            overflowed=statements.overflowed or any(stream.overflowed for stream in streams),
            notes=list(self._notes(log)),
        )

    @property
    def _is_witnessed(self) -> bool:
        return bool(self.observed.channels) and not self._lamp

    def _warning_signals(
        self, log: WarningLog | None
    ) -> tuple[Sequence[ObservedWarning], Sequence[Means], list[tuple[Reason, Steps[Any]]]]:
        """The cues, the means that were recorded, and the records that they are from."""
        if log:
            return log.warnings, log.means, list(_log_records(log))
        if not self._is_witnessed:
            cues = list(_hmi_cues(self._outputs.whole()))
            return cues, get_args(Means), [(Reason("hmi_gap"), self._outputs)]
        channels = self.observed.of_warnings
        means = [each for role in channels if (each := WARNING_ROLES[role][1])]
        watched = channels or {"warning": Steps[bool](0.0)}
        records = [(Reason("witness_gap", role=role), steps) for role, steps in watched.items()]
        return list(self.observed.cues()), means, records

    def _notes(self, log: WarningLog | None) -> Iterator[str]:
        yield from log.notes if log else ()
        if log and (self._outputs or self.observed.of_warnings):
            yield "The warnings are the log's. Those in the recording were not used."
        yield from (f"The witness reports: {problem}" for problem in self.observed.problems)


def _logger(log: WarningLog) -> Logger:
    return Logger(
        log.clock_offset, log.clock_basis, log.clock_checked_at, log.is_request, log.span is None
    )


def _log_records(log: WarningLog) -> Iterator[tuple[Reason, Steps[Any]]]:
    if log.span:
        yield Reason("outside_log"), Steps.of([Step(*log.span, True)])
    edges = [0.0, *(edge for gap in united(log.gaps) for edge in gap), LAST_STAMP]
    between_gaps = zip(edges[::2], edges[1::2], strict=True)
    yield Reason("log_gap"), Steps.of(Step(start, end, True) for start, end in between_gaps)


def _has_indicator(log: WarningLog | None) -> bool:
    """A list of onsets shows it only at their moments."""
    if log is None or log.indicator is None:
        return False
    return not log.indicator or any(end > start for start, end in log.indicator)


def _signalled(
    indicator: Steps[bool], log: WarningLog | None, marks: Sequence[ProcedureMark]
) -> list[Spell]:
    marked = (mark.time for mark in marks if mark.kind is MarkKind.INDICATOR_USED)
    return united(
        [
            *((step.start, step.end) for step in indicator.whole() if step.value),
            *((log.indicator or ()) if log else ()),
            *((time - criteria.MARK_SLACK, time) for time in marked),
        ]
    )


def _marked_failures(marks: Sequence[ProcedureMark]) -> Iterator[Step[str]]:
    since = None
    for mark in marks:
        if mark.kind is MarkKind.FAILURE_SIMULATED:
            since = since or Step(mark.time, math.inf, "" if mark.note == _NO_NOTE else mark.note)
        elif since and mark.kind in (MarkKind.FAILURE_REMOVED, MarkKind.FINISHED):
            yield replace(since, end=mark.time)
            since = None
    if since:
        yield since


def _stated_failures(
    statements: Statements, truth: GroundTruth, latest: float, from_gnss: Callable[[float], float]
) -> Iterator[Step[str]]:
    for entry in statements.standing(Failure):
        session, stated = truth.sessions[entry.session - 1], entry.says  # the last, if afterwards
        start = dated(stated.start, session.end if session.has_fixes else latest)
        yield Step(from_gnss(start), from_gnss(dated(stated.end, start)), stated.what)


def _active(output: HmiOutput | None) -> dict[tuple[Means, Side], float]:
    """Each means that is on, with its delay. Only a flashing lamp warns."""
    if output is None:
        return {}
    lamp = Cue.UNDIRECTED if output.lamp == Lamp.FLASHING else Cue.OFF
    fitted: list[tuple[Means, Cue, float]] = [
        ("optical", lamp, output.lamp_delay),
        ("acoustic", output.buzzer, output.buzzer_delay),
        ("haptic", output.seat, output.seat_delay),
    ]
    return {(means, _SIDE_OF.get(cue, Side.NONE)): delay for means, cue, delay in fitted if cue}


def _hmi_cues(outputs: Sequence[Step[HmiOutput]]) -> Iterator[ObservedWarning]:
    """Each means counts from its delay after it was switched on, until it is switched off."""
    noticed: dict[tuple[Means, Side], float] = {}
    for step in outputs:
        active = _active(step.value)
        noticed = {cue: noticed.get(cue, step.start + delay) for cue, delay in active.items()}
        for (means, side), time in noticed.items():
            if time < step.end:
                yield ObservedWarning(max(time, step.start), side, (means,), end_time=step.end)


def _switchings(outputs: Sequence[Step[HmiOutput]]) -> Iterator[Switching]:
    for before, step in pairwise(step for step in outputs if step.value):
        were_on = {means for means, _ in _active(before.value)}
        for (means, _), delay in _active(step.value).items():
            if means not in were_on:
                yield Switching(means, step.start, delay)
