"""How far the margins of like runs fell, and how well that is known."""

import math
from collections.abc import Sequence
from statistics import fmean, pvariance
from typing import NamedTuple

from track_report.gate.groups import Like, rate_of, valid_runs
from track_report.review.truth import limit_line
from track_validator.limits import Limits
from track_validator.result import Result, Run

_COVERAGE = 2.0  # as of a run's own uncertainty
_FRAME_PERIOD = 0.05  # s: a warning waits for a frame, evenly for anything up to this long
_USUAL_SLOPE = 0.5  # s: the deviation of margin against rate, where the baseline cannot show it
_LEAST_SCATTER = 0.015  # m from run to run that any camera has, though single runs cannot show it


class Fall(NamedTuple):
    metres: float
    uncertainty: float  # expanded


class Yardstick:
    """What the baseline shows of how margins change with the rate, and from run to run."""

    def __init__(self, baseline: Result, result: Result, alike: Sequence[Sequence[Run]]) -> None:
        self._limits, self._is_sweep = Limits.of(baseline.protocol), baseline.kind == "sweep"
        self._has_widths = all(r.marking_width for r in valid_runs(baseline) + valid_runs(result))
        runs = valid_runs(baseline)
        sides = [[run for run in runs if run.side == side] for side in ("left", "right")]
        points = self._centred(sides)
        weight = sum(rate**2 for rate, _ in points) + (_LEAST_SCATTER / _USUAL_SLOPE) ** 2
        self._slope = sum(rate * margin for rate, margin in points) / weight
        misses = [margin - self._slope * rate for rate, margin in self._centred(alike)]
        freedom = len(misses) - sum(1 for runs in alike if _warned(runs))
        self._scatter = math.sqrt(sum(miss**2 for miss in misses) / freedom) if freedom else 0.0
        self._slope_sigma = max(self._scatter, _LEAST_SCATTER) / math.sqrt(weight)

    def fall(self, sets: Sequence[Like], means: str = "") -> Fall | None:
        """The mean over the sets: at the warning, or when the driver had this one of its means."""
        warned = (Like(_warned(like.before, means), _warned(like.after, means)) for like in sets)
        sets = [like for like in warned if like.before and like.after]
        if not sets:
            return None

        def mean_margin(runs: Sequence[Run]) -> float:
            return fmean(self._margin(run, means) for run in runs)

        metres = fmean(mean_margin(before) - mean_margin(after) for before, after in sets)
        faster = fmean(fmean(map(rate_of, b)) - fmean(map(rate_of, a)) for b, a in sets)
        variance = sum(self._random_variance(runs) for like in sets for runs in like)
        variance = variance / len(sets) ** 2 + (self._slope_sigma * faster) ** 2
        if not self._is_sweep:  # a day's runs share its survey and its rig, so none averages out
            for day in zip(*sets, strict=True):
                variance += fmean(_sigma(run) for runs in day for run in runs) ** 2
        return Fall(metres - self._slope * faster, _COVERAGE * math.sqrt(variance))

    def _random_variance(self, runs: Sequence[Run]) -> float:
        """Of their mean. Each run of a sweep has its own survey and noise."""
        least = fmean(
            (rate_of(run) * _FRAME_PERIOD) ** 2 / 12 + (_sigma(run) ** 2 if self._is_sweep else 0.0)
            for run in runs
        )
        return max(least + _LEAST_SCATTER**2, self._scatter**2) / len(runs)

    def _margin(self, run: Run, means: str = "") -> float:
        """To the marking's inner edge, as wider paint moves the limit line and not the warning."""
        paint = limit_line(run, self._limits) if self._has_widths else 0.0
        lag = max(run.means_lag.get(means, 0.0), 0.0)  # what comes earlier is no warning yet
        return (run.margin or 0.0) - paint - rate_of(run) * lag

    def _centred(self, groups: Sequence[Sequence[Run]]) -> list[tuple[float, float]]:
        """Each run's rate and margin, less the means of its group."""
        points: list[tuple[float, float]] = []
        for runs in filter(None, map(_warned, groups)):
            rate, margin = fmean(map(rate_of, runs)), fmean(map(self._margin, runs))
            points += ((rate_of(run) - rate, self._margin(run) - margin) for run in runs)
        return points


def slowing(sets: Sequence[Like], means: str) -> Fall | None:
    """The way that this means lost against each of the others; of those, the least.

    Both are timed in one run, so neither ground truth nor the wait for a frame blurs it.
    """
    before, after = ([run for runs in day for run in runs] for day in zip(*sets, strict=True))
    falls = []
    for other in sorted({each for run in before for each in run.means_lag} - {means}):
        days = [_warned(_warned(runs, means), other) for runs in (before, after)]
        if all(days):
            then, now = ([r.means_lag[means] - r.means_lag[other] for r in runs] for runs in days)
            rate = fmean(map(rate_of, days[1]))
            variance = rate**2 * sum(pvariance(lags) / len(lags) for lags in (then, now))
            variance += sum(
                2 * fmean(r.budget.get("timing", 0) for r in runs) ** 2 for runs in days
            )
            falls.append(Fall(rate * (fmean(now) - fmean(then)), _COVERAGE * math.sqrt(variance)))
    return min(falls, default=None)


def _warned(runs: Sequence[Run], means: str = "") -> list[Run]:
    return [run for run in runs if run.margin is not None and (not means or means in run.means_lag)]


def _sigma(run: Run) -> float:
    return (run.uncertainty or 0.0) / _COVERAGE
