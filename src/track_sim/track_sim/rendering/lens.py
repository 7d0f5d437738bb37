"""The direction in which each pixel looks."""

import cv2
import numpy as np
from numpy.typing import NDArray

from ldws_common.arrays import Floats
from ldws_common.camera import Calibration

_CELL = 8  # pixels between the rays; a lens is smooth enough to interpolate between them
_TABLE = 4000  # entries of the radial distortion's table
_WIDEST = 1.5  # rad from the optical axis
_TANGENTIAL_STEPS = 4


class RayGrid:
    """Rays on a coarse grid that overhangs the frame by a cell; x forward, y left, z up."""

    def __init__(self, calibration: Calibration) -> None:
        self._size = calibration.height, calibration.width
        rows, columns = (
            (np.arange(-1, -(-size // _CELL) + 1) + 0.5) * _CELL - 0.5 for size in self._size
        )
        self.rays = rays_through(calibration, *np.meshgrid(columns, rows))

    @staticmethod
    def pixel_row(grid_row: int) -> int:
        """The first row of pixels that `fill` gives from a grid cut off at that row."""
        return grid_row * _CELL

    def fill(self, values: NDArray[np.float32], grid_row: int = 0) -> NDArray[np.float32]:
        """Values at the rays from `grid_row` down, as values at the pixels."""
        height, width = self._size
        whole = cv2.resize(values, None, fx=_CELL, fy=_CELL, interpolation=cv2.INTER_LINEAR)
        last = height - self.pixel_row(grid_row)
        return np.asarray(whole[_CELL : _CELL + last, _CELL : _CELL + width])


def rays_through(calibration: Calibration, columns: Floats, rows: Floats) -> Floats:
    """Unit vectors, in a last axis of three."""
    seen = (columns - calibration.cx) / calibration.fx + 1j * (
        rows - calibration.cy
    ) / calibration.fy
    terms = (*calibration.distortion, *[0.0] * 8)[:8] if calibration.model != "none" else [0.0] * 8
    angles = np.linspace(0, _WIDEST, _TABLE)
    if calibration.model == "equidistant":
        radii, decentring = angles * np.polyval([*terms[3::-1], 1], angles**2), 0j
    else:
        k1, k2, p1, p2, k3, k4, k5, k6 = terms
        ideal = np.tan(angles)
        radii = (
            ideal * np.polyval([k3, k2, k1, 1], ideal**2) / np.polyval([k6, k5, k4, 1], ideal**2)
        )
        decentring = complex(p2, p1)
    # A polynomial folds back beyond the field that it was fitted to.
    rising = int(np.argmax(np.append(np.diff(radii) <= 0, True))) + 1
    radial = seen
    for _ in range(_TANGENTIAL_STEPS):
        angle = np.interp(np.abs(radial), radii[:rising], angles[:rising])
        around = np.exp(1j * np.angle(radial))
        point = np.tan(angle) * around
        radial = seen - 2 * decentring * np.abs(point) ** 2 - np.conj(decentring) * point**2
    across = np.sin(angle) * around
    return np.stack([np.cos(angle), -across.real, -across.imag], axis=-1)
