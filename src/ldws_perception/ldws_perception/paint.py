"""Stripes: the places where a row of the grid crosses something that looks like paint."""

from typing import NamedTuple

import cv2
import numpy as np

from ldws_common.arrays import Floats
from ldws_common.camera import Pixels
from ldws_perception.road_view import COLUMNS, IN_LANE, MIDDLE, ROWS, RoadView

_WIDER_THAN_PAINT = np.ones((1, 33), np.uint8)
_ACROSS_AN_EDGE = _WIDER_THAN_A_SEAM = np.ones((1, 7), np.uint8)
_NARROWEST, _WIDEST = 0.05, 0.62  # m
_NOISE_MULTIPLE, _LEAST_STEP = 3.0, 3.0  # of the road's own grain; grey levels
_ROUGHEST = 10  # grey levels; a deeper dip is a seam, not grain
_EDGE_COLUMNS, _FLANK_COLUMNS = 2, 12
# From the end of a run to the bounds of a near flank, and of a far one beyond it.
_FLANKS = _EDGE_COLUMNS + _FLANK_COLUMNS * np.arange(3)[:, None]
_GAP = np.arange(2, 9, 2)[:, None]  # columns from a run in which bare road is looked for
_MARGIN = _EDGE_COLUMNS + 1.0  # from the picture's edge
_GRID_BLUR, _LENS_BLUR = 3.3, 2.2  # columns and pixels over which a sharp edge rises
BLACK_LEVEL = 8.0  # grey levels: keeps a ratio in deep shade from being all noise
_CONTRAST_IN_SHADE = 0.7
_FULL_VOTE_CONTRAST = 0.25
_STRIPE_LIMIT = 500
CAP=int(__import__("os").environ.get("CAP",1))


class Stripes(NamedTuple):
    """Metres from the camera, as the view has them. `contrast` is a share of the road's level."""

    view: RoadView
    ahead: Floats
    left: Floats
    width: Floats
    contrast: Floats
    pixel_size: Floats
    clarity: Floats  # 0 to 1
    worth: Floats  # the rows of a whole grid that it stands for
    ledge: Floats  # how much brighter the ground is on its left than on its right, as `contrast`
    is_dot: Floats

    @property
    def votes(self) -> Floats:
        return self.clarity * self.worth

    def on_road(self, pitch: float | Floats) -> tuple[Floats, Floats, Floats]:
        """Ahead, left and the change of scale, for a camera pitched by `pitch` from its mount."""
        tilt, height = pitch - self.view.pitch, self.view.height
        sine, cosine = np.sin(tilt), np.cos(tilt)
        # A ray that now misses the road lands far out of reach.
        scale = 1 / np.maximum(self.ahead * (sine / height) + cosine, 0.05)
        return (self.ahead * cosine - height * sine) * scale, self.left * scale, scale

    def only(self, chosen: np.ndarray) -> "Stripes":
        return Stripes(self.view, *(values[chosen] for values in self[1:]))

    def joined(self, other: "Stripes") -> "Stripes":
        """Their views have to share a pitch."""
        return Stripes(self.view, *map(np.concatenate, zip(self[1:], other[1:], strict=True)))


class Runs(NamedTuple):
    """The narrow ridges in a grid's rows. `start` and `end` are flat indices, to a fraction."""

    smooth: Pixels
    road: Pixels  # the same without its ridges
    mask: Pixels  # 1 inside a run
    start: Floats
    end: Floats
    row: np.ndarray
    middle: np.ndarray  # column
    steepness: Floats  # grey levels in a column, at its edges


def find_stripes(
    view: RoadView, runs: Runs, least_contrast: float, barred: np.ndarray | None
) -> Stripes:
    """Those of the runs that look like paint, and are not `barred`."""
    row, start, end = runs.row, runs.start, runs.end
    row_start, step = row * float(COLUMNS), view.step[row]
    first, last = start - row_start, end - row_start
    width, left = (last - first) * step, (MIDDLE - (first + last) / 2) * step
    is_paint = (width > _NARROWEST) & (width < _WIDEST)
    is_paint &= (first > view.first_column[row] + _MARGIN) & (last < view.last_column[row] - _MARGIN)
    if barred is not None:
        is_paint &= ~barred

    level, beside, beyond, ledge = _levels(runs, left > 0)
    scale = 1 / (beside + BLACK_LEVEL)
    contrast = (level - beside) * scale
    # Bare road between two tyre tracks or seams is brighter than they are, but not than the lane.
    beyond = np.minimum(beyond, _row_medians(runs.smooth)[row])
    outshines_lane = level > beyond * (1 + least_contrast)
    is_paint &= contrast > np.where(outshines_lane, least_contrast, _CONTRAST_IN_SHADE)
    # Off to the side, a line crosses the picture's rows at a slant, which smears it further.
    pixel_size = view.pixel_size[row] * np.hypot(1.0, left / view.height)
    # Paint has edges as sharp as the camera allows. Glare, sheen and ruts have not.
    blur = np.hypot(_GRID_BLUR, _LENS_BLUR * pixel_size / step)
    sharpness = np.clip(runs.steepness * blur / np.maximum(level - beside, 1.0), 0.01, 1.0)
    contrast *= sharpness
    clarity = np.minimum(contrast / _FULL_VOTE_CONTRAST, 1.0) * sharpness * sharpness
    worth = np.full(len(row), ROWS / len(runs.smooth))
    values = (view.ahead[row], left, width, contrast, pixel_size, clarity, worth, ledge * scale * sharpness)
    chosen = np.array(values).take(is_paint.nonzero()[0][:_STRIPE_LIMIT], axis=1)
    return Stripes(view, *chosen, np.zeros(chosen.shape[1]))


def find_runs(grid: Pixels, least_contrast: float) -> Runs:
    """Each ridge is cut where it passes half its height.

    Blur does not move that place. A shadow's edge or a change of surface is a step, not a ridge.
    """
    smooth = cv2.GaussianBlur(grid, (3, 1), 0)
    seamless = cv2.morphologyEx(smooth, cv2.MORPH_CLOSE, _WIDER_THAN_A_SEAM)
    grain = cv2.mean(np.minimum(seamless[:, IN_LANE] - smooth[:, IN_LANE], _ROUGHEST))[0]
    lane = _row_medians(smooth)
    seamless = np.maximum(np.minimum(seamless, lane[:, None].astype(np.uint8)), smooth) if CAP else seamless
    road = cv2.morphologyEx(seamless, cv2.MORPH_OPEN, _WIDER_THAN_PAINT)
    ridge = cv2.subtract(smooth, road)
    floor = max(_NOISE_MULTIPLE * grain, _LEAST_STEP)
    least = cv2.convertScaleAbs(road, alpha=least_contrast / 2, beta=floor)
    cut = cv2.max(cv2.convertScaleAbs(cv2.dilate(ridge, _ACROSS_AN_EDGE), alpha=0.5), least)
    ridge[:, 0] = ridge[:, -1] = 0  # so that every run ends in its own row
    excess = cv2.subtract(ridge, cut, dtype=cv2.CV_16S).ravel()
    above = excess > 0
    (before,) = (above[1:] != above[:-1]).nonzero()
    outside, inside = excess[before], excess[1:][before]
    crossing = before + outside / (outside - inside)
    row, middle = np.divmod((before[0::2] + before[1::2] + 1) >> 1, COLUMNS)
    levels = smooth.ravel()
    rise = levels[2:].take(before, mode="clip").astype(float) - levels[before - 1]
    steepness = (rise[0::2] - rise[1::2]) / 6
    mask = above.view(np.uint8).reshape(grid.shape)
    return Runs(smooth, road, mask, crossing[0::2], crossing[1::2], row, middle, steepness)


def _levels(runs: Runs, is_left: np.ndarray) -> tuple[Floats, ...]:
    """The mean level of each run, of the ground beside it and of the lane beyond that, and how much
    brighter the ground is on its left than on its right.

    It is measured against its lane's side: beyond an edge line there may be anything.
    """
    sums = cv2.integral(runs.smooth.reshape(1, -1))[1]
    start = runs.start.astype(np.intp) + 1
    stop = np.maximum(runs.end.astype(np.intp), start) + 1
    before, after = sums.take(start - _FLANKS, mode="clip"), sums.take(stop + _FLANKS, mode="clip")
    left, right = (before[:-1] - before[1:]) / _FLANK_COLUMNS, (after[1:] - after[:-1]) / _FLANK_COLUMNS
    near = np.maximum(np.where(is_left, right[0], left[0]), (left[0] + right[0]) / 2)
    far = np.maximum(left[1], right[1])
    levels = runs.smooth.ravel()
    left_gap = levels.take(start - _GAP, mode="clip").min(axis=0).astype(float)
    right_gap = levels.take(stop - 1 + _GAP, mode="clip").min(axis=0)
    wide, close = np.minimum(*left) - np.minimum(*right), left_gap - right_gap
    ledge = np.clip(wide, np.minimum(close, 0), np.maximum(close, 0))
    beside = np.maximum(near, runs.road.ravel()[start])
    return (sums[stop] - sums[start]) / (stop - start), beside, far, ledge


def _row_medians(grid: Pixels) -> np.ndarray:
    in_lane = grid[:, IN_LANE].astype(np.int32)
    in_lane.sort(axis=1)
    return in_lane[:, in_lane.shape[1] // 2]
