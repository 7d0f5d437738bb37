"""A table with a row for each warning, or for each sample of a warning signal."""

import re
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from ldws_common import r130
from ldws_common.arrays import Floats
from ldws_common.signals import SIDES, Cue, Side
from ldws_common.tables import TIME_COLUMNS, Column, Table, read_table, read_times, squash
from track_validator.evidence import Means, ObservedWarning, WarningLog
from track_validator.reading_settings import WarningLogSettings
from track_validator.warning_logs.traces import (
    Trace,
    combine,
    is_steady,
    sampled,
    silences,
    step_sigma,
    unshown,
)

_COLUMNS = TIME_COLUMNS | {
    "time": f"warningtime onset onsettime {TIME_COLUMNS['time']} starttime start",
    "side": "side warningside direction seite richtung",
    "means": "means modality",
    "active": "active warningactive warning state status",
    "left": "left warningleft leftwarning",
    "right": "right warningright rightwarning",
}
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
_COARSE = 0.05  # s


def read_listed_warnings(
    path: Path, settings: WarningLogSettings, span: tuple[float, float] | None
) -> WarningLog:
    table = read_table(path, _COLUMNS, [("time",)], settings)
    if "side" not in table and "active" in table and {"left", "right"} & {*table["active"].words()}:
        table.columns["side"] = table.columns.pop("active")
    times = read_times(table, settings, span)
    notes = [*table.notes, *times.notes]
    if not table.columns.keys() & {"side", "left", "right"}:
        notes.append("No column is headed 'side', so a warning for the wrong side cannot be told.")
    sigma = step_sigma(times.resolution)
    if times.resolution > _COARSE:
        notes.append(f"Times are written to {times.resolution:g} s, which widens the uncertainty.")
    if traces := _traces(table, times.utc):
        warnings, more = combine(traces, sigma)
        log = WarningLog(warnings, "table of samples", notes=(*notes, *more))
        if not is_steady(times.utc, traces):
            return log
        covered = (float(times.utc.min()), float(times.utc.max()))
        return replace(log, span=covered, gaps=silences(times.utc))
    rows = zip(times.utc, _sides(table), _means(table), strict=True)
    listed = [ObservedWarning(float(time), side, means, sigma) for time, side, means in rows]
    warnings = tuple(warning for warning in listed if _may_meet_5_4_1(warning))
    if len(warnings) < len(listed):
        notes.append(f"{len(listed) - len(warnings)} rows with only a lamp are no warning (5.4.1).")
    if alone := {warning.means[0] for warning in warnings if len(warning.means) == 1}:
        notes.append(unshown(alone))
    return WarningLog(warnings, "table", notes=tuple(notes))


def _may_meet_5_4_1(warning: ObservedWarning) -> bool:
    """A table does not say whether a sound or vibration had a direction, so it may have."""
    acoustic, haptic = (Cue.LEFT if m in warning.means else Cue.OFF for m in ("acoustic", "haptic"))
    optical = "optical" in warning.means
    return not warning.means or r130.meets_5_4_1(optical=optical, acoustic=acoustic, haptic=haptic)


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


def _flags(column: Column) -> NDArray[np.bool_]:
    words = np.array([squash(re.sub(r"[.,]0+$", "", cell.strip())) for cell in column], str)
    column.require(np.isin(words, [*_ON, *_OFF]), "is neither on nor off", "Write 1 or 0")
    return np.isin(words, list(_ON))
