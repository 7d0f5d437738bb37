"""What a system is fed from anyone's bag: the camera, its calibration and the vehicle's motion."""

import math
import struct
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import zstandard

from ldws_common import topics
from ldws_common.errors import InputError
from ldws_common.messages import NANOSECONDS, seconds
from ldws_common.signals import VehicleState
from ldws_common.topics import Topic
from track_recorder.bag import decode
from track_recorder.seeking import SeekableBag
from track_recorder.storage import Channel, Record, payload
from track_recorder.streams import TopicMapping

CAMERAS = (topics.IMAGE, topics.COMPRESSED_IMAGE)
# What the vehicle, the receiver and the driver gave. The nodes make the rest again.
INPUTS = (
    *CAMERAS,
    topics.CAMERA_INFO,
    topics.VEHICLE_STATE,
    topics.GNSS_FIX,
    topics.NAV_SAT_FIX,
    topics.IMU,
    topics.ODOMETRY,
    topics.MARKS,
)
_TWISTS = (
    topics.ODOMETRY.message_type,
    "geometry_msgs/msg/TwistStamped",
    "geometry_msgs/msg/TwistWithCovarianceStamped",
)
_SPEED_LIFE = 1.5  # s for which a speed is held: some receivers give one a second
_BLIND = 1.0  # s without a frame, after which speeds are passed on by themselves
_OTHER_CLOCK = 1.0  # s between a stamp and its recording
_SPEEDS_KEPT = 100
_FIRST_INFOS = 20  # among which a calibration is looked for
_STAMP_AT = 4  # bytes into a message that begins with a header


class Input(NamedTuple):
    topic: Topic[Any]
    log_time: int  # ns
    content: Record | VehicleState  # a state is made from a twist


def parse_topics(pairs: Iterable[str] | None) -> dict[str, str]:
    """From OURS=THEIRS."""
    return dict(pair.partition("=")[::2] for pair in pairs or ())


def stamp_of(record: Record) -> float:
    """Of a message that begins with a header, without decoding the rest. Zero if it has none."""
    try:
        data = payload(record)
        whole, nanoseconds = struct.unpack_from(_stamp_format(data), data, _STAMP_AT)
    except (struct.error, zstandard.ZstdError):
        return 0.0
    return float(whole + nanoseconds / NANOSECONDS)


def restamped(record: Record, stamp: float) -> Record:
    """Of a message that begins with a header. One that cannot be read is left as it is."""
    if stamp == stamp_of(record):
        return record
    try:
        data = bytearray(payload(record))
        whole = divmod(round(stamp * 10**6) * 1000, NANOSECONDS)
        struct.pack_into(_stamp_format(bytes(data[:2])), data, _STAMP_AT, *whole)
    except (struct.error, zstandard.ZstdError):
        return record
    return record._replace(data=bytes(data))


def on_recorders_clock(inputs: Iterable[Input]) -> Iterator[Input]:
    """A camera or a bus that keeps a clock of its own is stamped anew, and so is a step of it."""
    ahead: dict[str, float] = {}  # of the recorder's clock, by topic
    for topic, log_time, content in inputs:
        given = content
        if topic in (*CAMERAS, topics.CAMERA_INFO, topics.VEHICLE_STATE):
            stamp = stamp_of(content) if isinstance(content, Record) else content.time
            if abs(stamp - ahead.get(topic.name, 0.0) - log_time / NANOSECONDS) > _OTHER_CLOCK:
                ahead[topic.name] = stamp - log_time / NANOSECONDS
            stamp -= ahead.get(topic.name, 0.0)
            if isinstance(content, Record):
                given = restamped(content, stamp)
            else:
                given = replace(content, time=stamp)
        yield Input(topic, log_time, given)


def _stamp_format(data: bytes) -> str:
    return "<iI" if data[1:2] == b"\1" else ">iI"


class Inputs:
    """A topic is the one that `theirs` names, or else has our name, or is the only one of its type.

    A `speed`, in m/s, stands in for the bag's.
    """

    def __init__(
        self, bag: SeekableBag, theirs: Mapping[str, str], speed: float | None = None
    ) -> None:
        self._bag, self._stated_speed = bag, speed
        self._given = {ours.lstrip("/"): self._named(name) for ours, name in theirs.items() if name}
        twist = self._given.get(topics.VEHICLE_STATE.name)
        twist = twist if twist and twist.message_type in _TWISTS else None
        mapping = TopicMapping(
            {o: t for o, t in theirs.items() if not (twist and o.lstrip("/") == "vehicle/state")}
        )
        named = {c: mapping.topic_of(c) for c in sorted(bag.channels)}
        self._topics = {c: topic for c, topic in named.items() if topic and topic in INPUTS}
        self.camera = self._find_camera()
        self.info = self._find_info()
        self.speed = None if speed is not None else twist or self._find_speed()
        for channel, topic in list(self._topics.items()):
            is_contested = topic in (*CAMERAS, topics.VEHICLE_STATE)
            if is_contested and channel not in (self.camera, self.speed):
                del self._topics[channel]
        self.notes: set[str] = set()  # on what had to be mended or left out

    def require_camera(self) -> Channel:
        if self.camera is None:
            raise self._missing("camera", f"Give a bag with {_kinds(CAMERAS)}")
        return self.camera

    def require_speed(self, otherwise: str = "") -> None:
        if self.speed is None and self._stated_speed is None:
            remedy = f"Give a bag with Odometry, TwistStamped or VehicleState{otherwise}"
            raise self._missing("speed", remedy)

    def find_position(self) -> bool:
        """Only a judge needs one, so several are no obstacle until it asks."""
        for topic in (topics.GNSS_FIX, topics.NAV_SAT_FIX):
            if topic in self._topics.values():
                return True
        if found := self._only(
            self._of_type([topics.NAV_SAT_FIX.message_type]), topics.NAV_SAT_FIX
        ):
            self._topics[found] = topics.NAV_SAT_FIX
        return found is not None

    def require_position(self) -> None:
        if not self.find_position():
            raise self._missing("position to set against the map", "Leave out the map")

    def first_frame(self) -> Record | None:
        frame = next(self._bag.since(0, [self.camera]), None) if self.camera else None
        return frame and self._stamped(frame)

    def first_infos(self) -> Iterator[Record]:
        return islice(self._bag.since(0, [self.info]), _FIRST_INFOS) if self.info else iter(())

    def since(self, time: int) -> Iterator[Input]:
        """Someone else's speed comes as a state before each frame, on the camera's own clock."""
        twist = self.speed if self.speed and self.speed.message_type in _TWISTS else None
        motions: deque[tuple[int, VehicleState]] = deque(maxlen=_SPEEDS_KEPT)
        stamp, framed = 0.0, math.inf  # of the last frame, and when it was recorded
        for record in self._bag.since(time, {*self._topics, *filter(None, [twist])}):
            if record.channel == twist:
                motions.extend(self._motion(record))
                if motions and (silence := (record.log_time - framed) / NANOSECONDS) > _BLIND:
                    motion = replace(motions[-1][1], time=stamp + silence)
                    yield Input(topics.VEHICLE_STATE, record.log_time, motion)
            topic = self._topics.get(record.channel)
            if topic in CAMERAS:
                record = self._stamped(record)  # noqa: PLW2901
                stamp, framed = stamp_of(record), record.log_time
                if state := self._state_for(record, motions):
                    yield Input(topics.VEHICLE_STATE, record.log_time, state)
            if topic:
                yield Input(topic, record.log_time, record)

    def _motion(self, record: Record) -> Iterator[tuple[int, VehicleState]]:
        try:
            message = decode(record)
            twist = getattr(message.twist, "twist", message.twist)
            # A receiver gives its velocity east and north, and leaves the yaw rate at zero.
            speed, yaw_rate = math.hypot(twist.linear.x, twist.linear.y), twist.angular.z
            stamp = seconds(message.header.stamp)
        except (ValueError, AttributeError):
            self.notes.add("Some speeds could not be decoded.")
        else:
            yield record.log_time, VehicleState(stamp, speed=speed, yaw_rate=yaw_rate or math.nan)

    def _state_for(
        self, frame: Record, motions: Sequence[tuple[int, VehicleState]]
    ) -> VehicleState | None:
        stamp = stamp_of(frame)
        if self._stated_speed is not None:
            return VehicleState(stamp, speed=self._stated_speed)
        if not motions or (frame.log_time - motions[-1][0]) / NANOSECONDS > _SPEED_LIFE:
            return None
        # A frame arrives after the signals of its own moment.
        of_its_moment = (m for _, m in reversed(motions) if 0 <= stamp - m.time < _SPEED_LIFE)
        motion = next(of_its_moment, motions[-1][1])
        return VehicleState(stamp, speed=motion.speed, yaw_rate=motion.yaw_rate)

    def _stamped(self, frame: Record) -> Record:
        stamped = frame if stamp_of(frame) else restamped(frame, frame.log_time / NANOSECONDS)
        if stamped is not frame:
            self.notes.add("Frames without a stamp were timed by their recording.")
        return stamped

    def _find_camera(self) -> Channel | None:
        kinds = {topic.message_type: topic for topic in CAMERAS}
        pictures = self._of_type(kinds)
        chosen = [channel for channel in pictures if channel in self._given.values()]
        ours = [channel for channel in pictures if channel in self._topics]
        found = self._spoken(chosen or ours or pictures)
        # image_transport sends one camera both raw and, under its name, compressed.
        cameras = [c for c in found if not any(c.topic.startswith(f"{o.topic}/") for o in found)]
        if camera := self._only(cameras, topics.IMAGE):
            self._topics[camera] = kinds[camera.message_type]
        return camera

    def _find_info(self) -> Channel | None:
        infos = self._of_type([topics.CAMERA_INFO.message_type])
        folder = self.camera.topic.removesuffix("/compressed") if self.camera else ""
        beside = [c for c in infos if c.topic.rpartition("/")[0] == folder.rpartition("/")[0]]
        chosen = [channel for channel in infos if channel in self._given.values()]
        for channel in infos:
            self._topics.pop(channel, None)
        if info := self._only(chosen or beside or infos, topics.CAMERA_INFO):
            self._topics[info] = topics.CAMERA_INFO
        return info

    def _find_speed(self) -> Channel | None:
        by_name = {topic: channel for channel, topic in self._topics.items()}
        if state := by_name.get(topics.VEHICLE_STATE):
            return state
        states = self._of_type([topics.VEHICLE_STATE.message_type])
        if state := self._only(states, topics.VEHICLE_STATE):
            self._topics[state] = topics.VEHICLE_STATE
            return state
        odometry = by_name.get(topics.ODOMETRY)
        return odometry or self._only(self._of_type(_TWISTS), topics.VEHICLE_STATE)

    def _of_type(self, kinds: Iterable[str]) -> list[Channel]:
        return sorted(channel for channel in self._bag.channels if channel.message_type in kinds)

    def _spoken(self, channels: list[Channel]) -> list[Channel]:
        return list(filter(self._bag.holds, channels)) if channels[1:] else channels

    def _only(self, channels: list[Channel], ours: Topic[Any]) -> Channel | None:
        channels = self._spoken(channels)
        if channels[1:]:
            problem = f"Any of these could be {ours.name}: {_listed(channels)}"
            remedy = f"Choose one with --topic {ours.name}=THEIRS"
            raise InputError(problem, remedy, path=self._bag.path)
        return channels[0] if channels else None

    def _named(self, name: str) -> Channel:
        for channel in sorted(self._bag.channels):
            if channel.topic.lstrip("/") == name.lstrip("/"):
                return channel
        raise self._missing(f"topic {name}", "Name one of these with --topic")

    def _missing(self, what: str, remedy: str) -> InputError:
        problem = f"It has no {what}. It has {_listed(self._bag.channels) or 'no messages'}"
        return InputError(problem, remedy, path=self._bag.path)


def _kinds(wanted: Iterable[Topic[Any]]) -> str:
    return " or ".join(topic.message_type for topic in wanted)


def _listed(channels: Iterable[Channel]) -> str:
    return ", ".join(sorted({f"{c.topic} ({c.message_type})" for c in channels}))
