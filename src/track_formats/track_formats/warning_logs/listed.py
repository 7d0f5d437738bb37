"""A table with a row for each warning, or for each sample of a warning signal."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from ldws_common.arrays import Floats
from ldws_common.errors import InputError
from ldws_common.signals import SIDES, Side
from track_formats.evidence import Means, ObservedWarning, WarningLog
from track_formats.reading_settings import WarningLogSettings
from track_formats.tables import Column, Table, read_table, read_times, squash
from track_formats.tables.headings import TIME_COLUMNS, WARNING_COLUMNS
from track_formats.warning_logs.selectors import Selector
from track_formats.warning_logs.traces import (
    Trace,
    cues,
    idle_period,
    recorded_means,
    sampled,
    silences,
    spells,
    step_sigma,
)

_SIDES = {
    **dict.fromkeys(("left", "l", "lh", "links", "gauche"), Side.LEFT),
    **dict.fromkeys(("right", "r", "rh", "rechts", "droite"), Side.RIGHT),
    **dict.fromkeys(("", "unknown", "both", "na"), Side.NONE),
}
_MEANS: dict[str, Means] = {
    **dict.fromkeys(("optical", "visual", "lamp", "light"), "optical"),
    **dict.fromkeys(("acoustic", "audible", "audio", "sound", "buzzer"), "acoustic"),
    **dict.fromkeys(("haptic", "tactile", "vibration", "seat"), "haptic"),
}
_ON = {"1", "true", "on", "yes", "y", "x", "active", "wahr", "start"}
_OFF = {"0", "false", "off", "no", "n", "", "inactive", "none", "falsch", "end"}
_STALK = {*_ON, "2", *(word for word, side in _SIDES.items() if side)}
_MANY = 20  # rows, or states of a signal
_SAMPLED = 0.6  # s between rows
_COARSE = 0.05  # s


def read_listed_warnings(
    path: Path, settings: WarningLogSettings, span: tuple[float, float] | None
) -> WarningLog:
    table = read_table(path, WARNING_COLUMNS, [("time",)], settings, kind="warnings", also=bool)
    named = [*table.columns.values(), *table.others]
    if settings.signal:
        for role in table.columns.keys() & {"side", "means", "active", "left", "right"}:
            del table.columns[role]
    if "side" not in table and "active" in table and {"left", "right"} & {*table["active"].words()}:
        table.columns["side"] = table.columns.pop("active")
    times = read_times(table, settings, span)
    stalk = [_flags(table[key], _STALK) for key in table.columns if key.endswith("indicator")]
    stalk += [s.is_on(v, path) for s, v in selected(settings.indicator, named, table)]
    traces = [s.trace(times.utc, v, path) for s, v in selected(settings.signal, named, table)]
    traces = traces or _traces(table, times.utc)
    if not traces:
        _require_onsets(table, times.utc)
    notes = [*table.notes, *times.notes]
    if not table.columns.keys() & {"side", "left", "right"} and not settings.signal:
        notes.append("No column is headed 'side', so a warning for the wrong side cannot be told.")
    sigma = step_sigma(times.resolution)
    if times.resolution > _COARSE:
        notes.append(f"Times are written to {times.resolution:g} s, which widens the uncertainty.")
    if traces:
        indicator = spells([Trace(Side.NONE, None, sampled(times.utc, on)) for on in stalk])
        log = WarningLog(
            cues(traces, sigma),
            "table of samples",
            notes=tuple(notes),
            indicator=indicator,
            columns=table.headings,
            means=recorded_means(traces),
        )
        if not (period := idle_period(times.utc, traces)):
            return log
        covered = (float(times.utc.min()), float(times.utc.max()))
        return replace(log, span=covered, gaps=silences(times.utc), period=period)
    rows = zip(times.utc, _sides(table), _means(table), strict=True)
    listed = [ObservedWarning(float(time), side, means, sigma) for time, side, means in rows]
    # A row for each warning shows the indicator only at those moments.
    moments = [(row.time, row.time) for n, row in enumerate(listed) if any(on[n] for on in stalk)]
    return WarningLog(
        tuple(listed),
        "table",
        notes=tuple(notes),
        indicator=tuple(sorted(moments)) or None,
        columns=table.headings,
        means=tuple(each for each in get_args(Means) if any(each in row.means for row in listed)),
    )


def selected(
    texts: tuple[str, ...], columns: list[Column], table: Table
) -> Iterator[tuple[Selector, Floats]]:
    for text in texts:
        selector = Selector.parse(text)
        name = squash(selector.name)
        found = [
            c for c in columns if name in (squash(c.header), squash(c.header.replace(c.unit, "")))
        ]
        if len(found) != 1:
            problem = f"It has {'more than one' if found else 'no'} column '{selector.name}'"
            remedy = f"Name one of: {', '.join(table.headers):.400}"
            raise InputError(problem, remedy, path=table.origin.path)
        column = table.columns[text] = found[0]
        in_words = any(word.isalpha() and word != "nan" for word in set(column.words()))
        yield selector, _flags(column).astype(np.float64) if in_words else column.numbers()


def _require_onsets(table: Table, time: Floats) -> None:
    """Samples under headers that are not known must not pass for a warning in each row."""
    if "active" in table.declined or not table.others:
        return
    is_dense = len(time) > _MANY and np.median(np.abs(np.diff(time))) < _SAMPLED
    switches = [column for column in table.others if _is_a_switch(column)]
    if is_dense or (switches and not table.columns.keys() - TIME_COLUMNS.keys()):
        headers = [column.header for column in switches or table.others]
        raise InputError(
            f"Its rows look like samples, and the warning may be any of: {', '.join(headers):.300}",
            f"Name it, as --signal 'left={headers[0]}'. If each row is a warning: --column active=",
            path=table.origin.path,
        )


def _is_a_switch(column: Column) -> bool:
    words = [word.lstrip("0") or word[:1] for word in column.words()]
    states = set(words) - {""}
    return bool(states & _OFF) and 1 < len(states) < min(len(words), _MANY)


def _sides(table: Table) -> list[Side]:
    if "side" not in table:
        return [Side.NONE] * len(table)
    words = table["side"].words()
    known = np.array([word in _SIDES for word in words], bool)
    table["side"].require(known, "is not a side", "Write left or right, or leave it empty")
    return [_SIDES[word] for word in words]


def _means(table: Table) -> list[tuple[Means, ...]]:
    if "means" not in table:
        return [()] * len(table)
    rows = []
    for row, cell in enumerate(table["means"]):
        words = set(re.findall(r"[^\W_]+", cell.lower())) - {"and"}
        if not words <= _MEANS.keys():
            remedy = "Write optical, acoustic or haptic, joined by +"
            raise table["means"].error(row, "names a means that is not known", remedy)
        named = {_MEANS[word] for word in words}
        rows.append(tuple(means for means in get_args(Means) if means in named))
    return rows


def _traces(table: Table, time: Floats) -> list[Trace]:
    """If some rows say that no warning was on, the rows are samples and not onsets."""
    flags = {key: _flags(table[key]) for key in ("left", "right") if key in table}
    if flags:
        return [Trace(Side[key.upper()], None, sampled(time, on)) for key, on in flags.items()]
    words = np.array(table["side"].words() if "side" in table else [""] * len(table), str)
    active = ~np.isin(words, ["none", "off"])
    if "active" in table and (_OFF - {""} | {"00"}) & set(table["active"].words()):
        active &= _flags(table["active"])
    if active.all():
        return []
    if "side" in table:
        known = ~active | np.isin(words, list(_SIDES))
        table["side"].require(known, "is not a side", "Write left, right or none")
    sides = np.array([_SIDES.get(word, Side.NONE) for word in words])
    return [Trace(s, None, sampled(time, active & (sides == s))) for s in (*SIDES, Side.NONE)]


def _flags(column: Column, on: set[str] = _ON) -> NDArray[np.bool_]:
    words = np.array([squash(re.sub(r"[.,]0+$", "", cell.strip())) for cell in column], str)
    column.require(np.isin(words, [*on, *_OFF]), "is neither on nor off", "Write 1 or 0")
    return np.isin(words, list(on))
