"""A stream of samples, kept as its changes and its gaps, so that a steady stream costs nothing."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from ldws_common.times import is_stamp

Value = TypeVar("Value")

MOST_CHANGES = 200_000
MOST_GAPS = 2_000


@dataclass(frozen=True)
class Step(Generic[Value]):
    start: float
    end: float
    value: Value | None  # None where the stream was silent or contradicts itself

    @property
    def duration(self) -> float:
        return self.end - self.start


@dataclass
class _Piece(Generic[Value]):
    times: list[float]
    values: list[Value]
    end: float


class Steps(Generic[Value]):
    def __init__(self, longest_gap: float) -> None:
        self._longest_gap = longest_gap
        self._pieces: list[_Piece[Value]] = []
        self._changes = 0
        self.overflowed = False
        self.latest = -float("inf")  # the stamp that came last

    @classmethod
    def of(cls, steps: Iterable[Step[Value]]) -> "Steps[Value]":
        """From steps in order of time."""
        made = cls(0.0)
        for step in steps:
            if step.value is not None and step.duration > 0:
                if step.start != made.latest:
                    made._pieces.append(_Piece([], [], step.end))
                piece = made._pieces[-1]
                if piece.values[-1:] != [step.value]:
                    piece.times.append(step.start)
                    piece.values.append(step.value)
                made.latest = piece.end = step.end
        return made

    def __bool__(self) -> bool:
        return bool(self._pieces)

    def add(self, time: float, value: Value) -> None:
        if self.overflowed or not is_stamp(time):
            return
        if 0 <= time - self.latest <= self._longest_gap:
            piece = self._pieces[-1]
            piece.end = time
            if value != piece.values[-1]:
                piece.times.append(time)
                piece.values.append(value)
                self._changes += 1
        else:
            if self._pieces and self._pieces[-1].times[0] == self.latest:
                self._pieces.pop()  # a lone sample covers no time
            self._pieces.append(_Piece([time], [value], time))
        self.latest = time
        self.overflowed = self._changes > MOST_CHANGES or len(self._pieces) > MOST_GAPS

    @property
    def revision(self) -> tuple[int, int]:
        """It changes when the value does, or the stream breaks off."""
        return self._changes, len(self._pieces)

    def moved(self, to_time: Callable[[float], float]) -> "Steps[Value]":
        """On another clock."""
        made = Steps.of(Step(to_time(s.start), to_time(s.end), s.value) for s in self.whole())
        made.overflowed = self.overflowed
        return made

    @property
    def end(self) -> float:
        return max((piece.end for piece in self._spanning()), default=0.0)

    def whole(self) -> list[Step[Value]]:
        return self.between(min((p.times[0] for p in self._spanning()), default=0.0), self.end)

    def _spanning(self) -> list[_Piece[Value]]:
        return [piece for piece in self._pieces if piece.end > piece.times[0]]

    def between(self, start: float, end: float) -> list[Step[Value]]:
        """Steps that tile the interval. A time that the stream went through twice is unknown."""
        pieces = [p for p in self._pieces if p.times[0] < end and p.end > start]
        pieces.sort(key=lambda piece: piece.times[0])
        steps: list[Step[Value]] = []
        told = claimed = start
        for index, piece in enumerate(pieces):
            following = pieces[index + 1].times[0] if index + 1 < len(pieces) else end
            first, last = max(claimed, piece.times[0]), min(piece.end, following)
            claimed = max(claimed, piece.end)
            if first < last:
                steps += [Step(told, first, None)] if told < first else []
                steps += _cut(piece, first, last)
                told = last
        return [*steps, Step(told, end, None)] if told < end else steps

    def covers(self, start: float, end: float) -> bool:
        return all(step.value is not None for step in self.between(start, end))


def _cut(piece: _Piece[Value], start: float, end: float) -> Iterable[Step[Value]]:
    first, stop = bisect_right(piece.times, start) - 1, bisect_left(piece.times, end)
    edges = [start, *piece.times[first + 1 : stop], end]
    values = piece.values[first:stop]
    return (Step(a, b, v) for a, b, v in zip(edges, edges[1:], values, strict=False) if a < b)
