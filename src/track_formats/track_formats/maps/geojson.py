"""GeoJSON: any program's lines, and our own format, which loses nothing."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from ldws_common.arrays import Floats
from ldws_common.errors import InputError
from track_formats.evidence import Survey, SurveyedLine
from track_formats.maps.drawing import GEOGRAPHIC, Drawing, Stroke, stroke_points
from track_formats.maps.features import NOT_LINES, add_line
from track_formats.reading_settings import MapSettings
from track_formats.tables import squash

FORMAT = 1

_CHECK_POINT = "check_point"
_Json = dict[str, Any]


def map_to_text(survey: Survey) -> str:
    """The map as GeoJSON, a feature to a line of text."""
    features = [_line_feature(line) for line in survey.lines]
    if point := survey.check_point:
        position = _position(point.longitude, point.latitude, point.height)
        features.append(_feature("Point", position, {"name": point.name, "role": _CHECK_POINT}))
    about = {
        "format": FORMAT,
        "sigma": survey.sigma,
        "layout": survey.layout,
        "source": survey.source,
        "notes": survey.notes,
    }
    listed = ",\n".join(json.dumps(feature, allow_nan=False) for feature in features)
    head = f'"type": "FeatureCollection", "ldws": {json.dumps(about)}'
    return f'{{{head}, "features": [\n{listed}\n]}}\n'


def _line_feature(line: SurveyedLine) -> _Json:
    points = np.column_stack([line.longitude, line.latitude, line.height]).tolist()
    widths = np.asarray(line.width).tolist()
    width = widths[0] if len(set(widths)) == 1 else widths
    properties = {"name": line.name, "width": width, "reference": line.reference}
    return _feature("LineString", [_position(*point) for point in points], properties)


def _feature(kind: str, coordinates: object, properties: _Json) -> _Json:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _position(longitude: float, latitude: float, height: float) -> list[float]:
    return [longitude, latitude] if math.isnan(height) else [longitude, latitude, height]


def read_geojson(text: str, path: Path, settings: MapSettings) -> Drawing:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}"
        raise InputError(error.msg, "Correct the JSON there", path=path, place=place) from None
    except (RecursionError, ValueError):
        raise InputError("This cannot be read as JSON", "Export it again", path=path) from None
    drawing = Drawing(path, "GeoJSON", crs=GEOGRAPHIC, default_reference="centre")
    place = ""
    try:
        _read_preamble(document, drawing)
        features = document.get("features", [document])
        for number, feature in enumerate(features, 1):
            place = f"feature {number}"
            _read_feature(feature, place, drawing, settings)
    except (TypeError, ValueError, LookupError, AttributeError, OverflowError):
        remedy = "Give LineStrings of [longitude, latitude] with the properties name and width"
        raise InputError("This is not a map in GeoJSON", remedy, path=path, place=place) from None
    drawing.widths_lack_unit &= not document.get("ldws")  # our own maps are in metres
    return drawing


def _read_preamble(document: _Json, drawing: Drawing) -> None:
    if crs := document.get("crs"):  # dropped from the standard, but GIS programs still write it
        name = str(crs["properties"]["name"])
        drawing.crs = GEOGRAPHIC if name.endswith(("CRS84", ":4326")) else name
    if about := document.get("ldws"):
        if float(about["format"]) != FORMAT:
            problem = f"Its format is {about['format']!r:.20}, and this version reads {FORMAT}"
            raise InputError(problem, "Use a newer ldws", path=drawing.path)
        drawing.sigma = None if about.get("sigma") is None else float(about["sigma"])
        if drawing.sigma is not None and not 0 <= drawing.sigma < math.inf:
            raise ValueError(drawing.sigma)
        drawing.layout = str(about.get("layout", ""))
        drawing.source = str(about.get("source", drawing.source))
        drawing.notes = [str(note) for note in about.get("notes", [])]


def _read_feature(feature: _Json, place: str, drawing: Drawing, settings: MapSettings) -> None:
    geometry, properties = feature.get("geometry", feature), feature.get("properties") or {}
    given = {squash(key): value for key, value in properties.items()}
    kind = geometry["type"] if geometry else None
    if kind == "Point" and given.get("role") == _CHECK_POINT:
        x, y, height = _points([geometry["coordinates"]]).T
        position = stroke_points(*((y, x) if settings.swap_axes else (x, y)), height, math.nan)
        drawing.check_point = Stroke(str(given.get("name") or place), position)
    elif kind in ("LineString", "MultiLineString"):
        parts = [geometry["coordinates"]] if kind == "LineString" else geometry["coordinates"]
        add_line(drawing, [_points(part) for part in parts], properties, place, settings)
    else:
        drawing.note(NOT_LINES)


def _points(positions: list[list[float]]) -> Floats:
    if not all(isinstance(position, list) for position in positions):
        raise TypeError(positions)
    points = np.array([[*position, math.nan][:3] for position in positions], np.float64)
    return points.reshape(len(positions), 3)
