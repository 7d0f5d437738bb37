"""The camera's frame at each warning, for the report."""

from collections.abc import Sequence

import cv2

from ldws_bringup.analysis.recording import CameraRecord
from ldws_bringup.recording.bag import decode
from ldws_common import topics
from ldws_common.images import to_bgr, zoomed
from ldws_common.signals import Cue, HmiOutput, Lamp
from ldws_common.times import utc_seconds
from track_validator.result import Run

_MOST = 500
_SIZE, _QUALITY = 640, 80
_NEAR = 1.5  # s between an output's switching and the warning's time, its delay included


class Stills:
    def __init__(self) -> None:
        self._newest: CameraRecord | None = None
        self._warning = False
        self._jpegs: dict[float, bytes] = {}

    def add(self, signal: object) -> None:
        if isinstance(signal, CameraRecord) and signal.topic is not topics.CAMERA_INFO:
            self._newest = signal
        elif isinstance(signal, HmiOutput):
            cued = signal.buzzer is not Cue.OFF or signal.seat is not Cue.OFF
            warning = cued or signal.lamp is Lamp.FLASHING
            begins = warning and not self._warning and len(self._jpegs) < _MOST
            if begins and self._newest and (jpeg := _small_jpeg(self._newest)):
                self._jpegs[signal.time] = jpeg
            self._warning = warning

    def by_run(self, runs: Sequence[Run], clock_offset: float) -> dict[int, bytes]:
        found = {}
        for index, run in enumerate(runs):
            if run.warning_time and self._jpegs:
                host_time = utc_seconds(run.warning_time) + clock_offset
                distance, nearest = min((abs(time - host_time), time) for time in self._jpegs)
                if distance <= _NEAR:
                    found[index] = self._jpegs[nearest]
        return found


def _small_jpeg(camera: CameraRecord) -> bytes:
    try:
        picture = to_bgr(camera.to_frame(decode(camera.record)))
    except ValueError:
        return b""
    small = zoomed(picture, min(_SIZE / max(picture.shape[:2]), 1.0), cv2.INTER_AREA)
    return bytes(cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, _QUALITY])[1])
