"""Perception and warning on footage, and the files that hold the outcome."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import cv2

from ldws_bringup.footage import name_for_opencv
from ldws_common.calibration_files import load_calibration
from ldws_common.camera import Calibration, Frame
from ldws_common.errors import InputError
from ldws_common.settings import Settings
from ldws_common.signals import SIDES, Lanes, Marking, Side, SystemState, VehicleState
from ldws_common.vehicle import Vehicle, load_vehicle
from ldws_perception.overlay import draw_overlay
from ldws_perception.settings import PerceptionSettings
from ldws_perception.tracker import LaneTracker
from ldws_warning.settings import WarningSettings
from ldws_warning.system import WarningSystem

_FORMAT = 1
_SAME_SHAPE = 0.01  # of the ratio of width to height


class DetectSettings(Settings):
    # A speed that was typed, not measured, is no scale for the camera's height.
    perception: PerceptionSettings = PerceptionSettings(learn_height=False)
    warning: WarningSettings = WarningSettings()


class Detection(NamedTuple):
    frame: Frame
    lanes: Lanes
    state: SystemState


def load_camera(path: Path) -> tuple[Vehicle, Calibration]:
    """A vehicle file that has a calibrated camera."""
    vehicle = load_vehicle(path)
    return vehicle, load_calibration(vehicle.require_calibration(path))


def detections(
    frames: Iterable[Frame], tracker: LaneTracker, speed: float, settings: WarningSettings
) -> Iterator[Detection]:
    """At a constant speed, with the ignition already on."""
    cv2.setNumThreads(1)
    system = WarningSystem(settings, running=True)
    for frame in frames:
        vehicle = VehicleState(frame.time, speed=speed)
        tracker.on_vehicle(vehicle)
        system.on_vehicle(vehicle, frame.time)
        lanes = tracker.process(frame)
        system.on_lanes(lanes, frame.time)
        yield Detection(frame, lanes, system.step(frame.time))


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
        warnings = ", ".join(f"{side.word} at {time:.2f} s" for time, side in self.warnings)
        yield f"Warnings: {warnings or 'none'}."
        (height, width), stated = self._size, self.calibration
        if abs(width / height * stated.height / stated.width - 1) > _SAME_SHAPE:
            yield (
                f"The frames are {width}x{height} but the calibration is for "
                f"{stated.width}x{stated.height}, so they were taken to be a central crop."
            )


class OverlayVideo:
    """An MP4 of the first frame's size."""

    def __init__(self, path: Path, rate: float, tracker: LaneTracker) -> None:
        self._path, self._rate, self._tracker = path, rate, tracker
        self._writer: Any = None
        self._size = (0, 0)

    def add(self, detection: Detection) -> None:
        frame, lanes, state = detection
        caption = f"WARNING {state.warning.word}" if state.warning else state.state.word
        picture = draw_overlay(frame, self._tracker, lanes, state.warning, caption)
        if self._writer is None:
            self._size = (picture.shape[1] // 2 * 2, picture.shape[0] // 2 * 2)
            codec = cv2.VideoWriter.fourcc(*"mp4v")
            self._writer = cv2.VideoWriter(
                name_for_opencv(self._path), codec, self._rate, self._size
            )
            if not self._writer.isOpened():
                problem = "This OpenCV cannot write MPEG-4 video there"
                raise InputError(problem, "Leave out --overlay", path=self._path)
        self._writer.write(cv2.resize(picture, self._size))

    def close(self) -> None:
        if self._writer is not None:
            self._writer.release()
