"""Runs a node's callbacks so that no flood of messages holds up its watchdogs."""

import time
from collections.abc import Callable, Sequence

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

try:  # it halves a node's CPU time, where this Jazzy is new enough to have it
    from rclpy.experimental import EventsExecutor as Executor
except ImportError:
    Executor = SingleThreadedExecutor

PULSE_PERIOD = 0.1  # s
_STOP_CHECK_PERIOD = 0.1  # s
_OVERDUE = 0.01  # s after which a timer counts the callbacks that go ahead of it
_QUEUED_AHEAD = 10  # callbacks after which it goes ahead of them
_FLOOD = 500  # callbacks ahead of a pulse that is never on time; fewer are a slow moment


class Tick:
    """A timer's callback, which knows when it is kept waiting behind messages."""

    def __init__(self, period: float, callback: Callable[[], None]) -> None:
        self._period, self._callback = period, callback
        self._last, self._passed_over, self._went_ahead = time.monotonic(), 0, False

    def __call__(self) -> None:
        """Its turn in the executor's queue."""
        had_it = self._went_ahead and time.monotonic() - self._last < self._period / 2
        self._went_ahead = False
        if not had_it:
            self._run()

    def passed_over(self, now: float) -> int:
        """Ask once for each callback that has run."""
        self._passed_over += now - self._last > self._period + _OVERDUE
        return self._passed_over

    def put_off(self) -> None:
        """Its work has just been done, so its period starts again."""
        self._last, self._passed_over = time.monotonic(), 0

    def go_ahead(self) -> None:
        self._went_ahead = True
        self._run()

    def _run(self) -> None:
        self.put_off()
        self._callback()


class Pulse:
    """A timer that always waits its turn, and so shows a backlog that does not clear."""

    def __init__(self) -> None:
        self._last, self._passed_over = time.monotonic(), 0

    def __call__(self) -> None:
        now = time.monotonic()
        if now - self._last < 1.5 * PULSE_PERIOD:
            self._passed_over = 0
        self._last = now

    def is_starved(self, now: float) -> bool:
        """Ask once for each callback that has run."""
        self._passed_over += now - self._last > 1.5 * PULSE_PERIOD
        return self._passed_over > _FLOOD


def spin(
    nodes: Sequence[Node], is_over: Callable[[], bool], ticks: Sequence[Tick], pulse: Pulse | None
) -> None:
    """The events executor has one queue without a bound, so `ticks` are let past it.

    If even the `pulse` is starved, the ordinary executor takes over: each timer and topic gets its
    turn, and DDS drops the rest.
    """
    executor = Executor()
    for node in nodes:
        executor.add_node(node)
    while pulse and not (isinstance(executor, SingleThreadedExecutor) or is_over()):
        executor.spin_once(_STOP_CHECK_PERIOD)
        now = time.monotonic()
        for tick in ticks:
            if tick.passed_over(now) > _QUEUED_AHEAD:
                tick.go_ahead()
        if pulse.is_starved(now):
            starved, executor = executor, SingleThreadedExecutor()
            for node in nodes:
                starved.remove_node(node)
                executor.add_node(node)
    while not is_over():
        executor.spin_once(_STOP_CHECK_PERIOD)
