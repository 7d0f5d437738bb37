"""A camera's intrinsics from views of a chessboard."""

from collections.abc import Iterable
from typing import NamedTuple

import cv2
import numpy as np

from ldws_common.arrays import Floats
from ldws_common.camera import Calibration, Frame
from ldws_common.images import to_bgr

_FEWEST_VIEWS = 6
_SAME_SIZE = 2  # pixels: some editors add a row and a column
_OUTLIER = 3.0  # times the median view's error
_WORST_ERROR = 0.002  # of the image's width
_LEAST_SPREAD = np.radians(8)  # of the board's attitudes; one attitude cannot tell focal length
_STOP = (cv2.TERM_CRITERIA_EPS | cv2.TERM_CRITERIA_MAX_ITER, 60, 1e-6)


class LensFit(NamedTuple):
    calibration: Calibration
    views: int
    error: float  # pixels, RMS


class _Solution(NamedTuple):
    matrix: Floats
    distortion: Floats
    errors: Floats  # for each view
    normals: Floats  # of the board, for each view


def fit_lens(frames: Iterable[Frame], corners: tuple[int, int], *, fisheye: bool) -> LensFit:
    """`corners` counts the inner ones. Raises ValueError, with advice, if the views do not do."""
    size, views = _find_boards(frames, corners)
    if len(views) < _FEWEST_VIEWS:
        raise ValueError(
            f"A board of {corners[0]}x{corners[1]} inner corners is whole in {len(views)} views. "
            f"Check that count, and give at least {_FEWEST_VIEWS} views"
        )
    board = np.zeros((1, corners[0] * corners[1], 3), np.float32)
    board[0, :, :2] = np.mgrid[: corners[0], : corners[1]].T.reshape(-1, 2)
    errors = _solve(board, views, size, fisheye).errors
    views = [
        view for view, e in zip(views, errors, strict=True) if e <= _OUTLIER * np.median(errors)
    ]
    solution = _solve(board, views, size, fisheye)
    error = float(np.sqrt(np.mean(solution.errors**2)))
    if abs(solution.normals @ solution.normals.T).min() > np.cos(_LEAST_SPREAD):
        raise ValueError("The board faces the same way in every view. Tilt it to all sides")
    if not error < _WORST_ERROR * size[0]:
        raise ValueError(
            f"The corners are {error:.1f} pixels from the best fit. "
            "Use a flat board, sharp views, and the fisheye model only for a very wide lens"
        )
    model = "equidistant" if fisheye else "plumb_bob"
    k, d = solution.matrix.ravel().tolist(), solution.distortion.ravel().tolist()
    return LensFit(Calibration.from_ros(*size, k, model, d), len(views), error)


def _find_boards(
    frames: Iterable[Frame], corners: tuple[int, int]
) -> tuple[tuple[int, int], list[np.ndarray]]:
    size = (0, 0)
    views: list[np.ndarray] = []
    for frame in frames:
        grey = cv2.cvtColor(to_bgr(frame), cv2.COLOR_BGR2GRAY)
        found, points = cv2.findChessboardCornersSB(grey, corners)
        if not found:
            continue
        height, width = grey.shape
        if views and max(abs(width - size[0]), abs(height - size[1])) > _SAME_SIZE:
            raise ValueError(
                f"There are views of {size[0]}x{size[1]} and of {width}x{height} pixels. "
                "Give those of one camera in one mode"
            )
        size = min(size, (width, height)) if views else (width, height)
        views.append(points.reshape(1, -1, 2))
    return size, views


def _solve(
    board: np.ndarray, views: list[np.ndarray], size: tuple[int, int], fisheye: bool
) -> _Solution:
    boards, model = [board] * len(views), cv2.fisheye if fisheye else cv2
    try:
        if fisheye:
            names = cv2.fisheye if hasattr(cv2.fisheye, "CALIB_FIX_SKEW") else cv2  # OpenCV 4, 5
            flags = names.CALIB_RECOMPUTE_EXTRINSIC | names.CALIB_FIX_SKEW
            fit = cv2.fisheye.calibrate(
                boards, views, size, None, None, flags=flags, criteria=_STOP
            )
        else:
            fit = cv2.calibrateCamera(boards, views, size, None, None, criteria=_STOP)
    except cv2.error:
        raise ValueError(
            "No lens fits the views. Show the board at more places and angles"
        ) from None
    _, matrix, distortion, turns, shifts = fit
    errors = []
    for view, turn, shift in zip(views, turns, shifts, strict=True):
        points = model.projectPoints(board.astype(float), turn, shift, matrix, distortion)[0]
        errors.append(np.sqrt(np.mean(np.sum((points.reshape(view.shape) - view) ** 2, axis=2))))
    normals = np.array([cv2.Rodrigues(turn)[0][:, 2] for turn in turns])
    return _Solution(matrix, distortion, np.array(errors), normals)
