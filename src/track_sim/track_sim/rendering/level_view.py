"""The road as an ideal pinhole camera sees it, level with the road and looking along the vehicle.

Each row of such a picture is one distance ahead. So a row needs one filtered row of the surface,
and a line of paint is an interval whose cover of each pixel is known exactly. A point above or
below the plane of the wheels is drawn where the ray through it meets that plane.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from ldws_common.arrays import Floats
from ldws_common.camera import Pixels
from track_sim.options import Look
from track_sim.rendering import surface
from track_sim.rendering.obstructions import draw_truck
from track_sim.rendering.paint import Stripe, Texels, draw_stripe
from track_sim.track import PaintedLine, Track

_FARTHEST = 160.0  # m; beyond it are trees
_LEVELS = 9  # of the surface, each half as fine along the road as the one before
_AHEAD = np.concatenate([np.arange(-4.0, 40.0), np.arange(40.0, 1.5 * _FARTHEST, 4.0)])
_LEAST_PROGRESS = 0.3  # m ahead for a metre of road; where it turns away more, it is out of sight
_FAR_ASIDE = 1000.0  # m: where a road that is out of sight is put
_FEWEST_ROWS = 8
_SKY_SLOPES = (0.0, 0.5)
_SKY = np.array([(225, 215, 205, 0), (215, 170, 130, 0)])  # BGRA at those slopes
_TREES = (70, 88, 72, 0)
_GRASS = (*surface.GRASS, 0)
_TREE_LINE = 0.025  # their slope above the horizon
_RETROREFLECTION = 1.1  # of paint in headlights
_SOOTY = (1.1, 0.56, 0.52)  # BGR, of paint in a tunnel: dull, but whitened by the headlights

_EYE_LEVEL = 0.01  # of the eye's height; a road that climbs nearer to it is above the horizon

_Points = NDArray[np.complex128]  # metres ahead of the eye, and to its left


class Eye(NamedTuple):
    place: Floats  # east, north and up
    axes: Floats  # a column each: forward, left and up, along the road under the vehicle
    height: float  # m over that road
    way: int  # 1 toward higher stations, or -1


class _Seen(NamedTuple):
    """A line along the road."""

    points: _Points
    drop: Floats  # below the eye, as a share of the eye's height


class _Crossings(NamedTuple):
    """Where a line along the road crosses each row."""

    station: Floats
    left: Floats  # m
    squareness: Floats  # the cosine of its angle to the vehicle
    drop: Floats


class LevelView:
    """A ray that goes y left and z up for each metre ahead is at `place(y, z)` in the picture.

    The picture is BGRA only because OpenCV resamples four channels faster than three.
    """

    def __init__(
        self, track: Track, look: Look, focal: float, left: Floats, up: Floats, shift: float
    ) -> None:
        """`left` and `up` are the least and most slopes; the surface is moved `shift` m along."""
        self._track, self._focal, self._shift = track, focal, shift
        self._centre = math.ceil(left[1] * focal)
        self._horizon = max(math.ceil(up[1] * focal), 1)
        width = self._centre - math.floor(left[0] * focal) + 1
        height = self._horizon + max(math.ceil(-up[0] * focal), _FEWEST_ROWS) + 1
        self._columns = np.arange(width, dtype=np.float32) - self._centre
        self._maps = np.empty((2, height - self._horizon, width), np.float32)
        self._picture = np.empty((height, width, 4), np.uint8)
        self._draw_sky()
        strip = surface.road_strip(look, *track.verges)
        self._colour = _pyramid(
            np.asarray(cv2.cvtColor(strip.colour, cv2.COLOR_BGR2BGRA), np.uint8)
        )
        self._on_paint = _pyramid(strip.on_paint)
        self._level_rows = surface.ROWS >> np.arange(_LEVELS)
        self._level_starts = np.cumsum(self._level_rows + 1) - self._level_rows - 1
        gain = _SOOTY if look.tunnel else 1.0 if look.light == "day" else _RETROREFLECTION
        self._colours = {name: np.multiply(colour, gain) for name, colour in surface.PAINT.items()}
        self._colours |= {name: np.array(colour) for name, colour in surface.STONE.items()}
        self._truck_ahead = look.truck_ahead
        self._sky = self._picture[: self._horizon].copy()

    def place(self, left: Floats, up: Floats) -> tuple[Floats, Floats]:
        """Column and row."""
        return self._centre - left * self._focal, self._horizon - up * self._focal

    def draw(self, eye: Eye, station: float, smear: float) -> Pixels:
        """From an eye near that station, moving `smear` m while exposed."""
        reach = self._focal * eye.height  # a row's distance, times its rows below the horizon
        rows = len(self._picture) - self._horizon
        below = np.arange(min(math.ceil(reach / _FARTHEST + 0.5), rows - 1), rows)
        self._picture[self._horizon : -len(below)] = _TREES
        ground = self._picture[-len(below) :]
        distance = reach / below
        depth = distance / below + smear  # m of road in each row
        stations = math.floor(station) + eye.way * _AHEAD
        middle, beside = (self._seen(eye, stations, offset) for offset in (0.0, 1.0))
        leftward = beside.points - middle.points  # the track's left
        squareness = eye.way * leftward.imag
        road = _crossings(middle, squareness, stations, distance)
        texels = self._draw_surface(ground, road, eye.way, distance, depth)
        for line in self._track.drawn or self._track.lines:
            offsets = line.offset(stations)
            if self._track.relief.is_level:
                seen = _Seen(middle.points + leftward * offsets, middle.drop)
            else:
                seen = self._seen(eye, stations, offsets)
            stripe = self._stripe(
                line, _crossings(seen, squareness, stations, distance), distance, depth
            )
            draw_stripe(ground, stripe, self._colours[line.colour], texels)
        if self._truck_ahead:
            self._picture[: self._horizon] = self._sky
            (tail,) = self._seen(eye, np.array([station + eye.way * self._truck_ahead]), 0.0).points
            draw_truck(self._picture, self.place, tail, eye.height)
        return self._picture

    def _seen(self, eye: Eye, stations: Floats, offsets: Floats | float) -> _Seen:
        track = self._track
        places = *track.centreline.points(stations, offsets), track.relief.height(stations, offsets)
        ahead, left, up = ((np.column_stack(places) - eye.place) @ eye.axes).T
        return _Seen(ahead + 1j * left, np.maximum(-up / eye.height, _EYE_LEVEL))

    def _draw_surface(
        self, ground: Pixels, road: _Crossings, way: int, distance: Floats, depth: Floats
    ) -> Texels:
        across = way * road.squareness * road.drop
        start = (surface.HALF_WIDTH + road.left * across) / surface.ACROSS - 0.5
        step = distance / self._focal * across / surface.ACROSS
        columns, all_rows = self._maps[:, : len(ground)]
        np.multiply(step.astype(np.float32)[:, None], self._columns, out=columns)
        columns += start.astype(np.float32)[:, None]
        level = (np.log2(depth / surface.ALONG) + 0.5).clip(0, _LEVELS - 1).astype(np.intp)
        count = self._level_rows[level]
        within = ((road.station + self._shift) / surface.LENGTH * count - 0.5) % count
        rows = (self._level_starts[level] + within).astype(np.float32)
        all_rows[:] = rows[:, None]
        cv2.remap(
            self._colour, columns, all_rows, cv2.INTER_LINEAR, ground, cv2.BORDER_CONSTANT, _GRASS
        )
        return Texels(self._on_paint, rows, columns)

    def _stripe(
        self, line: PaintedLine, seen: _Crossings, distance: Floats, depth: Floats
    ) -> Stripe:
        ends = np.array([seen.station - depth / 2, seen.station + depth / 2])
        if not (self._track.centreline.closed or line.period):
            ends = ends.clip(line.stations[0], line.stations[-1])
        painted = line.painted(ends)
        cover = (painted[1] - painted[0]) / depth * (seen.left < _FAR_ASIDE)
        scale = self._focal / distance
        half_width = line.width(seen.station) / 2 / seen.squareness / seen.drop * scale
        return Stripe(cover, self._centre - seen.left * scale, half_width)

    def _draw_sky(self) -> None:
        slope = (self._horizon - np.arange(self._horizon)) / self._focal
        channels = [np.interp(slope, _SKY_SLOPES, channel) for channel in _SKY.T]
        bearing = self._columns / self._focal
        tops = _TREE_LINE * (1 + 0.3 * np.sin(23 * bearing) + 0.2 * np.sin(71 * bearing + 1))
        is_tree = (slope[:, None] < tops)[..., None]
        self._picture[: self._horizon] = np.where(is_tree, _TREES, np.array(channels).T[:, None])


def _crossings(line: _Seen, squareness: Floats, stations: Floats, distance: Floats) -> _Crossings:
    """For as long as the road leads away, and until a crest hides it."""
    points = line.points / line.drop
    hidden = np.diff(points.real, prepend=-np.inf) <= 0
    count = max(int(np.append(hidden | (squareness < _LEAST_PROGRESS), True).argmax()), 1)
    ahead = points.real[:count]
    return _Crossings(
        np.interp(distance, ahead, stations[:count]),
        np.interp(distance, ahead, points.imag[:count], right=_FAR_ASIDE),
        np.maximum(np.interp(distance, ahead, squareness[:count]), _LEAST_PROGRESS),
        np.interp(distance, ahead, line.drop[:count]),
    )


def _pyramid(texture: Pixels) -> Pixels:
    """The levels one below the other, each followed by its first row again."""
    levels = []
    for _ in range(_LEVELS):
        levels += [texture, texture[:1]]
        halved = cv2.addWeighted(texture[::2], 0.5, texture[1::2], 0.5, 0)
        # A far row is wide as well as deep, though less so.
        texture = np.asarray(cv2.blur(halved, (3, 1)), np.uint8)
    return np.concatenate(levels)
