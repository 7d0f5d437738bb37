"""The replay's launch file uses what it is given, and refuses what only the others take."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("ros2launch", reason="needs ROS 2's launch, which is not on PyPI")

from ldws_bringup import launch_actions

pytestmark = [pytest.mark.live, pytest.mark.long]
FILES = Path(__file__).parents[3] / "launch"


def launch(file, *arguments):
    command = [sys.executable, "-m", "ldws_cli", "launch", FILES / file, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=400, check=False)


def test_every_argument_of_any_file_is_one_that_the_others_refuse(listed_interface):
    listed = {line.split()[-1] for line in listed_interface if line.startswith("launch ")}
    assert launch_actions._arguments_of_every_file() == listed


def test_another_files_argument_is_refused(sample, tmp_path):
    ended = launch("replay.launch.py", f"bag:={sample}", "marking:=japan", f"out:={tmp_path}/out")
    assert ended.returncode == 2
    assert "replay.launch.py has no argument marking" in ended.stdout + ended.stderr
    assert not (tmp_path / "out").exists()


def test_changed_settings_reach_the_nodes_and_it_ends_with_the_bag(sample, tmp_path):
    changes = "set:=warning.threshold=0.25 viewer.port=0"
    ended = launch(
        "replay.launch.py", f"bag:={sample}", "rate:=20", changes, f"out:={tmp_path}/out"
    )
    assert ended.returncode == 0, ended.stdout + ended.stderr
    given = json.loads((tmp_path / "out/setup/warning.parameters.yaml").read_text())
    assert given["/**"]["ros__parameters"]["threshold"] == 0.25
    assert "Replay: http://127.0.0.1:" in ended.stdout


def test_a_replay_waits_for_the_users_perception(rehearse, own_node, tmp_path):
    one_run = ("script=departures", "rates=[0.7]", "sides=[left]")
    recorded = rehearse(*(f"--set=simulator.{setting}" for setting in one_run))
    own_node("detector_node.py")
    given = (f"bag:={recorded.out}", "without:=perception", "rate:=5", "set:=viewer.port=0")
    ended = launch("replay.launch.py", *given, f"out:={tmp_path}/out")
    assert ended.returncode == 0, ended.stdout + ended.stderr
    assert ("Found example_detector" in ended.stdout, ended.stdout.count("Warning: left")) == (
        True,
        1,
    )
