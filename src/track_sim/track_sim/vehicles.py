"""The simulated vehicles, and how the real thing differs from its file."""

import math
import os
from dataclasses import dataclass
from pathlib import Path

from ldws_common.calibration_files import load_calibration
from ldws_common.camera import Calibration
from ldws_common.errors import InputError
from ldws_common.vehicle import Angles, CameraMount, Position, Vehicle, load_vehicle
from track_sim.builds import Build, build_of
from track_sim.options import Camera, Load

_DEFAULT_WIDTH = 640
_FIELD_OF_VIEW = math.radians(62.0)
_SPRUNG_CAB = 2.5  # times the lean of the chassis
_ROLL_CENTRE, _SPRUNG_CENTRE = 0.7, 0.95  # m
_BARREL = (-0.18, 0.04, 0.0005, -0.0003, 0.0)


def _preset(
    name: str,
    category: str,
    wheelbase: float,
    width: float,
    antenna: tuple[float, float, float],
    camera: tuple[float, float, float],
    pitch: float,
) -> Vehicle:
    return Vehicle.model_validate(
        {
            "name": name,
            "category": category,
            "wheelbase": wheelbase,
            "front_outer_width": width,
            "gnss_antenna": dict(zip("xyz", antenna, strict=True)),
            "imu_on": "cab",
            "camera": {
                "position": dict(zip("xyz", camera, strict=True)),
                "rpy_deg": {"pitch": pitch},
            },
        }
    )


PRESETS = {
    "m2": _preset("Simulated minibus", "M2", 4.3, 1.98, (2.8, 0.0, 2.75), (3.9, 0.0, 1.85), 4.0),
    "m3": _preset("Simulated coach", "M3", 6.1, 2.42, (6.5, -0.3, 3.7), (8.6, 0.1, 1.7), 4.0),
    "n2": _preset("Simulated box truck", "N2", 3.6, 2.2, (3.7, 0.2, 2.7), (4.7, -0.1, 1.8), 5.0),
    "n3": _preset("Simulated truck", "N3", 4.5, 2.46, (4.1, 0.35, 3.6), (5.6, 0.0, 2.2), 6.0),
}


@dataclass(frozen=True)
class Loading:
    """What a load does, which no file states (R130 6.3.1)."""

    pitch: float  # rad by which the camera looks further down than stated
    rise: float  # m by which the camera and the antenna are higher than stated
    roll_gradient: float  # rad of body roll for each m/s² of lateral acceleration


LOADINGS: dict[Load, Loading] = {
    "unladen": Loading(math.radians(0.3), 0.02, math.radians(0.6)),
    "laden": Loading(math.radians(-0.8), -0.05, math.radians(0.9)),
}


@dataclass(frozen=True)
class Rig:
    """The vehicle as it really is, with its sensors in base_link."""

    wheelbase: float
    front_outer_width: float
    antenna: tuple[float, float, float]
    camera: tuple[float, float, float]
    camera_angles: tuple[float, float, float]  # roll, pitch and yaw, rad
    roll_gradient: float
    roll_centre: float  # m above the road
    build: Build


def equipped(vehicle: Vehicle | Path | str) -> Vehicle:
    """A preset, or the user's vehicle with a typical camera and antenna where it has none."""
    if isinstance(vehicle, str) and vehicle.lower() in PRESETS:
        return PRESETS[vehicle.lower()]
    if not isinstance(vehicle, Vehicle):
        path = Path(vehicle).expanduser()
        if not (path.suffix or os.path.lexists(path)):
            raise InputError(
                f"There is no built-in vehicle {str(vehicle)!r:.60}",
                f"Give a vehicle file, or one of: {', '.join(PRESETS)}",
            )
        vehicle = load_vehicle(path)
    camera, antenna = _sensors(vehicle)
    return vehicle.model_copy(update={"camera": camera, "gnss_antenna": antenna})


def rig_of(vehicle: Vehicle, load: Load, *, sprung: bool = False) -> Rig:
    camera, antenna = _sensors(vehicle)
    loading, place, angles = LOADINGS[load], camera.position, camera.rpy_deg
    roll, pitch, yaw = map(math.radians, (angles.roll, angles.pitch, angles.yaw))
    return Rig(
        vehicle.wheelbase,
        vehicle.front_outer_width,
        (antenna.x, antenna.y, antenna.z + loading.rise),
        (place.x, place.y, max(place.z + loading.rise, place.z / 2)),
        (roll, pitch + loading.pitch, yaw),
        loading.roll_gradient * (_SPRUNG_CAB if sprung else 1),
        _SPRUNG_CENTRE if sprung else _ROLL_CENTRE,
        build_of(vehicle, load),
    )


def calibration_of(vehicle: Vehicle, camera: Camera) -> Calibration:
    """The vehicle file's lens or else a typical one, at the size that was asked for."""
    path = vehicle.camera.calibration if vehicle.camera else None
    own = load_calibration(path) if path else None
    shape = own.height / own.width if own else 9 / 16
    usual_width = own.width if own else _DEFAULT_WIDTH
    width = camera.width or (round(camera.height / shape) if camera.height else usual_width)
    height = camera.height or round(width * shape)
    if own:
        return own.resized(width, height)
    if vehicle.camera and (stated := vehicle.camera.stated_lens(width, height)):
        return stated
    focal = width / 2 / math.tan(_FIELD_OF_VIEW / 2)
    return Calibration(
        width, height, focal, focal, 0.505 * width, 0.493 * height, "plumb_bob", _BARREL
    )


def _sensors(vehicle: Vehicle) -> tuple[CameraMount, Position]:
    windscreen = Position(x=vehicle.wheelbase + 1.0, y=0.0, z=2.0)
    roof = Position(x=vehicle.wheelbase, y=0.0, z=3.0)
    typical = CameraMount(position=windscreen, rpy_deg=Angles(pitch=5.0))
    return vehicle.camera or typical, vehicle.gnss_antenna or roof
