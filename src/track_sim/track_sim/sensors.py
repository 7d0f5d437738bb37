"""The RTK receiver and the vehicle's bus: the true pose, with the errors of real ones."""

import math

import numpy as np
from transforms3d.euler import euler2mat

from ldws_common.signals import FixQuality, GnssFix, VehicleState
from track_sim.driver import Cab
from track_sim.track import Georeference
from track_sim.vehicles import Rig
from track_sim.world import Antenna, Pose

PERIOD = 0.05  # s, of both
GNSS_DELAY = 0.03  # s
BUS_DELAY = 0.02  # s

# Standard deviations. Part of a position's error is new in each epoch, and part wanders.
_JITTER = np.array([0.007, 0.007, 0.013])  # m east, north and up
_WANDER = np.array([0.003, 0.003, 0.006])
_WANDER_TIME = 20.0  # s
_YAW_SIGMA = math.radians(0.1)
_TILT_SIGMA = math.radians(0.05)
_VELOCITY_SIGMA = 0.015  # m/s
_GYRO_SIGMA = 0.001  # rad/s
_WHEEL_SCALE_SIGMA = 0.005
_WHEEL_SPEED_SIGMA = 0.001  # of the speed
_BUS_GYRO_BIAS_SIGMA = 0.001  # rad/s
_BUS_GYRO_SIGMA = 0.002  # rad/s

_COURSE_SPEED = 0.5  # m/s, below which a receiver gives no course
_STEERING_RATIO = 20.0


def antenna_of(pose: Pose, rig: Rig) -> Antenna:
    """On a rigid body."""
    body, (ahead, left, _) = pose.body, rig.antenna
    east, north, up = (euler2mat(pose.roll, pose.pitch, pose.yaw) @ rig.antenna).tolist()
    return Antenna(
        east=body.east + east,
        north=body.north + north,
        up=body.up + up,
        yaw=pose.yaw,
        roll=pose.roll,
        pitch=pose.pitch,
        forward=pose.speed - pose.yaw_rate * left,
        leftward=pose.slip + pose.yaw_rate * ahead,
        yaw_rate=pose.yaw_rate,
    )


class Receiver:
    def __init__(self, globe: Georeference, random: np.random.Generator) -> None:
        self._globe, self._random = globe, random
        self._wander = random.normal(0, _WANDER)

    def fix(self, time: float, true: Antenna) -> GnssFix:
        globe, noise = self._globe, self._random.standard_normal(12)
        kept = math.exp(-PERIOD / _WANDER_TIME)
        self._wander = kept * self._wander + math.sqrt(1 - kept**2) * _WANDER * noise[:3]
        east, north, up = (true[:3] + self._wander + _JITTER * noise[3:6]).tolist()
        latitude, longitude = map(float, globe.to_globe(east, north))
        forward, leftward, yaw, roll, pitch, yaw_rate = noise[6:].tolist()
        forward = true.forward + _VELOCITY_SIGMA * forward
        leftward = true.leftward + _VELOCITY_SIGMA * leftward
        speed = math.hypot(forward, leftward)
        course = globe.true_yaw(true.yaw + math.atan2(leftward, forward), longitude)
        return GnssFix(
            time=time,
            received_time=time + GNSS_DELAY,
            quality=FixQuality.RTK_FIXED,
            latitude=latitude,
            longitude=longitude,
            height=globe.height + up,
            horizontal_sigma=math.hypot(_JITTER[0], _WANDER[0]),
            vertical_sigma=math.hypot(_JITTER[2], _WANDER[2]),
            speed=speed,
            course=course if speed > _COURSE_SPEED else math.nan,
            yaw=globe.true_yaw(true.yaw + _YAW_SIGMA * yaw, longitude),
            yaw_sigma=_YAW_SIGMA,
            roll=true.roll + _TILT_SIGMA * roll,
            pitch=true.pitch + _TILT_SIGMA * pitch,
            tilt_sigma=_TILT_SIGMA,
            yaw_rate=true.yaw_rate + _GYRO_SIGMA * yaw_rate,
        )


class Bus:
    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self._wheel_scale = random.normal(1, _WHEEL_SCALE_SIGMA)
        self._gyro_bias = random.normal(0, _BUS_GYRO_BIAS_SIGMA)

    def state(self, time: float, pose: Pose, steering: float, cab: Cab) -> VehicleState:
        return VehicleState(
            time=time,
            ignition=cab.ignition,
            speed=abs(pose.speed) * self._random.normal(self._wheel_scale, _WHEEL_SPEED_SIGMA),
            yaw_rate=pose.yaw_rate + self._random.normal(self._gyro_bias, _BUS_GYRO_SIGMA),
            steering_angle=steering * _STEERING_RATIO,
            indicator=cab.indicator,
            braking=cab.braking,
            off_switch=cab.off_switch,
        )
