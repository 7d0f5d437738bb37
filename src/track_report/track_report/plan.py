"""The plan of a track day, as a rehearsal has worked it out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Mark:
    """Where the front axle is as something begins."""

    kind: Literal["start", "drift", "failure", "brake", "turn"]
    station: float  # m along the lane
    place: complex  # m east, and north as the imaginary part
    text: str = ""


@dataclass(frozen=True)
class Plan:
    passes: Sequence[Sequence[Mark]]  # each begins with its start
    duration: float  # s
    lines: Sequence[Sequence[complex]]  # the markings
    path: Sequence[complex]  # of the vehicle
    length: float  # m, of the lane
    origin: tuple[float, float]  # latitude and longitude of station 0
    speed_kmh: float
    mass: float  # kg
    run_up: float  # m
    braking: float  # m/s²
    turning_room: tuple[float, float]  # m along the lane, and across it
    lane: tuple[str, str]  # the names of its left and right markings, in the first pass
    plain_paint: bool  # the map names no layout that is known
