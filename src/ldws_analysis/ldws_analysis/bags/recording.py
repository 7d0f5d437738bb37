"""One or more bags as the signals of one test."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ldws_analysis.bags.losses import SessionFiles
from ldws_analysis.bags.one_test import difference, first_fix_times, latest_context
from ldws_common import topics
from ldws_common.camera import Frame
from ldws_common.errors import InputError
from ldws_common.images import frame_from_compressed, frame_from_image
from ldws_common.messages import NANOSECONDS, from_message, seconds
from ldws_common.signals import GnssFix, RecorderState, VehicleState
from ldws_common.topics import Topic
from track_formats.evidence import CAVEAT, SYSTEM_NAME, SYSTEM_VERSION
from track_formats.mounts import Mounts
from track_formats.ros_drivers import OWN_FIX_RULES, DriverFixes
from track_recorder.bag import Bag, decode
from track_recorder.context import Context
from track_recorder.definitions import GPS_FIX
from track_recorder.storage import Record, payload
from track_recorder.streams import (
    TopicMapping,
    context_in,
    list_topics,
    messages,
    opening_of,
    static_transforms,
)
from track_recorder.summary import describe_losses
from track_validator.result import Software
from track_validator.sessions import SessionStart
from track_validator.settings import ValidatorSettings
from track_validator.truth.fixes import has_position

_CAMERA = (topics.IMAGE, topics.COMPRESSED_IMAGE, topics.CAMERA_INFO)
_DRIVERS = (topics.NAV_SAT_FIX, topics.IMU, topics.ODOMETRY)
_FOR_THE_RESULT = re.compile(f"{CAVEAT}|{SYSTEM_NAME}".encode())  # in /diagnostics
_RUNS_REST_ON = (topics.HMI_OUTPUT, topics.OBSERVATIONS, topics.GNSS_FIX, topics.NAV_SAT_FIX)


class CameraRecord(NamedTuple):
    """Left undecoded: judging needs only the frame at each warning."""

    topic: Topic[Any]
    record: Record

    @property
    def to_frame(self) -> Callable[[Any], Frame]:
        return frame_from_image if self.topic is topics.IMAGE else frame_from_compressed


class Read(NamedTuple):
    """A message and its signal, if it gives one. A SessionStart comes ahead of the first."""

    topic: Topic[Any]
    record: Record
    signal: object


class Recording:
    """The bags are taken in order of time, and have to be sessions of one test."""

    def __init__(self, paths: Sequence[Path], theirs: dict[str, str] | None = None) -> None:
        bags = list(map(Bag, paths))
        openings = list(map(opening_of, bags))
        fix_times = first_fix_times(bags) if len(bags) > 1 else None
        starts = fix_times or [opening.start / NANOSECONDS for opening in openings]
        order = sorted(range(len(bags)), key=starts.__getitem__)
        self.bags, self._starts = [bags[n] for n in order], [starts[n] for n in order]
        self._goes_by_fixes = fix_times is not None
        self._first = openings[order[0]].context
        for n in order[1:]:
            self._require_same_test(openings[n].context, bags[n])
        self.context = self._first and latest_context(self.bags[-1])
        self._theirs = theirs
        self._mounts = Mounts(lambda: (it for bag in self.bags for it in static_transforms(bag)))
        self.seen: set[Topic[Any]] = set()
        self._undecodable: Counter[Topic[Any]] = Counter()
        self._sessions: list[SessionFiles] = []
        self.has_seams = False  # the recorder may have been away while a session went on
        self._own_fix_heard = -math.inf
        self._caveats: set[str] = set()
        self._unused: set[str] = set()
        self._of_external: dict[str, set[str]] = {SYSTEM_NAME: set(), SYSTEM_VERSION: set()}

    def signals(
        self, settings_of: Callable[[Context | None], ValidatorSettings]
    ) -> Iterator[tuple[float, object]]:
        """Each signal, with the time of its recording. A SessionStart opens each session."""
        ended = 0.0
        for bag, start in zip(self.bags, self._starts, strict=True):
            if start < ended:
                problem = "It overlaps the bag before it in time, so they are not one test"
                raise InputError(problem, "Analyse them with --each", path=bag.path)
            mapping = TopicMapping(self._theirs, gps_fix=True)
            for _, record, signal in self.read(bag, messages(bag, mapping), settings_of):
                if signal is None:
                    continue
                time = record.log_time / NANOSECONDS
                if not self._goes_by_fixes:
                    ended = time
                elif isinstance(signal, GnssFix) and has_position(signal):
                    ended = signal.time
                yield time, signal
            self._unused |= {c.topic for c in bag.findings.channels if not mapping.topic_of(c)}

    def read(
        self,
        bag: Bag,
        its_messages: Iterable[tuple[Topic[Any], Record]],
        settings_of: Callable[[Context | None], ValidatorSettings],
    ) -> Iterator[Read]:
        """Of one of its bags."""
        fixes = None
        context, earlier_sessions = opening_of(bag).context, len(self._sessions)
        for topic, record in its_messages:
            opened = context_in(record, bag) if topic is topics.CONTEXT else context
            if fixes is None or (opened is not context and opened != context):
                self._require_same_test(context := opened, bag)
                self._caveats.update(fixes.notes if fixes else ())
                settings = settings_of(context)
                fixes, self._own_fix_heard = DriverFixes(settings.drivers, self._mounts), -math.inf
                self._sessions.append(SessionFiles())
                yield Read(topics.CONTEXT, record, SessionStart(settings))
            self._sessions[-1].add_file(bag.reading)
            if not topic.qos.latched:  # those are written again, with their old times
                self._sessions[-1].add_sample(bag.reading, record.log_time)
            self.seen.add(topic)
            try:
                signal = self._signal(topic, record, fixes)
            except (ValueError, AttributeError):
                self._undecodable[topic] += 1
            else:
                yield Read(topic, record, signal)
        self.has_seams |= len(bag.files) > max(len(self._sessions) - earlier_sessions, 1)
        self._caveats.update(fixes.notes if fixes else ())

    def _require_same_test(self, context: Context | None, bag: Bag) -> None:
        if differs := difference(self._first, context):
            problem = f"Its {differs} is not that of {self.bags[0].files[0]}"
            raise InputError(problem, "Analyse the bags one at a time", path=bag.path)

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
        problems = dict.fromkeys(session.disk_problem for session in self._sessions)
        notes += [f"The recorder reported: {problem}" for problem in problems if problem]
        unused = sorted(name for name in self._unused if not name.endswith("tf_static"))
        if unused and not self.context:
            notes.append(f"Unused topics: {', '.join(unused):.600}.")
        return notes + sorted(self._caveats)

    @property
    def external(self) -> Software:
        """The user's nodes, as they named themselves. If that changed, it has all their names."""
        name, version = (" and ".join(sorted(heard)) for heard in self._of_external.values())
        return Software(name=name, version=version)

    @property
    def has_lost_data(self) -> bool:
        """Whether runs that were driven may be missing. A power cut alone loses none."""
        cut = [file for bag in self.bags for file in bag.findings.cut_short]
        broken = any(bag.findings.damaged or bag.missing_parts() for bag in self.bags)
        garbled = any(topic in self._undecodable for topic in _RUNS_REST_ON)
        return broken or garbled or any(session.lost_to_the_disk(cut) for session in self._sessions)

    def _signal(self, topic: Topic[Any], record: Record, fixes: DriverFixes) -> object:
        time = record.log_time / NANOSECONDS
        if topic in _CAMERA:
            return CameraRecord(topic, record)
        if topic in _DRIVERS:
            return self._from_driver(topic, record, fixes)
        if topic is topics.DIAGNOSTICS and _FOR_THE_RESULT.search(payload(record)):
            self._note(value for status in decode(record).status for value in status.values)
        if topic.signal is None or topic is topics.TRACK_STATE:
            return None
        signal = from_message(topic.signal, decode(record))
        if topic is topics.GNSS_FIX:
            self._own_fix_heard = time
        elif isinstance(signal, RecorderState) and signal.problem:
            self._sessions[-1].disk_problem = signal.problem
        return signal

    def _note(self, values: Iterable[Any]) -> None:
        for it in values:
            if it.key.startswith(CAVEAT):
                self._caveats.add(it.value)
            elif it.key in self._of_external and it.value:
                self._of_external[it.key].add(it.value)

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
