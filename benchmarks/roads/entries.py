"""An entry of the manifest as a vehicle, and a run of perception and warning on its frames."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ldws_analysis.detection import DetectSettings, detections
from ldws_analysis.overrides import with_values
from ldws_common import r130
from ldws_common.camera import Calibration
from ldws_common.signals import Side, State
from ldws_common.vehicle import Vehicle
from ldws_perception.tracker import LaneTracker

WHEELBASE, CAMERA_X, ACROSS_TYRES = 2.8, 2.1, 1.8  # m: the car that every entry is taken to be
MOUNT_ERROR = 1.0  # degrees of pitch and of yaw, either way
TEXT_LIMIT = 2**27  # bytes


class Finding(NamedTuple):
    case: str
    measured: str
    met: bool


class Run(NamedTuple):
    lanes: list
    watched: np.ndarray  # for each frame and side, whether a departure would be warned of
    active: np.ndarray  # for each frame
    warnings: list  # the time and side at which each began


def camera_of(entry):
    camera = entry["camera"]
    (width, height), focal = camera["size"], camera["focal"]
    lens = Calibration(width, height, focal, focal, (width - 1) / 2, (height - 1) / 2)
    right, down = np.subtract(camera["vanishing_point"], (lens.cx, lens.cy)) / focal
    roll = camera.get("roll", 0.0)
    level = complex(right, down) * np.exp(1j * math.radians(roll))
    pitch = -math.atan(level.imag)
    yaw = math.atan(level.real * math.cos(pitch))
    mount = {
        "position": {"x": CAMERA_X, "y": camera.get("y", 0.0), "z": camera["height"]},
        "rpy_deg": {"roll": roll, "pitch": math.degrees(pitch), "yaw": math.degrees(yaw)},
    }
    car = {"name": "Car", "category": "N2", "wheelbase": WHEELBASE, "camera": mount}
    return Vehicle.model_validate(car | {"front_outer_width": ACROSS_TYRES}), lens


def misstated(vehicle, pitch, yaw):
    """With the camera's stated angles wrong by these degrees."""
    angles = vehicle.camera.rpy_deg
    wrong = {"camera.rpy_deg.pitch": angles.pitch + pitch, "camera.rpy_deg.yaw": angles.yaw + yaw}
    return with_values(vehicle, wrong)


def place_of(folder, entry):
    return folder / entry.get("repo", "") / entry["path"]


def run(frames, vehicle, lens, speed_kmh, settings=None):
    settings = settings or DetectSettings()
    tracker = LaneTracker(vehicle, lens, settings.perception)
    found = detections(frames, tracker, speed_kmh * r130.KMH, settings.warning)
    lanes, states = zip(*((each.lanes, each.state) for each in found), strict=True)
    sides = zip(lanes, pairwise([Side.NONE, *(state.warning for state in states)]), strict=True)
    return Run(
        list(lanes),
        np.isfinite([(state.left_distance, state.right_distance) for state in states]),
        np.array([state.state is State.ACTIVE for state in states]),
        [(each.time, side) for each, (last, side) in sides if side and side is not last],
    )
