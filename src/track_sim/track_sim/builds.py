"""What a vehicle file does not say: mass, axles, springs, tyres and power, by category and load.

These are typical figures, and of no one make.
"""

import math
from dataclasses import dataclass, replace

from ldws_common.vehicle import Vehicle
from track_sim.options import Load

GRAVITY = 9.81  # m/s²
_DEGREE = math.pi / 180
_TANDEM = (-0.675, 0.675)  # m ahead of base_link, which lies between the two axles
_SHORTEST_WITH_TANDEM = 4.2  # m of wheelbase; a shorter N3 has two axles
_MOST_ON_TWO_AXLES = 18_000.0  # kg


@dataclass(frozen=True)
class Build:
    mass: float  # kg, of all of it
    front_share: float  # of that, on the front axle
    body_height: float  # m, of the body's centre of mass, without the cab
    # A tyre's sideways force for each degree of slip, as a share of its load.
    # Radial tyres give 0.11 to 0.19, and the less the more they carry.
    front_cornering: float
    rear_cornering: float
    power: float  # W at the wheels, on average through the gears
    wheel_radius: float  # m
    roll_centre: float  # m above the road, of the suspension
    roll_gradient: float  # rad of the body's lean for each m/s² sideways
    cab_mass: float = 0.0  # kg on mounts of its own; a bus or a van has none
    rear_axles: tuple[float, ...] = (0.0,)  # m ahead of base_link


def slip_gradient(cornering: float) -> float:
    """A tyre's slip angle in rad for each m/s² sideways."""
    return math.radians(1 / cornering) / GRAVITY


_BUILDS: dict[tuple[str, Load], Build] = {
    ("M2", "unladen"): Build(3300, 0.48, 1.0, 0.16, 0.19, 95e3, 0.36, 0.35, 0.6 * _DEGREE),
    ("M2", "laden"): Build(5000, 0.36, 1.15, 0.15, 0.17, 95e3, 0.36, 0.35, 0.85 * _DEGREE),
    ("M3", "unladen"): Build(13_500, 0.34, 1.25, 0.14, 0.17, 250e3, 0.52, 0.6, 0.45 * _DEGREE),
    ("M3", "laden"): Build(18_000, 0.37, 1.5, 0.12, 0.15, 250e3, 0.52, 0.6, 0.65 * _DEGREE),
    ("N2", "unladen"): Build(4800, 0.55, 1.1, 0.15, 0.19, 115e3, 0.4, 0.55, 0.5 * _DEGREE, 600),
    ("N2", "laden"): Build(7500, 0.4, 1.45, 0.135, 0.16, 115e3, 0.4, 0.55, 0.9 * _DEGREE, 600),
    ("N3", "unladen"): Build(10_500, 0.5, 1.2, 0.135, 0.18, 260e3, 0.52, 0.7, 0.4 * _DEGREE, 1100),
    ("N3", "laden"): Build(26_000, 0.28, 1.9, 0.115, 0.14, 260e3, 0.52, 0.7, 1.0 * _DEGREE, 1100),
}
_LIKE = {"M1": "M2", "N1": "M2"}  # R130 does not cover them


def build_of(vehicle: Vehicle, load: Load) -> Build:
    build = _BUILDS[_LIKE.get(vehicle.category, vehicle.category), load]
    if vehicle.category != "N3":
        return build
    if vehicle.wheelbase >= _SHORTEST_WITH_TANDEM:
        return replace(build, rear_axles=_TANDEM)
    mass = min(build.mass, _MOST_ON_TWO_AXLES)
    return replace(build, mass=mass, front_share=build.front_share * build.mass / mass)
