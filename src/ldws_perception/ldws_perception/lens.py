"""The camera model: from directions around the vehicle to pixels."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ldws_common.arrays import Floats
from ldws_common.camera import Calibration
from ldws_common.vehicle import Angles

_WIDEST_ANGLE = math.radians(80)  # from the optical axis


def rotation(roll: float = 0.0, pitch: float = 0.0, yaw: float = 0.0) -> Floats:
    """From the axes of a body with this attitude, in radians, to the vehicle's (REP 103)."""
    sr, sp, sy = math.sin(roll), math.sin(pitch), math.sin(yaw)
    cr, cp, cy = math.cos(roll), math.cos(pitch), math.cos(yaw)
    return np.array(
        [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
            [-sp, cp * sr, cp * cr],
        ]
    )


def rotation_of(angles: Angles) -> Floats:
    return rotation(*(math.radians(angle) for angle in (angles.roll, angles.pitch, angles.yaw)))


def attitude_of(matrix: Floats) -> tuple[float, float, float]:
    """The roll, pitch and yaw of a `rotation`."""
    roll, yaw = math.atan2(matrix[2, 1], matrix[2, 2]), math.atan2(matrix[1, 0], matrix[0, 0])
    return roll, -math.asin(matrix[2, 0]), yaw


def project(calibration: Calibration, rays: Floats) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """Column, row and whether it is in the image, for rays (forward, left, up) on the last axis."""
    scale = -1 / np.maximum(rays[..., 0], 1e-6)
    right, down = rays[..., 1] * scale, rays[..., 2] * scale
    squared = right * right + down * down
    stretch = _radial_stretch(calibration, squared)
    if calibration.model in ("plumb_bob", "rational_polynomial"):
        p1, p2 = _coefficients(calibration)[2:4]
        stretch += 2 * p1 * down + 2 * p2 * right
        x, y = right * stretch + p2 * squared, down * stretch + p1 * squared
    else:
        x, y = right * stretch, down * stretch
    column, row = calibration.fx * x + calibration.cx, calibration.fy * y + calibration.cy
    visible = (squared < _trusted_radius(calibration) ** 2) & (column >= 0) & (row >= 0)
    visible &= (column <= calibration.width - 1) & (row <= calibration.height - 1)
    return column, row, visible


def _coefficients(calibration: Calibration) -> tuple[float, ...]:
    return (*calibration.distortion, *[0.0] * 8)[:8]


def _radial_stretch(calibration: Calibration, squared: Floats) -> Floats:
    if calibration.model == "none":
        return np.ones_like(squared)
    if calibration.model == "equidistant":
        radius = np.sqrt(np.maximum(squared, 1e-18))
        angle = np.arctan(radius)
        series = np.polyval([*_coefficients(calibration)[3::-1], 1.0], angle * angle)
        return np.asarray(angle * series / radius)
    k1, k2, _, _, k3, k4, k5, k6 = _coefficients(calibration)
    above = 1 + squared * (k1 + squared * (k2 + squared * k3))
    if not (k4 or k5 or k6):
        return above
    return np.asarray(above / (1 + squared * (k4 + squared * (k5 + squared * k6))))


@lru_cache(maxsize=8)
def _trusted_radius(calibration: Calibration) -> float:
    """Outside the view that it was fitted to, a polynomial turns back into the image."""
    radii = np.tan(np.linspace(0.0, _WIDEST_ANGLE, 400))
    turns_back = np.diff(radii * _radial_stretch(calibration, radii * radii)) <= 0
    return float(radii[np.argmax(turns_back)] if turns_back.any() else radii[-1])
