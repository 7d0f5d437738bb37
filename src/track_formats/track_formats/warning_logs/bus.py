"""Warnings in a CAN log: J1939's FLI1, or signals of the user's own DBC."""

import difflib
import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

import numpy as np
from cantools.database import Message

from ldws_common import j1939
from ldws_common.arrays import Floats
from ldws_common.dbc_files import Dbc, load_dbc
from ldws_common.errors import InputError
from ldws_common.signals import SIDES
from track_formats.can_logs import CanLog
from track_formats.evidence import Means, WarningLog
from track_formats.reading_settings import WarningLogSettings
from track_formats.warning_logs.selectors import Selector
from track_formats.warning_logs.senders import Sender, by_the_dbc, candidates, listed, question
from track_formats.warning_logs.traces import (
    Trace,
    cues,
    join_bursts,
    period_of,
    recorded_means,
    silences,
    spells,
    step_sigma,
)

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
_STALK = Selector(j1939.TURN_SWITCH, values=(1, 2))
_TAIL = 1.0  # s for which frames may go on saying that a warning has ended
_SAME_ONSET = 0.05  # s between a frame and a gateway's copy of it

_Signals = dict[str, tuple[Floats, Floats]]  # UTC times and values, of signals that had a value


@dataclass(frozen=True)
class _Samples:
    by_message: dict[str, dict[Sender, _Signals]]
    heard: dict[str, Floats]  # when any frame came, by channel
    unfiltered: set[str]  # the channels on which other messages were logged too
    valueless: Counter[tuple[str, Sender]]  # samples of a signal that say error or not available
    clock_sigma: float


def read_bus_warnings(path: Path, settings: WarningLogSettings) -> WarningLog:
    if settings.dbc and not (settings.signal or settings.cab):
        raise InputError("--dbc does not say which signal is the warning", "Add --signal NAME")
    dbc = load_dbc(settings.dbc) if settings.dbc else Dbc(j1939.database().messages)
    chosen = [resolve(Selector.parse(text), dbc, settings.dbc) for text in settings.signal]
    stalk = [resolve(Selector.parse(text), dbc, settings.dbc) for text in settings.indicator]
    known = {message.name: message for message in (*j1939.database().messages, *dbc.messages)}
    log, selectors = CanLog(path, settings), chosen or _FLAGS + _MEANS
    samples = _collect(log, known, [*selectors, *(stalk or [_STALK])])
    notes = list(log.found.notes)
    signals: _Signals = {}
    channels = set()
    for name in sorted({_message_of(s.name) for s in selectors} & samples.by_message.keys()):
        sender = _sender(known[name], samples, selectors, settings, path, notes)
        signals |= samples.by_message[name][sender]
        channels.add(sender.channel)
        notes += [
            f"{count} samples of {signal} say error or not available, and are no warning."
            for signal in dict.fromkeys(selector.name for selector in chosen)
            if (count := samples.valueless[signal, sender])
        ]
    _require(chosen, [signals], path)
    traces = _traces(chosen, signals, path) if chosen else _fli1_traces(signals, path)
    stalks = _stalks(stalk or [_STALK], known, samples, channels, notes)
    _require(stalk, stalks, path)
    indicator = spells([trace for s in stalks for trace in _traces(stalk or [_STALK], s, path)])
    notes += [f"{n} frames were skipped: {why}." for why, n in log.found.losses.items()]
    if dbc.flaws:
        notes.append(f"Unused messages of the DBC have flaws: {', '.join([*dbc.flaws][:10])}.")
    names = ", ".join(dict.fromkeys(selector.name for selector in chosen)) or "J1939 FLI1"
    source = f"CAN log ({log.format}): {names}"
    found = WarningLog(
        cues(traces, samples.clock_sigma),
        source,
        notes=tuple(notes),
        indicator=indicator,
        columns=log.found.columns,
        means=recorded_means(traces),
        is_request=not settings.delay_is_stated,
    )
    heard = np.concatenate([samples.heard[channel] for channel in channels])
    # In a log of nothing but warnings, silence means no warning, not a failed logger.
    if not channels & samples.unfiltered and not _idles(traces, heard):
        return found
    span, period = (float(heard.min()), float(heard.max())), period_of(np.diff(np.unique(heard)))
    return replace(found, span=span, gaps=silences(heard), period=period)


def bus_samples(
    path: Path, settings: WarningLogSettings, selectors: Sequence[Selector]
) -> tuple[list[tuple[Floats, Floats]], float]:
    """The times and values of each signal, and when the log ends."""
    dbc = signals_of(settings.dbc)
    known = {message.name: message for message in dbc.messages}
    resolved = [resolve(selector, dbc, settings.dbc) for selector in selectors]
    samples, found = _collect(CanLog(path, settings), known, resolved), []
    # --source-address names the system, and a cluster or a body computer may send these.
    anyone = settings.model_copy(update={"source_address": ()})
    for selector in resolved:
        heard = samples.by_message.get(_message_of(selector.name), {})
        heard = {sender: signals for sender, signals in heard.items() if selector.name in signals}
        _require([selector], list(heard.values()), path)
        message = known[_message_of(selector.name)]
        senders = candidates(message, heard, anyone, path)
        if len(senders) > 1:
            senders = candidates(message, heard, settings, path)
        if len(senders) > 1:
            raise question(message, senders, path)
        found.append(heard[senders[0]][selector.name])
    return found, max(float(times.max()) for times in samples.heard.values())


def signals_of(path: Path | None) -> Dbc:
    """The user's messages, and those of ours that they do not replace."""
    dbc = load_dbc(path) if path else Dbc([])
    theirs = {message.name for message in dbc.messages}
    ours = [message for message in j1939.database().messages if message.name not in theirs]
    return Dbc([*ours, *dbc.messages], dbc.flaws)


def _message_of(signal: str) -> str:
    return signal.partition(".")[0]


def _require(selectors: Sequence[Selector], given: Sequence[_Signals], path: Path) -> None:
    for selector in selectors:
        if not any(selector.name in signals for signals in given):
            remedy = "Check that the log is of the right bus, and the DBC of this vehicle"
            raise InputError(f"No frame gives '{selector.name}' a value", remedy, path=path)


def _sender(
    message: Message,
    samples: _Samples,
    selectors: Sequence[Selector],
    settings: WarningLogSettings,
    path: Path,
    notes: list[str],
) -> Sender:
    """Of senders that say the same, as a gateway does, the latest cannot flatter."""
    heard = samples.by_message[message.name]
    left = candidates(message, heard, settings, path)
    if len(left) > 1:
        try:
            onsets = {sender: _onsets(selectors, heard[sender], path) for sender in left}
        except InputError:  # one of them means something else by it
            raise question(message, left, path) from None
        left.sort(key=lambda sender: -sum(onsets[sender].values()))
        latest = onsets[left[0]]
        for other in onsets.values():
            if other.keys() != latest.keys() or any(
                abs(other[key] - latest[key]) > _SAME_ONSET for key in latest
            ):
                raise question(message, left, path)
    if others := heard.keys() - {left[0]}:
        notes.append(f"{message.name} was taken from {left[0]}, and not from {listed(others)}.")
    elif j1939.stated_address(message) not in (None, left[0].address):
        notes.append(f"{message.name} was taken from {left[0]}, which is not the DBC's.")
    return left[0]


def _onsets(
    selectors: Sequence[Selector], signals: _Signals, path: Path
) -> dict[tuple[Selector, int], float]:
    return {
        (selector, number): burst.start
        for selector in selectors
        for trace in _traces([selector], signals, path)
        for number, burst in enumerate(join_bursts(trace.bursts))
    }


def _stalks(
    selectors: Sequence[Selector],
    known: dict[str, Message],
    samples: _Samples,
    channels: set[str],
    notes: list[str],
) -> list[_Signals]:
    """The indicator is on if any sender says so, on the warning's channel if it is there."""
    found = []
    for name in sorted({_message_of(s.name) for s in selectors} & samples.by_message.keys()):
        senders = by_the_dbc(known[name], samples.by_message[name])
        senders = [sender for sender in senders if sender.channel in channels] or senders
        found += [samples.by_message[name][sender] for sender in senders]
        if len(senders) > 1:
            notes.append(
                f"The indicator counts as on when any of these says so: {listed(senders)}."
            )
    return found


def _idles(traces: Sequence[Trace], heard: Floats) -> bool:
    """Whether frames also came well away from any warning."""
    bursts = join_bursts([burst for trace in traces for burst in trace.bursts])
    starts, ends = np.array([(-math.inf, -math.inf), *(burst[:2] for burst in bursts)]).T
    return bool((heard > ends[np.searchsorted(starts, heard, "right") - 1] + _TAIL).any())


def resolve(selector: Selector, dbc: Dbc, path: Path | None) -> Selector:
    names = [f"{m.name}.{signal.name}" for m in dbc.messages for signal in m.signals]
    wanted = selector.name.lower()
    found = [name for name in names if wanted in (name.lower(), name.lower().partition(".")[2])]
    if len(found) == 1:
        return replace(selector, name=found[0])
    dbc.refuse_if_flawed(selector.name, path)
    close = found or difflib.get_close_matches(selector.name, names, n=5, cutoff=0.3)
    problem = f"The DBC has {'more than one' if found else 'no'} signal '{selector.name}'"
    raise InputError(problem, f"Give --signal one such as: {', '.join(close or names[:5])}")


def _collect(log: CanLog, known: dict[str, Message], selectors: Sequence[Selector]) -> _Samples:
    names = {selector.name for selector in selectors}
    decoder = j1939.Decoder(
        (known[name] for name in sorted(set(map(_message_of, names)))),
        [(selector.name, selector.values) for selector in selectors],
    )
    pairs: dict[tuple[str, Sender], array[float]] = defaultdict(lambda: array("d"))
    stamps: dict[str, array[float]] = defaultdict(lambda: array("d"))
    unfiltered: set[str] = set()
    valueless: Counter[tuple[str, Sender]] = Counter()
    for frame in log:
        sender = Sender.of(frame)
        stamps[sender.channel].append(frame.timestamp)
        values = decoder.decode(
            frame.arbitration_id, bytes(frame.data), extended=frame.is_extended_id
        )
        if not values:
            unfiltered.add(sender.channel)
        for name in names & values.keys():
            if math.isnan(values[name]):
                valueless[name, sender] += 1
            else:
                pairs[name, sender].extend((frame.timestamp, values[name]))
    if not stamps:
        raise InputError("It holds no CAN frame", "Check the file", path=log.path)
    origin, step = log.origin(min(map(min, stamps.values())))
    by_message: dict[str, dict[Sender, _Signals]] = {}
    for (name, sender), found in pairs.items():
        signals = by_message.setdefault(_message_of(name), {}).setdefault(sender, {})
        signals[name] = np.array(found[0::2]) + origin, np.array(found[1::2])
    heard = {channel: np.array(own) + origin for channel, own in stamps.items()}
    return _Samples(by_message, heard, unfiltered, valueless, step_sigma(step))


def _traces(selectors: Sequence[Selector], signals: _Signals, path: Path) -> list[Trace]:
    return [s.trace(*signals[s.name], path) for s in selectors if s.name in signals]


def _fli1_traces(signals: _Signals, path: Path) -> list[Trace]:
    """What was put out, where FLI1 reports a sound or a vibration; otherwise its flags."""
    flags, means = _traces(_FLAGS, signals, path), _traces(_MEANS, signals, path)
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
