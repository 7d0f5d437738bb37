"""`ldws rehearse` in the real Gazebos."""

import json
import os
import subprocess
import sys
from pathlib import Path

import cv2
import pytest

from track_sim.gazebo.installation import gazebo_folder


def ldws(*arguments, **environment):
    command = [sys.executable, "-m", "ldws_cli", *map(str, arguments)]
    return subprocess.run(
        command,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=900,
        check=False,
    )


def sandboxes_of(folder):
    """Processes whose command line or environment names that folder."""
    for process in Path("/proc").glob("[0-9]*"):
        try:
            about = (process / "cmdline").read_bytes() + (process / "environ").read_bytes()
        except OSError:
            continue
        if os.fsencode(folder / "ldws-gazebo-") in about:
            yield process.name


def rehearsal(folder, domain, *options, **environment):
    """In Gazebo, which has to leave nothing behind."""
    done = ldws(
        "rehearse", "--sim", "gazebo", "--out", folder / "out", "--set", f"domain={domain}",
        *options, TMPDIR=str(folder), **environment,
    )  # fmt: skip
    assert (folder / "out" / "result.json").exists(), done.stdout + done.stderr
    assert not list(folder.glob("ldws-gazebo-*"))
    assert not list(sandboxes_of(folder))
    return done, json.loads((folder / "out" / "result.json").read_text())


@pytest.mark.long
def test_the_whole_test_passes_in_harmonic_and_is_filmed(harmonic, ros_domain, tmp_path):
    done, result = rehearsal(tmp_path, ros_domain)
    assert (done.returncode, "Starting Gazebo Harmonic" in done.stdout) == (0, True)
    assert [test["verdict"] for test in result["tests"].values()] == ["pass"] * 4
    assert (result["findings"], result["false_alarms"]) == ([], [])
    video = cv2.VideoCapture(str(tmp_path / "out" / "briefing.webm"))
    assert 100 < video.get(cv2.CAP_PROP_FRAME_COUNT) < 250


@pytest.mark.long
def test_a_departure_is_warned_of_where_gazebo_11_is_the_only_one(gazebo_11, ros_domain, tmp_path):
    cache = tmp_path / "cache"
    (cache / "ldws").mkdir(parents=True)
    (cache / "ldws" / "gazebo").symlink_to(gazebo_folder())
    done, result = rehearsal(
        tmp_path, ros_domain, "--curve", "right", "--set", "simulator.script=departures",
        "--set", "simulator.rates=[0.6]", "--set", "simulator.sides=[left]",
        XDG_CACHE_HOME=str(cache),
    )  # fmt: skip
    assert "Starting Gazebo 11" in done.stdout
    assert done.returncode == 3  # one run is not the whole test
    (run,) = result["runs"]
    assert (run["side"], run["verdict"]) == ("left", "pass")
    assert run["rate_of_departure"] == pytest.approx(0.6, abs=0.05)


@pytest.mark.long
@pytest.mark.parametrize(
    ("fixture", "options", "name"),
    [("harmonic", [], "Harmonic"), ("gazebo_11", ["--classic"], "11")],
)
def test_setup_does_nothing_when_gazebo_is_there(request, fixture, options, name):
    request.getfixturevalue(fixture)
    done = ldws("gazebo-setup", *options)
    assert (done.returncode, done.stdout.count("\n")) == (0, 1)
    assert done.stdout.startswith(f"Gazebo {name} is ready")
