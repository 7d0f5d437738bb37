"""The lamp, the ignition and the off switch, in the log that holds the warnings."""

from pathlib import Path

import numpy as np

from ldws_common.arrays import Floats
from ldws_common.errors import InputError
from track_formats.can_logs import can_log_format
from track_formats.evidence import SILENCE, SILENT_PERIODS
from track_formats.gnss.vbo import is_vbo, read_channels
from track_formats.reading_settings import WarningLogSettings
from track_formats.tables import read_table, read_times, squash
from track_formats.tables.headings import WARNING_COLUMNS
from track_formats.warning_logs.bus import bus_samples
from track_formats.warning_logs.listed import selected
from track_formats.warning_logs.selectors import Selector
from track_formats.warning_logs.tone import is_wav
from track_formats.warning_logs.traces import period_of

Levels = tuple[tuple[float, float, bool], ...]


def read_cab(
    path: Path, start: bytes, settings: WarningLogSettings, span: tuple[float, float] | None
) -> dict[str, Levels]:
    """`start` is how the file begins."""
    if not (settings.lamp and settings.ignition):
        raise InputError("The lamp tests need both signals", "Give --lamp and --ignition")
    selectors = [Selector.parse(text) for text in settings.cab.values()]
    if is_wav(start):
        raise InputError("A recording shows no lamp", "Leave out --lamp", path=path)
    if can_log_format(start, settings):
        signals, end = bus_samples(path, settings, selectors)
    else:
        time, columns = (_channels if is_vbo(start) else _columns)(path, settings, span)
        signals, end = [(time, values) for values in columns], float(time.max())
    return {
        role: _levels(time, values, selector, end, path)
        for role, selector, (time, values) in zip(settings.cab, selectors, signals, strict=True)
    }


def _channels(path: Path, settings: WarningLogSettings, _: object) -> tuple[Floats, list[Floats]]:
    names = [squash(Selector.parse(text).name) for text in settings.cab.values()]
    channels = read_channels(path, names, settings)
    if lacking := [name for name in names if name not in channels.values]:
        remedy = f"Name one of: {', '.join(channels.names)}"
        raise InputError(f"It has no channel '{lacking[0]}'", remedy, path=path)
    return channels.time, [channels.values[name] for name in names]


def _columns(
    path: Path, settings: WarningLogSettings, span: tuple[float, float] | None
) -> tuple[Floats, list[Floats]]:
    table = read_table(path, WARNING_COLUMNS, [("time",)], settings, kind="warnings", also=bool)
    named, time = [*table.columns.values(), *table.others], read_times(table, settings, span).utc
    return time, [values for _, values in selected(tuple(settings.cab.values()), named, table)]


def _levels(time: Floats, values: Floats, selector: Selector, end: float, path: Path) -> Levels:
    """A sample holds until the next, unless the signal is a periodic one that has fallen silent."""
    order = np.argsort(time, kind="stable")
    time, values = time[order], values[order]
    time, values = time[np.isfinite(values)], values[np.isfinite(values)]
    if not len(time):
        raise InputError(f"'{selector.name}' never has a value", "Check the logger", path=path)
    on, until = selector.is_on(values, path), np.append(time[1:], end)
    steps = np.diff(time)
    if period := period_of(steps[(steps > 0) & (on[1:] == on[:-1])]):
        until = np.where(until - time > max(SILENT_PERIODS * period, SILENCE), time + period, until)
    firsts = np.flatnonzero(np.append(True, (on[1:] != on[:-1]) | (until[:-1] < time[1:])))
    lasts = np.append(firsts[1:], len(time)) - 1
    return tuple(
        zip(time[firsts].tolist(), until[lasts].tolist(), on[firsts].tolist(), strict=True)
    )
