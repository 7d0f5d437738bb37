"""The recorder node."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import cv2
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import String

from ldws_common import topics
from ldws_common.frames import urdf
from ldws_common.messages import seconds
from ldws_common.ros.diagnostics import Diagnostics, Level
from ldws_common.ros.node import CoreNode, message_class, run
from ldws_common.ros.transforms import HAS_TF, static_transforms, transform_of
from ldws_common.signals import MarkKind, RecorderState
from ldws_common.topics import Topic
from track_recorder.context import parse_context
from track_recorder.definitions import known_types
from track_recorder.held import held_folder
from track_recorder.recorder import SYNC_PERIOD, Recorder, RecorderNodeSettings
from track_recorder.video import VideoFeed
from track_recorder.writer import name_in_a_bag

RECORDED = (
    topics.CAMERA_INFO,
    topics.VEHICLE_STATE,
    topics.LANES,
    topics.SYSTEM_STATE,
    topics.HMI_OUTPUT,
    topics.GNSS_FIX,
    topics.NAV_SAT_FIX,
    topics.IMU,
    topics.ODOMETRY,
    *([topics.MOUNTS] if HAS_TF else []),
    topics.MARKS,
    topics.OBSERVATIONS,
    topics.TRACK_STATE,
    topics.VERDICTS,
    topics.VERDICT_CODES,
    topics.DIAGNOSTICS,
    topics.TRACK_ODOMETRY,
    topics.TRACK_FIX,
    topics.TRACK_MAP,
    topics.MARKERS,
)
# Transforms are made here, so that a bag has them even where ROS has no tf2_msgs.
_FRAMES = (topics.TF, topics.TF_STATIC, topics.DESCRIPTION)
_WRITTEN_HERE = (topics.CONTEXT, topics.COMPRESSED_IMAGE, topics.RECORDER_STATE, *_FRAMES)
_BATCH_PERIOD = 0.1  # s
_LEAST_DEPTH = 100  # messages of a topic that can wait for their batch
_HELD_FOR_THE_CLOCK = 1000  # messages, until a simulation's clock is heard
_PROGRESS_PERIOD = 0.25  # s
_LAST_VERDICT_WAIT = 10.0  # s after the driver has finished


def _tf_message(transforms: list[Any]) -> bytes:
    store, kind = known_types(), topics.TF.message_type
    each: list[Any] = [
        store.deserialize_cdr(serialize_message(transform), "geometry_msgs/msg/TransformStamped")
        for transform in transforms
    ]
    return bytes(store.serialize_cdr(store.types[kind](each), kind))


class RecorderNode(CoreNode[RecorderNodeSettings]):
    batches = True

    def __init__(self) -> None:
        super().__init__("recorder", RecorderNodeSettings)
        cv2.setNumThreads(1)
        named = {name_in_a_bag(topic): topic for topic in (*RECORDED, *_WRITTEN_HERE)}
        self._recorder = Recorder(self.settings.bag, named, self.settings.reserve_mib * 2**20)
        context = self.settings.context.read_text("utf-8")
        described = parse_context(context, self.settings.context)
        vehicle, self._test = described.vehicle, described.test
        self._before_the_clock = [
            (topics.CONTEXT, serialize_message(String(data=context))),
            (topics.DESCRIPTION, serialize_message(String(data=urdf(vehicle)))),
            (topics.TF_STATIC, _tf_message(static_transforms(vehicle))),
        ]
        self._frame_time = self._verdicts_time = self._recorded_until = 0.0
        self._finish_time = math.inf
        self._waited = 0.0
        self._log_time = 0
        self._problem = ""
        self._diagnostics = Diagnostics(self)
        self._publish_state = self.outlet(topics.RECORDER_STATE)
        for topic in RECORDED:
            qos = replace(topic.qos, depth=max(topic.qos.depth, _LEAST_DEPTH))
            self.listen_to_bytes(replace(topic, qos=qos), partial(self._on_data, topic))
        VideoFeed(self, self._on_frame)
        self.every(_BATCH_PERIOD, self.take_messages, wall=True)
        self.every(SYNC_PERIOD, self._sync, wall=True)

    def close(self) -> None:
        if not self._recorder.close(held_folder(self._test) if self._test else None):
            self.get_logger().error(self._recorder.problem)
        if self.finished:
            self.settings.finished_flag.touch()

    def _on_data(self, topic: Topic[Any], data: bytes) -> None:
        self._add(topic, data, self.arrival())
        if topic is topics.TRACK_ODOMETRY:
            odometry = deserialize_message(data, message_class(topic.message_type))
            self._add(topics.TF, _tf_message([transform_of(odometry)]), self.arrival())
        elif topic is topics.HMI_OUTPUT and self.simulated:
            self._report_progress(deserialize_message(data, message_class(topic.message_type)))
        elif topic is topics.MARKS or topic is topics.VERDICTS:
            message = deserialize_message(data, message_class(topic.message_type))
            if topic is topics.VERDICTS:
                self._verdicts_time = seconds(message.header.stamp)
            elif message.kind == MarkKind.FINISHED:
                self._finish_time = seconds(message.header.stamp)

    def _report_progress(self, output: Any) -> None:
        """A simulator waits for this, so that it cannot outrun the recording."""
        stamp = seconds(output.header.stamp)
        if abs(stamp - self._recorded_until) >= _PROGRESS_PERIOD:
            self._recorded_until = stamp
            self._publish_state(self._state())

    def _on_frame(self, time: float, as_jpeg: Callable[[], bytes]) -> None:
        self._frame_time = time
        if self.settings.video and self._recorder.takes_video:
            try:
                self._add(topics.COMPRESSED_IMAGE, as_jpeg(), self.arrival())
            except ValueError as error:
                self.get_logger().warning(f"A frame was not recorded: {error}", once=True)
        if self.simulated:  # a simulator waits for this too
            self._publish_state(self._state())

    def _add(self, topic: Topic[Any], data: bytes, arrival: int) -> None:
        # Topics may take their turns a little out of order, but a bag's time only steps back
        # when the clock does.
        if arrival < self._log_time:
            arrival = min(self._log_time, self.get_clock().now().nanoseconds)
        self._log_time = arrival
        if arrival or len(self._before_the_clock) < _HELD_FOR_THE_CLOCK:
            self._before_the_clock.append((topic, data))
        if arrival:
            for held, held_data in self._before_the_clock:
                video = held is topics.COMPRESSED_IMAGE
                self._recorder.add(name_in_a_bag(held), arrival, held_data, video=video)
            self._before_the_clock.clear()

    def _sync(self) -> None:
        self.take_messages()
        self._recorder.sync()
        state = self._state()
        self._publish_state(state)
        self._diagnostics.report(Level.WARN if state.problem else Level.OK, state.problem or "ok")
        if state.problem != self._problem:
            self._problem = state.problem
            data = serialize_message(self._publish_state.message(state))
            self._add(topics.RECORDER_STATE, data, self.get_clock().now().nanoseconds)
        if math.isfinite(self._finish_time):
            self._waited += SYNC_PERIOD
            judged = self._verdicts_time >= self._finish_time
            self.finished = judged or self._waited > _LAST_VERDICT_WAIT

    def _state(self) -> RecorderState:
        recorder = self._recorder
        time = self._recorded_until if self.simulated else self.now()
        return RecorderState(time, recorder.problem, recorder.free_bytes, self._frame_time)


def main() -> None:
    run(RecorderNode)


if __name__ == "__main__":
    main()
