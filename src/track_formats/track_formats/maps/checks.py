"""From a drawing to a Survey: lines that have a width, a place, and their points in order."""

import math
from collections import Counter

import numpy as np

from ldws_common.arrays import Floats
from ldws_common.errors import InputError
from track_formats.evidence import CheckPoint, Survey, SurveyedLine
from track_formats.gnss.rounding import NEGLIGIBLE_STEP, with_rounding
from track_formats.maps.drawing import POINT_LIMIT, Drawing, Stroke, implausible
from track_formats.maps.placing import WGS84, place
from track_formats.reading_settings import MapSettings

LONGEST_STEP = 20_000.0  # m between two points of a line

_WIDEST_MARKING = 0.4  # m; the widest in Annex 3 is 0.375 m
_SHARPEST_TURN = 120.0  # degrees
_STANDING_STILL = 0.2  # m: over a shorter step, noise decides the direction


def drawing_faults(drawing: Drawing, settings: MapSettings) -> list[InputError]:
    """What stands in the way of using it, wherever on the globe it is."""
    if not drawing.strokes:
        remedy = "Check that it is the right file, and that it has lane markings"
        problem = " ".join(["It holds no painted line.", *drawing.all_notes]).rstrip(".")
        return [*drawing.faults, InputError(problem, remedy, path=drawing.path)]
    if sum(len(stroke.points) for stroke in drawing.strokes) > POINT_LIMIT:
        problem = f"It has more than the limit of {POINT_LIMIT} points"
        return [InputError(problem, "Export only the test track", path=drawing.path)]
    by_remedy: dict[str, InputError] = {}
    for stroke in drawing.strokes:
        if fault := _stroke_fault(stroke, drawing, settings):
            problem, remedy = f"Marking '{stroke.name}' {fault[0]}", fault[1]
            by_remedy.setdefault(remedy, InputError(problem, remedy, path=drawing.path))
    return [*drawing.faults, *by_remedy.values()]


def _stroke_fault(
    stroke: Stroke, drawing: Drawing, settings: MapSettings
) -> tuple[str, str] | None:
    xy, height, width = stroke.points[:, :2], stroke.points[:, 2], stroke.points[:, 3]
    if not np.isfinite(xy).all() or np.isinf(height).any():
        return "has a coordinate that is not a number", "Correct it"
    if not np.diff(xy, axis=0).any():
        return (
            "has only one point",
            "Give a line at least two, under one name, or choose with --layer",
        )
    if np.isnan(width).any() and settings.width is None:
        return "has no width", "Add it to the map, or give --width in metres"
    if implausible(width).any():
        written = width[implausible(width)][0]
        return f"would be {written:g} m wide", "Correct it, or give its unit with --width-unit"
    if drawing.widths_lack_unit and (width > _WIDEST_MARKING).any():
        problem = f"has a width of {np.nanmax(width):g}, and no line of Annex 3 is so many metres"
        return problem, "Give the unit with --width-unit, even if it is m"
    return None


def to_survey(drawing: Drawing, settings: MapSettings) -> Survey:
    if faults := drawing_faults(drawing, settings):
        raise faults[0]
    longitude, latitude, unit, height_unit = place(drawing, settings)
    lines, start = [], 0
    names: Counter[str] = Counter()
    for stroke in drawing.strokes:
        own = slice(start, start := start + len(stroke.points))
        names[stroke.name] += 1
        name = stroke.name + (f" ({names[stroke.name]})" if names[stroke.name] > 1 else "")
        moved = np.diff(stroke.points[:, :2], axis=0, prepend=np.nan).any(axis=1)
        height, width = stroke.points[moved, 2:].T
        width = np.where(np.isnan(width), settings.width or math.nan, width)
        line = SurveyedLine(
            name,
            latitude[own][moved],
            longitude[own][moved],
            height * height_unit,
            width,
            stroke.reference,
        )
        if problem := disorder(line.longitude, line.latitude):
            remedy = "Check that point, and list each marking's points in order under its own name"
            raise InputError(f"Marking '{name}' {problem}", remedy, path=drawing.path)
        lines.append(line)
    check_point = None
    if spot := drawing.check_point:
        position = latitude[-1], longitude[-1], spot.points[0, 2] * height_unit
        check_point = CheckPoint(spot.name, *map(float, position))
    sigma, step = drawing.sigma, drawing.step * unit
    if step > NEGLIGIBLE_STEP:
        sigma = with_rounding(sigma or math.nan, step)
        drawing.notes.append(f"Coordinates are rounded to {step:.2g} m, which adds uncertainty.")
    return Survey(
        tuple(lines),
        sigma,
        drawing.layout,
        check_point,
        drawing.source,
        tuple(drawing.all_notes),
    )


def disorder(longitude: Floats, latitude: Floats) -> str:
    """How a line's points are out of order, or nothing."""
    bearing, _, step = WGS84.inv(longitude[:-1], latitude[:-1], longitude[1:], latitude[1:])
    if step.max() > LONGEST_STEP:
        return f"jumps {step.max() / 1000:.0f} km to its point {step.argmax() + 2}"
    strides = np.flatnonzero(step > _STANDING_STILL)
    turn = np.abs((np.diff(bearing[strides]) + 180) % 360 - 180)
    if (turn > _SHARPEST_TURN).any():
        return f"doubles back at its point {strides[1 + np.argmax(turn > _SHARPEST_TURN)] + 1}"
    return ""
