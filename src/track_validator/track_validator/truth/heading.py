"""Where the vehicle points: the receiver's heading, held against the vehicle's own motion."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from ldws_common.arrays import Floats
from track_validator import criteria
from track_validator.smoothing import (
    FEWEST_SAMPLES,
    Points,
    Smoother,
    averaged,
    beyond,
    filled,
    outlier_penalty,
    wrapped,
)
from track_validator.truth.fixes import Fixes
from track_validator.truth.rig import Rig

MISALIGNED = np.radians(criteria.MISALIGNED)
_AGILITY = 0.01  # rad²/s⁵
_LEAST_SIGMA = np.radians(0.02)
_CRAWL = 2.0  # m/s
_MEDIAN_OF = 5  # samples
_STEERING_OVER = 0.5  # s
_STEERING = 2e-4  # 1/m rms of the path's curvature, below which the antenna's x does not show

# The rear axle's slip, for a heavy vehicle on a test track.
_CRAB = np.radians(0.25)  # its standard deviation when running straight
_SLIP_GRADIENT = np.radians(0.5)  # the same for each m/s² sideways
_STEEPEST_SLIP = np.radians(0.93)  # for each m/s², on tyres that give 0.11 of their load a degree


@dataclass(frozen=True)
class Yaw:
    angle: Floats
    sigma: Floats
    offset: float = np.nan  # by which the receiver's heading points left of the vehicle's
    # How far behind the stated rear axle the point lies that does not swing in a turn.
    # Tyres slip, so it lies up to a few metres ahead: below zero.
    pivot_behind: float = np.nan  # m


def yaw_of(fixes: Fixes, rig: Rig, velocity: Points, tyre_force: Floats) -> Yaw:
    """`velocity` is the antenna's, and `tyre_force` is in m/s² to the left."""
    time, speed = fixes.time - fixes.time[0], np.maximum(np.abs(velocity), _CRAWL)
    derived = _from_course(time, velocity, fixes.yaw_rate, rig.antenna.x / speed)
    derived_sigma = np.hypot(_CRAB, _SLIP_GRADIENT * tyre_force)
    given = np.isfinite(fixes.yaw) & (speed > _CRAWL)
    if given.sum() < FEWEST_SAMPLES:
        return Yaw(derived, derived_sigma)
    slip = wrapped(fixes.yaw[given] - derived[given])
    if np.median(np.abs(slip)) > MISALIGNED:
        return Yaw(derived, derived_sigma, float(np.angle(np.exp(1j * slip).mean())))
    sigma = np.maximum(fixes.yaw_sigma[given], _LEAST_SIGMA)
    spike = np.abs(slip - median_filter(slip, _MEDIAN_OF)) / sigma
    smooth = Smoother(time[given], sigma * outlier_penalty(spike), _AGILITY)(derived[given] + slip)
    slip = np.interp(time, time[given], smooth - derived[given])

    # A steady slip that the tyres cannot account for is a crooked baseline, or else a crab.
    turn = float(np.median(tyre_force))
    offset = beyond(float(np.median(slip)), _STEEPEST_SLIP * turn)
    offset_sigma = np.hypot(
        min(abs(offset), _CRAB * np.sqrt(3)), _STEEPEST_SLIP * turn / 2
    ) / np.sqrt(3)
    stated, measured = filled(time, np.where(given, fixes.yaw_sigma, np.nan))
    angle = derived + slip - offset
    return Yaw(
        angle,
        np.where(measured, np.hypot(stated, offset_sigma), derived_sigma),
        offset,
        _pivot_behind(time, np.gradient(angle, time) / speed, slip) if measured.all() else np.nan,
    )


def _pivot_behind(time: Floats, curvature: Floats, slip: Floats) -> float:
    curvature = averaged(time, curvature - curvature.mean(), _STEERING_OVER)
    if curvature.std() < _STEERING:
        return np.nan
    return float(
        -(curvature @ averaged(time, slip - slip.mean(), _STEERING_OVER)) / (curvature @ curvature)
    )


def _from_course(time: Floats, velocity: Points, yaw_rate: Floats, lead: Floats) -> Floats:
    """The rear axle rolls straight on, so an antenna `lead` seconds ahead swings into a turn."""
    course = np.unwrap(np.angle(velocity))
    rate, measured = filled(time, yaw_rate)
    with_gyro = course - np.arcsin(np.clip(rate * lead, -1, 1))
    return np.where(measured, with_gyro, np.interp(time - lead, time, course))
