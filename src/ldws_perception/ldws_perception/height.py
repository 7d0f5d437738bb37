"""The camera's height, which a load changes, from how fast the road seems to pass.

A picture has no scale of its own, but the vehicle's speed gives one: from a camera that is lower
than stated, the road seems to move further than the wheels have gone.
"""

import math

import cv2
import numpy as np

from ldws_common.camera import Pixels

SPACING, SAMPLES = 0.05, 160  # m along the road, and how many
_BASELINE, _LONGEST_BASELINE = 2.2, 4.5  # m travelled between two looks
_REST = 15.0  # m between pairs of looks, once the height is known
_FIRST_LOOKS, _SHORT_REST = 18, 6.0  # with no rest between them; m after them, until it is known
_WINDOW = 0.12  # of the travel, to each side
_LEAST_LIKENESS = 0.5
_LOAD_SIGMA, _READING_SIGMA, _KNOWN_SIGMA = 0.03, 0.012, 0.004  # shares of the height
_AGREED_SIGMA = 0.006  # which takes four readings: one alone would do more harm than good
_CHANGE_PER_METRE = 1e-8  # of variance
_CHANGES, _BELIEVED = (0.0, 0.06, 0.09), (0.0, 0.06, 0.0)  # more than a load does is a wrong speed


class HeightGauge:
    def __init__(self) -> None:
        self._change = self._agreed = 0.0
        self._variance = _LOAD_SIGMA**2
        self._last: np.ndarray | None = None
        self._last_at = 0.0
        self._due_at = 0.0
        self._eager_for = _FIRST_LOOKS

    @property
    def ratio(self) -> float:
        """The true height over the stated one."""
        return 1 + math.copysign(np.interp(abs(self._agreed), _CHANGES, _BELIEVED), self._agreed)

    def forget_road(self) -> None:
        self._last, self._due_at = None, 0.0

    def doubt(self) -> None:
        """The vehicle has stood, and may have been loaded."""
        self._variance, self._eager_for = _LOAD_SIGMA**2, _FIRST_LOOKS

    def is_due(self, odometer: float) -> bool:
        return odometer >= self._due_at

    def is_overdue(self, odometer: float) -> bool:
        """Whether a look would by then be too far from the last to be compared with it."""
        return self._last is not None and odometer - self._last_at > _LONGEST_BASELINE

    def look(self, strips: Pixels, odometer: float) -> None:
        """`strips` run along the lane, sampled every SPACING as the stated height has it."""
        edges = cv2.Sobel(cv2.blur(strips, (3, 1)), cv2.CV_32F, 1, 0, ksize=1)
        before, travel = self._last, odometer - self._last_at
        self._last, self._last_at, self._due_at = edges, odometer, odometer + _BASELINE
        if before is None or travel > _LONGEST_BASELINE:
            return
        self._variance += _CHANGE_PER_METRE * (travel + _REST)
        seen = _shift(before, edges, travel)
        if seen is not None:
            surprise = travel / seen - 1 - self._change
            gain = self._variance / (self._variance + _READING_SIGMA**2 + surprise**2 / 4)
            self._change += gain * surprise
            self._variance *= 1 - gain
            if self._variance < _AGREED_SIGMA**2:
                # A change that is hardly more than the doubt in it is likelier to be none.
                self._agreed = self._change**3 / (self._change**2 + _AGREED_SIGMA**2)
        self._eager_for -= 1
        is_known = self._variance < _KNOWN_SIGMA**2
        if is_known or self._eager_for <= 0:
            self._last, self._due_at = None, odometer + (_REST if is_known else _SHORT_REST)


def _shift(before: np.ndarray, after: np.ndarray, travel: float) -> float | None:
    """How far the pattern has come nearer, if it is clearly there again."""
    least, most = (round(travel * (1 + sign * _WINDOW) / SPACING) for sign in (-1, 1))
    likeness = cv2.matchTemplate(before[:, least:], after[:, :-most], cv2.TM_CCORR_NORMED)[0]
    best = int(likeness.argmax())
    if not (0 < best < len(likeness) - 1 and likeness[best] > _LEAST_LIKENESS):
        return None
    low, peak, high = likeness[best - 1 : best + 2].tolist()
    return float((least + best + (high - low) / (2 * (2 * peak - low - high))) * SPACING)
