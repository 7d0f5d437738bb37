"""The shape of the road's surface: its gradient, crossfall, crown and bank."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ldws_common.arrays import Floats
from track_formats.evidence import Survey

REACH = 40.0  # m to each side of the lane, which is room for any vehicle to turn round
_SPACING = 2.0  # m between cross-sections
_SMOOTHING = 21  # cross-sections: a survey's scatter is no bump in the road
_CLOSEST = 1.0  # m; the scatter of lines that are closer would outweigh the slope between them


@dataclass(frozen=True)
class Relief:
    """Heights over the track's origin. Beyond the first and the last section it is level along."""

    stations: Floats  # evenly spaced
    offsets: Floats  # rising; the surface is straight between them
    heights: Floats  # a row for each station, a column for each offset

    @property
    def is_level(self) -> bool:
        return not self.heights.any()

    def height(self, stations: Floats, offsets: Floats | float) -> Floats:
        row, along = _cell(stations, self.stations)
        column, across = _cell(offsets, self.offsets)
        behind, ahead = (
            self.heights[at, column] * (1 - across) + self.heights[at, column + 1] * across
            for at in (row, row + 1)
        )
        return np.asarray(behind + along * (ahead - behind))

    def gradient(self, station: float, over: float = 10.0) -> float:
        """Metres up for each metre toward higher stations, in the middle of the lane."""
        if self.is_level:
            return 0.0
        behind, ahead = self.height(station + np.array([-over, over]) / 2, 0.0).tolist()
        return float(ahead - behind) / over


LEVEL = Relief(np.array([0.0, 1.0]), np.array([-REACH, REACH]), np.zeros((2, 2)))


def relief_through(profiles: Sequence[Floats], length: float) -> Relief:
    """From each line's rows of station, offset and height.

    The surface is straight from line to line, and keeps its slope beyond the outer ones.
    """
    from scipy.signal import savgol_filter  # slow to import

    profiles = [rows for each in profiles if len(rows := each[np.isfinite(each[:, 2])]) > 1]
    if not profiles:
        return LEVEL
    stations = np.linspace(0.0, length, max(math.ceil(length / _SPACING) + 1, _SMOOTHING))
    kinks = _apart(np.array([[np.median(rows[:, 1])] for rows in profiles]))[:, 0]
    offsets = np.concatenate([[-REACH], kinks, [REACH]])
    beside = np.array(
        [[_along(stations, rows, column) for column in (1, 2)] for rows in profiles]
    ).transpose(2, 0, 1)
    known = np.isfinite(beside[..., 1])
    sections = np.array(
        [
            _section(_apart(at[there]), offsets)
            for at, there in zip(beside, known, strict=True)
            if there.any()
        ]
    )
    filled = [np.interp(stations, stations[known.any(axis=1)], column) for column in sections.T]
    return Relief(stations, offsets, savgol_filter(np.array(filled).T, _SMOOTHING, 2, axis=0))


def levelled(survey: Survey) -> Survey:
    """For a simulator whose ground is flat, so that the validator's map is flat too."""
    lines = (replace(line, height=np.full_like(line.height, np.nan)) for line in survey.lines)
    return replace(survey, lines=tuple(lines))


def _along(stations: Floats, rows: Floats, column: int) -> Floats:
    """NaN where the line does not run."""
    runs = (stations >= rows[0, 0] - _SPACING) & (stations <= rows[-1, 0] + _SPACING)
    return np.where(runs, np.interp(stations, rows[:, 0], rows[:, column]), np.nan)


def _apart(points: Floats) -> Floats:
    """Rows that start with an offset, in its order. Of close ones, the nearest to the lane."""
    kept: list[Floats] = []
    for point in sorted(points, key=lambda row: abs(row[0])):
        if all(abs(point[0] - other[0]) >= _CLOSEST for other in kept):
            kept.append(point)
    return np.array(sorted(kept, key=lambda row: row[0]))


def _section(points: Floats, offsets: Floats) -> Floats:
    """The heights at these offsets, from rows of offset and height."""
    if len(points) == 1:
        return np.full_like(offsets, points[0, 1])
    before = np.clip(np.searchsorted(points[:, 0], offsets) - 1, 0, len(points) - 2)
    slopes = np.diff(points[:, 1]) / np.diff(points[:, 0])
    return np.asarray(points[before, 1] + slopes[before] * (offsets - points[before, 0]))


def _cell(values: Floats | float, grid: Floats) -> tuple[NDArray[np.intp], Floats]:
    """The interval that each value is in, and how far through it."""
    position = np.asarray(np.interp(values, grid, np.arange(len(grid))))
    index = np.minimum(position.astype(np.intp), len(grid) - 2)
    return index, position - index
