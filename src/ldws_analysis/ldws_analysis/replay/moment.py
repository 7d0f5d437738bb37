"""What held at one position of a tape. It depends on nothing else."""

import math
from dataclasses import replace
from typing import Any

from ldws_analysis.replay.truth import Truth
from ldws_common import topics
from ldws_common.messages import NANOSECONDS
from ldws_common.r130 import KMH
from ldws_common.signals import (
    SIDES,
    HmiOutput,
    Lamp,
    Lanes,
    Observations,
    Side,
    SystemState,
    VehicleState,
)
from track_recorder.tape import LIFE, Entry, FramePlace, Tape
from track_report.review.episode import Episode
from track_report.review.scrubber import state_word
from track_report.review.strips import Curve
from track_validator.observed import LAMP, warning_word

LOOKS_AHEAD = LIFE  # for the recorded answer to the frame, and the next fix
_HISTORY = 8 * NANOSECONDS
_SAME_STAMP = 1e-4  # s


class Moment:
    """A signal that is older than half a second is missing."""

    def __init__(self, tape: Tape, position: int) -> None:
        self._tape, self.position = tape, position
        self._near = tape.between(position - LIFE, position + LOOKS_AHEAD)
        self._held = {
            (type(e.signal), e.is_recorded): e for e in self._near if e.position <= position
        }
        self.frame: Entry | None = self._held.get((FramePlace, False))
        # A fix and a frame are set against each other at the time of the exposure.
        lanes = self._held.get((Lanes, False))
        self.measured = lanes.position - lanes.age if lanes else position

    def signal(self, kind: type, *, recorded: bool = False) -> Any:
        """The recorded answer to the frame is shown with it, even if it came a little later."""
        held = self._held.get((kind, recorded))
        if recorded and self.frame:
            like = (e for e in self._near if e.is_recorded and isinstance(e.signal, kind))
            stamp = self.frame.signal.stamp
            answer = next((e for e in like if abs(_frame_time(e) - stamp) < _SAME_STAMP), None)
            held = answer if answer and answer.position > self.position else held
        return held.signal if held else None

    @property
    def warning(self) -> Side:
        state: SystemState | None = self.signal(SystemState)
        return state.warning if state else Side.NONE

    def facts(self, *, recorded: bool = False) -> dict[str, Any]:
        """What is missing is left out."""
        state: SystemState | None = self.signal(SystemState, recorded=recorded)
        output: HmiOutput | None = self.signal(HmiOutput, recorded=recorded)
        lanes: Lanes | None = self.signal(Lanes, recorded=recorded)
        vehicle: VehicleState | None = self.signal(VehicleState)
        facts: dict[str, Any] = {}
        if state:
            facts["state"] = state_word(state, with_warning=False)[0]
            facts |= {"warning": state.warning.word, "threshold": number(state.threshold, 2)}
        if output:
            facts |= {name: getattr(output, name).word for name in ("lamp", "buzzer", "seat")}
        if witnessed := self.signal(Observations, recorded=recorded):
            facts["warning"] = warning_word(witnessed) or Side.NONE.word
            for seen in witnessed.seen:
                if seen.role == LAMP:
                    facts["lamp"] = (Lamp.CONSTANT if seen.on else Lamp.OFF).word
        if lanes:
            facts |= dict(zip(("left", "right"), _seen(lanes), strict=True))
        if vehicle and not recorded:
            facts |= {"speed": number(vehicle.speed / KMH, 1), "indicator": vehicle.indicator.word}
        return facts

    def truth(self) -> dict[str, float | None]:
        """Empty without a fix. A distance is None off the map."""
        if (Truth, False) not in self._held:
            return {}
        entries = self._tape.between(self.measured - LIFE, self.position + LOOKS_AHEAD)
        [distances] = _true_distances(entries, [self.measured / NANOSECONDS])
        return dict(zip(("left", "right"), distances, strict=True))

    def history(self) -> list[list[float | None]]:
        """For each recent frame: its stamp, then the perceived and the true distances."""
        entries = self._tape.between(self.position - _HISTORY, self.position + LOOKS_AHEAD)
        frames = [e for e in entries if isinstance(e.signal, Lanes) and not e.is_recorded]
        frames = [entry for entry in frames if entry.position <= self.position]
        times = [(entry.position - entry.age) / NANOSECONDS for entry in frames]
        rows = zip(frames, _true_distances(entries, times), strict=True)
        return [[number(e.signal.time, 3), *_seen(e.signal), *true] for e, true in rows]


def episode_of(entries: list[Entry], *, recorded: bool = False) -> Episode:
    """Each signal is timed by the position at which it was measured, in seconds."""
    found: dict[type, list[Any]] = {}
    for entry in entries:
        signal = entry.signal.state if isinstance(entry.signal, Truth) else entry.signal
        if entry.is_recorded == recorded and hasattr(signal, "time"):
            timed = replace(signal, time=(entry.position - entry.age) / NANOSECONDS)
            found.setdefault(type(entry.signal), []).append(timed)
    kinds = (Lanes, SystemState, HmiOutput, VehicleState, Truth)
    in_order = (sorted(found.get(kind, ()), key=lambda signal: signal.time) for kind in kinds)
    return Episode(0.0, 0.0, (), *in_order)


def _true_distances(entries: list[Entry], times: list[float]) -> list[list[float | None]]:
    episode = episode_of([entry for entry in entries if entry.topic == topics.TRACK_STATE.name])
    sides = (
        Curve("", "", [(it.time, getattr(it, name)) for it in episode.truth]).at(times)
        for name in ("left_distance", "right_distance")
    )
    return [[number(value, 3) for value in pair] for pair in zip(*sides, strict=True)]


def _seen(lanes: Lanes) -> list[float | None]:
    return [number(m.distance, 3) if (m := lanes.marking(side)) else None for side in SIDES]


def _frame_time(entry: Entry) -> float:
    return float(getattr(entry.signal, "frame_time", entry.signal.time))


def number(value: float, places: int) -> float | None:
    """For JSON, which has no NaN."""
    return round(float(value), places) + 0.0 if math.isfinite(value) else None
