"""The seconds around each warning of a drive: a video of them, and an episode for the report."""

import math
from collections import deque
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ldws_analysis.detection import Detection, WarningOnly
from ldws_analysis.review.pictures import LARGE, SMALL, Painter, album, jpeg_of, shrunk
from ldws_common.camera import Frame, Pixels
from ldws_common.errors import InputError
from ldws_common.r130 import KMH
from ldws_common.signals import Lanes, Side, SystemState, VehicleState
from ldws_common.video import Video
from track_report.drive import DriveWarning
from track_report.review.episode import Episode, warning_anchor

FOLDER = "warnings"
_BEFORE, _AFTER = 4.0, 3.0  # s
_FRAME_SPACING = 0.065  # s: at most 15 frames a second are held
_MOST_REVIEWED, _PICTURES = 30, 280_000  # and bytes of JPEG in each, for a report under 15 MB
_MOST_SIGNALS = 5000


class _Picture(NamedTuple):
    time: float
    pixels: Pixels
    lanes: Lanes
    warning: Side


class Clips:
    """Holds only the last few seconds, however long the drive is."""

    def __init__(self, out: Path, painter: Painter) -> None:
        self._out, self._painter = out, painter
        self._pictures: deque[_Picture] = deque()
        self._signals: deque[Any] = deque(maxlen=_MOST_SIGNALS)
        self._speed, self._warning, self._done = math.nan, Side.NONE, 0
        self.warnings: list[DriveWarning] = []
        self.episodes: dict[str, Episode] = {}
        self.notes: list[str] = []

    def on_vehicle(self, vehicle: VehicleState) -> None:
        self._speed = vehicle.speed
        self._signals.append(vehicle)

    def add(self, detection: Detection) -> None:
        frame, lanes, state = detection
        self._write_those_before(frame.time - _AFTER)
        begins = state.warning and state.warning is not self._warning
        self._warning, pictures = state.warning, self._pictures
        if state.warning or not isinstance(detection, WarningOnly):
            self._signals += (lanes, state)
        if begins:
            speed = round(self._speed / KMH, 1) if math.isfinite(self._speed) else None
            side: Any = state.warning.word
            time = round(frame.time, 4)
            self.warnings.append(DriveWarning(time=time, side=side, speed_kmh=speed, clip=None))
        if begins or not pictures or frame.time - pictures[-1].time >= _FRAME_SPACING:
            pictures.append(_Picture(frame.time, shrunk(frame, LARGE), lanes, state.warning))
        while frame.time - pictures[0].time > _BEFORE + _AFTER:
            pictures.popleft()

    def finish(self) -> None:
        self._write_those_before(math.inf)

    def _write_those_before(self, time: float) -> None:
        while self._done < len(self.warnings) and self.warnings[self._done].time < time:
            index, warning = self._done, self.warnings[self._done]
            shown = [p for p in self._pictures if -_BEFORE <= p.time - warning.time <= _AFTER]
            name = f"{FOLDER}/{index + 1:03}-{warning.side}.webm"
            if self._write_video(self._out / name, shown):
                self.warnings[index] = warning.model_copy(update={"clip": name})
            if index < _MOST_REVIEWED:
                self.episodes[warning_anchor(index)] = self._episode(shown, warning.time)
            self._done += 1

    def _write_video(self, path: Path, shown: list[_Picture]) -> bool:
        seconds = shown[-1].time - shown[0].time
        rate = round((len(shown) - 1) / seconds, 1) if seconds else 1
        path.parent.mkdir(exist_ok=True)
        try:
            with closing(Video(path, rate, "Use an OpenCV that writes WebM")) as video:
                for _, pixels, lanes, warning in shown:
                    video.add(self._painter.paint(pixels.copy(), lanes, warning))
        except InputError as error:
            self.notes = [f"Clips are missing. {error}"]
            return False
        return True

    def _episode(self, shown: list[_Picture], time: float) -> Episode:
        start, end = shown[0].time, shown[-1].time
        inside = [signal for signal in self._signals if start <= signal.time <= end]
        inside.sort(key=lambda signal: signal.time)
        frames = ((picture.time, partial(self._jpeg, picture)) for picture in shown)
        return Episode(
            start,
            end,
            shots=album(frames, (start, end), [time], _PICTURES),
            lanes=[signal for signal in inside if isinstance(signal, Lanes)],
            states=[signal for signal in inside if isinstance(signal, SystemState)],
            vehicle=[signal for signal in inside if isinstance(signal, VehicleState)],
        )

    def _jpeg(self, picture: _Picture) -> bytes:
        small = shrunk(Frame(picture.time, picture.pixels), SMALL)
        return jpeg_of(self._painter.paint(small, picture.lanes, picture.warning))
