"""Lines with attributes, as GIS and CAD programs keep them."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ldws_common.arrays import Floats
from ldws_common.errors import InputError
from ldws_common.signals import FixQuality
from track_formats.gnss.fix_kinds import surveyed_quality
from track_formats.maps.drawing import (
    LARGEST_SIGMA,
    REFERENCES,
    Drawing,
    Stroke,
    stroke_points,
    width_factor,
)
from track_formats.reading_settings import MapSettings
from track_formats.tables import LENGTH_UNITS, squash
from track_formats.tables.accuracy import is_accuracy
from track_formats.tables.headers import header_at
from track_formats.tables.headings import SURVEY_COLUMNS

NOT_LINES = "Features that are not lines were left out."

_NAMES = ("marking", "name", "line", "code", "layer", "description")
_WIDTHS = {f"width{unit}": factor for unit, factor in LENGTH_UNITS.items()}
_QUALITIES = SURVEY_COLUMNS["quality"].split()
_KNOWN = {*_NAMES, *_WIDTHS, "width", "reference", "layout"}


def add_line(
    drawing: Drawing,
    parts: Sequence[Floats],
    attributes: Mapping[str, Any],
    place: str,
    settings: MapSettings,
) -> None:
    """Each part has a row of x, y and height for each point. Raises ValueError for a bad width."""
    given = {squash(key): value for key, value in attributes.items() if value not in (None, "")}
    name = next((str(given[key]) for key in _NAMES if key in given), place)
    if not drawing.wants(name, settings):
        return
    written = squash(str(given.get("reference") or settings.reference or ""))
    if written and written not in REFERENCES:
        remedy = "Write centre, left or right"
        raise InputError("Its reference is not known", remedy, path=drawing.path, place=place)
    if not written:
        drawing.lacks_reference(name)
    drawing.layout = drawing.layout or str(given.get("layout", ""))
    for key, value in attributes.items():
        if squash(key) in given.keys() - _KNOWN and not _tells_accuracy(drawing, name, key, value):
            drawing.unused["attributes"].add(key)
    factors = {"width": width_factor(settings)} | _WIDTHS
    widths = (np.array(given[key], np.float64) * f for key, f in factors.items() if key in given)
    width = next(widths, math.nan)
    drawing.widths_lack_unit |= "width" in given and not settings.width_unit
    for number, part in enumerate(parts, 1):
        x, y, height = part[:, [1, 0, 2]].T if settings.swap_axes else part.T
        own_name = name if len(parts) == 1 else f"{name} ({number})"
        points = stroke_points(x, y, height, width)
        drawing.strokes.append(Stroke(own_name, points, REFERENCES.get(written, "centre")))


def unless_flat(points: Floats) -> Floats:
    """A drawing without heights has zeros for them."""
    return points if points[:, 2].any() else stroke_points(*points[:, :2].T, math.nan)


def _tells_accuracy(drawing: Drawing, name: str, key: str, value: Any) -> bool:
    if squash(key) in _QUALITIES and (quality := surveyed_quality(squash(str(value)))) is not None:
        if quality is not FixQuality.RTK_FIXED:
            drawing.fault(f"'{name}' was surveyed as {value}", "Survey it again, RTK-fixed")
        return True
    if is_accuracy(key):
        with suppress(TypeError, ValueError, KeyError):
            sigma = abs(float(value)) * LENGTH_UNITS[squash(header_at([key], 0).unit) or "m"]
            if sigma <= LARGEST_SIGMA:
                drawing.sigma = max(sigma, drawing.sigma or 0.0) or None
            else:
                remedy = f"Survey it again, or give the unit in the name, as {key}_mm"
                drawing.fault(f"'{name}' is only good to {sigma:g} m by its {key}", remedy)
            return True
    return False
