"""The middle of the driven lane, against which every place on the track is given.

A station is metres along it, and an offset is metres to its left.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ldws_common.arrays import Floats

_SPACING = 0.5  # m: a chord of that length is 0.13 mm off a 250 m arc
_PROJECTION_STEPS = 8
_PROJECTION_TOLERANCE = 1e-5  # m


class Piece(NamedTuple):
    """A straight, an arc or a clothoid."""

    length: float
    start_curvature: float
    end_curvature: float


class Place(NamedTuple):
    station: float
    offset: float
    heading: float  # of the centreline there


class Centreline:
    """Evenly spaced points in metres east and north. A closed one takes any station, lap on lap."""

    def __init__(self, east: Floats, north: Floats, heading: Floats, length: float, closed: bool):
        self.length = length
        self.closed = closed
        self._spacing = length / (len(east) - 1)
        self._table = np.column_stack([east, north, heading])
        self._steps = np.diff(self._table, axis=0)

    @classmethod
    def from_pieces(
        cls, pieces: Sequence[Piece], heading: float, closed: bool, origin: complex = 0j
    ) -> "Centreline":
        length = sum(piece.length for piece in pieces)
        stations = np.linspace(0.0, length, math.ceil(length / _SPACING) + 1)
        headings = np.full_like(stations, heading)
        start = 0.0
        for piece in pieces:
            along = np.clip(stations - start, 0.0, piece.length)
            sharpening = (piece.end_curvature - piece.start_curvature) / piece.length
            headings += along * (piece.start_curvature + sharpening * along / 2)
            start += piece.length
        chords = np.diff(stations) * np.exp(0.5j * (headings[1:] + headings[:-1]))
        points = origin + np.concatenate([[0], np.cumsum(chords)])
        return cls(points.real, points.imag, headings, length, closed)

    @classmethod
    def through(cls, east: Floats, north: Floats) -> "Centreline":
        """An open line along a polyline that is already smooth."""
        along = np.concatenate([[0], np.cumsum(np.hypot(np.diff(east), np.diff(north)))])
        stations = np.linspace(0.0, along[-1], math.ceil(along[-1] / _SPACING) + 1)
        east, north = np.interp(stations, along, east), np.interp(stations, along, north)
        headings = np.unwrap(np.arctan2(np.gradient(north), np.gradient(east)))
        return cls(east, north, headings, float(along[-1]), closed=False)

    def at(self, station: float) -> tuple[float, float, float]:
        """East, north and heading. An open line carries on past its ends."""
        position = (station % self.length if self.closed else station) / self._spacing
        index = min(max(int(position), 0), len(self._steps) - 1)
        east, north, heading = self._table[index].tolist()
        to_east, to_north, turn = self._steps[index].tolist()
        part = position - index
        return east + part * to_east, north + part * to_north, heading + min(max(part, 0), 1) * turn

    def points(self, stations: Floats, offsets: Floats | float = 0.0) -> tuple[Floats, Floats]:
        """East and north of many places at once."""
        position = (stations % self.length if self.closed else stations) / self._spacing
        index = np.clip(position.astype(np.intp), 0, len(self._steps) - 1)
        start, step, part = self._table[index], self._steps[index], position - index
        heading = start[:, 2] + np.clip(part, 0, 1) * step[:, 2]
        return (
            start[:, 0] + part * step[:, 0] - offsets * np.sin(heading),
            start[:, 1] + part * step[:, 1] + offsets * np.cos(heading),
        )

    def curvature(self, station: float, over: float = 4.0) -> float:
        """The mean over that many metres, positive when the road bends left."""
        turn = self.at(station + over / 2)[2] - self.at(station - over / 2)[2]
        return math.remainder(turn, math.tau) / over

    def locate(self, east: float, north: float, near: float) -> Place:
        """The foot of a point, found from a station near it."""
        station = near
        for _ in range(_PROJECTION_STEPS):
            foot_east, foot_north, heading = self.at(station)
            cos, sin = math.cos(heading), math.sin(heading)
            ahead = (east - foot_east) * cos + (north - foot_north) * sin
            offset = (north - foot_north) * cos - (east - foot_east) * sin
            station += ahead
            if abs(ahead) < _PROJECTION_TOLERANCE:
                break
        return Place(station, offset, heading)
