"""From a camera's messages, in whatever order and state they come, to one Lanes a frame."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ldws_common.calibration_files import load_calibration
from ldws_common.camera import Calibration, Frame
from ldws_common.images import FrameOrder, calibration_from_info, frame_from_compressed
from ldws_common.messages import seconds
from ldws_common.signals import CameraHealth, Lanes, VehicleState
from ldws_common.vehicle import Vehicle
from ldws_perception.settings import PerceptionSettings
from ldws_perception.tracker import LaneTracker


@dataclass(frozen=True, slots=True)
class Outcome:
    """`problem` says why a frame was unusable; `frame` is then None."""

    lanes: Lanes
    frame: Frame | None = None
    problem: str = ""


class CameraIntake:
    """The lens is CameraInfo's, or else the vehicle file's calibration or field of view."""

    def __init__(self, vehicle: Vehicle, settings: PerceptionSettings) -> None:
        self._vehicle, self._settings = vehicle, settings
        self._calibration: Calibration | None = None
        self._stated: Calibration | None = None
        self._order = FrameOrder()
        self.tracker: LaneTracker | None = None
        if path := vehicle.require_camera().calibration:
            self._use(load_calibration(path))

    def on_vehicle(self, state: VehicleState) -> None:
        if self.tracker:
            self.tracker.on_vehicle(state)

    def on_camera_info(self, message: Any) -> None:
        try:
            calibration = calibration_from_info(message)
        except ValueError:
            return
        if calibration != self._calibration:
            self._use(calibration)

    def on_image(self, message: Any, decode: Callable[[Any], Frame]) -> Outcome | None:
        """None for a moment that has been dealt with already."""
        time = seconds(message.header.stamp)
        if time <= 0:
            return _unusable(time, "the frame has no stamp")
        if not self._order.is_new(time):
            return None
        try:
            frame = decode(message)
            if self._calibration is None:
                self._use_stated_lens(frame)
        except ValueError as error:
            return _unusable(time, str(error))
        if self.tracker is None:
            return _unusable(time, "neither CameraInfo nor the vehicle file gives a calibration")
        return Outcome(self.tracker.process(frame), frame)

    def decompress(self, message: Any) -> Frame:
        """A `decode` for CompressedImage, which decodes no more finely than the tracker needs."""
        return frame_from_compressed(
            message, self.tracker.least_width if self.tracker else math.inf
        )

    def _use_stated_lens(self, frame: Frame) -> None:
        height, width = frame.pixels.shape[:2]
        if self._stated and self._stated.width * height == self._stated.height * width:
            return  # the tracker scales a lens by itself
        if lens := self._vehicle.require_camera().stated_lens(width, height):
            self._stated = lens
            self._track_with(lens)

    def _use(self, calibration: Calibration) -> None:
        self._calibration = calibration
        self._track_with(calibration)

    def _track_with(self, calibration: Calibration) -> None:
        if self.tracker:
            self.tracker.recalibrate(calibration)
        else:
            self.tracker = LaneTracker(self._vehicle, calibration, self._settings)


def _unusable(time: float, problem: str) -> Outcome:
    return Outcome(Lanes(time, camera=CameraHealth.UNUSABLE), problem=problem)
