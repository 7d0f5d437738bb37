"""Perception and warning under each of the simulator's hard conditions."""

import json

import cv2
import numpy as np
import pytest

import hard_roads
from ldws_common.signals import SIDES, Side
from track_sim import Departure, Departures, LaneKeeping, Look, Road

LEFT, RIGHT = SIDES
# A few run always, and the rest with the long tests.
SEEDS = [2, 3, *(pytest.param(seed, marks=pytest.mark.long) for seed in (0, 1, *range(4, 10)))]


def drawn(seed):
    """A mount that is misstated by up to a degree, on a small bus or a truck."""
    mount = np.random.default_rng(seed).uniform(-1, 1, 2).tolist()
    vehicle = "m2" if seed % 4 < 2 else "n3"
    return {"mount": mount, "seed": seed, "gyro": bool(seed % 2), "vehicle": vehicle}


def departure(side, rate, lead_in):
    return Departures((Departure(side, rate),), lead_in=lead_in, come_back=False)


@pytest.mark.parametrize("branch", ["exit", "merge", "widening", "junction"])
def test_a_line_that_parts_does_not_drag_the_other(simulated_drive, branch):
    outcome = simulated_drive(LaneKeeping(150), Road(branch=branch))
    assert outcome.warnings == []
    assert outcome.follows(LEFT)


@pytest.mark.parametrize(
    ("road", "look"),
    [(Road(), Look(tunnel=True)), (Road(dots=True), Look())],
    ids=["tunnel", "dots"],
)
def test_a_departure_is_warned_in_time(simulated_drive, road, look):
    (warning,) = simulated_drive(departure(LEFT, 0.6, 2), road, look).warnings
    assert warning.side is Side.LEFT
    assert 0.3 < warning.margin < 0.9


def test_drops_and_a_truck_ahead_do_not_bend_a_straight_road(simulated_drive):
    outcome = simulated_drive(LaneKeeping(80), look=Look(drops=True, truck_ahead=18, light="dusk"))
    assert outcome.follows(LEFT)
    assert outcome.follows(RIGHT)
    markings = [each for lanes in outcome.lanes for each in (lanes.left, lanes.right) if each]
    assert np.percentile([abs(each.curvature) for each in markings], 95) < 1 / 500


def test_an_arrow_is_not_a_marking(simulated_drive):
    outcome = simulated_drive(LaneKeeping(80), Road(arrows=True))
    assert outcome.follows(LEFT)
    assert outcome.follows(RIGHT)


@pytest.mark.parametrize("light", ["day", "night"])
def test_a_kerb_is_not_watched_as_a_marking(simulated_drive, light):
    outcome = simulated_drive(LaneKeeping(90), Road(kerb=True), Look(light=light))
    assert outcome.follows(LEFT)
    assert np.isnan(outcome.right).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_kerb_that_appears_on_the_other_side_does_not_delay_a_warning(simulated_drive, seed):
    script = departure(LEFT, 0.6, lead_in=2.5 + seed / 10)
    (warning,) = simulated_drive(script, Road(verge="kerbstones"), **drawn(seed)).warnings
    assert 0.45 < warning.margin < 0.65


@pytest.mark.parametrize("seed", SEEDS)
def test_a_lone_dull_line_in_a_tunnel_is_kept_as_a_drift_begins(simulated_drive, seed):
    road, look = (
        Road(kerb=True, marking="france-motorway"),
        Look(tunnel=True, truck_ahead=14, wear=0.4),
    )
    (warning,) = simulated_drive(departure(LEFT, 0.6, 1.5), road, look, **drawn(seed)).warnings
    assert warning.side is Side.LEFT
    assert 0.3 < warning.margin < 0.9


@pytest.mark.parametrize("seed", SEEDS)
def test_the_lane_is_found_within_a_second_against_a_low_sun(simulated_drive, seed):
    road, look = Road(marking="france-motorway"), Look(low_sun=True, shadows=False, wear=0.5)
    outcome = simulated_drive(LaneKeeping(40), road, look, **drawn(seed))
    assert np.max([outcome.left[10:], outcome.right[10:]]) < 0.1


@pytest.mark.parametrize("seed", SEEDS)
def test_gravel_is_not_followed_in_place_of_the_dashes_beside_it(simulated_drive, seed):
    road = Road(verge="gravel", marking="france-other")
    look = Look(surface="concrete", shadows=False)
    assert simulated_drive(LaneKeeping(70), road, look, **drawn(seed)).follows(RIGHT, 0.06, 0.85)


@pytest.mark.parametrize("seed", SEEDS)
def test_lights_in_a_bonnet_are_not_dots(simulated_drive, seed):
    road, look = Road(verge="kerbstones"), Look(bonnet=True, light="night")
    outcome = simulated_drive(LaneKeeping(70), road, look, **drawn(seed))
    assert outcome.warnings == []
    assert outcome.follows(LEFT, 0.15, 0.85)
    assert not any(lanes.right for lanes in outcome.lanes[3:])


@pytest.mark.parametrize("seed", SEEDS)
def test_ruts_in_snow_do_not_make_the_system_active(simulated_drive, seed):
    look = Look(surface="snow", light="night")
    outcome = simulated_drive(LaneKeeping(70), look=look, **drawn(seed))
    assert outcome.warnings == []
    assert outcome.active.mean() < 0.1


@pytest.mark.parametrize("seed", SEEDS)
def test_worn_dashes_are_kept_where_asphalt_turns_to_pale_concrete(simulated_drive, seed):
    look = Look(surface="patched", wear=0.5, shadows=False)
    outcome = simulated_drive(LaneKeeping(130), Road(marking="sweden"), look, **drawn(seed))
    assert np.max(outcome.left[5:]) < 0.1


def test_the_benchmark_scores_a_folder_against_a_manifest(tmp_path, monkeypatch, capsys):
    """A lane 3.6 m wide, from 1.4 m up, that is said to be left in its first frames."""
    for number in range(30):
        picture = np.random.default_rng(number).integers(80, 86, (180, 320), np.uint8)
        for near, far in ((1.8, 1.95), (-1.8, -1.95)):
            corners = [(159.5, 80), (159.5 - near * 100, 220), (159.5 - far * 100, 220)]
            cv2.fillPoly(picture, [np.int32(np.multiply(corners, 16))], 220, cv2.LINE_AA, 4)
        cv2.imwrite(str(tmp_path / f"{number}.png"), picture)
    camera = {"size": [320, 180], "focal": 260, "vanishing_point": [159.5, 80], "height": 1.4}
    clip = {"path": ".", "fps": 6, "speed": 65, "lane_width": 3.6, "camera": camera}
    crossing = {"crossings": [{"side": "right", "frames": [0, 9]}]}
    clips = {
        "kept": clip | {"in_scope": True, "drift": ["left"]},
        "left": clip | {"in_scope": True, "truth": crossing},
    }
    (tmp_path / "roads.json").write_text(json.dumps({"clips": clips}))
    arguments = [str(tmp_path), "--manifest", str(tmp_path / "roads.json"), "--draws", "2"]
    monkeypatch.setattr("sys.argv", ["", *arguments])
    assert hard_roads.main() == 1
    kept, left, *together = capsys.readouterr().out.splitlines()
    assert kept.startswith("met")
    assert "2 of 2 departures in time" in kept
    assert left.startswith("MISSED")
    assert "2 crossings not warned of" in left
    assert all(line.startswith("met    all in scope") for line in together)
    assert len(together) == 3
