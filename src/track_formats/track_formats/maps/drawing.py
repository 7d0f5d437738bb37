"""A map as its file draws it, before it has been checked and put on the globe."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ldws_common.arrays import Floats
from ldws_common.errors import InputError
from track_formats.chains import chains
from track_formats.reading_settings import WIDTH_RANGE, MapSettings
from track_formats.tables import LENGTH_UNITS, squash

Reference = Literal["centre", "left", "right"]

SIZE_LIMIT = 2**26
POINT_LIMIT = 2_000_000
LARGEST_SIGMA = 0.5  # m
GEOGRAPHIC = "EPSG:4326"
REFERENCES: dict[str, Reference] = {
    **dict.fromkeys(("centre", "center", "middle", "mitte", "c"), "centre"),
    **dict.fromkeys(("centreline", "centerline"), "centre"),
    **dict.fromkeys(("left", "leftedge", "links", "l"), "left"),
    **dict.fromkeys(("right", "rightedge", "rechts", "r"), "right"),
}

_JOINS_WITHIN = 0.02  # m
_JOINS_STRAIGHTER_THAN = math.radians(20)
_CORNER = math.radians(45)


@dataclass(frozen=True)
class Stroke:
    name: str
    points: Floats  # a row for each: x or longitude, y or latitude, height, width
    reference: Reference = "centre"


@dataclass
class Drawing:
    """`faults` are reasons that it cannot be used as it is; what else was read is still here."""

    path: Path
    source: str
    strokes: list[Stroke] = field(default_factory=list)
    crs: str | None = None  # as the file states it
    in_metres: bool = False  # whatever the unit of the coordinate system
    written_unit: float = 1.0  # m, of coordinates that a table's header has put in metres
    in_feet: bool = False  # it did not say which foot, and was put in metres by the international
    heights_in_metres: bool = False  # even if the coordinates are in their system's own unit
    widths_lack_unit: bool = False  # some were taken as metres for want of one
    axes_unknown: bool = False  # which of its two coordinates is the easting
    step: float = 0.0  # of the last digit of a coordinate, where a table may have rounded it
    sigma: float | None = None
    layout: str = ""
    check_point: Stroke | None = None
    notes: list[str] = field(default_factory=list)
    faults: list[InputError] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)  # of a table: the header for each role
    unused: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))  # by their kind
    default_reference: Reference | None = None  # where its format has one

    @property
    def all_notes(self) -> list[str]:
        return self.notes + [
            f"Unused {kind} of {self.path.name}: {', '.join(sorted(names)):.400}."
            for kind, names in self.unused.items()
        ]

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def fault(self, problem: str, remedy: str) -> None:
        """Only the first with each remedy is kept."""
        if not any(remedy in str(fault) for fault in self.faults):
            self.faults.append(InputError(problem, remedy, path=self.path))

    def wants(self, name: str, settings: MapSettings) -> bool:
        wanted = not settings.layer or squash(name) in map(squash, settings.layer)
        if not wanted:
            self.unused["lines"].add(name)
        return wanted

    def lacks_reference(self, name: str) -> None:
        if self.default_reference is None:
            problem = f"It does not say whether the centre or an edge of '{name}' was surveyed"
            self.fault(problem, "Fill in a 'reference' column, or give --reference")


def stroke_points(*columns: Floats | float) -> Floats:
    return np.column_stack(np.broadcast_arrays(*columns)).astype(np.float64)


def width_factor(settings: MapSettings) -> float:
    return LENGTH_UNITS[settings.width_unit or "m"]


def implausible(widths: Floats) -> NDArray[np.bool_]:
    return (widths < WIDTH_RANGE[0]) | (widths > WIDTH_RANGE[1])


def double_line_offsets(drawing: Drawing, width: float, settings: MapSettings) -> list[float]:
    """Where the two lines of a double line lie, from its middle."""
    if settings.double_gap is None:
        problem = "It has double lines, and does not say how far apart their halves are"
        drawing.fault(problem, "Give the gap between them with --double-gap")
        return [0.0]
    half = (settings.double_gap + np.nan_to_num(width, nan=settings.width or 0.0)) / 2
    return [half, -half]


def join_strokes(strokes: Sequence[Stroke]) -> list[Stroke]:
    """Smooth lines from pieces in metres: cut at corners, and joined where one runs on."""
    strokes = [part for stroke in strokes for part in _between_corners(stroke)]
    joined = []
    for chain in chains(len(strokes), _meetings(strokes)):
        first, *rest = (strokes[n].points[:: -1 if backward else 1] for n, backward in chain)
        points = np.concatenate([first, *(piece[1:] for piece in rest)])
        joined.append(replace(strokes[chain[0].piece], points=points))
    return joined


def _between_corners(stroke: Stroke) -> list[Stroke]:
    steps = np.diff(stroke.points[:, :2] @ np.array([1, 1j]))
    corners = np.flatnonzero(np.abs(np.angle(steps[1:] * steps[:-1].conj())) > _CORNER) + 1
    cuts = pairwise([0, *corners, len(steps)])
    return [replace(stroke, points=stroke.points[first : last + 1]) for first, last in cuts]


def _meetings(strokes: Sequence[Stroke]) -> list[tuple[int, int]]:
    """Pairs of ends that touch and have one width, the straightest first."""
    from scipy.spatial import cKDTree  # slow to import, and most maps need no joining

    if not strokes:
        return []
    tips = np.array([stroke.points[end] for stroke in strokes for end in (0, -1)])
    inner = np.array([stroke.points[beside] for stroke in strokes for beside in (1, -2)])
    outward = (tips - inner)[:, :2] @ np.array([1, 1j])
    nearest = cKDTree(tips[:, :2]).query(tips[:, :2], k=8, distance_upper_bound=_JOINS_WITHIN)[1]
    meetings = sorted(
        (bend, one, other)
        for one, others in enumerate(nearest.tolist())
        for other in others
        if one < other < len(tips)
        and np.isclose(tips[one, 3], tips[other, 3], equal_nan=True)
        and (bend := abs(np.angle(-outward[one] * outward[other].conjugate())))
        < _JOINS_STRAIGHTER_THAN
    )
    return [(one, other) for _, one, other in meetings]
