"""A bag that is read from any moment on, without reading what comes before."""

import sqlite3
from collections import deque
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Protocol

import zstandard

from ldws_common.errors import InputError
from track_recorder.bag import Bag
from track_recorder.mcap_index import McapIndex
from track_recorder.storage import (
    MCAP_MAGIC,
    SQLITE_MAGIC,
    Channel,
    Findings,
    Record,
    plain_copy,
    read_file,
    sqlite_channels,
)

_READ_ON = 2 * 10**9  # ns ahead, up to which reading on is quicker than seeking


class _Index(Protocol):
    """Of one file. Times are those of recording, in ns."""

    start: int
    end: int
    is_cut_short: bool
    is_damaged: bool

    @property
    def channels(self) -> set[Channel]: ...

    def holds(self, channel: Channel) -> bool: ...

    def since(self, time: int, channels: Collection[Channel]) -> Iterator[Record]: ...

    def last(self, channel: Channel) -> Record | None: ...


class SeekableBag:
    """Close it after use: a file that is compressed as a whole is read from an unpacked copy."""

    def __init__(self, bag: Bag) -> None:
        self.path = bag.path
        self._bag = bag
        with ExitStack() as held:
            self._indexes = {file: _index(file, held) for file in bag.files}
            self._held = held.pop_all()
        filled = [index for index in self._indexes.values() if index.end]
        self.start = min((index.start for index in filled), default=0)
        self.end = max((index.end for index in filled), default=0)
        self.channels = {channel for index in filled for channel in index.channels}
        self._reading: tuple[_Index, Record, Iterator[Record]] | None = None  # for `at`

    def holds(self, channel: Channel) -> bool:
        """A recorder lists the topics that it listened to, even those that never spoke."""
        return any(index.holds(channel) for index in self._indexes.values())

    def since(self, time: int, channels: Collection[Channel]) -> Iterator[Record]:
        for index in self._indexes.values():
            if index.end >= time:
                yield from index.since(time, channels)

    def at(self, channel: Channel, time: int, is_it: Callable[[Record], bool]) -> Record | None:
        """Of the messages that were recorded at exactly this time, the first that `is_it`."""
        for index in self._indexes.values():
            if not index.start <= time <= index.end:
                continue
            for record in (records := self._records_near(index, channel, time)):
                self._reading = (index, record, records)
                if record.log_time > time:
                    break
                if record.log_time == time and is_it(record):
                    return record
        return None

    def _records_near(self, index: _Index, channel: Channel, time: int) -> Iterator[Record]:
        if self._reading and self._reading[0] is index:
            _, last, rest = self._reading
            if last.channel == channel and 0 < time - last.log_time <= _READ_ON:
                return rest
        return index.since(time, [channel])

    def last(self, channel: Channel) -> Record | None:
        """The last that was written, even if the clock had stepped back."""
        found = (index.last(channel) for index in reversed(self._indexes.values()))
        return next(filter(None, found), None)

    def as_read(self) -> Bag:
        """The bag, with the findings of what has been read."""
        self._bag.findings = Findings(
            self.channels,
            [file for file, index in self._indexes.items() if index.is_cut_short],
            [file for file, index in self._indexes.items() if index.is_damaged],
        )
        return self._bag

    def close(self) -> None:
        self._held.close()


def _index(path: Path, held: ExitStack) -> _Index:
    try:
        plain = plain_copy(path, held)
        file = held.enter_context(plain.open("rb"))
        magic = file.read(len(SQLITE_MAGIC))
        if magic.startswith(MCAP_MAGIC):
            return McapIndex(file)
    except (OSError, zstandard.ZstdError) as error:
        raise InputError(f"Cannot read it ({error})", "Check the file", path=path) from None
    if magic == SQLITE_MAGIC:
        address = plain.absolute().as_uri() + ("?mode=ro&immutable=1" if plain == path else "")
        with suppress(sqlite3.Error):  # it is cut short, and its index with it
            return _SqliteIndex(held.enter_context(closing(sqlite3.connect(address, uri=True))))
    return _NoIndex(path)


class _SqliteIndex:
    """rosbag2 keeps an index of the times."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database, self._channels = database, sqlite_channels(database)
        self.is_cut_short = self.is_damaged = False
        self.start, self.end = (
            int(database.execute(f"SELECT {edge}(timestamp) FROM messages").fetchone()[0] or 0)
            for edge in ("min", "max")
        )

    @property
    def channels(self) -> set[Channel]:
        return set(self._channels.values())

    def holds(self, channel: Channel) -> bool:
        return channel in self.channels and any(self.since(0, [channel]))

    def since(self, time: int, channels: Collection[Channel]) -> Iterator[Record]:
        return self._select(time, channels, "timestamp, id")

    def last(self, channel: Channel) -> Record | None:
        return next(self._select(0, [channel], "id DESC"), None)

    def _select(self, time: int, channels: Collection[Channel], order: str) -> Iterator[Record]:
        keys = [key for key, channel in self._channels.items() if channel in channels]
        query = (
            "SELECT topic_id, timestamp, data FROM messages WHERE timestamp >= ?"
            f" AND topic_id IN ({','.join('?' * len(keys))}) ORDER BY {order}"
        )
        try:
            for key, log_time, data in self._database.execute(query, [time, *keys]) if keys else ():
                if isinstance(data, bytes):
                    yield Record(self._channels[key], log_time, data)
        except sqlite3.Error:
            self.is_damaged = True


class _NoIndex:
    """What is left of a file, read from its start each time."""

    def __init__(self, path: Path) -> None:
        self._path, findings = path, Findings()
        self.channels: set[Channel] = set()
        self.start = self.end = 0
        for record in read_file(path, findings):
            self.channels.add(record.channel)
            self.start, self.end = self.start or record.log_time, max(self.end, record.log_time)
        self.is_cut_short, self.is_damaged = bool(findings.cut_short), bool(findings.damaged)

    def holds(self, channel: Channel) -> bool:
        return channel in self.channels

    def since(self, time: int, channels: Collection[Channel]) -> Iterator[Record]:
        found = read_file(self._path, Findings())
        return (
            record for record in found if record.log_time >= time and record.channel in channels
        )

    def last(self, channel: Channel) -> Record | None:
        return next(iter(deque(self.since(0, [channel]), maxlen=1)), None)
