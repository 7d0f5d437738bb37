"""A surveyor's table: the points of each marking, in order."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ldws_common.arrays import Floats
from ldws_common.signals import FixQuality
from ldws_common.text_files import read_start, starting_text
from track_formats.gnss import fix_kinds
from track_formats.gnss.ins_table import read_coordinates
from track_formats.maps.drawing import (
    GEOGRAPHIC,
    LARGEST_SIGMA,
    REFERENCES,
    Drawing,
    Reference,
    Stroke,
    implausible,
    stroke_points,
    width_factor,
)
from track_formats.maps.field_codes import base_rows, lists_points, rows_by_line
from track_formats.reading_settings import MapSettings
from track_formats.tables import LENGTH_UNITS, Column, Table, read_table, squash
from track_formats.tables.accuracy import is_accuracy, stated_sigmas
from track_formats.tables.choices import parse_choices
from track_formats.tables.headings import SURVEY_COLUMNS

_GEOGRAPHIC_PAIR, _GRID_PAIR = ("latitude", "longitude"), ("easting", "northing")
_EXPONENT = r"(?:[eE][-+]?\d+)?"
_POINT_ROW = re.compile(
    rf"\s*[\w-]+(?:\.0)?(?:(?P<separator>[,;\t ]) *-?\d+[.,]\d+{_EXPONENT}){{2}}"
    rf"[,;\t ] *-?\d+(?:[.,]\d+)?{_EXPONENT}(?P<more>.*)"
)
_MOST_TITLES, _MOST_TITLE_CELLS = 10, 2
_POINT_FILE = ("point", "easting", "northing", "height", "description")
_ANY_FOOT = ("ft", "foot", "feet")
_MOST_NOT_FIXED = 0.2  # of a line's points


def is_point_file(start: bytes) -> bool:
    """Whether it has no header, and rows of a point, two coordinates, a height and maybe a code."""
    return bool(_first_point(start))


def _first_point(start: bytes) -> re.Match[str] | None:
    """Titles may come before it, but nothing that could be a header."""
    text = starting_text(start).replace('"', "")
    lines = [line[:400] for line in text.splitlines() if line.strip()[:1] not in "#"]
    for index, line in enumerate(lines[:_MOST_TITLES]):
        if found := _POINT_ROW.fullmatch(line):
            above = (title.split(found["separator"].strip() or None) for title in lines[:index])
            has_header = any(sum(map(bool, cells)) > _MOST_TITLE_CELLS for cells in above)
            return None if has_header else found
    return None


def read_survey_table(path: Path, settings: MapSettings) -> Drawing:
    drawing = Drawing(path, "survey table")
    settings = _with_positions(drawing, settings)
    needs = [_GEOGRAPHIC_PAIR, _GRID_PAIR]
    table = read_table(path, SURVEY_COLUMNS, needs, settings, kind="map", also=is_accuracy)
    x, y = _coordinates(table, drawing, settings)
    unknown = np.full(len(table), np.nan)
    height = _heights(table, drawing) if "height" in table else unknown
    width = _widths(table["width"], drawing, settings) if "width" in table else unknown
    points = stroke_points(x, y, height, width)
    references = table["reference"].words() if "reference" in table else []
    fixed, used = _are_fixed(table, settings), np.zeros(len(table), bool)
    for name, listed in _lines(table, drawing, settings):
        points[listed, 3] = _filled_down(points[listed, 3])
        rows = _fixed_rows(table, name, listed, fixed, drawing)
        used[rows] = True
        if squash(name) == "checkpoint":
            drawing.check_point = Stroke(name, points[rows].mean(axis=0, keepdims=True))
            continue
        reference = _reference(table, references, listed) or settings.reference
        if reference is None:
            drawing.lacks_reference(name)
        drawing.strokes.append(Stroke(name, points[rows], reference or "centre"))
    drawing.sigma = _sigma(table, used)
    if "layout" in table:
        drawing.layout = ", ".join(dict.fromkeys(filter(None, table["layout"].texts())))
    drawing.notes += table.notes
    drawing.columns = table.headings
    return drawing


def _with_positions(drawing: Drawing, settings: MapSettings) -> MapSettings:
    """For a point file: the usual place of each column that --column does not give."""
    first = _first_point(read_start(drawing.path))
    if first is None:
        return settings
    chosen = parse_choices(settings, SURVEY_COLUMNS, "map")
    roles, taken = {c.role for c in chosen}, {c.position for c in chosen}
    if roles & set(_GEOGRAPHIC_PAIR):
        roles |= set(_GRID_PAIR)
    drawing.axes_unknown = not roles & set(_GRID_PAIR)
    usual = [
        f"map.{role}={position + 1}"
        for position, role in enumerate(_POINT_FILE if first["more"].strip() else _POINT_FILE[:-1])
        if role not in roles and position not in taken
    ]
    return settings.model_copy(update={"column": (*settings.column, *usual)})


def _lines(table: Table, drawing: Drawing, settings: MapSettings) -> list[tuple[str, list[int]]]:
    if base := base_rows(table):
        drawing.note("The base station's own point was left out.")
    lines = rows_by_line(table, [row for row in range(len(table)) if row not in base])
    has_other_things = lists_points(table) and any(len(rows) > 1 for _, rows in lines)
    kept = []
    for name, rows in lines:
        if squash(name) == "checkpoint":
            kept.append((name, rows))
        elif has_other_things and len(rows) == 1:
            drawing.unused["single points"].add(name)
        elif drawing.wants(name, settings):
            kept.append((name, rows))
    return kept


def _are_fixed(table: Table, settings: MapSettings) -> NDArray[np.bool_]:
    """A point counts unless the table says that it was not RTK-fixed."""
    words = fix_kinds.fix_words(table["quality"]) if "quality" in table else []
    kinds = [fix_kinds.surveyed_quality(word) for word in words]
    if any(kind is not None for kind in kinds):
        return np.array([kind in (None, FixQuality.RTK_FIXED) for kind in kinds])
    is_vague = "quality" in table and squash(table["quality"].header) in ("status", "mode")
    if any(words) and fix_kinds.are_codes(words) and (settings.quality_codes or not is_vague):
        maker = fix_kinds.implied_codes(table["quality"]) or settings.quality_codes
        return np.equal(fix_kinds.read_qualities(table["quality"], maker, []), FixQuality.RTK_FIXED)
    table.columns.pop("quality", None)
    return np.ones(len(table), bool)


def _fixed_rows(
    table: Table, name: str, rows: list[int], fixed: NDArray[np.bool_], drawing: Drawing
) -> list[int]:
    """A float solution can be much further out than it says, so no stated accuracy covers it."""
    others = [row for row in rows if not fixed[row]]
    count = f"{len(others)} of the {len(rows)} points of '{name}'"
    if len(others) > _MOST_NOT_FIXED * len(rows):
        problem = f"is not RTK-fixed: {count} are float or worse"
        drawing.faults.append(table["quality"].error(others[0], problem, "Survey them again"))
        return rows
    if others:
        drawing.note(f"{count} were not RTK-fixed, and were left out.")
    return [row for row in rows if fixed[row]]


def _sigma(table: Table, used: NDArray[np.bool_]) -> float | None:
    """That of the worst point."""
    sigmas = np.where(used, stated_sigmas(table), np.nan)
    for role, column in table.columns.items():
        if "sigma" in role:
            own = np.where(used, column.measures(LENGTH_UNITS), np.nan)
            remedy = "Survey that point again, or give the unit, as in 'sigma (mm)'"
            unlikely = (own < 0) | (own > LARGEST_SIGMA)
            column.require(~unlikely, "is no RTK uncertainty in metres", remedy)
    return float(np.nanmax(sigmas)) if (sigmas > 0).any() else None


def _coordinates(table: Table, drawing: Drawing, settings: MapSettings) -> tuple[Floats, Floats]:
    has_degrees, has_grid = (all(k in table for k in p) for p in (_GEOGRAPHIC_PAIR, _GRID_PAIR))
    geographic = has_degrees and not (has_grid and (settings.crs or settings.origin))
    north, east = _GEOGRAPHIC_PAIR if geographic else reversed(_GRID_PAIR)
    for unused in _GRID_PAIR if geographic else _GEOGRAPHIC_PAIR:
        table.columns.pop(unused, None)
    if settings.swap_axes:
        north, east = east, north
    if geographic:
        drawing.crs = GEOGRAPHIC
        y, x, drawing.step = read_coordinates(table[north], table[east])
    else:
        drawing.in_metres = squash(table[east].unit) in LENGTH_UNITS
        drawing.in_feet = all(squash(table[key].unit) in _ANY_FOOT for key in (east, north))
        x, y = (
            table[key].measures(LENGTH_UNITS) if drawing.in_metres else table[key].numbers()
            for key in (east, north)
        )
        unit = LENGTH_UNITS[squash(table[east].unit)] if drawing.in_metres else 1.0
        drawing.written_unit = unit
        drawing.step = min(table[east].step(), table[north].step()) * unit
    for key, values in ((east, x), (north, y)):
        table[key].require(np.isfinite(values), "holds no number", "Fill it in, or remove the row")
    return x, y


def _heights(table: Table, drawing: Drawing) -> Floats:
    """Without a unit of their own, they have that of the coordinates."""
    drawing.heights_in_metres = not _lacks_unit(table["height"])
    return table["height"].measures(LENGTH_UNITS, drawing.written_unit)


def _lacks_unit(column: Column) -> bool:
    """Whether any of its numbers has none, in its cell or in the header."""
    as_metres, otherwise = (column.measures(LENGTH_UNITS, assumed) for assumed in (1.0, 2.0))
    return not np.array_equal(as_metres, otherwise, equal_nan=True)


def _widths(column: Column, drawing: Drawing, settings: MapSettings) -> Floats:
    widths = column.measures(LENGTH_UNITS, width_factor(settings))
    drawing.widths_lack_unit = _lacks_unit(column) and not settings.width_unit
    if column.unit or settings.width_unit:
        column.require(~implausible(widths), "is no marking's width", "Check it and its unit")
    else:
        remedy = "Give its unit with --width-unit, or in the header, as 'width (cm)'"
        column.require(~implausible(widths), "is no marking's width in metres", remedy)
    return widths


def _filled_down(values: Floats) -> Floats:
    given = np.isfinite(values)
    return values[np.maximum.accumulate(np.where(given, np.arange(len(values)), given.argmax()))]


def _reference(table: Table, words: list[str], rows: list[int]) -> Reference | None:
    found: Reference | None = None
    for row in rows if words else ():
        if words[row] and words[row] not in REFERENCES:
            raise table["reference"].error(row, "is not known", "Write centre, left or right")
        if words[row] and found not in (None, REFERENCES[words[row]]):
            remedy = "Survey a marking along one edge, or give each part its own name"
            raise table["reference"].error(row, f"differs from '{found}' above it", remedy)
        found = REFERENCES.get(words[row], found)
    return found
