"""What `ldws inspect` says about each kind of file."""

import math
from collections import defaultdict
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ldws_analysis.reading import Reading
from ldws_common import j1939
from ldws_common.errors import InputError
from ldws_common.r130 import KMH
from ldws_common.signals import FixQuality, Side
from ldws_common.text_files import read_start
from ldws_common.times import utc_text
from track_formats.can_logs import CanLog
from track_formats.file_kinds import file_kind
from track_formats.gnss import UndatedLogError, read_gnss
from track_formats.maps import describe_map
from track_formats.tables.choices import only_for
from track_formats.warning_logs import read_warnings
from track_formats.warning_logs.senders import Sender, listed
from track_recorder.storage import MAGICS, SUFFIXES
from track_validator.rules.warnings import warnings_of

Description = dict[str, object]

_CHANNELS = ("height", "horizontal_sigma", "speed", "course", "yaw", "roll", "pitch", "yaw_rate")
_ANY_DAY = "2000-01-01"


def describe(path: Path, reading: Reading) -> Description:
    is_bag = path.is_dir() or path.name.lower().endswith(SUFFIXES) or path.name == "metadata.yaml"
    if is_bag or read_start(path).startswith(MAGICS):
        from track_recorder.summary import describe_bag

        return describe_bag(path.parent if path.suffix == ".yaml" else path)
    kind = file_kind(path, reading.map(path))
    if kind is None:
        remedy = "Give a GNSS log, a map, a warning log, a CAN log or a bag; see docs/formats.md"
        remedy += ". A table's columns can be named with --column"
        raise InputError("This is no kind of file that ldws reads", remedy, path=path)
    own = only_for("warnings" if kind == "can" else kind, reading.flags.get("column", ()))
    reading = Reading(reading.flags | {"column": own})
    if kind == "map":
        return {"kind": kind, **describe_map(reading.map(path))}
    if kind == "warnings" or reading.warnings().signal:
        return {"kind": "warnings", **_warnings(path, reading)}
    return {"kind": kind, **(_gnss if kind == "gnss" else _can)(path, reading)}


def _gnss(path: Path, reading: Reading) -> Description:
    dated = True
    try:
        log = read_gnss(path, reading.gnss())
    except UndatedLogError:
        dated, log = False, read_gnss(path, reading.gnss().model_copy(update={"date": _ANY_DAY}))
    start, end = utc_text(log.time[0]), utc_text(log.time[-1])
    steps, counts = np.diff(log.time), np.bincount(log.quality, minlength=len(FixQuality))
    undated = f"It gives no date, only {start[11:]} to {end[11:]}. To use it, give --date."
    return {
        "format": log.source,
        "epochs": len(log.time),
        **{
            "no_fix" if quality is FixQuality.NONE else quality.word: int(counts[quality])
            for quality in reversed(FixQuality)
        },
        "start": start if dated else None,
        "end": end if dated else None,
        "rate_hz": round(1 / float(np.median(steps)), 2) if len(steps) else None,
        "longest_gap_s": round(float(steps.max(initial=0.0)), 3),
        "latitude": round(float(log.latitude[0]), 9),
        "longitude": round(float(log.longitude[0]), 9),
        "max_speed_kmh": _largest(log.speed / KMH),
        "has": [name for name in _CHANNELS if np.isfinite(getattr(log, name)).any()],
        "columns": log.columns,
        "losses": log.losses,
        "notes": list(log.notes),
        "faults": [] if dated else [undated],
    }


def _largest(values: ArrayLike) -> float | None:
    largest = float(np.fmax.reduce(values, initial=math.nan))
    return None if math.isnan(largest) else round(largest, 2)


def _can(path: Path, reading: Reading) -> Description:
    log, decoder = CanLog(path, reading.warnings()), j1939.Decoder()
    frames, first, last = 0, math.inf, -math.inf
    messages: dict[str, int] = {}
    senders: dict[str, set[Sender]] = defaultdict(set)
    speeds: dict[int, float] = {}
    for frame in log:
        frames, first, last = frames + 1, min(first, frame.timestamp), max(last, frame.timestamp)
        values = decoder.decode(
            frame.arbitration_id, bytes(frame.data), extended=frame.is_extended_id
        )
        for name in {signal.partition(".")[0] for signal in values}:
            messages[name] = messages.get(name, 0) + 1
            senders[name].add(Sender.of(frame))
        if (speed := values.get(j1939.SPEED, math.nan)) >= 0:
            source = j1939.source_address(frame.arbitration_id)
            speeds[source] = max(speed, speeds.get(source, 0.0))
    if not frames:
        raise InputError("It holds no CAN frame", "Check the file", path=path)
    start, end, notes = None, None, list(log.found.notes)
    try:
        origin, _ = log.origin(first)
        start, end = utc_text(origin + first), utc_text(origin + last)
    except InputError as unplaced:
        notes.append(str(unplaced).removeprefix(f"{path}: "))
    return {
        "format": log.format,
        "frames": frames,
        "start": start,
        "end": end,
        "duration_s": round(last - first, 3),
        "max_speed_kmh": _largest(list(speeds.values())),
        "speed_sources": sorted(speeds),
        "j1939_messages": dict(sorted(messages.items())),
        "senders": [f"{name}: {listed(own)}" for name, own in sorted(senders.items())],
        "columns": log.found.columns,
        "losses": dict(log.found.losses),
        "notes": notes,
    }


def _warnings(path: Path, reading: Reading) -> Description:
    log = read_warnings(path, reading.warnings())
    warnings = warnings_of(log.warnings, log.means)
    return {
        "format": log.source,
        "count": len(warnings),
        "signals": len(log.warnings),
        "recorded_means": list(log.means),
        "warnings": [
            {
                "time": utc_text(warning.time),
                "side": None if warning.side is Side.NONE else warning.side.word,
                "means": list(warning.means),
                "time_sigma": round(warning.time_sigma, 3),
            }
            for warning in warnings
        ],
        "columns": log.columns,
        "notes": list(log.notes),
    }
