"""Which signals to the driver are warnings (5.4.1), whatever recorded them."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import get_args

from ldws_common import r130
from ldws_common.signals import Cue, Side
from track_formats.evidence import Means, ObservedWarning
from track_validator import criteria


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
    several = len({*recorded, *(means for cue in joined for means in cue.means)}) > 1
    return _merged(_pulses(joined, several))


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
    for time, until in zip(changes, [*changes[1:], math.inf], strict=False):
        new = starting.get(time, [])
        on = [cue for cue in on if _lasts_until(cue) > time] + new
        listed = [cue for cue in new if cue.end_time is None]
        sigma = max((cue.time_sigma for cue in new), default=0.0)
        for row in listed:
            together = [cue for cue in on if fits(cue, row.side)]
            if not row.means or _is_warning(together, several):
                yield ObservedWarning(time, row.side, _means(together), sigma)
        lasting = [cue for cue in on if cue.end_time is not None]
        if _is_warning(lasting, several):
            end = min(until, max(map(end_of, lasting)))
            yield ObservedWarning(time, _side(lasting), _means(lasting), sigma, end)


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


def _means(on: Sequence[ObservedWarning]) -> tuple[Means, ...]:
    return tuple(means for means in get_args(Means) if any(means in cue.means for cue in on))


def _side(on: Sequence[ObservedWarning]) -> Side:
    """What the driver was shown comes before what a flag says."""
    for cues in ([cue for cue in on if cue.means], on):
        sides = {cue.side for cue in cues} - {Side.NONE}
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
                means=_means([last, pulse]),
                end_time=max(end_of(last), end_of(pulse)),
            )
        else:
            warnings.append(pulse)
    return warnings
