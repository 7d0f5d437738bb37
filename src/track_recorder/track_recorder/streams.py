"""Which of our topics each message of a bag belongs to."""

from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

from ldws_common import topics
from ldws_common.errors import InputError
from ldws_common.topics import Topic
from track_recorder.bag import Bag, decode
from track_recorder.context import Context, parse_context
from track_recorder.definitions import GPS_FIX
from track_recorder.seeking import SeekableBag
from track_recorder.storage import Channel, Record

_OURS = {topic.name.lstrip("/"): topic for topic in topics.ALL if topic.read_from_bags}
_OPENING = 200  # records among which a bag's context is


class TopicMapping:
    """Our names match in any namespace. `theirs` gives others, by the name of ours.

    With `gps_fix`, a GPSFix may stand for a NavSatFix: that is for decoding, not for playing.
    """

    def __init__(self, theirs: Mapping[str, str] | None = None, *, gps_fix: bool = False) -> None:
        self._gps_fix = gps_fix
        self._given = {}
        for ours, name in (theirs or {}).items():
            if ours.lstrip("/") not in _OURS:
                remedy = f"Write OURS=THEIRS, with OURS one of: {', '.join(_OURS)}"
                raise InputError(f"'{ours}' is not one of our topics", remedy, place="--topic")
            if not name:
                remedy = f"Write {ours}=THEIRS"
                raise InputError(f"'{ours}' is given no topic of the bag", remedy, place="--topic")
            self._given[name.lstrip("/")] = _OURS[ours.lstrip("/")]
        self._resolved: dict[Channel, Topic[Any] | None] = {}
        self._sources: dict[Topic[Any], str] = {}

    def topic_of(self, channel: Channel) -> Topic[Any] | None:
        if channel not in self._resolved:
            topic = self._resolved[channel] = self._resolve(channel)
            if topic and self._sources.setdefault(topic, channel.topic) != channel.topic:
                raise InputError(
                    f"Both {self._sources[topic]} and {channel.topic} could be {topic.name}",
                    f"Choose one with --topic {topic.name}=THEIRS",
                )
        return self._resolved[channel]

    def _resolve(self, channel: Channel) -> Topic[Any] | None:
        name = channel.topic.lstrip("/")
        if self._gps_fix and channel.message_type == GPS_FIX:
            channel = channel._replace(message_type=topics.NAV_SAT_FIX.message_type)
        if topic := self._given.get(name):
            return _fitting(topic, channel)
        for ours, topic in _OURS.items():
            named = name == ours or name.endswith(f"/{ours}")
            if named and topic not in self._given.values():
                return topic if channel.message_type == topic.message_type else None
        return None


def _fitting(topic: Topic[Any], channel: Channel) -> Topic[Any]:
    """A position or a camera may be named by either of its topics."""
    for twins in ((topics.GNSS_FIX, topics.NAV_SAT_FIX), (topics.IMAGE, topics.COMPRESSED_IMAGE)):
        if topic in twins:
            topic = next((t for t in twins if t.message_type == channel.message_type), topic)
    if channel.message_type != topic.message_type:
        raise InputError(
            f"{channel.topic} holds {channel.message_type}, not {topic.message_type}",
            f"Map another topic to {topic.name}",
            place="--topic",
        )
    return topic


def messages(bag: Bag, mapping: TopicMapping) -> Iterator[tuple[Topic[Any], Record]]:
    for record in bag.records():
        if topic := mapping.topic_of(record.channel):
            yield topic, record


@dataclass(frozen=True)
class Opening:
    start: int  # ns
    context: Context | None


def opening_of(bag: Bag) -> Opening:
    start = 0
    with closing(bag.records()) as records:
        for record in islice(records, _OPENING):
            start = start or record.log_time
            if record.channel.topic.endswith(topics.CONTEXT.name):
                return Opening(start, context_in(record, bag))
    return Opening(start, None)


def context_in(record: Record, bag: Bag) -> Context:
    try:
        text = decode(record).data
    except ValueError:
        text = ""
    return parse_context(text, bag.path)


def is_tf_static(channel: Channel) -> bool:
    return channel.topic.rpartition("/")[2] == "tf_static"


def static_transforms(bag: Bag) -> Iterator[Any]:
    """From anywhere in the bag, since a recorder may find /tf_static late."""
    with closing(SeekableBag(Bag(bag.path))) as whole:
        for record in whole.since(0, list(filter(is_tf_static, whole.channels))):
            with suppress(ValueError, AttributeError):
                yield from decode(record).transforms


def list_topics(bag: Bag) -> str:
    """Call it once the bag has been read."""
    listed = sorted({f"{c.topic} ({c.message_type})" for c in bag.findings.channels})
    return f"It has {', '.join(listed)}" if listed else "It has no topics"
