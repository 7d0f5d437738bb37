"""How the vehicle was driven between crossings, from a rough look at each fix."""

from enum import Enum, auto

import numpy as np

from ldws_common import r130
from ldws_common.arrays import Floats
from ldws_common.signals import SIDES, Side
from track_validator import criteria
from track_validator.limits import Limits
from track_validator.smoothing import Mask
from track_validator.spells import Spell, united
from track_validator.steps import Steps
from track_validator.truth.fixes import Fixes

_SLOWEST_FIXES = 1.5  # s apart
_SAMPLED_EVERY = 0.25  # s
_FLICKER = 0.5  # s; a shorter break does not end a spell


class Motion(Enum):
    UNKNOWN = auto()
    STANDING = auto()
    CREEPING = auto()
    DRIVING = auto()
    ACTIVE = auto()  # so fast that the system has to be active


def motion_at(speed: float, limits: Limits) -> Motion:
    if not np.isfinite(speed):
        return Motion.UNKNOWN
    if abs(speed) < criteria.STANDING_SPEED:
        return Motion.STANDING
    if speed > limits.active_above + criteria.SPEEDOMETER_ERROR * r130.KMH:
        return Motion.ACTIVE
    return Motion.DRIVING if speed > criteria.DRIVING_SPEED else Motion.CREEPING


class Driving:
    """Times are GNSS time."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._recent = np.empty((2, 0))  # times, and how far left of the lane's centre
        self.motion: Steps[Motion] = Steps(_SLOWEST_FIXES)
        self.in_lane: Steps[bool] = Steps(_SLOWEST_FIXES)
        self.covered: list[Spell] = []  # there were fixes
        self.fixed: list[Spell] = []  # and they were RTK-fixed
        self.at_speed: list[Spell] = []  # in a lane, and fast enough for warnings
        self.heading_for: dict[Side, list[Spell]] = {side: [] for side in SIDES}  # or near its line

    def add(self, fixes: Fixes, speed: Floats, leftward: Floats, room: Floats) -> None:
        """`room` is from either tyre to its marking at the centre. Outside a lane it is NaN."""
        time, in_lane = fixes.time, np.isfinite(room)
        stated = np.where(np.isfinite(fixes.speed), fixes.speed, speed)
        new_slot = np.diff(np.floor(time / _SAMPLED_EVERY), prepend=np.floor(self._latest())) != 0
        for row in np.flatnonzero(new_slot).tolist():
            self.motion.add(float(time[row]), motion_at(stated[row], self._limits))
            self.in_lane.add(float(time[row]), bool(in_lane[row]))
        _extend(self.covered, time, np.ones(len(time), bool), criteria.FIXES_MISSING)
        _extend(self.fixed, time, fixes.fixed, criteria.FIXES_MISSING)
        _extend(self.at_speed, time, in_lane & (speed > self._limits.active_above), _FLICKER)

        earlier = self._recent[:, self._recent[0] < time[0]]
        recent = np.hstack([earlier, [time, np.where(in_lane, leftward, np.nan)]])
        self._recent = recent[:, recent[0] >= time[-1] - criteria.HEADING_TIME]
        gain = leftward - recent[1, np.searchsorted(recent[0], time - criteria.HEADING_TIME)]
        for side, spells in self.heading_for.items():
            aside = side.sign * leftward
            heading = (side.sign * gain >= criteria.HEADING_GAIN) & (
                aside > criteria.HEADING_OFFSET
            )
            _extend(spells, time, heading & in_lane, _FLICKER, since=criteria.HEADING_TIME)
            _extend(spells, time, room - aside < criteria.NEAR_A_LINE, _FLICKER)

    def _latest(self) -> float:
        return max(self.motion.latest, 0.0) / _SAMPLED_EVERY


def _extend(spells: list[Spell], time: Floats, on: Mask, bridge: float, since: float = 0.0) -> None:
    if len(times := time[on]):
        breaks = np.flatnonzero(np.diff(times) > bridge)
        starts, ends = times[np.append(0, breaks + 1)] - since, times[np.append(breaks, -1)]
        new = list(zip(starts.tolist(), ends.tolist(), strict=True))
        while spells and spells[-1][1] >= starts[0] - bridge:
            new.append(spells.pop())
        spells += united(new, bridge)
