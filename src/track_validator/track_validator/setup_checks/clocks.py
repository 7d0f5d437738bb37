"""A logger's clock and the fixes' stamps, against the runs and against their arrival."""

from collections.abc import Iterator, Sequence

import numpy as np

from ldws_common.arrays import Floats
from ldws_common.signals import SIDES
from ldws_common.times import GPS_AHEAD_OF_UTC
from track_formats.evidence import ObservedWarning
from track_validator.judging.alerts import trains
from track_validator.judging.runs import margin_if_later
from track_validator.judging.trials import Trial
from track_validator.setup_checks.doubts import Doubt, Shift
from track_validator.smoothing import median_of

_MOST = 0.75
_BEYOND_CHANCE = 2  # runs
_FEWEST_TO_FIT = 3  # runs, for a shift that has no known cause
_TRIED = 30  # of the first warnings and runs, for such a shift
_EARLIEST = 2.0  # s before the marking, for a warning that such a shift is to explain
_QUARTER_HOUR = 900.0
_KNOWN_MISTAKES = [GPS_AHEAD_OF_UTC, -GPS_AHEAD_OF_UTC] + [
    _QUARTER_HOUR * quarters for quarters in range(-56, 57) if quarters
]
_DELAYS = (-0.05, 0.5)  # s from a fix's stamp to its arrival, on a computer that has the time
_UNSET_CLOCK = 30.0  # s; a computer that is farther off has not been set, and tells nothing
_JITTER = 0.0015  # s; a receiver's epochs are more regular, even when written in milliseconds
_LATENCY = 0.2  # s from an epoch to its arrival, at the most


def shift_doubts(
    warnings: Sequence[ObservedWarning],
    trials: Sequence[Trial],
    span: tuple[float, float],
    given: float,
) -> Iterator[Doubt]:
    """Two logs have no clock in common, but a mistaken one shows: it moves every warning alike.

    `given` is the offset that has been taken out already.
    """
    if not warnings:
        return
    heads = [train[0] for train in trains(warnings)]
    outside = not any(span[0] <= warning.time <= span[1] for warning in warnings)
    possible = min(len(heads), len(trials))
    whole, tight = _Fit(warnings, trials, np.inf), _Fit(heads, trials, _EARLIEST)
    needed = 1 if outside else whole.count(0.0) + _BEYOND_CHANCE
    if needed <= possible:
        known = max(_KNOWN_MISTAKES, key=whole.count)
        guesses = [w.time - t.departure.reached for w in heads[:_TRIED] for t in trials[:_TRIED]]
        guess = max(sorted(guesses, key=abs), key=tight.count)
        all_sides_wrong = sum(trial.wrong_side for trial in trials) > _MOST * len(trials)
        explained = tight.count(guess)
        if whole.count(known) >= max(needed, explained) and whole.count(known) > _MOST * possible:
            cause = "GPS time against UTC" if abs(known) == GPS_AHEAD_OF_UTC else "a time zone"
            remedy = f"If it is, give --clock-offset={known + given:g}"
            yield _disagreement(f"{known:+g} s ahead, as from {cause}. {remedy}")
            return
        if (
            explained >= max(needed, _FEWEST_TO_FIT)
            and explained >= _MOST * len(heads)
            and not all_sides_wrong
        ):
            remedy = "Measure that, and give --clock-offset or --sync-event"
            yield _disagreement(f"about {guess:+.0f} s ahead. {remedy}")
            return
    if outside:
        message = (
            "The clocks cannot be reconciled: no warning lies within the time of the GNSS log."
        )
        yield Doubt("clock_shift", message, "always")


def _disagreement(how: str) -> Doubt:
    message = f"The clocks disagree: the warnings fit the runs only if their clock is {how}."
    return Doubt("clock_shift", message, "always")


class _Fit:
    """How many drifts would have a warning for their side before the driver turned back."""

    def __init__(
        self, warnings: Sequence[ObservedWarning], trials: Sequence[Trial], earliest: float
    ) -> None:
        self._sides: list[tuple[Floats, Floats]] = []
        for side in SIDES:
            onsets = [w.time for w in warnings if w.side.sign * side.sign >= 0]
            drifts = [trial.departure for trial in trials if trial.departure.side is side]
            windows = [(max(d.start, d.reached - earliest), d.deepest) for d in drifts]
            self._sides.append((np.array(onsets), np.reshape(windows, (-1, 2))))

    def count(self, ahead: float) -> int:
        edges = (np.searchsorted(onsets, windows + ahead) for onsets, windows in self._sides)
        return sum(int(np.count_nonzero(np.diff(pairs))) for pairs in edges)


def stamp_doubts(trials: Sequence[Trial]) -> Iterator[Doubt]:
    """For warnings that are timed apart from the fixes' arrival, so that the stamps are trusted."""
    arrived = [t.departure for t in trials if np.isfinite(t.departure.delay).any()]
    delay = median_of([float(np.nanmin(departure.delay)) for departure in arrived])
    periods = [np.diff(departure.time) for departure in arrived if len(departure.time) > 1]
    jitter = median_of([float(np.median(np.abs(each - np.median(each)))) for each in periods])
    if jitter > _JITTER:
        yield Doubt(
            "stamps",
            f"The fixes' stamps are uneven by {jitter * 1000:.0f} ms, as if made on arrival, which "
            "makes every warning look early. Have the driver stamp them with the receiver's time.",
            later_by(_LATENCY),
        )
    elif abs(delay) < _UNSET_CLOCK and not _DELAYS[0] <= delay <= _DELAYS[1]:
        yield Doubt(
            "stamps",
            f"The fixes were recorded {abs(delay):.2f} s {'after' if delay > 0 else 'before'} "
            "their own stamps. Check the driver's leap seconds, and the computer's clock.",
            later_by(-delay),
        )


def later_by(seconds: float) -> Shift:
    return lambda trial: margin_if_later(trial, seconds) - trial.margin
