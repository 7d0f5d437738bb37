"""Reading a log that is in several files, of which some may not give their date."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import TypeVar

from ldws_common.errors import InputError
from ldws_common.times import DAY, utc_text
from track_formats.evidence import GnssLog, WarningLog
from track_formats.gnss import read_gnss
from track_formats.parts import joined_fixes, joined_warnings
from track_formats.reading_settings import GnssLogSettings, WarningLogSettings
from track_formats.tables import parse_day
from track_formats.warning_logs import read_warnings

_Log = TypeVar("_Log", GnssLog, WarningLog)
_Span = tuple[float, float]


def read_all_fixes(paths: Sequence[Path], settings: GnssLogSettings) -> GnssLog:
    def read(path: Path, changes: dict[str, str | None]) -> GnssLog:
        return read_gnss(path, settings.model_copy(update=changes))

    return _joined(joined_fixes, _dated_parts(paths, read, settings.date))


def read_all_warnings(
    paths: Sequence[Path], settings: WarningLogSettings, span: _Span, gnss: Sequence[Path] = ()
) -> WarningLog:
    """`span` is that of the fixes, and `gnss` the files that hold them."""

    def read(path: Path, changes: dict[str, str | None]) -> WarningLog:
        log = read_warnings(path, settings.model_copy(update=changes), span)
        if any(map(path.samefile, gnss)):
            return replace(log, clock_basis="One file holds the warnings and the fixes")
        return log

    parts = _dated_parts(paths, read, settings.date)
    if settings.start:
        _require_one_start(parts, lambda path: read(path, {"start": None}))
    return _joined(joined_warnings, parts)


def _joined(join: Callable[[list[_Log]], _Log], parts: dict[Path, _Log]) -> _Log:
    try:
        return join(list(parts.values()))
    except InputError as error:
        raise InputError(str(error), place=", ".join(map(str, parts))) from None


def _dated_parts(
    paths: Sequence[Path], read: Callable[[Path, dict[str, str | None]], _Log], date: str | None
) -> dict[Path, _Log]:
    parts: dict[Path, _Log] = {}
    unread: dict[Path, InputError] = {}
    for path in dict.fromkeys(paths):
        try:
            parts[path] = read(path, {})
        except InputError as error:
            unread[path] = error
    extents = {path: extent for path, log in parts.items() if (extent := _extent(log))}
    times = [time for extent in extents.values() for time in extent]
    for path, refusal in unread.items():
        # Among parts that span more than half a day, a time of day may fit two dates.
        if date or not times or max(times) - min(times) > DAY / 2:
            raise refusal
        middle = (min(times) + max(times)) / 2
        dated: _Log = read(path, {"date": _day_of(middle)})
        if (extent := _extent(dated)) and (days := round((middle - sum(extent) / 2) / DAY)):
            dated = read(path, {"date": _day_of(middle + days * DAY)})
        note = f"{path.name} has no date, so it was given that of the other parts."
        parts[path] = replace(dated, notes=(*dated.notes, note))
    if date and len(parts) > 1:
        # --date is the day on which the first part starts. Others may start after midnight.
        next_day = parse_day(date) + DAY
        last = max((start for start, _ in extents.values() if start < next_day), default=0.0)
        for path, (_, end) in extents.items():
            if last - end > DAY / 2:
                parts[path] = read(path, {"date": _day_of(next_day)})
    return parts


def _require_one_start(
    parts: dict[Path, WarningLog], read_without_start: Callable[[Path], WarningLog]
) -> None:
    """Parts that go on counting from one zero can share it. Those that each start anew cannot."""

    def needs_start(path: Path) -> bool:
        try:
            return _extent(read_without_start(path)) != _extent(parts[path])
        except InputError:
            return True

    extents = {path: extent for path, log in parts.items() if (extent := _extent(log))}
    for (one, first), (other, second) in combinations(extents.items(), 2):
        overlap = min(first[1], second[1]) - max(first[0], second[0])
        shorter = min(first[1] - first[0], second[1] - second[0])
        coincide = overlap > shorter / 2 and parts[one] != parts[other]
        if coincide and needs_start(one) and needs_start(other):
            problem = f"--start puts it at the same time as {one}"
            remedy = "Join them into one file, with the pause between them"
            raise InputError(problem, remedy, path=other)


def _extent(log: GnssLog | WarningLog) -> _Span | None:
    if isinstance(log, GnssLog):
        return float(log.time[0]), float(log.time[-1])
    times = [cue.time for cue in log.warnings]
    times += [time for levels in log.cab.values() for level in levels for time in level[:2]]
    times += log.span if log.span and log.span[1] > log.span[0] else ()
    return (min(times), max(times)) if times else None


def _day_of(time: float) -> str:
    return utc_text(time).partition("T")[0]
