"""Gazebo Harmonic's world."""

import math
from pathlib import Path

import numpy as np

from track_sim.bodywork import CHASE_ANGLES, CHASE_LENS, CHASE_PLACE
from track_sim.builds import GRAVITY
from track_sim.course import turning_room
from track_sim.gazebo import scene, sprung_vehicle
from track_sim.gazebo.meshes import write_ground
from track_sim.gazebo.pinhole import Pinhole
from track_sim.gazebo.sdf import Tree, sdf_text, system
from track_sim.gazebo.sprung_vehicle import BODY, FROM_OUTSIDE
from track_sim.scenario import Stage

CAMERA, CHASE, NAVSAT, IMU = "/camera", "/chase", "/navsat", "/imu"  # Gazebo's topics

_PHYSICS_STEP = 0.005  # s at the most
_EVERY_STEP = 1000  # Hz: our plugin decides when a sensor is read
_GROUND_DEPTH = 10.0  # m
_HEADLIGHTS = 0.3  # of Gazebo 11's, which Ogre 2 would draw brighter than the day
_ALL_FLAGS = 0x0FFFFFFF
_WINDOW_RATE = 10  # Hz


def world_sdf(stage: Stage, pinhole: Pinhole, folder: Path, plugin: Path, window: bool) -> str:
    """Its meshes are written into the folder."""
    steps = math.ceil(stage.step / _PHYSICS_STEP - 1e-9)
    world = scene.scene(stage, folder, folder)
    world["model"][0]["link"]["collision"] = {"@name": "ground", **_ground(stage, folder)}
    world["gravity"] = (0, 0, -GRAVITY)
    world["physics"] = {
        "@name": "lockstep",
        "@type": "ignored",
        "max_step_size": stage.step / steps,
        "real_time_factor": 100,
    }
    world["plugin"] = [
        system("physics", "Physics"),
        system("sensors", "Sensors") | {"render_engine": "ogre2"},
        system("navsat", "NavSat"),
        system("imu", "Imu"),
    ]
    if window:
        broadcaster = system("scene-broadcaster", "SceneBroadcaster")
        world["plugin"].append(broadcaster | {"state_hertz": _WINDOW_RATE})
    wheels = sprung_vehicle.wheels(stage.rig)
    lockstep = {
        "@name": "ldws::Lockstep",
        "@filename": plugin,
        "physics_steps": steps,
        "steering_gain": sprung_vehicle.STEERING_GAIN,
        "link": [wheel.name for wheel in wheels],
        "joint": [f"{wheel.name}_spin" for wheel in wheels]
        + [f"{wheel.name}_steering" for wheel in wheels if wheel.steered],
    }
    vehicle = _vehicle(stage, pinhole)
    vehicle["plugin"].append(lockstep)
    world["model"].append(vehicle)
    return sdf_text("1.9", world)


def _ground(stage: Stage, folder: Path) -> Tree:
    if not stage.track.relief.is_level:
        mesh = write_ground(
            stage.track, scene.start_of_road(stage), turning_room(stage.rig)[1] / 2, folder
        )
        return {"geometry": {"mesh": {"uri": f"file://{mesh}"}}}
    # DART would make a plane a box of only 2,100 m.
    return {
        "pose": (0, 0, -_GROUND_DEPTH / 2, 0, 0, 0),
        "geometry": {"box": {"size": (scene.FIELD, scene.FIELD, _GROUND_DEPTH)}},
    }


def _vehicle(stage: Stage, pinhole: Pinhole) -> Tree:
    rig = stage.rig
    model = sprung_vehicle.vehicle_model(rig, soft_cab=stage.scenario.sprung_cab)
    links = {link["@name"]: link for link in model["link"]}
    cab = sprung_vehicle.sensor_link(rig)
    camera = scene.camera(
        rig.camera, rig.camera_angles, pinhole.field_of_view, pinhole.width, pinhole.height
    )
    camera["camera"]["visibility_mask"] = _ALL_FLAGS & ~FROM_OUTSIDE
    # On an axle, so that the body is seen to lean.
    place = tuple(np.subtract(CHASE_PLACE, links["rear1"]["pose"][:3]).tolist())
    view = 2 * math.atan(CHASE_LENS.width / 2 / CHASE_LENS.fx)
    chase = scene.camera(place, CHASE_ANGLES, view, CHASE_LENS.width, CHASE_LENS.height)
    imu = {"@type": "imu", "imu": {"orientation_reference_frame": {"localization": "ENU"}}}
    for name, topic, sensor in (
        (cab, CAMERA, camera),
        (cab, NAVSAT, {"@type": "navsat", "pose": (*rig.antenna, 0, 0, 0)}),
        (BODY if stage.vehicle.imu_on == "chassis" else cab, IMU, imu),
        ("rear1", CHASE, chase),
    ):
        named = {"@name": topic[1:], "topic": topic, "update_rate": _EVERY_STEP}
        links[name].setdefault("sensor", []).append(sensor | named)
    links[cab]["light"] = [lamp | {"intensity": _HEADLIGHTS} for lamp in scene.headlights(stage)]
    return {"@name": scene.VEHICLE, "pose": scene.parked(stage)} | model
