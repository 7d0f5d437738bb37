"""sensor_msgs' images and CameraInfo to frames and calibrations, and back.

Only attributes are used, so rclpy's messages and those read from a bag are served alike.
"""

import array
import math
import struct
from typing import Any, NamedTuple

import cv2
import numpy as np

from ldws_common.camera import SIDE_LIMIT, Calibration, Frame, Pixels
from ldws_common.messages import seconds, set_stamp


class _Layout(NamedTuple):
    channels: int
    to_bgr: int | None


# OpenCV names a Bayer pattern from its second row and column, ROS from its first.
_LAYOUTS = {
    "mono8": _Layout(1, cv2.COLOR_GRAY2BGR),
    "bgr8": _Layout(3, None),
    "rgb8": _Layout(3, cv2.COLOR_RGB2BGR),
    "bgra8": _Layout(4, cv2.COLOR_BGRA2BGR),
    "rgba8": _Layout(4, cv2.COLOR_RGBA2BGR),
    "yuyv": _Layout(2, cv2.COLOR_YUV2BGR_YUY2),
    "yuv422_yuy2": _Layout(2, cv2.COLOR_YUV2BGR_YUY2),
    "uyvy": _Layout(2, cv2.COLOR_YUV2BGR_UYVY),
    "yuv422": _Layout(2, cv2.COLOR_YUV2BGR_UYVY),
    "bayer_rggb8": _Layout(1, cv2.COLOR_BayerBG2BGR),
    "bayer_bggr8": _Layout(1, cv2.COLOR_BayerRG2BGR),
    "bayer_gbrg8": _Layout(1, cv2.COLOR_BayerGR2BGR),
    "bayer_grbg8": _Layout(1, cv2.COLOR_BayerGB2BGR),
}
_SYNONYMS = {"8uc1": "mono8", "8uc3": "bgr8", "8uc4": "bgra8"}
_JPEG_START, _PNG_START = b"\xff\xd8", b"\x89PNG"
_JPEG_MARK = 0xFF
_JPEG_FRAME_HEADERS = frozenset(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
# With IMREAD_ANYCOLOR, these flags only reduce a picture, and leave it its colour.
_REDUCTIONS = ((2, cv2.IMREAD_REDUCED_GRAYSCALE_2), (4, cv2.IMREAD_REDUCED_GRAYSCALE_4))
_CLOCK_JUMP = 0.3  # s; a frame less far behind the newest is a straggler or the other stream's copy


class FrameOrder:
    """A camera may send each frame both raw and compressed, and either stream may lag."""

    def __init__(self) -> None:
        self._newest = -math.inf

    def is_new(self, time: float) -> bool:
        """Ask once for each message."""
        if 0 <= self._newest - time < _CLOCK_JUMP:
            return False
        self._newest = time
        return True


def frame_from_image(message: Any) -> Frame:
    """An 8-bit frame shares the message's memory. Raises ValueError if it cannot be decoded."""
    given = message.encoding.lower()
    depth = 2 if given.endswith("16") else 1
    encoding = f"{given[:-2]}8" if given.endswith("16") else _SYNONYMS.get(given, given)
    if encoding not in _LAYOUTS:
        raise ValueError(f"the encoding '{message.encoding:.40}' is not supported")
    width, height, channels = message.width, message.height, _LAYOUTS[encoding].channels
    _check_size(width, height)
    if encoding.startswith(("yu", "uy")) and width % 2:
        raise ValueError(f"a {encoding} image needs an even width")
    data = _bytes_of(message)
    row_size = width * channels * depth
    step = message.step or row_size
    if step < row_size or data.size < step * height:
        raise ValueError(f"{data.size} bytes are too few for {width}x{height} {encoding}")
    rows = data[: step * height].reshape(height, step)[:, :row_size]
    if depth > 1:
        rows = _eight_bits(rows.copy().view(">u2" if message.is_bigendian else "<u2"))
    pixels = rows.reshape(height, width, channels) if channels > 1 else rows
    return Frame(seconds(message.header.stamp), pixels, encoding)


def frame_from_compressed(message: Any, least_width: float = math.inf) -> Frame:
    """From a JPEG or PNG, which may be reduced to `least_width`. Raises ValueError."""
    source = message.format.partition(";")[0].strip().lower().replace("16", "8")
    is_mosaic = source.startswith("bayer") and source in _LAYOUTS
    pixels = decode_picture(_bytes_of(message).tobytes(), math.inf if is_mosaic else least_width)
    one_channel = source if is_mosaic else "mono8"
    has_colour = pixels.shape[2:] != ()
    return Frame(seconds(message.header.stamp), pixels, "bgr8" if has_colour else one_channel)


def decode_picture(data: bytes, least_width: float = math.inf) -> Pixels:
    """A JPEG or PNG as grey or BGR, whose size is checked first. Raises ValueError.

    A JPEG is quicker to decode at a half or a quarter of its size, if that leaves `least_width`.
    """
    try:
        width, height = _declared_size(data)
        _check_size(width, height)
        flags = cv2.IMREAD_ANYCOLOR
        for factor, reduced in _REDUCTIONS if data.startswith(_JPEG_START) else ():
            if width / factor >= least_width and not (width % factor or height % factor):
                flags = cv2.IMREAD_ANYCOLOR | reduced
        pixels: Pixels | None = cv2.imdecode(np.frombuffer(data, np.uint8), flags)
    except (struct.error, cv2.error):
        pixels = None
    if pixels is None:
        raise ValueError("the picture is damaged")
    return pixels


def to_jpeg(picture: Pixels, quality: int = 95) -> bytes:
    return bytes(cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, quality])[1])


def to_bgr(frame: Frame) -> Pixels:
    """A BGR frame's own pixels are returned, so copy them before drawing."""
    conversion = _LAYOUTS[frame.encoding].to_bgr
    bgr: Pixels = frame.pixels if conversion is None else cv2.cvtColor(frame.pixels, conversion)
    return bgr


def zoomed(picture: Pixels, zoom: float, interpolation: int = cv2.INTER_LINEAR) -> Pixels:
    """A copy. Even a sliver keeps a row and a column."""
    size = [max(round(side * zoom), 1) for side in picture.shape[1::-1]]
    copy: Pixels = cv2.resize(picture, size, interpolation=interpolation)
    return copy


def fill_image(message: Any, frame: Frame) -> None:
    set_stamp(message.header.stamp, frame.time)
    message.height, message.width = frame.pixels.shape[:2]
    message.encoding = frame.encoding
    message.step = frame.pixels[0].nbytes
    data = array.array("B")  # rclpy checks any other sequence byte by byte
    data.frombytes(np.ascontiguousarray(frame.pixels).reshape(-1).data)
    message.data = data


def fill_compressed(
    message: Any, time: float, jpeg: bytes, described_as: str = "bgr8; jpeg compressed bgr8"
) -> None:
    set_stamp(message.header.stamp, time)
    message.format = described_as
    message.data = array.array("B", jpeg)


def calibration_from_info(message: Any) -> Calibration:
    """For the images that are sent, cropped and binned. Raises ValueError if uncalibrated."""
    k = np.array(message.k if hasattr(message, "k") else message.K, dtype=float).reshape(3, 3)
    d = message.d if hasattr(message, "d") else message.D  # capitals in bags that came from ROS 1
    roi = message.roi
    binning = np.array([max(message.binning_x, 1), max(message.binning_y, 1)])
    width, height = (roi.width or message.width, roi.height or message.height) // binning
    k[:2, 2] -= (roi.x_offset, roi.y_offset) + (binning - 1) / 2
    k[:2] /= binning[:, None]
    return Calibration.from_ros(width, height, k.ravel().tolist(), message.distortion_model, d)


def fill_camera_info(message: Any, calibration: Calibration) -> None:
    """Everything but the header."""
    is_ideal = calibration.model == "none"
    message.width, message.height = calibration.width, calibration.height
    message.distortion_model = "plumb_bob" if is_ideal else calibration.model
    message.d = [0.0] * 5 if is_ideal else [float(c) for c in calibration.distortion]
    message.k = calibration.matrix.ravel()
    message.r = np.eye(3).ravel()
    message.p = np.hstack([calibration.matrix, np.zeros((3, 1))]).ravel()


def _bytes_of(message: Any) -> Pixels:
    data = message.data
    return np.array(data, np.uint8) if isinstance(data, list) else np.frombuffer(data, np.uint8)


def _eight_bits(deep: Any) -> Pixels:
    """Sensors put 10 to 16 bits into 16, and do not say how many."""
    pixels: Pixels = (deep >> max(int(deep.max()).bit_length() - 8, 0)).astype(np.uint8)
    return pixels


def _check_size(width: int, height: int) -> None:
    if not (1 < width <= SIDE_LIMIT and 1 < height <= SIDE_LIMIT):
        raise ValueError(f"{width}x{height} pixels is outside the limits of 2 to {SIDE_LIMIT}")


def _declared_size(data: bytes) -> tuple[int, int]:
    if data.startswith(_PNG_START):
        width, height = struct.unpack_from(">II", data, 16)
        return width, height
    if not data.startswith(_JPEG_START):
        raise ValueError("the picture is neither JPEG nor PNG")
    at = len(_JPEG_START)
    while True:
        mark, kind, length, _, height, width = struct.unpack_from(">BBHBHH", data, at)
        if mark != _JPEG_MARK:
            raise ValueError("the picture is damaged")
        if kind in _JPEG_FRAME_HEADERS:
            return width, height
        at += 1 if kind == _JPEG_MARK else 2 + length
