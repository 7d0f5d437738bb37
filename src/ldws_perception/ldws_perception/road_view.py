"""A small bird's-eye grid of the road, read straight from the distorted frame."""

import copy

import cv2
import numpy as np

from ldws_common.arrays import Floats
from ldws_common.camera import Calibration, Frame, Pixels
from ldws_common.images import to_bgr
from ldws_perception.lens import project, rotation

ROWS, COLUMNS = 64, 384
MIDDLE = (COLUMNS - 1) / 2
IN_LANE = slice(COLUMNS // 2 - 80, COLUMNS // 2 + 81, 8)  # columns that are mostly bare road
_NEAREST = 3.0  # m ahead of the camera
_STEP_BESIDE, _STEP_GROWTH = 0.018, 0.0005  # m between columns, and more for each metre ahead
_LANE_EDGES = (-1.5, 0.0, 1.5)  # m; the grid starts where one of these comes into view
_TRACED_EVERY = 8  # columns; a lens is smooth enough to interpolate between them
_TRACED = (np.arange(-1, COLUMNS // _TRACED_EVERY + 1) + 0.5) * _TRACED_EVERY - 0.5
_BONNET_SHARE = 0.36  # of the rows, at most
_YELLOW_GAIN = 0.8
_BRIGHTNESS_GAIN = 0.8  # leaves room in 8 bits for yellow on bright concrete


class RoadView:
    """Row `i` lies `ahead[i]` metres from the camera if it is pitched by `pitch` from its mount."""

    def __init__(
        self,
        calibration: Calibration,
        mount: Floats,
        height: float,
        pitch: float,
        reach: float,
        rows: int = ROWS,
    ) -> None:
        self.calibration, self.height, self.pitch = calibration, height, pitch
        self._to_camera = rotation(pitch=pitch) @ mount
        self.ahead = _in_proportion(self._nearest_in_view(reach), reach, rows)
        self.beyond_bonnet = float(self.ahead[round(rows * _BONNET_SHARE)])  # m ahead
        self.step = _STEP_BESIDE + _STEP_GROWTH * self.ahead
        self.pixel_size = np.hypot(self.ahead, height) / calibration.fx  # m, across the road
        left = (MIDDLE - _TRACED) * self.step[:, None]
        column, row, visible = self._pixels(self.ahead[:, None], left)
        last = len(_TRACED) - 1 - visible[:, ::-1].argmax(axis=1)
        self.first_column = _TRACED[visible.argmax(axis=1)].clip(0)
        self.last_column = np.where(visible.any(axis=1), _TRACED[last].clip(0, COLUMNS - 1), -1)
        # Even bounds keep the phase of a Bayer pattern.
        top = max(int(row[visible].min(initial=calibration.height)) - 4, 0) // 2 * 2
        self._band = slice(top, max(int(row[visible].max(initial=0)) // 2 * 2 + 4, top + 4))
        self._maps = [_at_each_column(traced) for traced in self._maps_for(column, row)]

    def thinned(self) -> "RoadView":
        """Every second row, at half the cost."""
        view = copy.copy(self)
        for name in ("ahead", "step", "pixel_size", "first_column", "last_column"):
            setattr(view, name, getattr(self, name)[::2].copy())
        view._maps = [each[::2].copy() for each in self._maps]
        return view

    def sample(self, frame: Frame) -> Pixels:
        """The grid, in which white and yellow are both bright."""
        samples = self._remap(frame, self._maps)
        # The same rows in a thinned view, so that a picture that repeats gives the same grid.
        return _paint_brightness(samples, samples[:: len(samples) // 8, IN_LANE])

    def sample_at(self, frame: Frame, column: Floats, row: Floats) -> Pixels:
        """The same for any pixels of the lane, in the grid's part of the picture."""
        samples = self._remap(frame, self._maps_for(column, row))
        return _paint_brightness(samples, samples)

    def _remap(self, frame: Frame, maps: list[np.ndarray]) -> Pixels:
        band, is_direct = frame.pixels[self._band], frame.encoding in ("bgr8", "rgb8", "mono8")
        if not is_direct:
            band = to_bgr(Frame(frame.time, band, frame.encoding))
        samples: Pixels = cv2.remap(band, *maps, cv2.INTER_LINEAR)
        return to_bgr(Frame(frame.time, samples, "rgb8")) if frame.encoding == "rgb8" else samples

    def _maps_for(self, column: Floats, row: Floats) -> list[np.ndarray]:
        """Clamped inside the picture, where OpenCV takes its fast path."""
        rows = min(self._band.stop, self.calibration.height) - self._band.start
        column = column.clip(0, self.calibration.width - 1.1)
        row = (row - self._band.start).clip(0, rows - 1.1)
        return [column.astype(np.float32), row.astype(np.float32)]

    def _pixels(self, ahead: Floats, left: Floats) -> tuple[Floats, Floats, np.ndarray]:
        rays = np.empty((*np.broadcast_shapes(ahead.shape, left.shape), 3))
        rays[..., 0], rays[..., 1], rays[..., 2] = ahead, left, -self.height
        return project(self.calibration, rays @ self._to_camera)

    def _nearest_in_view(self, reach: float) -> float:
        ahead = _in_proportion(_NEAREST, reach / 2, 50)
        in_view = self._pixels(ahead[:, None], np.array(_LANE_EDGES))[2].any(axis=1)
        return float(ahead[in_view.argmax()])


def _in_proportion(first: float, last: float, count: int) -> Floats:
    """As numpy's geomspace, which is ten times slower."""
    return np.asarray(first * (last / first) ** (np.arange(count) / (count - 1)))


def _at_each_column(traced: np.ndarray) -> np.ndarray:
    whole = cv2.resize(traced, None, fx=_TRACED_EVERY, fy=1, interpolation=cv2.INTER_LINEAR)
    return np.ascontiguousarray(whole[:, _TRACED_EVERY:-_TRACED_EVERY])


def _paint_brightness(samples: Pixels, road: Pixels) -> Pixels:
    """Yellow counts as far as it is yellower than `road`, which has the colour of the light.

    The light's share is taken off, not divided out: under sodium lamps blue is only noise.
    """
    if samples.shape[2:] == ():
        return samples
    road_blue, road_green, road_red, _ = cv2.mean(road)
    whiteness = min((road_blue + 1) / (min(road_green, road_red) + 1), 1.0)
    blue, green, red = cv2.split(samples)
    level = cv2.min(red, green)  # so that tail lights, and their glare on a wet road, are dark
    yellowness = cv2.addWeighted(level, whiteness, blue, -1, 0)
    paint: Pixels = cv2.addWeighted(level, _BRIGHTNESS_GAIN, yellowness, _YELLOW_GAIN, 0)
    return paint
