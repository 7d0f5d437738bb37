"""A user's own track: its surface, its paint, and the passes that its length asks for."""

import itertools
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from ldws_common.errors import InputError
from ldws_common.signals import GnssFix, Side
from ldws_common.times import utc_seconds
from proving_grounds import surveyed
from track_sim import Departure, Departures, LaneKeeping, R130Test, Road, Scenario, Simulation
from track_sim.centreline import Centreline, Piece
from track_sim.course import LaneLimits, turning_room
from track_sim.layout_track import layout_track
from track_sim.scenario import Stage

VEHICLES = st.sampled_from(["m2", "m3", "n2", "n3"])
LOADS = st.sampled_from(["unladen", "laden"])
GROUNDS = st.fixed_dictionaries(
    {
        "length": st.floats(400, 1400),
        "radius": st.sampled_from([math.inf, 260.0, -255.0, 700.0]),
        "crossfall": st.floats(-0.06, 0.06),
        "crown": st.sampled_from([0.0, 0.025]),
        "gradient": st.floats(-0.03, 0.03),
        "lane": st.floats(3.55, 4.0),
        "scatter": st.sampled_from([0.0, 0.005]),
    }
)


def refusal(survey, **scenario):
    try:
        Stage(Scenario(survey=survey, **scenario))
    except InputError as error:
        return str(error)
    return ""


def with_lines(survey, *changes):
    lines = (replace(line, **new) for line, new in zip(survey.lines, changes, strict=False))
    return replace(survey, lines=tuple(lines))


@pytest.mark.long
@settings(max_examples=20)
@given(GROUNDS, VEHICLES, LOADS, st.booleans())
@example({"crossfall": 0.025}, "n3", "unladen", False)
@example({"crown": 0.025}, "n3", "unladen", False)
@example({"crossfall": 0.06, "crown": 0.025}, "m3", "laden", False)  # it crabs by 0.24°
@example({"radius": 300.0, "crossfall": -0.06}, "n3", "unladen", False)
@example({"length": 600.0}, "n3", "laden", False)
def test_a_lane_that_is_not_refused_gives_valid_runs_no_finding_over_both_markings(
    judge, ground, vehicle, load, human
):
    scenario = Scenario(survey=surveyed(**ground), vehicle=vehicle, load=load, human=human)
    if fault := refusal(scenario.survey, vehicle=vehicle, load=load, human=human):
        assert "too short" in fault
        assert ground["length"] < 1100
        return
    simulation = Simulation(scenario, frames=False)
    result, truths = judge(simulation)
    runs = [run for run in result.runs if not run.apart]
    assert [run.verdict for run in runs] == ["pass"] * 4
    assert result.tests["6.5"].verdict == "pass"
    # A person does ride off centre.
    assert {finding.code for finding in result.findings} <= ({"ride_offset"} if human else set())
    for run in runs:
        truth = truths[round(utc_seconds(run.warning_time), 2)]
        assert abs(run.margin - truth.margin(Side[run.side.upper()])) <= run.uncertainty
    drifts = [event for event in simulation.events if event.kind == "drift"]
    assert len({("left" in drift.text) == (drift.truth.way > 0) for drift in drifts}) == 2
    stations = [truth.station for truth in truths.values()]
    assert 0 < min(stations) < max(stations) < simulation.stage.track.centreline.length
    _, width = turning_room(simulation.stage.rig)
    assert max(abs(truth.offset) for truth in truths.values()) < width / 2


def test_a_straight_of_600_m_takes_passes_in_both_directions(judge):
    simulation = Simulation(Scenario(survey=surveyed(600, crossfall=0.025)), frames=False)
    result, _ = judge(simulation)
    assert (result.tests["6.5"].verdict, result.findings) == ("pass", [])
    ways = [event.truth.way for event in simulation.events if event.kind == "start"]
    assert ways == [1, -1, 1]
    assert {event.truth.way for event in simulation.events if event.kind == "drift"} == {1, -1}


@settings(max_examples=10)
@given(GROUNDS)
def test_the_receiver_feels_the_surveyed_slopes(ground):
    ground = ground | {"radius": math.inf}
    simulation = Simulation(
        Scenario(LaneKeeping(150, weave=0), survey=surveyed(**ground)), frames=False
    )
    fixes = [signal for _, signal in simulation if isinstance(signal, GnssFix)][60:]
    slope = ground["crossfall"] + ground["crown"]
    lean = simulation.stage.rig.roll_gradient * 9.81 * slope
    assert np.mean([fix.roll for fix in fixes]) == pytest.approx(slope + lean, abs=0.003)
    assert np.mean([fix.pitch for fix in fixes]) == pytest.approx(-ground["gradient"], abs=0.002)
    climb = (fixes[-1].height - fixes[0].height) / (fixes[-1].time - fixes[0].time)
    assert climb == pytest.approx(ground["gradient"] * fixes[0].speed, abs=0.02)


@pytest.mark.parametrize("unknown", itertools.product([False, True], repeat=3))
def test_lines_without_heights_take_the_surface_from_the_others(unknown):
    survey = surveyed(600, crossfall=0.025)
    blank = {"height": np.full_like(survey.lines[0].height, np.nan)}
    survey = with_lines(survey, *(blank if missing else {} for missing in unknown))
    roll = Stage(Scenario(survey=survey)).start_pose().road_roll
    assert roll == pytest.approx(0.025 if sum(unknown) < 2 else 0.0, abs=1e-3)


@settings(max_examples=10)
@given(st.integers(80, 330), VEHICLES, LOADS)
def test_a_short_lane_is_told_how_much_it_lacks_and_that_much_is_enough(length, vehicle, load):
    def said(length):
        return refusal(with_lines(surveyed(length), {}, {}), vehicle=vehicle, load=load)

    lacks = int(re.search(r"between 'B' and 'A' is (\d+) m too short", said(length))[1])
    assert said(length + lacks + 1) == ""
    assert "too short" in said(length + lacks - 3)


@pytest.mark.parametrize(
    ("ground", "words"),
    [
        ({"lane": 3.3}, r"is 21 cm too narrow: 3\.30 m"),
        ({"radius": 200.0}, r"is too curved by 5[12] m of radius: 19[89] m"),
        ({"radius": 100.0, "length": 500.0}, r"is too curved by 15[12] m of radius"),
        ({"lane": 3.4, "radius": -180.0, "length": 300.0}, "short.*11 cm too narrow.*too curved"),
    ],
)
def test_a_narrow_or_curved_lane_is_told_by_how_much(ground, words):
    assert re.search(words, refusal(surveyed(**ground)))


def test_the_limits_are_the_protocols_and_lane_keeping_has_none():
    narrow = surveyed(lane=3.3)
    assert refusal(narrow, lane_limits=LaneLimits(width=3.0)) == ""
    assert refusal(narrow, script=LaneKeeping()) == ""


def test_runs_keep_clear_of_a_narrow_part(judge):
    survey = surveyed(1400)
    widths = survey.lines[0].width.copy()
    widths[60:80] = 0.7  # from 300 to 400 m, the lane is 3.4 m wide
    survey = with_lines(survey, {"width": widths}, {})
    result, _ = judge(Simulation(Scenario(R130Test(failure=False), survey=survey), frames=False))
    assert [run.verdict for run in result.runs if not run.apart] == ["pass"] * 4


def test_a_narrow_lane_gives_way_to_its_neighbour():
    survey = surveyed()
    wide_paint = {"width": np.full_like(survey.lines[0].width, 0.6)}
    track = Stage(Scenario(survey=with_lines(survey, wide_paint, {}, {}))).track
    assert (track.left.name, track.right.name) == ("C", "B")


def paint(survey, **road):
    track = Stage(Scenario(LaneKeeping(), Road(**road), survey)).track
    return {line.name: (line.colour, line.dash, line.gap) for line in track.lines}


SOLID = ("white", math.inf, 0.0)


def test_the_layout_gives_dashes_and_colours_to_every_lane():
    assert paint(surveyed()) == {"A": SOLID, "B": ("white", 6, 12), "C": SOLID}
    canada = paint(surveyed(layout="Canada opposite direction"))
    assert (canada["A"], canada["B"]) == (SOLID, ("yellow", 3, 6))


@pytest.mark.parametrize("layout", ["", "our own"])
def test_without_a_known_layout_the_lines_are_solid_and_white(layout):
    assert set(paint(surveyed(layout=layout)).values()) == {SOLID}


def test_of_two_lines_the_centre_is_known_by_its_name_or_width_or_place():
    survey = surveyed(layout="japan")
    alike = {"width": np.full_like(survey.lines[0].width, 0.1)}
    dashed = ("white", 4, 12)
    assert paint(with_lines(survey, alike, alike)) == {"A": SOLID, "B": dashed}
    assert paint(with_lines(survey, alike, alike), lane="left") == {"A": dashed, "B": SOLID}
    assert paint(with_lines(survey, alike | {"name": "Centre"}, alike)) == {
        "Centre": dashed,
        "B": SOLID,
    }
    finland = replace(survey, layout="finland")
    edge = {"width": 2 * alike["width"]}
    assert paint(with_lines(finland, alike, edge)) == {"A": ("white", 3, 9), "B": SOLID}


def test_a_double_line_has_its_dashes_on_the_right():
    road = Road(marking="canada-lane-change-one-side")
    drawn = paint(Stage(Scenario(road=road)).survey())
    assert (drawn["centre right"], drawn["centre left"]) == (
        ("yellow", 3, 6),
        ("yellow", math.inf, 0),
    )


def test_a_line_that_was_surveyed_dash_by_dash_is_one_marking():
    survey = surveyed(600)
    edge, centre, _ = survey.lines
    columns = ("latitude", "longitude", "height", "width")
    dashes = [
        replace(centre, **{name: getattr(centre, name)[first : first + 2] for name in columns})
        for first in range(0, len(centre.width) - 1, 3)
    ]
    assert (
        Stage(Scenario(survey=replace(survey, lines=(edge, *dashes)))).track.centreline.length > 580
    )


@pytest.mark.long
@pytest.mark.parametrize(("radius", "least", "most"), [(60, 540, 600), (260, 2700, 2850)])
def test_a_circuit_is_driven_where_its_bends_allow(judge, radius, least, most):
    track = layout_track(Road(), 0)
    oval = [Piece(600, 0, 0), Piece(math.pi * radius, 1 / radius, 1 / radius)] * 2
    track = replace(track, centreline=Centreline.from_pieces(oval, 0.3, closed=True))
    simulation = Simulation(Scenario(survey=track.survey()), frames=False)
    result, _ = judge(simulation)
    assert [run.verdict for run in result.runs if not run.apart] == ["pass"] * 4
    starts = simulation.stage.course.starts
    assert least < starts[-1] - starts[1] + 50 < most


def test_a_scenario_takes_its_vehicle_and_its_map_by_their_paths():
    example = Path(__file__).parents[3] / "examples/straight"
    script = Departures((Departure(Side.LEFT, 0.4),))
    files = {"vehicle": str(example / "vehicle.yaml"), "survey": example / "survey.csv"}
    simulation = Simulation(Scenario(script, **files), frames=False)
    assert simulation.vehicle.name == "Reference vehicle"
    assert {line.name for line in simulation.survey().lines} >= {"line_a"}
