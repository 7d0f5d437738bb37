"""Every later version opens, whole, what the first release stored."""

import json

import numpy as np
import pytest
import yaml

from ldws_bringup.session import load_session
from ldws_common.calibration_files import load_calibration
from ldws_common.vehicle import load_vehicle
from ldws_warning.fault_log import read_entries
from track_formats.maps import MapSettings, load_map
from track_report.dossier.declarations import load_declarations
from track_report.dossier.manifest import load_manifest
from track_report.files import load_result


def values(tree, place=()):
    """Each plain value with its place."""
    if isinstance(tree, dict | list):
        for key, branch in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from values(branch, (*place, key))
    else:
        yield place, tree


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("result.json", load_result),
        ("stated/result.json", load_result),
        ("interrupted/result.json", load_result),
        ("papers/sweep.json", load_result),
        ("papers/dossier.json", load_manifest),
        ("papers/declarations.yaml", load_declarations),
        ("truck/session.yaml", load_session),
        ("truck/vehicle.yaml", load_vehicle),
    ],
)
def test_every_stored_value_comes_back(sample, name, load):
    path = sample / name
    parse = json.loads if path.suffix == ".json" else yaml.safe_load
    stored = dict(values(parse(path.read_text("utf-8"))))
    opened = dict(values(load(path).model_dump(mode="json")))
    for place, value in stored.items():
        # A date comes back as its text, and a file's name as its path.
        assert opened[place] in (value, str(value), f"{path.parent}/{value}"), place


def test_the_bag_gives_its_result_again(sample, ldws, result_in, tmp_path):
    assert ldws("analyse", sample / "bag", "--out", tmp_path / "again") == 0
    stored, result = result_in(sample), result_in(tmp_path / "again")
    assert (result["simulated"], result["parameters"]) == (True, stored["parameters"])
    margins = [[run["margin"] for run in each["runs"]] for each in (result, stored)]
    assert margins[0] == pytest.approx(margins[1], abs=0.001)


def test_a_bag_keeps_what_the_tester_stated(sample, ldws, result_in, tmp_path):
    assert ldws("analyse", sample / "stated/bag", "--out", tmp_path / "again") == 0
    stored, result = result_in(sample / "stated"), result_in(tmp_path / "again")
    for run, then in zip(result["runs"], stored["runs"], strict=True):
        assert run["margin"] == pytest.approx(then["margin"], abs=0.001)
        assert (run["verdict"], run["excluded"]) == (then["verdict"], then["excluded"])
    assert result["runs"][1]["excluded"] == "a cone in the lane"
    assert [(each["code"], each["confirmed"]) for each in result["findings"]] == [("roll", True)]
    assert any("the tape gave 0.572 m" in check for check in result["checks"])


def test_a_bag_keeps_its_sessions_withdrawals_and_clock_step(sample, ldws, result_in, tmp_path):
    assert ldws("analyse", sample / "interrupted/bag", "--out", tmp_path / "again") == 0
    stored, result = result_in(sample / "interrupted"), result_in(tmp_path / "again")
    margins = [[run["margin"] for run in each["runs"]] for each in (result, stored)]
    assert margins[0] == pytest.approx(margins[1], abs=0.001)
    assert [session["runs"] for session in result["sessions"]] == [[1, 2], [3, 4]]
    assert [entry["number"] for entry in result["entries"] if entry["withdrawn"]] == [1, 4]
    assert "30.0 s back" in " ".join(result["notes"])


def test_the_map_has_every_point(sample):
    path = sample / "map.geojson"
    features = json.loads(path.read_text())["features"]
    lines = load_map(MapSettings(path=path)).lines
    for line, feature in zip(lines, features, strict=True):
        points = np.array(feature["geometry"]["coordinates"])
        assert line.name == feature["properties"]["name"]
        assert np.c_[line.longitude, line.latitude] == pytest.approx(points[:, :2], abs=1e-9)
        assert line.width == pytest.approx(feature["properties"]["width"])


def test_the_calibration_and_the_fault_log_open(sample):
    lens = load_calibration(sample / "truck/camera.yaml")
    assert (lens.width, lens.fx, lens.cy) == (1280, 1060.5, 361.25)
    assert (lens.model, lens.distortion) == ("plumb_bob", (-0.2, 0.05, 0.001, -0.002, 0.0))
    entries = read_entries(sample / "truck/faults.jsonl")
    assert [entry.faults for entry in entries] == [("camera_silent", "hmi_output"), ()]
    assert entries[0].time == "2026-06-11T09:30:00.000Z"
