"""A logger's clock, the fixes' stamps and the outputs' delays, against the runs."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from statistics import median

import numpy as np

from ldws_common.arrays import Floats
from ldws_common.signals import SIDES
from ldws_common.times import GPS_AHEAD_OF_UTC
from track_formats.evidence import ObservedWarning
from track_validator import criteria
from track_validator.cab import Cab, Logger
from track_validator.reasons import Reason
from track_validator.rules.findings.doubts import Correction, Doubt
from track_validator.rules.trials import Trial
from track_validator.rules.warnings import fits, trains
from track_validator.smoothing import median_of


def clock_shift(
    warnings: Sequence[ObservedWarning],
    runs: Sequence[Trial],
    logger: Logger,
    *,
    outside: bool,
    watched: bool,
) -> Reason | None:
    """Two logs have no clock in common, but a mistaken one shows: it moves every warning alike.

    The warnings are in GNSS time by the logger's stated offset, and may all be `outside` the fixes.
    """
    heads = [train[0] for train in trains(warnings)]
    possible = min(len(heads), len(runs))
    whole, tight = _Fit(warnings, runs, math.inf), _Fit(heads, runs, criteria.IMMINENT)
    needed = 1 if outside else whole.count(0.0) + criteria.SHIFT_GAINS
    if needed <= possible:
        zones = np.arange(-criteria.FARTHEST_ZONE, criteria.FARTHEST_ZONE + 1, criteria.ZONE_STEP)
        known = max([GPS_AHEAD_OF_UTC, -GPS_AHEAD_OF_UTC, *zones[zones != 0]], key=whole.count)
        tried = int(criteria.SHIFTS_TRIED)
        guesses = [w.time - t.departure.reached for w in heads[:tried] for t in runs[:tried]]
        guess = max(sorted(guesses, key=abs), key=tight.count)
        by_known, by_guess = whole.count(known), tight.count(guess)
        explains = (
            by_known >= max(needed, by_guess) and by_known > criteria.SHIFT_EXPLAINS * possible
        )
        if explains and (outside or whole.is_best(known)):
            code = "shift_by_leap" if abs(known) == GPS_AHEAD_OF_UTC else "shift_by_zone"
            return Reason(code, seconds=known, offset=known + logger.ahead)
        sides_wrong = sum(run.wrong_side for run in runs) > criteria.SHIFT_EXPLAINS * len(runs)
        enough = max(needed, criteria.SHIFT_FEWEST, criteria.SHIFT_EXPLAINS * len(heads))
        # On a clock that is known, warnings that all come seconds late are the system's.
        if by_guess >= enough and not sides_wrong and (outside or not logger.clock_basis):
            return Reason("shift_unknown", seconds=guess)
    # A record that was running during the runs may just lack their warnings.
    return Reason("clocks_apart") if outside and not watched else None


class _Fit:
    """How many drifts would have a warning for their side before the driver turned back."""

    def __init__(
        self, warnings: Sequence[ObservedWarning], runs: Sequence[Trial], earliest: float
    ) -> None:
        self._sides: list[tuple[Floats, Floats]] = []
        for side in SIDES:
            onsets = [warning.time for warning in warnings if fits(warning, side)]
            drifts = [run.departure for run in runs if run.side is side]
            windows = [(max(d.approach, d.reached - earliest), d.deepest) for d in drifts]
            self._sides.append((np.array(onsets), np.reshape(windows, (-1, 2))))

    def count(self, ahead: float) -> int:
        edges = (np.searchsorted(onsets, windows + ahead) for onsets, windows in self._sides)
        return sum(int(np.count_nonzero(np.diff(pairs))) for pairs in edges)

    def is_best(self, ahead: float) -> bool:
        """Where warnings are many, shifts that have no cause fit just as well."""
        others = np.arange(criteria.SWING_TIME, GPS_AHEAD_OF_UTC, criteria.CLOCK_STEP)
        return self.count(ahead) > max(self.count(ahead + by) for by in (*others, *-others))


def stamp_doubts(runs: Sequence[Trial]) -> Iterator[Doubt]:
    """For warnings that are timed apart from the fixes' arrival, so that the stamps are trusted."""
    arrived = [run.departure for run in runs if np.isfinite(run.departure.delay).any()]
    delay = median_of([float(np.nanmin(departure.delay)) for departure in arrived])
    periods = [np.diff(departure.time) for departure in arrived if len(departure.time) > 1]
    jitter = median_of([float(np.median(np.abs(each - np.median(each)))) for each in periods])
    plausible = criteria.EARLIEST_FIX <= delay <= criteria.LATEST_FIX
    if jitter > criteria.STAMP_JITTER:
        reason = Reason("stamps_uneven", seconds=jitter)
        yield Doubt("stamps", reason, _later_by(criteria.LONGEST_LATENCY))
    elif abs(delay) < criteria.UNSET_CLOCK and not plausible:
        yield Doubt("stamps", Reason("stamps_off", later=delay), _later_by(-delay))


def output_delays(cab: Cab) -> tuple[list[Doubt], list[Reason]]:
    """How late the witness saw our own HMI's outputs: the doubts, and the checks that agreed."""
    doubts, checks = [], []
    for means, seen in cab.witnessed_onsets.items():
        pairs = [
            (switching.delay, max(seen[first] - switching.time, 0.0))
            for switching in cab.switchings
            if switching.means == means
            and (first := bisect_left(seen, switching.time - criteria.OUTPUT_LEAD)) < len(seen)
            and seen[first] < switching.time + criteria.WARNING_PAUSE
        ]
        if not pairs:
            continue
        stated, measured = map(median, zip(*pairs, strict=True))
        delay = Reason("delay", means=means, stated=stated, measured=measured, count=len(pairs))
        if measured > stated + criteria.WITNESS_RESOLUTION:
            reason = Reason("delay_understated", seconds=measured - stated, delay=delay)
            doubts.append(Doubt("delays", reason, _later_by(measured - stated), about=means))
        else:
            checks.append(delay)
    return doubts, checks


def _later_by(seconds: float) -> Correction:
    return lambda trial: trial.delayed(seconds)
