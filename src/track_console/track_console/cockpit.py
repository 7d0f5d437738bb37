"""Signals in, and out comes everything that the page shows. What is stale is left out."""

import math
from dataclasses import asdict, dataclass
from typing import Any, TypeVar, cast

from ldws_common.links import without_errno
from ldws_common.r130 import KMH
from ldws_common.signals import (
    DayLog,
    FixQuality,
    HmiOutput,
    Observations,
    RecorderState,
    RunVerdict,
    Side,
    SystemState,
    TrackState,
    VehicleState,
    VerdictCodes,
    Verdicts,
)
from track_console.coach import Coach, Phase, Wanted
from track_console.day_log import log_view, sentences
from track_console.guidance import Guidance
from track_console.scene import Body, lane_lines
from track_console.witnessed import witnessed_view
from track_validator.limits import R130, Limits
from track_validator.protocol import UN_R130, Protocol

Reading = HmiOutput | Observations | RecorderState | SystemState | TrackState | VehicleState
Kind = TypeVar("Kind", bound=Reading)

STALE_AFTER = 1.0  # s
_RECORDER_STALE_AFTER = 2.0  # s: it may report as seldom as twice a second
_LOW_DISK = 2e9  # bytes
_STANDING = 0.2  # m/s
_MOVING = 10 * KMH
_DRIFTING = 0.05  # m/s: a slower sideways speed is given no direction
_BEYOND_THE_BAND = 1.25
FIX_WORDS = {
    FixQuality.NONE: "No fix",
    FixQuality.SINGLE: "No RTK",
    FixQuality.DIFFERENTIAL: "No RTK",
    FixQuality.RTK_FLOAT: "RTK float",
    FixQuality.RTK_FIXED: "RTK fixed",
}


@dataclass(frozen=True)
class _Heard:
    reading: Reading
    at: float


class Cockpit:
    """`now` is any steady clock in real seconds: staleness is about what a person is looking at."""

    def __init__(
        self,
        body: Body,
        label: str = "",
        *,
        limits: Limits = R130,
        protocol: Protocol = UN_R130,
        steering: bool = False,
        words: bool = True,
        test: str = "",
        simulated_time: bool = False,
    ) -> None:
        self._body, self._limits, self._words = body, limits, words
        self._fixed = {
            "label": label,
            "steering": steering,
            "words": words,
            "body": asdict(body),
            "test": test,
            "simulated_time": simulated_time,
        }
        self._coach = Coach(limits)
        self._wanted: Wanted | None = None
        self.lane_left = math.inf  # m
        self._heard: dict[type, _Heard] = {}
        self._guidance = Guidance(protocol)
        self._log: DayLog | None = None
        self._listed = log_view(None, ())
        self._followed_since = 0.0  # when ground truth last began to come
        self.runs: tuple[RunVerdict, ...] = ()

    def hear(self, signal: Reading | Verdicts | VerdictCodes | DayLog, now: float) -> None:
        if isinstance(signal, VerdictCodes):
            self._guidance.hear_codes(signal)
        elif isinstance(signal, Verdicts):
            self._hear_verdicts(signal)
        elif isinstance(signal, DayLog):
            self._log, self._listed = signal, log_view(signal, self._guidance.runs)
        else:
            self._hear_reading(signal, now)

    def _hear_verdicts(self, verdicts: Verdicts) -> None:
        self._guidance.hear(verdicts)
        count = len(verdicts.runs)
        is_new = count > max(len(self.runs), self._guidance.earlier_runs)
        if is_new and not self._guidance.is_apart(count):
            self._coach.hear_verdict(sentences(*verdicts.runs[-1].reasons[:1]))
        self.runs, self._listed = verdicts.runs, log_view(self._log, self._guidance.runs)

    def _hear_reading(self, reading: Reading, now: float) -> None:
        before = self._heard.get(type(reading))
        # A part that repeats its stamp has hung. A stamp that jumps back is a looped replay.
        repeated = before is not None and before.reading.time == reading.time
        self._heard[type(reading)] = _Heard(reading, before.at if before and repeated else now)
        if isinstance(reading, TrackState) and not repeated:
            if before is None or now - before.at > STALE_AFTER:
                self._followed_since = now
            vehicle = self.fresh(VehicleState, now)
            indicator = vehicle.indicator if vehicle else Side.NONE
            self._wanted = self._guidance.wanted(reading.speed, self._limits.speeds[0])
            obstacle = self._obstacle(now)
            self._coach.follow(reading, self._wanted, self.lane_left, indicator, obstacle)

    def _obstacle(self, now: float) -> str:
        # The node listens only while a page is open, so the recorder gets time to be heard again.
        recorder = self._heard.get(RecorderState)
        if recorder and now - max(recorder.at, self._followed_since) > _RECORDER_STALE_AFTER:
            return "Wait for the recorder"
        return self._log.obstacle if self._log else ""

    def fresh(self, kind: type[Kind], now: float) -> Kind | None:
        heard = self._heard.get(kind)
        limit = _RECORDER_STALE_AFTER if kind is RecorderState else STALE_AFTER
        return cast(Kind, heard.reading) if heard and now - heard.at <= limit else None

    def view(self, now: float, clock: float = 0.0) -> dict[str, Any]:
        """`clock` is the time that marks are stamped by, or zero while it is not known."""
        track, vehicle = self.fresh(TrackState, now), self.fresh(VehicleState, now)
        hmi, system = self.fresh(HmiOutput, now), self.fresh(SystemState, now)
        recorder, witness = self.fresh(RecorderState, now), self.fresh(Observations, now)
        problems = [f"Witness: {without_errno(it)}" for it in (witness.problems if witness else ())]
        return {
            **self._fixed,
            **self._guidance.view(),
            "clock": clock,
            "log": self._listed,
            "obstacle": self._obstacle(now) if track and self._wanted else "",
            "can_tape": _stands_in_the_lane(track),
            "hmi": hmi
            and {"lamp": hmi.lamp.word, "buzzer": hmi.buzzer.word, "seat": hmi.seat.word},
            "system": system and system.state.word,
            "watched": system and _watched(system),
            "vehicle": vehicle
            and {"ignition": vehicle.ignition, "indicator": vehicle.indicator.word},
            "fix": _fix(track),
            "recorder": _recorder(recorder),
            "unwritten": bool(recorder and recorder.problem),
            **self._coaching(track),
            "speed": track and self._speed(track),
            "rate": track and self._rate(track),
            "lane": track and self._lane(track),
            "alerts": _alerts(recorder, system, hmi, vehicle) + problems,
            "by_hand": [],
            **(witnessed_view(witness) if witness and not hmi else {}),
        }

    def _coaching(self, track: TrackState | None) -> dict[str, Any]:
        advice, call = track and self._coach.advice, self._coach.call
        return {
            "moving": bool(track and track.speed > _MOVING),
            "coach": advice and asdict(advice) | {"phase": advice.phase.value},
            "call": asdict(call) | {"sound": call.sound and call.sound.value},
            "hushed": not self._words or bool(advice and advice.phase is Phase.DRIFT),
        }

    def _speed(self, track: TrackState) -> dict[str, Any] | None:
        """Ground truth's speed and no other, since a run is judged by it."""
        if not math.isfinite(speed := track.speed / KMH):
            return None
        low, high = (limit / KMH for limit in self._limits.speeds)
        return _gauge(speed, (low, high), (2 * low - high, 2 * high - low))

    def _rate(self, track: TrackState) -> dict[str, Any] | None:
        """It is a rate of departure only on the way out, at speed."""
        if not (track.on_map and math.isfinite(track.lateral_speed)):
            return None
        leftward = track.lateral_speed if track.speed > _MOVING else 0.0
        side = "" if abs(leftward) < _DRIFTING else "left" if leftward > 0 else "right"
        outward = leftward * (track.right_distance - track.left_distance) > 0
        advice, band = self._coach.advice, self._limits.rates
        gauge = _gauge(abs(leftward), band, (0.0, band[1] * _BEYOND_THE_BAND))
        departs = side and outward and (advice is None or advice.phase is Phase.DRIFT)
        wanted = self._wanted and self._wanted.rate
        return gauge | {"side": side, "wanted": wanted} | ({} if departs else {"standing": ""})

    def _lane(self, track: TrackState) -> dict[str, Any] | None:
        lines = lane_lines(track, self._body, self._limits)
        margins = {"left": track.left_margin, "right": track.right_margin}
        if not lines:
            return None
        return {
            "lines": [asdict(line) for line in lines],
            "margins": {line.side: round(margins[line.side], 2) for line in lines},
        }


def _watched(system: SystemState) -> list[str]:
    """The sides on which the system is sure enough of a marking to warn."""
    distances = {"left": system.left_distance, "right": system.right_distance}
    return [side for side, distance in distances.items() if math.isfinite(distance)]


def _stands_in_the_lane(track: TrackState | None) -> bool:
    fixed = track is not None and track.on_map and track.quality is FixQuality.RTK_FIXED
    return bool(track and fixed and track.speed < _STANDING)


def _gauge(value: float, band: tuple[float, float], scale: tuple[float, float]) -> dict[str, Any]:
    return {
        "value": round(value, 3),
        "band": [round(limit, 3) for limit in band],
        "scale": [round(end, 3) for end in scale],
        "standing": "low" if value < band[0] else "high" if value > band[1] else "within",
    }


def _fix(track: TrackState | None) -> dict[str, Any] | None:
    if track is None:
        return None
    fixed = track.quality is FixQuality.RTK_FIXED
    text = "Off the map" if fixed and not track.on_map else FIX_WORDS[track.quality]
    return {"text": text, "good": fixed and track.on_map}


def _recorder(recorder: RecorderState | None) -> dict[str, Any] | None:
    if recorder is None:
        return None
    if recorder.problem:
        return {"text": "Not recording", "good": False}
    if recorder.free_bytes < _LOW_DISK:
        return {"text": f"{recorder.free_bytes / 1e9:.1f} GB left", "good": False}
    return {"text": "Recording", "good": True}


def _alerts(
    recorder: RecorderState | None, *parts: SystemState | HmiOutput | VehicleState | None
) -> list[str]:
    alerts = [f"Recorder: {recorder.problem}"] if recorder and recorder.problem else []
    if faults := dict.fromkeys(fault for part in parts if part for fault in part.faults):
        alerts.append(f"Fault: {'; '.join(fault.replace('_', ' ') for fault in faults)}")
    return [without_errno(alert) for alert in alerts]
