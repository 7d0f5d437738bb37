"""One or more bags as the signals of one test."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ldws_common import topics
from ldws_common.camera import Frame
from ldws_common.errors import InputError
from ldws_common.images import frame_from_compressed, frame_from_image
from ldws_common.messages import NANOSECONDS, from_message, seconds
from ldws_common.signals import RecorderState, VehicleState
from ldws_common.topics import Topic
from track_formats.evidence import CAVEAT
from track_formats.mounts import Mounts
from track_formats.reading_settings import DriverSettings
from track_formats.ros_drivers import OWN_FIX_RULES, DriverFixes
from track_recorder.bag import Bag, decode
from track_recorder.context import Context
from track_recorder.definitions import GPS_FIX
from track_recorder.storage import Record, payload
from track_recorder.streams import (
    TopicMapping,
    list_topics,
    messages,
    opening_of,
    static_transforms,
)
from track_recorder.summary import describe_losses

_CAMERA = (topics.IMAGE, topics.COMPRESSED_IMAGE, topics.CAMERA_INFO)
_DRIVERS = (topics.NAV_SAT_FIX, topics.IMU, topics.ODOMETRY)
_RUNS_REST_ON = (topics.HMI_OUTPUT, topics.OBSERVATIONS, topics.GNSS_FIX, topics.NAV_SAT_FIX)
_SAME_SYSTEM = ("perception.", "warning.", "hmi.", "defect")


class CameraRecord(NamedTuple):
    """Left undecoded: judging needs only the frame at each warning."""

    topic: Topic[Any]
    record: Record

    @property
    def to_frame(self) -> Callable[[Any], Frame]:
        return frame_from_image if self.topic is topics.IMAGE else frame_from_compressed


class Recording:
    """The bags are taken in order of time, and have to be of one vehicle, map and system."""

    def __init__(self, paths: Sequence[Path], theirs: dict[str, str] | None = None) -> None:
        opened = [(bag, opening_of(bag)) for bag in map(Bag, paths)]
        opened.sort(key=lambda pair: pair[1].start)
        self.bags = [bag for bag, _ in opened]
        self.context = opened[0][1].context
        for bag, opening in opened[1:]:
            if difference := _difference(self.context, opening.context):
                problem = f"Its {difference} is not that of {self.bags[0].path}"
                raise InputError(problem, "Analyse the bags one at a time", path=bag.path)
        self._theirs = theirs
        self.seen: set[Topic[Any]] = set()
        self._undecodable: Counter[Topic[Any]] = Counter()
        self._disk_problem = ""
        self._own_fix_heard = -math.inf
        self._caveats: set[str] = set()
        self._unused: set[str] = set()

    def signals(self, drivers: DriverSettings) -> Iterator[tuple[float, object]]:
        """Each signal, with the time at which it was recorded."""
        mounts = Mounts(lambda: (each for bag in self.bags for each in static_transforms(bag)))
        fixes = DriverFixes(drivers, mounts)
        last = 0
        for bag in self.bags:
            ended, mapping = last, TopicMapping(self._theirs, gps_fix=True)
            for topic, record in messages(bag, mapping):
                if record.log_time < ended:
                    problem = "It overlaps the bag before it in time, so they are not one test"
                    raise InputError(problem, "Analyse them with --each", path=bag.path)
                ended, last = 0, record.log_time
                self.seen.add(topic)
                try:
                    signal = self._signal(topic, record, fixes)
                except (ValueError, AttributeError):
                    self._undecodable[topic] += 1
                else:
                    if signal is not None:
                        yield last / NANOSECONDS, signal
            self._unused |= {c.topic for c in bag.findings.channels if not mapping.topic_of(c)}
        self._caveats.update(fixes.notes)

    def require(
        self, *alternatives: Topic[Any], otherwise: str = "", unless_ours: bool = False
    ) -> None:
        """Call it once the signals have been read."""
        # In a bag of our own, a part that never spoke is a finding, and the result says so.
        if not self.seen & set(alternatives) and not (self.context and unless_ours):
            kinds = " or ".join(topic.message_type for topic in alternatives)
            remedy = f"Name one with --topic {alternatives[0].name}=THEIRS{otherwise}"
            problem = f"There is no topic of {kinds} under our name. {list_topics(self.bags[0])}"
            raise InputError(problem, remedy, path=self.bags[0].path)

    def topic_list(self) -> str:
        for _ in self.bags[0].records():
            pass
        return list_topics(self.bags[0])

    @property
    def notes(self) -> list[str]:
        notes = [note for bag in self.bags for note in describe_losses(bag)]
        if self._undecodable:
            notes.append(f"Messages that could not be decoded: {self._undecodable.total()}.")
        if self._disk_problem:
            notes.append(f"The recorder reported: {self._disk_problem}")
        unused = sorted(name for name in self._unused if not name.endswith("tf_static"))
        if unused and not self.context:
            notes.append(f"Unused topics: {', '.join(unused):.600}.")
        return notes + sorted(self._caveats)

    @property
    def has_seams(self) -> bool:
        """Whether the recorder may have been away while the test went on."""
        return any(len(bag.files) > 1 or bag.findings.cut_short for bag in self.bags)

    @property
    def has_lost_data(self) -> bool:
        """Whether runs that were driven may be missing. A power cut alone loses none."""
        cut = any(bag.findings.cut_short for bag in self.bags)
        broken = any(bag.findings.damaged or bag.missing_parts() for bag in self.bags)
        garbled = any(topic in self._undecodable for topic in _RUNS_REST_ON)
        return broken or garbled or (cut and bool(self._disk_problem))

    def _signal(self, topic: Topic[Any], record: Record, fixes: DriverFixes) -> object:
        time = record.log_time / NANOSECONDS
        if topic in _CAMERA:
            return CameraRecord(topic, record)
        if topic in _DRIVERS:
            return self._from_driver(topic, record, fixes)
        if topic is topics.DIAGNOSTICS and CAVEAT.encode() in payload(record):
            values = (value for status in decode(record).status for value in status.values)
            self._caveats.update(it.value for it in values if it.key.startswith(CAVEAT))
        if topic.signal is None or topic is topics.TRACK_STATE:
            return None
        signal = from_message(topic.signal, decode(record))
        if topic is topics.GNSS_FIX:
            self._own_fix_heard = time
        elif isinstance(signal, RecorderState):
            self._disk_problem = signal.problem or self._disk_problem
        return signal

    def _from_driver(self, topic: Topic[Any], record: Record, fixes: DriverFixes) -> object:
        message, time = decode(record), record.log_time / NANOSECONDS
        if topic is topics.IMU:
            fixes.on_imu(message)
        elif topic is topics.ODOMETRY:
            fixes.on_odometry(message)
            if topics.VEHICLE_STATE not in self.seen:  # someone else's bag: all that a rerun needs
                twist = message.twist.twist
                stamp = seconds(message.header.stamp)
                return VehicleState(stamp, speed=twist.linear.x, yaw_rate=twist.angular.z)
        elif time - self._own_fix_heard > OWN_FIX_RULES:
            is_gps_fix = record.channel.message_type == GPS_FIX
            return (fixes.on_gps_fix if is_gps_fix else fixes.on_nav_sat_fix)(message, time)
        return None


def _difference(first: Context | None, second: Context | None) -> str:
    if first is None or second is None:
        return "" if first is second else "origin"
    for what in ("simulated", "software", "map"):
        if getattr(first, what) != getattr(second, what):
            return "kind, simulated or real," if what == "simulated" else what
    without_path = {"camera": {"calibration"}}
    vehicles = [context.vehicle.model_dump(exclude=without_path) for context in (first, second)]
    if vehicles[0] != vehicles[1]:
        return "vehicle"
    one, other = first.parameters_as_meant, second.parameters_as_meant
    for name in sorted(one.keys() | other.keys()):
        judged_by = name.startswith((*_SAME_SYSTEM, "validator."))
        if judged_by and one.get(name) != other.get(name):
            return f"parameter {name}"
    return ""
