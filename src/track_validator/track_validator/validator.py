"""The one judge: every source hands it evidence, be it the live graph, a bag, logs or a sweep."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ldws_common.camera import Calibration, Frame
from ldws_common.errors import InputError
from ldws_common.signals import (
    DayLog,
    GnssFix,
    HmiOutput,
    Lanes,
    Observations,
    PlayerState,
    ProcedureMark,
    RecorderState,
    SystemState,
    TrackState,
    VehicleState,
    VerdictCodes,
    Verdicts,
)
from ldws_common.vehicle import Vehicle
from track_formats.evidence import GnssLog, Survey, WarningLog
from track_formats.parts import joined_fixes, joined_warnings
from track_validator.cab_recorder import CabRecorder
from track_validator.entries import EntryRecorder
from track_validator.evidence import Evidence, Losses
from track_validator.host_time import HostTimeline
from track_validator.live import LiveDepartures
from track_validator.perception_errors import SeenLanes
from track_validator.result import Result
from track_validator.rules.crossings import judge_crossings
from track_validator.rules.departure_test import DepartureTest, departure_test
from track_validator.rules.judgement import Judgement, changes, judge_tests
from track_validator.rules.obstacles import obstacle_now
from track_validator.sessions import SessionStart
from track_validator.settings import ValidatorSettings
from track_validator.site import Site
from track_validator.statements import Withdrawal
from track_validator.truth.departures import Departure
from track_validator.truth.ground_truth import FixRecorder
from track_validator.wording import results
from track_validator.wording.entries import day_log, result_entries

# What else a bag or a simulation holds: the system's inputs, and the equipment's own output.
_NO_EVIDENCE = (
    Frame,
    Calibration,
    TrackState,
    Verdicts,
    VerdictCodes,
    DayLog,
    RecorderState,
    PlayerState,
)


class Review(NamedTuple):
    """What the live topics carry."""

    log: DayLog
    codes: VerdictCodes
    verdicts: Verdicts


class Validator:
    """Signals of one kind come in order of time. No other order matters in one session on a clock
    that never steps back; otherwise, all come in order of arrival.

    The statements in `settings` are of the whole test, and a `SessionStart` brings its own.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        survey: Survey,
        settings: ValidatorSettings | None = None,
        *,
        simulated: bool = False,
    ) -> None:
        self._settings = settings or ValidatorSettings()
        self._simulated = simulated
        self.site = Site(vehicle, survey, self._settings)
        self._timeline = HostTimeline()
        self._fixes = FixRecorder(self.site, self._settings)
        self._cab = CabRecorder(self._settings)
        self._entries = EntryRecorder(self._settings)
        self._lanes = SeenLanes()
        self._live = LiveDepartures(self._settings)
        self._gnss_logs: list[GnssLog] = []  # that wait for their other parts
        self._warning_logs: list[WarningLog] = []
        self._losses = Losses()
        self._handlers: dict[type, Callable[[Any], None]] = {
            GnssFix: lambda fix: self._fixes.add_fix(fix, self._timeline.shift),
            GnssLog: self._gnss_logs.append,
            WarningLog: self._warning_logs.append,
            HmiOutput: self._cab.add_output,
            VehicleState: self._cab.add_vehicle,
            Observations: self._cab.observed.add,
            SystemState: self._cab.add_system,
            Lanes: self._lanes.add,
            SessionStart: self._begin_session,
            Losses: self._add_losses,
        }

    def add(self, signal: object, received_time: float | None = None) -> None:
        """Give the time of arrival on the receiver's host, to have the HMI's clock checked."""
        placed: Any = self._timeline.place(signal, received_time)
        if placed is None and signal is not None:
            return
        if received_time is not None and isinstance(signal, HmiOutput):
            self._cab.transit.add(placed.time, received_time - signal.time)
        if isinstance(signal, ProcedureMark):
            self._entries.add_mark(signal, placed.time, self._fixes.session.number)
        elif handler := self._handlers.get(type(signal)):
            handler(placed)
        elif not isinstance(signal, _NO_EVIDENCE):
            known = ", ".join(kind.__name__ for kind in (*self._handlers, ProcedureMark))
            raise TypeError(f"A {type(signal).__name__} is no evidence. Give any of: {known}")
        if isinstance(signal, ProcedureMark | WarningLog | SessionStart):
            self._live.forget()

    @property
    def clock_offset(self) -> float | None:
        """The host's clock less GNSS time, over the last few seconds."""
        return self._fixes.host_clock.seconds

    def verdicts(self, now: float, *, final: bool = False) -> Verdicts:
        """What is decided so far. At the end, runs under way are judged as they stand."""
        return self.review(now, final=final).verdicts

    def review(self, now: float, *, final: bool = False, promptly: bool = True) -> Review:
        """`promptly` announces a run before it is over, with figures that may still move."""
        settings, heard_until = self._settings, self._cab.heard_until
        if final:
            evidence = self._evidence(self._unfinished())
            test, judgement = self._judged(evidence, with_assumptions=settings.strict)
        else:
            early = self._live.to_announce(self._unfinished() if promptly else [])
            evidence = self._evidence(early)
            test = self._live.test(evidence, early, heard_until)
            judgement = judge_tests(evidence, test, settings, with_assumptions=settings.strict)
        tests = judgement.tests.items()
        paragraphs = tuple(results.paragraph_verdict(name, each) for name, each in tests)
        steps = tuple(results.next_step(name, t.next_step) for name, t in tests if t.next_step)
        obstacle = obstacle_now(evidence.cab, now + self._timeline.shift, heard_until, settings)
        return Review(
            day_log(now, evidence, test, obstacle),
            VerdictCodes(now, steps, tuple(map(results.run_reasons, test.runs))),
            Verdicts(
                now, judgement.verdict, paragraphs, tuple(map(results.run_verdict, test.runs))
            ),
        )

    def result(self) -> Result:
        """The test as if it ended now. More signals may follow."""
        from_logs, unfinished = bool(self._gnss_logs or self._warning_logs), self._unfinished()
        evidence = self._evidence(unfinished)
        # A live session would wait for the lane, and the lamp tests need none.
        if from_logs and evidence.truth.off_the_map and not evidence.cab.lamp:
            raise InputError(*evidence.truth.off_the_map)
        test, judgement = judged = self._judged(evidence, with_assumptions=True)
        changed = {}
        for entry in evidence.statements.standing(Withdrawal):
            undone = self._evidence(unfinished, disregarded=[entry.number])
            without = self._judged(undone, with_assumptions=self._settings.strict)
            changed[entry.number] = list(changes(without, judged))
        result = results.result_of(evidence, test, judgement, self._settings)
        return result.model_copy(
            update={
                "simulated": self._simulated,
                "runs": list(map(self._lanes.with_errors, result.runs, test.runs)),
                "entries": list(result_entries(evidence, test, changed)),
            }
        )

    def _begin_session(self, start: SessionStart) -> None:
        self._fixes.begin_session(start.settings)
        self._entries.add_settings(start.settings, self._fixes.session.number)

    def _add_losses(self, losses: Losses) -> None:
        self._losses |= losses

    def _unfinished(self) -> list[Departure]:
        if self._gnss_logs:
            self._simulated |= any(log.simulated for log in self._gnss_logs)
            self._fixes.add_log(joined_fixes(self._gnss_logs))
            self._gnss_logs.clear()
        return self._fixes.unfinished()

    def _evidence(
        self, unfinished: Sequence[Departure], disregarded: Sequence[int] = ()
    ) -> Evidence:
        truth = self._fixes.truth(unfinished)
        log = joined_warnings(self._warning_logs) if self._warning_logs else None
        statements = replace(self._entries.statements(), disregarded=disregarded)
        return Evidence(truth, self._cab.cab(truth, log, statements), statements, self._losses)

    def _judged(
        self, evidence: Evidence, *, with_assumptions: bool
    ) -> tuple[DepartureTest, Judgement]:
        trials = judge_crossings(evidence, self._settings)
        test = departure_test(evidence, trials, with_assumptions=with_assumptions)
        return test, judge_tests(evidence, test, self._settings, with_assumptions=with_assumptions)


def judge(
    vehicle: Vehicle,
    survey: Survey,
    evidence: Iterable[object],
    settings: ValidatorSettings | None = None,
) -> Result:
    """For evidence that is all at hand. Logs of one kind are read as the parts of one."""
    validator = Validator(vehicle, survey, settings)
    for piece in evidence:
        validator.add(piece)
    return validator.result()
