"""Writing a video file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import cv2

from ldws_common.camera import Pixels
from ldws_common.errors import InputError

_STDERR = 2


def name_for_opencv(path: Path) -> str:
    """OpenCV crashes the process on a name that is not Unicode, as from an old memory card."""
    try:
        return str(path.absolute()).encode().decode()
    except UnicodeEncodeError:
        problem = "Its path is not in this locale's encoding"
        raise InputError(problem, "Use a UTF-8 locale, or rename it", path=path) from None


@contextmanager
def _quietly() -> Iterator[None]:
    """OpenCV prints that WebM's codec "is not supported", whatever its log level, and uses it."""
    kept = os.dup(_STDERR)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), _STDERR)
        yield
    finally:
        os.dup2(kept, _STDERR)
        os.close(kept)


class Video:
    """Of the first picture's size. There is no file until it has one.

    An .mp4 is quick to write, but browsers play only the other kind, .webm.
    """

    def __init__(self, path: Path, rate: float, remedy: str) -> None:
        self._path, self._rate, self._remedy = path, rate, remedy
        self._writer: cv2.VideoWriter | None = None
        self._size = (0, 0)

    def add(self, picture: Pixels) -> None:
        if self._writer is None:
            self._size = (max(picture.shape[1] // 2, 1) * 2, max(picture.shape[0] // 2, 1) * 2)
            codec = cv2.VideoWriter.fourcc(*("mp4v" if self._path.suffix == ".mp4" else "VP80"))
            name = name_for_opencv(self._path)
            with _quietly():
                self._writer = cv2.VideoWriter(name, codec, self._rate, self._size)
            if not self._writer.isOpened():
                raise InputError("Cannot write a video there", self._remedy, path=self._path)
        self._writer.write(cv2.resize(picture, self._size))

    def close(self) -> None:
        if self._writer is not None:
            self._writer.release()
