"""A georeferenced road and its paint."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pyproj import Proj

from ldws_common.arrays import Floats
from ldws_common.signals import Side
from track_formats.annex3 import Colour
from track_formats.evidence import Survey, SurveyedLine
from track_sim.centreline import Centreline
from track_sim.relief import LEVEL, Relief

Material = Colour | Literal["gutter", "kerb", "pavement", "gravel"]

START = 20.0  # m of road behind the vehicle
_SURVEY_SPACING = 5.0  # m
_SURVEY_SIGMA = 0.002  # m: the points are exact, but a stored map rounds them
_SHOULDER = 1.5  # m of pavement beyond the outermost lines


class Georeference:
    """Metres east and north on a transverse Mercator plane that is true to scale at its origin."""

    def __init__(self, latitude: float, longitude: float, height: float) -> None:
        self.latitude, self.longitude, self.height = latitude, longitude, height
        self._projection = Proj(proj="tmerc", lat_0=latitude, lon_0=longitude, ellps="WGS84")

    def to_globe(self, east: Floats | float, north: Floats | float) -> tuple[Floats, Floats]:
        """Latitude and longitude."""
        longitude, latitude = self._projection(east, north, inverse=True)
        return np.asarray(latitude), np.asarray(longitude)

    def true_yaw(self, yaw: float, longitude: float) -> float:
        """An angle on the plane as an angle from true east, where the meridians converge."""
        east_of_origin = math.remainder(math.radians(longitude - self.longitude), math.tau)
        convergence = east_of_origin * math.sin(math.radians(self.latitude))
        return math.remainder(yaw - convergence, math.tau)


@dataclass(frozen=True)
class PaintedLine:
    """One line of paint, from its first station to its last; on a closed track, all round."""

    name: str
    stations: Floats
    offsets: Floats  # of its middle
    widths: Floats
    colour: Material = "white"
    dash: float = math.inf
    gap: float = 0.0
    period: float = 0.0  # m after which its offsets and widths repeat, all along the road

    def offset(self, stations: Floats) -> Floats:
        return np.interp(self._within(stations), self.stations, self.offsets)

    def width(self, stations: Floats) -> Floats:
        return np.interp(self._within(stations), self.stations, self.widths)

    def _within(self, stations: Floats) -> Floats:
        return stations % self.period if self.period else stations

    def painted(self, stations: Floats) -> Floats:
        """The metres of paint up to each station, less a constant."""
        if not self.gap:
            return stations
        periods, rest = np.divmod(stations, self.dash + self.gap)
        return np.asarray(periods * self.dash + np.minimum(rest, self.dash))

    def dashes(self) -> Iterator[tuple[float, float]]:
        """The first and last station of each stretch of paint."""
        first, last = float(self.stations[0]), float(self.stations[-1])
        if not self.gap:
            yield first, last
            return
        for start in np.arange(first, last, self.dash + self.gap).tolist():
            yield start, min(start + self.dash, last)


@dataclass(frozen=True)
class Track:
    centreline: Centreline
    left: PaintedLine  # the lines that bound the driven lane
    right: PaintedLine
    others: tuple[PaintedLine, ...]
    georeference: Georeference
    start: float  # the station at which the rear axle starts
    layout: str = ""
    source: Survey | None = None  # the user's survey, if the track was made from one
    relief: Relief = LEVEL
    drawn: tuple[PaintedLine, ...] = ()  # what the built-in camera sees, if not just the lines

    @property
    def lines(self) -> tuple[PaintedLine, ...]:
        return (self.left, self.right, *self.others)

    @property
    def verges(self) -> tuple[int, int]:
        """The offsets of the right and the left verge, in whole metres."""
        offsets = [float(np.median(line.offsets)) for line in self.lines]
        return math.floor(min(offsets) - _SHOULDER), math.ceil(max(offsets) + _SHOULDER)

    def edges(self, side: Side, station: float) -> tuple[float, float]:
        """Metres outward from the centreline to the near and the far edge of that side's line."""
        line = self.left if side is Side.LEFT else self.right
        middle = side.sign * float(np.interp(station, line.stations, line.offsets))
        half = float(np.interp(station, line.stations, line.widths)) / 2
        return middle - half, middle + half

    def survey(self) -> Survey:
        """The map that the validator is given."""
        if self.source:
            return self.source
        length = self.centreline.length
        stations = np.linspace(0.0, length, math.ceil(length / _SURVEY_SPACING) + 1)
        lines = []
        for line in self.lines:
            offsets = line.offset(stations)
            heights = self.georeference.height + self.relief.height(stations, offsets)
            east, north = self.centreline.points(stations, offsets)
            latitude, longitude = self.georeference.to_globe(east, north)
            lines.append(
                SurveyedLine(line.name, latitude, longitude, heights, line.width(stations))
            )
        return Survey(tuple(lines), _SURVEY_SIGMA, self.layout, source="simulated track")
