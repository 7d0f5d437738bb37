"""Holds a replay up for live nodes, so that a busy machine loses no frame and trips no watchdog."""

import math

from ldws_common import topics
from ldws_common.messages import NANOSECONDS
from ldws_common.signals import HmiOutput
from track_recorder.tape import Entry, FramePlace

RUN_UP = 3 * NANOSECONDS  # before the end of a jump, for perception to settle and faults to clear
_PATIENCE, _NO_PATIENCE = 2.0, 0.02  # s of waiting for the system
_GIVE_UP_AFTER = 3  # waits in vain, one after the other
_CLOCK_LAG = 0.06  # s by which the HMI may trail the clock: far inside the watchdogs' limits
_ANSWERED_BY = (-1e-4, 0.5)  # s from a frame to the newest that the system has answered
_JUMP = 0.5  # s


class Lockstep:
    """`wall` is a steady clock in seconds."""

    def __init__(self) -> None:
        self._answer, self._clock = _Follower(_ANSWERED_BY), _Follower((-_CLOCK_LAG, _CLOCK_LAG))

    def holds_up(self, wall: float) -> bool:
        return self._answer.holds_up(wall) or self._clock.holds_up(wall)

    def on_sent(self, entry: Entry, wall: float) -> None:
        if isinstance(entry.signal, FramePlace):
            self._answer.expect(entry.signal.stamp, wall)
        elif entry.topic == topics.CLOCK.name:
            time = entry.signal / NANOSECONDS
            # After a jump, the HMI's timer needs more ticks before it fires.
            if abs(time - self._clock.reached) < _JUMP:
                self._clock.expect(time, wall)

    def on_output(self, output: HmiOutput) -> None:
        self._answer.reached, self._clock.reached = output.frame_time, output.time


class _Follower:
    """A stamp that the HMI reports, and the one that it has to come `within` this of."""

    def __init__(self, within: tuple[float, float]) -> None:
        self.reached, self._within = -math.inf, within
        self._wanted: float | None = None
        self._since, self._in_vain = 0.0, 0

    def expect(self, stamp: float, wall: float) -> None:
        self._wanted, self._since = stamp, wall

    def holds_up(self, wall: float) -> bool:
        if self._wanted is not None:
            patience = _PATIENCE if self._in_vain < _GIVE_UP_AFTER else _NO_PATIENCE
            if self._within[0] <= self.reached - self._wanted <= self._within[1]:
                self._wanted, self._in_vain = None, 0
            elif wall - self._since > patience:
                self._wanted, self._in_vain = None, self._in_vain + 1
        return self._wanted is not None
