import array
import os
import time
from dataclasses import replace
from itertools import groupby
from types import SimpleNamespace as Message

import cv2
import numpy as np
import pytest
import yaml

from ldws_common import topics
from ldws_common.calibration_files import calibration_to_text
from ldws_common.camera import Calibration, Frame
from ldws_common.images import (
    fill_camera_info,
    fill_compressed,
    fill_image,
    frame_from_compressed,
    frame_from_image,
    to_jpeg,
)
from ldws_common.messages import set_stamp
from ldws_common.settings import Settings
from ldws_common.signals import CameraHealth, VehicleState
from ldws_perception.intake import CameraIntake
from ldws_perception.overlay import draw_overlay
from ldws_perception.settings import PerceptionSettings


def image_at(time, pixels):
    message = Message(header=Message(stamp=Message()))
    fill_image(message, Frame(time, pixels))
    return message


def info_of(calibration):
    message = Message(
        roi=Message(x_offset=0, y_offset=0, width=0, height=0), binning_x=0, binning_y=0
    )
    fill_camera_info(message, calibration)
    return message


@pytest.fixture
def calibrated_truck(truck, drive, tmp_path):
    path = tmp_path / "camera.yaml"
    path.write_text(calibration_to_text(drive().calibration))
    return truck.model_copy(
        update={"camera": truck.camera.model_copy(update={"calibration": path})}
    )


def test_frames_are_unusable_until_there_is_a_calibration(truck, drive):
    road, intake = drive(), CameraIntake(truck, PerceptionSettings())
    outcome = intake.on_image(image_at(1.0, road.picture()), frame_from_image)
    assert (outcome.lanes.time, outcome.lanes.camera) == (1.0, CameraHealth.UNUSABLE)
    assert "calibration" in outcome.problem
    intake.on_camera_info(info_of(road.calibration))
    assert road.error(intake.on_image(image_at(1.1, road.picture()), frame_from_image).lanes) < 0.05


def test_a_frame_that_cannot_be_a_crop_of_the_calibrated_view_is_unusable(truck, drive):
    road, intake = drive(), CameraIntake(truck, PerceptionSettings())
    intake.on_camera_info(info_of(replace(road.calibration, width=4 * road.calibration.width)))
    outcome = intake.on_image(image_at(1.0, road.picture()), frame_from_image)
    assert outcome.lanes.camera is CameraHealth.UNUSABLE


def test_an_empty_camera_info_leaves_the_vehicle_files_calibration(calibrated_truck, drive):
    road, intake = drive(), CameraIntake(calibrated_truck, PerceptionSettings())
    empty = info_of(road.calibration)
    empty.k = np.zeros(9)
    intake.on_camera_info(empty)
    assert road.error(intake.on_image(image_at(1.0, road.picture()), frame_from_image).lanes) < 0.05


def test_a_field_of_view_stands_in_until_camera_info_comes(truck, drive):
    road, intake = drive(), CameraIntake(truck.with_field_of_view(60), PerceptionSettings())
    assert road.error(intake.on_image(image_at(1.0, road.picture()), frame_from_image).lanes) < 0.1
    intake.on_camera_info(info_of(replace(road.calibration, width=4 * road.calibration.width)))
    outcome = intake.on_image(image_at(1.1, road.picture()), frame_from_image)
    assert outcome.lanes.camera is CameraHealth.UNUSABLE


def send_jpeg(intake, time, pixels):
    message = Message(header=Message(stamp=Message()))
    fill_compressed(message, time, to_jpeg(pixels))
    return intake.on_image(message, intake.decompress)


@pytest.mark.parametrize("has_lens_file", [True, False])
def test_a_jpeg_is_decoded_whole_only_while_paint_is_lacking(truck, drive, stripe, has_lens_file):
    lens = Calibration.from_field_of_view(60, 1280, 720)
    road = drive([stripe(1.875, end=20), stripe(-1.875)], calibration=lens, rate=10)
    intake = CameraIntake(truck.with_field_of_view(60), PerceptionSettings())
    if has_lens_file:
        intake.on_camera_info(info_of(lens))
    outcomes = []
    for _ in range(20):
        road.step()
        outcomes.append(send_jpeg(intake, road.time, road.picture()))
    widths = [outcome.frame.pixels.shape[1] for outcome in outcomes]
    assert [width for width, _ in groupby(widths)] == [1280, 640, 1280]
    assert max(road.error(outcome.lanes) for outcome in outcomes[:8]) < 0.03
    assert outcomes[-1].lanes.right.distance == pytest.approx(0.6, abs=0.03)


def test_a_frozen_jpeg_stays_frozen_after_its_lane_is_gone(truck, drive):
    road = drive(calibration=Calibration.from_field_of_view(60, 1280, 720))
    intake = CameraIntake(truck.with_field_of_view(60), PerceptionSettings())
    frozen, healths = road.picture(), []
    for stamp in 1 + np.arange(25) / 10:
        intake.on_vehicle(VehicleState(stamp, speed=18.0))
        healths.append(send_jpeg(intake, stamp, frozen).lanes.camera)
    assert set(healths[4:]) == {CameraHealth.FROZEN}


def test_each_stamp_is_handled_once_until_the_clock_jumps_back(calibrated_truck, drive):
    road, intake = drive(), CameraIntake(calibrated_truck, PerceptionSettings())
    stamps = [10.0, 10.0, 10.125, 10.25, 10.125, 10.25, 2.0, 2.0, 2.125]
    outcomes = [intake.on_image(image_at(t, road.picture()), frame_from_image) for t in stamps]
    assert [each.lanes.time for each in outcomes if each] == [10.0, 10.125, 10.25, 2.0, 2.125]
    assert road.error(outcomes[-1].lanes) < 0.05


def test_a_broken_or_unstamped_frame_still_gets_its_lanes(calibrated_truck, drive):
    intake = CameraIntake(calibrated_truck, PerceptionSettings())
    broken, unstamped = image_at(1.0, drive().picture()), image_at(0.0, drive().picture())
    broken.data = broken.data[:100]
    for message in (broken, unstamped, unstamped):
        assert intake.on_image(message, frame_from_image).lanes.camera is CameraHealth.UNUSABLE


@pytest.mark.parametrize(("shape", "drawn"), [((2, 8192), (1, 640)), ((8192, 2), (640, 1))])
def test_a_sliver_of_a_frame_has_an_overlay(calibrated_truck, shape, drawn):
    intake = CameraIntake(calibrated_truck, PerceptionSettings())
    sliver = image_at(1.0, np.zeros((*shape, 3), np.uint8))
    outcome = intake.on_image(sliver, frame_from_image)
    assert draw_overlay(outcome.frame, intake.tracker, outcome.lanes, size=640).shape[:2] == drawn


@pytest.mark.live
def test_the_node_answers_raw_and_compressed_frames_and_draws_for_a_listener(
    ros_domain, calibrated_truck, drive, tmp_path
):
    import rclpy
    from rclpy.executors import SingleThreadedExecutor
    from rclpy.parameter import Parameter
    from sensor_msgs.msg import CompressedImage, Image

    from ldws_common.ros.node import CoreNode
    from ldws_perception.node import PerceptionNode

    path = tmp_path / "vehicle.yaml"
    path.write_text(yaml.safe_dump(calibrated_truck.model_dump(mode="json")))
    context = rclpy.Context()
    context.init(domain_id=int(os.environ["ROS_DOMAIN_ID"]))
    node = PerceptionNode(
        context=context, parameter_overrides=[Parameter("vehicle", value=str(path))]
    )
    camera = CoreNode("camera", Settings, context=context)
    executor = SingleThreadedExecutor(context=context)
    road, lanes, overlays = drive(), [], []

    def spin_until(condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline
            executor.spin_once(0.1)

    try:
        executor.add_node(node)
        executor.add_node(camera)
        camera.listen(topics.LANES, lanes.append)
        camera.listen(topics.OVERLAY, overlays.append)
        raw, compressed = camera.outlet(topics.IMAGE), camera.outlet(topics.COMPRESSED_IMAGE)
        spin_until(lambda: raw.listeners and compressed.listeners)
        image = Image()
        fill_image(image, Frame(5.0, road.picture()))
        raw(image)
        spin_until(lambda: lanes)
        for stamp in (5.0, 5.25):
            jpeg = array.array("B", cv2.imencode(".jpg", road.picture())[1].tobytes())
            message = CompressedImage(format="jpeg", data=jpeg)
            set_stamp(message.header.stamp, stamp)
            compressed(message)
        spin_until(lambda: lanes[-1].time == 5.25 and overlays)
    finally:
        node.destroy_node()
        camera.destroy_node()
        context.shutdown()
    assert [each.time for each in lanes] == [5.0, 5.25]
    assert max(road.error(each) for each in lanes) < 0.05
    assert frame_from_compressed(overlays[0]).pixels.shape == (360, 640, 3)
