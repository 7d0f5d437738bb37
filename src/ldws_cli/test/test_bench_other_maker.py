"""Tests 6.4 to 6.7 of a system that is not ours, seen through the witness."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml

from ldws_analysis.system_description import describe_system
from ldws_common.dds import private_domain
from ldws_common.times import utc_seconds
from track_report.dossier.folder import gather
from track_report.dossier.requirements import assess

pytestmark = [pytest.mark.live, pytest.mark.long]

LDWS = (sys.executable, "-m", "ldws_cli")
TIMEOUT = 300  # s
EXAMPLE = Path(__file__).parents[3] / "examples" / "declarations.yaml"
DAYS = {
    "pins": ("pins", 0.3),
    "can": ("can", 0.3),
    "sound": ("sound", 0.3),
    "late": ("pins", -0.07),
}


@pytest.fixture(scope="module")
def driven(tmp_path_factory):
    """All at once, as each takes 100 s of real time and little of a core."""
    pytest.importorskip("ldws_msgs.msg", reason="needs the built messages: run scripts/test")
    root, drives = tmp_path_factory.mktemp("other_maker"), {}
    with ExitStack() as stack:

        def start(*arguments, domain):
            environment = os.environ | {"ROS_DOMAIN_ID": str(domain)}
            command = [*LDWS, *map(str, arguments)]
            process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment)
            stack.enter_context(process)
            stack.callback(process.terminate)
            return process

        for name, (shown, margin) in DAYS.items():
            domain, folder = stack.enter_context(private_domain()), root / name
            options = ("--other-maker", shown, f"--warns-at={margin}")
            bench = start("bench", folder, *options, domain=domain)
            assert "--part equipment" in bench.stdout.readline()
            options = ("--part=equipment", "--set=console.port=0", "--out", folder / "out")
            # With margins of 0.3 m, what a tape cannot test could overturn the pass.
            options += ("--confirm=lateral",)
            drives[name] = (start("drive", folder / "session.yaml", *options, domain=domain), bench)
        statuses = {name: [p.wait(TIMEOUT) for p in pair] for name, pair in drives.items()}
    return root, statuses


@pytest.mark.parametrize("name", ["pins", "can", "sound"])
def test_a_system_that_only_the_witness_sees_passes(driven, name, result_in):
    root, statuses = driven
    result = result_in(root / name / "out")
    assert [test["verdict"] for test in result["tests"].values()] == ["pass"] * 4, result["tests"]
    assert (statuses[name], result["witnessed"], result["false_alarms"]) == ([0, 0], True, [])
    given = json.loads((root / name / "readback.json").read_text())["warnings"]
    for run, warning in zip(result["runs"], given, strict=True):
        assert warning["time"] == pytest.approx(utc_seconds(run["warning_time"]), abs=0.1)
        assert warning["margin"] == pytest.approx(run["margin"], abs=run["uncertainty"] + 0.01)


def test_the_doctor_checks_the_witness(tmp_path, ros_domain):
    folder = tmp_path / "bench"
    command = [*LDWS, "bench", folder, "--other-maker=sound"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as bench:
        bench.stdout.readline()
        command = [*LDWS, "doctor", folder / "session.yaml", "--part=equipment"]
        doctor = subprocess.run(
            command, capture_output=True, text=True, stdin=subprocess.DEVNULL, check=False
        )
        bench.terminate()
    assert doctor.returncode == 0, doctor.stdout
    for words in ("acoustic is read", "lamp is read", "No sensor shows the ignition"):
        assert words in doctor.stdout


def test_a_late_one_fails(driven, result_in):
    root, statuses = driven
    verdicts = [test["verdict"] for test in result_in(root / "late/out")["tests"].values()]
    assert (statuses["late"][0], verdicts) == (1, ["pass", "fail", "pass", "pass"])


@pytest.mark.parametrize("name", ["pins", "can", "sound"])
def test_its_dossier_is_open_only_for_being_simulated(driven, name, tmp_path):
    said = yaml.safe_load(EXAMPLE.read_text())
    papers = ("system_description", "curves", "other_layouts", "other_loads", "warning_means")
    said["statements"] |= dict.fromkeys(papers, "Report R-1")
    said["conditions"]["threshold_at_latest"] = True
    (tmp_path / "said.yaml").write_text(yaml.safe_dump(said))
    case = gather([driven[0] / name / "out"], tmp_path / "said.yaml", describe_system()).case
    assessment = assess(case)
    still_open = [row for row in assessment.requirements if row.outcome != "met"]
    rests_on_simulation = {
        (r.finding.basis, r.finding.outcome) for r in still_open if r.paragraph != "5.1.1"
    }
    assert (rests_on_simulation, assessment.doubts) == ({("simulated", "met")}, [])
