"""What the test driver is asked to do."""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ldws_common import r130
from ldws_common.gestures import HOLD, Gesture
from ldws_common.signals import SIDES, MarkKind, Side
from track_sim.course import BRAKING, LEAD_IN, Course, Stretch, run_up
from track_sim.driver import Driver, Steps, departure_times
from track_sim.mistakes import Mistake
from track_sim.vehicles import Rig

_ROOM = 2.1  # m from the middle of a lane to the far edge of a wide line
_SETTLING = 1.5  # s in the middle of the lane before a departure
_IGNITION_OFF = 1.5  # s
_PAST_LAMP_CHECK = 5.0  # s after the ignition is switched on
_PRESS = 0.3  # s
_PRESSES = {"press": [_PRESS], "hold": [HOLD + 1], "twice": [_PRESS, _PRESS]}
_LOOK = 3.0  # s for which the driver watches the lamp
_FAILED_DRIVING = 6.0  # s
_DRIVE_OFF_SPEED = 30 * r130.KMH
_TAPE_ERROR = 0.003  # m
_TOO_FAST = 5 * r130.KMH
_OFF_CENTRE, _FLINCH = 0.4, 0.2  # m
_BLUNDER_RATE = 0.5  # m/s
_TURNING_BACK = 0.2  # s before the marking
_END_OF_ROAD = 80.0  # m before it, an endless drive ends
_OFF_THE_ROAD = 6.0  # m from the middle of the lane, where the driver takes the wheel back


class Needs(NamedTuple):
    """Metres of road."""

    measured: float  # on which ground truth is needed
    total: float


@dataclass(frozen=True)
class Departure:
    side: Side
    rate: float  # m/s
    beyond: float = 0.0  # m past R130's limit line that it has to go

    def stretch(self, speed: float, rig: Rig, room: float) -> Stretch:
        """For a robot: out, back, and settled again."""
        out, back = departure_times(self.rate, rig, room + self.beyond)
        return Stretch(speed * out, speed * (out + back + _SETTLING))


_BLUNDER = Departure(Side.LEFT, _BLUNDER_RATE, beyond=1.0)  # as long as one with its hesitation


@dataclass(frozen=True)
class Departures:
    """Departures from a flying start in the middle of the lane, with the ignition just on."""

    runs: tuple[Departure, ...]
    speed: float = r130.TEST_SPEED
    lead_in: float = 4.0  # s: the lamp check, and time to find the lane
    come_back: bool = True  # False ends the drive just after the last limit line
    any_order: bool = False  # on a survey, the driver may choose

    def needs(self, rig: Rig) -> Needs:
        runs = sum(run.stretch(self.speed, rig, _ROOM).total for run in self.runs)
        return Needs(*[self.speed * self.lead_in + runs] * 2)

    def perform(self, driver: Driver, random: np.random.Generator) -> Steps:
        driver.cab.ignition = True
        if not driver.events:
            driver.note("start")
        if driver.course is None:  # a course has a lead-in to each pass
            yield from driver.wait(self.lead_in)
        yield from _blunders(driver)
        sides = set()
        for number, run in enumerate(self._in_order(driver), 1):
            yield from _make_room(driver, run)
            driver.cab.activity = f"Departing {run.side.word} at {run.rate:g} m/s"
            driver.cab.filmed = run.side not in sides
            sides.add(run.side)
            if "off-centre" in driver.mistakes:
                yield from driver.move_to(run.side.sign * _OFF_CENTRE)
                yield from driver.wait(_LOOK)
            driver.note("drift", f"{run.side.word} at {run.rate:g} m/s")
            if "turns-back-early" in driver.mistakes:
                yield from driver.approach(run.side, run.rate, run.rate * _TURNING_BACK)
            else:
                yield from driver.depart(run.side, run.rate, run.beyond)
            if number == len(self.runs) and not self.come_back:
                for _ in driver.wait(_SETTLING / 2):
                    yield from driver.drift(0.0)
            else:
                driver.cab.activity = "Steering gently back to the middle of the lane"
                yield from driver.move_to(0.0)
                yield from driver.wait(driver.habits.pause(_SETTLING))
            driver.cab.filmed = False

    def _in_order(self, driver: Driver) -> Iterator[Departure]:
        """Left on the way out is right on the way back, so one marking could get every run."""
        course = driver.course
        if course is None or not self.any_order:
            yield from self.runs
            return
        waiting, crossed = list(self.runs), Counter[int]()
        while waiting:
            markings = [
                run.side.sign * driver.way_for(course, _run_stretch(run, course)) for run in waiting
            ]
            chosen = min(range(len(waiting)), key=lambda index: crossed[markings[index]])
            crossed[markings[chosen]] += 1
            yield waiting.pop(chosen)


@dataclass(frozen=True)
class R130Test:
    """Paragraphs 6.4, 6.7, 6.5 and 6.6, from standing with the ignition off."""

    rates: tuple[float, ...] = (0.3, 0.6)  # m/s, each to each side
    _: KW_ONLY
    test_speed: float = r130.TEST_SPEED
    beyond: float = 0.0  # m past R130's limit line
    switch_off: Gesture | None = "press"  # None leaves out 6.7
    failure: bool = True  # False leaves out 6.6
    speed: ClassVar[float] = 0.0

    def needs(self, rig: Rig) -> Needs:
        measured, speed = self.departures().needs(rig).measured, self.test_speed
        failed = _failure_stretch(speed, rig).total + speed**2 / (2 * BRAKING)
        return Needs(measured, run_up(rig.build, speed) + measured + failed)

    def perform(self, driver: Driver, random: np.random.Generator) -> Steps:
        driver.cab.activity = "Lamp check: ignition on"
        driver.note("start")
        yield from _cycle_ignition(driver)
        if "no-tape" not in driver.mistakes:
            left, right = (driver.truth.distance(s) + random.normal(0, _TAPE_ERROR) for s in SIDES)
            driver.cab.mark = MarkKind.TAPE, f"{left:.3f}/{right:.3f}"
        if self.switch_off:
            yield from _deactivation_test(driver, self.switch_off)
        driver.cab.activity = f"Accelerating to {self.test_speed / r130.KMH:.0f} km/h"
        if driver.course is None:  # a course may have no room for it in this direction
            yield from driver.reach_speed(driven_speed(self, driver.mistakes))
        yield from self.departures().perform(driver, random)
        if self.failure:
            yield from _failure_test(driver)

    def departures(self) -> Departures:
        runs = tuple(Departure(side, rate, self.beyond) for side in SIDES for rate in self.rates)
        return Departures(runs, self.test_speed, lead_in=LEAD_IN, any_order=True)


@dataclass(frozen=True)
class LaneKeeping:
    """From a flying start, wander inside the lane, for `distance` or until the road ends."""

    distance: float = math.inf  # m
    speed: float = r130.TEST_SPEED
    weave: float = 0.2  # m to each side, at most

    def needs(self, rig: Rig) -> Needs:
        return Needs(0.0, self.distance)

    def perform(self, driver: Driver, random: np.random.Generator) -> Steps:
        driver.cab.ignition = True
        driver.cab.activity = "Keeping the lane"
        end = min(driver.truth.station + self.distance, _end_of(driver))
        for _ in self._wander(driver, random):
            if driver.truth.station >= end:
                return
            yield

    def _wander(self, driver: Driver, random: np.random.Generator) -> Steps:
        while True:
            yield from driver.wait(random.uniform(0.5, 3.0))
            yield from driver.move_to(self.weave * random.uniform(-1, 1), random.uniform(0.05, 0.2))


@dataclass(frozen=True)
class Manual:
    """A person steers, at a held speed. The driver takes over if the vehicle leaves the road."""

    speed: float = r130.TEST_SPEED

    def needs(self, rig: Rig) -> Needs:
        return Needs(0.0, math.inf)

    def perform(self, driver: Driver, random: np.random.Generator) -> Steps:
        driver.cab.ignition = True
        while driver.truth.station < _end_of(driver):
            driver.cab.activity = "You are steering"
            driver.hands_off = True
            yield
            if abs(driver.truth.offset) > _OFF_THE_ROAD:
                driver.cab.activity = "Off the road: steering back to the lane"
                driver.hands_off = False
                yield from driver.move_to(0.0, 3.0)
                yield from driver.wait(_SETTLING)


Script = R130Test | Departures | LaneKeeping | Manual


def driven_speed(script: R130Test | Departures, mistakes: Collection[Mistake]) -> float:
    if isinstance(script, Departures):
        return script.speed
    return script.test_speed + (_TOO_FAST if "too-fast" in mistakes else 0.0)


def stretches(script: R130Test | Departures, course: Course) -> list[Stretch]:
    """What each of its manoeuvres takes of a surveyed lane."""
    runs = script.runs if isinstance(script, Departures) else script.departures().runs
    fails = isinstance(script, R130Test) and script.failure
    failure = [_failure_stretch(course.speed, course.rig)] if fails else []
    return [*(_run_stretch(run, course) for run in runs), *failure]


def _run_stretch(run: Departure, course: Course) -> Stretch:
    measured, total = run.stretch(course.speed, course.rig, course.lane.room)
    return Stretch(course.slack * measured, course.slack * total)


def _failure_stretch(speed: float, rig: Rig) -> Stretch:
    """Without the braking in its middle, for which every pass has room."""
    drive_off = _DRIVE_OFF_SPEED * (_FAILED_DRIVING / 2 + _LOOK + 1)
    return Stretch(0.0, speed * _FAILED_DRIVING + run_up(rig.build, _DRIVE_OFF_SPEED) + drive_off)


def _make_room(driver: Driver, run: Departure) -> Steps:
    if driver.course:
        yield from driver.make_room(driver.course, _run_stretch(run, driver.course))


def _end_of(driver: Driver) -> float:
    centreline = driver.track.centreline
    return math.inf if centreline.closed else centreline.length - _END_OF_ROAD


def _blunders(driver: Driver) -> Steps:
    """Crossings that are no runs, before those that are."""
    if "flinch" in driver.mistakes:
        yield from _make_room(driver, _BLUNDER)
        driver.cab.activity = "Flinching at the warning, and going on"
        yield from driver.approach(Side.LEFT, _BLUNDER_RATE, 0.0)
        yield from driver.move_to(driver.truth.offset - _FLINCH)
        yield from _cross_and_return(driver)
    if "indicator-tap" in driver.mistakes:
        yield from _make_room(driver, _BLUNDER)
        driver.cab.activity = "Tapping the indicator, and crossing a second later"
        driver.cab.indicator = Side.LEFT
        yield from driver.wait(_PRESS)
        driver.cab.indicator = Side.NONE
        yield from driver.wait(1.0)
        yield from _cross_and_return(driver)


def _cross_and_return(driver: Driver) -> Steps:
    yield from driver.depart(Side.LEFT, _BLUNDER_RATE)
    yield from driver.move_to(0.0)
    yield from driver.wait(_LOOK)


def _cycle_ignition(driver: Driver) -> Steps:
    driver.cab.ignition = False
    yield from driver.wait(_IGNITION_OFF)
    driver.cab.ignition = True
    yield from driver.wait(_PAST_LAMP_CHECK)


def _deactivation_test(driver: Driver, gesture: Gesture) -> Steps:
    driver.cab.activity = "Deactivation: switching the system off, then cycling the ignition"
    for seconds in _PRESSES[gesture]:
        driver.cab.off_switch = True
        yield from driver.wait(seconds)
        driver.cab.off_switch = False
        yield from driver.wait(_PRESS)
    yield from driver.wait(_LOOK - _PRESS)
    yield from _cycle_ignition(driver)


def _failure_test(driver: Driver) -> Steps:
    cab = driver.cab
    if course := driver.course:
        yield from driver.make_room(course, _failure_stretch(course.speed, course.rig))
    driver.note("failure")
    cab.activity = "Failure: driving with the camera disconnected"
    cab.camera_connected = False
    cab.mark = MarkKind.FAILURE_SIMULATED, "Camera disconnected"
    yield from driver.wait(_FAILED_DRIVING)
    yield from driver.reach_speed(0.0)
    cab.activity = "Failure: cycling the ignition, and driving off again"
    yield from _cycle_ignition(driver)
    yield from driver.reach_speed(_DRIVE_OFF_SPEED)
    yield from driver.wait(_FAILED_DRIVING / 2)
    cab.activity = "Failure: connecting the camera"
    cab.mark = MarkKind.FAILURE_REMOVED, "Camera connected"
    yield
    cab.camera_connected = True
    yield from driver.wait(_LOOK)
