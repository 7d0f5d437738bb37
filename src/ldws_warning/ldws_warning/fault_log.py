"""The fault log: a line of JSON whenever the faults that hold change (R130 5.5.2)."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

from ldws_common.folders import state_folder
from ldws_common.times import utc_text

FORMAT = 1
_TAIL = 2**20  # bytes that are read; years of ordinary use


@dataclass(frozen=True)
class Entry:
    time: str
    faults: tuple[str, ...]


def default_path() -> Path:
    return state_folder() / "faults.jsonl"


def read_entries(path: Path) -> list[Entry]:
    """Oldest first. A line that a power cut left unfinished is passed over."""
    if not path.exists():
        return []
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _TAIL))
        lines = file.read().splitlines()
    entries = []
    for line in lines:
        try:
            record = json.loads(line)
            entries.append(Entry(str(record["time"]), tuple(map(str, record["faults"]))))
        except (ValueError, KeyError, TypeError, RecursionError):
            continue
    return entries


def append_entry(path: Path, time: float, faults: tuple[str, ...]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    line = json.dumps({"format": FORMAT, "time": utc_text(time), "faults": faults})
    with path.open("a+b") as file:
        file.seek(max(0, file.tell() - 1))
        unfinished = file.read() not in (b"", b"\n")
        file.write(b"\n" * unfinished + line.encode() + b"\n")
        file.flush()
        os.fsync(file.fileno())
