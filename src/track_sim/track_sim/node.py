"""The simulator's node: /clock and the sensors."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import cv2
from rclpy.clock import Clock, ClockType

from ldws_common import topics
from ldws_common.camera import Frame
from ldws_common.errors import InputError
from ldws_common.images import fill_camera_info, fill_image
from ldws_common.messages import NANOSECONDS, set_stamp
from ldws_common.ros.node import CoreNode, Outlet, message_class, run
from ldws_common.signals import Verdicts
from track_sim.briefing import Briefing
from track_sim.builtin_world import BuiltinWorld
from track_sim.gazebo.installation import means_gazebo_11
from track_sim.pacing import Pacer
from track_sim.scenario import Scenario, Stage
from track_sim.settings import NodeName, SimulatorSettings
from track_sim.simulation import Signal, Simulation, Tick
from track_sim.world import World

_CONNECTION_POLL = 0.05  # s
_CONNECTION_TIMEOUT = 120.0  # s
_VERDICT_PATIENCE = 6  # times the patience for a frame
_STICK_HOLD = 1.0  # s for which a Joy message steers
_SOONEST = 1e-4  # s
_STAMP_ROUNDING = 1e-4  # s
_TOPIC_OF = {topic.signal: topic for topic in topics.ALL}
# What each node has to be listening to before the drive starts.
_LISTENS: dict[NodeName, tuple[topics.Topic[Any], ...]] = {
    "perception": (topics.IMAGE, topics.VEHICLE_STATE),
    "warning": (topics.VEHICLE_STATE, topics.LANES, topics.HMI_OUTPUT),
    "hmi": (topics.VEHICLE_STATE, topics.SYSTEM_STATE),
    "validator": (topics.GNSS_FIX, topics.VEHICLE_STATE, topics.HMI_OUTPUT, topics.MARKS),
    "recorder": (topics.IMAGE, topics.GNSS_FIX, topics.VEHICLE_STATE, topics.HMI_OUTPUT),
    "console": (topics.VERDICTS,),
}


class SimulatorNode(CoreNode[SimulatorSettings]):
    """Connects, drives, then awaits the verdict. Each phase returns how long it can sleep."""

    model = SimulatorSettings

    def __init__(self) -> None:
        super().__init__("simulator", self.model)
        cv2.setNumThreads(1)
        settings = self.settings
        self._pacer = Pacer(settings.expect, settings.speed, settings.patience)
        self._on_wall_clock = settings.clock == "wall"
        sensors = (topics.IMAGE, topics.CAMERA_INFO, topics.GNSS_FIX, topics.VEHICLE_STATE)
        outputs = (*sensors, topics.MARKS, *([] if self._on_wall_clock else [topics.CLOCK]))
        self._outlets = self._open_outlets(outputs)
        self._activity = ""
        self._judged_until = self._stick_moved = -math.inf
        self._begin_to_connect()
        if not self._on_wall_clock:
            self.listen(topics.HMI_OUTPUT, self._waking(self._pacer.on_hmi))
            self.listen(topics.RECORDER_STATE, self._waking(self._pacer.on_recorder))
            self.listen(topics.TRACK_STATE, self._waking(self._pacer.on_track_state))
        self.listen(topics.VERDICTS, self._waking(self._on_verdicts))
        self.listen(topics.JOY, self._on_joy)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._alarm = self.create_timer(_CONNECTION_POLL, self._wake, clock=steady)
        self._briefing = Briefing(settings.video) if settings.video else None
        film = self._briefing.add if self._briefing else None
        self._simulation = Simulation(self._scenario(), world=self._world, film=film)
        self._info = message_class(topics.CAMERA_INFO.message_type)()
        fill_camera_info(self._info, self._simulation.calibration)

    def close(self) -> None:
        self._simulation.close()
        if self._briefing:
            self._briefing.close()

    def _open_outlets(
        self, wanted: Sequence[topics.Topic[Any]]
    ) -> dict[topics.Topic[Any], Outlet[Any]]:
        return {topic: self.outlet(topic) for topic in wanted}

    def _begin_to_connect(self) -> None:
        self._phase: Callable[[], float] = partial(self._connect, time.monotonic())

    def _scenario(self) -> Scenario:
        return self.settings.scenario()

    def _world(self, stage: Stage) -> World:
        if self.settings.sim == "builtin":
            return BuiltinWorld(stage)
        if means_gazebo_11(self.settings.sim):
            from track_sim.gazebo.classic import classic_world

            print("Starting Gazebo 11", flush=True)
            return classic_world(stage)
        from track_sim.gazebo.harmonic import harmonic_world

        print("Starting Gazebo Harmonic", flush=True)
        return harmonic_world(stage, window=self.settings.gui)

    def _waking(self, callback: Callable[[Any], None]) -> Callable[[Any], None]:
        def call_and_wake(value: Any) -> None:
            callback(value)
            self._wake()

        return call_and_wake

    def _wake(self) -> None:
        self._alarm.timer_period_ns = int(max(self._phase(), _SOONEST) * NANOSECONDS)
        self._alarm.reset()

    def _on_verdicts(self, verdicts: Verdicts) -> None:
        self._judged_until = verdicts.time

    def _on_joy(self, joy: Any) -> None:
        if len(joy.axes) and math.isfinite(joy.axes[0]):
            self._simulation.cab.stick = min(max(float(joy.axes[0]), -1.0), 1.0)
            self._stick_moved = time.monotonic()

    def _connect(self, since: float) -> float:
        missing = [name for name in self.settings.expect if not self._is_listening(name)]
        if missing and time.monotonic() - since > _CONNECTION_TIMEOUT:
            raise InputError(
                f"The simulator found no {' or '.join(missing)} node",
                "Start it in the same ROS domain, or take it out of 'expect'",
            )
        if missing:
            return _CONNECTION_POLL
        ticks = self._simulation.ticks()
        if self._on_wall_clock:
            self._simulation.start_time = math.ceil(time.time())
            ticks = (Tick(when, [(when, signal)]) for when, signal in self._simulation)
        self._phase = partial(self._drive, next(ticks), ticks)
        return 0.0

    def _is_listening(self, name: NodeName) -> bool:
        for topic in (*_LISTENS[name], *([] if self._on_wall_clock else [topics.CLOCK])):
            listeners = self.get_subscriptions_info_by_topic(self.resolve_topic_name(topic.name))
            matched = topic not in self._outlets or self._outlets[topic].listeners >= len(listeners)
            if not (matched and any(listener.node_name == name for listener in listeners)):
                return False
        return True

    def _drive(self, tick: Tick, ticks: Iterator[Tick]) -> float:
        if self._on_wall_clock:
            wait = tick.time - time.time()
        else:
            wait = self._pacer.wait(tick.time, time.monotonic())
        if wait > 0:
            return wait
        self._deliver(tick)
        if time.monotonic() - self._stick_moved > _STICK_HOLD:
            self._simulation.cab.stick = 0.0
        # The next frame is drawn while the graph works on this one.
        if following := next(ticks, None):
            self._phase = partial(self._drive, following, ticks)
        else:
            self._phase = partial(self._await_verdict, tick.time, time.monotonic())
        return 0.0

    def _await_verdict(self, end: float, since: float) -> float:
        waited = time.monotonic() - since
        judged = self._judged_until >= end - _STAMP_ROUNDING
        if judged or "validator" not in self.settings.expect:
            self.finished = True
        elif waited > _VERDICT_PATIENCE * self.settings.patience:
            self.get_logger().warning("The validator gave no last verdict")
            self.finished = True
        return _CONNECTION_POLL

    def _deliver(self, tick: Tick) -> None:
        if not self._on_wall_clock:
            clock = message_class(topics.CLOCK.message_type)()
            set_stamp(clock.clock, tick.time)
            self._outlets[topics.CLOCK](clock)
            frames = [signal.time for _, signal in tick.deliveries if isinstance(signal, Frame)]
            for name in self._pacer.moved(tick.time, max(frames, default=None), time.monotonic()):
                self.get_logger().warning(f"Going on without {name}")
        for _, signal in tick.deliveries:
            self._publish(signal)
        if self._activity != self._simulation.cab.activity:
            self._activity = self._simulation.cab.activity
            elapsed = max(tick.time - self._simulation.start_time, 0)
            print(f"{elapsed:5.0f} s  {self._activity}", flush=True)

    def _publish(self, signal: Signal) -> None:
        if isinstance(signal, Frame):
            image = message_class(topics.IMAGE.message_type)()
            fill_image(image, signal)
            self._info.header = image.header
            self._outlets[topics.CAMERA_INFO](self._info)
            self._outlets[topics.IMAGE](image)
        else:
            self._outlets[_TOPIC_OF[type(signal)]](signal)


def main() -> None:
    run(SimulatorNode, sends_frames=True)


if __name__ == "__main__":
    main()
