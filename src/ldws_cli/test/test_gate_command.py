"""`ldws compare` as a gate and as a page, and a rehearsal of departures alone."""

import json
import shutil
from itertools import permutations
from pathlib import Path
from xml.etree import ElementTree

import pytest

import gate as benchmark
from ldws_bringup.results_folder import status_of_departures
from ldws_common.errors import InputError
from track_report.comparison import Comparison
from track_report.files import load_result, write_all
from track_report.gate.rules import gate
from track_validator.result import Paragraph

SAMPLE = Path(__file__).parent / "format1"
AWKWARD = "a <b>#1?%20 & ü\x01"


@pytest.fixture
def stored(tmp_path):
    """The sample's result with changes to every run, in a folder that has its report."""

    def stored(name, verdict="pass", **changes):
        result = load_result(SAMPLE)
        runs = [run.model_copy(update=changes) for run in result.runs]
        tests = result.tests | {"6.5": Paragraph(verdict=verdict, reasons=[f"Because {name}"])}
        (tmp_path / name).mkdir()
        update = {"runs": runs, "tests": tests, "verdict": verdict}
        write_all(result.model_copy(update=update), tmp_path / name)
        return tmp_path / name

    return stored


def counts(out):
    suite = ElementTree.parse(out / "junit.xml").find("testsuite")
    return int(suite.get("failures")), int(suite.get("errors"))


def test_the_status_and_the_junit_agree(ldws, stored, tmp_path):
    worse, sweep = stored(AWKWARD, margin=0.1), SAMPLE / "papers/sweep.json"
    cases = [(SAMPLE, [], 0), (worse, [], 1), (worse, ["--tolerance=0.6"], 0), (sweep, [], 3)]
    for number, (result, options, status) in enumerate(cases):
        out = tmp_path / str(number)
        assert ldws("compare", result, "--baseline", SAMPLE, *options, "--out", out) == status
        assert tuple(map(bool, counts(out))) == (status == 1, status == 3)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ([SAMPLE, "--baseline", SAMPLE], "one result"),
        (["--baseline", SAMPLE / "bag"], "result.json"),
        (["--baseline", SAMPLE, "--tolerance=nan"], "in metres"),
        (["--baseline", SAMPLE, "--tolerance=5"], "in metres"),
        ([SAMPLE, "--tolerance=0.1"], "--baseline"),
    ],
)
def test_a_gate_that_makes_no_sense_is_refused(ldws, tmp_path, arguments, complaint):
    with pytest.raises(InputError, match=complaint):
        ldws("compare", SAMPLE, *arguments, "--out", tmp_path)


def test_a_margin_that_would_overflow_is_refused(ldws, tmp_path, result_in):
    result = result_in(SAMPLE)
    result["runs"][2]["margin"] = 1e308
    (tmp_path / "result.json").write_text(json.dumps(result))
    with pytest.raises(InputError, match=r"runs\.2"):
        ldws("compare", tmp_path, "--baseline", SAMPLE, "--out", tmp_path / "out")


def test_a_gate_leaves_the_results_own_junit_alone(ldws, stored):
    result = stored("new")
    with pytest.raises(InputError, match=r"already holds junit\.xml"):
        ldws("compare", result, "--baseline", SAMPLE, "--out", result)


def test_a_comparison_of_the_first_release_opens(ldws, tmp_path):
    ldws("compare", SAMPLE, SAMPLE / "stated", "--out", tmp_path)
    stored = json.loads((tmp_path / "comparison.json").read_text())
    del stored["gate"]
    for entry in stored["results"]:
        del entry["tests"], entry["invalid"], entry["report"]
    assert [entry.passed for entry in Comparison.model_validate(stored).results][:1] == [4]


@pytest.mark.long
def test_the_page_has_reasons_invalid_margins_and_links_that_work(ldws, stored, browser, tmp_path):
    early = stored(AWKWARD, "incomplete", margin=0.777, reasons=["Too early a setting"])
    result = json.loads((early / "result.json").read_text())
    result["runs"] = [run | {"verdict": "invalid"} for run in result["runs"]]
    (early / "result.json").write_text(json.dumps(result))
    copy = shutil.copy(SAMPLE / "result.json", early / "copy.json")  # that report is not its own
    ldws("compare", early, SAMPLE, copy, "--out", tmp_path / "out")
    entry = json.loads((tmp_path / "out/comparison.json").read_text())["results"][0]
    assert (entry["points"], entry["invalid"]["reasons"]) == ([], {"Too early a setting": 4})
    with browser.new_page(viewport={"width": 390, "height": 800}) as page:
        page.goto((tmp_path / "out/comparison.html").as_uri())
        assert "invalid: 0.777" in page.locator("tr", has_text="Least margin").inner_text()
        assert f"INCOMPLETE. Because {AWKWARD[:-1]}" in page.inner_text("main")
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        page.get_by_role("link").click()  # the only one
        page.wait_for_url("**/report.html")
        assert "Test report" in page.title()


@pytest.mark.long
def test_each_value_of_a_variation_links_to_its_report(ldws, tmp_path):
    ldws("analyse", SAMPLE / "bag", "--vary=validator.longest_gap=0.4,0.5", "--out", tmp_path)
    results = json.loads((tmp_path / "comparison.json").read_text())["results"]
    assert [entry["report"] for entry in results] == ["1-0.4/report.html", "2-0.5/report.html"]


@pytest.mark.long
def test_other_seeds_pass_and_a_slow_buzzer_fails_though_no_margin_shows_it():
    days = [benchmark.rehearsed(seed, script="departures", sides=["left"]) for seed in range(3)]
    for day, other in permutations(days, 2):
        usual, slow = day["unchanged"], day["slow-buzzer"]
        assert [run.margin for run in slow.runs] == [run.margin for run in usual.runs]
        assert slow.runs[0].means_lag == {"optical": 0, "acoustic": 0.25, "haptic": 0}
        verdicts = [gate(it, other["unchanged"], 0.05).verdict for it in (usual, slow)]
        assert verdicts == ["pass", "fail"]


@pytest.mark.parametrize(
    ("departures", "whole", "status"),
    [
        ("pass", "incomplete", 0),
        ("pass", "fail", 1),
        ("fail", "fail", 1),
        ("incomplete", "incomplete", 3),
        ("not_run", "incomplete", 3),
    ],
)
def test_departures_alone_end_with_0_only_if_they_pass(departures, whole, status):
    update = {"verdict": whole, "tests": {"6.5": Paragraph(verdict=departures)}}
    assert status_of_departures(load_result(SAMPLE).model_copy(update=update)) == status


@pytest.mark.live
@pytest.mark.long
def test_a_rehearsal_of_departures_alone_ends_with_0_and_stays_incomplete(rehearse):
    rehearsal = rehearse("--departures-only", "--set=simulator.rates=[0.5,0.7]")
    assert (rehearsal.status, rehearsal.result["verdict"]) == (0, "incomplete")
    assert rehearsal.result["tests"]["6.6"]["verdict"] == "not_run"
