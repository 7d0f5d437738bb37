import csv
import io
import json
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from rich.console import Console

from ldws_common.errors import InputError
from track_report import files
from track_report.files import load_result, write_all
from track_report.terminal import summary
from track_validator.protocol import Protocol
from track_validator.result import Assumption, Finding, Paragraph, Result

AWKWARD = '=1+1 <script>alert("x")</script> [bold]&amp; {{7*7}} いすゞ エルフ'


def printed(result):
    console = Console(file=io.StringIO(), width=200)
    console.print(summary(result))
    return console.file.getvalue()


def csv_rows(folder):
    with (folder / "runs.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_result_comes_back_as_it_was_written(make, tmp_path):
    result = make.result(notes=["[\n 1, 2 ]", "name-\udcff.nmea", AWKWARD])
    write_all(result, tmp_path)
    assert load_result(tmp_path) == result
    assert {path.name for path in tmp_path.iterdir()} == {
        "result.json", "report.html", "runs.csv", "junit.xml",
    }  # fmt: skip


def test_the_result_is_safe_before_the_report_is_attempted(make, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "report", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        write_all(make.result(), tmp_path)
    assert load_result(tmp_path) == make.result()


def test_a_full_disk_leaves_no_part_of_a_file(make, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(files.os, "fsync", full)
    with pytest.raises(InputError, match=r"result\.json: Cannot write it \(No space"):
        write_all(make.result(), tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_result_with_only_the_first_fields_opens_and_is_reported(tmp_path):
    runs = [{"side": "left", "verdict": "pass", "warning_time": "2026-06-11T09:30:07.100Z"}]
    old = {"format": 1, "verdict": "incomplete", "simulated": False, "tests": {}, "runs": runs}
    (tmp_path / "old.json").write_text(json.dumps(old), encoding="utf-16")
    write_all(load_result(tmp_path / "old.json"), tmp_path)
    assert "09:30:07.100" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("edit", "complaint"),
    [
        (lambda text: text[:300], r"line \d+: This is not JSON, or is cut short"),
        (lambda text: "[1]", "This is not a result"),
        (lambda text: "[" * 100_000, "cannot be read as JSON"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "format is 2.*newer"),
        (lambda text: text.replace('"margin": 0.5', '"margin": NaN'), r"runs\.0\.margin.*finite"),
        (lambda text: text.replace("2026-06-11T", "11/6 "), "is not a UTC time"),
    ],
)
def test_a_damaged_result_is_named_with_its_fault(make, tmp_path, edit, complaint):
    path = tmp_path / "result.json"
    path.write_text(edit(files.json_bytes(make.result()).decode()))
    with pytest.raises(InputError, match=rf"result\.json.*{complaint}"):
        load_result(tmp_path)


@pytest.mark.parametrize("flag", ["simulated", "rerun"])
def test_every_output_says_when_it_is_not_a_track_test(make, tmp_path, flag):
    write_all(make.result(), tmp_path)
    assert flag.upper() not in (tmp_path / "report.html").read_text() + printed(make.result())
    assert {row["evidence"] for row in csv_rows(tmp_path)} == {"measured"}

    result = make.result(**{flag: True})
    write_all(result, tmp_path)
    assert f"Verdict: PASS ({flag.upper()})" in printed(result)
    assert {row["evidence"] for row in csv_rows(tmp_path)} == {flag}
    cases = ElementTree.parse(tmp_path / "junit.xml").iter("testcase")
    assert {case.get("classname") for case in cases} == {f"UN R130 ({flag.upper()})"}
    drawings = (tmp_path / "report.html").read_text().split('role="img"')[1:]
    assert len(drawings) == 10
    assert all(flag.upper() in drawing.split("</div>")[0] for drawing in drawings)


def test_awkward_names_stay_text_in_every_output(make, tmp_path):
    run = make.run(verdict="invalid", marking=AWKWARD, reasons=["\x1b[2Jbell\x07"], margin=-0.25)
    result = make.result(vehicle={"name": AWKWARD}, runs=[run], notes=[AWKWARD])
    write_all(result, tmp_path)

    page = (tmp_path / "report.html").read_text()
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert "{{7*7}} いすゞ エルフ" in page
    assert f"Note: {AWKWARD}" in printed(result)
    assert "\x1b" not in printed(result)
    (row,) = csv_rows(tmp_path)
    assert (row["marking"], row["margin"]) == (f"'{AWKWARD}", "-0.25")
    vehicle = ElementTree.parse(tmp_path / "junit.xml").find(".//property[@name='vehicle']")
    assert vehicle.get("value") == AWKWARD


def test_every_output_has_the_assumptions_the_findings_and_why_a_run_was_excluded(make, tmp_path):
    finding = Finding(code="roll", blocks=False, message="The antenna leans left.")
    assumption = Assumption(
        code="clock", tolerance=0.45, condition="the clock was right", message="Holds to 0.45 s."
    )
    runs = [make.run(), make.run(verdict="invalid", excluded="a cone in the lane")]
    result = make.result(findings=[finding], assumptions=[assumption], runs=runs)
    write_all(result, tmp_path)
    outputs = {
        name: (tmp_path / name).read_text("utf-8")
        for name in ("report.html", "runs.csv", "junit.xml")
    }
    for name, text in (outputs | {"terminal": printed(result)}).items():
        for said in (finding.message, assumption.message, "a cone in the lane"):
            assert said in text, name
    assert [row["excluded"] for row in csv_rows(tmp_path)] == ["", "a cone in the lane"]


def test_a_fails_condition_reads_forwards_and_belongs_to_the_test_that_failed(make):
    words = {"condition": "the clock was right", "overturned_by": "an error in the clock"}
    clock = Assumption(code="clock", tolerance=0.01, message="Holds.", remedy="Check.", **words)

    def verdict_line(*failed):
        tests = {"6.5": Paragraph(verdict="pass")} | dict.fromkeys(
            failed, Paragraph(verdict="fail")
        )
        result = make.result(verdict="fail" if failed else "pass", tests=tests, assumptions=[clock])
        return next(line for line in printed(result).splitlines() if "Verdict:" in line).strip()

    assert verdict_line().startswith("Verdict: PASS, if the clock was right")
    assert verdict_line("6.5").startswith("Verdict: FAIL. An error in the clock would change this.")
    assert "clock" not in verdict_line("6.4") + verdict_line("6.4", "6.5")


def test_the_terminal_says_each_thing_once_and_leaves_the_rest_to_the_report(make, tmp_path):
    doubt = Finding(code="roll", blocks=True, message="The antenna leans left.")
    runs = [make.run(verdict="invalid", reasons=["Too slow"], apart=True)]
    runs += [make.run(verdict="invalid", reasons=["In doubt"])] * 2
    result = make.result(
        verdict="incomplete",
        tests={"6.5": Paragraph(verdict="incomplete", reasons=[doubt.message])},
        findings=[doubt],
        runs=runs,
        notes=["It matters.", "It is always so."],
        routine_notes=["It is always so."],
    )
    text = " ".join(printed(result).split())
    once = (doubt.message, "Runs 2, 3: In doubt.", "It matters.", "do not count: run 1.")
    assert [text.count(said) for said in (*once, "always so", "Too slow")] == [1, 1, 1, 1, 0, 0]
    write_all(result, tmp_path)
    report = (tmp_path / "report.html").read_text("utf-8")
    assert all(said in report for said in ("always so", "Too slow", "far below the test speed"))


def test_junit_counts_failures_and_is_never_green_when_undecided(make, tmp_path):
    def counts(**changes):
        write_all(make.result(**changes), tmp_path)
        suite = ElementTree.parse(tmp_path / "junit.xml").find("testsuite")
        return [int(suite.get(name)) for name in ("tests", "failures", "errors", "skipped")]

    assert counts() == [9, 0, 0, 0]
    runs = [make.run(verdict="fail"), make.run(verdict="invalid")]
    assert counts(verdict="fail", tests={"6.5": Paragraph(verdict="fail")}, runs=runs) == [
        4,
        3,
        0,
        1,
    ]
    not_run = {"6.6": Paragraph(verdict="not_run")}
    assert counts(verdict="incomplete", tests=not_run, runs=[]) == [2, 0, 1, 1]


def test_the_summary_gives_figures_reasons_and_the_next_step(make):
    test = Paragraph(verdict="incomplete", reasons=["No run to the right"], next_step="Drift right")
    runs = [make.run(verdict="invalid", reasons=["too fast"], speed_kmh=70.24)]
    text = " ".join(
        printed(make.result(verdict="incomplete", tests={"6.5": test}, runs=runs)).split()
    )
    assert "1 left 70.2 0.40 0.500 0.026 INVALID Run 1: Too fast." in text
    assert "INCOMPLETE No run to the right. Next: Drift right." in text


def test_a_rerun_is_set_beside_the_recording(make, tmp_path):
    runs = [make.run(recorded_verdict="fail", recorded_margin=-0.1), make.run()]
    result = make.result(rerun=True, runs=runs)
    write_all(result, tmp_path)
    for text in (printed(result), (tmp_path / "report.html").read_text()):
        assert "Recorded: fail, margin -0.100 m; now 0.500 m, 0.600 m more." in text
        assert "Recorded: not in the recording." in text
    assert csv_rows(tmp_path)[0]["recorded_margin"] == "-0.1"


def test_a_sweep_is_summarised_by_layout_with_the_runs_that_did_not_pass(make):
    late = make.run(verdict="fail", marking="japan", margin=-0.2, conditions={"load": "laden"})
    text = " ".join(printed(make.sweep([late])).split())
    assert "japan 2 of 3 -0.200 FAIL" in text
    assert "denmark * 2 of 2 0.500 PASS" in text
    assert "Run 69 FAIL (japan, left, load laden)" in text
    assert "Run 68" not in text


def test_the_manual_has_every_field_of_a_result():
    manual = (Path(__file__).parents[3] / "docs" / "reports.md").read_text(encoding="utf-8")
    schema = Result.model_json_schema()
    protocols = Protocol.model_json_schema()["$defs"].keys() | {"Protocol"}  # in the reference
    own = [model for name, model in schema["$defs"].items() if name not in protocols]
    fields = {name for model in (schema, *own) for name in model["properties"]}
    assert {name for name in fields if f"`{name}`" not in manual} == set()


def test_importing_it_loads_nothing_heavy():
    script = (
        "import sys, track_report.files, track_report.terminal;"
        "print({'scipy', 'matplotlib', 'typst', 'cv2', 'rclpy'} & set(sys.modules))"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert loaded.stdout.strip() == "set()"
