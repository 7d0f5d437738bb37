"""The dashes and colours of a survey's lines, from the Annex 3 layout that it names."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ldws_common.errors import InputError
from track_formats.annex3 import Layout, Line, find_layout, load_catalogue
from track_sim.layout_track import dashed_as
from track_sim.options import Road
from track_sim.track import PaintedLine

_ONE_MARKING = 0.7  # m between the halves of a double line, at the most
_SAME_WIDTH = 0.015  # m
_NAMED_CENTRE = re.compile(r"cent(re|er)", re.IGNORECASE)


def named_layout(name: str, road: Road) -> Layout | None:
    """A map may name its layout in any words, or not at all."""
    load_catalogue(road.catalogue)  # a fault in the user's table is no unknown name
    try:
        return find_layout(name, road.catalogue)
    except InputError:
        return None


def as_painted(lines: Sequence[PaintedLine], name: str, road: Road) -> list[PaintedLine]:
    """In the same order. Without a layout they stay solid and white."""
    layout = named_layout(name, road)
    if layout is None:
        return list(lines)
    offsets = [float(np.median(line.offsets)) for line in lines]
    markings: list[list[int]] = []  # from right to left
    for number in np.argsort(offsets).tolist():
        if not markings or offsets[number] - offsets[markings[-1][-1]] > _ONE_MARKING:
            markings.append([])
        markings[-1].append(number)
    painted = list(lines)
    kinds = _kinds([[lines[number] for number in each] for each in markings], layout, road)
    for marking, kind in zip(markings, kinds, strict=True):
        for number in marking:
            is_left_half = offsets[number] - offsets[marking[0]] > lines[number].widths[0]
            solid = kind.form == "solid-and-dashed" and is_left_half
            line = replace(lines[number], colour=kind.colour)
            painted[number] = line if solid else dashed_as(line, kind, road)
    return painted


def _kinds(markings: list[list[PaintedLine]], layout: Layout, road: Road) -> list[Line]:
    """Which are centre lines: by their names, or else by their widths, or else by their places."""
    named = [any(_NAMED_CENTRE.search(line.name) for line in marking) for marking in markings]
    kinds = []
    for number, marking in enumerate(markings):
        edge = layout.left_edge if np.median(marking[0].offsets) > 0 else layout.right_edge
        width = float(np.median(marking[0].widths))
        if any(named) and not all(named):
            is_centre = named[number]
        elif _fits(width, edge) != _fits(width, layout.centre):
            is_centre = _fits(width, layout.centre)
        elif len(markings) == 2:
            is_centre = number == (1 if road.lane == "right" else 0)
        else:
            is_centre = 0 < number < len(markings) - 1
        kinds.append(layout.centre if is_centre else edge)
    return kinds


def _fits(width: float, line: Line) -> bool:
    return line.width.least - _SAME_WIDTH <= width <= line.width.most + _SAME_WIDTH
