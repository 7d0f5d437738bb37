"""A scenario, driven: the signals that real sensors would give, each after its delay."""

import heapq
import itertools
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from ldws_common.camera import Frame, Pixels
from ldws_common.errors import InputError
from ldws_common.signals import GnssFix, MarkKind, ProcedureMark, VehicleState
from track_formats.evidence import Survey
from track_sim import sensors
from track_sim.briefing import FRAME_RATE
from track_sim.builtin_world import BuiltinWorld
from track_sim.driver import Driver, Event
from track_sim.habits import HumanHabits
from track_sim.mistakes import as_received
from track_sim.relief import REACH
from track_sim.rendering.surface import HALF_WIDTH
from track_sim.scenario import Scenario, Stage
from track_sim.truth import Truth, truth_of
from track_sim.world import Antenna, Pose, World

Signal = Frame | GnssFix | VehicleState | ProcedureMark
Film = Callable[[Pixels, str, Truth], None]  # takes the view from behind, and what is being done
_Figures = TypeVar("_Figures", Pose, Antenna)

_MEMORY = 300.0  # s of truth that are kept, so that an endless drive does not grow
_OVERTURNED = 0.5  # rad
_SLACK = 1e-6  # s: the rounding of a time since 1970


class Tick(NamedTuple):
    """One step of the simulation: the signals delivered since the last, and when each was."""

    time: float
    deliveries: list[tuple[float, Signal]]


class Simulation:
    """Iterate it once, for (delivery time, signal) in order. The last is the FINISHED mark.

    Without `frames` nothing is rendered. `cab` may be worked between signals.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        frames: bool = True,
        world: Callable[[Stage], World] = BuiltinWorld,
        film: Film | None = None,
    ) -> None:
        self.stage = stage = Stage(scenario)
        self.vehicle = stage.vehicle  # as its file states it
        self.calibration = stage.calibration
        self.start_time = scenario.start_time  # may be changed until the first signal
        self._frames, self._film = frames, film
        self._world = world(stage)
        start = truth_of(self._world.pose, stage.rig, stage.track, stage.track.start)
        self._driver = Driver(stage.track, stage.rig, stage.step, self._world.handling, start)
        self._driver.course = stage.course
        self._driver.speed = scenario.script.speed
        self._driver.mistakes = scenario.mistakes
        if scenario.human:
            self._driver.habits = HumanHabits(stage.random("habits"))
        self.cab = self._driver.cab
        self._steps = 0
        self._history = deque(
            [(start.pose, self._world.antenna, start.station)], round(_MEMORY / stage.step)
        )
        self._receiver = sensors.Receiver(stage.track.georeference, stage.random("gnss"))
        self._bus = sensors.Bus(stage.random("bus"))
        self._epochs = 0
        self._steering = 0.0

    @property
    def events(self) -> list[Event]:
        """Where each pass has started, each drift begun, and so on."""
        return self._driver.events

    def survey(self) -> Survey:
        return self.stage.survey()

    def truth(self, time: float) -> Truth:
        """At any time in the last five minutes that have been iterated; else ValueError."""
        pose, _, station = self._state_at(time - self.start_time)
        return truth_of(pose, self.stage.rig, self.stage.track, station)

    def close(self) -> None:
        self._world.close()

    def __iter__(self) -> Iterator[tuple[float, Signal]]:
        for tick in self.ticks():
            yield from tick.deliveries

    def ticks(self) -> Iterator[Tick]:
        """The same signals by step: at least every 50 ms, and whenever a frame is delivered."""
        stage = self.stage
        script = stage.scenario.script.perform(self._driver, stage.random("script"))
        on_the_way: list[tuple[float, int, Signal]] = []
        order = itertools.count()
        # Ticks fall where frames arrive, and a step behind, as all that arrives by then is known.
        phase = stage.scenario.camera.delay % stage.step - stage.step
        for _ in script:
            for delivery, signal in self._sense():
                heapq.heappush(on_the_way, (delivery, next(order), signal))
            if self._steps:
                yield Tick(self._now() + phase, _arrived(on_the_way, self._now() + phase))
            self._step()
        end = self._now() + phase
        while True:
            arrived = _arrived(on_the_way, end)
            if not on_the_way:
                break
            yield Tick(end, arrived)
            end += stage.step
        end = max([end, *(delivery for delivery, _ in arrived)])
        yield Tick(end, [*arrived, (end, ProcedureMark(end, MarkKind.FINISHED))])

    def _now(self) -> float:
        return self.start_time + self._steps * self.stage.step

    def _step(self) -> None:
        stage, driver = self.stage, self._driver
        command = driver.command()
        self._steering = command.steering
        every = max(round(1 / FRAME_RATE / stage.step), 1)
        film = self._film if self.cab.filmed and self._steps % every == 0 else None
        self._world.step(command, filmed=film is not None)
        driver.truth = truth_of(self._world.pose, stage.rig, stage.track, driver.truth.station)
        _require_on_the_road(driver.truth, REACH if driver.loop else HALF_WIDTH)
        self._history.append((driver.truth.pose, self._world.antenna, driver.truth.station))
        if film and (picture := self._world.from_behind()) is not None:
            film(picture, self.cab.activity, driver.truth)
        self._steps += 1

    def _sense(self) -> Iterator[tuple[float, Signal]]:
        stage, cab, now = self.stage, self.cab, self._now()
        while (elapsed := self._epochs * sensors.PERIOD) <= self._steps * stage.step + _SLACK:
            self._epochs += 1
            time, (pose, antenna, _) = self.start_time + elapsed, self._state_at(elapsed)
            yield time + sensors.BUS_DELAY, self._bus.state(time, pose, self._steering, cab)
            fix = self._receiver.fix(time, antenna)
            fix = as_received(fix, elapsed, pose.road_roll, stage.scenario.mistakes)
            yield time + sensors.GNSS_DELAY, fix
        if cab.mark:
            yield now, ProcedureMark(now, *cab.mark)
            cab.mark = None
        if self._frames and cab.camera_connected and self._steps % stage.steps_per_frame == 0:
            yield now + stage.scenario.camera.delay, Frame(now, self._world.picture())

    def _state_at(self, elapsed: float) -> tuple[Pose, Antenna, float]:
        step, last = self.stage.step, len(self._history) - 1
        position = elapsed / step - (self._steps - last)
        if not -_SLACK / step <= position <= last + _SLACK / step:
            raise ValueError(f"{elapsed:.3f} s from the start is not among the steps that are kept")
        index = max(int(position), 0)
        pose, antenna, station = self._history[index]
        next_pose, next_antenna, _ = self._history[min(index + 1, last)]
        part = position - index
        return _between(pose, next_pose, part), _between(antenna, next_antenna, part), station


def _between(before: _Figures, after: _Figures, part: float) -> _Figures:
    return type(before)(*(a + part * (b - a) for a, b in zip(before, after, strict=True)))


def _require_on_the_road(truth: Truth, reach: float) -> None:
    """What the sensors would give from there on is evidence of nothing."""
    upright = abs(truth.pose.roll) < _OVERTURNED and abs(truth.pose.pitch) < _OVERTURNED
    if not (upright and abs(truth.offset) < reach):
        problem = f"The vehicle has left the road's surface after {truth.station:.0f} m"
        raise InputError(problem, "Check the map for a corner that cannot be driven at speed")


def _arrived(on_the_way: list[tuple[float, int, Signal]], now: float) -> list[tuple[float, Signal]]:
    arrived = []
    while on_the_way and on_the_way[0][0] <= now + _SLACK:
        delivery, _, signal = heapq.heappop(on_the_way)
        arrived.append((delivery, signal))
    return arrived
