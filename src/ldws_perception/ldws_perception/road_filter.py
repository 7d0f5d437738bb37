"""A Kalman filter of the road, the vehicle's motion on it and the camera's attitude.

The origin is under the middle of the front axle. Lines run along one curve, whose curvature is
constant within cells that are fixed on the ground. So a bend that begins ahead does not bend the
road at the axle, and what was seen from afar is still known once it is under the cab.

Each side of the lane may kink away from that curve where two cells join, as at an exit. The further
it has parted, the more freely it may go on doing so: one side soon takes the whole difference, and
the other is left where it is.
"""

import math
from itertools import accumulate
from operator import sub
from typing import NamedTuple

import cv2
import numpy as np

from ldws_common.arrays import Floats
from ldws_common.signals import SIDES
from ldws_perception.paint import Stripes
from ldws_perception.search import Guess

SLOTS = 6  # lines that can be followed at once
_CELLS, _CELL, _JOINTS = 8, 5.0, 6  # m; the joints that may have a kink

# The state. PITCH and YAW are from the stated mount; BOUNCE and HEAVE are the cab's motion on top.
# CRAB is the angle between where the vehicle points and where it goes. LEAN is the cab's roll for
# each m/s² in a bend. A line's SPLAY is its heading against the curve's, and a KINK changes that.
HEADING, YAW_RATE, GYRO_BIAS, CRAB, YAW, PITCH, BOUNCE, HEAVE, LEAN, CURVATURE = range(10)
KINK = CURVATURE + _CELLS
OFFSET = KINK + len(SIDES) * _JOINTS
SPLAY = OFFSET + SLOTS
SIZE = SPLAY + SLOTS
_CURVATURES, _KINKS = slice(CURVATURE, KINK), slice(KINK, OFFSET)
OFFSETS, SPLAYS = slice(OFFSET, SPLAY), slice(SPLAY, SIZE)
_FIRST_KINKS, _LAST_KINKS = slice(KINK, OFFSET, _JOINTS), slice(KINK + _JOINTS - 1, OFFSET, _JOINTS)
_IDENTITY = np.eye(SIZE)
_GYRO_READS = _IDENTITY[YAW_RATE] + _IDENTITY[GYRO_BIAS]
_CELL_STARTS = _CELL * np.arange(_CELLS)[:, None]
_CELL_ENDS = np.vstack([_CELL_STARTS[1:], [math.inf]])


class _Wander(NamedTuple):
    """A state that strays by `sigma` and forgets in `time` seconds."""

    state: int | slice
    sigma: float
    time: float


_SPLAY_SIGMA, _KINK_SIGMA = 0.003, 0.003  # rad
_PARALLEL, _PARTED = 0.004, 0.024  # rad between the two sides
_KINK_LOOSENING, _SPLAY_LOOSENING = 2.0, 0.2  # of that angle squared, in a second
_UNSEEN_SPLAY = 0.001  # rad in a metre's square root
_HIDDEN_JOINTS = 2  # too near to be seen well: a kink there could pass for a pitch
_WANDERS = (
    _Wander(GYRO_BIAS, 0.01, 2000.0),
    _Wander(CRAB, math.radians(0.35), 2.0),
    _Wander(YAW, math.radians(1.5), 4000.0),
    _Wander(PITCH, math.radians(1.5), 2000.0),
    _Wander(BOUNCE, math.radians(0.35), 0.5),
    _Wander(HEAVE, 0.006, 0.4),
    _Wander(LEAN, math.radians(0.3), 50_000.0),
    _Wander(SPLAYS, _SPLAY_SIGMA, 1.0),
    _Wander(_KINKS, _KINK_SIGMA, 1.0),
)
_STEERING = 0.05  # rad/s in a second's square root
_STEERING_TIME = 1.0  # s in which the yaw rate returns to that of the road
_HEADING_NOISE, _SWAY, _LINE_NOISE = 0.004, 0.015, 0.012  # rad, m and m, in a second's square root
_BEND_STEP, _BEND_NOISE = 0.0007, 0.0002  # 1/m from cell to cell, and in a second's square root
_USUAL_LEAN, _LEAN_LAG, _ROLL_AXIS = math.radians(0.4), 0.15, 0.5  # rad s²/m, s, m above the road
_GYRO_SIGMA = 0.004  # rad/s
_GUESS_SIGMAS = Guess(pitch=math.radians(0.5), heading=0.03, curvature=0.002)
_NEW_LINE_SIGMA = 0.1  # m
_KNOWN_PITCH, _LARGEST_BOUNCE = math.radians(0.2), math.radians(2.3)  # the first is a sigma

_BY_TRAVEL = np.zeros((SIZE, SIZE))  # what a metre driven does to each line's offset
_BY_TRAVEL[OFFSETS] = _IDENTITY[HEADING] - _IDENTITY[CRAB] + _IDENTITY[SPLAYS]
_NEXT_CELL, _NEW_CELL_NOISE = np.eye(SIZE), np.zeros((SIZE, SIZE))
_NEXT_CELL[CURVATURE:OFFSET] = _IDENTITY[CURVATURE + 1 : OFFSET + 1]
_NEXT_CELL[KINK - 1], _NEXT_CELL[_LAST_KINKS] = _IDENTITY[KINK - 1], 0.0
_NEW_CELL_NOISE[KINK - 1, KINK - 1] = _BEND_STEP**2
_NEW_CELL_NOISE[_LAST_KINKS, _LAST_KINKS] = _KINK_SIGMA**2 * np.eye(len(SIDES))


class Sighting(NamedTuple):
    """Stripes as the state has them. `gradient` is that of `offset`, a column for each stripe."""

    ahead: Floats
    offset: Floats
    scale: Floats
    gradient: Floats


class Correction(NamedTuple):
    change: Floats
    covariance: Floats


class RoadFilter:
    def __init__(self, wheelbase: float, camera_ahead: float, camera_left: float) -> None:
        self._wheelbase, self._camera_ahead, self._camera_left = (
            wheelbase,
            camera_ahead,
            camera_left,
        )
        self.state = np.zeros(SIZE)
        self._variances, self._forgetting = np.zeros(SIZE), np.zeros(SIZE)
        for state, sigma, time in _WANDERS:
            self._variances[state], self._forgetting[state] = sigma**2, 1 / time
        self.covariance = np.diag(self._variances)
        self._noise = np.diag(2 * self._variances * self._forgetting)
        self._noise[HEADING, HEADING] = _HEADING_NOISE**2
        self._noise[YAW_RATE, YAW_RATE] = _STEERING**2
        self._noise[_CURVATURES, _CURVATURES] = _BEND_NOISE**2 * (1 + np.eye(_CELLS))
        self._noise[OFFSETS, OFFSETS] = _SWAY**2 + _LINE_NOISE**2 * np.eye(SLOTS)
        self.state[LEAN] = _USUAL_LEAN
        self.sides = np.zeros((len(SIDES), SLOTS))  # 1 where a slot has that side's kinks
        self.bounds: list[list[int]] = [[], []]  # the slots of each side's marking, nearer first
        self._sideways_push = 0.0  # m/s², as the yaw rate sensor has it
        self._into_cell = 0.0  # m of the first cell that are behind the axle
        self._lay_cells()

    @property
    def pitch(self) -> float:
        """From the stated mount, at this moment."""
        return float(self.state[PITCH] + self.state[BOUNCE])

    @property
    def _knows_mount(self) -> bool:
        """That takes some seconds between two lines."""
        return self.sigma(PITCH) < _KNOWN_PITCH

    @property
    def _roll(self) -> float:
        return float(self.state[LEAN] * self._sideways_push)

    @property
    def _camera_shift(self) -> float:
        return self._camera_left + self._roll * _ROLL_AXIS

    def shapes(self, change: Floats | float = 0.0) -> Floats:
        """A column of offset, splay and kinks for each slot, with the state changed so."""
        state = self.state + change
        kinks = state[_KINKS].reshape(len(SIDES), _JOINTS).T @ self.sides
        return np.concatenate((state[OFFSET:].reshape(2, SLOTS), kinks))

    def levers(self, ahead: Floats) -> Floats:
        """What each part of a shape adds to a line's place, a row for each."""
        levers = np.empty((2 + _JOINTS, len(ahead)))
        levers[0] = 1.0
        np.maximum(ahead - self._cell_starts[: 1 + _JOINTS], 0.0, out=levers[1:])
        return levers

    def bounds_lane(self, slot: int) -> bool:
        left, right = self.bounds
        return slot in left or slot in right

    def sigma(self, state: int) -> float:
        return math.sqrt(max(self.covariance[state, state], 0.0))

    def drift(self, slot: int, speed: float) -> float:
        """How fast a line moves to the left, at the front axle."""
        state: list[float] = self.state.tolist()
        course = state[HEADING] + state[SPLAY + slot] - state[CRAB]
        return speed * course - self._wheelbase * state[YAW_RATE]

    def start(self, guess: Guess, yaw: float, speed: float) -> None:
        """Forget the road, and doubt the mount: it may be why the road was lost."""
        state, fresh = self.state, self._variances.copy()
        state[[CRAB, BOUNCE, HEAVE]], state[PITCH], state[YAW] = 0.0, guess.pitch, yaw
        state[KINK:], self.sides, self.bounds = 0.0, np.zeros_like(self.sides), [[], []]
        state[HEADING] = guess.heading + state[YAW] - guess.curvature * self._camera_ahead
        state[_CURVATURES], state[YAW_RATE] = guess.curvature, guess.curvature * speed
        fresh[PITCH], fresh[HEADING] = _GUESS_SIGMAS.pitch**2, _GUESS_SIGMAS.heading**2
        fresh[YAW_RATE] = _STEERING**2
        self.covariance = np.diag(fresh)
        shared_steps = np.minimum.outer(np.arange(_CELLS), np.arange(_CELLS))
        bends = _GUESS_SIGMAS.curvature**2 + _BEND_STEP**2 * shared_steps / 4
        self.covariance[_CURVATURES, _CURVATURES] = bends

    def take_mount(self, other: "RoadFilter") -> None:
        """From a view that knows it, or lines that part would pass for a camera that has turned."""
        state, bounce = self.state, self.pitch - other.state[PITCH]
        if not other._knows_mount or abs(bounce) > _LARGEST_BOUNCE:
            return
        state[BOUNCE] = bounce
        state[HEADING] += other.state[YAW] - state[YAW]
        for angle in (YAW, PITCH):
            self._renew(slice(angle, angle + 1), other.state[angle], other.sigma(angle))

    def take_motion(self, other: "RoadFilter", its_slot: int, slot: int) -> None:
        """From another view of the same line: its place, and how that is changing."""
        state = self.state
        for own, its in ((OFFSET + slot, OFFSET + its_slot), (CURVATURE, CURVATURE)):
            self._measure(_IDENTITY[own], other.state[its] - state[own], other.covariance[its, its])
        kept = [YAW_RATE, GYRO_BIAS, CRAB]
        state[kept] = other.state[kept]
        if not self._knows_mount:  # what the two views differ by is put down to its yaw
            course = other.state[HEADING] + other.state[SPLAY + its_slot]
            state[[HEADING, YAW]] += course - state[HEADING] - state[SPLAY + slot]

    def add_line(self, slot: int, offset: float, splay: float) -> None:
        self._renew(slice(OFFSET + slot, OFFSET + slot + 1), offset, _NEW_LINE_SIGMA)
        self._renew(slice(SPLAY + slot, SPLAY + slot + 1), splay, _SPLAY_SIGMA + abs(splay) / 4)

    def doubt_line(self, slot: int, travel: float) -> None:
        """It has not been seen over this distance, and may have parted from the others."""
        self.covariance[SPLAY + slot, SPLAY + slot] += _UNSEEN_SPLAY**2 * travel

    def drop_line(self, slot: int) -> None:
        self.state[OFFSET + slot] = self.state[SPLAY + slot] = 0.0

    def bound_lane(self, bounds: list[list[int]]) -> None:
        """The slots of the lane's left and right marking. A new marking has no kinks yet."""
        if bounds == self.bounds:
            return
        self.sides = np.zeros((len(SIDES), SLOTS))
        for index, (slots, before) in enumerate(zip(bounds, self.bounds, strict=True)):
            self.sides[index, slots] = 1.0
            if set(slots).isdisjoint(before):
                self._renew(_kinks_of(index), 0.0, _KINK_SIGMA)
        self.bounds = bounds

    def predict(self, interval: float, speed: float) -> None:
        travel = speed * interval
        step = _BY_TRAVEL * travel
        step.reshape(-1)[:: SIZE + 1] = np.exp(-interval * self._forgetting)
        cells = self._within_cells(travel)[:, 0]
        step[HEADING, _CURVATURES] = cells
        step[HEADING, YAW_RATE] = -interval
        step[OFFSETS, YAW_RATE] = -interval * (self._wheelbase + travel / 2)
        step[OFFSETS, _CURVATURES] = cells * (travel / 2)
        step[YAW_RATE, YAW_RATE] = kept = math.exp(-interval / _STEERING_TIME)
        step[YAW_RATE, CURVATURE] = (1 - kept) * speed
        self._apply(step)
        self.covariance += self._noise * interval
        self._loosen_parting_side(interval)
        self._into_cell += travel
        while self._into_cell >= _CELL:
            self._into_cell -= _CELL
            self._pass_cell()
        self._lay_cells()

    def measure_yaw_rate(self, yaw_rate: float, interval: float, speed: float) -> None:
        """NaN if there is none."""
        push = 0.0 if math.isnan(yaw_rate) else speed * yaw_rate
        self._sideways_push += (push - self._sideways_push) * -math.expm1(-interval / _LEAN_LAG)
        if math.isnan(yaw_rate):
            return
        surprise = yaw_rate - self.state[YAW_RATE] - self.state[GYRO_BIAS]
        # A wild reading is trusted the less, the wilder it is.
        self._measure(_GYRO_READS, surprise, _GYRO_SIGMA**2 + surprise**2 / 9)

    def sight(self, stripes: Stripes, height_ratio: float) -> Sighting:
        """`height_ratio` is the camera's true height over the view's."""
        state = self.state
        forward, left, scale = stripes.on_road(self.pitch)
        size = height_ratio * (1 + state[HEAVE])
        height = stripes.view.height * size
        sine, cosine = size * math.sin(state[YAW]), size * math.cos(state[YAW])
        forward, left = forward * cosine - left * sine, forward * sine + left * cosine
        stretch = 1 + (left + self._camera_left) * (self._roll / height)
        forward, left = forward * stretch, left * stretch
        ahead = forward + self._camera_ahead
        bend, slope, bends = self._curve(ahead)
        across = left + self._camera_shift - bend
        sideways = left - slope * forward
        gradient = np.zeros((KINK, len(ahead)))
        gradient[HEADING] = -ahead
        gradient[YAW] = forward + slope * left
        gradient[PITCH : BOUNCE + 1] = slope * height - sideways * forward / height
        gradient[_CURVATURES] = -bends
        return Sighting(ahead, across / np.hypot(1.0, slope), scale * size * stretch, gradient)

    def gradients(self, shared: Floats, owners: Floats, levers: Floats) -> Floats:
        """Of each stripe's miss by the whole state. `owners` has a 1 in the row of its slot."""
        against = -owners
        of_kinks = ((self.sides @ against)[:, None] * levers[2:]).reshape(OFFSET - KINK, -1)
        return np.concatenate((shared, of_kinks, against, against * levers[1]))

    def scale_gradients(self, height: float) -> Floats:
        """A miss's gradients by HEAVE and by LEAN, a column for each slot.

        Taken from the stripes, they would reward a scale that shrinks their noise.
        """
        offsets = self.state[OFFSETS]
        from_camera = offsets - self._camera_left
        lean = (from_camera * offsets / height + _ROLL_AXIS) * self._sideways_push
        return np.array((from_camera, lean))

    def solve(self, gradient: Floats, misses: Floats, weights: Floats) -> Correction:
        """The change of state that best removes `misses`."""
        weighted = gradient * weights
        system = self.covariance @ (weighted @ gradient.T)
        system += _IDENTITY
        # At this size OpenCV is quicker than numpy. The system is never singular.
        covariance = np.asarray(cv2.solve(system, self.covariance)[1], float)
        return Correction(covariance @ (weighted @ -misses), covariance)

    def accept(self, correction: Correction) -> None:
        self.state += correction.change
        self.state[LEAN] = max(self.state[LEAN], 0.0)  # no cab leans into a bend
        self.covariance = (correction.covariance + correction.covariance.T) / 2

    def rays(self, shapes: Floats, forward: Floats, height: float) -> Floats:
        """The reverse of `sight`, but for pitch and yaw: from the camera to points on lines.

        `shapes` has a row for each line, which may end after the offset.
        """
        state, ahead = self.state, forward + self._camera_ahead
        bend, slope, _ = self._curve(ahead)
        offsets = shapes @ self.levers(ahead)[: shapes.shape[1]] * np.hypot(1.0, slope) + bend
        rays = np.empty((*offsets.shape, 3))
        rays[..., 0], rays[..., 1] = forward, offsets - self._camera_shift
        rays[..., 2] = -height * (1 + state[HEAVE]) - self._roll * offsets
        return rays

    def _loosen_parting_side(self, interval: float) -> None:
        """Lines are nearly always parallel, but one that is not may do anything next.

        Of two that part, it is the one that leaves the vehicle's course. Two that close in are
        given no such freedom, with which one could follow clutter to under the tyre.
        """
        if not all(self.bounds):
            return
        state = self.state.tolist()
        (left_slot, *_), (right_slot, *_) = self.bounds
        left = list(accumulate(state[_kinks_of(0)], initial=state[SPLAY + left_slot]))
        right = list(accumulate(state[_kinks_of(1)], initial=state[SPLAY + right_slot]))
        angles = list(map(sub, left, right))
        if (angle := max(angles)) < _PARALLEL:
            return
        joint = angles.index(angle)
        bends = state[CURVATURE : CURVATURE + joint + 1]
        course = state[HEADING] + _CELL * (sum(bends) - len(bends) * bends[0])
        index = int(abs(course + right[joint]) > abs(course + left[joint]))
        noise = (min(angle, _PARTED) - _PARALLEL) ** 2 * interval
        variances = self.covariance.reshape(-1)[:: SIZE + 1]
        variances[_kinks_of(index)][_HIDDEN_JOINTS:] += noise * _KINK_LOOSENING
        splays = SPLAY + np.array(self.bounds[index])
        self.covariance[splays[:, None], splays] += noise * _SPLAY_LOOSENING

    def _curve(self, ahead: Floats) -> tuple[Floats, Floats, Floats]:
        """How far left the road has gone, its slope, and each cell's part in the first."""
        cells, curvatures = self._within_cells(ahead), self.state[_CURVATURES]
        bends = cells * (ahead - self._cell_starts - cells / 2)
        heading = self.state[HEADING]
        return heading * ahead + curvatures @ bends, heading + curvatures @ cells, bends

    def _within_cells(self, ahead: float | Floats) -> Floats:
        """How much of the way lies in each cell, a row for each."""
        return np.maximum(np.minimum(ahead, self._cell_ends) - self._cell_starts, 0.0)

    def _lay_cells(self) -> None:
        self._cell_starts: Floats = np.maximum(_CELL_STARTS - self._into_cell, 0.0)
        self._cell_ends: Floats = _CELL_ENDS - self._into_cell

    def _pass_cell(self) -> None:
        step = _NEXT_CELL.copy()
        step[SPLAYS, _FIRST_KINKS] = self.sides.T
        self._apply(step)
        self.covariance += _NEW_CELL_NOISE

    def _measure(self, mix: Floats, innovation: float, variance: float) -> None:
        """Take in a measurement of this mix of the states."""
        shared = self.covariance @ mix
        gain = shared / (shared @ mix + variance)
        self.state += gain * innovation
        self.covariance -= shared[:, None] * gain

    def _apply(self, step: Floats) -> None:
        self.state = step @ self.state
        self.covariance = step @ self.covariance @ step.T

    def _renew(self, states: slice, value: float, sigma: float) -> None:
        self.covariance[states, :] = self.covariance[:, states] = 0.0
        self.state[states] = value
        self.covariance[states, states] = _IDENTITY[states, states] * sigma**2


def _kinks_of(side_index: int) -> slice:
    return slice(KINK + side_index * _JOINTS, KINK + (side_index + 1) * _JOINTS)
