"""A bag on disk: a rosbag2 folder, a results folder that holds one, or a bare file."""

import re
import struct
from collections.abc import Generator
from pathlib import Path
from typing import Any

import zstandard
from rosbags.serde import SerdeError
from rosbags.typesys import TypesysError

from ldws_common.errors import InputError
from ldws_common.text_files import read_bytes
from track_recorder.definitions import types_of
from track_recorder.storage import ROS1_SUFFIX, SUFFIXES, Findings, Record, payload, read_file

_METADATA_LIMIT = 2**26  # bytes
_NUMBERED = re.compile(r"(.*)_(\d+)\.\D.*")


class Bag:
    """Goes by the files themselves, since a power cut leaves no metadata.yaml."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.files = bag_files(path) or bag_files(path / "bag")
        if not self.files:
            problem = (
                "It holds no .mcap, .db3 or .bag file" if path.exists() else "There is no such bag"
            )
            raise InputError(problem, "Give a rosbag2 folder or one of its files", path=path)
        self.findings = Findings()
        self.reading = self.files[0]  # the file of the record that came last

    def records(self) -> Generator[Record, None, None]:
        """Every message that can be read, in the order of recording. Fills `findings`."""
        self.findings = Findings()
        for file in self.files:
            self.reading = file
            yield from read_file(file, self.findings)

    def missing_parts(self) -> list[int]:
        """The numbers that a split bag skips, or that its metadata.yaml lists in vain."""
        numbers = {int(m[2]) for file in self.files if (m := _NUMBERED.fullmatch(file.name))}
        if not numbers or max(numbers) > 100 * len(numbers):  # not a running number
            return []
        stem, folder = _order(self.files[0])[0], self.files[0].resolve().parent
        # Someone's lone run_3.mcap is not a part; rosbag2 names parts after their folder.
        is_split = len(numbers) > 1 or stem in (folder.name, "bag")
        earlier = set(range(max(numbers))) if is_split else set()
        return sorted((earlier | _listed_parts(folder, stem)) - numbers)


def _listed_parts(folder: Path, stem: str) -> set[int]:
    metadata = folder / "metadata.yaml"
    text = read_bytes(metadata, _METADATA_LIMIT) if metadata.is_file() else b""
    part = rf"[\s/'\"]{re.escape(stem)}_(\d{{1,9}})\.(?:mcap|db3)"
    return set(map(int, re.findall(part, text.decode(errors="replace"))))


def bag_files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path] if path.is_file() else []
    files = sorted(path.iterdir(), key=_order)
    ours = [file for file in files if file.name.endswith(SUFFIXES)]
    return ours or [file for file in files if file.suffix == ROS1_SUFFIX and file.is_file()]


def decode(record: Record) -> Any:
    """Raises ValueError if the bytes are not a message of the channel's type."""
    channel = record.channel
    try:
        store = types_of(channel.message_type, channel.definition)
        return store.deserialize_cdr(payload(record), channel.message_type)
    except (
        SerdeError,
        TypesysError,
        zstandard.ZstdError,
        struct.error,
        LookupError,
        AssertionError,
    ) as error:
        raise ValueError(f"Not a {channel.message_type}: {error}") from None


def _order(file: Path) -> tuple[str, int]:
    numbered = _NUMBERED.fullmatch(file.name)
    return (numbered[1], int(numbered[2])) if numbered else (file.name, 0)
