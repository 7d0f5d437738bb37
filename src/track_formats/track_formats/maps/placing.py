"""Putting a drawing on the globe, and catching a wrong coordinate system or swapped axes."""

import math
import re
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from ldws_common.arrays import Floats
from ldws_common.errors import InputError
from ldws_common.units import LENGTH_UNITS
from track_formats.evidence import DATE_LINE, POLE
from track_formats.gnss.rounding import METRES_PER_DEGREE
from track_formats.maps.drawing import GEOGRAPHIC, Drawing
from track_formats.maps.projectors import transverse_mercator
from track_formats.reading_settings import MapSettings

WGS84 = Geod(ellps="WGS84")

_LATITUDE_MARGIN, _LONGITUDE_MARGIN = 1.0, 3.0  # degrees: grids are used beyond their zones
_FOOT = LENGTH_UNITS["ift"]
_SAME_DATUM = 0.01  # m
_SMALLEST_GRID_MAP = 2.0  # units; a map that is smaller is in degrees

_ToDegrees = Callable[[Floats, Floats], tuple[Floats, Floats]]


class Placed(NamedTuple):
    longitude: Floats  # of all of a drawing's points, the check point last
    latitude: Floats
    unit: float  # m, of its coordinates
    height_unit: float  # m


def place(drawing: Drawing, settings: MapSettings) -> Placed:
    strokes = [*drawing.strokes, *filter(None, [drawing.check_point])]
    x, y = np.concatenate([stroke.points[:, :2] for stroke in strokes]).T
    crs = _choose(drawing, settings, x, y)
    unit = METRES_PER_DEGREE if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
    if not crs.is_geographic:
        _settle_units(drawing, crs, float(max(np.abs(x).max(), np.abs(y).max())))
    if drawing.in_feet and _is_a_foot(unit):
        x, y, unit = x / _FOOT, y / _FOOT, 1.0  # they are the grid's own feet
    elif drawing.in_metres and not crs.is_geographic:
        x, y, unit = x / unit, y / unit, 1.0
    if crs.is_projected and max(np.ptp(x), np.ptp(y)) < _SMALLEST_GRID_MAP and _on_globe(x, y):
        problem = f"Its coordinates look like degrees, and {crs.name} counts lengths"
        raise InputError(problem, f"Give --crs {GEOGRAPHIC}", path=drawing.path)
    to_degrees = _transformer(crs, GEOGRAPHIC, drawing)
    if drawing.axes_unknown:
        x, y = _in_order(crs, to_degrees, x, y, drawing)
    longitude, latitude = to_degrees(x, y)
    if not _within_area(crs, longitude, latitude):
        raise _misplaced(crs, drawing, _within_area(crs, *to_degrees(y, x)), x[0], y[0])
    if crs.geodetic_crs:
        own = _transformer(crs, crs.geodetic_crs, drawing)(x[:1], y[:1])
        if WGS84.inv(*own, longitude[:1], latitude[:1])[2][0] > _SAME_DATUM:
            drawing.notes.append(
                f"The datum of {crs.name} was shifted to WGS 84, which can be a metre out. "
                "Check the map against a point measured with the test's own receiver."
            )
    has_metres = crs.is_geographic or drawing.heights_in_metres
    return Placed(longitude, latitude, unit, 1.0 if has_metres else unit)


def _is_a_foot(unit: float) -> bool:
    """Any of the feet that grids are counted in."""
    return math.isclose(unit, _FOOT, rel_tol=1e-4)


def _settle_units(drawing: Drawing, crs: CRS, farthest: float) -> None:
    """Refuses what could be in either of two units. `farthest` is the largest coordinate."""
    axis = crs.axis_info[0]
    doubt = farthest * (LENGTH_UNITS["usft"] / _FOOT - 1)
    if drawing.in_feet and not _is_a_foot(axis.unit_conversion_factor) and doubt > _SAME_DATUM:
        problem = (
            f"Its coordinates are in feet, and {crs.name} does not show which foot. "
            f"That moves the map by {doubt:.2f} m"
        )
        remedy = "Give a --crs in feet, or head them (ftUS) for US survey feet or (ift) for others"
        raise InputError(problem, remedy, path=drawing.path)
    has_feet = _is_a_foot(axis.unit_conversion_factor) or _is_a_foot(drawing.written_unit)
    if has_feet and drawing.widths_lack_unit:
        problem = "Its coordinates are in feet, and its widths have no unit"
        raise InputError(problem, "Give that with --width-unit: ft, in or m", path=drawing.path)


def _in_order(
    crs: CRS, to_degrees: _ToDegrees, x: Floats, y: Floats, drawing: Drawing
) -> tuple[Floats, Floats]:
    as_written, swapped = (_within_area(crs, *to_degrees(*pair)) for pair in ((x, y), (y, x)))
    if as_written and swapped:
        problem = "It has no header, and its coordinates could be in either order"
        remedy = "Name them, as --column northing=2 --column easting=3"
        raise InputError(problem, remedy, path=drawing.path)
    first = "northing" if swapped else "easting"
    drawing.note(f"The {first} was taken to come first: only so does it lie within {crs.name}.")
    if swapped:
        roles = drawing.columns
        roles["easting"], roles["northing"] = roles["northing"], roles["easting"]
    return (y, x) if swapped else (x, y)


def parse_position(text: str, flag: str) -> tuple[float, float]:
    """A latitude and a longitude given with a flag."""
    found = re.fullmatch(r"\s*([-+]?\d+\.?\d*)\s*[,; ]\s*([-+]?\d+\.?\d*)\s*", text)
    if not found or abs(float(found[1])) > POLE or abs(float(found[2])) > DATE_LINE:
        problem = f"{flag} '{text}' is not a latitude and a longitude"
        raise InputError(problem, "Write it like 52.9,6.4")
    return float(found[1]), float(found[2])


def _choose(drawing: Drawing, settings: MapSettings, x: Floats, y: Floats) -> CRS:
    if settings.crs and settings.origin:
        raise InputError("--crs and --origin each say where the map is", "Give only one")
    given = settings.crs
    if settings.origin:
        given = transverse_mercator(*parse_position(settings.origin, "--origin"))
    if given is None and drawing.crs is None:
        remedy = "Name its system with --crs, such as EPSG:25832, or a local map's --origin"
        raise InputError("It does not say where on the globe it is", remedy, path=drawing.path)
    if given is None or drawing.crs is None:
        return _crs(given or drawing.crs or "", drawing)
    chosen, stated = _crs(given, drawing), _crs(drawing.crs, drawing)
    # GeoJSON is in degrees by default, but is often written in a grid without saying so.
    if drawing.crs == GEOGRAPHIC and (chosen.is_geographic or not _on_globe(x, y)):
        return chosen
    if not chosen.equals(stated, ignore_axis_order=True):
        if not (drawing.crs == GEOGRAPHIC or drawing.in_metres):
            problem = f"It says that it is in {stated.name}, not in {chosen.name}"
            raise InputError(problem, "Leave --crs out, or correct the file", path=drawing.path)
        drawing.notes.append("It has latitudes and longitudes, so --crs or --origin was not used.")
    return stated


def _crs(name: str, drawing: Drawing) -> CRS:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about PROJ's older spellings
            crs = CRS(f"EPSG:{name}" if name.isdigit() else name).to_2d()
        if crs.is_geographic or crs.is_projected:
            return crs
    except ProjError:
        pass
    problem = f"{name!r:.120} is not a known system of map coordinates"
    raise InputError(problem, "Give --crs a code such as EPSG:25832", path=drawing.path)


def _transformer(source: CRS, target: CRS | str, drawing: Drawing) -> _ToDegrees:
    try:
        transform: _ToDegrees = Transformer.from_crs(source, target, always_xy=True).transform
    except ProjError:
        problem = f"{source.name} cannot be converted to latitude and longitude"
        raise InputError(problem, "Give another --crs", path=drawing.path) from None
    return transform


def _on_globe(longitude: Floats, latitude: Floats) -> bool:
    return bool((np.abs(longitude) <= DATE_LINE).all() and (np.abs(latitude) <= POLE).all())


def _within_area(crs: CRS, longitude: Floats, latitude: Floats) -> bool:
    area = crs.area_of_use
    if not _on_globe(longitude, latitude) or area is None:
        return _on_globe(longitude, latitude)
    eastward = (longitude - area.west + _LONGITUDE_MARGIN) % 360
    breadth = (area.east - area.west) % 360 or 360
    inside = (area.south - _LATITUDE_MARGIN <= latitude) & (
        latitude <= area.north + _LATITUDE_MARGIN
    )
    return bool((inside & (eastward <= breadth + 2 * _LONGITUDE_MARGIN)).all())


def _misplaced(crs: CRS, drawing: Drawing, swapped: bool, x: float, y: float) -> InputError:
    problem = f"Points such as {x:.3f}, {y:.3f} lie outside the area of {crs.name}"
    if swapped:
        remedy = "They fit with the axes swapped: correct the file, or use --swap-axes"
    else:
        remedy = "Give the system that it was surveyed in with --crs"
    return InputError(problem, remedy, path=drawing.path)
