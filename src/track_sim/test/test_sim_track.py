from dataclasses import replace

import numpy as np
import pytest
from pyproj import Geod

from ldws_common.errors import InputError
from ldws_common.signals import SIDES, Side
from track_formats.annex3 import load_catalogue
from track_formats.maps import MapSettings, load_map
from track_sim import Departure, Departures, Road, Scenario, Simulation
from track_sim.layout_track import layout_track
from track_sim.survey_track import survey_tracks

GEOD = Geod(ellps="WGS84")


def metres(one, index, other, other_index):
    ends = one.longitude[index], one.latitude[index]
    return GEOD.inv(*ends, other.longitude[other_index], other.latitude[other_index])[2]


@pytest.mark.parametrize("lane", ["left", "right"])
@pytest.mark.parametrize("paint", ["narrowest", "widest"])
def test_every_layout_has_a_lane_of_3_6_m_on_the_globe(lane, paint):
    for name in load_catalogue():
        left, right, *_ = (
            layout_track(Road(marking=name, lane=lane, paint=paint), 50).survey().lines
        )
        between = metres(left, 9, right, 9) - (left.width[9] + right.width[9]) / 2
        assert between == pytest.approx(3.6, abs=1e-4), name


def test_the_two_lanes_meet_the_centre_line_from_each_side():
    road = Road(marking="canada-lane-change-one-side", paint="widest")
    right_lane = layout_track(road, 50)
    left_lane = layout_track(road.model_copy(update={"lane": "left"}), 50)
    assert (right_lane.left.gap, right_lane.left.colour) == (6, "yellow")
    assert (left_lane.right.gap, left_lane.right.widths[0]) == (0, 0.15)
    assert (right_lane.right.name, left_lane.left.name) == ("right edge", "left edge")


@pytest.mark.parametrize(("shape", "inner"), [("left", 0), ("right", 1)])
def test_inner_marking_of_a_curve_has_a_radius_of_250_m(shape, inner):
    line = layout_track(Road(shape=shape), 600).survey().lines[inner]
    a, b, c = (metres(line, i, line, j) for i, j in ((0, 50), (50, 100), (0, 100)))
    half = (a + b + c) / 2
    area = np.sqrt(half * (half - a) * (half - b) * (half - c))
    assert a * b * c / (4 * area) == pytest.approx(250, abs=0.01)


@pytest.mark.parametrize("shape", ["mixed", "left"])
def test_endless_tracks_close(shape):
    centreline = layout_track(Road(shape=shape), np.inf).centreline
    assert centreline.closed
    assert centreline.at(centreline.length - 1e-6)[:2] == pytest.approx((0, 0), abs=1e-3)
    assert abs(centreline.curvature(0.0)) < 1 / 250


def as_left_edge_backwards(line):
    """The same paint, for a line on a circle about which the survey's points are 5 m apart."""
    bearing, _, _ = GEOD.inv(
        line.longitude[2:], line.latitude[2:], line.longitude[:-2], line.latitude[:-2]
    )
    middle = slice(1, -1)
    longitude, latitude, _ = GEOD.fwd(
        line.longitude[middle], line.latitude[middle], bearing - 90, line.width[middle] / 2
    )
    return replace(
        line,
        latitude=latitude[::-1],
        longitude=longitude[::-1],
        height=line.height[middle],
        width=line.width[middle],
        reference="left",
    )


def test_survey_of_an_edge_in_either_direction_gives_back_the_lane():
    survey = layout_track(Road(shape="right"), 400).survey()
    left, right, _ = survey.lines
    (track,) = survey_tracks(replace(survey, lines=(left, as_left_edge_backwards(right))), Road())
    for station in (100, 200, 300):
        assert track.edges(Side.LEFT, station)[0] + track.edges(Side.RIGHT, station)[0] == (
            pytest.approx(3.6, abs=0.002)
        )
        assert track.centreline.curvature(station, 20) == pytest.approx(-1 / 252, rel=0.01)


def test_whole_test_fits_on_the_reference_survey(shared):
    path = shared / "reference/gnss/curve-utm-roll/survey.csv"
    survey = load_map(MapSettings(path=path, crs="EPSG:25832"))
    simulation = Simulation(Scenario(survey=survey), frames=False)
    truths = [simulation.truth(signal.time) for _, signal in list(simulation)[:-1:10]]
    assert simulation.survey() is survey
    for side in SIDES:
        past_the_limit = [t for t in truths if t.margin(side) < 0 and t.speed > 15]
        assert past_the_limit
        assert all(1 / abs(t.curvature) == pytest.approx(250, abs=25) for t in past_the_limit)


def test_survey_that_is_too_short_or_has_no_lane_is_refused():
    survey = layout_track(Road(), 10).survey()
    script = Departures((Departure(Side.LEFT, 0.1),))
    with pytest.raises(InputError, match=r"m too short: it has 1[23]\d m, and a pass needs"):
        Simulation(Scenario(script, survey=survey))
    with pytest.raises(InputError, match="no lane"):
        Simulation(Scenario(script, survey=replace(survey, lines=survey.lines[:1])))


@pytest.mark.parametrize("other", [{"kerb": True}, {"branch": "exit"}])
def test_verge_needs_a_plain_right_line(other):
    with pytest.raises(ValueError, match="Choose verge, kerb or branch"):
        Road(verge="gravel", **other)
