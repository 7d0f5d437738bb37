"""The thin shell that puts a core on the ROS graph."""

import importlib
import os
import signal
import sys
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import cache
from typing import Any, Generic, NoReturn, TypeVar

import rclpy
from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

from ldws_common.dds import other_middleware, starting_node
from ldws_common.deadline import exit_within
from ldws_common.errors import InputError
from ldws_common.messages import NANOSECONDS, from_message, to_message
from ldws_common.ros.inbox import Inbox
from ldws_common.ros.parameters import declare
from ldws_common.ros.spinning import PULSE_PERIOD, Pulse, Tick, spin
from ldws_common.scheduling import PRIORITIES, REAL_TIME_VARIABLE, set_priority
from ldws_common.settings import Settings, checked, nest
from ldws_common.topics import Qos, Topic

Value = TypeVar("Value")
Model = TypeVar("Model", bound=Settings)

BAD_SETUP = 2
_CRASHED = 1
_LEAVING_TIME = 5  # s
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_stop_signals: list[int] = []  # those that this process has been sent


@cache
def message_class(message_type: str) -> Any:
    package, _, name = message_type.split("/")
    return getattr(importlib.import_module(f"{package}.msg"), name)


def qos_profile(qos: Qos) -> QoSProfile:
    return QoSProfile(
        depth=qos.depth,
        reliability=ReliabilityPolicy.RELIABLE if qos.reliable else ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if qos.latched else DurabilityPolicy.VOLATILE,
    )


def _our_message_class(name: str) -> Any:
    return message_class(f"ldws_msgs/msg/{name}")


class Outlet(Generic[Value]):
    """Call it with a value to publish."""

    def __init__(self, node: Node, topic: Topic[Value]) -> None:
        self._converts, self._frame = topic.signal is not None, topic.frame
        self._publisher = node.create_publisher(
            message_class(topic.message_type), topic.name, qos_profile(topic.qos)
        )

    def __call__(self, value: Value) -> None:
        self._publisher.publish(self.message(value))

    def send(self, message: Any) -> None:
        """A ROS message as it is, or its serialised bytes."""
        self._publisher.publish(message)

    def message(self, value: Value) -> Any:
        message: Any = to_message(value, _our_message_class) if self._converts else value
        if hasattr(message, "header") and not message.header.frame_id:
            message.header.frame_id = self._frame
        return message

    @property
    def listeners(self) -> int:
        return int(self._publisher.get_subscription_count())


class CoreNode(Node, Generic[Model]):  # type: ignore[misc]
    """A node whose parameters come from a Settings model, and whose topics carry signals."""

    batches = False  # on the host's clock, messages then wait for `take_messages`

    def __init__(self, name: str, model: type[Model], **options: Any) -> None:
        self._inbox = Inbox()
        super().__init__(name, **options)
        self.settings = declare(self, model)
        self.simulated = bool(self.get_parameter("use_sim_time").value)
        self.finished = False  # set it to end the process
        self.guests: list[Node] = []  # other nodes of this process, which it spins too
        self._steady_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._ticks: list[Tick] = []
        self._batches = self.batches and not self.simulated
        self.add_on_set_parameters_callback(self._on_set_parameters)

    @property
    def subscriptions(self) -> Iterator[Any]:
        """Those that an executor is to serve."""
        return (it for it in super().subscriptions if it not in self._inbox.subscriptions)

    def destroy_subscription(self, subscription: Any) -> bool:
        if subscription in self._inbox.subscriptions:
            self._inbox.subscriptions.remove(subscription)
        return bool(super().destroy_subscription(subscription))

    def now(self) -> float:
        """The time for stamps. Under simulated time it is zero until /clock has been heard."""
        return float(self.get_clock().now().nanoseconds / NANOSECONDS)

    def steady(self) -> float:
        """The time for watchdogs, which a step of the host's clock must not move."""
        return self.now() if self.simulated else time.monotonic()

    def take_messages(self) -> None:
        self._inbox.deliver()

    def arrival(self) -> int:
        """When the message in hand reached this process, in ns, however long it then waited."""
        return self._inbox.arrival if self._batches else int(self.get_clock().now().nanoseconds)

    def outlet(self, topic: Topic[Value]) -> Outlet[Value]:
        return Outlet(self, topic)

    def listen(self, topic: Topic[Value], callback: Callable[[Value], None]) -> Any:
        """Returns the subscription."""

        def receive(message: Any) -> None:
            try:
                value = from_message(topic.signal, message) if topic.signal else message
            except ValueError as error:
                self.get_logger().warning(f"Ignored on {topic.name}: {error}", once=True)
            else:
                callback(value)

        return self._subscribe(topic, receive, raw=False)

    def listen_to_bytes(self, topic: Topic[Any], callback: Callable[[bytes], None]) -> None:
        """For the message as it was serialised."""
        self._subscribe(topic, callback, raw=True)

    def _subscribe(self, topic: Topic[Any], callback: Callable[[Any], None], *, raw: bool) -> Any:
        kind, qos = message_class(topic.message_type), qos_profile(topic.qos)
        subscription = self.create_subscription(kind, topic.name, callback, qos, raw=raw)
        if self._batches:
            self._inbox.subscriptions.append(subscription)
        return subscription

    def every(
        self, period: float, callback: Callable[[], None], *, wall: bool = False
    ) -> Callable[[], None]:
        """Call back on the `steady` time base or, with `wall`, in real time even in simulation.

        Calling what it returns starts the period again, on the host's clock.
        """
        if self.simulated:
            self.create_timer(period, callback, clock=self._steady_clock if wall else None)
            return lambda: None
        tick = Tick(period, callback)
        self._ticks.append(tick)
        timer = self.create_timer(period, tick, clock=self._steady_clock)

        def put_off() -> None:
            timer.reset()
            tick.put_off()

        return put_off

    def spin(self) -> None:
        """Until it has finished or a signal ends it. In a simulation, a backlog is no flood."""
        pulse = None if self.simulated else Pulse()
        if pulse:
            self.create_timer(PULSE_PERIOD, pulse, clock=self._steady_clock)
        spin([self, *self.guests], lambda: bool(_stop_signals or self.finished), self._ticks, pulse)
        self.take_messages()

    def close(self) -> None:
        """Release devices and files. Called once, however the node ends."""

    def _on_set_parameters(self, changes: list[Parameter]) -> SetParametersResult:
        if any(change.name == "use_sim_time" for change in changes):
            return SetParametersResult(successful=False, reason="Set use_sim_time at the start.")
        values = nest({c.name: c.value for c in changes}, self.settings.model_dump())
        try:
            self.settings = checked(type(self.settings), values, self.get_name())
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)


class _StopRequestedError(Exception):
    pass


def give_way_to_a_stop() -> None:
    """Call it again and again in a long wait, which a stop signal then ends."""
    if _stop_signals:
        raise _StopRequestedError


def run(make_node: Callable[[], CoreNode[Any]], *, sends_frames: bool = False) -> None:
    """The whole of a node's `main`: spin until it has finished or a signal ends it."""
    # Not an exception: a second Ctrl-C must not interrupt the closing of a bag or an output.
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda number, _: _stop_signals.append(number))
    node, status = None, 0
    try:
        with starting_node(sys.argv, sends_frames=sends_frames):
            rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
            node = make_node()
        if sends_frames and (middleware := other_middleware()):
            node.get_logger().warning(
                f"The profile for large frames does not apply to {middleware}: frames may be lost"
            )
        with closing(node):
            # Only now, as the imports of a node that restarts must not hold up the others.
            if os.environ.get(REAL_TIME_VARIABLE) == "1" and not node.simulated:
                set_priority(PRIORITIES.get(node.get_name(), 0))
            node.spin()
    except _StopRequestedError:
        pass
    except InputError as error:
        print(error, file=sys.stderr)
        status = BAD_SETUP
    except Exception:  # noqa: BLE001 (shown now, as leaving the graph may never return)
        traceback.print_exc()
        status = _CRASHED
    _leave_the_graph(node, status)


def _leave_the_graph(node: Node | None, status: int) -> NoReturn:
    """Fast DDS 2.14 may spin for ever as it deletes a participant while a peer is leaving too.

    It waits for a discovery callback without letting go of the lock which that callback needs.
    Devices and files are closed by now, so nothing is lost by not waiting.
    """
    for number in _STOP_SIGNALS:  # Python drops its handlers as it ends, but not this
        signal.signal(number, signal.SIG_IGN)
    if os.environ.get(REAL_TIME_VARIABLE) == "1":
        set_priority(0)
    exit_within(_LEAVING_TIME, status)
    if node:
        node.destroy_node()
    rclpy.try_shutdown()
    sys.exit(status)
