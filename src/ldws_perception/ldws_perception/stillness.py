"""What does not move with the road is not paint: drops on the glass, a bonnet, a vehicle ahead.

A solid line keeps its place in the picture as well, but it alone runs far down the picture.
"""

import math

import cv2
import numpy as np

from ldws_common.camera import Pixels
from ldws_perception.paint import Runs, Stripes
from ldws_perception.road_view import COLUMNS, MIDDLE, RoadView

_LOOK_EVERY = 2.0  # m driven; a vehicle that stands learns nothing
_MEMORY, _STILL = 0.75, 0.6  # kept from look to look; bright for four looks on end is still
_SHAKE, _LINE_AND_SHAKE = np.ones((1, 5), np.uint8), np.ones((1, 19), np.uint8)
_GAPS = np.ones((2, 1), np.uint8)  # bridged, in worn paint and between short dashes
# A line spans this many rows, and this much of 1/range in 1/m, which is its height in the picture.
_LINE_ROWS, _LINE_SPAN = 6, 0.035
# Afar, a few pixels are metres of road, and the edge of a vehicle passes for a line that bends.
# So the further away, the smaller the share of still places around it that bars a place.
_NEIGHBOURHOOD, _CROWDED = (81, 5), 3.0  # columns by rows; that share times the range in m
_CLUTTER = 25.0  # stripes off the lines; with fewer, the road is not worth a look
_WHITE = 255


class StillnessWatch:
    """For the grids of one view, however thinned. It learns at the rows of the one given."""

    def __init__(self, view: RoadView) -> None:
        self._view, self._spans = view, -np.gradient(1 / view.ahead)
        self._crowded = (_WHITE * np.minimum(_CROWDED / view.ahead[:, None], 1)).astype(np.uint8)
        self._brightness = np.zeros((len(view.ahead), COLUMNS), np.float32)
        self._is_barred: np.ndarray | None = None
        self._looked_at = -math.inf

    def bars(self, runs: Runs) -> np.ndarray | None:
        if self._is_barred is None:
            return None
        row = runs.row * len(self._is_barred) // len(runs.mask)
        return np.asarray(self._is_barred[row, runs.middle])

    def is_due(self, odometer: float) -> bool:
        return odometer - self._looked_at >= _LOOK_EVERY

    def learn(self, runs: Runs, on_lines: Stripes | None, others: float, odometer: float) -> None:
        """What lies `on_lines` is left out: close dashes would seem to stand."""
        self._looked_at = odometer
        if others < _CLUTTER and self._is_barred is None:
            return
        mask = runs.mask[:: self._rows_in_one(runs)]
        bright = cv2.dilate(mask, _SHAKE)
        if on_lines:
            bright = cv2.subtract(bright, self._around(on_lines))
        cv2.accumulateWeighted(bright, self._brightness, 1 - _MEMORY)
        is_still = self._brightness > _STILL
        if is_still.any():
            is_still &= ~self._is_line(runs, mask)
        crowd = cv2.blur(is_still * np.uint8(_WHITE), _NEIGHBOURHOOD)
        self._is_barred = is_still | (crowd > self._crowded) if is_still.any() else None

    def _rows_in_one(self, runs: Runs) -> int:
        return len(runs.mask) // len(self._spans)

    def _around(self, stripes: Stripes) -> Pixels:
        view, places = self._view, np.zeros(self._brightness.shape, np.uint8)
        row = view.ahead[1:].searchsorted(stripes.ahead, "right")
        places[row, (MIDDLE - stripes.left / view.step[row]).clip(0, COLUMNS - 1).astype(int)] = 1
        return np.asarray(cv2.dilate(places, _LINE_AND_SHAKE), np.uint8)

    def _is_line(self, runs: Runs, mask: Pixels) -> np.ndarray:
        count, shapes = cv2.connectedComponents(cv2.dilate(mask, _GAPS))
        row, between = np.divmod(runs.row, self._rows_in_one(runs))
        row, column = row[between == 0], runs.middle[between == 0]
        owner = shapes[row, column]
        is_line = np.bincount(owner, self._spans[row], count) > _LINE_SPAN
        is_line &= np.bincount(owner, None, count) >= _LINE_ROWS
        return np.asarray(is_line.take(shapes))
