"""One thing being collected, and where each kind is kept."""

import itertools
from pathlib import Path

from ldws_common.camera import Frame, Pixels
from ldws_common.signals import GnssFix

VIEWS, CLIP, SURVEY = "chessboard", "straight.avi", "survey"
POINTS, CHECK_POINT = f"{SURVEY}/points.csv", f"{SURVEY}/check-point.nmea"
REPLACED = "replaced"
NAMES = (VIEWS, CLIP, SURVEY, REPLACED)


class Take:
    """It is given every frame and fix until it is `done` or stopped, and then closed."""

    title = ""
    advice = ""  # what to do now
    progress = ""
    done = False
    file = ""  # its path in the folder, once it has kept something there

    def see(self, frame: Frame) -> None:
        """For a take from the camera."""

    def hear(self, fix: GnssFix) -> None:
        """For a take from the receiver."""

    def draw(self, picture: Pixels) -> None:
        """On the live picture."""

    def close(self) -> str:
        """What has come of it."""
        return self.progress


def vacated(folder: Path, name: str) -> Path:
    """A second take goes where the first was, and the first is put aside."""
    path = folder / name
    if path.exists():
        path.rename(aside(folder, path))
    path.parent.mkdir(exist_ok=True)
    return path


def aside(folder: Path, path: Path) -> Path:
    """A free name in replaced/."""
    (folder / REPLACED).mkdir(exist_ok=True)
    names = (folder / REPLACED / f"{number}-{path.name}" for number in itertools.count(1))
    return next(other for other in names if not other.exists())
