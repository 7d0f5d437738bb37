"""What a tester states, in the one wording that flags, settings and the console's marks share."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass

from ldws_common.times import DAY, nearest_day, utc_seconds
from track_validator.result import ASSUMPTION_CODES

FINDING_CODES = (
    "antenna_height", "antenna_x", "base_moved", "clock_shift", "delays", "missing_fixes",
    "ride_offset", "roll", "stamps", "tape", "width", "witness",
)  # fmt: skip
_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]):([0-5]\d):([0-5]\d(?:\.\d+)?)Z?")
_HAS_ZONE = re.compile(r"T.*(Z|[+-]\d\d:\d\d)$")
_METRES = r"\s*(-?\d(?:[.,]\d+)?)\s*m?\s*"
_TAPE = re.compile(rf"{_METRES}/{_METRES}(?:@(.+))?")
_ENTRY = re.compile(r"[0-9]{1,6}|[a-z_]+@[0-9.]+")
_AS_SHOWN = re.compile(rf"({'|'.join(FINDING_CODES)})=([^=]*)=(-?[0-9]+(?:\.[0-9]+)?)")
_LONGEST_TAPE = 3.0  # m


def moment(text: str) -> float:
    """A UTC date and time, or a time of day as seconds since midnight."""
    text = text.strip()
    if found := _TIME_OF_DAY.fullmatch(text):
        return int(found[1]) * 3600 + int(found[2]) * 60 + float(found[3])
    if _HAS_ZONE.search(text):
        with suppress(ValueError):
            return utc_seconds(text)
    raise ValueError(f"'{text:.40}' is no time. Write it in UTC, like 09:31:05")


def dated(time: float, near: float) -> float:
    """A `moment` on the day that brings it closest to another, if it has no day of its own."""
    return nearest_day(time, near) if time < DAY else time


@dataclass(frozen=True)
class Exclusion:
    reason: str
    number: int | None = None
    time: float = math.nan

    @classmethod
    def parse(cls, text: str) -> "Exclusion":
        run, _, reason = (part.strip() for part in text.partition("="))
        if not reason:
            raise ValueError(f"'{text:.40}' gives no reason. Write it like '3=a cone in the lane'")
        return cls(reason, int(run)) if run.isdecimal() else cls(reason, time=moment(run))


@dataclass(frozen=True)
class Tape:
    """From the outside of each front tyre to the lane-side edge of its marking."""

    left: float
    right: float
    time: float | None = None  # None for the first stop in the lane, or that of its mark

    @classmethod
    def parse(cls, text: str) -> "Tape":
        found = _TAPE.fullmatch(text)
        left, right = (float(found[n].replace(",", ".")) if found else math.inf for n in (1, 2))
        if not found or max(abs(left), abs(right)) > _LONGEST_TAPE:
            raise ValueError(f"'{text:.40}' is no tape. Give left and right in metres, as 0.55/0.6")
        return cls(left, right, moment(found[3]) if found[3] else None)


@dataclass(frozen=True)
class Failure:
    """One that was simulated for test 6.6, where there was no console to mark it on."""

    start: float
    end: float
    what: str

    @classmethod
    def parse(cls, text: str) -> "Failure":
        times, _, what = text.partition("=")
        start, slash, end = times.partition("/")
        if not (slash and what.strip()):
            example = "09:40:00/09:43:10=camera unplugged"
            raise ValueError(f"'{text:.40}' is no failure. Write it like '{example}'")
        stated = cls(moment(start), moment(end), what.strip())
        if dated(stated.end, dated(stated.start, stated.end)) <= dated(stated.start, stated.end):
            raise ValueError(f"'{text:.40}' ends before it starts")
        return stated


@dataclass(frozen=True)
class Withdrawal:
    entry: str  # its number or its key
    reason: str

    @classmethod
    def parse(cls, text: str) -> "Withdrawal":
        entry, _, reason = (part.strip() for part in text.partition("="))
        if not (reason and _ENTRY.fullmatch(entry)):
            remedy = "Give the entry's number and a reason, like '2=tapped by mistake'"
            raise ValueError(f"'{text:.40}' is no withdrawal. {remedy}")
        return cls(entry, reason)


@dataclass(frozen=True)
class Confirmation:
    """Written as CODE, or as CODE=SUBJECT=SIZE for one finding as it was shown."""

    code: str
    subject: str | None = None
    size: float = 0.0

    @classmethod
    def parse(cls, text: str) -> "Confirmation":
        shown = _AS_SHOWN.fullmatch(text)
        return cls(shown[1], shown[2], float(shown[3])) if shown else cls(finding_code(text))


def finding_code(text: str) -> str:
    """Of a finding or an assumption, either of which a tester may confirm."""
    codes = (*FINDING_CODES, *ASSUMPTION_CODES)
    if text not in codes:
        raise ValueError(
            f"'{text:.40}' is no finding or assumption. Use one of: {', '.join(codes)}"
        )
    return text
