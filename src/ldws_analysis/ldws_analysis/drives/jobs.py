"""From what a user gives to all that is needed to follow a drive."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ldws_analysis.detection import DetectSettings, load_camera
from ldws_analysis.drives.sources import BagSource, FootageSource, Source
from ldws_analysis.footage import Footage
from ldws_analysis.overrides import with_values
from ldws_analysis.parameters import recorded_parameters
from ldws_common.camera import Calibration
from ldws_common.errors import InputError
from ldws_common.vehicle import Vehicle, load_vehicle
from track_recorder.bag import bag_files
from track_recorder.seeking import SeekableBag
from track_recorder.storage import SUFFIXES
from track_recorder.streams import opening_of


@dataclass(frozen=True)
class Given:
    vehicle: Path | None = None
    speed: float | None = None  # m/s
    rate: float | None = None
    fov: float | None = None
    topics: dict[str, str] = field(default_factory=dict)
    overrides: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Job:
    source: Source
    vehicle: Vehicle
    calibration: Calibration
    settings: DetectSettings
    simulated: bool = False


def is_bag(path: Path) -> bool:
    if path.is_dir():
        return bool(bag_files(path) or ((path / "bag").is_dir() and bag_files(path / "bag")))
    return path.name.endswith(SUFFIXES)


def of_footage(path: Path, given: Given) -> Job:
    settings = with_values(DetectSettings(), given.overrides)
    footage = Footage(path, given.rate)
    if given.topics:
        raise InputError("This is no bag, so it has no topics", "Leave out --topic", path=path)
    if given.vehicle is None or given.speed is None:
        lacking = "--vehicle" if given.vehicle is None else "--speed"
        raise InputError("Footage tells neither vehicle nor speed", f"Give {lacking}", path=path)
    vehicle, calibration = load_camera(given.vehicle, footage, given.fov)
    return Job(FootageSource(footage, given.speed), vehicle, calibration, settings)


def of_bag(bag: SeekableBag, given: Given) -> Job:
    """A bag of ours brings its own vehicle and settings."""
    if given.rate is not None:
        raise InputError("A bag's frames have their own stamps", "Leave out --fps", path=bag.path)
    context, settings = opening_of(bag.as_read()).context, DetectSettings()
    if context:
        recorded = recorded_parameters(context)
        settings = DetectSettings(perception=recorded.perception, warning=recorded.warning)
    settings = with_values(settings, given.overrides)
    source = BagSource(bag, given.topics, given.speed)
    if given.vehicle:
        vehicle, path = load_vehicle(given.vehicle), given.vehicle
    elif context:
        vehicle, path = context.vehicle, bag.path
    else:
        raise InputError("It carries no vehicle", "Give --vehicle", path=bag.path)
    vehicle.require_camera(path)
    if given.fov is not None:
        vehicle = vehicle.with_field_of_view(given.fov, path)
    lens = source.recorded_lens() if given.fov is None else None
    if context and not (given.vehicle or given.fov):
        lens = lens or context.calibration
    lens = lens or source.stated_lens(vehicle, path)
    return Job(source, vehicle, lens, settings, simulated=bool(context and context.simulated))
