"""The thin shell that puts a core on the ROS graph."""

import importlib
import signal
import sys
import time
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import rclpy
from rcl_interfaces.msg import SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions

from ldws_common.dds import starting_node
from ldws_common.errors import InputError
from ldws_common.messages import NANOSECONDS, from_message, to_message
from ldws_common.ros.parameters import declare
from ldws_common.settings import Settings, checked, nest
from ldws_common.topics import Qos, Topic

try:  # it halves a node's CPU time, where this Jazzy is new enough to have it
    from rclpy.experimental import EventsExecutor as Executor
except ImportError:
    Executor = SingleThreadedExecutor

Value = TypeVar("Value")
Model = TypeVar("Model", bound=Settings)

BAD_SETUP = 2
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_STOP_CHECK_PERIOD = 0.1  # s
_PULSE_PERIOD, _PULSE_OVERDUE = 0.1, 0.15  # s
_QUEUED_AHEAD = 20  # callbacks; fewer are a slow moment, not a flood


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
        self._converts = topic.signal is not None
        self._publisher = node.create_publisher(
            message_class(topic.message_type), topic.name, qos_profile(topic.qos)
        )

    def __call__(self, value: Value) -> None:
        self._publisher.publish(self.message(value))

    def message(self, value: Value) -> Any:
        return to_message(value, _our_message_class) if self._converts else value

    @property
    def listeners(self) -> int:
        return int(self._publisher.get_subscription_count())


class CoreNode(Node, Generic[Model]):  # type: ignore[misc]
    """A node whose parameters come from a Settings model, and whose topics carry signals."""

    def __init__(self, name: str, model: type[Model], **options: Any) -> None:
        super().__init__(name, **options)
        self.settings = declare(self, model)
        self.simulated = bool(self.get_parameter("use_sim_time").value)
        self.finished = False  # set it to end the process
        self._steady_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self.add_on_set_parameters_callback(self._on_set_parameters)

    def now(self) -> float:
        """The time for stamps. Under simulated time it is zero until /clock has been heard."""
        return float(self.get_clock().now().nanoseconds / NANOSECONDS)

    def steady(self) -> float:
        """The time for watchdogs, which a step of the host's clock must not move."""
        return self.now() if self.simulated else time.monotonic()

    def outlet(self, topic: Topic[Value]) -> Outlet[Value]:
        return Outlet(self, topic)

    def listen(self, topic: Topic[Value], callback: Callable[[Value], None]) -> None:
        def receive(message: Any) -> None:
            try:
                value = from_message(topic.signal, message) if topic.signal else message
            except ValueError as error:
                self.get_logger().warning(f"Ignored on {topic.name}: {error}", once=True)
            else:
                callback(value)

        self.create_subscription(
            message_class(topic.message_type), topic.name, receive, qos_profile(topic.qos)
        )

    def every(self, period: float, callback: Callable[[], None], *, wall: bool = False) -> None:
        """Call back on the `steady` time base or, with `wall`, in real time even in simulation."""
        clock = self.get_clock() if self.simulated and not wall else self._steady_clock
        self.create_timer(period, callback, clock=clock)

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


def run(make_node: Callable[[], CoreNode[Any]], *, sends_frames: bool = False) -> None:
    """The whole of a node's `main`: spin until it has finished or a signal ends it."""
    stop_signals: list[int] = []
    # Not an exception: a second Ctrl-C must not interrupt the closing of a bag or an output.
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda number, _: stop_signals.append(number))
    try:
        with starting_node(sends_frames=sends_frames):
            rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
            node = make_node()
        _spin(node, stop_signals)
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_SETUP)
    finally:
        rclpy.try_shutdown()
        for number in _STOP_SIGNALS:  # Python drops its handlers as it ends, but not this
            signal.signal(number, signal.SIG_IGN)


class _Pulse:
    """A timer that shows when timers are kept waiting behind messages."""

    def __init__(self, node: CoreNode[Any]) -> None:
        self._beat()
        node.every(_PULSE_PERIOD, self._beat, wall=True)

    def _beat(self) -> None:
        self._last, self._passed_over = time.monotonic(), 0

    def is_starved(self) -> bool:
        """Ask once for each callback that has run."""
        self._passed_over += time.monotonic() - self._last > _PULSE_OVERDUE
        return self._passed_over > _QUEUED_AHEAD


def _spin(node: CoreNode[Any], stop_signals: list[int]) -> None:
    """The events executor has one queue without a bound, where a flood holds up the watchdogs.

    The ordinary one then takes over: each timer and topic gets its turn, and DDS drops the rest.
    Under simulated time a backlog is no flood, and is best worked off in order.
    """
    executor, pulse = Executor(), _Pulse(node)
    executor.add_node(node)
    try:
        while not (stop_signals or node.finished):
            executor.spin_once(_STOP_CHECK_PERIOD)
            may_switch = not (node.simulated or isinstance(executor, SingleThreadedExecutor))
            if may_switch and pulse.is_starved():
                executor.remove_node(node)
                executor = SingleThreadedExecutor()
                executor.add_node(node)
    finally:
        node.close()
        node.destroy_node()
