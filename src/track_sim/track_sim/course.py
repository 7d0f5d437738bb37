"""Where on a surveyed lane each run fits, pass by pass, and why not if it fits nowhere."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ldws_common.arrays import Floats
from ldws_common.errors import InputError
from track_sim.builds import GRAVITY, Build
from track_sim.centreline import Piece
from track_sim.relief import Relief
from track_sim.vehicles import Rig
from track_validator.criteria import RADIUS_TOLERANCE
from track_validator.protocol import UN_R130

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

ACCELERATION = 1.8  # m/s², until the engine's power gives less
BRAKING = 3.0  # m/s²
LEAD_IN = 3.0  # s at the test speed before the first drift of a pass
WAYS = (1, -1)  # toward higher stations, and back

_ROLLING = 0.1  # m/s² that tyres and air take
_LEAST_ACCELERATION = 0.02  # m/s², on a hill that is too much for the engine
_FIRMEST_TURN = 2.5  # m/s² sideways, beyond which a bend is not driven at the test speed
_TURNING_LOCK = 0.5  # rad
_SMALLEST_LOOP = 6.0  # m of radius
_OVERHANG = 3.0  # m that the front sweeps outside the loop
_REMEDY = "Survey another lane or more of this one, or choose faster rates of departure"


class Stretch(NamedTuple):
    """Metres of lane that a manoeuvre takes at the test speed."""

    measured: float  # from its start, which have to be wide and straight enough for a valid run
    total: float


class LaneLimits(NamedTuple):
    width: float = UN_R130.least_lane_width
    radius: float = UN_R130.least_radius


def acceleration(build: Build, speed: float, gradient: float = 0.0) -> float:
    engine = build.power / build.mass / max(speed, 1.0) - _ROLLING - GRAVITY * gradient
    return min(max(engine, _LEAST_ACCELERATION), ACCELERATION)


def run_up(build: Build, speed: float, gradients: Floats | None = None) -> int:
    """Metres from standing to that speed. Of `gradients`, each holds for a metre."""
    slopes = [] if gradients is None else gradients.tolist()
    reached, metres = 0.0, 0
    while reached < speed:
        slope = slopes[metres] if metres < len(slopes) else 0.0
        reached = math.sqrt(reached**2 + 2 * acceleration(build, reached, slope))
        metres += 1
    return metres


def turning_loop(rig: Rig) -> list[Piece]:
    """Out to the right, round to the left, and back into the lane where it was left."""
    radius = loop_radius(rig)
    return [
        Piece(radius * math.radians(angle), side / radius, side / radius)
        for side, angle in ((-1, 60), (1, 300), (-1, 60))
    ]


def loop_radius(rig: Rig) -> float:
    return max(rig.wheelbase / math.tan(_TURNING_LOCK), _SMALLEST_LOOP)


def turning_room(rig: Rig) -> tuple[float, float]:
    """The length and the width that the loop takes."""
    outer = math.hypot(loop_radius(rig) + rig.front_outer_width / 2, rig.wheelbase) + _OVERHANG
    return math.sqrt(3) * loop_radius(rig) + outer, 2 * outer


@dataclass(frozen=True)
class Lane:
    """With a figure for each metre of it."""

    name: str
    widths: Floats  # between the inner edges
    radii: Floats  # of the tighter marking
    room: float  # m from its middle to a marking's far edge, at the most


class Course:
    """The part of a lane that a vehicle can drive at this speed, with a loop at each end."""

    def __init__(
        self, lane: Lane, relief: Relief, rig: Rig, speed: float, limits: LaneLimits, slack: float
    ) -> None:
        """`slack` is the road that this driver takes for a run, over what a robot takes."""
        self.rig, self.slack = rig, slack
        self.lane, self.speed, self._limits = lane, speed, limits
        self._turning = math.ceil(turning_room(rig)[0])
        first, last = _longest_spell(lane.radii >= speed**2 / _FIRMEST_TURN)
        self._is_cut = last - first < len(lane.radii)
        self._length = last - first
        # Where the rear axle is as a pass starts, by its way.
        self.starts = {1: first + self._turning, -1: last - 1 - self._turning}
        self._braking = math.ceil(speed**2 / (2 * BRAKING))
        self._lead = math.ceil(speed * LEAD_IN + rig.wheelbase)
        metres = np.arange(max(self._length - 2 * self._turning, 1) + 1.0)
        self.run_ups = {
            way: run_up(rig.build, speed, np.diff(relief.height(start + way * metres, 0.0)))
            for way, start in self.starts.items()
        }

    def first_fit(self, stretch: Stretch, way: int, after: float | None = None) -> int | None:
        """The first station of a pass at which the stretch can begin, not before `after`."""
        starts, widths, radii = self._candidates(stretch, way)
        fits = self._is_wide(widths) & self._is_straight(radii)
        if after is not None:
            fits &= way * (starts - after) >= 0
        return int(starts[fits][0]) if fits.any() else None

    def refusal(self, stretches: Sequence[Stretch]) -> InputError | None:
        """Why the lane cannot take each of these in some pass."""
        if all(any(self.first_fit(each, way) is not None for way in WAYS) for each in stretches):
            return None
        faults = self._faults(Stretch(*map(max, zip(*stretches, strict=True))))
        problem = f"The lane {self.lane.name} is {', and '.join(faults)}"
        return InputError(problem, _REMEDY, place="The map")

    def _faults(self, stretch: Stretch) -> list[str]:
        """What keeps the stretch from fitting in either direction, and by how much."""
        both = zip(*(self._candidates(stretch, way) for way in WAYS), strict=True)
        _, widths, radii = map(np.concatenate, both)
        faults = []
        if not len(widths):
            widths, radii = (_least(of, stretch) for of in (self.lane.widths, self.lane.radii))
            if self._is_straight(radii).any() or not self._is_cut:
                faults.append(self._too_short(stretch))
        over = f"over the {stretch.measured:.0f} m of a run"
        least_width, least_radius = self._limits
        if not self._is_wide(widths).any():
            faults.append(
                f"{100 * (least_width - widths.max()):.0f} cm too narrow: {widths.max():.2f} m "
                f"between its markings {over}, where {least_width:g} m are needed"
            )
        if not self._is_straight(radii).any():
            faults.append(
                f"too curved by {least_radius - radii.max():.0f} m of radius: "
                f"{radii.max():.0f} m {over}, where {least_radius:g} m are needed"
            )
        return faults or [f"not {least_width:g} m wide where it is straight enough, {over}"]

    def _too_short(self, stretch: Stretch) -> str:
        up_to_speed = min(self.run_ups.values()) + self._lead
        parts = 2 * self._turning, up_to_speed, math.ceil(stretch.total), self._braking
        needed = sum(parts) + 1
        has = f"{self._length} m" + (" between its bends" if self._is_cut else "")
        return (
            f"{needed - self._length} m too short: it has {has}, and a pass needs {needed} m "
            "({} m to turn at both ends, {} m to reach the speed and settle, {} m for the longest "
            "manoeuvre and {} m to brake)".format(*parts)
        )

    def _candidates(self, stretch: Stretch, way: int) -> tuple[Indices, Floats, Floats]:
        """Each station with room to speed up and to stop, and its least width and radius."""
        first = self.starts[way] + way * (self.run_ups[way] + self._lead)
        last = self.starts[-way] - way * (self._braking + math.ceil(stretch.total))
        starts = np.arange(first, last + way, way)
        if not stretch.measured:
            return starts, np.full(len(starts), np.inf), np.full(len(starts), np.inf)
        lowest = starts if way > 0 else starts - math.ceil(stretch.measured) + 1
        widths, radii = (_least(of, stretch)[lowest] for of in (self.lane.widths, self.lane.radii))
        return starts, widths, radii

    def _is_wide(self, widths: Floats) -> Mask:
        return np.round(widths, 2) >= self._limits.width

    def _is_straight(self, radii: Floats) -> Mask:
        return radii >= self._limits.radius * (1 - RADIUS_TOLERANCE)


def _least(values: Floats, stretch: Stretch) -> Floats:
    """Over the measured metres from each station on."""
    window = min(max(math.ceil(stretch.measured), 1), len(values))
    return np.asarray(sliding_window_view(values, window).min(axis=1))


def _longest_spell(mask: Mask) -> tuple[int, int]:
    """Its first index, and the one after its last."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist()
    first, last = max(edges, key=lambda spell: spell[1] - spell[0], default=(0, 0))
    return first, last
