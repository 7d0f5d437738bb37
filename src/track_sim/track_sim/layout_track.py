"""A track with an Annex 3 layout."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ldws_common import r130
from track_formats.annex3 import LANE_WIDTH, Layout, Line, Span, find_layout
from track_sim.centreline import Centreline, Piece
from track_sim.options import Road, Shape
from track_sim.roadside import as_drawn
from track_sim.track import START, Georeference, PaintedLine, Track

# Off every axis and meridian, so that a mistake of sign or of frame cannot hide.
_ORIGIN = (52.93, 7.41, 58.0)
_HEADING = math.radians(37.0)

_RUN_OFF = 100.0  # m of road beyond the end of the drive
_LONGEST = 20_000.0  # m, of a straight
_TRANSITION = 40.0  # m of clothoid between a straight and a curve
_BEFORE_CURVE = 0.25  # the part of a drive that is straight before its curve
_LAP_CLEARANCE = 50.0  # m; an arc that comes closer to its own start is closed
# Half of the mixed circuit: a straight's length, then a curve's angle and radius over the least.
# The angles add up to half a turn, so that two halves close.
_HALF_CIRCUIT = ((300, 100, 1), (150, -60, 1), (60, 80, 2), (400, -30, 4), (100, 90, 1.4))


def layout_track(road: Road, distance: float) -> Track:
    """A track on which `distance` metres can be driven; an endless drive ends with a straight."""
    layout = find_layout(road.marking, road.catalogue)
    lines = _cross_section(layout, road)
    left = min((line for line in lines if line.offsets[0] > 0), key=lambda line: line.offsets[0])
    right = max((line for line in lines if line.offsets[0] < 0), key=lambda line: line.offsets[0])
    to_left = 1 / (r130.MINIMUM_RADIUS + float(left.offsets[0]))
    to_right = -1 / (r130.MINIMUM_RADIUS - float(right.offsets[0]))
    pieces, closed = _pieces(road.shape, min(distance, _LONGEST), to_left, to_right)
    centreline = Centreline.from_pieces(pieces, _HEADING, closed)
    others = [line for line in lines if line is not left and line is not right]
    whole = np.array([0.0, centreline.length])
    left, right, *others = (replace(line, stations=whole) for line in (left, right, *others))
    origin, drawn = Georeference(*_ORIGIN), as_drawn(road, right, (left, *others))
    return Track(centreline, left, right, tuple(others), origin, START, layout.name, drawn=drawn)


def dashed_as(plain: PaintedLine, line: Line, road: Road) -> PaintedLine:
    if not (line.dash and line.gap):
        return plain
    gap = line.gap.most if road.paint == "narrowest" else line.gap.least
    return replace(plain, dash=_paint(road, line.dash), gap=gap)


def _paint(road: Road, span: Span) -> float:
    return span.least if road.paint == "narrowest" else span.most


def _cross_section(layout: Layout, road: Road) -> list[PaintedLine]:
    """The lines from right to left, about the middle of the driven lane."""

    paint = partial(_paint, road)

    def painted(name: str, line: Line, right_edge: float, solid: bool = False) -> PaintedLine:
        width = np.full(2, paint(line.width))
        plain = PaintedLine(name, np.arange(2.0), right_edge + width / 2, width, line.colour)
        return plain if solid else dashed_as(plain, line, road)

    centre, edge = layout.centre, LANE_WIDTH / 2
    lines = [painted("right edge", layout.right_edge, -edge - paint(layout.right_edge.width))]
    lines.append(painted("centre right" if centre.spacing else "centre", centre, edge))
    edge += paint(centre.width)
    if centre.spacing:
        edge += paint(centre.spacing)
        lines.append(painted("centre left", centre, edge, centre.form == "solid-and-dashed"))
        edge += paint(centre.width)
    lines.append(painted("left edge", layout.left_edge, edge + LANE_WIDTH))
    shift = edge + LANE_WIDTH / 2 if road.lane == "left" else 0.0
    return [replace(line, offsets=line.offsets - shift) for line in lines]


def _pieces(
    shape: Shape, distance: float, to_left: float, to_right: float
) -> tuple[list[Piece], bool]:
    """The centreline's pieces, and whether they close."""
    length = START + distance + _RUN_OFF
    if shape == "straight":
        return [Piece(length, 0, 0)], False
    if shape == "mixed":
        half = []
        for run, angle, widening in _HALF_CIRCUIT:
            curvature = (to_left if angle > 0 else to_right) / widening
            half += [Piece(run, 0, 0), *_curve(math.radians(angle) / curvature, curvature)]
        return half * 2, True
    curvature = to_left if shape.endswith("left") else to_right
    lap = math.tau / abs(curvature)
    if shape.startswith("straight"):
        straight = START + distance * _BEFORE_CURVE
        arc = min(length - straight, lap / 2)
        after = max(length - straight - arc, _RUN_OFF)
        return [Piece(straight, 0, 0), *_curve(arc, curvature), Piece(after, 0, 0)], False
    closed = length > lap - _LAP_CLEARANCE
    return [Piece(lap if closed else length, curvature, curvature)], closed


def _curve(arc: float, curvature: float) -> list[Piece]:
    """Turns as far as an arc of that length, with a transition at each end."""
    return [
        Piece(_TRANSITION, 0, curvature),
        Piece(arc - _TRANSITION, curvature, curvature),
        Piece(_TRANSITION, curvature, 0),
    ]
