"""A field of Marking that a detector leaves at zero would fail every run, for no visible reason."""

import math

from ldws_common.errors import InputError
from ldws_common.signals import SIDES, Lanes

_NEEDED = ("approach_speed", "confidence")
_CLEAR_MOTION = 0.5  # m across the lane, by which each of them should have been filled
_LEAST_FRAMES = 40


class LaneCheck:
    def __init__(self, name: str) -> None:
        self._name, self._unfilled, self._frames = name, list(_NEEDED), 0
        self._ranges = dict.fromkeys(SIDES, (math.inf, -math.inf))

    def add(self, lanes: Lanes) -> None:
        self._frames += bool(lanes.left or lanes.right)
        for side, (least, most) in self._ranges.items():
            if marking := lanes.marking(side):
                self._unfilled = [name for name in self._unfilled if not getattr(marking, name)]
                self._ranges[side] = min(least, marking.distance), max(most, marking.distance)
        has_moved = any(most - least > _CLEAR_MOTION for least, most in self._ranges.values())
        if self._unfilled and has_moved and self._frames >= _LEAST_FRAMES:
            problem = f"{self._name} leaves {' and '.join(self._unfilled)} at 0 in every marking"
            raise InputError(problem, "Fill it in: the warning needs it")
