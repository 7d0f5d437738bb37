"""What the vehicle looks like from outside, and where the chase camera watches it from."""

import math
from typing import NamedTuple

from ldws_common.camera import Calibration
from track_sim.vehicles import Rig
from track_sim.world import Vector

TYRE_WIDTH = 0.3  # m
CHASE_LENS = Calibration.from_field_of_view(50.0, 640, 360)
CHASE_PLACE: Vector = (-17.0, 0.0, 6.0)  # in base_link
CHASE_ANGLES: Vector = (0.0, math.radians(13.0), 0.0)
TYRE_COLOUR: Vector = (0.08, 0.08, 0.09)

_CAB_LENGTH, _FRONT_OVERHANG = 2.0, 1.3  # m
_REAR_OVERHANG = 0.45  # of the wheelbase
_BLUE, _GREY, _RED, _GLASS = (
    (0.1, 0.33, 0.65),
    (0.85, 0.86, 0.88),
    (0.8, 0.08, 0.08),
    (0.1, 0.15, 0.2),
)


class Box(NamedTuple):
    """In base_link."""

    low: Vector
    high: Vector
    rgb: Vector


def bodywork(rig: Rig) -> tuple[list[Box], list[Box]]:
    """The boxes on the chassis, and those on the cab, if it has mounts of its own."""
    half, floor = rig.front_outer_width / 2, 2 * rig.build.wheel_radius
    front = max(rig.wheelbase + _FRONT_OVERHANG * rig.build.wheel_radius * 2, rig.camera[0])
    rear, roof = -_REAR_OVERHANG * rig.wheelbase, max(rig.antenna[2] - 0.1, floor + 1.0)
    lamps = [
        Box((rear - 0.03, y - 0.15, floor + 0.05), (rear, y + 0.15, floor + 0.2), _RED)
        for y in (half - 0.25, 0.25 - half)
    ]
    if not rig.build.cab_mass:
        window = Box((rear - 0.02, 0.2 - half, roof - 0.9), (rear, half - 0.2, roof - 0.2), _GLASS)
        return [Box((rear, -half, floor), (front, half, roof), _GREY), window, *lamps], []
    wall = front - _CAB_LENGTH
    load = Box((rear, -half, floor), (wall - 0.2, half, roof - 0.3), _GREY)
    return [load, *lamps], [Box((wall, -half, floor), (front, half, roof), _BLUE)]
