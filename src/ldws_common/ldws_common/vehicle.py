"""The vehicle file: dimensions, and where the antenna and the camera sit in base_link."""

from pathlib import Path
from typing import Literal

import yaml

from ldws_common.camera import Calibration
from ldws_common.errors import InputError
from ldws_common.settings import Settings, setting
from ldws_common.yaml_files import RelativePath, load_yaml

_NARROWEST_VIEW, _WIDEST_VIEW = 20, 140  # degrees


class Position(Settings):
    x: float = setting(..., "Ahead of the rear axle", unit="m", ge=-10, le=20)
    y: float = setting(..., "Left of the centre line", unit="m", ge=-2, le=2)
    z: float = setting(..., "Above the ground", unit="m", gt=0, le=6)


class Angles(Settings):
    roll: float = setting(0.0, "Positive with the right side down", unit="degrees", ge=-45, le=45)
    pitch: float = setting(0.0, "Positive looks down", unit="degrees", ge=-45, le=60)
    yaw: float = setting(0.0, "Positive looks left", unit="degrees", ge=-45, le=45)


class CameraMount(Settings):
    position: Position
    rpy_deg: Angles = Angles()
    calibration: RelativePath | None = setting(None, "The camera's ROS calibration file")
    fov_deg: float | None = setting(
        None,
        "The angle seen across the picture's width; stands in where there is no calibration",
        unit="degrees",
        ge=_NARROWEST_VIEW,
        le=_WIDEST_VIEW,
    )

    def stated_lens(self, width: int, height: int) -> Calibration | None:
        """For frames of this size, if a field of view is stated."""
        return Calibration.from_field_of_view(self.fov_deg, width, height) if self.fov_deg else None


class Vehicle(Settings):
    format: Literal[1] = setting(1, "Version of this file's format")
    name: str = setting(..., "The vehicle's name in reports")
    category: Literal["M1", "M2", "M3", "N1", "N2", "N3"] = setting(
        ..., "Category. R130 does not cover M1 and N1 (paragraph 1)"
    )
    wheelbase: float = setting(..., "From the rear axle to the front axle", unit="m", ge=1.5, le=12)
    front_outer_width: float = setting(
        ..., "Across the outsides of the front tyres", unit="m", ge=1, le=3.2
    )
    dimension_sigma: float = setting(
        0.005, "Standard uncertainty of the antenna against the tyres", unit="m", ge=0.001, le=0.2
    )
    gnss_antenna: Position | None = None
    gnss_heading_offset_deg: float = setting(
        0.0,
        "How far left of straight ahead the receiver's heading points",
        unit="degrees",
        ge=-180,
        le=180,
    )
    imu_on: Literal["cab", "chassis"] | None = setting(
        None, "Where roll is measured, under an antenna on a sprung cab"
    )
    roll_centre_height: float | None = setting(
        None, "Of the point about which the body leans. Default: by category", unit="m", ge=0, le=2
    )
    camera: CameraMount | None = None

    def require_antenna(self, path: Path | str = "") -> Position:
        if self.gnss_antenna is None:
            remedy = "Add it with x, y and z, in metres from the ground under the rear axle"
            raise InputError("The vehicle has no 'gnss_antenna'", remedy, path=path)
        return self.gnss_antenna

    def require_camera(self, path: Path | str = "") -> CameraMount:
        if self.camera is None:
            remedy = "Add its position, rpy_deg and calibration; `ldws init` writes an example"
            raise InputError("The vehicle has no 'camera'", remedy, path=path)
        return self.camera

    def require_calibration(self, path: Path | str = "") -> Path:
        calibration = self.require_camera(path).calibration
        if calibration is None:
            remedy = (
                "Name the camera's calibration file, which `ldws calibrate` can make, "
                "or state its field of view as 'camera.fov_deg'"
            )
            raise InputError("The vehicle has no 'camera.calibration'", remedy, path=path)
        return calibration

    def with_field_of_view(self, degrees: float, path: Path | str = "") -> "Vehicle":
        """As `--fov` states it, in place of any lens that the file has."""
        if not _NARROWEST_VIEW <= degrees <= _WIDEST_VIEW:
            remedy = f"Give {_NARROWEST_VIEW} to {_WIDEST_VIEW} degrees across the picture's width"
            raise InputError(f"It is {degrees:g}", remedy, place="--fov")
        lens = {"calibration": None, "fov_deg": degrees}
        return self.model_copy(update={"camera": self.require_camera(path).model_copy(update=lens)})


def load_vehicle(path: Path, *, needs_antenna: bool = False) -> Vehicle:
    vehicle = load_yaml(path, Vehicle)
    if needs_antenna:
        vehicle.require_antenna(path)
    return vehicle


def vehicle_to_text(vehicle: Vehicle, calibration: str = "") -> str:
    """As a vehicle file. `calibration` names a copy of that file beside it."""
    content = vehicle.model_dump(mode="json", exclude_none=True)
    if calibration:
        content["camera"]["calibration"] = calibration
    return yaml.safe_dump(content, allow_unicode=True, sort_keys=False)
