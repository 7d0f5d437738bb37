"""The test driver: hands on the wheel and on the switches, following a script."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ldws_common import r130
from ldws_common.signals import MarkKind, Side
from track_sim.builds import GRAVITY
from track_sim.centreline import Centreline
from track_sim.course import BRAKING, Course, Stretch, acceleration, turning_loop
from track_sim.habits import Habits
from track_sim.mistakes import Mistake
from track_sim.track import Track
from track_sim.truth import Truth
from track_sim.vehicles import Rig
from track_sim.world import Command, Handling

EventKind = Literal["start", "drift", "failure", "brake", "turn"]
Steps = Iterator[None]  # a manoeuvre, which yields once for each step that it takes

_TURNING_SPEED = 12 * r130.KMH
_LOOP_HOMING = 4.0  # m over which the driver corrects the line in a turning loop
_RETURN_RATE = 0.7  # m/s, back to the middle of the lane
_TURN_IN = 0.9  # m/s² sideways, so that 0.8 m/s is steady before the tyre is near the marking
_OVERSHOOT = 0.1  # m past the limit line before turning back

# Steering: an error of offset and of lateral speed, to lateral acceleration.
_STIFFNESS = 3.0  # 1/s²
_DAMPING = 3.2  # 1/s
_TRIM = 1.0  # 1/s³
_SLOWEST_GAINS = 12.0  # m/s; below it the driver corrects by distance, not by time
_SHORTEST_LEAD = 0.05  # s
_FULL_LOCK = 0.6  # rad
_FULL_STICK = 2.0  # m/s² sideways; a 250 m curve takes 1.3
_CLOSE_ENOUGH = 0.02  # m


@dataclass
class Cab:
    """Everything but the wheel that the driver works, and what has been said and declared."""

    ignition: bool = False
    off_switch: bool = False
    braking: bool = False
    indicator: Side = Side.NONE
    camera_connected: bool = True
    stick: float = 0.0  # a person's steering, from -1 to 1, positive to the left
    activity: str = ""
    mark: tuple[MarkKind, str] | None = None
    filmed: bool = False  # what is being driven belongs in the briefing


class Event(NamedTuple):
    """Something that a plan of the drive shows."""

    kind: EventKind
    truth: Truth
    text: str = ""


class Driver:
    """A script calls the manoeuvres; after each step, `command` steers toward their aims."""

    def __init__(self, track: Track, rig: Rig, step: float, handling: Handling, truth: Truth):
        self.cab = Cab()
        self.course: Course | None = None  # without one, the road is as long as the drive
        self.events: list[Event] = []
        self.loop: Centreline | None = None  # while turning round
        self._along_loop = 0.0
        self._booked: float | None = None  # the station up to which this pass is planned
        self.habits = Habits()
        self.mistakes: tuple[Mistake, ...] = ()
        self._elapsed = 0.0
        self.truth = truth
        self.hands_off = False  # a person steers
        self.track = track
        self.step = step
        self.rig = rig
        self._handling = handling
        self.speed = truth.speed  # the one to hold
        self._offset = self._rate = self._sideways = self._built_up = self._trim = 0.0

    def command(self) -> Command:
        truth = self.truth
        pace = max(truth.speed, _SLOWEST_GAINS)
        if self.loop:
            steering = self._for_curvature(self._round_the_loop(self.loop))
        elif self.hands_off:
            self._offset, self._rate = truth.offset, truth.lateral_speed
            steering = self._for_curvature(_FULL_STICK * self.cab.stick / pace**2)
        elif self._handling.yaw_lag is None and truth.speed > _SLOWEST_GAINS:
            sideways = self._sideways + self._correction(pace)
            steering = self._for_front_force(sideways + truth.curvature * truth.speed**2)
        else:
            lag = self._handling.yaw_lag or _SHORTEST_LEAD
            sideways = self._anticipated(pace, lag) + self._correction(pace)
            ahead = truth.station + truth.way * (lag - self._lead(pace)) * truth.speed
            bend = truth.way * self.track.centreline.curvature(ahead)
            steering = self._for_curvature(bend + sideways / pace**2)
        self._elapsed += self.step
        speed = self.speed * self.habits.speed_factor(self._elapsed)
        return Command(min(max(steering, -_FULL_LOCK), _FULL_LOCK), speed)

    def _correction(self, pace: float) -> float:
        """The sideways acceleration that brings the front axle back to its planned line."""
        truth = self.truth
        # The aims are for the end of the coming step.
        rate = self._rate - self._sideways * self.step
        weave, weaving = self.habits.weave(self._elapsed)
        error = self._offset + weave - (self._rate + rate) / 2 * self.step - truth.offset
        self._trim += _TRIM * error * self.step * truth.speed / pace
        return _STIFFNESS * error + self._trim + _DAMPING * (rate + weaving - truth.lateral_speed)

    def _round_the_loop(self, loop: Centreline) -> float:
        """The curvature that keeps the rear axle on it."""
        pose = self.truth.pose
        self._along_loop, offset, heading = loop.locate(pose.east, pose.north, self._along_loop)
        astray = math.remainder(pose.yaw - heading, math.tau)
        return (
            loop.curvature(self._along_loop) - (offset / _LOOP_HOMING + 2 * astray) / _LOOP_HOMING
        )

    def _for_curvature(self, curvature: float) -> float:
        understeer = self._handling.understeer
        reach = self.rig.wheelbase + understeer * self.truth.speed**2
        return math.atan(curvature * reach + understeer * self._downhill())

    def _for_front_force(self, sideways: float) -> float:
        """The wheels point where the front axle is going, and further by the slip it needs."""
        pose, (understeer, rear_slip, _) = self.truth.pose, self._handling
        course = math.atan2(pose.slip + self.rig.wheelbase * pose.yaw_rate, pose.speed)
        return course + (understeer + rear_slip) * (sideways + self._downhill())

    def _downhill(self) -> float:
        """The m/s² to the left that hold the vehicle on the road's crossfall."""
        return GRAVITY * math.sin(self.truth.pose.road_roll)

    def _lead(self, pace: float) -> float:
        """Seconds by which the front axle moves sideways before the heading would take it there."""
        return max(self.rig.wheelbase / pace - self._handling.rear_slip * pace, _SHORTEST_LEAD)

    def _anticipated(self, pace: float, lag: float) -> float:
        """The steering, as a lateral acceleration, that moves the front axle as planned."""
        change = -math.expm1(-self.step / self._lead(pace)) * (self._sideways - self._built_up)
        self._built_up += change
        return self._built_up + change / math.expm1(self.step / lag)

    def note(self, kind: EventKind, text: str = "") -> None:
        self.events.append(Event(kind, self.truth, text))

    def wait(self, duration: float) -> Steps:
        for _ in range(round(duration / self.step)):
            yield

    def reach_speed(self, speed: float) -> Steps:
        while self.speed != speed:
            self._toward(speed)
            yield
        self.cab.braking = False

    def _toward(self, speed: float) -> None:
        """One step on the throttle or on the brake."""
        if speed < self.speed and not self.cab.braking:
            self.note("brake")
        self.cab.braking = speed < self.speed
        gradient = self.truth.way * self.track.relief.gradient(self.truth.station)
        fastest = self.speed + acceleration(self.rig.build, self.speed, gradient) * self.step
        self.speed = min(max(speed, self.speed - BRAKING * self.step), fastest)

    def way_for(self, course: Course, stretch: Stretch) -> int:
        """That of the pass in which `make_room` would place it."""
        way = self.truth.way
        later = (way, self._booked), (-way, None)
        return next(
            (w for w, after in later if course.first_fit(stretch, w, after) is not None), way
        )

    def make_room(self, course: Course, stretch: Stretch) -> Steps:
        """Drive to where the stretch next fits: in this pass or a later one.

        The places follow from the course alone, so every simulator drives the same plan.
        """
        while (station := course.first_fit(stretch, self.truth.way, self._booked)) is None:
            if refusal := course.refusal([stretch]):
                raise refusal
            yield from self._next_pass(course)
        yield from self.reach_speed(course.speed)
        while self.truth.way * (station - self.truth.station) > 0:
            yield
        self._booked = station + self.truth.way * stretch.total

    def _next_pass(self, course: Course) -> Steps:
        way = self.truth.way
        end = course.starts[-way]
        self.cab.activity = "Driving to the end of the lane, and turning round"
        while (left := way * (end - self.truth.station) + self.rig.wheelbase) > 0:
            to_brake = max(left - self.speed * self.step - self.rig.wheelbase, 0.0)
            self._toward(min(course.speed, math.sqrt(_TURNING_SPEED**2 + 2 * BRAKING * to_brake)))
            yield
        self.cab.braking = False
        self.note("turn")
        east, north, heading = self.track.centreline.at(end)
        heading += 0.0 if way > 0 else math.pi
        self.loop = Centreline.from_pieces(
            turning_loop(self.rig), heading, False, complex(east, north)
        )
        self._along_loop = 0.0
        while self._along_loop < self.loop.length:
            yield
        self.loop, self._booked, self._trim = None, None, 0.0
        self.note("start")
        self.cab.activity = f"Accelerating to {course.speed / r130.KMH:.0f} km/h"

    def drift(self, rate: float) -> Steps:
        """One step of moving across the lane at that rate, or of getting up to it."""
        most = _TURN_IN * self.step
        change = min(max(rate - self._rate, -most), most)
        self._offset += (self._rate + change / 2) * self.step
        self._rate += change
        self._sideways = change / self.step
        yield

    def depart(self, side: Side, rate: float, beyond: float = 0.0) -> Steps:
        """Drift at a steady rate until the tyre is past the limit line (R130 6.5.1)."""
        rate, overshoot = self.habits.rate(rate), self.habits.overshoot()
        while self.truth.margin(side) > -overshoot - beyond:
            yield from self.drift(side.sign * rate)

    def approach(self, side: Side, rate: float, distance: float) -> Steps:
        """Drift until the tyre is that far from the marking's lane-side edge."""
        while self.truth.distance(side) > distance:
            yield from self.drift(side.sign * rate)

    def move_to(self, offset: float, rate: float = _RETURN_RATE) -> Steps:
        """Go to that offset from the middle of the lane, and straighten there."""
        while abs(left := offset - self._offset) > _CLOSE_ENOUGH or abs(self._rate) > rate / 4:
            stoppable = math.sqrt(_TURN_IN * max(abs(left) - _CLOSE_ENOUGH / 2, 0))
            yield from self.drift(math.copysign(min(rate, stoppable), left))
        while self._rate or self._sideways:
            yield from self.drift(0.0)


def departure_times(rate: float, rig: Rig, room: float) -> tuple[float, float]:
    """Generous guesses at the seconds out, and back, with `room` metres to the line's far edge."""
    across = room - rig.front_outer_width / 2 + r130.LIMIT_BEYOND_MARKING + _OVERSHOOT
    out = across / rate + rate / _TURN_IN
    return out, across / _RETURN_RATE + (rate + 2 * _RETURN_RATE) / _TURN_IN
