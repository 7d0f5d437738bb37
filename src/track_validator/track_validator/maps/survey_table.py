"""A surveyor's table: the points of each marking, in order."""

from pathlib import Path

import numpy as np

from ldws_common.arrays import Floats
from ldws_common.tables import LENGTH_UNITS, Column, Table, read_table, squash
from track_validator.gnss.ins_table import POSITION_COLUMNS, read_coordinates
from track_validator.maps.drawing import (
    GEOGRAPHIC,
    REFERENCES,
    Drawing,
    Reference,
    Stroke,
    implausible,
    stroke_points,
    width_factor,
)
from track_validator.reading_settings import MapSettings

SURVEY_COLUMNS = {
    "marking": "marking markingname markingid line linename lineid markierung linie code name",
    **POSITION_COLUMNS,
    "easting": "easting east rechtswert ostwert e x",
    "northing": "northing north hochwert nordwert n y",
    "width": "width markingwidth linewidth breite",
    "reference": "reference ref edge surveyed bezug",
    "sigma": "sigma horizontalsigma hrms hacc",
    "layout": "layout annex3layout",
}
_GEOGRAPHIC_PAIR, _GRID_PAIR = ("latitude", "longitude"), ("easting", "northing")
_LARGEST_SIGMA = 0.5  # m


def read_survey_table(path: Path, settings: MapSettings) -> Drawing:
    table = read_table(path, SURVEY_COLUMNS, [_GEOGRAPHIC_PAIR, _GRID_PAIR], settings)
    drawing = Drawing(path, "survey table", notes=list(table.notes))
    x, y = _coordinates(table, drawing, settings)
    unknown = np.full(len(table), np.nan)
    height = table["height"].measures(LENGTH_UNITS) if "height" in table else unknown
    width = _widths(table["width"], settings) if "width" in table else unknown
    points = stroke_points(x, y, height, width)
    references = table["reference"].words() if "reference" in table else []
    for name, rows in _rows_by_marking(table, path).items():
        if squash(name) == "checkpoint":
            drawing.check_point = Stroke(name, points[rows].mean(axis=0, keepdims=True))
            continue
        points[rows, 3] = _filled_down(points[rows, 3])
        reference = _reference(table, references, rows) or settings.reference
        if reference is None and not drawing.faults:
            problem = f"It does not say whether the centre or an edge of '{name}' was surveyed"
            drawing.fault(problem, "Fill in a 'reference' column, or give --reference")
        drawing.strokes.append(Stroke(name, points[rows], reference or "centre"))
    if "sigma" in table:
        sigmas = table["sigma"].measures(LENGTH_UNITS)
        unlikely = (sigmas < 0) | (sigmas > _LARGEST_SIGMA)
        table["sigma"].require(~unlikely, "is no uncertainty in metres", "Head it 'sigma (mm)'")
        drawing.sigma = float(np.nanmax(sigmas)) if (sigmas > 0).any() else None
    if "layout" in table:
        drawing.layout = ", ".join(dict.fromkeys(filter(None, table["layout"].texts())))
    return drawing


def _coordinates(table: Table, drawing: Drawing, settings: MapSettings) -> tuple[Floats, Floats]:
    has_degrees, has_grid = (all(k in table for k in p) for p in (_GEOGRAPHIC_PAIR, _GRID_PAIR))
    geographic = has_degrees and not (has_grid and (settings.crs or settings.origin))
    north, east = _GEOGRAPHIC_PAIR if geographic else reversed(_GRID_PAIR)
    if settings.swap_axes:
        north, east = east, north
    if geographic:
        drawing.crs = GEOGRAPHIC
        y, x, drawing.step = read_coordinates(table[north], table[east])
    else:
        drawing.in_metres = squash(table[east].unit) in LENGTH_UNITS
        x, y = (
            table[key].measures(LENGTH_UNITS) if drawing.in_metres else table[key].numbers()
            for key in (east, north)
        )
        unit = LENGTH_UNITS[squash(table[east].unit)] if drawing.in_metres else 1.0
        drawing.step = min(table[east].step(), table[north].step()) * unit
    for key, values in ((east, x), (north, y)):
        table[key].require(np.isfinite(values), "holds no number", "Fill it in, or remove the row")
    return x, y


def _widths(column: Column, settings: MapSettings) -> Floats:
    widths = column.measures(LENGTH_UNITS, width_factor(settings))
    if column.unit or settings.width_unit:
        column.require(~implausible(widths), "is no marking's width", "Check it and its unit")
    else:
        remedy = "Give its unit with --width-unit, or in the header, as 'width (cm)'"
        column.require(~implausible(widths), "is no marking's width in metres", remedy)
    return widths


def _rows_by_marking(table: Table, path: Path) -> dict[str, list[int]]:
    """An empty name repeats the one above. Names that differ only in case are one name."""
    names = table["marking"].texts() if "marking" in table else [path.stem] * len(table)
    spellings: dict[str, str] = {}
    rows: dict[str, list[int]] = {}
    name = ""
    for row, written in enumerate(names):
        name = spellings.setdefault(written.casefold(), written) if written else name
        if not name:
            raise table["marking"].error(row, "is empty", "Name the marking")
        rows.setdefault(name, []).append(row)
    return rows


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
