"""The perception node: frames in, Lanes out."""

import math
from collections.abc import Callable
from typing import Any

import cv2
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import CameraInfo, CompressedImage

from ldws_common import topics
from ldws_common.camera import Frame
from ldws_common.images import fill_compressed, frame_from_image, to_jpeg
from ldws_common.ros.diagnostics import Diagnostics
from ldws_common.ros.health import health_of
from ldws_common.ros.node import CoreNode, run
from ldws_common.signals import Lanes
from ldws_common.vehicle import load_vehicle
from ldws_perception.intake import CameraIntake, Outcome
from ldws_perception.overlay import draw_overlay
from ldws_perception.settings import PerceptionNodeSettings

_OVERLAY_SIZE, _OVERLAY_QUALITY = 640, 75
_STAMP_END = 12  # bytes into a serialised message that has a header


class PerceptionNode(CoreNode[PerceptionNodeSettings]):
    def __init__(self, **options: Any) -> None:
        super().__init__("perception", PerceptionNodeSettings, **options)
        cv2.setNumThreads(1)  # the work is too small to share, and the other core is the HMI's
        self._intake = CameraIntake(load_vehicle(self.settings.vehicle), self.settings)
        self._lanes, self._overlay = self.outlet(topics.LANES), self.outlet(topics.OVERLAY)
        self._diagnostics = Diagnostics(self)
        self._overlay_time = -math.inf
        self._camera_info = b""
        self.listen(topics.VEHICLE_STATE, self._intake.on_vehicle)
        self.listen_to_bytes(topics.CAMERA_INFO, self._on_camera_info)
        self.listen(topics.IMAGE, lambda image: self._on_image(image, frame_from_image))
        decompress = self._intake.decompress
        self.listen(topics.COMPRESSED_IMAGE, lambda image: self._on_image(image, decompress))

    def _on_camera_info(self, data: bytes) -> None:
        """It comes just ahead of each frame, and is nearly always the same."""
        if data[_STAMP_END:] != self._camera_info:
            self._camera_info = data[_STAMP_END:]
            self._intake.on_camera_info(deserialize_message(data, CameraInfo))

    def _on_image(self, message: Any, decode: Callable[[Any], Frame]) -> None:
        outcome = self._intake.on_image(message, decode)
        if outcome is None:
            return
        self._lanes(outcome.lanes)
        self._report(outcome)
        is_due = abs(outcome.lanes.time - self._overlay_time) >= 1 / self.settings.overlay_rate
        if outcome.frame and is_due and self._overlay.listeners:
            self._publish_overlay(outcome.frame, outcome.lanes)

    def _report(self, outcome: Outcome) -> None:
        level, message, mount = health_of(outcome.lanes)
        if outcome.problem:
            self.get_logger().error(f"Unusable frame: {outcome.problem}", throttle_duration_sec=10)
        self._diagnostics.report(level, outcome.problem or message, **mount)

    def _publish_overlay(self, frame: Frame, lanes: Lanes) -> None:
        if self._intake.tracker is None:
            return
        self._overlay_time = lanes.time
        picture = draw_overlay(frame, self._intake.tracker, lanes, size=_OVERLAY_SIZE)
        message = CompressedImage()
        fill_compressed(message, lanes.time, to_jpeg(picture, _OVERLAY_QUALITY), "jpeg")
        self._overlay(message)


def main() -> None:
    run(PerceptionNode)


if __name__ == "__main__":
    main()
