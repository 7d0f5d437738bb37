"""The host's stamps on a timeline that never runs back, so that no record overwrites another."""

import math
from dataclasses import replace
from typing import Any, TypeVar

from ldws_common.signals import (
    GnssFix,
    HmiOutput,
    Lanes,
    Observations,
    ProcedureMark,
    SystemState,
    VehicleState,
)
from ldws_common.times import DAY, is_stamp
from track_validator.criteria import OUT_OF_ORDER
from track_validator.sessions import SessionStart

Signal = TypeVar("Signal")
_STREAMS = (HmiOutput, VehicleState, SystemState, Lanes, Observations)


class HostTimeline:
    """Give it signals in their order of arrival. Until the clock steps back, it changes none.

    The shift need not be exact: each run's offset is measured against the fixes, with the shift.
    """

    def __init__(self) -> None:
        self.shift = 0.0  # s, the timeline less the host's clock
        self._former = 0.0  # the shift before the last step, for what was under way then
        self._now = self._fix_time = -math.inf
        self._latest: dict[type, float] = {}
        self._has_arrivals = self._is_new_session = False

    def place(self, signal: Signal, arrival: float | None) -> Signal | None:
        """None for a sample of another host that would go over its own record again.

        Where no arrivals are given, those of the fixes show the steps. A fix is never moved.
        """
        if isinstance(signal, SessionStart):
            self._is_new_session = True
        if not isinstance(signal, (GnssFix, ProcedureMark, *_STREAMS)):
            return signal
        if arrival is not None:
            self._has_arrivals = True
            self._follow(arrival)
        if isinstance(signal, GnssFix):
            if not self._has_arrivals:
                self._follow_fix(signal)
        elif isinstance(signal, ProcedureMark):
            return replace(signal, time=self.placed(signal.time, age=math.inf))
        elif is_stamp(signal.time):
            return self._sample(signal)  # type: ignore[no-any-return]
        return signal

    def _follow_fix(self, fix: GnssFix) -> None:
        if fix.time < self._fix_time - OUT_OF_ORDER:  # an earlier recording, and no step
            self._now = -math.inf
        self._fix_time = fix.time
        self._follow(fix.received_time)

    def _follow(self, arrival: float) -> None:
        if not is_stamp(arrival):
            return
        elapsed = arrival + self.shift - self._now
        if abs(elapsed) > OUT_OF_ORDER:
            if self._is_new_session and elapsed < 0:
                # How long the break lasted is not known. No entry is backdated across so much.
                self._former, self.shift = self.shift, self._now + DAY - arrival
            elif self._is_now(arrival + self._former) and not self._is_new_session:
                self._former, self.shift = self.shift, self._former
            elif elapsed < 0:
                self._former, self.shift = self.shift, self._now - arrival
            elif elapsed > DAY and self.shift:  # or each boot in 1970 would add decades
                self._former, self.shift = self.shift, max(self._now + DAY - arrival, 0.0)
        self._now, self._is_new_session = max(self._now, arrival + self.shift), False

    def _is_now(self, time: float) -> bool:
        return abs(time - self._now) <= OUT_OF_ORDER

    def placed(self, stamp: float, age: float = OUT_OF_ORDER) -> float:
        """One that would lie in the future was made before the step, at most `age` ago."""
        is_future = stamp + self.shift > self._now + OUT_OF_ORDER / 2
        was_before = -age <= stamp + self._former - self._now <= OUT_OF_ORDER
        return stamp + (self._former if is_future and was_before else self.shift)

    def _sample(self, signal: Any) -> Any:
        time = self.placed(signal.time)
        if time < min(self._now, self._latest.get(type(signal), -math.inf)) - OUT_OF_ORDER:
            return None
        self._latest[type(signal)] = time
        if not (self.shift or self._former):
            return signal
        moved: dict[str, Any] = {"time": time}
        if getattr(signal, "frame_time", 0.0):
            moved["frame_time"] = self.placed(signal.frame_time)
        if isinstance(signal, Observations):
            seen = (replace(s, seen_time=self.placed(s.seen_time)) for s in signal.seen)
            moved["seen"] = tuple(seen)
        return replace(signal, **moved)


def shifted(signal: Any, by: float) -> Any:
    """With all its stamps so many seconds later."""
    if not by:
        return signal
    moved: dict[str, Any] = {"time": signal.time + by}
    if getattr(signal, "frame_time", 0.0):
        moved["frame_time"] = signal.frame_time + by
    if isinstance(signal, Observations):
        moved["seen"] = tuple(replace(it, seen_time=it.seen_time + by) for it in signal.seen)
    return replace(signal, **moved)
