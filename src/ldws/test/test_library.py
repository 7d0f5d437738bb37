"""`import ldws`, as a notebook uses it."""

import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ldws as library
from ldws import InputError
from ldws_analysis.version import software_version
from track_report.dossier.case import load_sources

ROOT = Path(__file__).parents[3]
EXAMPLE = ROOT / "examples/straight"
NAMES = {"vehicle": "vehicle.yaml", "map": "survey.csv", "gnss": "gnss.nmea"}
LOGS = {flag: str(EXAMPLE / name) for flag, name in (NAMES | {"warnings": "warnings.csv"}).items()}


@pytest.fixture(scope="module")
def result():
    return library.validate(
        **LOGS, settings={"system.name": "<b>Acme</b>", "system.version": "1.10"}
    )


@pytest.fixture
def unmarked_log(tmp_path):
    """The example's, without the sentence that says that it is simulated."""
    path = tmp_path / "gnss.nmea"
    path.write_bytes(Path(LOGS["gnss"]).read_bytes().partition(b"\n")[2])
    return path


def test_a_result_names_the_system_apart_from_the_instrument(result):
    assert (result.verdict, result.runs[0].margin) == ("pass", pytest.approx(0.518, abs=0.001))
    assert (str(result.system), result.without) == ("<b>Acme</b> 1.10", "system")
    assert str(result.instrument) == f"ldws {software_version()}"
    assert {name.partition(".")[0] for name in result.parameters} == {"validator"}


def test_a_notebook_shows_its_table_with_the_users_text_as_text(result):
    assert "0.518" in str(result)
    shown = result._repr_html_()
    assert ("0.518" in shown, "&lt;b&gt;Acme" in shown, "<b>" in shown) == (True, True, False)


def test_it_is_written_once_and_opens_again(result, tmp_path):
    report = result.write(tmp_path / "out")
    assert "&lt;b&gt;Acme&lt;/b&gt; 1.10" in report.read_text()
    assert (
        library.load_result(str(tmp_path / "out")) == pickle.loads(pickle.dumps(result)) == result
    )
    with pytest.raises(InputError, match="already holds"):
        result.write(tmp_path / "out")


def test_our_example_is_simulated_and_other_logs_are_when_the_user_says_so(
    result, unmarked_log, ldws, tmp_path
):
    assert result.simulated
    flags = [f"--{flag}={path}" for flag, path in (LOGS | {"gnss": unmarked_log}).items()]
    for name, more in (("measured", []), ("simulated", ["--simulated"])):
        assert ldws("validate", *flags, *more, "--out", tmp_path / name) == 0
    sources = load_sources([tmp_path / "measured", tmp_path / "simulated"])
    assert [source.is_track_test for source in sources] == [True, False]
    assert library.validate(**LOGS | {"gnss": [unmarked_log, LOGS["gnss"]]}).simulated


def test_someone_elses_bag_can_be_declared_simulated(shared, monkeypatch):
    cases = (
        json.loads(p.read_text()) | {"in": p.parent} for p in shared.glob("cases/*/*/case.json")
    )
    case = min((c for c in cases if c["command"][:2] == ["analyse", "drive.bag"]), key=str)
    monkeypatch.chdir(case["in"])
    given = {"vehicle": "vehicle.yaml", "map": "survey.csv", "warnings": "warnings.csv"}
    given["topics"] = {"gnss/nav_sat_fix": "/ins/fix", "gnss/imu": "/ins/imu"}
    labels = [library.analyse("drive.bag", **given, simulated=it).simulated for it in (False, True)]
    assert labels == [False, True]


def test_a_bag_names_the_ldws_that_recorded_it_and_lists_only_parts_that_ran(sample, tmp_path):
    stored, result = library.load_result(sample), library.analyse(sample / "bag")
    assert str(result.system) == f"ldws {stored.software}" != str(result.instrument)
    log = tmp_path / "warnings.csv"
    log.write_text("time,side\n" + "".join(f"{r.warning_time},{r.side}\n" for r in result.runs))
    logged = library.analyse(sample / "bag", warnings=log, settings={"system": {"name": "Acme"}})
    assert (str(logged.system), logged.without) == ("Acme", "system")
    for each, lists_ours in ((result, True), (logged, False)):
        sections = {name.partition(".")[0] for name in each.parameters}
        assert [it in sections for it in ("perception", "warning", "hmi")] == [lists_ours] * 3


def test_our_system_cannot_be_given_another_name_and_the_result_says_so(sample):
    result = library.analyse(sample / "bag", settings={"system.name": "Acme"})
    assert result.system.name == "ldws"
    assert any("system.name is not used" in note for note in result.notes)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"gnss": "nowhere.nmea"}, "nowhere.nmea"),
        ({"gnss": []}, "No file was given"),
        ({"vehicle": None}, r"validate\(\), argument vehicle"),
        ({"clock_offset": "soon"}, "argument clock_offset"),
        ({"timezone": "Europe/Berlin"}, "Did you mean 'time_zone'"),
        ({"settings": {"system.version": 1.10}}, "in quotes"),
        ({"settings": {"warning.threshold": 0.1}}, "'warning' is not a known key"),
    ],
)
def test_bad_input_raises_the_one_error(changes, said):
    with pytest.raises(InputError, match=said):
        library.validate(**LOGS | changes)


def test_numpys_numbers_are_recorded_as_numbers(sample, tmp_path):
    name = "validator.assumed_sigma.survey"
    library.analyse(sample, settings={name: np.float32(0.015625)}).write(tmp_path / "out")
    assert library.load_result(tmp_path / "out").parameters[name] == 0.015625


@pytest.mark.long
def test_the_manuals_python_runs_from_the_wheel_without_ros_and_prints_only_its_own(tmp_path):
    def run(*command, **options):
        ended = subprocess.run(command, capture_output=True, text=True, check=False, **options)
        assert ended.returncode == 0, ended.stderr
        return ended

    site, work = tmp_path / "site", tmp_path / "work"
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), site, "zip")
    shutil.copytree(ROOT / "examples", work / "examples")
    pages = ((ROOT / "docs" / name).read_text() for name in MANUAL)
    blocks = [it.partition("```")[0] for page in pages for it in page.split("```python\n")[1:]]
    (work / "manual.py").write_text("\n".join([OUTSIDE_THE_CHECKOUT.format(site=site), *blocks]))
    # With -S, Python reads no .pth file, so nothing leads it to the checkout.
    environment = {"HOME": str(tmp_path), "PYTHONPATH": f"{site}:{Path(np.__file__).parents[1]}"}
    ended = run(sys.executable, "-S", "manual.py", cwd=work, env=environment)
    assert ended.stderr == ""
    assert ended.stdout.startswith("pass 0.518")
    assert (work / "results/monday/report.html").exists()


MANUAL = ("python.md", "own-system.md", "simulation.md")
OUTSIDE_THE_CHECKOUT = """
import sys
sys.modules["rclpy"] = None
import ldws
assert ldws.__file__.startswith("{site}")
"""
