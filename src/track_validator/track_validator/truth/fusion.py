"""The front axle's path through a window of fixes, smoothed forwards and backwards."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from ldws_common.arrays import Floats
from track_validator.smoothing import (
    FEWEST_SAMPLES,
    Mask,
    Points,
    Smoother,
    robust_sigma,
    unit,
    wrapped,
)
from track_validator.truth.fixes import Fixes
from track_validator.truth.rig import Rig

_AGILITY = 0.3  # m²/s⁵, of a heavy vehicle's front axle
_STEADY_AGILITY = 0.05
_MOST_AGILITY = 30.0
_STEERING_TIME = 0.3  # s for which a jerk of the steering lasts
_YAW_AGILITY = 0.01  # rad²/s⁵
_OUTLIER = 5.0  # standard deviations
_STRAY = 3.0  # m
_REWEIGHTINGS = 8
_IGNORED = 1e3  # times its sigma, for a sample that is to have no say
_STAMP_JITTER = 0.01  # s, which moves a fix along the path and is no reason to reject it
_LEAST_ANGLE_SIGMA = np.radians(0.02)
_CRAWL = 2.0  # m/s
_SPEED_AGREEMENT = 1.0  # m/s
_MISALIGNED = np.radians(4)  # more than a vehicle slips in a gentle drift
_LONGEST_HOLD = 0.3  # s over which a measured angle stands in for a missing one
_MEDIAN_OF = 5  # samples
_CROSSFALL_OVER = 1.5  # s, to average out the survey's heights

# Standard uncertainties of what is not measured, for a heavy vehicle on a test track.
_CRAB = np.radians(0.25)  # of the rear axle's slip when running straight
_SLIP_GRADIENT = np.radians(0.5)  # per m/s² sideways
_LEAN = np.radians(0.5)  # of the body against the road, from load and springs
_ROLL_GRADIENT = np.radians(0.8)  # per m/s² sideways
_CROSSFALL = np.radians(1.2)  # of a road whose heights are unknown
_UNKNOWN_PITCH = np.radians(1.5)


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
    heading_sigma: Floats
    roll_sigma: Floats
    pitch_sigma: Floats
    smoother: Smoother
    misaligned: bool  # the measured heading contradicts the motion, and was not used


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
    sideways = np.abs((np.gradient(velocity, time) / unit(velocity)).imag)

    roll, roll_sigma = _roll(fixes, rig, unit(velocity), sideways)
    pitch, has_pitch = _tilt(time, fixes.pitch)
    arm = rig.level_arm(roll, pitch)
    # Without the sway that roll gives a high antenna, its course is that of the chassis.
    chassis = fixes.antenna + unit(velocity) * (arm - complex(*rig.arm[:2]))
    velocity = np.gradient(_smooth_path(time, chassis, fixes.sigma)[0], time)
    yaw, yaw_sigma, misaligned = _yaw(fixes, rig, velocity, sideways)

    heading = np.exp(1j * yaw)
    measured = fixes.antenna + heading * arm
    axle, penalty, sigma = _smooth_path(time, measured, fixes.sigma)
    smoother = Smoother(time, fixes.sigma * penalty, _agility(time, axle, heading))
    axle = smoother(measured)
    return Path(
        fixes=fixes,
        kept=penalty == 1,
        axle=axle,
        residual=((measured - axle) / heading).imag,
        speed=_speed(fixes, np.abs(np.gradient(axle, time))),
        heading=heading,
        fix_sigma=sigma,
        heading_sigma=yaw_sigma,
        roll_sigma=roll_sigma,
        pitch_sigma=np.where(has_pitch, fixes.tilt_sigma, _UNKNOWN_PITCH),
        smoother=smoother,
        misaligned=misaligned,
    )


def _agility(time: Floats, path: Points, heading: Points) -> Floats:
    """More where the driver is steering and less in a steady drift, whose rate is what counts."""
    jerk = np.gradient(np.gradient(np.gradient(path, time), time), time)
    span = max(1, round(_STEERING_TIME / float(np.median(np.diff(time)))))
    steering = uniform_filter1d((jerk / heading).imag ** 2, span, mode="nearest")
    return np.asarray(np.minimum(_STEADY_AGILITY + _STEERING_TIME * abs(steering), _MOST_AGILITY))


def _smooth_path(time: Floats, points: Points, stated: Floats) -> tuple[Points, Floats, Floats]:
    """Reweights until outliers have no say. Sigma grows if the fixes scatter more than stated."""
    penalty = np.ones(len(time))
    for _ in range(_REWEIGHTINGS):
        smooth = Smoother(time, stated * penalty, _AGILITY)(points)
        velocity = np.gradient(smooth, time)
        misfit = (points - smooth) / unit(velocity)
        sigma = stated * max(1.0, robust_sigma(misfit.imag / stated))
        along_sigma = sigma + np.abs(velocity) * _STAMP_JITTER
        excess = np.maximum(np.abs(misfit.imag) / sigma, np.abs(misfit.real) / along_sigma)
        previous, penalty = penalty, _penalty(excess)
        if np.allclose(penalty, previous, rtol=0.1):
            break
    return smooth, penalty, sigma


def _penalty(excess: Floats) -> Floats:
    return np.asarray(np.clip((excess / _OUTLIER) ** 2, 1, _IGNORED))


def _tilt(time: Floats, measured: Floats) -> tuple[Floats, Mask]:
    """A measured angle at every fix, and where it can be trusted; elsewhere it is zero."""
    given = np.isfinite(measured)
    if not given.any():
        return np.zeros(len(time)), given
    known = _near(time, time[given])
    return np.where(known, np.interp(time, time[given], measured[given]), 0), known


def _near(time: Floats, samples: Floats) -> Mask:
    after = np.minimum(np.searchsorted(samples, time), len(samples) - 1)
    distance = np.minimum(np.abs(samples[after] - time), np.abs(samples[after - 1] - time))
    return np.asarray(distance <= _LONGEST_HOLD)


def _roll(fixes: Fixes, rig: Rig, heading: Points, sideways: Floats) -> tuple[Floats, Floats]:
    roll, measured = _tilt(fixes.time, fixes.roll)
    if measured.all():
        return roll, fixes.tilt_sigma
    sigma = np.hypot(_LEAN, _ROLL_GRADIENT * sideways)
    road = rig.crossfall(fixes, heading)
    surveyed = np.isfinite(road)
    sigma = np.where(surveyed, sigma, np.hypot(sigma, _CROSSFALL))
    # Where roll drops out, the last values measured say more than the road does.
    source, values = (measured, roll) if measured.any() else (surveyed, road)
    if not source.any():
        return roll, sigma
    guess = np.interp(fixes.time, fixes.time[source], values[source])
    if not measured.any():
        span = round(_CROSSFALL_OVER / float(np.median(np.diff(fixes.time))))
        guess = uniform_filter1d(guess, max(span, 1), mode="nearest")
    return guess, np.where(measured, fixes.tilt_sigma, sigma)


def _yaw(fixes: Fixes, rig: Rig, velocity: Points, sideways: Floats) -> tuple[Floats, Floats, bool]:
    time = fixes.time - fixes.time[0]
    derived = _yaw_from_course(time, velocity, fixes.yaw_rate, rig.antenna.x)
    derived_sigma = np.hypot(_CRAB, _SLIP_GRADIENT * sideways)
    given = np.isfinite(fixes.yaw) & (np.abs(velocity) > _CRAWL)
    if given.sum() < FEWEST_SAMPLES:
        return derived, derived_sigma, False
    slip = wrapped(fixes.yaw[given] - derived[given])
    if np.median(np.abs(slip)) > _MISALIGNED:
        return derived, derived_sigma, True
    measured = derived[given] + slip
    sigma = np.maximum(fixes.yaw_sigma[given], _LEAST_ANGLE_SIGMA)
    spike = np.abs(slip - median_filter(slip, _MEDIAN_OF)) / sigma
    smooth = Smoother(time[given], sigma * _penalty(spike), _YAW_AGILITY)(measured)
    yaw = derived + np.interp(time, time[given], smooth - derived[given])
    # A steady slip that the vehicle cannot account for is a crooked antenna baseline.
    crooked = max(0.0, abs(float(np.median(slip))) - 2 * float(np.median(derived_sigma)))
    stated = np.interp(time, time[given], fixes.yaw_sigma[given])
    return yaw, np.hypot(np.where(_near(time, time[given]), stated, derived_sigma), crooked), False


def _yaw_from_course(time: Floats, velocity: Points, yaw_rate: Floats, ahead: float) -> Floats:
    """The rear axle rolls straight on, so an antenna ahead of it swings into a turn."""
    course = np.unwrap(np.angle(velocity))
    lead = ahead / np.maximum(np.abs(velocity), _CRAWL)  # s until the rear axle is here
    without_gyro = np.interp(time - lead, time, course)
    given = np.isfinite(yaw_rate)
    if not given.any():
        return without_gyro
    swing = np.clip(np.interp(time, time[given], yaw_rate[given]) * lead, -1, 1)
    return np.where(_near(time, time[given]), course - np.arcsin(swing), without_gyro)


def _speed(fixes: Fixes, from_positions: Floats) -> Floats:
    """The receiver's Doppler speed is the steadier, as long as the positions bear it out."""
    agrees = np.abs(fixes.speed - from_positions) < _SPEED_AGREEMENT
    speed = np.where(agrees, fixes.speed, from_positions)
    return np.asarray(median_filter(speed, _MEDIAN_OF, mode="nearest"))
