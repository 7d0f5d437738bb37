"""From bags to a result."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ldws_analysis.bags.losses import LiveFailures
from ldws_analysis.bags.recording import CameraRecord, Recording
from ldws_analysis.bags.rerun import Rerun, compared
from ldws_analysis.external.cores import core_of
from ldws_analysis.external.loading import External
from ldws_analysis.external.settings import refuse_idle_settings
from ldws_analysis.logger_clock import LoggerClock
from ldws_analysis.overrides import SYSTEM_NAMING, with_values
from ldws_analysis.parameters import WITHOUT, Parameters, recorded_parameters
from ldws_analysis.provenance import attributed
from ldws_analysis.review.reviewer import Reviewer
from ldws_analysis.version import software_version
from ldws_common import topics
from ldws_common.calibration_files import load_calibration
from ldws_common.camera import Calibration
from ldws_common.errors import InputError
from ldws_common.parts import Without
from ldws_common.settings import flatten
from ldws_common.signals import (
    GnssFix,
    ProcedureMark,
    VehicleState,
)
from ldws_common.vehicle import Vehicle, load_vehicle
from track_formats.digests import digests
from track_formats.evidence import Survey
from track_formats.maps import MapSettings, load_map, map_from_text
from track_formats.reading_settings import WarningLogSettings
from track_recorder.context import Context
from track_report.review.episode import Episodes
from track_validator.evidence import Losses
from track_validator.result import Result, Software
from track_validator.sessions import STATEMENTS, SessionStart
from track_validator.settings import ValidatorSettings
from track_validator.truth.fixes import has_position
from track_validator.validator import Validator

_STATED = tuple(f"validator.{name}" for name in STATEMENTS)
_PROTOCOL = "validator.protocol"
_PROGRESS_EVERY = 500  # signals
_LONGEST_PAUSE = 60.0  # s; a longer one is no part of the progress


@dataclass(frozen=True)
class Request:
    """`vehicle` and `map` replace the bag's own; `overrides` change its parameters."""

    bags: Sequence[Path]
    rerun: bool = False
    overrides: dict[str, Any] = field(default_factory=dict)
    topics: dict[str, str] = field(default_factory=dict)
    vehicle: Path | None = None
    map: MapSettings | None = None
    # Another maker's log, or its parts, in place of the HMI.
    warnings: tuple[Path | Sequence[Path], WarningLogSettings] | None = None
    logger_clock: LoggerClock = field(default_factory=LoggerClock)
    external: External | None = None  # for a rerun
    simulated: bool = False  # whatever the bag says

    @property
    def warning_logs(self) -> list[Path]:
        paths = self.warnings[0] if self.warnings else ()
        return [paths] if isinstance(paths, Path) else list(paths)


class Analysis(NamedTuple):
    result: Result
    episodes: Episodes


def analyse_bags(request: Request, progress: Callable[[float], None] = lambda _: None) -> Analysis:
    """`progress` is told the seconds of recording that have been read."""
    job = _Job(request, progress)
    if request.warnings:
        result = job.with_warning_log(request.warnings[1])
    else:
        result = job.rerun() if request.rerun else job.as_recorded()
    return job.reviewed(job.with_provenance(result))


def _only(names: Sequence[str], values: dict[str, Any]) -> dict[str, Any]:
    return {name: values[name] for name in names if name in values}


def _hand_over(signal: object, validator: Validator, arrival: float | None = None) -> None:
    if not isinstance(signal, CameraRecord):
        validator.add(signal, arrival)


class _Job:
    def __init__(self, request: Request, progress: Callable[[float], None]) -> None:
        self._request, self._progress = request, progress
        self._recording = Recording(request.bags, request.topics)
        self._context = context = self._recording.context
        self._recorded = context.parameters if context else {}
        for name in request.overrides:
            if not (request.rerun or name.startswith(("validator.", *SYSTEM_NAMING))):
                problem = f"'{name}' cannot change what was recorded"
                raise InputError(problem, "Add --rerun", place="--set")
        refuse_idle_settings(
            request.overrides, request.external.without if request.external else None
        )
        # A session's statements come with its start. These are of the whole test.
        stated = dict.fromkeys(_STATED, ()) | request.overrides
        self._parameters = with_values(recorded_parameters(context), stated, "Options")
        self._vehicle, self._survey = self._vehicle_and_survey()
        self._session_settings: list[ValidatorSettings] = []
        self._live = LiveFailures()
        self._reviewer = Reviewer(self._vehicle, self._survey, self._parameters)

    def as_recorded(self) -> Result:
        validator = self._validator()
        for arrival, signal in self._signals():
            _hand_over(signal, validator, arrival)
            self._reviewer.add(signal, arrival)
        self._recording.require(
            topics.HMI_OUTPUT, otherwise=", or give --warnings or --rerun", unless_ours=True
        )
        validator.add(self._losses(of_the_recorded_system=True))
        return validator.result()

    def rerun(self) -> Result:
        recorded, again = self._validator(), self._validator()
        make = partial(core_of, self._request.external)
        rerun = Rerun(self._vehicle, self._calibration(), self._parameters, make=make)
        for arrival, signal in self._signals():
            _hand_over(signal, recorded, arrival)
            if (kept := rerun.still_evidence(signal)) is not None:
                _hand_over(kept, again, arrival)
                self._reviewer.add(kept, arrival)
            for new in rerun.feed(signal, arrival):
                again.add(new)
                self._reviewer.add(new)
        for new in rerun.finish():
            again.add(new)
        self._recording.require(topics.IMAGE, topics.COMPRESSED_IMAGE)
        self._recording.require(topics.VEHICLE_STATE, topics.ODOMETRY)
        if rerun.system is None:
            self._recording.require(topics.CAMERA_INFO, otherwise=", or a vehicle's calibration")
        again.add(self._losses())
        result = again.result()
        runs, notes = result.runs, ["The bag has no HMI output to compare with."]
        if {topics.HMI_OUTPUT, topics.OBSERVATIONS} & self._recording.seen:
            runs, notes = compared(result.runs, recorded.result().runs)
        update = {"rerun": True, "witnessed": False, "runs": runs, "notes": result.notes + notes}
        return result.model_copy(update=update)

    def with_warning_log(self, settings: WarningLogSettings) -> Result:
        from track_formats.day_files import read_all_warnings  # the CAN libraries load slowly

        validator, first, last = self._validator(), 0.0, 0.0
        for arrival, signal in self._signals():
            self._reviewer.add(signal, arrival)
            # A state that was made from odometry knows nothing of the indicator.
            is_state = isinstance(signal, VehicleState)
            if is_state and topics.VEHICLE_STATE not in self._recording.seen:
                continue
            if isinstance(signal, GnssFix) and has_position(signal) and signal.time > last:
                first, last = first or signal.time, signal.time
                validator.add(signal, arrival)
            elif isinstance(signal, SessionStart | ProcedureMark | VehicleState):
                validator.add(signal, arrival)
        request = self._request
        if not first:
            raise InputError("It has no position", "Check the receiver", path=request.bags[0])
        log = read_all_warnings(request.warning_logs, settings, (first, last))
        validator.add(request.logger_clock.applied_to(log))
        validator.add(self._losses())
        return validator.result()

    def reviewed(self, result: Result) -> Analysis:
        """With why each warning came where it did. No verdict changes."""
        return Analysis(*self._reviewer.review(result, self._recording.bags, self._calibration))

    def with_provenance(self, result: Result) -> Result:
        request, context = self._request, self._context
        files = [file for bag in self._recording.bags for file in bag.files]
        replaced = [path for path in (request.vehicle, request.map and request.map.path) if path]
        logs = [*request.warning_logs, request.warnings[1].dbc] if request.warnings else []
        notes = [*result.notes, *self._recording.notes]
        if context:
            notes += [f"{path.name} was used in place of the bag's own." for path in replaced]
        parameters = self._recorded | request.overrides | self._all_stated()
        if any(name.startswith(_PROTOCOL) for name in request.overrides):
            others = {k: v for k, v in parameters.items() if not k.startswith(_PROTOCOL)}
            protocol = result.protocol.model_dump(mode="json", exclude_none=True)
            parameters = others | flatten(protocol, f"{_PROTOCOL}.")
        if request.rerun:
            parameters.pop("defect", None)
        elif "defect" in parameters:
            notes.append(f"The system was given a defect on purpose: {parameters['defect']}.")
        software = context.software if context and not request.rerun else software_version()
        if software != software_version():
            notes.append(f"Recorded with ldws {software}, and judged with {software_version()}.")
        provenance = {
            "simulated": request.simulated or bool(context and context.simulated),
            "inputs": digests([*files, *replaced, *logs]),
            "notes": notes,
        }
        build = software if context or request.rerun else ""
        without, system = self._system_under_test(result)
        return attributed(result.model_copy(update=provenance), parameters, without, system, build)

    def _system_under_test(self, result: Result) -> tuple[Without | None, Software | None]:
        """The part of ours that did not give these warnings, and what took its place."""
        request, stated = self._request, self._parameters.system
        if request.rerun or request.warnings:  # the name in the bag is that of another
            stated = with_values(Parameters(), _only(SYSTEM_NAMING, request.overrides)).system
        if request.rerun:
            theirs = request.external and request.external.named_by(stated)
            return (theirs.without, theirs.software) if theirs else (None, None)
        heard = Software() if request.warnings else self._recording.external
        named = Software(name=stated.name or heard.name, version=stated.version or heard.version)
        return "system" if result.is_of_any_system else self._recorded.get(WITHOUT), named

    def _signals(self) -> Iterator[tuple[float | None, object]]:
        """Each with its arrival, which shows up an HMI on another clock."""
        on_host_clock = self._recorded.get("simulator.clock") != "simulated"
        recorded = recorded_parameters(self._context).validator.protocol
        same_protocol = recorded == self._parameters.validator.protocol
        read = last = 0.0
        for count, (time, signal) in enumerate(self._recording.signals(self._settings_of)):
            if count % _PROGRESS_EVERY == 0:
                read += time - last if 0 < time - last < _LONGEST_PAUSE else 0.0
                last = time
                self._progress(read)
            if same_protocol:
                self._live.add(signal, time)
            yield time if on_host_clock else None, signal
        self._recording.require(topics.NAV_SAT_FIX, topics.GNSS_FIX, unless_ours=True)

    def _settings_of(self, session: Context | None) -> ValidatorSettings:
        changes = {k: v for k, v in self._request.overrides.items() if k not in _STATED}
        settings = with_values(recorded_parameters(session), changes, "Options").validator
        self._session_settings.append(settings)
        return settings

    def _all_stated(self) -> dict[str, list[str]]:
        given = [*self._session_settings, self._parameters.validator]
        texts = ([text for each in given for text in getattr(each, name)] for name in STATEMENTS)
        return {name: its for name, its in zip(_STATED, texts, strict=True) if its}

    def _losses(self, *, of_the_recorded_system: bool = False) -> Losses:
        """The live validator may have seen a failure while the recorder was away."""
        recording = self._recording
        failed = (self._live.forgotten if recording.has_seams else {}) | self._live.standing
        live = tuple(failed.values()) if of_the_recorded_system else ()
        return Losses(recording.has_lost_data, recording.has_seams, live)

    def _validator(self) -> Validator:
        return Validator(self._vehicle, self._survey, self._parameters.validator)

    def _vehicle_and_survey(self) -> tuple[Vehicle, Survey]:
        request, context = self._request, self._context
        if context:
            vehicle = load_vehicle(request.vehicle) if request.vehicle else context.vehicle
            return vehicle, load_map(request.map) if request.map else map_from_text(context.map)
        if request.vehicle and request.map:
            return load_vehicle(request.vehicle), load_map(request.map)
        raise InputError(
            f"It carries no vehicle or map. {self._recording.topic_list()}",
            "Give --vehicle and --map, and name its topics with --topic OURS=THEIRS",
            path=request.bags[0],
        )

    def _calibration(self) -> Calibration | None:
        camera = self._vehicle.camera
        if self._request.vehicle and camera and camera.calibration:
            return load_calibration(camera.calibration)
        return self._context.calibration if self._context else None
