"""The validator on the ROS graph."""

import math
import time
from functools import partial
from typing import Any

from ldws_common import topics
from ldws_common.messages import NANOSECONDS
from ldws_common.ros.node import CoreNode, run
from ldws_common.signals import GnssFix, MarkKind, ProcedureMark
from ldws_common.vehicle import load_vehicle
from track_formats.live_fixes import LiveFixes
from track_formats.maps import load_map
from track_validator.news import STATE_PERIOD, News
from track_validator.sessions import SessionStart, without_statements
from track_validator.settings import ValidatorNodeSettings
from track_validator.truth.live import LiveTracker
from track_validator.validator import Review, Validator
from track_validator.viewers import Viewers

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
            without_statements(settings),
            simulated=settings.simulated or self.simulated,
        )
        self._validator = self._new_validator()
        self.catch_up(self._validator)
        self._tracker = LiveTracker(self._validator.site.rig)
        self._viewers = Viewers(self, self._validator.site.rig)
        self._publish_state = self.outlet(topics.TRACK_STATE)
        self._publish_verdicts = self.outlet(topics.VERDICTS)
        self._publish_codes = self.outlet(topics.VERDICT_CODES)
        self._publish_log = self.outlet(topics.DAY_LOG)
        self._news = News()
        self._state_time = self._reviewed = -math.inf
        self._finish: tuple[float, float] | None = None  # the mark's stamp, and when to answer

        LiveFixes(self, settings.drivers, self._on_fix)
        self.listen(topics.HMI_OUTPUT, self._add)
        self.listen(topics.OBSERVATIONS, self._add)
        self.listen(topics.VEHICLE_STATE, self._add)
        self.listen(topics.SYSTEM_STATE, self._add)
        self.listen(topics.MARKS, self._on_mark)
        self.every(_BATCH_PERIOD, self.take_messages, wall=True)
        self.every(_REVIEW_PERIOD, self._review, wall=True)
        self._review()

    def catch_up(self, validator: Validator) -> None:
        """Gives it all that came before the node's first message."""
        validator.add(SessionStart(self.settings))

    def _add(self, signal: object) -> None:
        self._validator.add(signal, None if self.simulated else self.arrival() / NANOSECONDS)

    def _on_fix(self, fix: GnssFix) -> None:
        if self.simulated and fix.time > 0 and self._state_time - fix.time > _REWOUND:
            # A time that is gone through twice cannot be judged, so a replay starts afresh.
            self._validator, self._finish = self._new_validator(), None
            self._reviewed = -math.inf
            self.catch_up(self._validator)
        self._add(fix)
        if abs(fix.time - self._state_time) >= STATE_PERIOD:
            self._state_time = fix.time
            offset = self._validator.clock_offset
            state = self._tracker.update(fix, math.nan if offset is None else offset)
            self._publish_state(state)
            self._viewers.show(fix, self._tracker.place, state.speed)
        # A simulation may run faster than the timer, which keeps real time.
        if self.simulated and self.now() - self._reviewed >= 2 * _REVIEW_PERIOD:
            self._review()

    def _on_mark(self, mark: ProcedureMark) -> None:
        self._add(mark)
        if mark.kind == MarkKind.FINISHED:
            self._finish = (mark.time, time.monotonic() + _STRAGGLERS)

    def _publish(self, review: Review, *, even_if_unchanged: bool = False) -> None:
        if self._news.is_new(review.log):
            self._publish_log(review.log)
        if self._news.is_new(review.verdicts) or even_if_unchanged:
            self._publish_codes(review.codes)  # first, so that whoever waits for verdicts has both
            self._publish_verdicts(review.verdicts)

    def _review(self) -> None:
        self._reviewed = self.now()
        if self._finish is None:
            self._publish(self._validator.review(self.now()))
        elif time.monotonic() >= self._finish[1]:
            stamp = max(self.now(), self._finish[0] + _STAMP_ROUNDING)
            self._publish(self._validator.review(stamp, final=True), even_if_unchanged=True)
            self._finish = (self._finish[0], math.inf)


def main() -> None:
    run(ValidatorNode)


if __name__ == "__main__":
    main()
