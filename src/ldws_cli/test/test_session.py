import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from ldws_analysis.overrides import with_overrides
from ldws_analysis.version import software_version
from ldws_bringup.graph.graphs import rehearsal_context, track_context, track_graph
from ldws_bringup.session import Rehearsal, load_session
from ldws_cli import commands
from ldws_cli.main import GROUPS, build_app
from ldws_cli.reference_page import reference_page
from ldws_common.calibration_files import calibration_to_text
from ldws_common.camera import Calibration
from ldws_common.errors import InputError
from ldws_common.parts import Part
from ldws_warning.fault_log import append_entry


@pytest.fixture
def truck(ldws, sample):
    """A folder from `ldws init`, with the map and the calibration that its files name."""
    assert ldws("init", sample) == 0
    (sample / "camera.yaml").write_text(
        calibration_to_text(Calibration(640, 360, 530, 530, 320, 180))
    )
    return sample


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def graph_of(truck, out, part=Part.ALL):
    session = load_session(truck / "session.yaml")
    return track_graph(session, track_context(session, part), out, part)


@pytest.mark.parametrize(
    ("part", "names"),
    [
        (Part.SYSTEM, {"camera", "vehicle", "perception", "warning", "hmi"}),
        (Part.EQUIPMENT, {"gnss", "validator", "console", "recorder"}),
    ],
)
def test_the_files_from_init_describe_each_part_of_the_graph(truck, tmp_path, part, names):
    graph = graph_of(truck, tmp_path, part)
    assert {node.name for node in graph.nodes} == names
    assert graph.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    assert graph.environment["ROS_STATIC_PEERS"] == ""


def test_a_users_own_driver_replaces_ours_by_remapping(truck, tmp_path):
    theirs = "remap: {camera/image_raw: /front/image}"
    edit(truck / "session.yaml", "camera:\n  device: /dev/video0", theirs)
    graph = graph_of(truck, tmp_path)
    assert "camera" not in {node.name for node in graph.nodes}
    assert graph.remappings == {"camera/image_raw": "/front/image"}


def test_a_devices_address_stays_out_of_the_bag(truck, tmp_path):
    edit(truck / "session.yaml", "/dev/video0", "rtsp://me:secret@127.0.0.1/front")
    context = (graph_of(truck, tmp_path).folder.setup / "context.json").read_text()
    assert "secret" not in context
    assert json.loads(context)["parameters"]["hmi.seat.delay"] == 0.05


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("session", "  threshold:", "  treshold:", r"line \d+: .*Did you mean 'threshold'"),
        ("session", "GPIO22", "GPIO5", "GPIO5"),
        ("session", "# remap:", "remap: {camera/raw: /x}", "camera/image_raw"),
        ("vehicle", "wheelbase: 4.5", "wheelbase: 4500", r"vehicle.yaml, line 6: .*4500"),
    ],
)
def test_a_mistake_is_named_with_its_place(truck, tmp_path, file, old, new, message):
    edit(truck / f"{file}.yaml", old, new)
    with pytest.raises(InputError, match=message):
        graph_of(truck, tmp_path)


def test_mock_pins_cannot_pass_for_a_vehicles(truck, tmp_path, monkeypatch):
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "mock")
    with pytest.raises(InputError, match="no output would reach the driver"):
        graph_of(truck, tmp_path)


def test_a_folder_whose_name_is_not_utf_8_is_refused(truck, tmp_path):
    out = tmp_path / os.fsdecode("Prüfung".encode("cp1252"))
    out.mkdir()
    with pytest.raises(InputError, match="UTF-8 locale"):
        graph_of(truck, out)


def test_a_missing_harmonic_is_named_before_anything_starts(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    for sim in ("harmonic", "gazebo"):
        with pytest.raises(InputError, match="ldws gazebo-setup"):
            rehearsal_context(with_overrides(Rehearsal(), [f"simulator.sim={sim}"]))


def test_a_window_needs_harmonic_and_a_display(monkeypatch, harmonic):
    monkeypatch.delenv("DISPLAY", raising=False)
    for sim, words in (("builtin", "Only Gazebo Harmonic"), ("harmonic", "no DISPLAY")):
        settings = with_overrides(Rehearsal(), [f"simulator.sim={sim}", "simulator.gui=true"])
        with pytest.raises(InputError, match=words):
            rehearsal_context(settings)


def test_init_overwrites_nothing(truck, ldws):
    with pytest.raises(InputError, match="already holds"):
        ldws("init", truck)


def test_a_test_is_at_the_latest_setting_unless_told_otherwise(truck):
    edit(truck / "session.yaml", "driver_setting: late", "")
    assert load_session(truck / "session.yaml").warning.driver_setting == "late"
    assert with_overrides(Rehearsal(), ["warning.threshold=0.1"]).warning.driver_setting == "late"


@pytest.mark.parametrize(("faults", "status"), [((), 0), (("camera_silent",), 1)])
def test_status_reads_the_fault_log(ldws, tmp_path, faults, status):
    append_entry(tmp_path / "faults.jsonl", 1.7e9, ("hmi_output",))
    append_entry(tmp_path / "faults.jsonl", 1.8e9, faults)
    assert ldws("status", tmp_path / "faults.jsonl") == status


def test_every_commands_help_has_an_example():
    offered = typer.main.get_command(build_app()).commands
    assert [name for name, command in offered.items() if f"ldws {name}" not in command.help] == []


def test_no_help_shows_pythons_types():
    app = build_app()
    for name in ("", *typer.main.get_command(app).commands):
        shown = CliRunner().invoke(app, [*name.split(), "--help"]).output
        assert "Usage" in shown
        assert not re.search(r"<[a-z]|bool", shown, re.IGNORECASE), name


def test_the_help_has_every_command_in_the_order_of_work():
    shown = CliRunner().invoke(build_app(), ["--help"]).output
    places = [
        shown.index(f"│ {name} ") for name in ("rehearse", "init", "drive", "analyse", "dossier")
    ]
    assert places == sorted(places)
    modules = {path.stem for path in Path(commands.__file__).parent.glob("[a-z]*.py")}
    assert {name for names in GROUPS.values() for name in names} == modules


def test_the_version_is_the_one_that_results_give():
    assert CliRunner().invoke(build_app(), ["--version"]).output == f"ldws {software_version()}\n"


@pytest.mark.parametrize("command", ["rehearse", "bench"])
@pytest.mark.parametrize("name", ["simulator.road.marking", "road.marking"])
def test_bench_and_rehearse_take_each_others_names(ldws, tmp_path, command, name):
    pytest.importorskip("rclpy", reason="needs ROS 2")
    out = [tmp_path / "out"] if command == "bench" else []
    with pytest.raises(InputError, match="atlantis"):
        ldws(command, *out, "--set", f"{name}=atlantis")


def test_without_ros_a_live_command_says_what_is_missing_and_analyse_works(sample, tmp_path):
    def run(*arguments):
        script = "import sys; sys.modules['rclpy'] = None; import ldws_cli.__main__"
        command = [sys.executable, "-c", script, *arguments, "--out", tmp_path / arguments[0]]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    live = run("rehearse")
    assert (live.returncode, live.stderr.count("\n")) == (2, 1)
    assert "ldws[ros]" in live.stderr
    assert run("analyse", sample).returncode == 0


def test_the_reference_page_is_current():
    page = Path(__file__).resolve().parents[3] / "docs/reference.md"
    assert page.read_text() == reference_page(), "run scripts/reference"
