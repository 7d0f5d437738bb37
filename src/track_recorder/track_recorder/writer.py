"""Writes a rosbag2 folder in MCAP that a power cut cannot spoil."""

import os
import pickle
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import yaml
from mcap.records import ChunkIndex
from mcap.writer import Writer

from ldws_common.topics import Qos, Topic
from track_recorder.bag import bag_files
from track_recorder.definitions import known_types
from track_recorder.storage import Channel, Findings, Record, read_file
from track_recorder.summary import Tally, tally_of

_METADATA_VERSION = 8
_UNSET_DURATION = {"sec": 0, "nsec": 0}


def name_in_a_bag(topic: Topic[Any]) -> str:
    """The name before remapping, so that a bag reads the same whichever driver fed it."""
    return f"/{topic.name.lstrip('/')}"


class _ChunkIndex:
    """Takes the place of the writer's list, which would grow by 17 MiB an hour, on the disk."""

    def __init__(self, folder: Path) -> None:
        self._file, self._count = tempfile.TemporaryFile(dir=folder), 0  # noqa: SIM115

    def append(self, entry: ChunkIndex) -> None:
        pickle.dump(entry, self._file)
        self._count += 1

    def __iter__(self) -> Iterator[ChunkIndex]:
        self._file.seek(0)
        return (pickle.load(self._file) for _ in range(self._count))

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()


class BagWriter:
    """Adds one more file to the folder, so a recorder that restarts overwrites nothing.

    `topics` are by the full name under which they are recorded.
    """

    def __init__(self, folder: Path, topics: Mapping[str, Topic[Any]]) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder, self._topics = folder, topics
        self._earlier = bag_files(folder)
        self._path = folder / f"{folder.name}_{len(self._earlier)}.mcap"
        self._file = self._path.open("xb")
        self._mcap = Writer(self._file)
        self._index = _ChunkIndex(folder)
        vars(self._mcap)["_Writer__chunk_indices"] = self._index
        self._mcap.start(profile="ros2", library="ldws")
        self._channels: dict[str, tuple[int, Channel]] = {}
        self._tally = Tally()
        _sync_folder(folder)

    def write(self, name: str, log_time: int, data: bytes) -> None:
        key, channel = self._channels.get(name) or self._register(name)
        self._mcap.add_message(key, log_time, data, log_time)
        self._tally.add(Record(channel, log_time, data))

    def sync(self) -> None:
        """Everything written so far is on the disk when this returns."""
        self._mcap.flush()  # type: ignore[no-untyped-call]
        os.fsync(self._file.fileno())

    def close(self) -> None:
        with self._file, closing(self._index):
            self._mcap.finish()  # type: ignore[no-untyped-call]
            self._file.flush()
            os.fsync(self._file.fileno())
        tallies = {path: tally_of(read_file(path, Findings())) for path in self._earlier}
        text = yaml.safe_dump(self._metadata(tallies | {self._path: self._tally}), sort_keys=False)
        (self._folder / "metadata.yaml").write_text(text, "utf-8")

    def abandon(self) -> None:
        """Give the file up after a failed write. It reads like one cut by a power failure."""
        self._index.close()
        with suppress(OSError):
            self._file.close()

    def _register(self, name: str) -> tuple[int, Channel]:
        topic = self._topics[name]
        definition, _ = known_types().generate_msgdef(topic.message_type, ros_version=2)
        schema = self._mcap.register_schema(topic.message_type, "ros2msg", definition.encode())
        metadata = {"offered_qos_profiles": _qos_text(topic.qos)}
        key = self._mcap.register_channel(name, "cdr", schema, metadata)
        self._channels[name] = key, Channel(name, topic.message_type, definition)
        return self._channels[name]

    def _metadata(self, tallies: dict[Path, Tally]) -> dict[str, Any]:
        filled = [tally for tally in tallies.values() if tally.counts]
        whole = Tally(
            start=min((tally.start for tally in filled), default=0),
            end=max((tally.end for tally in filled), default=0),
        )
        for tally in filled:
            whole.counts += tally.counts
        information = {
            "version": _METADATA_VERSION,
            "storage_identifier": "mcap",
            **_extent(whole),
            "topics_with_message_count": [
                {"topic_metadata": self._topic_metadata(channel), "message_count": count}
                for channel, count in whole.counts.items()
            ],
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [path.name for path in tallies],
            "files": [{"path": path.name, **_extent(tally)} for path, tally in tallies.items()],
            "custom_data": None,
            "ros_distro": "jazzy",
        }
        return {"rosbag2_bagfile_information": information}

    def _topic_metadata(self, channel: Channel) -> dict[str, str]:
        return {
            "name": channel.topic,
            "type": channel.message_type,
            "serialization_format": "cdr",
            "offered_qos_profiles": _qos_text(self._topics[channel.topic].qos),
            "type_description_hash": known_types().hash_rihs01(channel.message_type),
        }


def _extent(tally: Tally) -> dict[str, Any]:
    return {
        "starting_time": {"nanoseconds_since_epoch": tally.start},
        "duration": {"nanoseconds": tally.end - tally.start},
        "message_count": tally.counts.total(),
    }


def _qos_text(qos: Qos) -> str:
    """In the numbers of rmw's enumerations."""
    profile = {
        "history": 1,
        "depth": qos.depth,
        "reliability": 1 if qos.reliable else 2,
        "durability": 1 if qos.latched else 2,
        "deadline": dict(_UNSET_DURATION),
        "lifespan": dict(_UNSET_DURATION),
        "liveliness": 1,
        "liveliness_lease_duration": dict(_UNSET_DURATION),
        "avoid_ros_namespace_conventions": False,
    }
    return yaml.safe_dump([profile], sort_keys=False)


def _sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
