"""Warnings from a VBOX's trigger input or any of its channels."""

import re
from pathlib import Path

import numpy as np

from ldws_common.errors import InputError
from track_formats.evidence import WarningLog
from track_formats.gnss.vbo import TRIGGER_BIT, read_channels
from track_formats.reading_settings import WarningLogSettings
from track_formats.tables import squash
from track_formats.warning_logs.selectors import Selector
from track_formats.warning_logs.traces import (
    Trace,
    cues,
    period_of,
    recorded_means,
    silences,
    spells,
)

_TRIGGER = "trigger"
# The names of a VBOX's own inputs. Its other channels may have come from a bus.
_WIRED = re.compile(r".*(trigger|event|analog|digital).*|(vb\w*)?adc?\d+")


def read_vbox_warnings(path: Path, settings: WarningLogSettings) -> WarningLog:
    selectors = [Selector.parse(text) for text in settings.signal] or [Selector(_TRIGGER)]
    stalk = [Selector.parse(text) for text in settings.indicator]
    channels = read_channels(path, ["sats", *(squash(s.name) for s in selectors + stalk)], settings)
    values = dict(channels.values)
    if "sats" in values:
        values.setdefault(_TRIGGER, np.floor(values["sats"] / TRIGGER_BIT) % 2)
    remedy = f"Name the warning's channel with --signal, from: {', '.join(channels.names)}"
    for selector in selectors + stalk:
        if squash(selector.name) not in values:
            raise InputError(f"It has no channel '{selector.name}'", remedy, path=path)

    def traces(chosen: list[Selector]) -> list[Trace]:
        return [s.trace(channels.time, values[squash(s.name)], path) for s in chosen]

    signals = traces(selectors)
    warnings = cues(signals)
    if not warnings and not settings.signal:
        raise InputError("The trigger input is never on", f"{remedy}, {_TRIGGER}", path=path)
    names = ", ".join(dict.fromkeys(selector.name for selector in selectors))
    is_wired = all(_WIRED.fullmatch(squash(selector.name)) for selector in selectors)
    span = (float(channels.time.min()), float(channels.time.max()))
    return WarningLog(
        warnings,
        f"Racelogic .vbo: {names}",
        span,
        tuple(channels.notes),
        silences(channels.time),
        clock_basis="A VBOX stamps its channels with GNSS time",
        indicator=spells(traces(stalk)),
        means=recorded_means(signals),
        is_request=not (is_wired or settings.delay_is_stated),
        period=period_of(np.diff(channels.time)),
    )
