import struct
from contextlib import suppress
from types import SimpleNamespace as Message

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ldws_common.camera import Calibration, Frame
from ldws_common.images import (
    calibration_from_info,
    fill_camera_info,
    fill_compressed,
    fill_image,
    frame_from_compressed,
    frame_from_image,
    to_bgr,
    to_jpeg,
)

ORANGE = (20, 120, 220)  # BGR
LENS = Calibration(640, 480, 500.0, 505.0, 319.5, 241.5, "plumb_bob", (-0.2, 0.05, 0.0, 0.0, 0.0))


def header():
    return Message(stamp=Message(sec=7, nanosec=250_000_000))


def image(encoding, rows, width=4, height=4, padding=0, is_bigendian=False):
    """`rows` repeat down the image, and each repeats across it."""
    data = b"".join(bytes(row) + b"\xee" * padding for row in rows) * (height // len(rows))
    fields = {"width": width, "height": height, "step": len(data) // height, "data": data}
    return Message(header=header(), encoding=encoding, is_bigendian=is_bigendian, **fields)


def compressed(data, kind="jpeg"):
    return Message(header=header(), format=kind, data=data)


def camera_info(**changes):
    roi = Message(x_offset=0, y_offset=0, width=0, height=0)
    message = Message(roi=roi, binning_x=0, binning_y=0)
    fill_camera_info(message, LENS)
    return Message(**vars(message) | changes)


@pytest.mark.parametrize("padding", [0, 3])
@pytest.mark.parametrize(
    ("encoding", "rows"),
    [
        ("bgr8", [[20, 120, 220] * 4]),
        ("8UC3", [[20, 120, 220] * 4]),
        ("rgb8", [[220, 120, 20] * 4]),
        ("rgba8", [[220, 120, 20, 255] * 4]),
        ("yuv422_yuy2", [[135, 69, 135, 179] * 2]),
        ("yuv422", [[69, 135, 179, 135] * 2]),
        ("bayer_rggb8", [[220, 120] * 2, [120, 20] * 2]),
        ("bayer_bggr8", [[20, 120] * 2, [120, 220] * 2]),
        ("bayer_gbrg8", [[120, 20] * 2, [220, 120] * 2]),
        ("bayer_grbg8", [[120, 220] * 2, [20, 120] * 2]),
    ],
)
def test_each_encoding_keeps_its_colours_with_or_without_padded_rows(encoding, rows, padding):
    frame = frame_from_image(image(encoding, rows, padding=padding))
    assert frame.time == 7.25
    assert np.abs(to_bgr(frame).astype(int) - ORANGE).max() <= 2


@pytest.mark.parametrize("order", "<>")
def test_twelve_bits_in_sixteen_use_all_eight(order):
    row = struct.pack(f"{order}4H", 0, 1024, 2048, 4095)
    frame = frame_from_image(image("mono16", [row], is_bigendian=order == ">"))
    assert frame.pixels[0].tolist() == [0, 64, 128, 255]


def test_a_filled_image_reads_back():
    frame = Frame(3.5, np.arange(96, dtype=np.uint8).reshape(4, 8, 3)[:, ::2], "rgb8")
    message = Message(header=header())
    fill_image(message, frame)
    back = frame_from_image(message)
    assert (back.time, back.encoding, back.pixels.tolist()) == (3.5, "rgb8", frame.pixels.tolist())


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"encoding": "32FC1"}, "not supported"),
        ({"data": b"\0" * 5}, "too few"),
        ({"step": 2}, "too few"),
        ({"height": 0}, "limits"),
        ({"width": 10**9}, "limits"),
    ],
)
def test_an_image_that_cannot_be_decoded_says_why(changes, problem):
    with pytest.raises(ValueError, match=problem):
        frame_from_image(Message(**vars(image("mono8", [[1] * 4])) | changes))


@pytest.mark.parametrize("suffix", [".jpg", ".png"])
def test_a_compressed_image_is_decoded(suffix):
    data = cv2.imencode(suffix, np.full((16, 24, 3), ORANGE, np.uint8))[1]
    pixels = to_bgr(frame_from_compressed(compressed(data.ravel())))
    assert pixels.shape == (16, 24, 3)
    assert np.abs(pixels.astype(int) - ORANGE).max() <= 2


@pytest.mark.parametrize(
    ("shape", "described_as", "least_width", "decoded"),
    [
        ((48, 64, 3), "jpeg", 33, (48, 64, 3)),
        ((48, 64, 3), "jpeg", 32, (24, 32, 3)),
        ((48, 64), "mono8; jpeg", 10, (12, 16)),
        ((47, 64, 3), "jpeg", 10, (47, 64, 3)),
        ((48, 64), "bayer_rggb8; jpeg", 10, (48, 64)),
    ],
)
def test_a_jpeg_is_reduced_only_where_its_view_stays_whole(
    shape, described_as, least_width, decoded
):
    message = Message(header=Message(stamp=Message()))
    fill_compressed(message, 1.0, to_jpeg(np.full(shape, 90, np.uint8)), described_as)
    assert frame_from_compressed(message, least_width).pixels.shape == decoded


def test_a_compressed_mosaic_stays_a_mosaic():
    data = cv2.imencode(".png", np.zeros((8, 8), np.uint8))[1].tobytes()
    assert frame_from_compressed(compressed(data, "bayer_rggb8; png")).encoding == "bayer_rggb8"


def test_a_huge_picture_is_refused_from_its_header():
    data = bytearray(cv2.imencode(".png", np.zeros((8, 8), np.uint8))[1])
    data[16:24] = struct.pack(">II", 30_000, 30_000)
    with pytest.raises(ValueError, match="limits"):
        frame_from_compressed(compressed(bytes(data)))


@given(st.integers(0, 400), st.binary(max_size=20))
def test_a_damaged_jpeg_is_decoded_or_refused(cut, tail):
    data = cv2.imencode(".jpg", np.zeros((8, 8), np.uint8))[1].tobytes()[:cut] + tail
    with suppress(ValueError):
        assert frame_from_compressed(compressed(data)).pixels.size > 0


def test_camera_info_reads_back():
    assert calibration_from_info(camera_info()) == LENS


@pytest.mark.parametrize(
    ("name", "coefficients", "model"),
    [
        ("plumb_bob", [0.1, 0, 0, 0, 0, 0.2, 0, 0], "rational_polynomial"),
        ("", [], "none"),
        ("", [0.1, 0, 0, 0], "plumb_bob"),
        ("equidistant", [0, 0, 0, 0], "equidistant"),
    ],
)
def test_the_lens_model_is_read_as_drivers_mean_it(name, coefficients, model):
    assert calibration_from_info(camera_info(distortion_model=name, d=coefficients)).model == model


def test_a_region_and_binning_move_the_intrinsics():
    roi = Message(x_offset=100, y_offset=40, width=400, height=300)
    lens = calibration_from_info(camera_info(roi=roi, binning_x=2, binning_y=2))
    assert (lens.width, lens.height, lens.fx, lens.cx, lens.cy) == (200, 150, 250, 109.5, 100.5)


@pytest.mark.parametrize("k", [[0.0] * 9, [np.nan] * 9])
def test_an_uncalibrated_camera_info_is_refused(k):
    with pytest.raises(ValueError, match=r"focal length|not a number"):
        calibration_from_info(camera_info(k=k))
