"""The vehicle's signals as standard messages, for a system that knows none of ours."""

import math
from dataclasses import replace
from typing import Any

from nav_msgs.msg import Odometry
from std_msgs.msg import Bool

from ldws_common import frames, topics
from ldws_common.messages import set_stamp
from ldws_common.ros.node import Outlet
from ldws_common.signals import Side, VehicleState
from ldws_common.topics import Topic

_SWITCHES = (topics.IGNITION, topics.LEFT_INDICATOR, topics.RIGHT_INDICATOR, topics.OFF_SWITCH)
_REPEAT = 0.25  # s, of switches that have not moved


def reliably(topic: Topic[Any]) -> Topic[Any]:
    """A reliable publisher serves every subscriber, whichever QoS that asks for."""
    return replace(topic, qos=replace(topic.qos, reliable=True))


class StandardSignals:
    def __init__(self, node: Any) -> None:
        self._odometry = Outlet(node, reliably(topics.VEHICLE_ODOMETRY))
        self._switches = [Outlet(node, reliably(topic)) for topic in _SWITCHES]
        self._sent: tuple[bool, ...] = ()
        self._sent_at = -math.inf

    def send(self, state: VehicleState) -> None:
        """The Odometry has only a twist. While the speed is not known there is none."""
        left, right = (state.hazards or state.indicator is side for side in (Side.LEFT, Side.RIGHT))
        levels = (state.ignition, left, right, state.off_switch)
        if levels != self._sent or abs(state.time - self._sent_at) >= _REPEAT:
            self._sent, self._sent_at = levels, state.time
            for outlet, on in zip(self._switches, levels, strict=True):
                outlet(Bool(data=bool(on)))
        if math.isfinite(state.speed):
            odometry = Odometry(child_frame_id=frames.BASE)
            odometry.header.frame_id = "odom"
            set_stamp(odometry.header.stamp, state.time)
            twist = odometry.twist.twist
            twist.linear.x, twist.angular.z = float(state.speed), float(state.yaw_rate)
            self._odometry(odometry)
