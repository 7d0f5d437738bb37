"""From a result and the signals behind it to the review of each run and false alarm."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ldws_analysis.bags.recording import CameraRecord
from ldws_analysis.parameters import Parameters
from ldws_analysis.review.causes import explained
from ldws_analysis.review.mileage import Mileage
from ldws_analysis.review.pictures import LARGE, SMALL, Painter, album, jpeg_of, shrunk
from ldws_analysis.review.spool import Spool
from ldws_common import topics
from ldws_common.camera import Calibration
from ldws_common.errors import InputError
from ldws_common.images import calibration_from_info
from ldws_common.messages import NANOSECONDS
from ldws_common.signals import GnssFix, HmiOutput, Lanes, Side, SystemState, VehicleState
from ldws_common.times import GPS_AHEAD_OF_UTC, is_stamp, utc_seconds
from ldws_common.vehicle import Vehicle
from track_formats.evidence import Survey
from track_recorder.bag import Bag, decode
from track_recorder.inputs import stamp_of
from track_recorder.seeking import SeekableBag
from track_report.review.episode import (
    ROUNDING,
    Episode,
    Episodes,
    Shot,
    newest,
    run_anchor,
    warning_anchor,
)
from track_validator.host_time import HostTimeline, shifted
from track_validator.limits import Limits
from track_validator.result import Result, Run
from track_validator.sessions import SessionStart
from track_validator.site import Site
from track_validator.spells import united
from track_validator.truth.clocks import HostClock
from track_validator.truth.fixes import has_position
from track_validator.truth.live import LiveTracker

_MOST_RUNS, _MOST_ALARMS = 40, 20
_REPORT_SIZE = 13_500_000  # bytes for all reviews together
_BESIDE_PICTURES = 110_000  # bytes of one review's plots and figures, and its first picture
_MOST_PICTURES = 1_200_000  # bytes of JPEG in one review
_BASE64 = 4 / 3
_MARGIN = 2.0  # s of signals to each side of an episode
_BEFORE_ALARM, _AFTER_ALARM = 4.0, 3.0  # s
_AROUND_EVENT = 1.0  # s in which the clocks are compared, if the host's stepped in the episode
_TRUTH_PERIOD = 0.09  # s
_OF_THE_SYSTEM = (Lanes, SystemState, HmiOutput)
_Lens = Callable[[], Calibration | None]


class _RecordedFrame(NamedTuple):
    """Only its place: the picture stays in the bag."""

    time: float
    log_time: int  # ns
    shift: float  # from the host's clock to its timeline


class Reviewer:
    """Give it every signal that the judge gets. Its memory does not grow with their number."""

    def __init__(self, vehicle: Vehicle, survey: Survey, parameters: Parameters) -> None:
        self._vehicle, self._survey, self._parameters = vehicle, survey, parameters
        self._limits = Limits.of(parameters.validator.protocol)
        self._spool = Spool()
        self._timeline, self._clock = HostTimeline(), HostClock(parameters.validator.clock)
        self._receiver_scale = parameters.validator.clock.receiver_scale
        self._mileage = Mileage(self._limits.active_above)
        self._cameras: dict[object, CameraRecord] = {}  # the newest of each topic

    def add(self, signal: object, arrival: float | None = None) -> None:
        if isinstance(signal, SessionStart):
            self._clock.begin_session(signal.settings.clock)
            self._receiver_scale = signal.settings.clock.receiver_scale
        signal, shift = self._timeline.place(signal, arrival), self._timeline.shift
        self._mileage.add(signal)
        if isinstance(signal, CameraRecord):
            self._cameras[signal.topic] = signal
            log_time = signal.record.log_time
            self._spool.add(_RecordedFrame(log_time / NANOSECONDS + shift, log_time, shift))
        elif isinstance(signal, GnssFix):
            if self._receiver_scale == "gps":
                signal = replace(signal, time=signal.time - GPS_AHEAD_OF_UTC)
            if has_position(signal):
                self._spool.add(signal)
                if is_stamp(signal.received_time):
                    self._clock.add(signal.time, signal.received_time - signal.time, shift)
        elif isinstance(signal, (VehicleState, *_OF_THE_SYSTEM)):
            self._spool.add(signal)

    def review(
        self, result: Result, bags: Sequence[Bag], calibration: _Lens
    ) -> tuple[Result, Episodes]:
        """The result with its runs explained, and the episodes for its report. Call it once."""
        is_ours = not result.is_of_any_system  # our signals do not explain another maker's warnings
        shown = sorted(range(len(result.runs)), key=lambda i: result.runs[i].verdict == "pass")
        alarms = result.false_alarms[:_MOST_ALARMS]
        shown, notes = shown[:_MOST_RUNS], list(result.notes)
        share = _REPORT_SIZE / max(len(shown) + len(alarms), 1) - _BESIDE_PICTURES
        runs, episodes = list(result.runs), {}
        with closing(self._spool), ExitStack() as held:
            camera = _Camera(self._cameras, min(int(share / _BASE64), _MOST_PICTURES))
            if shown or alarms:
                notes += camera.open(bags, held, self._vehicle, calibration)
            for index, run in enumerate(runs):
                if not (run.start_time and run.trace and run.trace.time):
                    continue
                start = utc_seconds(run.start_time)
                end, event = start + run.trace.time[-1], run.warning_time or run.limit_crossing_time
                at = utc_seconds(event) if event else (start + end) / 2
                episode, _, film = self._episode((start, end), at, is_ours, camera)
                runs[index] = explained(run, episode, self._parameters.warning, self._limits)
                if index in shown:
                    episodes[run_anchor(index)] = film(_events(runs[index]))
            site = Site(self._vehicle, self._survey, self._parameters.validator) if alarms else None
            for index, alarm in enumerate(alarms):
                time = utc_seconds(alarm.time)
                span = (time - _BEFORE_ALARM, time + _AFTER_ALARM)
                _, fixes, film = self._episode(span, time, is_ours, camera)
                truth = list(map(LiveTracker(site.rig).update, _thinned(fixes))) if site else []
                episodes[warning_anchor(index)] = replace(film([time]), truth=truth)
        if self._spool.problem:
            notes.append(f"No signals could be put by to review the runs ({self._spool.problem}).")
        update: dict[str, Any] = {"runs": runs, "notes": notes}
        if is_ours and self._mileage.availability is not None:
            update |= {
                "distance_km": self._mileage.due_km,
                "availability": self._mileage.availability,
            }
        return result.model_copy(update=update), episodes

    def _episode(
        self, span: tuple[float, float], event: float, is_ours: bool, camera: "_Camera"
    ) -> tuple[Episode, list[GnssFix], Callable[[Sequence[float]], Episode]]:
        """It, its fixes, and what adds the frames to it, given the times of its events."""
        start, end = span
        signals = self._spool.between(start - _MARGIN, end + _MARGIN)
        recorded = {s.log_time: s.shift for s in signals if isinstance(s, _RecordedFrame)}
        fixes = [s for s in signals if isinstance(s, GnssFix) and start - _MARGIN <= s.time <= end]
        ahead = self._host_ahead([fix for fix in fixes if fix.time >= start] or fixes, event)

        def those(kind: Any) -> list[Any]:
            if kind in _OF_THE_SYSTEM and not is_ours:
                return []
            moved = (shifted(s, -ahead) for s in signals if isinstance(s, kind))
            inside = (s for s in moved if start - _MARGIN <= s.time <= end + _MARGIN)
            return sorted(inside, key=lambda signal: signal.time)

        episode = Episode(start, end, (), *map(those, (*_OF_THE_SYSTEM, VehicleState)))

        def film(events: Sequence[float]) -> Episode:
            return replace(episode, shots=camera.shots(episode, events, recorded, ahead))

        return episode, fixes, film

    def _host_ahead(self, fixes: Sequence[GnssFix], event: float) -> float:
        if not fixes:
            return 0.0
        times, arrivals = np.array(sorted((fix.time, fix.received_time) for fix in fixes)).T
        delays = np.where(arrivals > 0, arrivals - times, np.nan)
        return self._clock.during(
            times, delays, (event - _AROUND_EVENT, event + _AROUND_EVENT)
        ).seconds


class _Camera:
    """Reads the frames of each episode from the bags again."""

    def __init__(self, newest_records: dict[object, CameraRecord], budget: int) -> None:
        self._info = newest_records.get(topics.CAMERA_INFO)
        self._sample = newest_records.get(topics.COMPRESSED_IMAGE, newest_records.get(topics.IMAGE))
        self._budget, self._size = budget, LARGE if budget == _MOST_PICTURES else SMALL
        self._bags: list[SeekableBag] = []

    def open(
        self, bags: Sequence[Bag], held: ExitStack, vehicle: Vehicle, stated: _Lens
    ) -> list[str]:
        """Returns notes. Frames that cannot be had must not cost the verdict."""
        lens = None
        with suppress(InputError):
            lens = stated()
        with suppress(ValueError):
            lens = calibration_from_info(decode(self._info.record)) if self._info else lens
        self._painter = Painter(vehicle, lens)
        try:
            # Each file by itself, since a later session's clock may be behind an earlier one's.
            for file in (file for bag in bags for file in bag.files if self._sample):
                self._bags.append(held.enter_context(closing(SeekableBag(Bag(file)))))
        except InputError as error:
            return [f"The report lacks frames. {error}"]
        return []

    def shots(
        self,
        episode: Episode,
        events: Sequence[float],
        recorded: Mapping[int, float],
        host_ahead: float,
    ) -> list[Shot]:
        """`recorded` has the shift of each frame near the episode, by its time of recording."""
        if not recorded:
            return []
        stamped = (
            (stamp_of(frame.record) + recorded[frame.record.log_time] - host_ahead, frame)
            for frame in self._frames(sorted(recorded))
        )
        frames = (
            (time, partial(self._jpeg, frame, time, episode))
            for time, frame in stamped
            if episode.start - _MARGIN <= time <= episode.end
        )
        return album(frames, (episode.start, episode.end), events, self._budget)

    def _frames(self, log_times: Sequence[int]) -> Iterator[CameraRecord]:
        if not (sample := self._sample):
            return
        name, wanted = sample.record.channel.topic, set(log_times)
        for first, last in united(((time, time) for time in log_times), _MARGIN * NANOSECONDS):
            for bag in self._bags:
                for record in bag.since(int(first), [c for c in bag.channels if c.topic == name]):
                    if record.log_time > last:
                        break
                    if record.log_time in wanted:
                        yield CameraRecord(sample.topic, record)

    def _jpeg(self, frame: CameraRecord, time: float, episode: Episode) -> bytes:
        try:
            picture = shrunk(frame.to_frame(decode(frame.record)), self._size)
        except ValueError:
            return b""
        answers = (s for s in episode.states if abs(s.frame_time - time) <= ROUNDING)
        warning = next((state.warning for state in answers if state.warning), Side.NONE)
        return jpeg_of(self._painter.paint(picture, newest(episode.lanes, time, ROUNDING), warning))


def _events(run: Run) -> list[float]:
    times = (run.warning_time, run.warning_frame_time, run.limit_crossing_time)
    return [utc_seconds(time) for time in times if time]


def _thinned(fixes: Sequence[GnssFix]) -> Iterator[GnssFix]:
    last = -np.inf
    for fix in fixes:
        if fix.time - last >= _TRUTH_PERIOD:
            last = fix.time
            yield fix
