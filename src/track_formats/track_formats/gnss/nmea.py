"""The NMEA 0183 sentences that carry position, time and attitude.

pynmeagps is too slow for 500 sentences a second over hours; a test holds this against it.
"""

from collections.abc import Callable
from datetime import date
from functools import lru_cache
from math import inf, isnan, nan

from ldws_common.signals import FixQuality
from ldws_common.times import YEARS, midnight
from track_formats.evidence import DATE_LINE, POLE
from track_formats.gnss.epochs import HDT, ROT, THS, VTG, Assembler, Epoch
from track_formats.gnss.fix_kinds import CODES, GGK_CODES, SEPTENTRIO_FIXED_ATTITUDE
from track_formats.gnss.rounding import METRES_PER_DEGREE
from track_formats.tables import SPEED_UNITS

Fields = list[bytes]

_GGA_QUALITY = CODES["nmea"]
_RMC_MODE = {
    b"": FixQuality.SINGLE,
    b"A": FixQuality.SINGLE,
    b"D": FixQuality.DIFFERENTIAL,
    b"P": FixQuality.DIFFERENTIAL,
    b"F": FixQuality.RTK_FLOAT,
    b"R": FixQuality.RTK_FIXED,
}
_LATE_SIGMA = 1.1  # s
_FAMILIES = (b"PTNL,", b"PSSN,")  # whose next field names the sentence
_KNOT = SPEED_UNITS["knots"]
_STEPS = [METRES_PER_DEGREE / 60 * 10.0**-digits for digits in range(16)]
_NORTHWARD, _EASTWARD = {b"N": 1, b"S": -1}, {b"E": 1, b"W": -1}
_MAY_BE_RTK = (FixQuality.SINGLE, FixQuality.DIFFERENTIAL)  # from a receiver without R and F
_HOURS, _SIXTY = 24, 60


def read_sentence(sentence: bytes, epochs: Assembler) -> str:
    """Add a sentence to its epoch. Gives its name if it is of a kind that is not used.

    Raises ValueError or LookupError if it makes no sense.
    """
    is_proprietary = sentence.startswith(b"P")
    kind = sentence[:6] if is_proprietary else sentence[2:6]
    if is_proprietary and sentence.startswith(_FAMILIES):
        kind, sentence = sentence[:9], sentence[5:]
    if reader := _READERS.get(kind):
        reader(sentence.split(b","), epochs).kinds.add(kind)
        return ""
    if kind == b"TXT," and sentence.rpartition(b",")[2].upper().startswith(b"SIMULATED"):
        epochs.is_simulated = True
        return ""
    name = kind if kind.startswith(_FAMILIES) else sentence.partition(b",")[0]
    return (name if is_proprietary else name[2:]).decode().rstrip(",")


def number(field: bytes) -> float:
    if not field:
        return nan
    value = float(field)
    if not -inf < value < inf:
        raise ValueError(field)
    return value


def _sigma(first: bytes, second: bytes) -> float:
    """The larger of two. Receivers write zero for one that they do not know."""
    larger = max(number(first), number(second))
    return larger if larger > 0 else nan


@lru_cache(maxsize=4)
def _time_of_day(field: bytes) -> float:
    hours, minutes, seconds = int(field[:2]), int(field[2:4]), float(field[4:])
    if not (0 <= hours < _HOURS and 0 <= minutes < _SIXTY and 0 <= seconds < _SIXTY + 1):
        raise ValueError(field)
    return 3600 * hours + 60 * minutes + seconds


def _epoch(field: bytes, epochs: Assembler, late: float = 0.0) -> Epoch:
    if field:
        return epochs.lately(_time_of_day(field), late) if late else epochs.at(_time_of_day(field))
    epochs.finish()  # a receiver that has just started knows no time
    return epochs.current


@lru_cache(maxsize=4)
def _day(day: bytes, month: bytes, year: bytes) -> float:
    full_year = int(year) if len(year) > len("yy") else (int(year) + 20) % 100 + 1980
    if full_year not in YEARS:
        raise ValueError(year)
    return midnight(date(full_year, int(month), int(day)))


@lru_cache(maxsize=2)
def _position(north: bytes, n: bytes, east: bytes, e: bytes) -> tuple[float, float, float]:
    degrees_north, minutes_north = divmod(float(north), 100)
    degrees_east, minutes_east = divmod(float(east), 100)
    latitude, longitude = degrees_north + minutes_north / 60, degrees_east + minutes_east / 60
    on_the_globe = 0 <= latitude <= POLE and 0 <= longitude <= DATE_LINE
    if not (on_the_globe and minutes_north <= _SIXTY and minutes_east <= _SIXTY):
        raise ValueError(north, east)
    digits = max(len(north.partition(b".")[2]), len(east.partition(b".")[2]))
    return latitude * _NORTHWARD[n], longitude * _EASTWARD[e], _STEPS[min(digits, 15)]


def _attitude_epoch(field: bytes, epochs: Assembler) -> Epoch:
    return epochs.for_attitude(_time_of_day(field)) if field else Epoch(nan, nan)


def _fix(
    epoch: Epoch, place: Fields, height: float, quality: FixQuality, epochs: Assembler
) -> Epoch:
    epochs.has_position_sentences = True
    if place[0]:
        epoch.place(*_position(place[0], place[1], place[2], place[3]))
        if isnan(epoch.height):
            epoch.height = height
    epoch.rate(quality)
    return epoch


def _gga(fields: Fields, epochs: Assembler) -> Epoch:
    epoch = _epoch(fields[1], epochs)
    quality = _GGA_QUALITY.get(int(fields[6] or 0), FixQuality.NONE)
    height = number(fields[9]) + number(fields[11] or b"0") if fields[2] else nan
    return _fix(epoch, fields[2:6], height, quality, epochs)


def _gns(fields: Fields, epochs: Assembler) -> Epoch:
    """It has a letter for each constellation, and each may get a GNS without a place too."""
    if not fields[2] and fields[0] != b"GNGNS":
        return Epoch(nan, nan)
    epoch, modes = _epoch(fields[1], epochs), fields[6]
    kinds = {_RMC_MODE.get(modes[n : n + 1], FixQuality.NONE) for n in range(len(modes))}
    is_float = FixQuality.RTK_FLOAT in kinds
    quality = FixQuality.RTK_FLOAT if is_float else max(kinds, default=FixQuality.NONE)
    height = number(fields[9]) + number(fields[10] or b"0")
    if b"GGA," in epoch.kinds and quality in _MAY_BE_RTK:
        return epoch
    return _fix(epoch, fields[2:6], height, quality, epochs)


def _ggk(fields: Fields, epochs: Assembler) -> Epoch:
    epoch = _epoch(fields[1], epochs)
    if (day := fields[2]) and epoch.day is None:
        epoch.day = _day(day[2:4], day[:2], day[4:])
    quality = GGK_CODES.get(int(fields[7] or 0), FixQuality.NONE)
    return _fix(epoch, fields[3:7], number(fields[10].removeprefix(b"EHT")), quality, epochs)


def _rmc(fields: Fields, epochs: Assembler) -> Epoch:
    epoch = _epoch(fields[1], epochs)
    if day := fields[9]:
        epoch.day = _day(day[:2], day[2:4], day[4:])
    if fields[2] != b"A":
        epoch.rate(FixQuality.NONE)
        return epoch
    epochs.has_position_sentences = True
    epoch.implied_quality = _RMC_MODE.get(b"".join(fields[12:13]), FixQuality.NONE)
    epoch.place(*_position(fields[3], fields[4], fields[5], fields[6]))
    epoch.speed, epoch.course = number(fields[7]) * _KNOT, number(fields[8])
    return epoch


def _gst(fields: Fields, epochs: Assembler) -> Epoch:
    epoch = _epoch(fields[1], epochs, _LATE_SIGMA)
    epoch.horizontal_sigma = _sigma(fields[6], fields[7])
    epoch.vertical_sigma = number(fields[8])
    return epoch


def _zda(fields: Fields, epochs: Assembler) -> Epoch:
    # Its time is that of sending on some receivers, so it must not end the epoch in progress.
    epoch = epochs.current
    if fields[1] and fields[4]:
        epochs.dated(_day(fields[2], fields[3], fields[4]) + _time_of_day(fields[1]))
    return epoch


def _pashr(fields: Fields, epochs: Assembler) -> Epoch:
    if not fields[1][:1].isdigit():  # Ashtech's other sentences share the name
        return Epoch(nan, nan)
    epoch = _attitude_epoch(fields[1], epochs)
    if fields[10:11] != [b"0"]:
        epoch.roll, epoch.pitch = number(fields[4]), number(fields[5])
        epoch.tilt_sigma = _sigma(fields[7], fields[8])
        epoch.heading_sigma = _sigma(fields[9], fields[9])
        if isnan(epoch.heading) and fields[3] == b"T":
            epoch.heading = number(fields[2])
    return epoch


def _hpr(fields: Fields, epochs: Assembler) -> Epoch:
    """Unicore's. With two antennas it has no roll, and writes zero."""
    epoch = _attitude_epoch(fields[1], epochs)
    if epoch.take_baseline(is_fixed=fields[5] == b"4"):
        epoch.heading, epoch.pitch = number(fields[2]), number(fields[3])
        epoch.roll = number(fields[4]) or epoch.roll
    return epoch


def _hrp(fields: Fields, epochs: Assembler) -> Epoch:
    """Septentrio's."""
    epoch = _attitude_epoch(fields[1], epochs)
    if epoch.take_baseline(is_fixed=int(fields[10] or 0) in SEPTENTRIO_FIXED_ATTITUDE):
        epoch.heading, epoch.roll, epoch.pitch = map(number, fields[3:6])
        epoch.doubt_attitude(number(fields[6]), number(fields[8]), number(fields[7]))
    return epoch


def _avr(fields: Fields, epochs: Assembler) -> Epoch:
    """Trimble's. With three antennas there are two: one with the tilt, and one with the roll."""
    epoch = _attitude_epoch(fields[1], epochs)
    if epoch.take_baseline(is_fixed=fields[9] == b"3"):
        if fields[4] or isnan(epoch.heading):
            epoch.heading, epoch.pitch = number(fields[2]), number(fields[4])
        if fields[6]:
            epoch.roll = number(fields[6])
    return epoch


def _hdt(fields: Fields, epochs: Assembler) -> Epoch:
    return epochs.without_time(HDT, number(fields[1]))


def _ths(fields: Fields, epochs: Assembler) -> Epoch:
    return epochs.without_time(THS, number(fields[1]) if fields[2] == b"A" else nan)


def _vtg(fields: Fields, epochs: Assembler) -> Epoch:
    if fields[9:10] == [b"N"]:
        return epochs.without_time(VTG, nan, nan)
    return epochs.without_time(VTG, number(fields[5]) * _KNOT, number(fields[1]))


def _rot(fields: Fields, epochs: Assembler) -> Epoch:
    return epochs.without_time(ROT, number(fields[1]) / 60 if fields[2] == b"A" else nan)


_READERS: dict[bytes, Callable[[Fields, Assembler], Epoch]] = {
    b"GGA,": _gga,
    b"GNS,": _gns,
    b"GGK,": _ggk,
    b"PTNL,GGK,": _ggk,
    b"RMC,": _rmc,
    b"GST,": _gst,
    b"ZDA,": _zda,
    HDT: _hdt,
    THS: _ths,
    VTG: _vtg,
    ROT: _rot,
    b"PASHR,": _pashr,
    b"HPR,": _hpr,
    b"PSSN,HRP,": _hrp,
    b"PTNL,AVR,": _avr,
}
