import csv
import json
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from ldws_cli.main import build_app
from ldws_common import j1939
from ldws_common.errors import InputError
from ldws_common.times import utc_seconds

FILES = {
    "vehicle": "vehicle.yaml",
    "map": "survey.csv",
    "gnss": "gnss.nmea",
    "warnings": "warnings.csv",
}


def validate(case, out, *flags, **files):
    paths = {flag: case / name for flag, name in FILES.items()} | files
    arguments = ["validate", *(f"--{flag}={path}" for flag, path in paths.items()), f"--out={out}"]
    return CliRunner().invoke(build_app(), [*arguments, *flags], catch_exceptions=False)


@pytest.mark.parametrize(
    ("name", "status"), [("straight", 0), ("curve-utm-roll", 1), ("invalid-runs", 3)]
)
def test_each_reference_case_gives_its_expected_runs(shared, tmp_path, name, status):
    case = shared / "reference/gnss" / name
    expected = json.loads((case / "expected.json").read_text())
    flags = ["--crs", expected["crs"]] if expected["crs"] else []
    assert validate(case, tmp_path, *flags).exit_code == status
    result = json.loads((tmp_path / "result.json").read_text())
    assert set(result["inputs"]) == set(FILES.values())
    for run, true in zip(result["runs"], expected["runs"], strict=True):
        assert (run["side"], run["verdict"]) == (true["side"], true["verdict"])
        if run["verdict"] != "invalid":
            rate = true["rate_of_departure"]
            crossings = [utc_seconds(r["limit_crossing_time"]) for r in (run, true)]
            assert abs(crossings[0] - crossings[1]) * rate <= 0.01
            assert run["margin"] == pytest.approx(true["margin"], abs=0.01)
            assert run["rate_of_departure"] == pytest.approx(rate, abs=0.03)


@pytest.mark.parametrize("frame", [None, 40, 43, 47])
def test_a_real_crossing_is_measured_within_its_uncertainty(shared, tmp_path, frame):
    """Lidar gives the truth. The receiver is differential, and the car is too slow for a run."""
    case = shared / "real/kitti-0013"
    with (case / "truth.csv").open() as file:
        seen = {int(row["frame"]): row for row in csv.DictReader(file) if row["line"]}
    times = [utc_seconds(row["time"]) for row in seen.values()]
    # From the tyre, 0.9 m right of the axle's middle, to 0.3 m beyond a line 0.12 m wide.
    margins = [-float(row["line"]) - 0.9 + 0.06 + 0.3 for row in seen.values()]
    log = tmp_path / "warnings.csv"
    log.write_text("time,side\n" + (f"{seen[frame]['time']},right\n" if frame else ""))
    done = validate(case, tmp_path, "--quality-codes=oxts", gnss=case / "ins.csv", warnings=log)
    (run,) = json.loads((tmp_path / "result.json").read_text())["runs"]
    assert (done.exit_code, run["side"], run["verdict"]) == (3, "right", "invalid")
    at_crossing = np.interp(utc_seconds(run["limit_crossing_time"]), times, margins)
    assert abs(at_crossing) < min(run["uncertainty"], 0.1)
    if frame:
        true = np.interp(utc_seconds(run["warning_time"]), times, margins)
        assert abs(run["margin"] - true) < min(run["uncertainty"], 0.1)


def test_the_dbc_that_says_what_a_warning_is_has_its_digest_in_the_result(tmp_path):
    example = Path(__file__).parents[3] / "examples" / "straight"
    can_id, data = j1939.encode("FLI1", {"DepartureLeft": 0}, 232)
    log = tmp_path / "bus.log"
    log.write_text(f"(1781170200.000000) can0 {can_id:08X}#{data.hex()}\n")
    flags = [f"--dbc={j1939.DBC}", "--signal=left=FLI1.DepartureLeft"]
    validate(example, tmp_path, *flags, warnings=log)
    assert j1939.DBC.name in json.loads((tmp_path / "result.json").read_text())["inputs"]


def test_a_wrong_crs_is_named_and_nothing_is_written(shared, tmp_path):
    with pytest.raises(InputError, match=r"nowhere near the map.*--crs"):
        validate(shared / "reference/gnss/curve-utm-roll", tmp_path / "out", "--crs", "EPSG:25833")
    assert not (tmp_path / "out").exists()


def test_a_vehicle_without_an_antenna_is_refused_by_name(shared, tmp_path):
    vehicle = tmp_path / "bus.yaml"
    vehicle.write_text("{name: Bus, category: M3, wheelbase: 6, front_outer_width: 2.4}")
    with pytest.raises(InputError, match=r"bus\.yaml.*gnss_antenna"):
        validate(shared / "reference/gnss/straight", tmp_path, vehicle=vehicle)
