"""Talks the driver through one departure after another. It advises, and the validator judges."""

import math
from collections import deque
from dataclasses import dataclass, replace
from enum import Enum

from ldws_common.r130 import KMH
from ldws_common.signals import FixQuality, Side, TrackState
from track_console.sounds import Sound
from track_validator.limits import Limits

_REACTION = 0.8  # s from a sound until the vehicle answers it
_STEERING_PAUSE, _SPEED_PAUSE = 0.9, 1.8  # s between nudges, so that the last has taken effect
_FIRST_NUDGE = 1.8  # s after the call to drift
_SMOOTHING = 0.25  # s, of the live rate
_STEADY = 0.06  # m/s across the lane; the validator allows a little more
_SURELY = 0.3  # s of steady driving beyond what the validator asks
_RATE_SLACK = 0.2  # of the wanted rate
_PAST_THE_LINE = 0.03  # m, for the error of a live margin
_GIVEN_UP = 0.15  # m back toward the centre
_NOT_STARTED = 6.0  # s after the call
_COMING_BACK = 3.0  # s of lane for the way back
_VERDICT_WITHIN = 6.0  # s after the limit line
_TO_ANNOUNCE, _TO_HEAR_A_VERDICT, _TO_HEAR_WHY = 2.0, 1.5, 5.0  # s of speech
_NEARLY_AT_SPEED = 0.75  # of the test speed; below it the driver knows
_OFF_SPEED, _WELL_OFF_SPEED = 0.5, 0.8  # of the way from the middle of the band to its edge
_CENTRED = 0.75  # of the band in which a run may start
_GAP = 2.0  # s without a fix, after which nothing that was known holds


class Phase(Enum):
    WAIT = "wait"
    SPEED = "speed"
    CENTRE = "centre"
    HOLD = "hold"
    DRIFT = "drift"
    BACK = "back"
    LANE_ENDS = "lane_ends"


@dataclass(frozen=True)
class Wanted:
    """The run that the validator asks for."""

    side: Side
    rate: float  # m/s
    speed: float  # m/s


@dataclass(frozen=True)
class Call:
    """Something to hear. Its number tells it from an equal one before it."""

    number: int = 0
    sound: Sound | None = None
    words: str = ""


@dataclass(frozen=True)
class Advice:
    phase: Phase
    text: str
    detail: str = ""


@dataclass
class _Drift:
    side: Side
    called: float
    farthest: float = 0.0  # m from the centre


class Coach:
    """Time is that of the fixes."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self.advice: Advice | None = None
        self.call = Call()
        self.rate = 0.0  # m/s to the left, smoothed
        self._now = self._called = self._speed_called = self._ready_at = -math.inf
        self._steady_at = -math.inf
        self._offsets: deque[tuple[float, float]] = deque()
        self._drift: _Drift | None = None
        self._announced: Wanted | None = None
        self._lesson = ""  # what went wrong last

    def hear_verdict(self, why_not: str) -> None:
        self._lesson = why_not
        self._ready_at = self._now + (_TO_HEAR_WHY if why_not else _TO_HEAR_A_VERDICT)

    def follow(
        self,
        track: TrackState,
        wanted: Wanted | None,
        lane_left: float,
        indicator: Side,
        obstacle: str = "",
    ) -> None:
        """`obstacle` says what to put right before a run can count, besides the driving."""
        self._measure(track)
        before = self.advice
        if before and before.phase is Phase.BACK and self._is_astray(track):
            return
        is_the_driving = not obstacle
        obstacle = obstacle or _obstacle(track, indicator)
        if self._drift and obstacle:
            self.advice = self._turn_back("Steer back", f"{obstacle}.")
            if not is_the_driving:  # it would still be shown after it has been put right
                self._lesson = ""
        elif wanted is None:
            if before and track.speed > self._limits.speeds[0]:
                self._say(Sound.END)
            self.advice = self._drift = self._announced = None
        elif self._drift:
            self.advice = self._drifting(self._drift, track, wanted, lane_left)
        elif obstacle:
            self.advice = Advice(Phase.WAIT, obstacle)
            if self.advice != before:
                self._say(None, f"{obstacle}.")
        else:
            self.advice = self._preparing(track, wanted, lane_left)
            had_ended = before is not None and before.phase is Phase.LANE_ENDS
            if self.advice.phase is Phase.LANE_ENDS and not had_ended:
                self._say(Sound.END, "The lane ends. Turn round.")

    def _measure(self, track: TrackState) -> None:
        period, self._now = track.time - self._now, track.time
        if not 0 <= period < _GAP:
            self._offsets.clear()
            self._called = self._speed_called = self._ready_at = -math.inf
            self.advice = self._drift = None
            period = math.inf
        if _is_placed(track):
            self.rate += (track.lateral_speed - self.rate) * -math.expm1(-period / _SMOOTHING)
            self._offsets.append((track.time, _offset(track)))
        else:
            self._offsets.clear()
        since = track.time - self._limits.centre_hold - _SURELY
        while len(self._offsets) > 1 and self._offsets[1][0] <= since:
            self._offsets.popleft()

    def _is_astray(self, track: TrackState) -> bool:
        return _is_placed(track) and abs(_offset(track)) > self._limits.centre_band + _GIVEN_UP

    def _is_steady(self) -> bool:
        span = self._now - self._offsets[0][0]
        offsets = [offset for _, offset in self._offsets]
        held = span >= self._limits.centre_hold + _SURELY
        centred = max(map(abs, offsets)) < _CENTRED * self._limits.centre_band
        return held and centred and max(offsets) - min(offsets) < _STEADY * span

    def _preparing(self, track: TrackState, wanted: Wanted, lane_left: float) -> Advice:
        if min(track.left_margin, track.right_margin) < 0:
            return self._turn_back("Steer back", "")
        across = _margin(track, wanted.side) / wanted.rate
        if lane_left < wanted.speed * (_REACTION + across + _COMING_BACK):
            return Advice(Phase.LANE_ENDS, "Lane ends", f"{lane_left:.0f} m left. Turn round.")
        error = self._speed_error(track, wanted)
        if abs(error) > _WELL_OFF_SPEED:
            if track.speed > _NEARLY_AT_SPEED * wanted.speed:
                self._nudge_speed(error)
            text = f"{'Speed up' if error < 0 else 'Slow down'} to {wanted.speed / KMH:.0f}"
            return Advice(Phase.SPEED, text, self._lesson)
        if self._is_steady():
            self._steady_at = self._now
        elif side := self._uncalled_drift(track):
            self._drift, self._announced = _Drift(side, self._now), None
            return _drift_advice(side, wanted)
        heading_for = _offset(track) + _REACTION * self.rate
        if abs(heading_for) > self._limits.centre_band / 2 and not self._is_steady():
            self._nudge(-heading_for)
        elif abs(error) > _OFF_SPEED:
            self._nudge_speed(error)
        if abs(_offset(track)) > _CENTRED * self._limits.centre_band:
            text = "Centre ▶" if _offset(track) > 0 else "◀ Centre"
            return Advice(Phase.CENTRE, text, self._lesson)
        return self._holding(wanted)

    def _uncalled_drift(self, track: TrackState) -> Side:
        """A driver who knows the test may not wait, and that run counts too."""
        side = Side.LEFT if _offset(track) > 0 else Side.RIGHT
        from_steady = 0 <= self._now - self._steady_at < _NOT_STARTED / 2
        is_outside = abs(_offset(track)) > self._limits.centre_band
        departs = side.sign * self.rate > self._limits.rates[0]
        return side if from_steady and is_outside and departs else Side.NONE

    def _holding(self, wanted: Wanted) -> Advice:
        pace = "gently" if wanted.rate < sum(self._limits.rates) / 2 else "briskly"
        coming = f"Next: {wanted.side.word}, {pace}."
        if self._now >= self._ready_at and self._announced != wanted:
            self._announced, self._ready_at = wanted, self._now + _TO_ANNOUNCE
            self._say(None, f"Hold. {coming}")
        is_quiet = self._now >= max(self._ready_at, self._called + _REACTION)
        if not (is_quiet and self._is_steady()):
            return Advice(Phase.HOLD, "Hold steady", self._lesson or coming)
        self._drift, self._announced, self._lesson = _Drift(wanted.side, self._now), None, ""
        self._say(Sound(f"{pace}-{wanted.side.word}"))
        return _drift_advice(wanted.side, wanted)

    def _drifting(
        self, drift: _Drift, track: TrackState, wanted: Wanted, lane_left: float
    ) -> Advice:
        band = self._limits.centre_band
        if drift.side.sign * _offset(track) < -band - _GIVEN_UP:  # the other side counts too
            drift.side = Side.LEFT if _offset(track) > 0 else Side.RIGHT
            drift.farthest = 0.0
        aside, error = drift.side.sign * _offset(track), self._speed_error(track, wanted)
        drift.farthest = max(drift.farthest, aside)
        if _margin(track, drift.side) < -_PAST_THE_LINE:
            self._ready_at = self._now + _VERDICT_WITHIN
            return replace(self._turn_back("Steer back", ""), detail="Far enough.")
        inside = min(track.left_distance, track.right_distance) > 0
        if abs(error) > 1 and inside:
            return self._turn_back("Steer back", "Too fast." if error > 0 else "Too slow.")
        if lane_left < track.speed * _COMING_BACK / 2:
            return self._turn_back("Steer back", "The lane ends.")
        if drift.farthest > band and drift.farthest - aside > _GIVEN_UP:
            return self._turn_back("Back to the centre", "Turned back before the limit line.")
        if aside < band and self._now - drift.called > _NOT_STARTED:
            self._drift = None
        elif self._now - drift.called > _FIRST_NUDGE:
            shortfall = wanted.rate - drift.side.sign * self.rate
            if abs(shortfall) > max(_RATE_SLACK * wanted.rate, _STEADY):
                self._nudge(drift.side.sign * shortfall)
            elif abs(error) > _OFF_SPEED:
                self._nudge_speed(error)
        return _drift_advice(drift.side, wanted)

    def _turn_back(self, text: str, why: str) -> Advice:
        self._drift, self._lesson, self._steady_at = None, why, -math.inf
        self._say(Sound.BACK, f"Back. {why}".strip())
        return Advice(Phase.BACK, text, why)

    def _speed_error(self, track: TrackState, wanted: Wanted) -> float:
        """1 at the top of the band, and -1 at its bottom."""
        slowest, fastest = self._limits.speeds
        middle = (slowest + fastest) / 2 if slowest <= wanted.speed <= fastest else wanted.speed
        return (track.speed - middle) / ((fastest - slowest) / 2)

    def _nudge(self, leftward: float) -> None:
        if self._now - self._called >= _STEERING_PAUSE:
            self._say(Sound.LEFT if leftward > 0 else Sound.RIGHT)

    def _nudge_speed(self, error: float) -> None:
        is_due = self._now - self._speed_called >= _SPEED_PAUSE
        if is_due and self._now - self._called >= _STEERING_PAUSE:
            self._speed_called, sound = self._now, Sound.SLOWER if error > 0 else Sound.FASTER
            self._say(sound, "" if self._drift else sound.value)

    def _say(self, sound: Sound | None, words: str = "") -> None:
        self.call = Call(self.call.number + 1, sound, words)
        if sound:
            self._called = self._now


def _is_placed(track: TrackState) -> bool:
    figures = _offset(track) + track.left_margin + track.right_margin
    return track.on_map and math.isfinite(figures + track.lateral_speed + track.speed)


def _obstacle(track: TrackState, indicator: Side) -> str:
    if track.quality is not FixQuality.RTK_FIXED:
        return "Wait for an RTK fix"
    if not _is_placed(track):
        return "Drive into the surveyed lane"
    return "" if indicator is Side.NONE else "Switch the indicator off"


def _offset(track: TrackState) -> float:
    """Metres left of the lane's centre."""
    return (track.right_distance - track.left_distance) / 2


def _margin(track: TrackState, side: Side) -> float:
    return track.left_margin if side is Side.LEFT else track.right_margin


def _drift_advice(side: Side, wanted: Wanted) -> Advice:
    text = "◀ Drift left" if side is Side.LEFT else "Drift right ▶"
    return Advice(Phase.DRIFT, text, f"At {wanted.rate:g} m/s, until told to steer back.")
