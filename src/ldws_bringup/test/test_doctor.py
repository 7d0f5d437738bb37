import math
import os
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import pytest

from ldws_bringup.checkup.examination import judge_disk, judge_switches
from ldws_bringup.checkup.findings import Heard
from ldws_bringup.checkup.inputs import judge_check_point, judge_equipment, judge_system
from ldws_bringup.checkup.outputs import try_outputs
from ldws_bringup.recording.recorder import RecorderSettings
from ldws_common.signals import (
    CameraHealth,
    FixQuality,
    GnssFix,
    Lanes,
    Marking,
    TrackState,
    VehicleState,
)
from ldws_hmi.settings import HmiSettings
from ldws_vehicle.settings import VehicleBusSettings
from track_sim import R130Test, Scenario
from track_sim.bench.bench import Bench
from track_sim.bench.files import write_session
from track_sim.bench.pins import PinHeader
from track_validator.settings import MeasuredPoint, ValidatorSettings

FIXED = FixQuality.RTK_FIXED
TIMES = [1000 + step / 20 for step in range(60)]


def healthy():
    return Heard(
        lanes=[Lanes(time, Marking(0.5), Marking(0.6)) for time in TIMES],
        frame_ages=[0.05],
        fixes=[GnssFix(t, t + 0.03, FIXED, 48.0, 11.0, speed=0.0, yaw=0.0) for t in TIMES],
        vehicle=[VehicleState(time, speed=0.0) for time in TIMES],
        track=[TrackState(1000, FIXED, True, heading=0.0, left_distance=0.52, right_distance=0.58)],
        bus_values={"speed": 0.0, "yaw_rate": 0.0},
    )


def complaints(heard, **validator):
    findings = [*judge_system(heard), *judge_equipment(heard, ValidatorSettings(**validator))]
    return [f"{it.grade} {it.subject}: {it.text}" for it in findings if it.grade != "ok"]


def test_a_healthy_vehicle_gets_no_complaint():
    assert complaints(healthy()) == []


@pytest.mark.parametrize(
    ("stream", "change", "expected"),
    [
        ("lanes", {"camera": CameraHealth.UNUSABLE}, "fault Calibration"),
        ("lanes", {"left": Marking(0.9)}, "note Calibration: The camera and the map"),
        ("lanes", {"left": None, "right": None}, "note Calibration: Loaded"),
        ("lanes", {"time": 1000.0}, "fault Camera"),
        ("fixes", {"quality": FixQuality.RTK_FLOAT}, "fault RTK: The fix is 'rtk_float'"),
        ("fixes", {"yaw": math.nan}, "note Heading"),
        ("fixes", {"speed": 5.0}, "fault Bus"),
        ("track", {"heading": math.pi / 2}, "note Heading: +90°"),
        ("track", {"on_map": False}, "fault Map"),
        ("vehicle", {"ignition": False}, "fault Bus: The ignition is off"),
        ("vehicle", {"off_switch": True}, "fault Bus: The off switch"),
        ("vehicle", {"speed": math.nan}, "fault Bus: No valid speed"),
    ],
)
def test_each_trouble_gets_its_own_complaint(stream, change, expected):
    heard = healthy()
    setattr(heard, stream, [replace(signal, **change) for signal in getattr(heard, stream)])
    [complaint] = complaints(heard)
    assert complaint.startswith(expected)


def test_slow_and_late_inputs_are_named():
    heard = healthy()
    assert complaints(replace(heard, lanes=heard.lanes[::4]))[0].startswith("fault Camera: 5.0")
    assert complaints(replace(heard, fixes=heard.fixes[::20]))[0].startswith(
        "fault RTK: Fixed, 1.0"
    )
    assert "late" in complaints(replace(heard, frame_ages=[0.4]))[0]
    assert complaints(replace(heard, bus_values={"yaw_rate": math.nan}))[0].endswith("yaw_rate")


def test_gps_time_is_recognised():
    heard = healthy()
    heard.fixes = [replace(fix, time=fix.time + 18) for fix in heard.fixes]
    [complaint] = complaints(heard, clock={"synchronised": True})
    assert complaint.startswith("fault Clocks")
    assert "receiver_scale" in complaint
    assert complaints(heard, clock={"synchronised": True, "receiver_scale": "gps"}) == []


def test_a_silent_device_is_explained_in_its_nodes_words():
    found = complaints(Heard(problems={"gnss": "receiver: no such port"}))
    assert [line.partition(":")[0] for line in found] == ["fault Camera", "fault Bus", "fault RTK"]
    assert found[-1].endswith("no such port")


@pytest.mark.parametrize(("latitude", "grade"), [(48.0000001, "ok"), (48.000001, "fault")])
def test_a_base_station_that_has_moved_is_found(latitude, grade):
    surveyed = MeasuredPoint(latitude=latitude, longitude=11.0)
    assert judge_check_point(healthy(), surveyed).grade == grade


@pytest.mark.parametrize(("free", "grade"), [(100, "fault"), (2000, "note"), (50_000, "ok")])
def test_disk_space(free, grade):
    assert judge_disk(free, RecorderSettings()).grade == grade


def test_switches_that_the_tests_need_are_asked_for():
    wired = VehicleBusSettings(ignition={"pin": 5}, off_switch={"pin": 6})
    assert not list(judge_switches(wired, ValidatorSettings()))
    assert len(list(judge_switches(VehicleBusSettings(), ValidatorSettings()))) == 2


def test_outputs_that_fail_for_one_cause_name_it_once(monkeypatch):
    monkeypatch.setattr("gpiozero.Device.pin_factory", None)
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "absent")
    settings = HmiSettings(lamp={"pin": "GPIO17"}, buzzer={"pin": "GPIO27"})
    lamp, buzzer, _ = try_outputs(settings, lambda _, switch: switch())
    assert (lamp.grade, buzzer.grade, buzzer.text) == ("fault", "fault", "As above")
    assert lamp.text == "buzzer, lamp: Unable to find pin factory 'absent'"


def test_an_output_is_ok_only_if_it_switches_and_is_noticed():
    header = PinHeader(lambda pin, level: None)
    settings = HmiSettings(
        lamp={"pin": 17},
        seat={"left_pin": 23, "right_pin": 24},
        remote_gpio=f"127.0.0.1:{header.port}",
    )

    def witness(expected, trial):
        if "right" in expected:
            header.unplug()
            trial()
        return "left" not in expected

    findings = list(try_outputs(settings, witness))
    assert [it.grade for it in findings] == ["ok", "fault", "fault", "note"]
    assert "on the left only" in findings[1].text
    assert "refused" in findings[2].text


class Standing(R130Test):
    def perform(self, driver, random):
        driver.cab.ignition = True
        while True:
            yield


@pytest.fixture
def bench(tmp_path, ros_domain):
    with closing(Bench(Scenario(script=Standing()), tmp_path)) as bench:
        write_session(bench, tmp_path)
        bench.start()
        yield bench


def doctor(folder, *options):
    done = subprocess.run(
        [sys.executable, "-m", "ldws_bringup", "doctor", folder / "session.yaml", *options],
        env=os.environ | {"COLUMNS": "200"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    print(done.stdout, done.stderr)
    return done.returncode, {line[6:18].strip(): line for line in done.stdout.splitlines()}


@pytest.mark.live
def test_the_bench_is_ready_and_each_output_is_switched_in_turn(bench, tmp_path):
    status, lines = doctor(tmp_path)
    assert status == 0
    for subject in ("Camera", "Calibration", "Bus", "RTK", "Heading", "Clocks", "Map"):
        assert lines[subject].startswith("ok")
    assert "nobody confirmed" in lines["Seat"]
    cues = [it.output for it in bench.dashboard.between(0) if it.on and it.output != "lamp"]
    assert cues == ["buzzer", "seat_left", "seat_right"]


@pytest.mark.live
@pytest.mark.long
def test_unplugged_devices_are_named(bench, tmp_path):
    for device in (bench.camera, bench.bus, bench.gnss):
        device.unplug()
    status, lines = doctor(tmp_path, "--no-outputs")
    assert status == 2
    for subject, device in (("Camera", bench.camera), ("Bus", bench.bus), ("RTK", bench.gnss)):
        assert lines[subject].startswith("fault")
        assert str(device.path) in lines[subject]
