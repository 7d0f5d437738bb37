"""The one judge: every source hands it evidence, be it the live graph, a bag, logs or a sweep."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ldws_common.camera import Calibration, Frame
from ldws_common.errors import InputError
from ldws_common.signals import (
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
from track_validator.evidence import Evidence, Losses
from track_validator.live import LiveDepartures
from track_validator.perception_errors import SeenLanes
from track_validator.result import Result
from track_validator.rules.crossings import judge_crossings
from track_validator.rules.departure_test import DepartureTest, departure_test
from track_validator.rules.judgement import judge_tests
from track_validator.settings import ValidatorSettings
from track_validator.site import Site
from track_validator.truth.departures import Departure
from track_validator.truth.ground_truth import FixRecorder
from track_validator.wording import results

# What else a bag or a simulation holds: the system's inputs, and the equipment's own output.
_NO_EVIDENCE = (Frame, Calibration, TrackState, Verdicts, VerdictCodes, RecorderState, PlayerState)


class Validator:
    """Signals of one kind come in order of time. No other order matters."""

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
        self._fixes = FixRecorder(self.site, self._settings.clock)
        self._cab = CabRecorder(self._settings)
        self._lanes = SeenLanes()
        self._live = LiveDepartures(self._settings)
        self._gnss_logs: list[GnssLog] = []  # that wait for their other parts
        self._warning_logs: list[WarningLog] = []
        self._losses = Losses()
        self._handlers: dict[type, Callable[[Any], None]] = {
            GnssFix: self._fixes.add_fix,
            GnssLog: self._gnss_logs.append,
            WarningLog: self._warning_logs.append,
            HmiOutput: self._cab.add_output,
            VehicleState: self._cab.add_vehicle,
            Observations: self._cab.observed.add,
            SystemState: self._cab.add_system,
            ProcedureMark: self._cab.add_mark,
            Lanes: self._lanes.add,
            Losses: self._add_losses,
        }

    def add(self, signal: object, received_time: float | None = None) -> None:
        """Give the time of arrival on the receiver's host, to have the HMI's clock checked."""
        if received_time is not None and isinstance(signal, HmiOutput):
            self._cab.transit.add(signal.time, received_time)
        if handler := self._handlers.get(type(signal)):
            handler(signal)
        elif not isinstance(signal, _NO_EVIDENCE):
            known = ", ".join(kind.__name__ for kind in self._handlers)
            raise TypeError(f"A {type(signal).__name__} is no evidence. Give any of: {known}")
        if isinstance(signal, ProcedureMark | WarningLog):
            self._live.forget()

    @property
    def clock_offset(self) -> float | None:
        """The host's clock less GNSS time, over the last few seconds."""
        return self._fixes.host_clock.seconds

    def verdicts(self, now: float, *, final: bool = False) -> Verdicts:
        """What is decided so far. At the end, runs under way are judged as they stand."""
        return self.verdicts_with_codes(now, final=final)[0]

    def verdicts_with_codes(
        self, now: float, *, final: bool = False
    ) -> tuple[Verdicts, VerdictCodes]:
        settings = self._settings
        if final:
            evidence = self._evidence(self._unfinished())
            test = self._departure_test(evidence, with_assumptions=settings.strict)
        else:
            early = self._live.to_announce(self._unfinished())
            evidence = self._evidence(early)
            test = self._live.test(evidence, early, self._cab.heard_until)
        judgement = judge_tests(evidence, test, settings, with_assumptions=settings.strict)
        tests = judgement.tests.items()
        paragraphs = tuple(results.paragraph_verdict(name, each) for name, each in tests)
        steps = tuple(results.next_step(name, t.next_step) for name, t in tests if t.next_step)
        return (
            Verdicts(
                now, judgement.verdict, paragraphs, tuple(map(results.run_verdict, test.runs))
            ),
            VerdictCodes(now, steps, tuple(map(results.run_reasons, test.runs))),
        )

    def result(self) -> Result:
        """The session as if it ended now. More signals may follow."""
        from_logs = bool(self._gnss_logs)
        evidence = self._evidence(self._unfinished())
        # A live session would wait for the lane, and the lamp tests need none.
        if from_logs and evidence.truth.off_the_map and not evidence.cab.lamp:
            raise InputError(*evidence.truth.off_the_map)
        test = self._departure_test(evidence, with_assumptions=True)
        judgement = judge_tests(evidence, test, self._settings, with_assumptions=True)
        result = results.result_of(evidence, test, judgement, self._settings)
        runs = list(map(self._lanes.with_errors, result.runs, test.runs))
        return result.model_copy(update={"simulated": self._simulated, "runs": runs})

    def _add_losses(self, losses: Losses) -> None:
        self._losses |= losses

    def _unfinished(self) -> list[Departure]:
        if self._gnss_logs:
            self._fixes.add_log(joined_fixes(self._gnss_logs))
            self._gnss_logs.clear()
        return self._fixes.unfinished()

    def _evidence(self, unfinished: Sequence[Departure]) -> Evidence:
        truth = self._fixes.truth(unfinished)
        log = joined_warnings(self._warning_logs) if self._warning_logs else None
        return Evidence(truth, self._cab.cab(truth, log), self._cab.statements(), self._losses)

    def _departure_test(self, evidence: Evidence, *, with_assumptions: bool) -> DepartureTest:
        trials = judge_crossings(evidence, self._settings)
        return departure_test(evidence, trials, self._settings, with_assumptions=with_assumptions)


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
