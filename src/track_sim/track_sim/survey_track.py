"""A track from a user's survey: its lanes, its surface, and the paint of its layout."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import savgol_filter
from scipy.spatial import KDTree

from ldws_common.arrays import Floats
from ldws_common.errors import InputError
from track_formats.annex3 import LANE_WIDTH
from track_formats.evidence import Survey
from track_sim.centreline import Centreline
from track_sim.course import Lane
from track_sim.options import Road
from track_sim.relief import relief_through
from track_sim.survey_paint import as_painted
from track_sim.track import START, Georeference, PaintedLine, Track
from track_validator.geometry.curves import Curve
from track_validator.geometry.track import TrackMap

_STEP = 1.0  # m between the points of a lane
_LANE_WIDTHS = (2.6, 5.5)  # m between the middles of two lines that make a lane
_REACH = 9.5  # m from the lane's middle within which other lines are drawn
_LEAST_LANE = 50.0  # m
_SMOOTHING = 31  # points over which the driver's line is smoothed; the paint is not
_GUIDES = 12  # the longest lines, along which a lane is looked for
_NEARLY = 0.95  # the inner and the outer lane of a curve count as equally long
_ALIKE = 0.4  # m by which lanes of one road differ in width
_ALONGSIDE = math.cos(math.radians(30))
_BREAK = 5.0  # m of the guide without a line, where that line has gone elsewhere
_CHORD = 30  # m to each side, as the validator takes a radius
_STATION, _OFFSET, _WIDTH, _HEIGHT, _SURVEYED = range(5)  # the columns of a placed line


@dataclass(frozen=True)
class _Found:
    middle: Floats  # rows of east and north
    left: Curve
    right: Curve
    width: float


def survey_tracks(survey: Survey, road: Road) -> Iterator[Track]:
    """A track for each lane: the longest first, and of those the one most like a test lane."""
    track_map = TrackMap(survey)
    first = next(line for line in survey.lines if len(line.latitude) > 1)
    known = np.concatenate([line.height[np.isfinite(line.height)] for line in survey.lines])
    height = float(np.median(known)) if known.size else 0.0
    origin = Georeference(float(first.latitude[0]), float(first.longitude[0]), height)
    lanes = list(_lanes(track_map.curves))
    if not lanes:
        raise InputError(
            f"The survey has no lane of {_LEAST_LANE:g} m to drive in",
            "Survey the lines on both sides of a lane",
        )
    longest = max(len(lane.middle) for lane in lanes)

    def rank(lane: _Found) -> tuple[float, int]:
        length = min(len(lane.middle), _NEARLY * longest)
        return -length, math.floor(abs(lane.width - LANE_WIDTH) / _ALIKE)

    for lane in sorted(lanes[:: -1 if road.lane == "left" else 1], key=rank):
        yield _track(lane, track_map.curves, origin, survey, road)


def lane_of(track: Track) -> Lane:
    stations = np.arange(0.0, track.centreline.length)
    lines = track.left, track.right
    (left, right), paint = (
        [line.offset(stations) for line in lines],
        np.array([line.width(stations) for line in lines]),
    )
    # Over a second of driving, as a survey's scatter makes no lane narrow.
    widths = uniform_filter1d(left - right - paint.mean(axis=0), _SMOOTHING, mode="nearest")
    radii = [_radii(*track.centreline.points(stations, offsets)) for offsets in (left, right)]
    room = np.maximum(left + paint[0] / 2, paint[1] / 2 - right).max()
    name = f"between {track.left.name!r:.40} and {track.right.name!r:.40}"
    return Lane(name, widths, np.minimum(*radii), float(room))


def _radii(east: Floats, north: Floats) -> Floats:
    """Of the circle through each point and one to each side."""
    points, chord = east + 1j * north, min(_CHORD, (len(east) - 1) // 2)
    behind, middle, ahead = points[: -2 * chord], points[chord:-chord], points[2 * chord :]
    turn = np.abs(np.sin(np.angle((ahead - middle) / (middle - behind))))
    return np.pad(np.abs(ahead - behind) / np.maximum(2 * turn, 1e-9), chord, mode="edge")


def _lanes(curves: list[Curve]) -> Iterator[_Found]:
    """From right to left, as each of the longest lines runs."""
    seen = set()
    # Lines that are about as long keep the survey's order, and with it their direction.
    longest = _NEARLY * max(len(curve.points) for curve in curves)
    for guiding in sorted(curves, key=lambda curve: -min(len(curve.points), longest))[:_GUIDES]:
        guide = Centreline.through(guiding.points.real, guiding.points.imag)
        beside = [
            (number, rows)
            for number, rows in _placed(curves, guide)
            if np.ptp(rows[:, _STATION]) >= _LEAST_LANE
        ]
        beside.sort(key=lambda line: float(np.median(line[1][:, _OFFSET])))
        for (right, on_right), (left, on_left) in itertools.combinations(beside, 2):
            first = max(on_right[0, _STATION], on_left[0, _STATION])
            stations = np.arange(first, min(on_right[-1, _STATION], on_left[-1, _STATION]), _STEP)
            if len(stations) < _LEAST_LANE / _STEP or frozenset((left, right)) in seen:
                continue
            low, high = (_at(stations, rows, _OFFSET) for rows in (on_right, on_left))
            is_lane = _LANE_WIDTHS[0] <= np.median(high - low) <= _LANE_WIDTHS[1]
            if is_lane and not any(_divides(rows, stations, low, high) for _, rows in beside):
                seen.add(frozenset((left, right)))
                low += _at(stations, on_right, _WIDTH) / 2
                high -= _at(stations, on_left, _WIDTH) / 2
                middle = np.column_stack(guide.points(stations, (low + high) / 2))
                middle = savgol_filter(middle, _SMOOTHING, 3, axis=0)
                yield _Found(middle, curves[left], curves[right], float(np.median(high - low)))


def _divides(rows: Floats, stations: Floats, low: Floats, high: Floats) -> bool:
    """Whether a line runs between two others for most of their way."""
    offsets = np.interp(stations, rows[:, _STATION], rows[:, _OFFSET], np.inf, np.inf)
    return bool(np.mean((offsets > low) & (offsets < high)) > 0.5)


def _at(stations: Floats, rows: Floats, column: int) -> Floats:
    return np.asarray(np.interp(stations, rows[:, _STATION], rows[:, column]))


def _placed(curves: list[Curve], guide: Centreline) -> Iterator[tuple[int, Floats]]:
    """Each stretch of a line that runs beside the guide, with that line's number."""
    stations = np.arange(0.0, guide.length, _STEP / 2)
    (east, north), (left_east, left_north) = guide.points(stations), guide.points(stations, 1.0)
    ahead = -1j * (left_east - east + 1j * (left_north - north))
    tree = KDTree(np.column_stack([east, north]))
    for number, curve in enumerate(curves):
        points = np.column_stack([curve.points.real, curve.points.imag])
        distances, nearest = tree.query(points, distance_upper_bound=_REACH)
        nearest = np.minimum(nearest, len(stations) - 1)
        relative = (curve.points - (east + 1j * north)[nearest]) / ahead[nearest]
        sense = (curve.tangent / ahead[nearest]).real
        beside = np.isfinite(distances) & (abs(sense) > _ALONGSIDE) & (abs(relative.real) < _STEP)
        surveyed = relative.imag - np.sign(sense) * curve.shift
        columns = stations[nearest] + relative.real, relative.imag, curve.width, curve.height
        rows = np.column_stack([*columns, surveyed])[beside]
        rows = rows[np.argsort(rows[:, _STATION])]
        for piece in np.split(rows, np.flatnonzero(np.diff(rows[:, _STATION]) > _BREAK) + 1):
            if len(piece) > 1:
                yield number, piece


def _track(
    lane: _Found, curves: list[Curve], origin: Georeference, survey: Survey, road: Road
) -> Track:
    centreline = Centreline.through(*lane.middle.T)
    placed = sorted(_placed(curves, centreline), key=lambda line: -len(line[1]))
    plain = [PaintedLine(curves[number].name, *rows.T[:3]) for number, rows in placed]
    painted = as_painted(plain, survey.layout, road)
    left, right = (
        next(line for line, (n, _) in zip(painted, placed, strict=True) if curves[n] is curve)
        for curve in (lane.left, lane.right)
    )
    others = tuple(line for line in painted if line is not left and line is not right)
    profiles = [
        rows[:, [_STATION, _SURVEYED, _HEIGHT]] - (0, 0, origin.height) for _, rows in placed
    ]
    relief = relief_through(profiles, centreline.length)
    return Track(centreline, left, right, others, origin, START, survey.layout, survey, relief)
