"""Telling which format a GNSS log is in, and reading a receiver's own."""

import codecs
import re
from array import array
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from ldws_common.arrays import Floats
from ldws_common.errors import InputError
from ldws_common.text_files import open_bytes, read_start, starting_text, unicode_form
from ldws_common.times import GPS_EPOCH, nearest_day
from track_formats.evidence import GnssLog
from track_formats.gnss.columns import COLUMNS, SIZE_LIMIT, build_log
from track_formats.gnss.framing import Framer
from track_formats.gnss.ins_table import read_ins_table
from track_formats.gnss.rtklib import is_pos, read_pos
from track_formats.gnss.stream import RowDecoder
from track_formats.gnss.vbo import is_vbo, read_vbo
from track_formats.reading_settings import GnssLogSettings
from track_formats.tables import parse_day

_BLOCK = 2**18
_CONTAINERS = (b"PK\x03\x04", b"MDF  ", b"UnFinMF", b"LOGG", b"#ROSBAG", b"\x89MCAP", b"SQLite")
_SENTENCE = re.compile(r"\$(?:[A-Z]{5}|P[A-Z]{3,6}),")
_MESSAGE = re.compile(rb"\xb5b[\x01\x02\x05\x06\x0a\x0d\x10]")


class UndatedLogError(InputError):
    """A receiver's log that gives only times of day."""


def read_gnss(path: Path, settings: GnssLogSettings | None = None) -> GnssLog:
    """Read a receiver's output, RTKLIB .pos, Racelogic .vbo or a table; the content tells which."""
    settings = settings or GnssLogSettings()
    start = read_start(path)
    if is_vbo(start):
        return read_vbo(path, settings)
    if is_pos(start):
        return read_pos(path, settings)
    if _is_receiver_output(start):
        return _read_receiver_output(path, unicode_form(start), settings)
    return read_ins_table(path, settings)


def is_gnss_log(start: bytes) -> bool:
    """Whether a file starts like a GNSS log that is not a table."""
    return is_vbo(start) or is_pos(start) or _is_receiver_output(start)


def _is_receiver_output(start: bytes) -> bool:
    if start.startswith(_CONTAINERS):
        return False
    is_marked = _MESSAGE.search(start) or _SENTENCE.search(starting_text(start))
    return bool(is_marked or next(Framer(Counter()).records(_as_bytes(start), last=True), None))


def _as_bytes(start: bytes) -> bytes:
    return starting_text(start).encode() if unicode_form(start) else start


def _decode(
    path: Path, encoding: str | None, leading: frozenset[bytes] = frozenset()
) -> "tuple[RowDecoder, array[float]]":
    values = array("d")
    decoder = RowDecoder(values.extend, leading)
    wide = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
    with open_bytes(path, SIZE_LIMIT) as file:
        while block := file.read(_BLOCK):
            decoder.feed(wide.decode(block).encode() if wide else block)
    decoder.feed(b"", last=True)
    return decoder, values


def _read_receiver_output(path: Path, encoding: str | None, settings: GnssLogSettings) -> GnssLog:
    decoder, values = _decode(path, encoding)
    notes = []
    if leading := decoder.epochs.untimed.seem_to_lead:
        decoder, values = _decode(path, encoding, leading)
        names = " ".join(sorted(kind.decode() for kind in leading)).rstrip(",")
        notes.append(f"The log starts with {names}, so each was joined to the position after it.")
    if decoder.unused:
        notes.append(f"Unused records of {path.name}: {', '.join(sorted(decoder.unused))}.")
    columns = dict(zip(COLUMNS, np.frombuffer(values).reshape(-1, len(COLUMNS)).T, strict=True))
    if np.isfinite(columns["latitude"]).any():
        _date_the_first_epochs(columns["time"], path, settings)
    source = " and ".join(sorted(decoder.protocols))
    epochs = decoder.epochs
    log = build_log(path, source, columns, epochs.losses, sorted(epochs.notes) + notes)
    return replace(log, simulated=epochs.is_simulated)


def _date_the_first_epochs(time: Floats, path: Path, settings: GnssLogSettings) -> None:
    """Until a record gives the date, times count from the first day of 1970."""
    dated = np.flatnonzero(time >= GPS_EPOCH)
    if len(dated):
        if first := dated[0]:
            time[:first] += nearest_day(0.0, time[first] - time[first - 1])
    elif settings.date:
        time += parse_day(settings.date)
    else:
        remedy = "Give the UTC day on which it starts with --date 2026-06-11"
        raise UndatedLogError("No RMC, ZDA or NAV-PVT record gives the date", remedy, path=path)
