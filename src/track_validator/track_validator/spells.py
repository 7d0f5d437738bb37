"""Stretches of time, as pairs of start and end that are in order and do not overlap."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence

Spell = tuple[float, float]


def united(spells: Iterable[Spell], bridge: float = 0.0) -> list[Spell]:
    """From spells in any order. Those that are no farther apart than `bridge` become one."""
    found: list[Spell] = []
    for start, end in sorted(spells):
        if found and start - found[-1][1] <= bridge:
            found[-1] = (found[-1][0], max(end, found[-1][1]))
        else:
            found.append((start, end))
    return found


def spell_at(spells: Sequence[Spell], time: float, slack: float = 0.0) -> Spell | None:
    index = bisect_right(spells, time + slack, key=lambda spell: spell[0]) - 1
    return spells[index] if index >= 0 and time <= spells[index][1] + slack else None


def seconds_outside(spells: Sequence[Spell], others: Sequence[Spell]) -> float:
    return _seconds(united([*spells, *others])) - _seconds(others)


def _seconds(spells: Iterable[Spell]) -> float:
    return sum(end - start for start, end in spells)
