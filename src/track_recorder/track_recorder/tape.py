"""All that a replay shows and publishes, by its position. One process writes it, and others read.

A position is in ns from the start of the drive, and never runs back as the host's clock may.
The tape is a temporary file of one replay, and no stored format.
"""

import pickle
import sqlite3
import zlib
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from ldws_common.camera import Calibration
from ldws_common.messages import NANOSECONDS
from ldws_common.topics import Topic
from track_recorder.storage import Channel

LIFE = NANOSECONDS // 2  # after which a signal that is not latched counts as missing
_PAGE = NANOSECONDS
_PAGES_KEPT = 32
_TABLES = """
PRAGMA journal_mode = WAL;
CREATE TABLE IF NOT EXISTS progress (one INTEGER PRIMARY KEY, data BLOB);
CREATE TABLE IF NOT EXISTS pages (number INTEGER PRIMARY KEY, data BLOB);
CREATE TABLE IF NOT EXISTS latched (
    topic TEXT, position INTEGER, data BLOB, PRIMARY KEY (topic, position));
CREATE TABLE IF NOT EXISTS spells (
    band TEXT, start INTEGER, end INTEGER, text TEXT, tone TEXT, PRIMARY KEY (band, start));
"""


class FramePlace(NamedTuple):
    """The picture stays in the bag."""

    channel: Channel
    log_time: int  # ns
    stamp: float
    checksum: int = 0  # tells it from another that was recorded at the same time
    lens: Calibration | None = None  # that perception had for it


class Entry(NamedTuple):
    position: int
    topic: str
    signal: Any = None  # as a core takes it, or a FramePlace
    data: bytes = b""  # as it was serialised, where it is played unchanged
    age: int = 0  # ns since it was measured
    is_recorded: bool = False  # what the system did on the day, which is shown and not played


class Spell(NamedTuple):
    """A stretch in which one band of the timeline stays the same."""

    band: str
    start: int
    end: int
    text: str
    tone: str


@dataclass(frozen=True)
class Progress:
    """`host` and `gnss` list each position from which that clock is so many ns ahead of it."""

    end: int  # an estimate, until it is done
    host: tuple[tuple[int, int], ...]
    gnss: tuple[tuple[int, int], ...] = ()
    passed: int = -1  # the tape is whole up to and including this
    is_done: bool = False
    edition: int = 0  # goes up when a setting is changed, and the pass starts again
    changes: tuple[tuple[str, str, str], ...] = ()  # each a name, as recorded, and as replayed
    notes: tuple[str, ...] = ()

    def host_time(self, position: int) -> int:
        step = max(bisect_right(self.host, position, key=lambda step: step[0]) - 1, 0)
        return position + self.host[step][1]

    def position_at_gnss(self, time: float) -> int:
        """GNSS time never runs back. Until a fix has been read, the host's clock stands in."""
        steps, wanted = self.gnss or self.host[:1], round(time * NANOSECONDS)
        step = max(bisect_right(steps, wanted, key=sum) - 1, 0)
        return wanted - steps[step][1]


class Tape:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._database = sqlite3.connect(path, timeout=60)
        self._database.executescript(f"{_TABLES} PRAGMA synchronous = OFF;")
        self._page = lru_cache(_PAGES_KEPT)(self._read_page)
        self._latched = lru_cache(8)(self._read_latched)
        self._unwritten: defaultdict[int, list[Entry]] = defaultdict(list)
        self.progress = Progress(0, ((0, 0),))
        with self.reading():
            pass

    def close(self) -> None:
        self._database.close()

    def begin(self, progress: Progress) -> None:
        """Wipes it."""
        self._unwritten.clear()
        for table in ("pages", "latched", "spells"):
            self._database.execute(f"DELETE FROM {table}")
        self.commit(progress)

    def add(self, entry: Entry) -> None:
        """One that comes too late for its position takes the first that is still open."""
        if entry.position <= self.progress.passed:
            entry = entry._replace(position=self.progress.passed + 1)
        self._unwritten[entry.position // _PAGE].append(entry)

    def latch(self, entry: Entry) -> None:
        """It holds until the next of its topic, however long that takes."""
        row = (entry.topic, entry.position, _packed(entry))
        self._database.execute("REPLACE INTO latched VALUES (?, ?, ?)", row)

    def mark(self, spells: Iterable[Spell]) -> None:
        """One that is marked again has grown."""
        self._database.executemany("REPLACE INTO spells VALUES (?, ?, ?, ?, ?)", spells)

    @staticmethod
    def whole_before(position: int) -> int:
        """The furthest that a pass which has come here may call passed, unless it is done."""
        return position // _PAGE * _PAGE - 1

    def commit(self, progress: Progress) -> None:
        for number in [n for n in self._unwritten if n * _PAGE <= progress.passed]:
            entries = sorted(self._unwritten.pop(number), key=lambda entry: entry.position)
            self._database.execute("INSERT INTO pages VALUES (?, ?)", (number, _packed(entries)))
        self._database.execute("REPLACE INTO progress VALUES (1, ?)", (_packed(progress),))
        self._database.commit()
        self.progress = progress

    @contextmanager
    def reading(self) -> Iterator[Progress]:
        """Inside this, the tape stays as it is, even if the pass starts again meanwhile."""
        self._database.execute("BEGIN")
        try:
            if row := self._database.execute("SELECT data FROM progress").fetchone():
                self.progress = _unpacked(row[0])
            yield self.progress
        finally:
            self._database.rollback()

    def between(self, after: int, until: int) -> list[Entry]:
        query = "SELECT number FROM pages WHERE number BETWEEN ? AND ? ORDER BY number"
        numbers = self._database.execute(query, (after // _PAGE, until // _PAGE)).fetchall()
        pages = (self._page(number, self.progress.edition) for (number,) in numbers)
        return [entry for page in pages for entry in page if after < entry.position <= until]

    def next_after(self, position: int) -> int | None:
        """The position of the next entry."""
        query = "SELECT number FROM pages WHERE number >= ? ORDER BY number LIMIT 2"
        numbers = self._database.execute(query, (position // _PAGE,)).fetchall()
        pages = (self._page(number, self.progress.edition) for (number,) in numbers)
        return next((e.position for page in pages for e in page if e.position > position), None)

    def latched(self, topic: Topic[Any], position: int | None = None) -> Entry | None:
        """What held at the position, or else the newest."""
        query = "SELECT max(position) FROM latched WHERE topic = ? AND position <= ?"
        until = 2**63 - 1 if position is None else position
        (since,) = self._database.execute(query, (topic.name, until)).fetchone()
        return None if since is None else self._latched(topic.name, since, self.progress.edition)

    def spells(self, bands: Sequence[str], cell: int = 1) -> list[Spell]:
        """In order of time. Like ones that start in the same `cell` of ns are joined."""
        query = (
            "SELECT band, min(start), max(end), text, tone FROM spells"
            f" WHERE band IN ({','.join('?' * len(bands))})"
            " GROUP BY band, text, start / ? ORDER BY 2, 1"
        )
        return [Spell(*row) for row in self._database.execute(query, (*bands, cell))]

    def _read_page(self, number: int, _edition: int) -> list[Entry]:
        query = "SELECT data FROM pages WHERE number = ?"
        return list(_unpacked(self._database.execute(query, (number,)).fetchone()[0]))

    def _read_latched(self, topic: str, position: int, _edition: int) -> Entry:
        query = "SELECT data FROM latched WHERE topic = ? AND position = ?"
        return Entry(*_unpacked(self._database.execute(query, (topic, position)).fetchone()[0]))


def _packed(value: object) -> bytes:
    return zlib.compress(pickle.dumps(value), 1)


def _unpacked(data: bytes) -> Any:
    return pickle.loads(zlib.decompress(data))
