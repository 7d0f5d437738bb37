"""A short video from behind the vehicle, which shows the driver how a run is driven."""

from pathlib import Path

import cv2

from ldws_common import r130
from ldws_common.camera import Pixels
from ldws_common.signals import SIDES
from ldws_common.video import Video
from track_sim.truth import Truth

FRAME_RATE = 10.0  # Hz
_BAND = 46  # pixels
_WHITE, _AMBER = (255, 255, 255), (60, 190, 255)


class Briefing:
    """WebM, which browsers play. There is no file until there is a frame."""

    def __init__(self, path: Path) -> None:
        remedy = "Set simulator.video to a .webm file in a folder that you may write to"
        self._video = Video(path, FRAME_RATE, remedy)

    def add(self, picture: Pixels, activity: str, truth: Truth) -> None:
        height, width = picture.shape[:2]
        side = min(SIDES, key=truth.margin)
        margin = truth.margin(side)
        figures = (
            f"{truth.speed / r130.KMH:.0f} km/h, {abs(truth.lateral_speed):.1f} m/s sideways. "
            f"{side.word.capitalize()} tyre {abs(margin):.2f} m "
            f"{'inside' if margin > 0 else 'past'} the limit line"
        )
        picture[-_BAND:] //= 4
        _write(picture, "SIMULATED", (width - 100, height - 27), _WHITE)
        _write(picture, activity, (8, height - 27), _WHITE)
        _write(picture, figures, (8, height - 8), _WHITE if margin > 0 else _AMBER)
        self._video.add(picture)

    def close(self) -> None:
        self._video.close()


def _write(picture: Pixels, text: str, at: tuple[int, int], colour: tuple[int, ...]) -> None:
    cv2.putText(picture, text, at, cv2.FONT_HERSHEY_SIMPLEX, 0.5, colour, 1, cv2.LINE_AA)
