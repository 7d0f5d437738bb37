import json
import os
import shutil

import cv2
import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from ldws_analysis.footage import Footage
from ldws_cli.commands.calibrate import calibrate
from ldws_cli.commands.detect import detect
from ldws_common.calibration_files import load_calibration
from ldws_common.errors import InputError
from ldws_common.vehicle import load_vehicle


def run(command, *arguments):
    app = typer.Typer()
    app.command()(command)
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


@pytest.fixture
def detect_lane_change(shared, tmp_path):
    folder = shared / "real/road/lane-change"

    def call(*more, source=folder / "frames"):
        options = ["--vehicle", folder / "vehicle.yaml", "--speed", 90, "--fps", 5]
        output = run(detect, source, *options, "--out", tmp_path / "out", *more)
        lines = (tmp_path / "out/lanes.jsonl").read_text().splitlines()
        return output, [json.loads(line) for line in lines]

    return call


def test_detect_writes_a_line_and_an_overlay_frame_for_each_frame(detect_lane_change, tmp_path):
    output, records = detect_lane_change("--overlay")
    assert [record["time"] for record in records] == pytest.approx(np.arange(50) / 5)
    assert {record["state"] for record in records} == {"active"}
    assert {record["warning"] for record in records} == {None, "right"}
    assert records[15]["right"]["width"] == pytest.approx(0.15, abs=0.03)
    assert "Warnings: right at" in output
    assert len(list(Footage(tmp_path / "out/overlay.mp4"))) == 50
    with pytest.raises(InputError, match="already holds"):
        detect_lane_change()


def test_a_video_whose_name_is_not_utf_8_is_refused(tmp_path):
    video = tmp_path / os.fsdecode("Prüfung.mp4".encode("cp1252"))
    video.touch()
    with pytest.raises(InputError, match="UTF-8 locale"):
        Footage(video)


@pytest.mark.long
def test_detect_takes_overrides(detect_lane_change):
    _, records = detect_lane_change("--set", "warning.threshold=0.5")
    assert next(record for record in records if record["warning"])["right"]["distance"] < -0.3


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        (["--speed", "nan"], "--speed"),
        (["--fps", "0"], "--fps"),
        (["--set", "perception.raech=20"], "Did you mean 'reach'"),
    ],
)
def test_detect_refuses_bad_options(detect_lane_change, arguments, problem):
    with pytest.raises(InputError, match=problem):
        detect_lane_change(*arguments)


@pytest.mark.parametrize(
    ("name", "problem"),
    [("", "no pictures"), ("notes.mp4", "No frame of video"), ("lost.mp4", "Cannot read it")],
)
def test_what_is_not_footage_is_refused(tmp_path, name, problem):
    (tmp_path / "notes.mp4").write_text("not a video")
    with pytest.raises(InputError, match=problem):
        Footage(tmp_path / name)


def test_frames_are_taken_in_natural_order_without_hidden_files(tmp_path):
    for number in (10, 9, 100):
        picture = cv2.imencode(".png", np.full((8, 8), number, np.uint8))[1]
        (tmp_path / f"straße {number}.PNG").write_bytes(picture.tobytes())
    (tmp_path / "._straße 9.PNG").write_bytes(b"resource fork")
    frames = [(frame.time, frame.pixels[0, 0]) for frame in Footage(tmp_path, 10)]
    assert frames == [(0.0, 9), (0.1, 10), (0.2, 100)]


def test_a_video_that_breaks_off_is_read_as_far_as_it_goes(tmp_path):
    path = tmp_path / "cut.avi"
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"MJPG"), 20, (64, 64))
    for _ in range(40):
        writer.write(np.random.default_rng(0).integers(0, 255, (64, 64, 3), np.uint8))
    writer.release()
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    footage = Footage(path)
    assert 10 < len(list(footage)) < 30
    assert "breaks off" in footage.notes[0]


def test_calibrate_finds_the_real_cameras_focal_length(shared, tmp_path):
    folder = shared / "real/road/highway-720"
    for number in (2, 3, 7, 8, 11, 13, 16, 17, 19):
        shutil.copy(folder / f"chessboard/calibration{number}.jpg", tmp_path)
    run(calibrate, tmp_path, "--board", "9x6", "--out", tmp_path / "out")
    found, known = (load_calibration(f / "camera.yaml") for f in (tmp_path / "out", folder))
    assert (found.width, found.height) == (1280, 720)
    assert found.fx == pytest.approx(known.fx, rel=0.02)


def test_calibrate_writes_a_vehicle_file_with_the_true_mount(shared, tmp_path):
    folder = shared / "reference/camera/laden-no-departure"
    options = ["--vehicle", folder / "vehicle.yaml", "--lane-width", 3.6, "--out", tmp_path]
    run(calibrate, folder / "drive.mp4", *options)
    camera = load_vehicle(tmp_path / "vehicle.yaml").camera
    assert (camera.rpy_deg.pitch, camera.rpy_deg.yaw) == pytest.approx((5.2, 0), abs=0.1)
    assert camera.position.z == pytest.approx(2.2, abs=0.01)
    assert load_calibration(camera.calibration).width == 960
