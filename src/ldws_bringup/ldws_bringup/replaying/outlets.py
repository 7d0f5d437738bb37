"""A tape's entries on the topics that the nodes of a live graph have."""

from contextlib import suppress
from typing import Any

from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CompressedImage

from ldws_analysis.replay.frames import frame_at, painted
from ldws_analysis.replay.job import Job
from ldws_analysis.replay.truth import Truth
from ldws_common import frames, topics
from ldws_common.images import fill_compressed
from ldws_common.messages import NANOSECONDS
from ldws_common.parts import LEFT_OUT
from ldws_common.ros.diagnostics import Diagnostics
from ldws_common.ros.health import health_of
from ldws_common.ros.node import CoreNode, Outlet, message_class
from ldws_common.ros.transforms import HAS_TF
from ldws_common.signals import HmiOutput, Lanes, Side, SystemState
from track_formats.maps import map_from_text
from track_recorder.inputs import INPUTS
from track_recorder.seeking import SeekableBag
from track_recorder.storage import payload
from track_recorder.streams import is_tf_static
from track_recorder.tape import Entry, FramePlace
from track_validator.site import Site
from track_validator.viewers import Viewers

_OF_THE_SYSTEM = (topics.LANES, topics.OVERLAY, topics.SYSTEM_STATE, topics.HMI_OUTPUT)
_OF_THE_JUDGE = (topics.TRACK_STATE, topics.DAY_LOG, topics.VERDICT_CODES, topics.VERDICTS)
_NODES = {Lanes: "perception", SystemState: "warning", HmiOutput: "hmi"}


def _of_the_system(job: Job) -> tuple[topics.Topic[Any], ...]:
    """With the user's nodes, the pass publishes their inputs, so that they get each only once."""
    if job.without == "system":
        return (topics.OBSERVATIONS,)
    if job.without == "perception":
        return tuple(topic for topic in _OF_THE_SYSTEM if topic is not topics.LANES)
    return (topics.CLOCK, *INPUTS, *(_OF_THE_SYSTEM if job.context else ()))


class Outlets:
    """What nobody listens to is not made, unless it is latched."""

    def __init__(self, node: CoreNode[Any], job: Job, bag: SeekableBag) -> None:
        self._node, self._context, self._bag = node, job.context, bag
        has_map = bool(job.context and job.context.map)
        played = (*_of_the_system(job), *(_OF_THE_JUDGE if has_map else ()))
        self._outlets: dict[str, Outlet[Any]] = {it.name: node.outlet(it) for it in played}
        self._latched = {topic.name for topic in played if topic.qos.latched}
        self._time = 0.0
        self._diagnostics = {
            kind: Diagnostics(node, name, lambda: self._time)
            for kind, name in (_NODES.items() if job.context else ())
            if name not in LEFT_OUT[job.without]
        }
        self._frame: FramePlace | None = None
        self._viewers = None
        if job.context and has_map:
            survey = map_from_text(job.context.map)
            site = Site(job.context.vehicle, survey, job.parameters.validator)
            self._viewers = Viewers(node, site.rig)
        self._play_static_transforms(has_map)

    def send(self, entry: Entry) -> None:
        outlet, signal = self._outlets.get(entry.topic), entry.signal
        if entry.topic == topics.CLOCK.name:
            self._time, clock = signal / NANOSECONDS, Clock()
            clock.clock.sec, clock.clock.nanosec = divmod(signal, NANOSECONDS)
            signal = clock
        elif isinstance(signal, FramePlace):
            self._frame = signal
            if outlet and outlet.listeners and (frame := frame_at(self._bag, signal)):
                outlet.send(payload(frame))
            return
        elif isinstance(signal, Truth):
            if self._viewers:
                self._viewers.show(signal.fix, signal.place, signal.state.speed)
            signal = signal.state
        elif diagnostics := self._diagnostics.get(type(signal)):
            level, message, values = health_of(signal)
            diagnostics.report(level, message, **values)
        if outlet and (outlet.listeners or entry.topic in self._latched):
            outlet.send(entry.data or outlet.message(signal))
        if isinstance(signal, Lanes):
            self._send_overlay(signal)

    def _send_overlay(self, lanes: Lanes) -> None:
        outlet, place = self._outlets[topics.OVERLAY.name], self._frame
        if not (outlet.listeners and place and self._context):
            return
        frame = frame_at(self._bag, place)
        if jpeg := frame and painted(frame, place, self._context.vehicle, lanes, Side.NONE):
            message = CompressedImage()
            fill_compressed(message, lanes.time, jpeg, "jpeg")
            outlet(message)

    def _play_static_transforms(self, has_map: bool) -> None:
        """All at once, as tf2 expects. With a map, the vehicle's own come from its file."""
        if not HAS_TF:
            return
        kind = message_class(topics.TF_STATIC.message_type)
        by_child: dict[str, Any] = {}
        for record in self._bag.since(0, list(filter(is_tf_static, self._bag.channels))):
            with suppress(RuntimeError):
                transforms = deserialize_message(payload(record), kind).transforms
                by_child |= {stamped.child_frame_id: stamped for stamped in transforms}
        if self._context and has_map:
            for _, child, *_ in frames.mounts(self._context.vehicle):
                by_child.pop(child, None)
        if by_child:
            self._node.outlet(topics.TF_STATIC)(kind(transforms=list(by_child.values())))
