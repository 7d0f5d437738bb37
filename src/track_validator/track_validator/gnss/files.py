"""Telling which format a GNSS log is in, and reading a receiver's own."""

import codecs
import re
from array import array
from pathlib import Path

import numpy as np

from ldws_common.arrays import Floats
from ldws_common.errors import InputError
from ldws_common.tables import parse_day
from ldws_common.text_files import open_bytes, read_start, starting_text, unicode_form
from ldws_common.times import GPS_EPOCH, nearest_day
from track_validator.evidence import GnssLog
from track_validator.gnss.columns import COLUMNS, SIZE_LIMIT, build_log
from track_validator.gnss.ins_table import read_ins_table
from track_validator.gnss.rtklib import is_pos, read_pos
from track_validator.gnss.stream import RowDecoder
from track_validator.gnss.vbo import is_vbo, read_vbo
from track_validator.reading_settings import GnssLogSettings

_BLOCK = 2**18
_SENTENCE = re.compile(r"\$(?:[A-Z]{5}|P[A-Z]{3,6}),")
_MESSAGE = re.compile(rb"\xb5b[\x01\x02\x05\x06\x0a\x0d\x10]")


class UndatedLogError(InputError):
    """A receiver's log that gives only times of day."""


def read_gnss(path: Path, settings: GnssLogSettings | None = None) -> GnssLog:
    """Read NMEA, UBX, RTKLIB .pos, Racelogic .vbo, or an INS's table; the content tells which."""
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
    is_archive = start.startswith(b"PK\x03\x04")
    return not is_archive and bool(_MESSAGE.search(start) or _SENTENCE.search(starting_text(start)))


def _read_receiver_output(path: Path, encoding: str | None, settings: GnssLogSettings) -> GnssLog:
    values = array("d")
    decoder = RowDecoder(values.extend)
    wide = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
    with open_bytes(path, SIZE_LIMIT) as file:
        while block := file.read(_BLOCK):
            decoder.feed(wide.decode(block).encode() if wide else block)
    decoder.feed(b"", last=True)
    columns = dict(zip(COLUMNS, np.frombuffer(values).reshape(-1, len(COLUMNS)).T, strict=True))
    if np.isfinite(columns["latitude"]).any():
        _date_the_first_epochs(columns["time"], path, settings)
    source = " and ".join(sorted(decoder.protocols))
    return build_log(path, source, columns, decoder.epochs.losses, sorted(decoder.epochs.notes))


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
