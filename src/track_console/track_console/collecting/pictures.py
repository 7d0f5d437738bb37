"""Takes from the camera: views of a chessboard, and a clip along a straight lane."""

import math
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from ldws_common.arrays import Floats
from ldws_common.camera import Frame, Pixels
from ldws_common.images import to_bgr, zoomed
from track_console.collecting.takes import CLIP, VIEWS, Take, vacated

_SEARCH_WIDTH = 800  # pixels
_SEARCH_PERIOD = 0.2  # s
_STILL, _ELSEWHERE = 0.008, 0.04  # of the picture's size, by which some corner has moved
_TILTED = 0.08  # by which opposite edges of the board differ in length
_GRID = (6, 9)  # rows and columns of the coverage
_ENOUGH_VIEWS, _ENOUGH_TILTED, _ENOUGH_COVERAGE = 12, 4, 0.75
_MOST_VIEWS = 50
_ROWS, _COLUMNS = ("top", "bottom"), ("left", "middle", "right")
_GREEN, _YELLOW = (60, 200, 40), (0, 220, 255)
_ENOUGH_CLIP, _LONGEST_CLIP = 5.0, 30.0  # s


class Views(Take):
    """Keeps a frame whenever the board is held still in a new place."""

    title = "Chessboard"

    def __init__(self, folder: Path, board: tuple[int, int]) -> None:
        self._root, self._board = folder, board
        self._kept: list[Floats] = []  # corners, as shares of the width and the height
        self._corners: Floats | None = None
        self._covered: NDArray[np.bool_] = np.zeros(_GRID, bool)
        self._tilted = 0
        self._searched = -math.inf
        self._assess()

    def see(self, frame: Frame) -> None:
        if abs(frame.time - self._searched) < _SEARCH_PERIOD:
            return
        self._searched, pixels = frame.time, to_bgr(frame)
        before, self._corners = self._corners, self._find(pixels)
        corners = self._corners
        if corners is not None and before is not None:
            is_new = all(_apart(corners, kept) > _ELSEWHERE for kept in self._kept)
            if is_new and _apart(corners, before) < _STILL:
                self._keep(pixels, corners)
        self._assess()

    def draw(self, picture: Pixels) -> None:
        size = picture.shape[1::-1]
        covered = cv2.resize(self._covered.astype(np.uint8), size, interpolation=cv2.INTER_NEAREST)
        picture[covered > 0] = picture[covered > 0] * 0.65 + np.multiply(_GREEN, 0.35)
        for x, y in () if self._corners is None else self._corners * size:
            cv2.circle(picture, (round(x), round(y)), 3, _YELLOW, cv2.FILLED)

    def _find(self, pixels: Pixels) -> Floats | None:
        grey = cv2.cvtColor(pixels, cv2.COLOR_BGR2GRAY)
        grey = zoomed(grey, min(_SEARCH_WIDTH / grey.shape[1], 1.0), cv2.INTER_AREA)
        found, corners = cv2.findChessboardCornersSB(grey, self._board)
        return np.asarray(corners.reshape(-1, 2) / grey.shape[::-1]) if found else None

    def _keep(self, pixels: Pixels, corners: Floats) -> None:
        if not self._kept:
            vacated(self._root, VIEWS).mkdir()
            self.file = VIEWS
        path = self._root / VIEWS / f"view-{len(self._kept) + 1:02}.png"
        path.write_bytes(cv2.imencode(".png", pixels)[1].tobytes())
        self._kept.append(corners)
        cells = np.clip(corners[:, ::-1] * _GRID, 0, np.subtract(_GRID, 1)).astype(int)
        self._covered[cells[:, 0], cells[:, 1]] = True
        grid = (corners * pixels.shape[1::-1]).reshape(*self._board[::-1], 2)
        edges = np.linalg.norm([grid[0, 0] - grid[0, -1], grid[-1, 0] - grid[-1, -1]], axis=1)
        sides = np.linalg.norm([grid[0, 0] - grid[-1, 0], grid[0, -1] - grid[-1, -1]], axis=1)
        self._tilted += any(np.ptp(pair) > _TILTED * pair.max() for pair in (edges, sides))
        self.done = len(self._kept) >= _MOST_VIEWS

    def _assess(self) -> None:
        views, coverage = len(self._kept), self._covered.mean()
        self.progress = f"{views} views, {self._tilted} tilted, {coverage:.0%} covered"
        if (
            coverage >= _ENOUGH_COVERAGE
            and views >= _ENOUGH_VIEWS
            and self._tilted >= _ENOUGH_TILTED
        ):
            self.advice = "That is enough. Press Stop."
        elif self._corners is None:
            self.advice = "Show the whole board, of {}x{} inner corners.".format(*self._board)
        elif coverage < _ENOUGH_COVERAGE:
            parts = self._covered.reshape(
                len(_ROWS), -1, len(_COLUMNS), _GRID[1] // len(_COLUMNS)
            ).sum(axis=(1, 3))
            row, column = divmod(int(parts.argmin()), len(_COLUMNS))
            self.advice = f"Hold it still at the picture's {_ROWS[row]} {_COLUMNS[column]}."
        else:
            self.advice = "Tilt it another way, and hold it still."


def _apart(corners: Floats, others: Floats) -> float:
    """The search may number the corners from either end."""
    return float(min(np.abs(corners - them).max() for them in (others, others[::-1])))


class Clip(Take):
    title = "Clip"
    advice = "Drive steadily along the middle of a straight lane."

    def __init__(self, folder: Path, rate: float) -> None:
        self._root, self._rate = folder, rate
        self._video: cv2.VideoWriter | None = None
        self._frames = 0
        self.progress = "No frames"

    def see(self, frame: Frame) -> None:
        pixels = to_bgr(frame)
        if self._video is None:
            path, codec = vacated(self._root, CLIP), int.from_bytes(b"MJPG", "little")
            path.touch()  # OpenCV would not say why it cannot
            self.file = CLIP
            size = pixels.shape[1::-1]
            self._video = cv2.VideoWriter(str(path), cv2.CAP_OPENCV_MJPEG, codec, self._rate, size)
        self._video.write(pixels)
        self._frames += 1
        seconds = self._frames / self._rate
        self.progress, self.done = f"{seconds:.0f} s", seconds >= _LONGEST_CLIP
        if seconds >= _ENOUGH_CLIP:
            self.advice = "That is enough. Press Stop before the straight ends."

    def close(self) -> str:
        if self._video:
            self._video.release()
        return self.progress
