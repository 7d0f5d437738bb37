"""Watches topics as it would pins: a level holds until the next message, or its publisher's end."""

from collections.abc import Callable, Sequence
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy

from ldws_common.errors import InputError
from ldws_common.ros.node import message_class, qos_profile
from ldws_common.topics import Qos
from track_validator.observed import WARNING_ROLES
from track_witness.settings import Sensor

_DEPTH = 100  # messages


class TopicWatch:
    """A topic may be of any type. `on_message` is told the topic of each."""

    def __init__(
        self, node: Any, sensors: Sequence[Sensor], on_message: Callable[[str], None]
    ) -> None:
        self._node, self._sensors, self._on_message = node, sensors, on_message
        self._subscriptions: dict[str, tuple[tuple[str, Qos], Any]] = {}
        self._levels: dict[Sensor, bool] = {}
        self._have_risen: set[Sensor] = set()  # since the levels were last taken
        self._absent: list[str] = []
        self.unreadable: dict[str, str] = {}  # why, by topic

    @property
    def problems(self) -> tuple[str, ...]:
        absent = (f"nobody publishes {topic}" for topic in self._absent)
        return (*absent, *self.unreadable.values())

    def follow_publishers(self) -> None:
        """Call it often. It subscribes with whichever type and QoS each topic is offered."""
        self._absent = []
        for topic in dict.fromkeys(sensor.topic for sensor in self._sensors):
            publishers = self._node.get_publishers_info_by_topic(topic)
            offer = _offer_of(publishers) if publishers else None
            self._absent += [] if offer else [topic]
            if offer != self._subscriptions.get(topic, (None, None))[0]:
                self._unsubscribe(topic)
                if offer:
                    self._subscriptions[topic] = offer, self._subscribe(topic, *offer)

    def take_levels(self) -> list[tuple[str, bool]]:
        """Each role's that is known. A pulse since the last call counts as on."""
        levels = [(it.role, on or it in self._have_risen) for it, on in self._levels.items()]
        self._have_risen.clear()
        return levels

    def _of(self, topic: str) -> list[Sensor]:
        return [sensor for sensor in self._sensors if sensor.topic == topic]

    def _unsubscribe(self, topic: str) -> None:
        if subscription := self._subscriptions.pop(topic, (None, None))[1]:
            self._node.destroy_subscription(subscription)
        self.unreadable.pop(topic, None)
        for sensor in self._of(topic):
            self._levels.pop(sensor, None)

    def _subscribe(self, topic: str, message_type: str, qos: Qos) -> Any:
        try:
            kind = message_class(message_type)
        except (ImportError, AttributeError, ValueError):
            self.unreadable[topic] = (
                f"{topic} is a {message_type}: source the workspace that has it"
            )
            return None
        for sensor in self._of(topic):
            if _value_of(sensor, kind()) is None:
                self.unreadable[topic] = (
                    f"{topic} is a {message_type}, which has no number or Bool in "
                    f"'{sensor.field}': name its field, as {topic}.FIELD"
                )
                return None
        # A system that publishes only changes is silent until it warns.
        self._levels |= {it: False for it in self._of(topic) if it.role in WARNING_ROLES}
        hear = partial(self._hear, topic)
        return self._node.create_subscription(kind, topic, hear, qos_profile(qos))

    def _hear(self, topic: str, message: Any) -> None:
        for sensor in self._of(topic):
            try:
                on = bool(sensor.selector.is_on(np.array([_value_of(sensor, message)]), Path())[0])
            except InputError:
                name = sensor.selector.name
                self.unreadable[topic] = f"{name} is not just 0 or 1: say what is on, as {name}:2"
            if topic in self.unreadable:
                self._levels.pop(sensor, None)
                continue
            if on and not self._levels.get(sensor):
                self._have_risen.add(sensor)
            self._levels[sensor] = on
        self._on_message(topic)


def _offer_of(publishers: Sequence[Any]) -> tuple[str, Qos]:
    """The most that every publisher can serve."""
    offered = [publisher.qos_profile for publisher in publishers]
    reliable = all(it.reliability == ReliabilityPolicy.RELIABLE for it in offered)
    latched = all(it.durability == DurabilityPolicy.TRANSIENT_LOCAL for it in offered)
    return min(it.topic_type for it in publishers), Qos(reliable, _DEPTH, latched)


def _value_of(sensor: Sensor, message: Any) -> float | None:
    try:
        value = attrgetter(sensor.field)(message)
    except AttributeError:
        return None
    return float(value) if isinstance(value, int | float | np.number) else None
