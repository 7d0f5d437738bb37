"""When simulated time may move on, so that a slow machine drops no frame."""

from collections.abc import Collection
from dataclasses import dataclass
from math import inf

from ldws_common.signals import HmiOutput, RecorderState, TrackState

_STAMP_ROUNDING = 1e-4  # s
_HMI_LAG = 0.06  # s by which the HMI may trail the clock: far inside the watchdogs' limits
_RECORDER_LAG = 3  # frames; its subscription holds five
_EVIDENCE_LAG = 1.0  # s by which the validator and the recorder may trail: far inside their queues
_HELD_UP = 0.1  # s of wall time that a step waits for a node that has already timed out


@dataclass
class _Follower:
    """A stamp that another node reports, and the one that it has to reach."""

    name: str
    reached: float = -inf
    wanted: float = -inf
    given_up: bool = False

    def report(self, stamp: float) -> None:
        if stamp > self.reached:
            self.reached = stamp
            self.given_up = self.given_up and self.behind

    @property
    def behind(self) -> bool:
        return self.reached < self.wanted - _STAMP_ROUNDING


class Pacer:
    """`wall` is always seconds on a steady clock; other times are simulated."""

    def __init__(self, expected: Collection[str], speed: float, patience: float) -> None:
        self._speed, self._patience = speed, patience
        self._hmi = _Follower("the HMI")
        self._system = _Follower("the answer to a frame")
        self._recorder = _Follower("the recorder")
        self._recording = _Follower("the recording of the HMI")
        self._validator = _Follower("the validator")
        self._followers = [
            follower
            for follower, needs in (
                (self._hmi, {"hmi"}),
                (self._system, {"perception", "warning", "hmi"}),
                (self._recorder, {"recorder"}),
                (self._recording, {"recorder", "hmi"}),
                (self._validator, {"validator"}),
            )
            if needs.issubset(expected)
        ]
        self._frames = [-inf] * _RECORDER_LAG
        self._start = inf
        self._time = self._wall = self._due = -inf

    def on_hmi(self, output: HmiOutput) -> None:
        self._hmi.report(output.time)
        self._system.report(output.frame_time)

    def on_recorder(self, state: RecorderState) -> None:
        self._recorder.report(state.frame_time)
        self._recording.report(state.time)

    def on_track_state(self, state: TrackState) -> None:
        self._validator.report(state.time)

    def expect_no_answer(self) -> None:
        """To the last frame."""
        self._system.wanted = -inf

    def wait(self, time: float, wall: float) -> float:
        """The longest that the clock has still to wait before it may show `time`; 0 for now."""
        due = self._due_at(time)
        for follower in self._followers:
            if follower.behind:
                due = max(due, self._wall + (_HELD_UP if follower.given_up else self._patience))
        return max(due - wall, 0.0)

    def moved(self, time: float, frame_time: float | None, wall: float) -> list[str]:
        """The clock now shows `time`, perhaps with a frame. Returns whom it newly left behind."""
        lost = [follower for follower in self._followers if follower.behind]
        names = [follower.name for follower in lost if not follower.given_up]
        for follower in lost:
            follower.given_up = True
        if self._time > -inf:
            self._hmi.wanted = time - _HMI_LAG
        self._start = min(self._start, time)
        if time - _EVIDENCE_LAG > self._start:
            self._recording.wanted = self._validator.wanted = time - _EVIDENCE_LAG
        if frame_time is not None:
            self._system.wanted = frame_time
            self._recorder.wanted, *self._frames = *self._frames, frame_time
        # Lateness is made up for only briefly, so that there is no rush after a stall.
        self._due = max(self._due_at(time), wall - _HELD_UP)
        self._time, self._wall = time, wall
        return names

    def _due_at(self, time: float) -> float:
        capped = self._speed > 0 and self._time > -inf
        return self._due + (time - self._time) / self._speed if capped else -inf
