"""A small bird's-eye grid of the road, read straight from the distorted frame."""

import cv2
import numpy as np

from ldws_common.arrays import Floats
from ldws_common.camera import Calibration, Frame, Pixels
from ldws_common.images import to_bgr
from ldws_perception.lens import project, rotation

ROWS, COLUMNS = 64, 384
MIDDLE = (COLUMNS - 1) / 2
_NEAREST = 3.0  # m ahead of the camera
_STEP_BESIDE, _STEP_GROWTH = 0.018, 0.0005  # m between columns, and more for each metre ahead
_LANE_EDGES = (-1.5, 0.0, 1.5)  # m; the grid starts where one of these comes into view
_YELLOW_GAIN = 0.6
_BRIGHTNESS_GAIN = 0.4  # of red and of green: leaves room in 8 bits for yellow on bright concrete


class RoadView:
    """Row `i` lies `ahead[i]` metres from the camera if it is pitched by `pitch` from its mount."""

    def __init__(
        self, calibration: Calibration, mount: Floats, height: float, pitch: float, reach: float
    ) -> None:
        self.calibration, self.height, self.pitch = calibration, height, pitch
        self._to_camera = rotation(pitch=pitch) @ mount
        self.ahead = np.geomspace(self._nearest_in_view(reach), reach, ROWS)
        self.step = _STEP_BESIDE + _STEP_GROWTH * self.ahead
        left = (MIDDLE - np.arange(COLUMNS)) * self.step[:, None]
        column, row, visible = self._pixels(self.ahead[:, None], left)
        self.first_column = visible.argmax(axis=1)
        self.last_column = (
            np.where(visible.any(axis=1), COLUMNS - visible[:, ::-1].argmax(1), 0) - 1
        )
        self.pixel_size = np.hypot(self.ahead, height) / calibration.fx  # m, across the road
        # Even bounds keep the phase of a Bayer pattern.
        top = max(int(row[visible].min(initial=calibration.height)) - 4, 0) // 2 * 2
        self._band = slice(top, max(int(row[visible].max(initial=0)) // 2 * 2 + 4, top + 4))
        self._maps = self._maps_for(column, row)

    def sample(self, frame: Frame) -> Pixels:
        """The grid, in which white and yellow are both bright."""
        return _paint_brightness(self._remap(frame, self._maps))

    def sample_at(self, frame: Frame, column: Floats, row: Floats) -> Pixels:
        """The same for any pixels in the grid's part of the picture."""
        return _paint_brightness(self._remap(frame, self._maps_for(column, row)))

    def _remap(self, frame: Frame, maps: tuple[np.ndarray, np.ndarray]) -> Pixels:
        band, is_direct = frame.pixels[self._band], frame.encoding in ("bgr8", "rgb8", "mono8")
        if not is_direct:
            band = to_bgr(Frame(frame.time, band, frame.encoding))
        samples: Pixels = cv2.remap(band, *maps, cv2.INTER_LINEAR)
        return to_bgr(Frame(frame.time, samples, "rgb8")) if frame.encoding == "rgb8" else samples

    def _maps_for(self, column: Floats, row: Floats) -> tuple[np.ndarray, np.ndarray]:
        """Clamped inside the picture, where OpenCV takes its fast path."""
        rows = min(self._band.stop, self.calibration.height) - self._band.start
        column = column.clip(0, self.calibration.width - 1.1)
        row = (row - self._band.start).clip(0, rows - 1.1)
        whole, fraction = cv2.convertMaps(
            column.astype(np.float32), row.astype(np.float32), cv2.CV_16SC2
        )
        return whole, fraction

    def _pixels(self, ahead: Floats, left: Floats) -> tuple[Floats, Floats, np.ndarray]:
        rays = np.empty((*np.broadcast_shapes(ahead.shape, left.shape), 3))
        rays[..., 0], rays[..., 1], rays[..., 2] = ahead, left, -self.height
        return project(self.calibration, rays @ self._to_camera)

    def _nearest_in_view(self, reach: float) -> float:
        ahead = np.geomspace(_NEAREST, reach / 2, 50)
        in_view = self._pixels(ahead[:, None], np.array(_LANE_EDGES))[2].any(axis=1)
        return float(ahead[in_view.argmax()])


def _paint_brightness(samples: Pixels) -> Pixels:
    if samples.shape[2:] == ():
        return samples
    blue, green, red = cv2.split(samples)
    yellowness = cv2.subtract(cv2.min(red, green), blue)
    brightness = cv2.addWeighted(red, _BRIGHTNESS_GAIN, green, _BRIGHTNESS_GAIN, 0)
    paint: Pixels = cv2.addWeighted(brightness, 1, yellowness, _YELLOW_GAIN, 0)
    return paint
