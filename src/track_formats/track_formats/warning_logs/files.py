"""Telling which kind of warning log a file is."""

import math
from dataclasses import replace
from pathlib import Path

from ldws_common.errors import InputError
from ldws_common.text_files import read_start
from track_formats.can_logs import can_log_format
from track_formats.evidence import WarningLog
from track_formats.gnss.vbo import is_vbo
from track_formats.reading_settings import WarningLogSettings
from track_formats.warning_logs.bus import read_bus_warnings
from track_formats.warning_logs.cab import read_cab
from track_formats.warning_logs.listed import read_listed_warnings
from track_formats.warning_logs.tone import is_wav, read_tone_warnings
from track_formats.warning_logs.vbox import read_vbox_warnings

WARNING_LIMIT = 100_000


def read_warnings(
    path: Path, settings: WarningLogSettings | None = None, span: tuple[float, float] | None = None
) -> WarningLog:
    """The signals, in order of time. `span` is that of the GNSS log: it can supply a date."""
    settings = settings or WarningLogSettings()
    start = read_start(path)
    cab = read_cab(path, start, settings, span) if settings.cab else {}
    try:
        log = replace(_read(path, start, settings, span), cab=cab)
    except InputError as error:
        if not cab or settings.signal:
            raise
        note = f"No warnings were read, so no run can count. {error}"
        log = WarningLog((), "lamp and switches", (0.0, 0.0), (note,), cab=cab)
    if len(log.warnings) > WARNING_LIMIT:
        problem = f"It holds more than the limit of {WARNING_LIMIT} warnings"
        raise InputError(problem, "Check that it is the right file", path=path)
    delayed = [
        replace(
            warning,
            time=warning.time + settings.delay,
            end_time=warning.end_time and warning.end_time + settings.delay,
            time_sigma=math.hypot(warning.time_sigma, settings.clock_sigma),
        )
        for warning in sorted(log.warnings, key=lambda warning: warning.time)
    ]
    notes = [f"A delay of {settings.delay:g} s was added to each warning."] * (settings.delay > 0)
    if settings.clock_sigma:
        log = replace(log, clock_basis=f"It is stated to be good to {settings.clock_sigma:g} s")
    return replace(log, warnings=tuple(delayed), notes=(*log.notes, *notes))


def _read(
    path: Path, start: bytes, settings: WarningLogSettings, span: tuple[float, float] | None
) -> WarningLog:
    if is_wav(start):
        log = read_tone_warnings(path, settings)
    elif is_vbo(start):
        log = read_vbox_warnings(path, settings)
    elif can_log_format(start, settings):
        log = read_bus_warnings(path, settings)
    else:
        log = read_listed_warnings(path, settings, span)
    return log
