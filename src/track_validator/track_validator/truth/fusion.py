"""The front axle's path through a window of fixes, smoothed forwards and backwards."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from ldws_common.arrays import Floats
from track_validator.smoothing import (
    Mask,
    Points,
    Smoother,
    averaged,
    outlier_penalty,
    robust_sigma,
    unit,
)
from track_validator.truth.attitude import Attitude, attitude_of
from track_validator.truth.fixes import Fixes
from track_validator.truth.heading import Yaw, yaw_of
from track_validator.truth.rig import Rig

JERK_NOISE = 0.3  # m²/s⁵, of a heavy vehicle's front axle
_STEADY_JERK_NOISE = 0.05
_MOST_JERK_NOISE = 30.0
_STEERING_TIME = 0.3  # s for which a jerk of the steering lasts
_STRAY = 3.0  # m
_REWEIGHTINGS = 8
_STAMP_JITTER = 0.01  # s, which moves a fix along the path and is no reason to reject it
_SPEED_AGREEMENT = 1.0  # m/s
_MEDIAN_OF = 5  # samples
_BODY_FOLLOWS = 0.7  # s over which springs and tyres answer a sideways force


@dataclass(frozen=True)
class Path:
    """One value for each fix. Each sigma is a standard uncertainty."""

    fixes: Fixes
    kept: Mask  # not an outlier
    axle: Points
    residual: Floats  # m, of the fix to the left of the smoothed path
    speed: Floats
    heading: Points
    fix_sigma: Floats
    yaw: Yaw
    attitude: Attitude
    smoother: Smoother


def without_strays(fixes: Fixes) -> Fixes:
    """Fixes that are metres off would drag the smoother too far for it to tell them apart."""
    east, north = (
        median_filter(axis, _MEDIAN_OF, mode="nearest")
        for axis in (fixes.antenna.real, fixes.antenna.imag)
    )
    # A stray neighbour moves the median along the path by a step or two.
    reach = _STRAY + _MEDIAN_OF * np.median(np.abs(np.diff(fixes.antenna)))
    return fixes[np.abs(fixes.antenna - (east + 1j * north)) <= reach]


def fuse(fixes: Fixes, rig: Rig) -> Path:
    time = fixes.time - fixes.time[0]
    antenna = _smooth_path(time, fixes.antenna, fixes.sigma)[0]
    velocity = np.gradient(antenna, time)
    sideways = averaged(time, (np.gradient(velocity, time) / unit(velocity)).imag, _BODY_FOLLOWS)

    attitude = attitude_of(fixes, rig, unit(velocity), sideways)
    arm = rig.level_arm(attitude.roll, attitude.pitch, attitude.lean)
    # Without the sway that roll gives a high antenna, its course is that of the chassis.
    chassis = fixes.antenna + unit(velocity) * (arm - complex(*rig.arm[:2]))
    velocity = np.gradient(_smooth_path(time, chassis, fixes.sigma)[0], time)
    yaw = yaw_of(fixes, rig, velocity, attitude.tyre_force)

    heading = np.exp(1j * yaw.angle)
    measured = fixes.antenna + heading * arm
    axle, penalty, sigma = _smooth_path(time, measured, fixes.sigma)
    smoother = Smoother(time, fixes.sigma * penalty, steering_jerk_noise(time, axle, heading))
    axle = smoother(measured)
    return Path(
        fixes=fixes,
        kept=penalty == 1,
        axle=axle,
        residual=((measured - axle) / heading).imag,
        speed=_speed(fixes, np.abs(np.gradient(axle, time))),
        heading=heading,
        fix_sigma=sigma,
        yaw=yaw,
        attitude=attitude,
        smoother=smoother,
    )


def steering_jerk_noise(time: Floats, path: Points, heading: "Points | complex") -> Floats:
    """More where the driver is steering and less in a steady drift, whose rate is what counts."""
    jerk = np.gradient(np.gradient(np.gradient(path, time), time), time)
    steering = averaged(time, (jerk / heading).imag ** 2, _STEERING_TIME)
    return np.asarray(
        np.minimum(_STEADY_JERK_NOISE + _STEERING_TIME * abs(steering), _MOST_JERK_NOISE)
    )


def _smooth_path(time: Floats, points: Points, stated: Floats) -> tuple[Points, Floats, Floats]:
    """Reweights until outliers have no say. Sigma grows if the fixes scatter more than stated."""
    penalty = np.ones(len(time))
    for _ in range(_REWEIGHTINGS):
        smooth = Smoother(time, stated * penalty, JERK_NOISE)(points)
        velocity = np.gradient(smooth, time)
        misfit = (points - smooth) / unit(velocity)
        sigma = stated * max(1.0, robust_sigma(misfit.imag / stated))
        along_sigma = sigma + np.abs(velocity) * _STAMP_JITTER
        excess = np.maximum(np.abs(misfit.imag) / sigma, np.abs(misfit.real) / along_sigma)
        previous, penalty = penalty, outlier_penalty(excess)
        if np.allclose(penalty, previous, rtol=0.1):
            break
    return smooth, penalty, sigma


def _speed(fixes: Fixes, from_positions: Floats) -> Floats:
    """The receiver's Doppler speed is the steadier, as long as the positions bear it out."""
    agrees = np.abs(fixes.speed - from_positions) < _SPEED_AGREEMENT
    speed = np.where(agrees, fixes.speed, from_positions)
    return np.asarray(median_filter(speed, _MEDIAN_OF, mode="nearest"))
