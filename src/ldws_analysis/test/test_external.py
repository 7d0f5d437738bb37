"""A user's class in a sweep, a rerun and `detect`."""

import shutil
import sys
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ldws as library
from ldws import Calibration, Frame, InputError, Lanes, Marking, Side, VehicleState
from ldws_analysis.external.cores import Instance, core_of
from ldws_analysis.external.loading import external
from ldws_analysis.system_under_test import SystemSettings
from ldws_common.calibration_files import calibration_to_text
from ldws_common.vehicle import vehicle_to_text
from track_sim import Departure, Departures, Scenario, Simulation
from track_sim.vehicles import PRESETS
from track_validator.observed import warning_word

EXAMPLE = Path(__file__).parents[3] / "examples/own_system"
DETECTOR, SYSTEM = (f"{EXAMPLE}/classes.py:{name}" for name in ("Detector", "WholeSystem"))
LENS = Calibration(64, 36, 53, 53, 32, 18)
FRAME = Frame(1.0, np.zeros((36, 64, 3), np.uint8))


@pytest.fixture(autouse=True)
def own_imports(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]


def late(system):
    """A copy that sees each marking 0.9 m too far off. Only this process could import it."""

    class Late(external(system).load()):
        name = "late copy"

        def __init__(self, vehicle, calibration):
            super().__init__(vehicle, calibration)
            find = self.finder.find
            self.finder.find = lambda *seen: [it and (it[0] + 0.9, it[1]) for it in find(*seen)]

    return Late


def sections(result):
    return {name.partition(".")[0] for name in result.parameters} & {"perception", "warning", "hmi"}


@pytest.mark.long
@pytest.mark.parametrize(
    ("system", "name", "ours"),
    [(DETECTOR, "example_detector", {"warning", "hmi"}), (SYSTEM, "example_system", set())],
)
def test_the_examples_pass_a_sweep_and_a_late_copy_fails(system, name, ours, ldws, tmp_path):
    assert ldws("sweep", "--quick", "--marking=japan", "--system", system, "--out", tmp_path) == 0
    result = library.load_result(tmp_path)
    assert (str(result.system), result.system.digest, sections(result)) == (f"{name} 1.0", "", ours)
    failed = library.sweep(system=late(system), markings="japan", quick=True)
    assert ([run.verdict for run in failed.runs], failed.system.name) == (["fail"] * 2, "late copy")


@pytest.mark.long
def test_dask_runs_a_users_class_and_refuses_a_worker_with_another_source(tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the extra 'cluster'")
    file = tmp_path / "mine.py"
    file.write_text(f"import sys\nsys.path.append({str(EXAMPLE)!r})\nimport classes\n")
    file.write_text(file.read_text() + "class Mine(classes.WholeSystem): pass\n")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as cluster:
        small = {"markings": "japan", "quick": True, "scheduler": cluster.scheduler_address}
        assert library.sweep(system=f"{file}:Mine", **small).verdict == "pass"
        assert library.sweep(system=late(SYSTEM), **small).verdict == "fail"

        def edit(done, _total):
            file.write_text(f"{file.read_text()}# {done}\n")

        with pytest.raises(InputError, match="another source of Mine"):
            library.sweep(system=f"{file}:Mine", **small, progress=edit)


def test_a_sweep_does_not_go_on_once_any_file_of_the_system_has_changed(tmp_path):
    def interrupt(*_):
        raise KeyboardInterrupt

    shutil.copy(EXAMPLE / "cab.py", tmp_path / "helper.py")
    (tmp_path / "mine.py").write_text("class Mine:\n    def warn(self, frame, state): ...\n")
    given = {"system": f"{tmp_path}/mine.py:Mine", "markings": "japan", "quick": True}
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            library.sweep(**given, out=tmp_path / "out", progress=interrupt)
    (tmp_path / "helper.py").write_text("")
    with pytest.raises(InputError, match="other software"):
        library.sweep(**given, out=tmp_path / "out", progress=interrupt)


@pytest.mark.parametrize(
    ("text", "name", "said"),
    [
        ("", "mine", "names no class"),
        ("", "absent:A", "No module named 'absent'"),
        ("", "absent.py:A", "no such file"),
        ("", "mine:A", "has no class A"),
        ("class A: ...", "mine:A", r"Give it perceive\(frame, state\)"),
        ("x = 1\nx / 0", "mine:A", r"mine\.py, line 2: .*ZeroDivisionError"),
        ("import sys; sys.exit(0)", "mine.py:A", "SystemExit"),
        ("class A(:", "mine:A", r"SyntaxError.*mine\.py, line 1"),
    ],
)
def test_a_class_that_cannot_be_had_is_explained(tmp_path, monkeypatch, text, name, said):
    (tmp_path / "mine.py").write_text(text)
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=said):
        external(name)


def instance(**methods):
    kind = type("Mine", (), {"__init__": lambda *_: None, **methods})
    return Instance(external(kind), PRESETS["n3"], LENS)


def test_an_error_in_the_users_code_is_named_with_its_line_and_kept_as_the_cause():
    with pytest.raises(
        InputError, match=r"test_external\.py, line \d+: Mine raised KeyError"
    ) as bad:
        instance(perceive=lambda *_: {}["lanes"]).process(FRAME)
    assert isinstance(bad.value.__cause__, KeyError)


@pytest.mark.parametrize("answer", [None, (0.5, 0.5), Lanes(1.0, 0.5), Lanes(1.0, Marking("near"))])
def test_lanes_of_another_form_are_refused(answer):
    with pytest.raises(InputError, match=r"Return ldws\.Lanes"):
        instance(perceive=lambda *_: answer).process(FRAME)


@pytest.mark.parametrize("answer", [True, 2, "left"])
def test_a_warning_has_to_be_a_side(answer):
    with pytest.raises(InputError, match=r"Return ldws\.Side"):
        instance(warn=lambda *_: answer).warning(FRAME)


def test_a_detector_that_gives_no_approach_speed_is_told_so_and_not_failed():
    mine = instance(perceive=lambda _, frame, __: Lanes(0, Marking(1 - frame.time / 50)))
    with pytest.raises(InputError, match="leaves approach_speed at 0"):
        [mine.process(replace(FRAME, time=time)) for time in range(50)]


def test_any_frame_comes_as_bgr_with_a_calibration_of_its_size():
    def make(self, _vehicle, calibration):
        self.size = calibration.height, calibration.width

    def perceive(self, frame, _state):
        assert (frame.pixels.shape, frame.encoding) == ((*self.size, 3), "bgr8")
        return Lanes(0.0, Marking(np.float32(0.5)), Marking(np.nan))

    mine = instance(__init__=make, perceive=perceive)
    lanes = mine.process(Frame(2.0, np.zeros((18, 32), np.uint8), "mono8"))
    assert (lanes.time, type(lanes.left.distance), lanes.right) == (2.0, float, None)


@given(st.lists(st.one_of(st.none(), st.sampled_from(Side)), max_size=30))
def test_the_judge_sees_a_warning_from_the_delivery_of_its_frame_and_never_sooner(script):
    """None stands for a vehicle state between frames."""
    sides = iter(side for side in script if side is not None)
    kind = type("Mine", (), {"__init__": lambda *_: None, "warn": lambda *_: next(sides)})
    core, shown = core_of(external(kind), PRESETS["n3"], LENS, SystemSettings()), Side.NONE
    for now, side in enumerate(script, 10):
        [seen] = core.feed(VehicleState(0.0) if side is None else FRAME, now)
        shown = shown if side is None else side
        assert {sample.seen_time for sample in seen.seen} == {now}
        assert warning_word(seen) == (shown.word if shown else "")


def test_a_setting_of_a_part_that_does_not_run_is_refused():
    with pytest.raises(InputError, match="your system replaces our warning"):
        library.sweep(system=SYSTEM, settings={"warning.threshold": 0.1})


@pytest.mark.long
def test_detect_takes_either_class(tmp_path, capfd):
    simulation = Simulation(Scenario(Departures((Departure(Side.LEFT, 0.6),), come_back=False)))
    frames = [signal for _, signal in simulation if isinstance(signal, Frame)]
    (tmp_path / "clip").mkdir()
    for number, frame in enumerate(frames):
        cv2.imwrite(str(tmp_path / f"clip/{number:04}.png"), frame.pixels)
    (tmp_path / "camera.yaml").write_text(calibration_to_text(simulation.calibration))
    (tmp_path / "truck.yaml").write_text(vehicle_to_text(simulation.vehicle, "camera.yaml"))
    given = {"vehicle": tmp_path / "truck.yaml", "speed_kmh": 65, "fps": 20, "overlay": True}
    for system, name in ((DETECTOR, "example_detector"), (SYSTEM, "example_system")):
        drive = library.detect(tmp_path / "clip", system=system, **given)
        [warning] = drive.warnings
        truth = simulation.truth(frames[0].time + warning.time).left_distance
        assert (warning.side, truth, drive.system.name) == ("left", pytest.approx(0, abs=0.3), name)
        first = drive.lanes()[0]
        assert (first["state"] is None) == (drive.availability is None) == (system == SYSTEM)
        assert name in drive.write(tmp_path / name).read_text()
        assert (tmp_path / name / warning.clip).exists()
    assert tuple(capfd.readouterr()) == ("", "")
