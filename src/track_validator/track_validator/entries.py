"""Everything that the tester has stated, in settings or as marks, and what still stands of it."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ldws_common.signals import MarkKind, ProcedureMark
from ldws_common.times import is_stamp
from track_validator.settings import ValidatorSettings
from track_validator.statements import Confirmation, Exclusion, Failure, Tape, Withdrawal

AFTERWARDS = 0  # in place of a session's number, for what is stated of the whole test
STATED_FAILURE = "failure"
_MOST_MARKS = 1000
_KIND_OF_SETTING = {
    "tape": MarkKind.TAPE.word,
    "exclude": MarkKind.RUN_EXCLUDED.word,
    "failure": STATED_FAILURE,
    "confirm": MarkKind.FINDING_CONFIRMED.word,
    "withdraw": MarkKind.WITHDRAWN.word,
}
_READERS: dict[str, Callable[[str], object]] = {
    MarkKind.TAPE.word: Tape.parse,
    MarkKind.RUN_EXCLUDED.word: Exclusion.parse,
    STATED_FAILURE: Failure.parse,
    MarkKind.FINDING_CONFIRMED.word: Confirmation.parse,
    MarkKind.WITHDRAWN.word: Withdrawal.parse,
}


@dataclass(frozen=True)
class Entry:
    key: str
    session: int
    kind: str
    note: str
    time: float | None = None  # of a mark, on the host's timeline
    number: int = 0
    says: Any = None  # its note as a Tape, an Exclusion and so on
    unreadable: str = ""  # why, if it is


@dataclass(frozen=True)
class Statements:
    entries: Sequence[Entry]
    overflowed: bool = False  # there were more marks than are kept
    disregarded: Collection[int] = ()  # withdrawals, to find what each has changed

    @cached_property
    def withdrawn_by(self) -> Mapping[int, Entry]:
        """By the number of the entry. The newest come first, as they may withdraw a withdrawal."""
        found: dict[int, Entry] = {}
        for entry in reversed(self.entries):
            stands = entry.number not in found and entry.number not in self.disregarded
            if stands and (named := self.named_by(entry)):
                found.setdefault(named.number, entry)
        return found

    def named_by(self, entry: Entry) -> Entry | None:
        """What it withdraws, if it is a withdrawal and there is such an entry."""
        if not isinstance(entry.says, Withdrawal):
            return None
        name = entry.says.entry.lstrip("0")
        others = (each for each in self.entries if each is not entry)
        return next((each for each in others if name in (each.key, str(each.number))), None)

    def standing(self, kind: type) -> list[Entry]:
        """Those that say such a thing, and have not been withdrawn."""
        of_the_kind = (entry for entry in self.entries if isinstance(entry.says, kind))
        return [entry for entry in of_the_kind if entry.number not in self.withdrawn_by]

    @property
    def marks(self) -> list[ProcedureMark]:
        """Those that stand, in order of time."""
        standing = (entry for entry in self.entries if entry.number not in self.withdrawn_by)
        marks = (
            ProcedureMark(e.time, MarkKind[e.kind.upper()], e.note) for e in standing if e.time
        )
        return sorted(marks, key=lambda mark: mark.time)


class EntryRecorder:
    """The numbers go by session, and then by time. `afterwards` comes last, so it changes none."""

    def __init__(self, afterwards: ValidatorSettings) -> None:
        self._afterwards = list(_typed(afterwards, AFTERWARDS))
        self._entries: list[Entry] = []
        self._heard: set[ProcedureMark] = set()
        self._statements: Statements | None = None

    @property
    def _overflowed(self) -> bool:
        return len(self._heard) >= _MOST_MARKS

    def add_settings(self, settings: ValidatorSettings, session: int) -> None:
        self._entries += _typed(settings, session)
        self._statements = None

    def add_mark(self, mark: ProcedureMark, time: float, session: int) -> None:
        """A page sends it until it is listed, and a node that restarts hears it again."""
        if is_stamp(mark.time) and mark not in self._heard and not self._overflowed:
            self._heard.add(mark)
            self._entries.append(_read(Entry(mark.key, session, mark.kind.word, mark.note, time)))
            self._statements = None

    def statements(self) -> Statements:
        if self._statements is None:
            entries = enumerate([*sorted(self._entries, key=_order), *self._afterwards], 1)
            numbered = [replace(entry, number=number) for number, entry in entries]
            self._statements = Statements(numbered, self._overflowed)
        return self._statements


def _order(entry: Entry) -> tuple[int, float, int, str]:
    if entry.time is None:
        return entry.session, 0.0, 0, ""
    return entry.session, entry.time, MarkKind[entry.kind.upper()], entry.note


def _typed(settings: ValidatorSettings, session: int) -> Iterator[Entry]:
    for name, kind in _KIND_OF_SETTING.items():
        for place, text in enumerate(getattr(settings, name), 1):
            yield _read(Entry(f"{kind}@{session}.{place}", session, kind, text))


def _read(entry: Entry) -> Entry:
    try:
        return replace(entry, says=_READERS.get(entry.kind, str)(entry.note))
    except ValueError as error:
        return replace(entry, unreadable=str(error))
