"""The validator on the ROS graph."""

import math
import time
from dataclasses import replace
from functools import partial
from typing import Any

from ldws_common import topics
from ldws_common.messages import NANOSECONDS
from ldws_common.ros.node import CoreNode, run
from ldws_common.signals import GnssFix, HmiOutput, MarkKind, ProcedureMark, VerdictCodes, Verdicts
from ldws_common.vehicle import load_vehicle
from track_formats.live_fixes import LiveFixes
from track_formats.maps import load_map
from track_validator.settings import ValidatorNodeSettings
from track_validator.truth.live import LiveTracker
from track_validator.validator import Validator
from track_validator.viewers import Viewers

_STATE_PERIOD = 0.049  # s, a little under 1/20 so that 20 Hz fixes all get through
_BATCH_PERIOD = 0.05  # s
_REVIEW_PERIOD = 0.25  # s
_STRAGGLERS = 0.5  # s for signals that were sent before the last mark to arrive
_STAMP_ROUNDING = 1e-6  # s
_REWOUND = 1.0  # s by which a fix is behind the last, when a replay has gone back


class ValidatorNode(CoreNode[ValidatorNodeSettings]):
    batches = True

    def __init__(self, **options: Any) -> None:
        super().__init__("validator", ValidatorNodeSettings, **options)
        settings = self.settings
        self._new_validator = partial(
            Validator,
            load_vehicle(settings.vehicle, needs_antenna=True),
            load_map(settings.map),
            settings,
            simulated=settings.simulated or self.simulated,
        )
        self._validator = self._new_validator()
        self._tracker = LiveTracker(self._validator.site.rig)
        self._viewers = Viewers(self, self._validator.site.rig)
        self._publish_state = self.outlet(topics.TRACK_STATE)
        self._publish_verdicts = self.outlet(topics.VERDICTS)
        self._publish_codes = self.outlet(topics.VERDICT_CODES)
        self._published: object = None
        self._state_time = self._reviewed = -math.inf
        self._finish: tuple[float, float] | None = None  # the mark's stamp, and when to answer

        LiveFixes(self, settings.drivers, self._on_fix)
        self.listen(topics.HMI_OUTPUT, self._on_output)
        self.listen(topics.OBSERVATIONS, self._add)
        self.listen(topics.VEHICLE_STATE, self._add)
        self.listen(topics.SYSTEM_STATE, self._add)
        self.listen(topics.MARKS, self._on_mark)
        self.every(_BATCH_PERIOD, self.take_messages, wall=True)
        self.every(_REVIEW_PERIOD, self._review, wall=True)
        self._review()

    def _add(self, signal: object) -> None:
        self._validator.add(signal)

    def _on_fix(self, fix: GnssFix) -> None:
        if self.simulated and fix.time > 0 and self._state_time - fix.time > _REWOUND:
            # A time that is gone through twice cannot be judged, so a replay starts afresh.
            self._validator, self._finish = self._new_validator(), None
            self._reviewed = -math.inf
        self._validator.add(fix)
        if abs(fix.time - self._state_time) >= _STATE_PERIOD:
            self._state_time = fix.time
            offset = self._validator.clock_offset
            state = self._tracker.update(fix, math.nan if offset is None else offset)
            self._publish_state(state)
            self._viewers.show(fix, self._tracker.place, state.speed)
        # A simulation may run faster than the timer, which keeps real time.
        if self.simulated and self.now() - self._reviewed >= 2 * _REVIEW_PERIOD:
            self._review()

    def _on_output(self, output: HmiOutput) -> None:
        self._validator.add(output, None if self.simulated else self.arrival() / NANOSECONDS)

    def _on_mark(self, mark: ProcedureMark) -> None:
        self._validator.add(mark)
        if mark.kind == MarkKind.FINISHED:
            self._finish = (mark.time, time.monotonic() + _STRAGGLERS)

    def _publish(self, verdicts: Verdicts, codes: VerdictCodes) -> None:
        self._publish_codes(codes)  # first, so that whoever waits for the verdicts has both
        self._publish_verdicts(verdicts)

    def _review(self) -> None:
        self._reviewed = self.now()
        if self._finish is None:
            verdicts, codes = self._validator.verdicts_with_codes(self.now())
            content = repr(replace(verdicts, time=0.0))  # as text, since NaN equals nothing
            if content != self._published:
                self._published = content
                self._publish(verdicts, codes)
        elif time.monotonic() >= self._finish[1]:
            stamp = max(self.now(), self._finish[0] + _STAMP_ROUNDING)
            self._publish(*self._validator.verdicts_with_codes(stamp, final=True))
            self._finish = (self._finish[0], math.inf)


def main() -> None:
    run(ValidatorNode)


if __name__ == "__main__":
    main()
