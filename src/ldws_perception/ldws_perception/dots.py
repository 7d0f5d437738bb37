"""Raised dots: small bright spots, which fall between the rows that are read for paint."""

import cv2
import numpy as np

from ldws_common.arrays import Floats
from ldws_common.camera import Pixels
from ldws_perception.paint import BLACK_LEVEL, Stripes
from ldws_perception.road_view import COLUMNS, IN_LANE, MIDDLE, RoadView

DOT_ROWS = 192  # a row for about each 1% of range, which no dot slips through
_WIDTH = 0.1  # m
_SCATTER = 0.04  # m: dots are laid by hand, and each is lit from one side
_AROUND_A_DOT = np.ones((5, 7), np.uint8)
_WIDER_THAN_A_DOT = (31, 9)  # columns by rows
_LEAST_CONTRAST, _FULL_VOTE_CONTRAST = 0.06, 0.14
_LEAST_STEP = 5.0  # grey levels
_CLEAR_AHEAD, _CLEAR_PIXELS = 0.45, 2.5  # m, or rows of the picture, to bare road before and behind
_CLEAR_COLUMNS = 8
# Places all round a spot, in those two clearances.
_RING = np.array(
    [(along, across) for along in (-1, 1) for across in (-1, -0.5, -0.25, 0, 0.25, 0.5, 1)]
    + [(0, -1), (0, 1), (0, -1.5), (0, 1.5)]
).T[..., None]
_WORTH = 2.5  # stripes
_SPECKLED = 80  # spots; among more, any line can be drawn
_LEAST_TRAVEL, _MOST_TRAVEL = 0.2, 8.0  # m between two looks that can be compared
_IN_LINE, _STEEPEST = 0.1, 0.06  # m, and more for each metre along the road
_RANGE_ERROR, _SPEED_ERROR = 0.025, 0.3  # shares
_SPACINGS = (0.6, 3.0)  # m from a dot to the next, or the next but one
_UNPROVEN = 0.4  # of its vote, for a dot that does not do both


def find_dots(view: RoadView, grid: Pixels) -> Stripes:
    smooth = cv2.blur(grid, (3, 1))
    road = cv2.blur(smooth, _WIDER_THAN_A_DOT)
    rise = cv2.subtract(smooth, road)
    grain = 2 * cv2.mean(rise[:, IN_LANE])[0]
    least = cv2.convertScaleAbs(road, alpha=_LEAST_CONTRAST, beta=grain)
    (places,) = ((rise >= cv2.dilate(rise, _AROUND_A_DOT)) & (rise > least)).ravel().nonzero()
    row, column = np.divmod(places, COLUMNS)
    is_first = np.ones(len(row), bool)  # of a flat top
    is_first[1:] = np.diff(places) > 3
    is_inside = (column > view.first_column[row] + _CLEAR_COLUMNS) & is_first
    is_inside &= column < view.last_column[row] - _CLEAR_COLUMNS
    row, column = row[is_inside], column[is_inside]

    ahead = view.ahead[row]
    clear = np.maximum(_CLEAR_AHEAD / ahead, _CLEAR_PIXELS * view.pixel_size[row] / view.height)
    clear_rows = np.ceil(clear / np.log(view.ahead[1] / view.ahead[0]))
    ring_rows = (row + _RING[0] * clear_rows).clip(0, len(grid) - 1).astype(np.intp)
    ring_columns = (column + _RING[1] * _CLEAR_COLUMNS).clip(0, COLUMNS - 1).astype(np.intp)
    ring = smooth[ring_rows, ring_columns].astype(float)
    around, level = ring.max(axis=0), smooth[row, column]
    contrast = (level - around) / (around + BLACK_LEVEL)
    roughness = np.maximum(around - ring.mean(axis=0), _LEAST_STEP)
    is_dot = (contrast > _LEAST_CONTRAST) & (level - around > roughness)
    is_dot &= np.count_nonzero(is_dot) <= _SPECKLED
    row, column, contrast = row[is_dot], column[is_dot], contrast[is_dot]
    same = np.ones(len(row))
    return Stripes(
        view,
        view.ahead[row],
        (MIDDLE - column) * view.step[row],
        _WIDTH * same,
        contrast,
        np.maximum(view.pixel_size[row], _SCATTER),
        np.minimum(contrast / _FULL_VOTE_CONTRAST, 1.0),
        _WORTH * same,
        0 * same,
        same,
    )


def dots_of_a_line(dots: Stripes, before: Stripes | None, travel: float) -> Stripes:
    """Those that recur along the road, or have come nearer since a look `travel` metres back.

    Noise does neither, and lights in a bonnet or on the glass stay where they are.
    """
    nearer, is_in_line = _in_line(dots, dots)
    recurs = (is_in_line & (abs(nearer) > _SPACINGS[0]) & (abs(nearer) < _SPACINGS[1])).any(axis=0)
    if before is None or not _LEAST_TRAVEL < travel < _MOST_TRAVEL:
        is_kept, is_proven = np.ones_like(recurs), recurs
    else:
        nearer, is_in_line = _in_line(before, dots)
        slack = _RANGE_ERROR * dots.ahead
        is_as_driven = abs(nearer - travel) < slack + _SPEED_ERROR * travel
        has_moved = (is_in_line & is_as_driven).any(axis=0)
        has_stayed = (is_in_line & (abs(nearer) < slack)).any(axis=0)
        is_kept, is_proven = has_moved | (recurs & ~has_stayed), has_moved & recurs
    return dots._replace(clarity=dots.clarity * np.where(is_proven, 1.0, _UNPROVEN)).only(is_kept)


def _in_line(others: Stripes, dots: Stripes) -> tuple[Floats, np.ndarray]:
    """With a row for each of the others: how much nearer each dot is, and whether it is in line."""
    nearer = others.ahead[:, None] - dots.ahead
    return nearer, abs(others.left[:, None] - dots.left) < _IN_LINE + _STEEPEST * abs(nearer)
