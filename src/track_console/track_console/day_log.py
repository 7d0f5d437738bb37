"""The day's log as the page lists it: the runs, the entries and the findings."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from ldws_common.signals import DayLog, LogEntry, MarkKind, RunVerdict
from ldws_common.times import is_stamp, utc_text


def run_view(number: int, run: RunVerdict) -> dict[str, Any]:
    figures = (("Margin {:.2f} m", run.margin), ("{:.2f} m/s", run.rate_of_departure))
    return {
        "number": number,
        "time": _utc(run.event_time),
        "side": run.side,
        "verdict": run.verdict,
        "figures": " · ".join(form.format(n) for form, n in figures if math.isfinite(n)),
        "reasons": sentences(*run.reasons),
    }


def log_view(log: DayLog | None, runs: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """`heard` is false until the validator has sent its log: an entry may be in it all the same."""
    known = log or DayLog(0.0)
    standing = [e for e in known.entries if e.session == known.session and not e.withdrawn]
    tapes = [entry.note for entry in standing if entry.kind == MarkKind.TAPE.word]
    return {
        "heard": log is not None,
        "session": known.session,
        "failure_marked": known.failure_marked,
        "finished": any(entry.kind == MarkKind.FINISHED.word for entry in standing),
        "tape": tapes[-1] if tapes else "",
        "runs": runs,
        "entries": [_entry(e) for e in known.entries if e.kind != MarkKind.FINISHED.word],
        "findings": [
            asdict(it)
            | {"message": sentences(it.message), "blocks": it.blocks and not it.confirmed}
            for it in known.findings
        ],
    }


def sentences(*texts: str) -> str:
    return " ".join(f"{text[0].upper()}{text[1:].rstrip('.')}." for text in texts if text)


def _entry(entry: LogEntry) -> dict[str, Any]:
    return {
        "number": entry.number,
        "key": entry.key,
        "kind": entry.kind,
        "session": entry.session,
        "time": _utc(entry.event_time),
        "text": entry.text,
        "outcome": entry.outcome,
        "withdrawn": entry.withdrawn,
    }


def _utc(time: float) -> str:
    return utc_text(time) if is_stamp(time) else ""
