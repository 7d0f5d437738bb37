"""A table of fixes, as an inertial navigation system's software exports it."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ldws_common.arrays import Floats
from ldws_common.errors import InputError
from ldws_common.signals import FixQuality
from ldws_common.tables import (
    LENGTH_UNITS,
    TIME_COLUMNS,
    Column,
    Table,
    read_table,
    read_times,
    squash,
)
from track_validator.evidence import DATE_LINE, POLE, GnssLog
from track_validator.gnss.columns import build_log, qualities
from track_validator.gnss.framing import CUT_SHORT
from track_validator.gnss.ins_motion import MOTION_COLUMNS, read_motion
from track_validator.gnss.nmea import GGA_QUALITY
from track_validator.gnss.rounding import METRES_PER_DEGREE, rounding_sigmas
from track_validator.gnss.rtklib import RTKLIB_QUALITY
from track_validator.gnss.vbo import VBOX_QUALITY
from track_validator.reading_settings import GnssLogSettings

POSITION_COLUMNS = {
    "latitude": "latitude lat poslat breitengrad geographischebreite",
    "longitude": "longitude lon long lng poslon langengrad geographischelange",
    "height": "ellipsoidalheight ellipsoidheight ellheight height altitude alt posalt elevation "
    "elev ele hohe h z",
}
QUALITY_COLUMN = {
    "quality": "ggaquality fixquality quality gpsquality rtkstatus rtk carrsoln solutiontype "
    "positionmode gpspositionmode gpsposmode posmode positiontype postype fixtype fixstatus "
    "gnssstatus solution fix q status mode",
}
_COLUMNS = {
    **TIME_COLUMNS,
    **POSITION_COLUMNS,
    **MOTION_COLUMNS,
    **QUALITY_COLUMN,
    "north_sigma": "horizontalsigma horizontalaccuracy hacc hrms sigma accuracy sdn sdnorth "
    "northsigma latsigma latitudesigma latstd latitudestd positionaccuracynorth",
    "east_sigma": "sde sdeast eastsigma lonsigma longitudesigma lonstd longitudestd "
    "positionaccuracyeast",
    "vertical_sigma": "verticalsigma verticalaccuracy vacc vrms sdu heightsigma heightstd",
}
_NONE, _SINGLE, _DIFFERENTIAL, _FLOAT, _FIXED = FixQuality
_CODES = {
    "nmea": GGA_QUALITY,
    "rtklib": RTKLIB_QUALITY,
    "vbox": VBOX_QUALITY,
    "ublox": {0: _SINGLE, 1: _FLOAT, 2: _FIXED},
    "oxts": {3: _SINGLE, 4: _DIFFERENTIAL, 5: _FLOAT, 6: _FIXED},
    "novatel": {16: _SINGLE, 53: _SINGLE, 17: _DIFFERENTIAL, 18: _DIFFERENTIAL, 54: _DIFFERENTIAL}
    | {32: _FLOAT, 34: _FLOAT, 55: _FLOAT, 48: _FIXED, 50: _FIXED, 56: _FIXED},
}
_CODES_BY_HEADER = {"gga": "nmea", "nmea": "nmea", "fixquality": "nmea", "carrsoln": "ublox"}
_WORDS = {
    word: quality
    for quality, words in {
        _FIXED: "rtkfixed rtkfix fixed fixedrtk rtkinteger rtkint narrowint l1int insrtkfixed",
        _FLOAT: "rtkfloat float floatrtk narrowfloat l1float insrtkfloat",
        _DIFFERENTIAL: "differential dgps dgnss sbas waas psrdiff inspsrdiff ppp",
        _SINGLE: "single autonomous standalone sps gps gnss 2d 3d 3dfix inspsrsp",
        _NONE: "none nofix invalid dr deadreckoning",
    }.items()
    for word in words.split()
}
_FULL_TURN = 360


def read_ins_table(path: Path, settings: GnssLogSettings) -> GnssLog:
    table = read_table(path, _COLUMNS, [("time", "latitude", "longitude")], settings, is_log=True)
    if "quality" not in table:
        remedy = "Export the position mode too, in a column headed 'quality'"
        raise InputError("No column tells whether a fix is RTK-fixed", remedy, path=path)
    times = read_times(table, settings, zone_flag="--gnss-time-zone")
    latitude, longitude, step = read_coordinates(table["latitude"], table["longitude"])

    def length(key: str) -> Floats:
        return table[key].measures(LENGTH_UNITS) if key in table else np.full(len(table), np.nan)

    horizontal = np.fmax(length("north_sigma"), length("east_sigma"))
    notes = [*table.notes, *times.notes]
    columns = {
        "time": times.utc,
        "quality": _quality(table, settings, notes),
        "latitude": latitude,
        "longitude": longitude,
        "height": length("height"),
        "horizontal_sigma": rounding_sigmas(horizontal, step * METRES_PER_DEGREE),
        "vertical_sigma": length("vertical_sigma"),
    }
    columns |= read_motion(table, columns, settings, notes)
    return build_log(path, "INS table", columns, {CUT_SHORT: table.broken_rows}, notes)


def read_coordinates(north: Column, east: Column) -> tuple[Floats, Floats, float]:
    """Latitudes and longitudes, NaN where empty, and what their last digit is worth, in degrees."""
    latitude = north.degrees("latitude")
    size = np.abs(latitude[np.isfinite(latitude)])
    if not north.unit and len(size) and size.min() > _FULL_TURN and size.max() < 100 * POLE:
        north, east = (replace(column, unit="ddmm.mm") for column in (north, east))  # as in NMEA
        latitude = north.degrees("latitude")
    longitude = east.degrees("longitude")
    remedy = "Check that the columns are not swapped (--swap-axes, for a map) or in metres"
    north.require(~(np.abs(latitude) > POLE), "is not a latitude", remedy)
    east.require(~(np.abs(longitude) > _FULL_TURN), "is not a longitude", remedy)
    longitude = np.where(longitude > DATE_LINE, longitude - _FULL_TURN, longitude)
    return latitude, longitude, min(north.step(), east.step())


def _quality(table: Table, settings: GnssLogSettings, notes: list[str]) -> Floats:
    column = table["quality"]
    words = column.words()
    if not all(word.isdecimal() for word in set(words) - {""}):
        if unknown := sorted(set(words) - _WORDS.keys() - {""}):
            notes.append(f"These kinds of fix count as none: {', '.join(unknown[:10])}.")
        return np.array([_WORDS.get(word, _NONE) for word in words], np.float64)
    header = squash(column.header)
    implied = next((codes for word, codes in _CODES_BY_HEADER.items() if word in header), None)
    codes = settings.quality_codes or implied
    if codes is None and len(table):
        remedy = f"Say whose with --quality-codes: {', '.join(_CODES)}"
        raise column.error(0, "is a code, and makers number the kinds of fix differently", remedy)
    return qualities(column.numbers(), _CODES[codes or "nmea"])
