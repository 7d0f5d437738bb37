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
_BRIGHT_SHARE = 0.7  # of the lane is no brighter than what paint has to outshine
_ROUGHEST = 10  # grey levels; a deeper dip is a seam, not grain
_EDGE_COLUMNS, _FLANK_COLUMNS = 2, 12
_MARGIN = _EDGE_COLUMNS + 1.0  # columns from the picture's edge
# From the end of a run to the bounds of a near flank, and of a far one beyond it.
_FLANKS = _EDGE_COLUMNS + _FLANK_COLUMNS * np.arange(3)[:, None]
_TO_THE_GAP = 4  # columns from a run to the middle of the bare road that paint has beside it
_GRID_BLUR, _LENS_BLUR = 3.3, 2.2  # columns and pixels over which a sharp edge rises
BLACK_LEVEL = 8.0  # grey levels: keeps a ratio in deep shade from being all noise
_EVEN = 0.2  # of a stripe's rise
_CONTRAST_IN_SHADE, _VOTE_IN_SHADE = 0.7, 0.4  # of a stripe that does not stand out
_FULL_VOTE_CONTRAST = 0.25
_STRIPE_LIMIT = 500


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
    lane: np.ndarray  # the level of the lane's brighter part, for each row
    mask: Pixels  # 1 inside a run
    start: Floats
    end: Floats
    row: np.ndarray
    middle: np.ndarray  # column
    road: Floats  # the level without it
    steepness: Floats  # grey levels in a column, at its edges


def find_runs(grid: Pixels, least_contrast: float) -> Runs:
    """Each ridge is cut where it passes half its height.

    Blur does not move that place. A shadow's edge or a change of surface is a step, not a ridge.
    """
    smooth = cv2.GaussianBlur(grid, (3, 1), 0)
    closed = cv2.morphologyEx(smooth, cv2.MORPH_CLOSE, _WIDER_THAN_A_SEAM)
    in_lane = smooth[:, IN_LANE].astype(np.int32)
    grain = np.minimum(closed[:, IN_LANE] - in_lane, _ROUGHEST).sum() / in_lane.size
    in_lane.sort(axis=1)
    lane = in_lane[:, in_lane.shape[1] // 2, None].astype(np.uint8)
    # A seam is darker than the lane. The gap between a line and a bright verge is not.
    seamless = cv2.max(np.minimum(closed, lane), smooth)
    road = cv2.morphologyEx(seamless, cv2.MORPH_OPEN, _WIDER_THAN_PAINT)
    ridge = cv2.subtract(smooth, road)
    floor = max(_NOISE_MULTIPLE * grain, _LEAST_STEP)
    least = cv2.convertScaleAbs(road, alpha=least_contrast / 2, beta=floor)
    cut = cv2.max(cv2.convertScaleAbs(cv2.dilate(ridge, _ACROSS_AN_EDGE), alpha=0.5), least)
    ridge[:, 0] = ridge[:, -1] = 0  # so that every run ends in its own row
    above = (ridge > cut).ravel()
    (before,) = (above[1:] != above[:-1]).nonzero()
    ridge, cut, levels = ridge.ravel(), cut.ravel(), smooth.ravel()
    outside = ridge[before].astype(float) - cut[before]
    inside = ridge[1:][before].astype(float) - cut[1:][before]
    crossing = before + outside / (outside - inside)
    rise = levels[2:].take(before, mode="clip").astype(float) - levels[before - 1]  # in 3 columns
    middle = (before[0::2] + before[1::2] + 1) >> 1
    row, column = np.divmod(middle, COLUMNS)
    return Runs(
        smooth,
        in_lane[:, round(in_lane.shape[1] * _BRIGHT_SHARE)],
        above.view(np.uint8).reshape(grid.shape),
        crossing[0::2],
        crossing[1::2],
        row,
        column,
        road.take(middle).astype(float),
        (rise[0::2] - rise[1::2]) / 6,
    )


def glimpse_stripes(view: RoadView, runs: Runs, barred: np.ndarray | None) -> Stripes:
    """By their edges alone. That will do to follow a known line, but not to judge a new one."""
    fits, left, width, pixel_size, edge = _outlines(view, runs, barred)
    contrast = np.maximum(edge, 0.0) / (runs.road + BLACK_LEVEL)
    clarity = np.minimum(contrast / _FULL_VOTE_CONTRAST, 1.0)
    return _chosen(view, runs, fits, (left, width, contrast, pixel_size, clarity * clarity))


def find_stripes(
    view: RoadView, runs: Runs, least_contrast: float, barred: np.ndarray | None
) -> Stripes:
    """Those of the runs that look like paint, and are not `barred`."""
    fits, left, width, pixel_size, edge = _outlines(view, runs, barred)
    level, beside, beyond, ledge = _levels(runs, left > 0)
    scale, rise = 1 / (beside + BLACK_LEVEL), level - beside
    # What is left between two ruts, seams or shadows is brighter than they are, but not than the
    # lane, and the ground brightens again beyond them.
    stands_out = (level > runs.lane[runs.row] * (1 + least_contrast)) | (beyond < _EVEN * rise)
    fits &= (rise * scale > np.where(stands_out, least_contrast, _CONTRAST_IN_SHADE)) & (edge > 0)
    # Paint has edges as sharp as the camera allows. Glare, sheen and ruts have not.
    sharpness = np.minimum(edge / np.maximum(rise, 1.0), 1.0)
    scale *= sharpness
    contrast = rise * scale
    clarity = np.minimum(contrast / _FULL_VOTE_CONTRAST, 1.0) * sharpness * sharpness
    clarity *= np.where(stands_out, 1.0, _VOTE_IN_SHADE)
    return _chosen(view, runs, fits, (left, width, contrast, pixel_size, clarity), ledge * scale)


def _outlines(view: RoadView, runs: Runs, barred: np.ndarray | None) -> tuple[np.ndarray, ...]:
    """Whether each run's shape fits paint; its place, width and pixel size; and the grey levels by
    which it would rise if its edges were sharp.
    """
    row = runs.row
    row_start, step = row * float(COLUMNS), view.step[row]
    first, last = runs.start - row_start, runs.end - row_start
    width, left = (last - first) * step, (MIDDLE - (first + last) / 2) * step
    fits = (width > _NARROWEST) & (width < _WIDEST)
    fits &= (first - _MARGIN > view.first_column[row]) & (last + _MARGIN < view.last_column[row])
    if barred is not None:
        fits &= ~barred
    # Off to the side, a line crosses the picture's rows at a slant, which smears it further.
    pixel_size = view.pixel_size[row] * np.hypot(1.0, left / view.height)
    edge = runs.steepness * np.hypot(_GRID_BLUR, _LENS_BLUR * pixel_size / step)
    return fits, left, width, pixel_size, edge


def _chosen(
    view: RoadView,
    runs: Runs,
    fits: np.ndarray,
    looks: tuple[Floats, ...],
    ledge: Floats | None = None,
) -> Stripes:
    chosen = fits.nonzero()[0][:_STRIPE_LIMIT]
    none = np.zeros(len(chosen))
    left, width, contrast, pixel_size, clarity = (values[chosen] for values in looks)
    ahead, worth = view.ahead[runs.row[chosen]], none + ROWS / len(runs.smooth)
    ledge = none if ledge is None else ledge[chosen]
    return Stripes(view, ahead, left, width, contrast, pixel_size, clarity, worth, ledge, none)


def _levels(runs: Runs, is_left: np.ndarray) -> tuple[Floats, ...]:
    """The mean level of each run and of the ground beside it; how much brighter the ground is
    beyond that; and how much brighter it is on the run's left than on its right.
    """
    sums = cv2.integral(runs.smooth.reshape(1, -1))[1]
    start = runs.start.astype(np.intp) + 1
    stop = np.maximum(runs.end.astype(np.intp), start) + 1
    before, after = sums.take(start - _FLANKS, mode="clip"), sums.take(stop + _FLANKS, mode="clip")
    near_left, far_left = (before[:-1] - before[1:]) / _FLANK_COLUMNS
    near_right, far_right = (after[1:] - after[:-1]) / _FLANK_COLUMNS
    # The lane's side counts for more: beyond an edge line there may be anything.
    near = (near_left + near_right) / 2
    beside = np.maximum(np.where(is_left, near_right, near_left), near)
    # It is a ledge only as far as both the flanks and the gaps right next to the run say so.
    darkest = cv2.erode(runs.smooth, _ACROSS_AN_EDGE)
    gaps = darkest.take(start - _TO_THE_GAP - 1, mode="clip").astype(float)
    gaps -= darkest.take(stop + _TO_THE_GAP, mode="clip")
    flanks = np.minimum(near_left, far_left) - np.minimum(near_right, far_right)
    ledge = np.minimum(np.maximum(flanks, np.minimum(gaps, 0)), np.maximum(gaps, 0))
    level = (sums[stop] - sums[start]) / (stop - start)
    return level, np.maximum(beside, runs.road), (far_left + far_right) / 2 - near, ledge
