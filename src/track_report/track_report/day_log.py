"""A report's log: the sessions of the test, and each of the tester's entries."""

from collections.abc import Iterator
from typing import Literal

from track_report import wording
from track_report.blocks import Block, Cell, Heading, Prose, Table
from track_report.wording import ABSENT
from track_validator.result import Entry, Result, Session

_TO_THE_SECOND = len("09:31:05")


def day_log(result: Result, level: Literal[1, 2] = 1) -> Iterator[Block]:
    has_several = len(result.sessions) > 1
    if result.entries or has_several:
        yield Heading("Log of the test", level)
    if has_several:
        rows = [_session_row(number, each) for number, each in enumerate(result.sessions, 1)]
        yield Table("rllw", ("Session", "Start", "End", "Runs"), rows)
    if result.entries:
        rows = [_entry_row(result, entry) for entry in result.entries]
        yield Table("rlww", ("Entry", "When, UTC", "What was stated", "What became of it"), rows)
    if result.entries and result.kind == "session" and level == 1:
        yield Prose("To take one back: ldws analyse BAG --withdraw 'ENTRY=REASON'.", small=True)


def _session_row(number: int, session: Session) -> list[Cell]:
    times = map(wording.date_and_time, (session.start_time, session.end_time))
    return [str(number), *times, ", ".join(map(str, session.runs)) or ABSENT]


def _entry_row(result: Result, entry: Entry) -> list[Cell]:
    when = wording.time_of_day(entry.time)[:_TO_THE_SECOND] if entry.time else "at the start"
    if entry.session is None:
        when = "afterwards"
    elif len(result.sessions) > 1:
        when = f"session {entry.session}, {when}"
    outcome = [entry.outcome, wording.changes_text(result, entry) if entry.changes else ""]
    return [
        str(entry.number),
        when,
        entry.text,
        wording.sentences([each for each in outcome if each]) or "Used.",
    ]
