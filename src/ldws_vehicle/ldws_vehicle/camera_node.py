"""The camera's node."""

from typing import Any

from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from ldws_common import topics
from ldws_common.camera import Frame
from ldws_common.images import fill_camera_info, fill_compressed, fill_image
from ldws_common.ros.diagnostics import Diagnostics, Level
from ldws_common.ros.node import CoreNode, run
from ldws_vehicle.capture import calibration_of, fitted, open_camera
from ldws_vehicle.settings import CameraNodeSettings
from ldws_vehicle.streams import REFUSED

FRAME_ID = "camera_optical_frame"
_REPORT_PERIOD = 1.0  # s


class CameraNode(CoreNode[CameraNodeSettings]):
    def __init__(self, **options: Any) -> None:
        super().__init__("camera", CameraNodeSettings, **options)
        vehicle = self.settings.vehicle
        self._calibration = calibration_of(vehicle) if vehicle else None
        self._size = self._calibration and (self._calibration.width, self._calibration.height)
        self._publish_image = self.outlet(topics.IMAGE)
        self._publish_jpeg = self.outlet(topics.COMPRESSED_IMAGE)
        self._publish_info = self.outlet(topics.CAMERA_INFO)
        self._diagnostics = Diagnostics(self)
        self._frames = 0
        self._link = open_camera(self.settings, self._calibration, self._on_frame, self._on_jpeg)
        self.every(_REPORT_PERIOD, self._report)

    def close(self) -> None:
        self._link.close()

    def _on_frame(self, frame: Frame) -> None:
        height, width = frame.pixels.shape[:2]
        if self.settings.vehicle and (width, height) != self._size:
            self._size = (width, height)
            self._calibration = calibration_of(self.settings.vehicle, self._size)
        image, info = Image(), CameraInfo()
        fill_image(image, frame)
        image.header.frame_id = FRAME_ID
        if self._calibration:
            fill_camera_info(info, fitted(self._calibration, frame))
            info.header = image.header
            self._publish_info(info)
        self._publish_image(image)
        self._frames += 1

    def _on_jpeg(self, time: float, jpeg: bytes) -> None:
        """After the raw frame, so that perception has no need to decode it."""
        message = CompressedImage()
        fill_compressed(message, time, jpeg)
        self._publish_jpeg(message)

    def _report(self) -> None:
        frames, self._frames = self._frames, 0
        problem = self._link.problem or ("" if frames else "camera: no frames")
        if problem.endswith(REFUSED):
            self.get_logger().error(f"The camera sends no picture: {REFUSED}.", once=True)
        self._diagnostics.report(
            Level.ERROR if problem else Level.OK,
            problem or "frames arrive",
            frames_per_second=frames / _REPORT_PERIOD,
        )


def main() -> None:
    run(CameraNode, sends_frames=True)


if __name__ == "__main__":
    main()
