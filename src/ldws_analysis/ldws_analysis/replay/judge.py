"""The validator's share of the pass: the ground truth, and the verdicts as they come."""

import math
from typing import Any

from ldws_analysis.parameters import recorded_parameters
from ldws_analysis.replay.job import Job
from ldws_analysis.replay.positions import Positions
from ldws_analysis.replay.truth import Truth
from ldws_common import topics
from ldws_common.messages import NANOSECONDS
from ldws_common.signals import GnssFix
from track_formats.maps import map_from_text
from track_recorder.context import Context
from track_recorder.tape import Entry, Tape
from track_validator.news import STATE_PERIOD, News
from track_validator.sessions import OF_A_SESSION, STATEMENTS
from track_validator.settings import ValidatorSettings
from track_validator.truth.live import LiveTracker
from track_validator.validator import Validator

_OLDEST_FIX = 1.0  # s on its arrival; more than that is a clock that is not yet known


def session_settings(job: Job, session: Context | None) -> ValidatorSettings:
    """A session keeps its own statements, and its own clock and drivers unless those were set."""
    given, own = job.parameters.validator, recorded_parameters(session).validator
    kept = (name for name in OF_A_SESSION if name in STATEMENTS or not _is_changed(job, name))
    return given.model_copy(update={name: getattr(own, name) for name in kept})


def _is_changed(job: Job, name: str) -> bool:
    return bool(getattr(job.parameters.validator, name) != getattr(job.recorded.validator, name))


class Judge:
    """It judges as `analyse` does, and puts on the tape what the validator's node would publish."""

    def __init__(self, job: Job, context: Context, tape: Tape, positions: Positions) -> None:
        self._tape, self._positions = tape, positions
        of_sessions = {name: () for name in STATEMENTS if not _is_changed(job, name)}
        settings = job.parameters.validator.model_copy(update=of_sessions)
        survey = map_from_text(context.map)
        self.validator = Validator(context.vehicle, survey, settings, simulated=context.simulated)
        self._tracker = LiveTracker(self.validator.site.rig)
        self._state_time = -math.inf
        self._news = News()

    def follow(self, fix: GnssFix, received: float, position: int) -> None:
        """Once the validator has had the fix."""
        if abs(fix.time - self._state_time) < STATE_PERIOD:
            return
        self._state_time, offset, age = fix.time, self.validator.clock_offset, 0.0
        state = self._tracker.update(fix, math.nan if offset is None else offset)
        if offset is not None:
            self._positions.note_gnss(received - offset, position)
            age = received - offset - fix.time
        truth = Truth(state, fix, self._tracker.place)
        known_age = round(age * NANOSECONDS) if abs(age) < _OLDEST_FIX else 0
        self._tape.add(Entry(position, topics.TRACK_STATE.name, truth, age=known_age))

    def review(self, now: float, position: int, *, final: bool = False) -> None:
        log, codes, verdicts = self.validator.review(now, final=final, promptly=False)
        self._latch(topics.DAY_LOG, log, position)
        self._latch(topics.VERDICT_CODES, codes, position)
        self._latch(topics.VERDICTS, verdicts, position)

    def _latch(self, topic: topics.Topic[Any], signal: Any, position: int) -> None:
        if self._news.is_new(signal):
            self._tape.latch(Entry(position, topic.name, signal))
