"""A node's line on /diagnostics (REP 107). For people only: no watchdog relies on it."""

from collections.abc import Callable
from enum import IntEnum
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from ldws_common import topics
from ldws_common.messages import set_stamp
from ldws_common.ros.node import CoreNode

_PERIOD = 1.0


class Level(IntEnum):
    OK = 0
    WARN = 1
    ERROR = 2


class Diagnostics:
    """Publishes the newest report once a second, and at once when its level changes.

    A replay speaks for another node, by its `name` and its clock.
    """

    def __init__(
        self, node: CoreNode[Any], name: str = "", now: Callable[[], float] | None = None
    ) -> None:
        self._name, self._now = name or node.get_name(), now or node.now
        self._outlet = node.outlet(topics.DIAGNOSTICS)
        self._level, self._message = Level.WARN, "starting"
        self._values: dict[str, object] = {}
        node.every(_PERIOD, self._publish)

    def report(self, level: Level, message: str, **values: object) -> None:
        changed = level is not self._level
        self._level, self._message, self._values = level, message, values
        if changed:
            self._publish()

    def _publish(self) -> None:
        status = DiagnosticStatus(
            level=bytes([self._level]),
            name=f"ldws: {self._name}",
            message=self._message,
            hardware_id="ldws",
            values=[KeyValue(key=key, value=str(value)) for key, value in self._values.items()],
        )
        array = DiagnosticArray(status=[status])
        set_stamp(array.header.stamp, self._now())
        self._outlet(array)
