"""What hides the road and does not move with it: a vehicle ahead, drops, glare, a bonnet."""

from collections.abc import Callable

import cv2
import numpy as np

from ldws_common.arrays import Floats
from ldws_common.camera import Pixels

# A truck from behind: metres left and up of two opposite corners of each part, and its BGRA.
_TRUCK = (
    ((1.2, 0.0), (-1.2, 1.0), (28, 28, 28, 0)),
    ((1.25, 1.0), (-1.25, 3.8), (120, 116, 112, 0)),
    *(((y + 0.05, 0.5), (y - 0.05, 3.7), (225, 225, 225, 0)) for y in (1.15, 0.4, -0.4, -1.15)),
    *(((y + 0.1, 0.3), (y - 0.1, 0.95), (90, 120, 255, 0)) for y in (0.85, -0.85)),
)
_FRACTION_BITS = 4
_DROPS = 900  # on the whole glass
_DROP_RADII = (0.002, 0.007)  # of the frame's width
_RIM, _GLINT = 0.6, 90.0  # share of the light that a drop passes; grey levels of sky in it
_SUN_COLUMN, _VEIL_WIDTH, _STREAK_WIDTH = 0.36, 0.3, 0.012  # of the frame's width
_PASSED_IN_GLARE, _VEIL, _STREAK = 0.25, 70.0, 70.0  # share of the road's light; grey levels
_BONNET_SHARE, _BONNET, _LIGHT = 0.25, (6, 6, 6), (170, 170, 170)  # of the frame's height; BGR
_MIRRORED_LIGHTS, _TWINKLE, _LIT_SHARE = 30, 9.0, 0.6  # m driven from one flash to the next


def draw_truck(
    picture: Pixels,
    place: Callable[[Floats, Floats], tuple[Floats, Floats]],
    tail: complex,
    eye_height: float,
) -> None:
    """`tail` is metres ahead of the eye, and to its left; `place` turns slopes into pixels."""
    for *corners, colour in _TRUCK:
        left, up = (np.add(corners, (tail.imag, -eye_height)) / tail.real).T
        first, last = (
            np.rint(np.transpose(place(left, up)) * 2**_FRACTION_BITS).astype(int).tolist()
        )
        cv2.rectangle(picture, first, last, colour, cv2.FILLED, cv2.LINE_8, _FRACTION_BITS)


def drops(size: tuple[int, int], random: np.random.Generator) -> tuple[Floats, Floats]:
    """For rows and columns of pixels: the share of light that passes, and the glints added.

    A drop is a lens that shows the world upside down, so its lower half has the sky.
    """
    body, glint = np.zeros((2, *size), np.uint8)
    for _ in range(_DROPS):
        column, row = (int(random.integers(side)) for side in size[::-1])
        radius = max(round(size[1] * random.uniform(*_DROP_RADII)), 1)
        cv2.circle(body, (column, row), radius, (255,), cv2.FILLED)
        cv2.ellipse(glint, (column, row), (radius, radius), 0, 0, 180, (255,), cv2.FILLED)
    covered, lit = (cv2.blur(mask, (2, 2))[..., None] / 255 for mask in (body, glint))
    return 1 - (1 - _RIM) * covered, _GLINT * lit


def sun_glare(size: tuple[int, int]) -> tuple[Floats, Floats]:
    """As `drops`: a veil over the whole picture, and a streak straight down from the sun."""
    aside = (np.arange(size[1]) / size[1] - _SUN_COLUMN)[None, :, None]
    glare = _VEIL * np.exp(-((aside / _VEIL_WIDTH) ** 2)) + _STREAK * np.exp(
        -((aside / _STREAK_WIDTH) ** 2)
    )
    return np.full((*size, 1), _PASSED_IN_GLARE), np.broadcast_to(glare, (*size, 1))


def draw_bonnet(picture: Pixels, station: float) -> None:
    """Over the foot of the picture. The lights that it mirrors creep and twinkle."""
    height, width = picture.shape[:2]
    top = round(height * (1 - _BONNET_SHARE))
    picture[top:] = _BONNET
    places = np.random.default_rng(0).random((_MIRRORED_LIGHTS, 3))
    for across, down, phase in places.tolist():
        if (station / _TWINKLE + phase) % 1 < _LIT_SHARE:
            column = width * (0.5 + 0.35 * across + 0.01 * np.sin(station / 20))
            row = top + (height - top) * (0.1 + 0.5 * down)
            cv2.circle(
                picture, (round(column), round(row)), max(width // 320, 1), _LIGHT, cv2.FILLED
            )
