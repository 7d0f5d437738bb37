"""Frames from a V4L2 camera or a stream, stamped with the time of their capture."""

import os
import time
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import cv2

from ldws_common.calibration_files import load_calibration
from ldws_common.camera import Calibration, Frame
from ldws_common.credentials import MASK, masked
from ldws_common.errors import InputError
from ldws_common.links import Link
from ldws_common.vehicle import load_vehicle
from ldws_vehicle import v4l2
from ldws_vehicle.settings import CameraSettings
from ldws_vehicle.streams import RefusedError, why_not_opened, with_password_escaped

_USUAL_SIZE = (1280, 720)
# By default FFmpeg reads seconds of a stream before it hands over the first frame. Any options
# replace OpenCV's own, so its choice of TCP is repeated: over UDP, lost packets smear the picture.
_STREAM_OPTIONS = "fflags;nobuffer|analyzeduration;1|rtsp_flags;prefer_tcp"
_STREAM_TIMEOUT = 3000  # ms
_OLDEST_BUFFER = 10.0  # s; a driver's stamp that is older than this is from some other clock
_FFMPEG_QUIET, _OPENCV_SILENT = "-8", 0  # AV_LOG_QUIET and LOG_LEVEL_SILENT
_PAUSE_AFTER_REFUSAL = 30.0  # s; cameras lock an account that keeps giving a wrong password


def calibration_of(vehicle_file: Path, size: tuple[int, int] = _USUAL_SIZE) -> Calibration:
    """A stated field of view has no size of its own, and takes this width and height."""
    vehicle = load_vehicle(vehicle_file)
    camera = vehicle.require_camera(vehicle_file)
    stated = None if camera.calibration else camera.stated_lens(*size)
    return stated or load_calibration(vehicle.require_calibration(vehicle_file))


def fitted(calibration: Calibration, frame: Frame) -> Calibration:
    """For this frame's size. Raises ValueError for another shape, which means another crop."""
    height, width = frame.pixels.shape[:2]
    if abs(width * calibration.height / calibration.width - height) >= 1:
        raise ValueError(
            f"the frames are {width}x{height}, "
            f"but the calibration is for {calibration.width}x{calibration.height}"
        )
    return calibration.resized(width, height)


def capture_time(buffer_stamp: float, steady_now: float, now: float) -> float:
    """V4L2 stamps its buffers by the steady clock; without such a stamp, arrival has to do."""
    age = steady_now - buffer_stamp
    return now - age if buffer_stamp > 0 and 0 <= age < _OLDEST_BUFFER else now


def open_camera(
    settings: CameraSettings,
    calibration: Calibration | None,
    on_frame: Callable[[Frame], None],
    on_jpeg: Callable[[float, bytes], None] = lambda _time, _jpeg: None,
) -> Link:
    """Calls `on_frame` in the link's thread, and then `on_jpeg` if the frame came as one."""
    if MASK in settings.device and masked(settings.device) == settings.device:
        problem = f"{settings.device} is a masked copy of the camera's address"
        raise InputError(problem, "Give the whole address as device, as the session file does")
    if "://" not in settings.device and Path(settings.device).is_file():
        raise InputError(
            "This is a recording, not a camera", "Use ldws detect for footage", path=settings.device
        )

    size = (calibration.width, calibration.height) if calibration else _USUAL_SIZE
    size = (settings.width or size[0], settings.height or size[1])

    def serve(link: Link) -> None:
        while link.running:
            try:
                hand_over(link)
            except RefusedError as refusal:
                link.down(refusal)
                link.pause(_PAUSE_AFTER_REFUSAL)

    def hand_over(link: Link) -> None:
        with closing(_pictures(settings, size)) as pictures:
            for stamp, pixels, jpeg in pictures:
                if not link.running:
                    return
                taken = capture_time(stamp, time.monotonic(), time.time()) - settings.latency
                on_frame(Frame(taken, pixels))
                if jpeg:
                    on_jpeg(taken, jpeg)
                link.up()

    return Link("camera", serve)


def _pictures(
    settings: CameraSettings, size: tuple[int, int]
) -> Generator[v4l2.Picture, None, None]:
    is_url = "://" in settings.device
    is_v4l2 = not is_url and Path(settings.device).is_char_device()
    if is_v4l2:
        with suppress(v4l2.UnknownFormatError):
            yield from v4l2.pictures(settings, size)
    capture = _open_rare_format(settings, size) if is_v4l2 else _open_stream(settings.device)
    try:
        if is_url and not capture.isOpened():
            raise why_not_opened(with_password_escaped(settings.device))
        if not capture.isOpened():
            raise OSError("it cannot be opened; is it a camera, and is it free?")
        while capture.grab():
            stamp = capture.get(cv2.CAP_PROP_POS_MSEC) / 1000 if is_v4l2 else time.monotonic()
            decoded, pixels = capture.retrieve()
            if decoded:
                yield v4l2.Picture(stamp, pixels)
    finally:
        capture.release()
    raise OSError("its frames have stopped")


def _open_rare_format(settings: CameraSettings, size: tuple[int, int]) -> Any:
    """Bayer, deep grey and multi-planar cameras are left to OpenCV."""
    with Path(settings.device).open("rb", buffering=0) as device:
        v4l2.set_controls(device.fileno(), settings)
    capture = cv2.VideoCapture(os.path.realpath(settings.device), cv2.CAP_V4L2)
    if settings.pixel_format:
        capture.set(cv2.CAP_PROP_FOURCC, int.from_bytes(settings.pixel_format.encode(), "little"))
    capture.set(cv2.CAP_PROP_FRAME_WIDTH, size[0])
    capture.set(cv2.CAP_PROP_FRAME_HEIGHT, size[1])
    capture.set(cv2.CAP_PROP_FPS, settings.frame_rate)
    capture.set(cv2.CAP_PROP_BUFFERSIZE, v4l2.BUFFERS)
    return capture


def _open_stream(device: str) -> Any:
    if "://" not in device and not Path(device).exists():
        raise OSError(f"{masked(device)} is not there")
    _silence_the_libraries()
    os.environ.setdefault("OPENCV_FFMPEG_CAPTURE_OPTIONS", _STREAM_OPTIONS)
    timeouts = (cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, cv2.CAP_PROP_READ_TIMEOUT_MSEC)
    options = [number for name in timeouts for number in (name, _STREAM_TIMEOUT)]
    if hasattr(cv2, "CAP_PROP_N_THREADS"):  # not in OpenCV 4.6
        options += [cv2.CAP_PROP_N_THREADS, 1]  # each further one would hold a frame back
    return cv2.VideoCapture(with_password_escaped(device), cv2.CAP_FFMPEG, options)


def _silence_the_libraries() -> None:
    """They would complain at every attempt, and may quote the URL with its password."""
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", _FFMPEG_QUIET)
    if "OPENCV_LOG_LEVEL" not in os.environ:
        logging: Any = getattr(cv2.utils, "logging", cv2)  # OpenCV 4.6 has it at the top
        logging.setLogLevel(_OPENCV_SILENT)
