"""Frames from a video, a picture or a folder of pictures."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from ldws_common.camera import SIDE_LIMIT, Frame, Pixels
from ldws_common.errors import InputError
from ldws_common.images import decode_picture
from ldws_common.text_files import read_bytes
from ldws_common.video import name_for_opencv

_RATE_RANGE = (0.1, 1000.0)  # frames a second
_USUAL_RATE = 25.0
_CHECKED_PICTURES = (".jpg", ".jpeg", ".png")
_PLAIN_PICTURES = (".bmp", ".pgm", ".ppm", ".tif", ".tiff", ".webp")
_PICTURE_LIMIT = 2**27  # bytes
_MISCOUNT = 2  # frames by which a container's own count may be out
_FFMPEG_QUIET = "-8"


class Footage:
    """Times are seconds from the first frame. A given `rate` overrules a video's own stamps."""

    def __init__(self, path: Path, rate: float | None = None) -> None:
        if rate is not None and not _RATE_RANGE[0] <= rate <= _RATE_RANGE[1]:
            remedy = "Give {:g} to {:g} frames a second".format(*_RATE_RANGE)
            raise InputError(f"It is {rate:g}", remedy, place="--fps")
        self.path, self.pictures = path, _pictures_at(path)
        self.notes: list[str] = []
        self.count, own_rate = (len(self.pictures), math.nan) if self.pictures else _measure(path)
        has_own_rate = _RATE_RANGE[0] <= own_rate <= _RATE_RANGE[1]
        self._is_stamped = has_own_rate and rate is None
        self.rate = rate or (own_rate if has_own_rate else _USUAL_RATE)
        if not (rate or has_own_rate) and self.count != 1:
            self.notes.append(
                f"No frame rate is known, so {self.rate:g} a second was taken: --fps."
            )

    def __iter__(self) -> Iterator[Frame]:
        if not self.pictures:
            yield from self._decode_video()
        for index, picture in enumerate(self.pictures):
            pixels = _read_picture(picture)
            yield Frame(index / self.rate, pixels, "bgr8" if pixels.shape[2:] else "mono8")

    def _decode_video(self) -> Iterator[Frame]:
        video, count, start, time = _open_video(self.path), 0, 0.0, 0.0
        try:
            while (pixels := video.read()[1]) is not None:
                stamp = video.get(cv2.CAP_PROP_POS_MSEC) / 1000 - start
                if count == 0:
                    start = stamp
                else:  # phones and dashcams drop frames, which only the stamps show
                    time = stamp if self._is_stamped and stamp > time else time + 1 / self.rate
                count += 1
                yield Frame(time, pixels)
        finally:
            video.release()
        if max(count, time * self.rate) < self.count - _MISCOUNT:
            self.notes.append(f"The video breaks off after {count} of its {self.count} frames.")


def _read_picture(path: Path) -> Pixels:
    data = read_bytes(path, _PICTURE_LIMIT)
    try:
        if path.suffix.lower() in _CHECKED_PICTURES:
            return decode_picture(data)
        pixels: Pixels | None = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_ANYCOLOR)
    except (ValueError, cv2.error) as error:
        reason = error if isinstance(error, ValueError) else "it is damaged"
        raise InputError(f"Cannot use it: {reason}", "Replace or remove it", path=path) from None
    if pixels is None or max(pixels.shape) > SIDE_LIMIT:
        problem = f"The picture is damaged, or larger than {SIDE_LIMIT} pixels"
        raise InputError(problem, "Replace or remove it", path=path)
    return pixels


def _pictures_at(path: Path) -> list[Path]:
    """In natural order: 2 before 10. Empty for a video."""
    suffixes = _CHECKED_PICTURES + _PLAIN_PICTURES
    try:
        if path.is_file():
            return [path] if path.suffix.lower() in suffixes else []
        found = [file for file in path.iterdir() if file.suffix.lower() in suffixes]
    except OSError as error:
        problem = f"Cannot read it ({error.strerror})"
        raise InputError(problem, "Give a video, or a folder of frames", path=path) from None
    pictures = [file for file in found if not file.name.startswith(".")]
    if not pictures:
        remedy = f"Give a video, or a folder of {', '.join(suffixes)} files"
        raise InputError("The folder holds no pictures", remedy, path=path)
    return sorted(pictures, key=_natural_order)


def _natural_order(path: Path) -> list[str | int]:
    parts = re.split(r"([0-9]+)", path.name.lower())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def _open_video(path: Path) -> "cv2.VideoCapture":
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", _FFMPEG_QUIET)
    getattr(cv2.utils, "logging", cv2).setLogLevel(0)  # OpenCV 4 has it at the top
    return cv2.VideoCapture(name_for_opencv(path), cv2.CAP_FFMPEG)


def _measure(path: Path) -> tuple[int, float]:
    """A video's number of frames, 0 if it does not say, and its rate."""
    video = _open_video(path)
    try:
        if (
            max(video.get(cv2.CAP_PROP_FRAME_WIDTH), video.get(cv2.CAP_PROP_FRAME_HEIGHT))
            > SIDE_LIMIT
        ):
            problem = f"Its frames are larger than the limit of {SIDE_LIMIT} pixels"
            raise InputError(problem, "Scale the video down", path=path)
        if not video.read()[0]:
            remedy = "Check that it plays, and that it was copied whole"
            raise InputError("No frame of video can be decoded from it", remedy, path=path)
        return max(int(video.get(cv2.CAP_PROP_FRAME_COUNT)), 0), video.get(cv2.CAP_PROP_FPS)
    finally:
        video.release()
