"""A single-track model of a heavy vehicle, with tyre slip, body roll and brake dive."""

import math

import numpy as np

from track_sim.builds import GRAVITY
from track_sim.track import Track
from track_sim.vehicles import Rig
from track_sim.world import Command, Handling, Pose

_YAW_LAG = 0.2  # s
HANDLING = Handling(understeer=0.004, rear_slip=0.005, yaw_lag=_YAW_LAG)
_DIVE = math.radians(0.2)  # for each m/s² of braking
_BODY_LAG = 0.25  # s
_LONGEST_STEP = 0.0125  # s


def drive(pose: Pose, command: Command, rig: Rig, duration: float) -> Pose:
    """The pose after holding a command for that long, on the slope that it starts on."""
    east, north, yaw, roll, pitch, speed, slip, yaw_rate, *_ = pose
    understeer, rear_slip, _ = HANDLING
    count = math.ceil(duration / _LONGEST_STEP)
    step = duration / count
    acceleration = (command.speed - speed) / duration
    yaw_gain, body_gain = -math.expm1(-step / _YAW_LAG), -math.expm1(-step / _BODY_LAG)
    downhill = GRAVITY * math.sin(pose.road_roll)  # to the right, which the tyres have to hold
    steering = math.tan(command.steering) - understeer * downhill
    lean, dive = roll - pose.road_roll, pitch - pose.road_pitch
    for _ in range(count):
        midway = speed + acceleration * step / 2
        curvature = steering / (rig.wheelbase + understeer * midway**2)
        change = yaw_gain * (midway * curvature - yaw_rate)
        turn = (yaw_rate + change / 2) * step
        sideways = midway * (yaw_rate + change / 2) + downhill
        slip = -rear_slip * sideways * midway
        cos, sin = math.cos(yaw + turn / 2), math.sin(yaw + turn / 2)
        east += (midway * cos - slip * sin) * step
        north += (midway * sin + slip * cos) * step
        yaw += turn
        yaw_rate += change
        speed += acceleration * step
        lean += body_gain * (rig.roll_gradient * sideways - lean)
        dive += body_gain * (-_DIVE * acceleration - dive)
    roll, pitch, sway = pose.road_roll + lean, pose.road_pitch + dive, rig.roll_centre * lean
    road = pose.up, pose.road_roll, pose.road_pitch
    return Pose(east, north, yaw, roll, pitch, command.speed, slip, yaw_rate, sway, *road)


def on_the_road(pose: Pose, rig: Rig, track: Track, near: float) -> Pose:
    """With its wheels on the surface, and its body leaning over them as before."""
    if track.relief.is_level:
        return pose
    half = rig.front_outer_width / 2
    arms = np.array([half, -half]) * 1j + np.array([[0.0], [rig.wheelbase]])
    wheels = complex(pose.east, pose.north) + arms.ravel() * np.exp(1j * pose.yaw)
    places = [track.centreline.locate(at.real, at.imag, near)[:2] for at in wheels.tolist()]
    rear, front = track.relief.height(*np.array(places).T).reshape(2, 2)
    road_roll = math.atan((front[0] - front[1]) / rig.front_outer_width)
    road_pitch = math.atan((rear.mean() - front.mean()) / rig.wheelbase)
    return pose._replace(
        roll=pose.roll - pose.road_roll + road_roll,
        pitch=pose.pitch - pose.road_pitch + road_pitch,
        up=float(rear.mean()),
        road_roll=road_roll,
        road_pitch=road_pitch,
    )
