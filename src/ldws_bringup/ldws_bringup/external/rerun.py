"""The user's nodes as the cores of a replay's pass, which sends them the bag once, in order."""

import math
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace

import rclpy
from rclpy.signals import SignalHandlerOptions

from ldws_analysis.system_under_test import Core, MakeCore, Output, SystemSettings, SystemUnderTest
from ldws_bringup.external.lockstep import Lockstep
from ldws_bringup.external.settings import WithExternal
from ldws_common import topics
from ldws_common.camera import Calibration, Frame
from ldws_common.dds import starting_node
from ldws_common.messages import set_stamp
from ldws_common.ros.node import Outlet, message_class
from ldws_common.signals import Lanes, VehicleState
from ldws_common.vehicle import Vehicle

_OLDEST_LANES = 0.5  # s


@contextmanager
def nodes_as_cores(settings: WithExternal) -> Iterator[MakeCore]:
    """For a process that has no other node."""
    with starting_node(sys.argv, sends_frames=True):
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        lockstep = Lockstep(settings)

    def make(vehicle: Vehicle, calibration: Calibration, ours: SystemSettings) -> Core:
        nodes = _Nodes(lockstep, calibration)
        lockstep.connect(vehicle, calibration)
        if settings.system.without == "perception":
            nodes.rest = SystemUnderTest(vehicle, calibration, ours, tracker=nodes)
        return nodes

    try:
        with closing(lockstep):
            yield make
    finally:
        rclpy.try_shutdown()


class _Nodes:
    """It is both the Core and its Tracker. `rest` is our warning and HMI, if they run."""

    least_width = math.inf

    def __init__(self, lockstep: Lockstep, calibration: Calibration) -> None:
        self._lockstep, self._calibration = lockstep, calibration
        self._clock = message_class(topics.CLOCK.message_type)()
        self._publish_clock = Outlet(lockstep.node, topics.CLOCK)
        self._publish_state = Outlet(lockstep.node, topics.VEHICLE_STATE)
        self.tracker = self
        self.rest: SystemUnderTest | None = None

    def feed(self, signal: object, now: float) -> list[Output]:
        observations = self._lockstep.advance(now)
        set_stamp(self._clock.clock, now)
        self._publish_clock(self._clock)
        if self.rest:
            return self.rest.feed(signal, now)
        if isinstance(signal, Frame):
            self.process(signal)
        elif isinstance(signal, VehicleState):
            self.on_vehicle(signal)
        return [observations] if observations else []

    def recalibrate(self, calibration: Calibration) -> None:
        self._calibration = calibration

    def on_vehicle(self, state: VehicleState) -> None:
        self._publish_state(state)
        self._lockstep.send_state(state)

    def process(self, frame: Frame) -> Lanes:
        """Out of step, the newest lanes stand for this frame's."""
        self._lockstep.send_frame(frame, self._calibration)
        lanes = self._lockstep.lanes
        is_fresh = abs(frame.time - lanes.time) <= _OLDEST_LANES
        return replace(lanes, time=frame.time) if is_fresh else Lanes(frame.time)
