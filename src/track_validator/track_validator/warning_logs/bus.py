"""Warnings in a CAN log: J1939's FLI1, or signals of the user's own DBC."""

import difflib
import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

import numpy as np
from cantools.database import Database

from ldws_common import j1939
from ldws_common.arrays import Floats
from ldws_common.can_logs import CanLog
from ldws_common.errors import InputError
from ldws_common.signals import SIDES
from track_validator.evidence import Means, WarningLog
from track_validator.reading_settings import WarningLogSettings
from track_validator.warning_logs.selectors import Selector
from track_validator.warning_logs.traces import Trace, combine, join_bursts, silences, step_sigma

_FLAGS = [
    Selector(f"FLI1.{flag}{side.word.title()}", side)
    for flag in ("Departure", "Imminent")
    for side in SIDES
]
_MEANS = [
    Selector(f"FLI1.{means.title()}{side.word.title()}", side, means)
    for means in get_args(Means)
    for side in SIDES
]
_TAIL = 1.0  # s for which frames may go on saying that a warning has ended


@dataclass(frozen=True)
class _Samples:
    by_name: dict[str, tuple[Floats, Floats]]  # UTC times and values, of signals that had a value
    heard: Floats  # when any frame came
    only_wanted: bool  # the log was filtered
    clock_sigma: float


def read_bus_warnings(path: Path, settings: WarningLogSettings) -> WarningLog:
    if settings.dbc and not settings.signal:
        raise InputError("--dbc does not say which signal is the warning", "Add --signal NAME")
    database = j1939.load_dbc(settings.dbc) if settings.dbc else j1939.database()
    chosen = [_resolve(Selector.parse(text), database) for text in settings.signal]
    log = CanLog(path)
    samples = _collect(log, database, [s.name for s in chosen or _FLAGS + _MEANS], settings)
    for selector in chosen:
        if selector.name not in samples.by_name:
            remedy = "Check that the log is of the right bus, and the DBC of this vehicle"
            raise InputError(f"No frame gives '{selector.name}' a value", remedy, path=path)
    traces = _traces(chosen, samples, path) if chosen else _fli1_traces(samples, path)
    warnings, notes = combine(traces, samples.clock_sigma)
    notes += [f"{count} frames were skipped: {reason}." for reason, count in log.losses.items()]
    if not settings.delay:
        notes.append("A frame comes before the driver notices anything; no --delay was given.")
    names = ", ".join(dict.fromkeys(selector.name for selector in chosen)) or "J1939 FLI1"
    source = f"CAN log ({log.format}): {names}"
    span, gaps = (float(samples.heard.min()), float(samples.heard.max())), silences(samples.heard)
    # In a log of nothing but warnings, silence means no warning, not a failed logger.
    if samples.only_wanted and not _idles(traces, samples.heard):
        return WarningLog(warnings, source, notes=tuple(notes))
    return WarningLog(warnings, source, span, tuple(notes), gaps)


def _idles(traces: Sequence[Trace], heard: Floats) -> bool:
    """Whether frames also came well away from any warning."""
    bursts = join_bursts([burst for trace in traces for burst in trace.bursts])
    starts, ends = np.array([(-math.inf, -math.inf), *(burst[:2] for burst in bursts)]).T
    return bool((heard > ends[np.searchsorted(starts, heard, "right") - 1] + _TAIL).any())


def _resolve(selector: Selector, database: Database) -> Selector:
    names = [f"{m.name}.{signal.name}" for m in database.messages for signal in m.signals]
    wanted = selector.name.lower()
    found = [name for name in names if wanted in (name.lower(), name.lower().partition(".")[2])]
    if len(found) == 1:
        return replace(selector, name=found[0])
    close = found or difflib.get_close_matches(selector.name, names, n=5, cutoff=0.3)
    problem = f"The DBC has {'more than one' if found else 'no'} signal '{selector.name}'"
    raise InputError(problem, f"Give --signal one such as: {', '.join(close or names[:5])}")


def _collect(
    log: CanLog, database: Database, names: Sequence[str], settings: WarningLogSettings
) -> _Samples:
    wanted = {name.partition(".")[0] for name in names}
    decoder = j1939.Decoder(message for message in database.messages if message.name in wanted)
    pairs = {name: array("d") for name in names}
    stamps, only_wanted = array("d"), True
    for frame in log:
        stamps.append(frame.timestamp)
        values = decoder.decode(
            frame.arbitration_id, bytes(frame.data), extended=frame.is_extended_id
        )
        only_wanted &= bool(values)
        for name, value in values.items():
            if name in pairs and not math.isnan(value):
                pairs[name].extend((frame.timestamp, value))
    if not stamps:
        raise InputError("It holds no CAN frame", "Check the file", path=log.path)
    origin, step = log.origin(min(stamps), settings)
    by_name = {
        name: (np.array(found[0::2]) + origin, np.array(found[1::2]))
        for name, found in pairs.items()
        if found
    }
    return _Samples(by_name, np.array(stamps) + origin, only_wanted, step_sigma(step))


def _traces(selectors: Sequence[Selector], samples: _Samples, path: Path) -> list[Trace]:
    return [s.trace(*samples.by_name[s.name], path) for s in selectors if s.name in samples.by_name]


def _fli1_traces(samples: _Samples, path: Path) -> list[Trace]:
    """What was put out, where FLI1 reports a sound or a vibration; otherwise its flags."""
    flags, means = _traces(_FLAGS, samples, path), _traces(_MEANS, samples, path)
    if not flags and not means:
        remedy = "If the system uses other messages, give --dbc and --signal"
        raise InputError("It holds no J1939 FLI1 frame with a value", remedy, path=path)
    if all(trace.means == "optical" for trace in means):
        return flags or means
    if any(trace.bursts for trace in flags) and not any(trace.bursts for trace in means):
        raise InputError(
            "FLI1 reports departures, but never a lamp, a sound or a vibration",
            "If the system does not fill those fields, give --signal left=FLI1.DepartureLeft "
            "--signal right=FLI1.DepartureRight",
            path=path,
        )
    return [*means, *(replace(trace, side_only=True) for trace in flags)]
