"""The road's surface without its paint: a strip that repeats along the track."""

import math
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np
from numpy.typing import NDArray

from ldws_common.arrays import Floats
from ldws_common.camera import Pixels
from track_sim.options import Look

Field = NDArray[np.float32]

LENGTH = 128.0  # m, after which the strip repeats
HALF_WIDTH = 10.24  # m to each side of the lane's middle; column 0 is on the left
ROWS, COLUMNS = 2048, 1024
ALONG, ACROSS = LENGTH / ROWS, 2 * HALF_WIDTH / COLUMNS  # m in a texel

PAINT = {"white": (226.0, 230.0, 230.0), "yellow": (58.0, 182.0, 222.0)}  # BGR
STONE = {
    "gutter": (62.0, 61.0, 60.0),
    "kerb": (176.0, 180.0, 182.0),
    "pavement": (140.0,) * 3,
    "gravel": (228.0, 236.0, 240.0),
}
GRASS = (62, 112, 92)
_ASPHALT = (92, 90, 88)
_CONCRETE = (158, 166, 170)
_SNOW = (190, 185, 180)
_RUTS, _RUT_DEPTH = (-2.0, -1.5, -0.9, 0.9, 1.5, 2.0), 0.55  # m to the left; of the brightness
_LANE_PITCH = 3.75  # m
_WHEEL_PATH = 0.95  # m from the middle of a lane
_SHADE = 0.45  # of the light is left in a shadow
_TAR = 0.4  # of the surface's brightness


@dataclass(frozen=True)
class Strip:
    colour: Pixels  # BGR, with its shadows
    on_paint: Pixels  # two channels: the light that falls there, and the paint that is left


@lru_cache(maxsize=8)
def road_strip(look: Look, right_verge: int, left_verge: int) -> Strip:
    random = np.random.default_rng(130)
    offsets = (HALF_WIDTH - (np.arange(COLUMNS) + 0.5) * ACROSS).astype(np.float32)
    paved = (offsets > right_verge) & (offsets < left_verge)
    from_wheel = np.abs((offsets + _LANE_PITCH / 2) % _LANE_PITCH - _LANE_PITCH / 2) - _WHEEL_PATH
    polish = np.exp(-((from_wheel / 0.22) ** 2)) * paved
    brightness = 1 + _noise(random, 0.06, 0.04) * np.where(paved, 0.05, 0.14).astype(np.float32)
    brightness += 0.035 * _noise(random, 4.0, 0.8)
    brightness -= polish * (0.13 + 0.04 * _noise(random, 16.0, 0.1))
    if look.seams:
        brightness *= 1 - (1 - _TAR) * _seams(random) * paved
    is_shaded = look.shadows and look.light == "day" and not look.tunnel
    light = _light(random) if is_shaded else np.ones_like(brightness)
    colour = np.empty((ROWS, COLUMNS, 3), np.uint8)
    colour[:] = np.where(paved[:, None], _ASPHALT, GRASS)
    concrete_rows = {"patched": ROWS // 2, "concrete": ROWS}.get(look.surface, 0)
    colour[: 0 if look.tunnel else concrete_rows, paved] = _CONCRETE
    if is_snowy := look.surface == "snow" and not look.tunnel:
        colour[:], brightness = _SNOW, _rutted(random, offsets)
    lit = cv2.convertScaleAbs(brightness * light, alpha=128)
    colour = np.asarray(cv2.multiply(colour, cv2.merge([lit] * 3), scale=1 / 128), np.uint8)
    # Paint goes in patches and in grains, and what is left fades.
    flaking = 0.8 * _noise(random, 1.0, 0.25) + 0.6 * _noise(random, 0.12, 0.04)
    left = np.clip(0.5 + (2.2 - 2.6 * look.wear) - flaking, 0.1, 1) * (1 - 0.3 * look.wear)
    if is_snowy:
        left[:] = 0.0
    on_paint = cv2.merge([cv2.convertScaleAbs(field, alpha=255) for field in (light, left)])
    return Strip(colour, np.asarray(on_paint, np.uint8))


def _noise(random: np.random.Generator, along: float, across: float) -> Field:
    """Smooth noise of about unit variance and that grain, which repeats with the strip."""
    rows = min(2 ** round(math.log2(LENGTH / along)), ROWS)
    grains = random.standard_normal((rows, round(2 * HALF_WIDTH / across)), np.float32)
    margin = ROWS // rows
    wrapped = np.concatenate([grains[-1:], grains, grains[:1]]) * np.float32(1.4)
    return np.asarray(cv2.resize(wrapped, (COLUMNS, ROWS + 2 * margin))[margin:-margin], np.float32)


def _rutted(random: np.random.Generator, offsets: Field) -> Field:
    """Snow's brightness: many wheels have cut wandering ruts, and left ridges between them."""
    brightness = 1 + 0.06 * _noise(random, 0.5, 0.2)
    for offset in _RUTS:
        wander, breadth = (_noise(random, along, 2 * HALF_WIDTH) for along in (4.0, 1.0))
        across = (offsets - offset - 0.06 * wander) / np.maximum(0.17 + 0.04 * breadth, 0.05)
        brightness *= 1 - _RUT_DEPTH * np.exp(-(across**4))
    return np.asarray(brightness, np.float32)


def _seams(random: np.random.Generator) -> Field:
    """1 where there is tar: a joint beside each of the lane's lines, and sealed cracks."""
    tar = np.zeros((ROWS, COLUMNS), np.uint8)

    def draw(stations: Floats, offsets: Floats) -> None:
        points = np.column_stack([(HALF_WIDTH - offsets) / ACROSS, stations / ALONG])
        cv2.polylines(tar, [points.round().astype(np.int32)], False, (255,), 2, cv2.LINE_AA)

    for first, last, offset in ((0, 70, 1.5), (50, 128, -1.45), (84, 116, 0.3), (20, 90, 2.45)):
        stations = np.arange(first, last, 1.0)
        draw(stations, offset + 0.08 * np.sin(stations / 9) + random.normal(0, 0.01, stations.size))
    across = np.linspace(-HALF_WIDTH, HALF_WIDTH, 40)
    for station in random.uniform(4, LENGTH - 4, 6):
        draw(station + np.cumsum(random.normal(0, 0.12, across.size)), across)
    return np.asarray(tar / 255, np.float32)


def _light(random: np.random.Generator) -> Field:
    """Two groves, a bridge, and poles whose shadows slant across the road."""
    stations = np.arange(ROWS, dtype=np.float32)[:, None] * ALONG
    groves = 2.2 * np.cos(stations * (2 * math.tau / LENGTH)) - 1.9
    crowns = 0.8 * _noise(random, 2.0, 1.5) + 0.4 * _noise(random, 0.5, 0.3)
    shade = np.clip(4 * (crowns + groves), 0, 1).astype(np.float32)
    shade[round(92 / ALONG) : round(101 / ALONG)] = 1
    for station in (22, 38):
        ends = (0, round(station / ALONG)), (COLUMNS, round((station + 14) / ALONG))
        cv2.line(shade, *ends, (1.0,), 6)
    return np.asarray(1 - (1 - _SHADE) * cv2.blur(shade, (5, 3)), np.float32)
