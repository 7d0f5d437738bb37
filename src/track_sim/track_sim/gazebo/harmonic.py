"""Gazebo Harmonic: its world, and the vehicle as our plugin in data/harmonic.cc drives it."""

import cmath
import math
import shutil
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import Transformer
from transforms3d.euler import quat2euler
from transforms3d.quaternions import quat2mat

from ldws_common.arrays import Floats
from track_sim.builds import GRAVITY
from track_sim.gazebo import harmonic_sdf as world
from track_sim.gazebo import sprung_vehicle
from track_sim.gazebo.connection import Connection
from track_sim.gazebo.gazebo_world import GazeboWorld, Snapshot
from track_sim.gazebo.harmonic_installation import require_harmonic
from track_sim.gazebo.pinhole import Pinhole
from track_sim.gazebo.plugins import SOURCES
from track_sim.scenario import Stage
from track_sim.world import Antenna, Command, Pose

_SERVER = "exec gz sim -s -r --headless-rendering -v 2 ldws.sdf"
# The window's own configuration can name what to follow, but cannot start following it.
_WINDOW = """
gz sim -g --gui-config window.config &
for _ in $(seq 60); do gz service -l | grep -q /gui/follow && break; sleep 1; done
gz topic -t /gui/track -m gz.msgs.CameraTrack \\
  -p 'track_mode: FOLLOW follow_offset: {x: -16 z: 7} follow_pgain: 1 track_pgain: 1'
"""
_SETTLING = 1.0  # s in which the springs take the weight, and the renderer starts
_SPEED_LAG = 0.4  # s, of the foot on the pedals
_TURNING_MASS = 1.03  # times the mass, with the wheels' inertia


def harmonic_world(stage: Stage, *, window: bool = False) -> GazeboWorld:
    return GazeboWorld(stage, lambda pinhole: _HarmonicLink(stage, pinhole, window))


class _HarmonicLink:
    def __init__(self, stage: Stage, pinhole: Pinhole, window: bool) -> None:
        harmonic = require_harmonic()

        def prepare(folder: Path) -> list[str]:
            sdf = world.world_sdf(stage, pinhole, folder, harmonic.plugin(), window)
            (folder / "ldws.sdf").write_text(sdf, "utf-8")
            shutil.copy(SOURCES / "window.config", folder)
            return harmonic.command(f"({_WINDOW}) & {_SERVER}" if window else _SERVER, folder)

        self._stage, self._rig = stage, stage.rig
        self.handling = sprung_vehicle.handling(stage.rig)
        self._wheels = sprung_vehicle.wheels(stage.rig)
        # Gazebo's world is a plane that touches the globe, and the track's follows the globe.
        origin = stage.track.georeference
        self._to_world = Transformer.from_pipeline(
            "+proj=pipeline +step +proj=cart +ellps=WGS84 +step +proj=topocentric +ellps=WGS84 "
            f"+lat_0={origin.latitude} +lon_0={origin.longitude} +h_0={origin.height}"
        )
        self._pose = stage.start_pose()._replace(speed=0.0)
        self._asked_speed = 0.0
        self._connection = Connection(prepare, "gz.msgs")

    def first(self) -> Snapshot:
        for _ in range(round(_SETTLING / self._stage.step)):
            self._exchange(Command(0.0, 0.0), [])
        return self.step(Command(0.0, 0.0), filmed=False)

    def step(self, command: Command, *, filmed: bool) -> Snapshot:
        cameras = [world.CAMERA, world.CHASE] if filmed else [world.CAMERA]
        self._exchange(command, [world.NAVSAT, world.IMU, *cameras])
        antenna = self._antenna(*map(self._connection.receive, ("NavSat", "IMU")))
        pose = self._pose._replace(roll=antenna.roll, pitch=antenna.pitch)
        return Snapshot(pose, antenna, *(self._connection.receive("Image").data for _ in cameras))

    def close(self) -> None:
        self._connection.close()

    def _exchange(self, command: Command, topics: list[str]) -> None:
        wanted = self._connection.message("StringMsg_V", data=topics)
        joints = {**self._steering(command.steering), **self._pedals(command.speed)}
        commands = (self._connection.message("JointCmd", name=n, **it) for n, it in joints.items())
        self._connection.send([wanted, *commands])
        self._pose = self._on_wheels([self._connection.receive("Odometry") for _ in self._wheels])

    def _steering(self, steering: float) -> dict[str, Any]:
        """Ackermann's: the inner wheel turns further."""
        tangent = math.tan(steering)
        inward = tangent * sprung_vehicle.half_track(self._rig) / self._rig.wheelbase
        return {
            f"{wheel.name}_steering": {
                "position": _target(math.atan2(tangent, 1 - wheel.side.sign * inward))
            }
            for wheel in self._wheels
            if wheel.steered
        }

    def _pedals(self, speed: float) -> dict[str, Any]:
        """The engine drives the rear wheels, the brakes act on all, and each is free to turn."""
        before, self._asked_speed = self._asked_speed, speed
        if speed == before == 0:
            return {f"{wheel.name}_spin": {"velocity": _target(0.0)} for wheel in self._wheels}
        build, pose = self._rig.build, self._pose
        wanted = (speed - before) / self._stage.step + (before - pose.speed) / _SPEED_LAG
        force = build.mass * (_TURNING_MASS * wanted - GRAVITY * math.sin(pose.road_pitch))
        loads = [0.0 if wheel.steered and force > 0 else wheel.load for wheel in self._wheels]
        torque = force * build.wheel_radius / sum(loads)
        return {
            f"{wheel.name}_spin": {"force_optional": {"data": torque * load}}
            for wheel, load in zip(self._wheels, loads, strict=True)
        }

    def _on_wheels(self, motions: list[Any]) -> Pose:
        """The pose that puts the front tyres where Gazebo has them."""
        centres = np.array([_vector(motion.pose.position) for motion in motions])
        velocities = np.array([_vector(motion.twist.linear) for motion in motions])
        front, rear = centres[:2].mean(axis=0), centres[2:].mean(axis=0)
        ahead, across = front - rear, centres[0] - centres[1]
        normal = np.cross(ahead, across)
        ground = front - self._rig.build.wheel_radius * normal / np.linalg.norm(normal)
        yaw = self._unwrapped(math.atan2(-across[0], across[1]))
        forward, leftward = np.array(
            [[math.cos(yaw), math.sin(yaw), 0], [-math.sin(yaw), math.cos(yaw), 0]]
        )
        yaw_rate = float((velocities[1] - velocities[0]) @ forward / np.linalg.norm(across))
        velocity, wheelbase = velocities[:2].mean(axis=0), self._rig.wheelbase
        east, north, up = (ground - wheelbase * forward).tolist()
        return Pose(
            east,
            north,
            yaw,
            speed=float(velocity @ forward),
            slip=float(velocity @ leftward) - wheelbase * yaw_rate,
            yaw_rate=yaw_rate,
            up=up - float(ahead[2]),
            road_roll=math.asin(across[2] / np.linalg.norm(across)),
            road_pitch=-math.asin(ahead[2] / np.linalg.norm(ahead)),
        )

    def _antenna(self, navsat: Any, imu: Any) -> Antenna:
        place = navsat.longitude_deg, navsat.latitude_deg, navsat.altitude
        east, north, up = self._to_world.transform(*place)
        turn = imu.orientation.w, *_vector(imu.orientation)
        roll, pitch, yaw = quat2euler(turn)
        velocity = complex(navsat.velocity_east, navsat.velocity_north) * cmath.rect(1, -yaw)
        yaw_rate = float((quat2mat(turn) @ _vector(imu.angular_velocity))[2])
        yaw = self._unwrapped(yaw)
        return Antenna(east, north, up, yaw, roll, pitch, velocity.real, velocity.imag, yaw_rate)

    def _unwrapped(self, yaw: float) -> float:
        return self._pose.yaw + math.remainder(yaw - self._pose.yaw, math.tau)


def _target(value: float) -> dict[str, Any]:
    return {"target_optional": {"data": value}}


def _vector(message: Any) -> Floats:
    return np.array([message.x, message.y, message.z])
