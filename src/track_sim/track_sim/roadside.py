"""What a public road has and a test track has not: branches, arrows, dots, kerbs and gravel.

These change only what is drawn. The lane, its truth and its survey stay as the layout has them.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from track_sim.options import Branch, Road
from track_sim.track import Material, PaintedLine

# A line's course: stations, metres to the right of the lane's own line, and 1 where it is painted.
_Course = Sequence[tuple[float, float, float]]

_BRANCH_PERIOD = 300.0  # m
_BRANCHES: dict[Branch, tuple[_Course, ...]] = {
    # The edge line leaves at 1 in 17, and another begins where the slip road is a lane away.
    "exit": (
        ((0, 0, 1), (80, 0, 1), (140, 3.5, 1), (180, 9, 1), (180.1, 9, 0)),
        ((139.9, 0, 0), (140, 0, 1)),
    ),
    # The edge line ends, and the slip road's comes in at 1 in 20 to take its place.
    "merge": (
        ((100, 0, 1), (100.1, 0, 0)),
        ((59.9, 8, 0), (60, 8, 1), (100, 3.5, 1), (170, 0, 1)),
    ),
    # By 1.5 m at 1 in 40, and back.
    "widening": (((70, 0, 1), (130, 1.5, 1), (180, 1.5, 1), (240, 0, 1)),),
    # The edge line turns into a side road at a radius of 12 m, and comes back out of it.
    "junction": (
        ((80, 0, 1), (83, 0.4, 1), (86, 1.6, 1), (89, 4.1, 1), (91, 7.2, 1), (91.1, 7.2, 0)),
        ((101.9, 7.2, 0), (102, 7.2, 1), (104, 4.1, 1), (107, 1.6, 1), (110, 0.4, 1), (113, 0, 1)),
    ),
}
_ARROW_PERIOD, _ARROW_OFFSET = 45.0, 0.2  # m
_ARROW_STATIONS, _ARROW_WIDTHS = (29.99, 30.0, 35.0, 35.01, 37.5), (0.0, 0.18, 0.18, 0.6, 0.0)  # m
_DOT_WIDTH, _DOT_SPACING = 0.1, 1.2  # m
_DOT_LENGTH = 0.25  # m of road that a dot 2 cm high hides at middle range
_DOT_GROUP, _DOT_PERIOD = 4, 12.0  # dots; m
_KERB: tuple[tuple[Material, float], ...] = (
    ("gutter", 0.3),
    ("kerb", 0.18),
    ("pavement", 1.5),
)  # m
_KERBSTONES, _KERBSTONE_WIDTH = ((119.9, 0), (120, 1), (250, 1), (250.1, 0)), 0.15  # m
_GRAVEL_GAP, _GRAVEL_WIDTH, _GRAVEL_RAGGEDNESS, _GRAVEL_PERIOD = 0.2, 0.5, 0.04, 64.0  # m


def as_drawn(
    road: Road, right: PaintedLine, others: Sequence[PaintedLine]
) -> tuple[PaintedLine, ...]:
    """`right` bounds the driven lane, and `others` are the rest of the layout's lines."""
    lines = [*others, *(_kerb(right) if road.kerb else _branched(right, road.branch))]
    if road.verge != "none":
        lines = [*others, *(_with_gravel(right) if road.verge == "gravel" else _kerbstones(right))]
    if road.dots:
        lines = [_dotted(line) if line.gap else line for line in lines]
    if road.arrows:
        stations, widths = np.array(_ARROW_STATIONS), np.array(_ARROW_WIDTHS)
        offsets = np.full_like(stations, _ARROW_OFFSET)
        lines.append(PaintedLine("arrows", stations, offsets, widths, period=_ARROW_PERIOD))
    return tuple(lines)


def _branched(line: PaintedLine, branch: Branch) -> list[PaintedLine]:
    courses = (np.array(course, float).T for course in _BRANCHES.get(branch, ()))
    return [
        replace(
            line,
            stations=stations,
            offsets=line.offsets[0] - aside,
            widths=line.widths[0] * is_painted,
            period=_BRANCH_PERIOD,
        )
        for stations, aside, is_painted in courses
    ] or [line]


def _dotted(line: PaintedLine) -> PaintedLine:
    last = (_DOT_GROUP - 1) * _DOT_SPACING + _DOT_LENGTH
    stations = np.array([0.0, last, last + _DOT_LENGTH, _DOT_PERIOD - _DOT_LENGTH, _DOT_PERIOD])
    offsets, widths = np.full(5, line.offsets[0]), _DOT_WIDTH * np.array([1, 1, 0, 0, 1])
    gap = _DOT_SPACING - _DOT_LENGTH
    return PaintedLine(line.name, stations, offsets, widths, "white", _DOT_LENGTH, gap, _DOT_PERIOD)


def _with_gravel(line: PaintedLine) -> list[PaintedLine]:
    """Its edges are ragged."""
    stations = np.arange(0.0, _GRAVEL_PERIOD + 1)
    near, far = np.random.default_rng(0).normal(0, _GRAVEL_RAGGEDNESS, (2, len(stations)))
    near += line.offsets[0] - line.widths[0] / 2 - _GRAVEL_GAP
    far += near.mean() - _GRAVEL_WIDTH
    gravel = PaintedLine("gravel", stations, (near + far) / 2, near - far, "gravel")
    return [line, replace(gravel, period=_GRAVEL_PERIOD)]


def _kerbstones(line: PaintedLine) -> list[PaintedLine]:
    stations, is_laid = np.array(_KERBSTONES, float).T
    offsets, widths = np.full_like(stations, line.offsets[0]), _KERBSTONE_WIDTH * is_laid
    return [PaintedLine("kerb", stations, offsets, widths, "kerb", period=_BRANCH_PERIOD)]


def _kerb(line: PaintedLine) -> list[PaintedLine]:
    strips, edge = [], line.offsets + line.widths / 2
    for material, width in _KERB:
        widths = np.full_like(edge, width)
        strips.append(PaintedLine(material, line.stations, edge - width / 2, widths, material))
        edge = edge - width
    return strips
