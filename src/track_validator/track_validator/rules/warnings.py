"""Which signals to the driver are warnings (5.4.1), whatever recorded them."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from ldws_common import r130
from ldws_common.signals import Cue, Lamp, Side
from track_formats.evidence import Means, ObservedWarning
from track_validator import criteria
from track_validator.cab import Cab


def end_of(warning: ObservedWarning) -> float:
    return warning.time if warning.end_time is None else warning.end_time


def fits(warning: ObservedWarning, side: Side) -> bool:
    """Whether it does not point the other way."""
    return warning.side.sign * side.sign >= 0


def warnings_of(
    cues: Iterable[ObservedWarning], recorded: Collection[Means] = ()
) -> list[ObservedWarning]:
    """One for each train of pulses, in order. `recorded` are the means that were watched.

    A record of one means alone counts as it is, since it may have missed another.
    """
    joined = _joined(cues)
    return _merged(_pulses(joined, several=len({*recorded, *means_of(joined)}) > 1))


class Signals:
    """The cab's cues, on its clock. A lamp that says "off" or "failed" is none (5.4.1.1)."""

    def __init__(self, cab: Cab) -> None:
        self.recorded = {*cab.means, *means_of(cab.cues)}
        self.cues = _joined(cue for cue in cab.cues if not _is_tell_tale(cue, cab))
        if len(self.recorded) > 1:
            self.cues = [cue for cue in self.cues if not _was_lit_unseen(cue, cab)]
        self._starts = np.array([cue.time for cue in self.cues])
        self._ends = np.array([_lasts_until(cue) for cue in self.cues])

    def warnings(self) -> list[ObservedWarning]:
        """Of the whole day. A lamp that has long been lit is no second means."""
        cues = [_cut_short(cue) for cue in self.cues] if len(self.recorded) > 1 else self.cues
        return warnings_of(cues, self.recorded)

    def count_unused(self) -> int:
        """Law 7: how many cues were never part of a warning."""
        used = np.zeros(len(self.cues), bool)
        for warning in self.warnings():
            used |= (self._starts <= end_of(warning)) & (self._ends >= warning.time)
        return int(np.count_nonzero(~used))

    def around(self, start: float, end: float, lit_since: float = 0.0) -> list[ObservedWarning]:
        """The warnings that are on in between, without a lamp that was lit before `lit_since`."""
        near = (self._starts <= end) & (self._ends >= start - criteria.WARNING_PAUSE)
        cues = (self.cues[index] for index in np.flatnonzero(near))
        fresh = (cue for cue in cues if cue.means != ("optical",) or cue.time >= lit_since)
        return warnings_of(fresh, self.recorded)

    def lags(self, warning: ObservedWarning) -> dict[str, float]:
        """How long after its onset each of its means came. A quick means hides a slow one."""
        end = end_of(warning) + criteria.PULSE_PAUSE
        near = np.flatnonzero((self._starts <= end) & (self._ends > warning.time))
        cues = [self.cues[index] for index in near if fits(self.cues[index], warning.side)]
        return {
            means: min(onsets) - warning.time
            for means in warning.means
            if (onsets := [cue.time for cue in cues if means in cue.means])
        }


def shifted(warning: ObservedWarning, by: float) -> ObservedWarning:
    return replace(warning, time=warning.time + by, end_time=end_of(warning) + by)


def trains(warnings: Iterable[ObservedWarning]) -> list[list[ObservedWarning]]:
    """Warnings in order, grouped where they may be slow pulses of one."""
    found: list[list[ObservedWarning]] = []
    for warning in warnings:
        last = found[-1][-1] if found else None
        soon = last and warning.time - end_of(last) < criteria.SLOW_PULSE_PAUSE
        if last and soon and last.side == warning.side:
            found[-1].append(warning)
        else:
            found.append([warning])
    return found


def _cut_short(cue: ObservedWarning) -> ObservedWarning:
    is_long = cue.means == ("optical",) and end_of(cue) - cue.time > criteria.LONGEST_WARNING
    return replace(cue, end_time=cue.time + criteria.LONGEST_WARNING) if is_long else cue


def _was_lit_unseen(cue: ObservedWarning, cab: Cab) -> bool:
    """A lamp that is on when its record begins may always be."""
    before = (cue.time - criteria.LAMP_NOTICEABLE, cue.time)
    return cue.means == ("optical",) and not all(each.covers(*before) for _, each in cab.records)


def _is_tell_tale(cue: ObservedWarning, cab: Cab) -> bool:
    if cue.means != ("optical",):
        return False
    lamp = cab.lamp.between(cue.time, min(end_of(cue), cue.time + criteria.LAMP_NOTICEABLE))
    return bool(lamp) and all(step.value is Lamp.CONSTANT for step in lamp)


def _joined(cues: Iterable[ObservedWarning]) -> list[ObservedWarning]:
    """The beeps or flashes of one signal as one cue, so that two signals need not keep time."""
    channels: dict[object, list[ObservedWarning]] = defaultdict(list)
    for cue in sorted(cues, key=lambda cue: (cue.time, end_of(cue))):
        channel = channels[cue.side, cue.means, cue.side_only, cue.end_time is None]
        ended = channel[-1].end_time if channel else None
        if ended is not None and cue.time - ended < criteria.PULSE_PAUSE:
            channel[-1] = replace(channel[-1], end_time=max(ended, end_of(cue)))
        else:
            channel.append(cue)
    return [cue for channel in channels.values() for cue in channel]


def _pulses(cues: Sequence[ObservedWarning], several: bool) -> Iterator[ObservedWarning]:
    """Each stretch between two changes in which the cues that are on make a warning."""
    starting = defaultdict(list)
    for cue in cues:
        starting[cue.time].append(cue)
    changes = sorted({*starting, *(end_of(cue) for cue in cues)})
    on: list[ObservedWarning] = []
    last_listed = -math.inf
    for time, until in zip(changes, [*changes[1:], math.inf], strict=False):
        new = starting.get(time, [])
        on = [cue for cue in on if _lasts_until(cue) > time] + new
        if time - last_listed >= criteria.WARNING_PAUSE:  # a row is a means of one warning only
            on = [cue for cue in on if cue.end_time is not None or cue.time > last_listed]
        listed = [cue for cue in new if cue.end_time is None]
        sigma = max((cue.time_sigma for cue in new), default=0.0)
        for row in listed:
            together = [cue for cue in on if fits(cue, row.side)]
            if not row.means or _is_warning(together, several):
                last_listed = time
                yield ObservedWarning(time, row.side, means_of(together), sigma)
        lasting = [cue for cue in on if cue.end_time is not None]
        if _is_warning(lasting, several):
            end = min(until, max(map(end_of, lasting)))
            yield ObservedWarning(time, _side(lasting), means_of(lasting), sigma, end)


def _lasts_until(cue: ObservedWarning) -> float:
    return cue.time + criteria.LISTED_MEANS_LASTS if cue.end_time is None else cue.end_time


def _is_warning(on: Sequence[ObservedWarning], several: bool) -> bool:
    if not several:
        return any(not cue.side_only for cue in on)
    acoustic, haptic = _shown(on, "acoustic"), _shown(on, "haptic")
    opposed = {acoustic, haptic} == {Cue.LEFT, Cue.RIGHT}
    optical = _shown(on, "optical") is not Cue.OFF
    return not opposed and r130.meets_5_4_1(optical=optical, acoustic=acoustic, haptic=haptic)


def _shown(on: Sequence[ObservedWarning], means: Means) -> Cue:
    sides = {cue.side for cue in on if means in cue.means}
    if sides in ({Side.LEFT}, {Side.RIGHT}):
        return Cue[sides.pop().name]
    return Cue.UNDIRECTED if sides else Cue.OFF


def means_of(on: Sequence[ObservedWarning]) -> tuple[Means, ...]:
    return tuple(means for means in get_args(Means) if any(means in cue.means for cue in on))


def _side(on: Sequence[ObservedWarning]) -> Side:
    """What the driver was shown comes before what a flag says."""
    for is_shown in (True, False):
        sides = {cue.side for cue in on if bool(cue.means) == is_shown} - {Side.NONE}
        if len(sides) == 1:
            return sides.pop()
    return Side.NONE


def _merged(pulses: Iterable[ObservedWarning]) -> list[ObservedWarning]:
    """So that a later pulse is not taken for an onset."""
    warnings: list[ObservedWarning] = []
    for pulse in pulses:
        last = warnings[-1] if warnings else None
        if last and fits(pulse, last.side) and pulse.time - end_of(last) < criteria.WARNING_PAUSE:
            warnings[-1] = replace(
                last,
                side=last.side or pulse.side,
                means=means_of([last, pulse]),
                end_time=max(end_of(last), end_of(pulse)),
            )
        else:
            warnings.append(pulse)
    return warnings
