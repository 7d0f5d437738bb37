"""The day's log: each of the tester's entries, and what became of it."""

from collections.abc import Iterator, Mapping, Sequence

from ldws_common.signals import DayLog, LogEntry, LogFinding, MarkKind
from ldws_common.times import utc_text
from track_validator import result
from track_validator.entries import Entry
from track_validator.evidence import Evidence
from track_validator.reasons import Reason
from track_validator.rules.departure_test import DepartureTest
from track_validator.rules.judgement import Change
from track_validator.statements import Confirmation, Exclusion, Failure, Tape, Withdrawal
from track_validator.wording.say import say

_MARKS = {
    MarkKind.FAILURE_SIMULATED.word: "Failure simulated",
    MarkKind.FAILURE_REMOVED.word: "Failure removed",
    MarkKind.FINISHED.word: "Finish",
    MarkKind.IGNITION_ON.word: "Ignition on",
    MarkKind.IGNITION_OFF.word: "Ignition off",
    MarkKind.SWITCHED_OFF.word: "LDWS switched off",
    MarkKind.INDICATOR_USED.word: "Indicator used",
}
_NO_NOTE = ("", "console")


def day_log(now: float, evidence: Evidence, test: DepartureTest, obstacle: Reason | None) -> DayLog:
    findings = (
        LogFinding(f.doubt.code, f.doubt.as_shown, say(f.doubt.reason), f.blocks, f.confirmed)
        for f in test.findings
    )
    return DayLog(
        time=now,
        session=evidence.truth.sessions[-1].number,
        failure_marked=evidence.cab.failure_is_marked,
        obstacle=say(obstacle) if obstacle else "",
        entries=tuple(_log_entries(evidence, test)),
        findings=tuple(findings),
    )


def result_entries(
    evidence: Evidence, test: DepartureTest, changes: Mapping[int, Sequence[Change]]
) -> Iterator[result.Entry]:
    """`changes` are by the number of the withdrawal that made them."""
    for entry in _log_entries(evidence, test):
        yield result.Entry(
            number=entry.number,
            session=entry.session or None,
            time=utc_text(entry.event_time) if entry.event_time else None,
            kind=entry.kind,
            note=entry.note,
            text=entry.text,
            outcome=entry.outcome,
            withdrawn=entry.withdrawn,
            changes=[result.Change(**each._asdict()) for each in changes.get(entry.number, ())],
        )


def _log_entries(evidence: Evidence, test: DepartureTest) -> Iterator[LogEntry]:
    statements = evidence.statements
    for entry in statements.entries:
        yield LogEntry(
            number=entry.number,
            key=entry.key,
            session=entry.session,
            event_time=evidence.truth.host_clock.to_gnss(entry.time) if entry.time else 0.0,
            kind=entry.kind,
            note=entry.note,
            text=_text(entry, statements.named_by(entry)),
            outcome=_outcome(entry, evidence, test),
            withdrawn=entry.number in statements.withdrawn_by,
        )


def _text(entry: Entry, named: Entry | None = None) -> str:
    match entry.says:
        case Tape(left, right):
            return f"Tape: {left:.3f} m on the left, {right:.3f} m on the right"
        case Exclusion(reason):
            return f"Exclusion: {reason}"
        case Failure(what=what):
            return f"Failure from {entry.note.partition('=')[0].replace('/', ' to ')}: {what}"
        case Confirmation(code):
            return f"Confirmed as no fault: {code}"
        case Withdrawal(name, reason):
            what = f"{named.number} ({_text(named).partition(':')[0]})" if named else name
            return f"Withdrawal of entry {what}: {reason}"
    said = _MARKS.get(entry.kind, entry.kind)
    return said if entry.note in _NO_NOTE else f"{said}: {entry.note}"


def _outcome(entry: Entry, evidence: Evidence, test: DepartureTest) -> str:
    statements = evidence.statements
    if by := statements.withdrawn_by.get(entry.number):
        return f"Withdrawn by entry {by.number}: {by.says.reason}"
    if entry.unreadable:
        return f"It was ignored: {entry.unreadable}."
    if isinstance(entry.says, Withdrawal) and not statements.named_by(entry):
        return "There is no such entry."
    outcome = test.outcomes.get(entry.number)
    return say(outcome) if outcome else ""
