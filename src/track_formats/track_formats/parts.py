"""The parts of a day as one log, in whatever order they come and however they overlap."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from itertools import permutations
from typing import get_args

import numpy as np

from ldws_common.arrays import Floats
from ldws_common.errors import InputError
from ldws_common.signals import FixQuality, GnssFix
from ldws_common.times import utc_text
from track_formats.evidence import (
    DATE_LINE,
    SILENCE,
    SILENT_PERIODS,
    GnssLog,
    Means,
    ObservedWarning,
    WarningLog,
)

Spell = tuple[float, float]
Level = tuple[float, float, bool]

_COLUMNS = tuple(field.name for field in fields(GnssFix))
_SAME_TIME = 0.0005  # s: files round their times to a millisecond
_SAME_PLACE = 0.02  # m, for two copies of one fix, which may be rounded differently
_SAME_PATH = 0.1  # m, for a fix against the line between two others
_HARDEST_ACCELERATION = 10.0  # m/s², by which the path may bend away from that line
_METRES_A_DEGREE = 111_320.0
_BETWEEN_MOMENTS = 0.25  # s
_NO_SPAN = "Some parts of the warning log do not show when they were being written."
_OTHER_MEANS = "The parts of the warning log record different means. Only times with all count."
_SOME_INDICATOR = "Only some parts of the warning log show the indicator throughout."


def joined_fixes(logs: Sequence[GnssLog]) -> GnssLog:
    """Of an epoch that is in several parts, the fullest copy is kept: a cut may have halved one."""
    if len(logs) == 1:
        return logs[0]
    distinct = {_identity(log): log for log in logs}
    parts = [distinct[key] for key in sorted(distinct)]
    if len(parts) == 1:
        return parts[0]
    _require_one_path(parts)
    columns = {name: np.concatenate([getattr(log, name) for log in parts]) for name in _COLUMNS}
    by_time = np.argsort(columns["time"], kind="stable")
    epoch = np.cumsum(np.diff(columns["time"][by_time], prepend=-math.inf) > _SAME_TIME)
    missing = np.sum([np.isnan(column[by_time]) for column in columns.values()], axis=0)
    quality = columns["quality"][by_time]
    # Of equally full copies the worse is believed, as among a receiver's own records.
    ranked = np.lexsort((quality, missing, quality == FixQuality.NONE, epoch))
    rows = by_time[ranked[np.diff(epoch[ranked], prepend=0) > 0]]
    return GnssLog(
        **{name: column[rows] for name, column in columns.items()},
        source=" and ".join(_once(log.source for log in parts)),
        losses=dict(sum((Counter(log.losses) for log in parts), Counter())),
        notes=_once(note for log in parts for note in log.notes),
        columns=_headers([log.columns for log in parts]),
        simulated=any(log.simulated for log in parts),
    )


def _identity(log: GnssLog) -> tuple[object, ...]:
    """Equal for a part that is given twice, and sorts the parts by their start."""
    about = repr((log.source, log.losses, log.notes, log.columns, log.simulated))
    return tuple(log.time[:1]), about, *(getattr(log, name).tobytes() for name in _COLUMNS)


def _require_one_path(parts: Sequence[GnssLog]) -> None:
    found = [clash for pair in permutations(parts, 2) if (clash := _first_clash(*pair))]
    if found:
        time, metres = min(found)
        raise InputError(
            f"Two GNSS logs put the vehicle in places {metres:.2f} m apart at {utc_text(time)}",
            "Give only the logs of one receiver, and check the date and time zone of each",
        )


def _first_clash(log: GnssLog, other: GnssLog) -> tuple[float, float] | None:
    """When, and by how many metres. Two receivers need not have their epochs at the same times."""
    known = np.flatnonzero(other.quality != FixQuality.NONE)
    if not len(known):
        return None
    times = other.time[known]
    inside = (log.time >= times[0] - _SAME_TIME) & (log.time <= times[-1] + _SAME_TIME)
    rows = np.flatnonzero(inside & (log.quality != FixQuality.NONE))
    time = log.time[rows]
    after = known[np.searchsorted(times, time - _SAME_TIME).clip(max=len(known) - 1)]
    before = known[(np.searchsorted(times, time + _SAME_TIME, "right") - 1).clip(min=0)]
    since, until = time - other.time[before], other.time[after] - time
    same_epoch = before >= after
    share = np.divide(since, since + until, out=np.zeros(len(time)), where=~same_epoch)

    def apart(own: Floats, theirs: Floats) -> Floats:
        degrees = _wrapped(own[rows] - theirs[before])
        degrees -= share * _wrapped(theirs[after] - theirs[before])
        return _METRES_A_DEGREE * degrees

    east = apart(log.longitude, other.longitude) * np.cos(np.radians(log.latitude[rows]))
    metres = np.hypot(apart(log.latitude, other.latitude), east)
    qualities = np.array([log.quality[rows], other.quality[before], other.quality[after]])
    fixed = (qualities == FixQuality.RTK_FIXED).all(axis=0)
    between = np.where(fixed, _SAME_PATH + _HARDEST_ACCELERATION * since * until / 2, math.inf)
    wrong = np.flatnonzero(metres > np.where(same_epoch, _SAME_PLACE, between))
    return (float(time[wrong[0]]), float(metres[wrong[0]])) if len(wrong) else None


def _wrapped(degrees: Floats) -> Floats:
    return np.asarray((degrees + DATE_LINE) % (2 * DATE_LINE) - DATE_LINE, np.float64)


def joined_warnings(logs: Sequence[WarningLog]) -> WarningLog:
    """On the clock of the earliest part.

    If one part has no span, the whole has none: that part may have been running at any time.
    """
    distinct = {repr(log): log for log in logs}
    parts = sorted((distinct[key] for key in sorted(distinct)), key=_start_in_utc)
    if len(parts) == 1:
        return parts[0]
    period = max(log.period for log in parts)
    seam = max(SILENCE, SILENT_PERIODS * period)
    parts = [_on_clock(log, parts[0].clock_offset) for log in parts]
    parts = [_held_until_the_next(log, parts, seam) for log in parts]
    means = tuple(each for each in get_args(Means) if any(each in log.means for log in parts))
    notes = [note for log in parts for note in log.notes]
    span, gaps = _span_and_gaps(parts, means, notes)
    has_basis = all(log.clock_basis for log in parts)
    events = [log.clock_checked_at for log in parts if log.clock_checked_at is not None]
    roles = _once(role for log in parts for role in log.cab)
    return WarningLog(
        warnings=_joined_cues(cue for log in parts for cue in log.warnings),
        source=" and ".join(_once(log.source for log in parts)),
        span=span,
        gaps=tuple(gaps),
        clock_offset=parts[0].clock_offset,
        clock_basis="; ".join(_once(log.clock_basis for log in parts)) if has_basis else "",
        clock_checked_at=min(events) if has_basis and events else None,
        indicator=_joined_indicator(parts, gaps, notes),
        cab={role: _joined_levels(role, parts, seam) for role in roles},
        columns=_headers([log.columns for log in parts]),
        means=means,
        is_request=any(log.is_request for log in parts),
        period=period,
        notes=_once(notes),
    )


def _start_in_utc(log: WarningLog) -> float:
    return min((start for start, _ in _watched(log)), default=math.inf) - log.clock_offset


def _on_clock(log: WarningLog, offset: float) -> WarningLog:
    by = offset - log.clock_offset

    def moved(spells: Iterable[Spell]) -> tuple[Spell, ...]:
        return tuple((start + by, end + by) for start, end in spells)

    def later(time: float | None) -> float | None:
        return None if time is None else time + by

    return replace(
        log,
        warnings=tuple(
            replace(cue, time=cue.time + by, end_time=later(cue.end_time)) for cue in log.warnings
        ),
        span=log.span and moved([log.span])[0],
        gaps=moved(log.gaps),
        indicator=log.indicator and moved(log.indicator),
        cab={
            role: tuple((start + by, end + by, on) for start, end, on in levels)
            for role, levels in log.cab.items()
        },
        clock_offset=offset,
        clock_checked_at=later(log.clock_checked_at),
    )


def _held_until_the_next(log: WarningLog, parts: Sequence[WarningLog], seam: float) -> WarningLog:
    """A part's last sample holds until the next part's first, as it would in one file.

    What was on at that sample ends just after the span.
    """
    if log.span is None:
        return log
    start, end = log.span
    following = [part.span[0] for part in parts if part.span and part.span[1] > end]
    until = min(following, default=math.inf)
    if not 0 < until - end <= seam:
        return log

    def held(time: float) -> float:
        return max(time, until) if time > end else time

    return replace(
        log,
        span=(start, until),
        warnings=tuple(
            cue if cue.end_time is None else replace(cue, end_time=held(cue.end_time))
            for cue in log.warnings
        ),
        indicator=log.indicator and tuple((first, held(last)) for first, last in log.indicator),
    )


def _watched(log: WarningLog) -> list[Spell]:
    """When it is known to have been running."""
    if log.span:
        return _without([log.span], log.gaps)
    times = [cue.time for cue in log.warnings]
    return [(min(times), max(times))] if times else []


def _span_and_gaps(
    parts: Sequence[WarningLog], means: Sequence[Means], notes: list[str]
) -> tuple[Spell | None, list[Spell]]:
    spans = [log.span for log in parts if log.span]
    if len(spans) < len(parts):
        notes += [_NO_SPAN] if spans else []
        silent = _union(gap for log in parts for gap in log.gaps)
        return None, _without(silent, (spell for log in parts for spell in _watched(log)))
    spans = [span for span in spans if span[1] > span[0]] or spans[:1]
    hull = (min(start for start, _ in spans), max(end for _, end in spans))
    # Where one means went unwatched, the others cannot show that no warning was given.
    groups = [[log for log in parts if each in log.means] for each in means] or [list(parts)]
    notes += [_OTHER_MEANS] if len({log.means for log in parts if _watched(log)}) > 1 else []
    return hull, _union(
        gap
        for group in groups
        for gap in _without([hull], (spell for log in group for spell in _watched(log)))
    )


def _joined_cues(cues: Iterable[ObservedWarning]) -> tuple[ObservedWarning, ...]:
    """Bursts of one signal that touch are one burst, which a cut has divided or repeated."""
    signals: dict[object, list[ObservedWarning]] = defaultdict(list)
    for cue in sorted(cues, key=lambda cue: (cue.time, -cue.time_sigma)):
        signal = signals[cue.side, cue.means, cue.side_only, cue.end_time is None]
        if not signal or cue.time > _end(signal[-1]) + _SAME_TIME:
            signal.append(cue)
        elif cue.end_time is not None:
            signal[-1] = replace(signal[-1], end_time=max(_end(signal[-1]), cue.end_time))
    joined = [cue for signal in signals.values() for cue in signal]
    return tuple(sorted(joined, key=lambda cue: (cue.time, cue.side, cue.means, cue.side_only)))


def _end(cue: ObservedWarning) -> float:
    return cue.time if cue.end_time is None else cue.end_time


def _joined_indicator(
    parts: Sequence[WarningLog], gaps: Sequence[Spell], notes: list[str]
) -> tuple[Spell, ...] | None:
    """Unless it was logged throughout, only as moments, which do not say that it was ever off."""
    spells = _union(spell for log in parts for spell in log.indicator or ())
    logging = [log for log in parts if _logs_the_indicator(log)]
    excused = [*gaps, *(spell for log in logging for spell in _watched(log))]
    others = [log for log in parts if not _logs_the_indicator(log)]
    if logging and all(log.span and not _without([log.span], excused) for log in others):
        return tuple(spells)
    notes += [_SOME_INDICATOR] if logging else []
    moments = (
        np.linspace(start, end, math.ceil((end - start) / _BETWEEN_MOMENTS) + 1).tolist()
        for start, end in spells
    )
    return tuple((time, time) for times in moments for time in times) or None


def _logs_the_indicator(log: WarningLog) -> bool:
    return log.indicator == () or any(end > start for start, end in log.indicator or ())


def _joined_levels(role: str, parts: Sequence[WarningLog], seam: float) -> tuple[Level, ...]:
    own = [log.cab[role] for log in parts if log.cab.get(role)]
    firsts = {levels[0] for levels in own}
    joined: list[Level] = []
    for level in sorted(level for levels in own for level in levels):
        start, end, on = level
        if not joined or start - joined[-1][1] > (seam if level in firsts else 0.0):
            joined.append(level)
            continue
        since, until, was_on = joined[-1]
        if on == was_on:
            joined[-1] = (since, max(until, end), on)
        elif min(until, end) - start > seam:
            raise InputError(
                f"Two logs disagree about the {role.replace('_', ' ')} at {utc_text(start)}",
                "Give only the logs of one vehicle, and check the date and time zone of each",
            )
        else:
            joined[-1:] = [(since, start, was_on), level]
            joined += [(end, until, was_on)] if until > end else []
    return tuple(joined)


def _union(spells: Iterable[Spell]) -> list[Spell]:
    joined: list[Spell] = []
    for start, end in sorted(spells):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(joined[-1][1], end))
        else:
            joined.append((start, end))
    return joined


def _without(spells: Iterable[Spell], holes: Iterable[Spell]) -> list[Spell]:
    left, taken = [], _union(holes)
    for start, end in spells:
        inside = [edge for hole in taken if hole[0] < end and hole[1] > start for edge in hole]
        edges = [start, *inside, end]
        left += [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if b > a]
    return left


def _once(texts: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, texts)))


def _headers(tables: Sequence[dict[str, str]]) -> dict[str, str]:
    roles = _once(role for table in tables for role in table)
    return {role: " and ".join(_once(table.get(role, "") for table in tables)) for role in roles}
