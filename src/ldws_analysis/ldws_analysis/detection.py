"""Perception and warning on footage, and the files that hold the outcome."""

import json
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import cv2

from ldws_analysis.footage import Footage
from ldws_common.calibration_files import load_calibration
from ldws_common.camera import Calibration, Frame, Pixels
from ldws_common.settings import Settings
from ldws_common.signals import SIDES, Lanes, Marking, Side, SystemState, VehicleState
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


class Detection(NamedTuple):
    frame: Frame
    lanes: Lanes
    state: SystemState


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

    def __init__(self, tracker: LaneTracker, settings: WarningSettings) -> None:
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
    record = {
        "time": round(lanes.time, 4),
        **{side.word: _record_of(lanes.marking(side)) for side in SIDES},
        "state": state.state.word,
        "warning": state.warning.word if state.warning else None,
        "camera": lanes.camera.word,
        "format": _FORMAT,
    }
    return json.dumps(record, allow_nan=False) + "\n"


def _record_of(marking: Marking | None) -> dict[str, float] | None:
    if marking is None:
        return None
    digits = {"distance": 3, "width": 3, "heading": 5, "curvature": 6, "approach_speed": 3}
    digits |= {"distance_sigma": 3, "confidence": 2}
    return {name: round(getattr(marking, name), places) for name, places in digits.items()}


@dataclass
class Summary:
    calibration: Calibration
    frames: int = 0
    tracked: Counter[Side] = field(default_factory=Counter)
    states: Counter[str] = field(default_factory=Counter)
    warnings: list[tuple[float, Side]] = field(default_factory=list)
    _warning: Side = Side.NONE
    _size: tuple[int, ...] = ()

    def add(self, detection: Detection) -> None:
        frame, lanes, state = detection
        self.frames += 1
        self.tracked.update(side for side in SIDES if lanes.marking(side))
        self.states[state.state.word + (f" (camera {lanes.camera.word})" * bool(lanes.camera))] += 1
        if state.warning and state.warning is not self._warning:
            self.warnings.append((lanes.time, state.warning))
        self._warning, self._size = state.warning, frame.pixels.shape[:2]

    def lines(self) -> Iterator[str]:
        left, right = (self.tracked[side] / self.frames for side in SIDES)
        yield f"Frames: {self.frames}. Left marking tracked in {left:.0%}, right in {right:.0%}."
        yield f"States: {', '.join(f'{name} {count}' for name, count in self.states.items())}."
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


def overlaid(detection: Detection, tracker: LaneTracker) -> Pixels:
    frame, lanes, state = detection
    caption = f"WARNING {state.warning.word}" if state.warning else state.state.word
    return draw_overlay(frame, tracker, lanes, state.warning, caption)
