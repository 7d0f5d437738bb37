"""What the driver means to do: passes along one lane, with a turning loop after each."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq

from ldws_common.signals import Side

LIMIT = 0.3  # m beyond the marking's far edge (6.5.2)
SETTLE = 1.5  # s in the centre after each drift
_TURNING = 18.0  # km/h
_LOOP = 110.0  # m
_APRON = 30.0  # m from the lane's end to a loop
_BRISK, _GENTLE = 6.0, 1.8  # km/h a second: to and from a pass, and between its drifts

Shape = Literal["steady", "easing", "accelerating", "flinch", "swing", "practice"]


@dataclass(frozen=True)
class Drift:
    side: Side
    rate: float  # m/s
    speed: float = 65.0  # km/h
    start: float = 0.0  # m off centre toward the line
    hold: float = 4.0  # s there
    depth: float = 0.55  # m past the limit line that the driver aims for
    shape: Shape = "steady"
    signalled: bool = False
    warned: bool = True
    margin: float | None = None  # at the warning, where the system departs from its habit


@dataclass(frozen=True)
class Pass:
    """One length of the lane. Without drifts, it is the way back."""

    drifts: tuple[Drift, ...] = ()
    speed: float = 45.0  # km/h, on the way back
    wandering: tuple[float, ...] = (0.0,)  # m left of the centre, every few seconds of the way back
    stop: bool = False  # in the lane, before it
    pause: float = 0.0  # s in that stop with everything switched off


@dataclass(frozen=True)
class Route:
    passes: tuple[Pass, ...]
    last_stop: bool = False
    loops_on_map: bool = False  # so that they cross the markings

    @property
    def drifts(self):
        return [drift for each in self.passes for drift in each.drifts]


def _loop():
    """A teardrop that ends where it began: the share of its length, the place and the heading."""
    share = np.linspace(0, 1, 2001)
    angle = 2 * np.pi * share

    def heading(swing):
        return (angle - np.sin(angle)) / 2 - swing * np.sin(angle) * np.sin(angle / 2)

    closed = heading(brentq(lambda swing: np.sin(heading(swing)).sum(), 0, 3))
    return share, _LOOP * cumulative_trapezoid(np.exp(1j * closed), share, initial=0), closed


_SHARE, _LOOP_PLACE, _LOOP_HEADING = _loop()


class Plan:
    """A route as straight pieces of speed and of place in the lane. Times are from its start."""

    def __init__(self, route, to_paint, paint):
        """`to_paint` is from a front tyre to its marking, with the vehicle in the centre."""
        self._to_paint, self._to_limit = to_paint, to_paint + paint + LIMIT
        self.length = max(self._length_of(each) for each in route.passes) + 150
        self._clear()
        for number, each in enumerate(route.passes):
            if number:
                self._turn()
            self._drive(each)
        if route.last_stop:
            self._stop(0.0)

    def centre_line(self, distance):
        """The place along and left of the lane, as a complex number, and the heading."""
        place, heading = distance.astype(complex), np.zeros(len(distance))
        for number, entry in enumerate(self._loops):
            way, past = (-1) ** number, distance - entry
            here = np.interp(entry, distance, place)
            around = np.interp(past / _LOOP, _SHARE, _LOOP_PLACE) - np.maximum(past - _LOOP, 0)
            place = np.where(past > 0, here + way * around, place)
            heading += np.interp(past / _LOOP, _SHARE, _LOOP_HEADING)
        return place, heading

    def _clear(self):
        self.points = [(0.0, 0.0, _TURNING)]  # s, m left, km/h
        self.spans = []  # of each drift: lining up, its beginning, and back in the centre
        self.stands = []  # the middle of each spell of standing
        self.pauses = []  # when, and for how long
        self.pass_starts = []
        self._distance, self._lane_start, self._loops = 0.0, 0.0, []

    def _length_of(self, each):
        self.length = 0.0
        self._clear()
        self._drive(each)
        return self._distance

    @property
    def _now(self):
        return self.points[-1][0]

    @property
    def _left_to_go(self):
        return self._lane_start + self.length - self._distance

    def _go(self, seconds, left=None, speed=None):
        time, was_left, was_speed = self.points[-1]
        left, speed = was_left if left is None else left, was_speed if speed is None else speed
        seconds = max(seconds, 0.01)
        self.points.append((time + seconds, left, speed))
        self._distance += (was_speed + speed) / 2 / 3.6 * seconds

    def _steer(self, left, rate):
        self._go(abs(left - self.points[-1][1]) / rate, left)

    def _reach(self, speed, change=_BRISK):
        self._go(abs(speed - self.points[-1][2]) / change, speed=speed)

    def _cruise(self, metres):
        self._go(metres / self.points[-1][2] * 3.6)

    def _drive(self, each):
        self.pass_starts.append(self._now)
        if each.stop:
            self._cruise(max(self._lane_start - self._distance, 0) + 25)
            self._stop(each.pause)
        self._reach(each.drifts[0].speed if each.drifts else each.speed)
        self._go(3.0)
        for drift in each.drifts:
            self._drift(drift)
        turn = 0
        while not each.drifts and self._left_to_go > 200:
            self._go(4.0, each.wandering[turn % len(each.wandering)])
            turn += 1
        self._go(3.0, 0.0)

    def _stop(self, pause):
        self._reach(0.0)
        self.stands.append(self._now + 2.5)
        self._go(5.0)
        if pause:
            self.pauses.append((self._now, pause))
            self.stands.append(self._now + 2.5)
            self._go(5.0)

    def _turn(self):
        self._cruise(self._left_to_go - 70)
        self._reach(_TURNING)
        self._cruise(self._left_to_go + _APRON)
        self._loops.append(self._distance)
        self._cruise(_LOOP)
        self._lane_start = self._distance + _APRON

    def _drift(self, drift):
        sign, rate, paint = drift.side.sign, drift.rate, self._to_paint
        self._reach(drift.speed, _GENTLE)
        lining_up = self._now
        self._steer(sign * drift.start, 0.3)
        self._go(drift.hold)
        began = self._now

        def toward_paint(share):
            return sign * (drift.start + share * (paint - drift.start))

        if drift.shape == "easing":
            self._steer(toward_paint(0.6), rate)
            self._go(1.5, toward_paint(0.58))
        elif drift.shape == "accelerating":
            for share in (0.25, 0.5, 0.75, 1.0):
                self._steer(toward_paint(share), rate * (0.3 + 0.7 * share))
            rate *= 1.3
        elif drift.shape == "flinch":
            self._steer(sign * (paint + 0.15), rate)
            self._steer(sign * (paint - 0.3), 0.5)
        aim = paint - 0.25 if drift.shape == "practice" else self._to_limit + drift.depth
        self._steer(sign * aim, rate)
        if drift.shape == "swing":
            self._go(0.6)
            self._steer(-sign * (self._to_limit + 0.2), 1.3)
            self._go(0.6)
        self._steer(0.0, 0.6)
        self.spans.append((lining_up, began, self._now))
        self._go(SETTLE)
