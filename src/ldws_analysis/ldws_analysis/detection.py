"""Perception and warning on footage, and the files that hold the outcome."""

import json
import math
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import cv2

from ldws_analysis.external.cores import Instance
from ldws_analysis.external.settings import SystemName
from ldws_analysis.footage import Footage
from ldws_analysis.review.pictures import Painter
from ldws_analysis.system_under_test import Tracker
from ldws_common.calibration_files import load_calibration
from ldws_common.camera import Calibration, Frame, Pixels
from ldws_common.images import to_bgr
from ldws_common.settings import Settings
from ldws_common.signals import SIDES, Lanes, Marking, Side, State, SystemState, VehicleState
from ldws_common.vehicle import Vehicle, load_vehicle
from ldws_perception.overlay import draw_overlay
from ldws_perception.settings import PerceptionSettings
from ldws_perception.tracker import LaneTracker
from ldws_warning.settings import WarningSettings
from ldws_warning.system import WarningSystem

_FORMAT = 1
_STATES_A_FRAME = 200
_MOST_LISTED = 20  # warnings
_SAME_SHAPE = 0.01  # of the ratio of width to height


class DetectSettings(Settings):
    # A speed that was typed, or is someone else's, is no sure scale for the camera's height.
    perception: PerceptionSettings = PerceptionSettings(learn_height=False)
    warning: WarningSettings = WarningSettings()
    system: SystemName = SystemName()


class Detection(NamedTuple):
    frame: Frame
    lanes: Lanes
    state: SystemState


class WarningOnly(Detection):
    """Of a user's whole system, which tells neither its lanes nor its state."""


def load_camera(
    path: Path, footage: Footage | None = None, fov: float | None = None
) -> tuple[Vehicle, Calibration]:
    """A vehicle file and its lens. A field of view will do for one, given the `footage`."""
    vehicle = load_vehicle(path)
    if fov is not None:
        vehicle = vehicle.with_field_of_view(fov, path)
    camera = vehicle.require_camera(path)
    if footage and camera.calibration is None:
        height, width = next(iter(footage)).pixels.shape[:2]
        if lens := camera.stated_lens(width, height):
            return vehicle, lens
    return vehicle, load_calibration(vehicle.require_calibration(path))


class Detector:
    """Perception and warning on the frames' own time, with the ignition already on."""

    def __init__(self, tracker: Tracker, settings: WarningSettings) -> None:
        cv2.setNumThreads(1)
        self._tracker, self._system = tracker, WarningSystem(settings, running=True)
        self._since_last_frame: deque[VehicleState] = deque(maxlen=_STATES_A_FRAME)

    def on_vehicle(self, vehicle: VehicleState) -> None:
        self._tracker.on_vehicle(vehicle)
        self._since_last_frame.append(vehicle)

    def process(self, frame: Frame) -> Detection:
        while self._since_last_frame:
            self._system.on_vehicle(self._since_last_frame.popleft(), frame.time)
        lanes = self._tracker.process(frame)
        self._system.on_lanes(lanes, frame.time)
        return Detection(frame, lanes, self._system.step(frame.time))


class WarningDetector:
    """The same for a user's whole system."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance

    def on_vehicle(self, vehicle: VehicleState) -> None:
        self._instance.on_vehicle(vehicle)
        self._instance.lamp()  # it may follow its switches there

    def process(self, frame: Frame) -> Detection:
        warning = self._instance.warning(frame)
        state = SystemState(frame.time, State.ACTIVE, warning, frame_time=frame.time)
        return WarningOnly(frame, Lanes(frame.time), state)


def detections(
    frames: Iterable[Frame], tracker: LaneTracker, speed: float, settings: WarningSettings
) -> Iterator[Detection]:
    """At a constant speed."""
    detector = Detector(tracker, settings)
    for frame in frames:
        detector.on_vehicle(VehicleState(frame.time, speed=speed))
        yield detector.process(frame)


def json_line(detection: Detection) -> str:
    _, lanes, state = detection
    is_warning_only = isinstance(detection, WarningOnly)
    record = {
        "time": round(lanes.time, 4),
        **{side.word: _record_of(lanes.marking(side)) for side in SIDES},
        "state": None if is_warning_only else state.state.word,
        "warning": state.warning.word if state.warning else None,
        "camera": None if is_warning_only else lanes.camera.word,
        "format": _FORMAT,
    }
    return json.dumps(record, allow_nan=False) + "\n"


def _record_of(marking: Marking | None) -> dict[str, float | None] | None:
    if marking is None:
        return None
    digits = {"distance": 3, "width": 3, "heading": 5, "curvature": 6, "approach_speed": 3}
    digits |= {"distance_sigma": 3, "confidence": 2}
    values = {name: round(getattr(marking, name), places) for name, places in digits.items()}
    return {name: value if math.isfinite(value) else None for name, value in values.items()}


@dataclass
class Summary:
    calibration: Calibration
    frames: int = 0
    tracked: Counter[Side] = field(default_factory=Counter)
    states: Counter[str] = field(default_factory=Counter)
    warnings: list[tuple[float, Side]] = field(default_factory=list)
    _warning: Side = Side.NONE
    _size: tuple[int, ...] = ()
    _is_warning_only: bool = False

    def add(self, detection: Detection) -> None:
        frame, lanes, state = detection
        self._is_warning_only = isinstance(detection, WarningOnly)
        self.frames += 1
        self.tracked.update(side for side in SIDES if lanes.marking(side))
        self.states[state.state.word + (f" (camera {lanes.camera.word})" * bool(lanes.camera))] += 1
        if state.warning and state.warning is not self._warning:
            self.warnings.append((lanes.time, state.warning))
        self._warning, self._size = state.warning, frame.pixels.shape[:2]

    def lines(self) -> Iterator[str]:
        left, right = (self.tracked[side] / self.frames for side in SIDES)
        tracked = f" Left marking tracked in {left:.0%}, right in {right:.0%}."
        yield f"Frames: {self.frames}.{'' if self._is_warning_only else tracked}"
        if not self._is_warning_only:
            yield f"States: {', '.join(f'{name} {n}' for name, n in self.states.items())}."
        warnings = [f"{side.word} at {time:.2f} s" for time, side in self.warnings]
        if more := len(warnings[_MOST_LISTED:]):
            warnings[_MOST_LISTED:] = [f"and {more} more"]
        yield f"Warnings: {', '.join(warnings) or 'none'}."
        (height, width), stated = self._size, self.calibration
        if abs(width / height * stated.height / stated.width - 1) > _SAME_SHAPE:
            yield (
                f"The frames are {width}x{height} but the calibration is for "
                f"{stated.width}x{stated.height}, so they were taken to be a central crop."
            )


def overlaid(detection: Detection, tracker: Tracker, painter: Painter) -> Pixels:
    frame, lanes, state = detection
    word = "" if isinstance(detection, WarningOnly) else state.state.word
    caption = f"WARNING {state.warning.word}" if state.warning else word
    if isinstance(tracker, LaneTracker):
        return draw_overlay(frame, tracker, lanes, state.warning, caption)
    painted = Frame(frame.time, painter.paint(to_bgr(frame).copy(), lanes, state.warning))
    return draw_overlay(painted, None, lanes, state.warning, caption)
