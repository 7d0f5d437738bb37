"""Gazebo 11: its world, and the vehicle as our plugin in data/lockstep.cc drives it."""

import math
import shutil
from functools import partial
from pathlib import Path

from transforms3d.euler import quat2euler

from ldws_common.signals import SIDES
from track_sim.gazebo import chassis, scene
from track_sim.gazebo.connection import Connection
from track_sim.gazebo.gazebo_world import GazeboWorld, Snapshot
from track_sim.gazebo.installation import INSIDE, require_installation
from track_sim.gazebo.pinhole import Pinhole
from track_sim.gazebo.sdf import sdf_text
from track_sim.scenario import Stage
from track_sim.sensors import antenna_of
from track_sim.world import Command, Pose

_SERVER = (
    ". $(ls /usr/share/gazebo-11/setup.sh /usr/share/gazebo/setup.sh 2>/dev/null | head -1); "
    "export GAZEBO_MODEL_DATABASE_URI= LIBGL_ALWAYS_SOFTWARE=1 "
    "GAZEBO_IP=127.0.0.1 GAZEBO_MASTER_URI=http://127.0.0.1:11345 IGN_IP=127.0.0.1; "
    "exec xvfb-run --auto-servernum --server-args='-screen 0 64x64x24' "
    "gzserver --verbose --lockstep --seed 1 ldws.sdf"
)
_PHYSICS_STEP = 0.0025  # s at the most


def classic_world(stage: Stage) -> GazeboWorld:
    """On a level track."""
    return GazeboWorld(stage, lambda pinhole: _ClassicLink(stage, pinhole))


def classic_sdf(stage: Stage, pinhole: Pinhole, folder: Path) -> str:
    """The world, whose meshes this writes into the folder that the sandbox is given."""
    world = scene.scene(stage, folder, INSIDE)
    world["physics"] = {
        "@type": "ode",
        "max_step_size": stage.step / math.ceil(stage.step / _PHYSICS_STEP),
        "real_time_update_rate": 0,
        "ode": {"solver": {"type": "world"}},  # exact: the iterative one lets heavy wheels creep
    }
    plugin = {
        "@name": "lockstep",
        "@filename": INSIDE / "lockstep.so",
        "body": chassis.BODY,
        "steering_gain": chassis.STEERING_GAIN,
        "joint": [f"{side.word}_{job}" for side in SIDES for job in ("steering", "drive")],
    }
    rig = stage.rig
    camera = scene.camera(
        rig.camera, rig.camera_angles, pinhole.field_of_view, pinhole.width, pinhole.height
    )
    on_body = {"sensor": camera | {"update_rate": 1 / stage.step}, "light": scene.headlights(stage)}
    vehicle = {"@name": scene.VEHICLE, "pose": scene.parked(stage), "plugin": plugin}
    world["model"].append(vehicle | chassis.chassis(rig, on_body))
    return sdf_text("1.6", world)


class _ClassicLink:
    handling = chassis.HANDLING

    def __init__(self, stage: Stage, pinhole: Pinhole) -> None:
        installation = require_installation()

        def prepare(folder: Path) -> list[str]:
            shutil.copy(installation.plugin(), folder / "lockstep.so")
            (folder / "ldws.sdf").write_text(classic_sdf(stage, pinhole, folder))
            return installation.sandboxed(_SERVER, folder)

        self._rig, self._yaw = stage.rig, stage.start_pose().yaw
        self._connection = Connection(prepare, "gazebo.msgs")

    def first(self) -> Snapshot:
        return self._snapshot()

    def step(self, command: Command, *, filmed: bool) -> Snapshot:
        """Ackermann steering, and a differential."""
        curvature = math.tan(command.steering) / self._rig.wheelbase
        message, commands = partial(self._connection.message, "JointCmd"), []
        for side in SIDES:
            inside = 1 - side.sign * curvature * chassis.track_width(self._rig) / 2
            angle = math.atan2(self._rig.wheelbase * curvature, inside)
            spin = command.speed * inside / chassis.WHEEL_RADIUS
            commands.append(message(name=f"{side.word}_steering", position={"target": angle}))
            commands.append(message(name=f"{side.word}_drive", velocity={"target": spin}))
        self._connection.send(commands)
        return self._snapshot()

    def close(self) -> None:
        self._connection.close()

    def _snapshot(self) -> Snapshot:
        motion, body, frame = map(self._connection.receive, ("LinkData", "Pose", "ImageStamped"))
        place, turn, velocity = body.position, body.orientation, motion.linear_velocity
        roll, pitch, yaw = quat2euler((turn.w, turn.x, turn.y, turn.z))
        self._yaw += math.remainder(yaw - self._yaw, math.tau)
        pose = Pose(
            place.x,
            place.y,
            self._yaw,
            roll,
            pitch,
            speed=velocity.x * math.cos(yaw) + velocity.y * math.sin(yaw),
            slip=velocity.y * math.cos(yaw) - velocity.x * math.sin(yaw),
            yaw_rate=motion.angular_velocity.z,
            up=place.z,
        )
        return Snapshot(pose, antenna_of(pose, self._rig), frame.image.data)
