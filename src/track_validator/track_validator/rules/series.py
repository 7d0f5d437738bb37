"""The runs taken together: the verdict of test 6.5, and the run that would help most."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations

from ldws_common import r130
from ldws_common.signals import SIDES, Side
from track_validator import criteria
from track_validator.limits import Limits
from track_validator.reasons import Reason
from track_validator.result import Outcome
from track_validator.rules.outcomes import TestOutcome
from track_validator.rules.trials import Trial
from track_validator.truth.rates import Rate


def verdict_of(trials: Sequence[Trial], limits: Limits) -> Outcome:
    """None fails, no miss stands, and enough pass on each side at different rates."""
    spreads = [is_clear for _, is_clear in _spreads(trials, limits)]
    if any(spreads) or any(trial.verdict == "fail" for trial in trials):
        return "fail"
    wanting = any(len(_rates_done(trials, side, limits)) < limits.rates_a_side for side in SIDES)
    return "incomplete" if wanting or spreads or unsettled(trials, limits) else "pass"


def judge_series(trials: Sequence[Trial], limits: Limits) -> TestOutcome:
    verdict, spreads = verdict_of(trials, limits), list(_spreads(trials, limits))
    standing, reasons = unsettled(trials, limits), misses(trials, limits)
    if verdict == "fail":
        failed = [
            Reason("run_failed", number=number, side=trial.side.word, why=trial.reasons())
            for number, trial in enumerate(trials, 1)
            if trial.verdict == "fail"
        ]
        clear = [why for why, is_clear in spreads if is_clear]
        return TestOutcome("fail", [*failed, *clear[:2], *reasons])
    if verdict == "pass":
        return TestOutcome("pass", reasons)
    done = {side: _rates_done(trials, side, limits) for side in SIDES}
    wanting = [side for side in SIDES if len(done[side]) < limits.rates_a_side]
    reasons += [why for why, _ in spreads[:2]]
    reasons += [
        Reason("runs_wanting", side=side.word, done=len(done[side]), runs=limits.runs_a_rate)
        for side in wanting
    ]
    tried = [trial.verdict for trial in trials if not trial.apart]
    reasons += [
        Reason("runs_uncounted", count=count, total=len(tried), verdict=outcome)
        for outcome, count in Counter(tried).items()
        if outcome != "pass"
    ]
    if wanting:
        side, speed = wanting[0], sum(limits.speeds) / 2
        rate, hindrance = _next_rate(done[side], limits), _hindrance(trials, side)
    elif standing:
        again = trials[standing[0]]
        side, speed, rate, hindrance = again.side, again.speed, round(again.rate.value, 2), None
    else:
        return TestOutcome("incomplete", reasons, Reason("narrow_uncertainty"))
    kmh = round(speed / r130.KMH)
    step = Reason("drift", side=side.word, kmh=kmh, rate=rate, hindrance=hindrance)
    return TestOutcome("incomplete", reasons, step)


def unsettled(trials: Sequence[Trial], limits: Limits) -> list[int]:
    """Law 1: which misses failed no run, and have been neither excluded nor repeated since."""
    return [
        index
        for index, trial in enumerate(trials)
        if trial.missed
        and not trial.excluded
        and trial.verdict != "fail"
        and sum(_repeats(later, trial, limits) for later in trials[index + 1 :])
        < _repeats_needed(trial)
    ]


def misses(trials: Sequence[Trial], limits: Limits) -> list[Reason]:
    """Each miss that failed no run, those that stand first."""
    standing, found = unsettled(trials, limits), []
    for index in sorted(range(len(trials)), key=lambda index: index not in standing):
        trial = trials[index]
        if trial.missed and trial.verdict != "fail":
            settled = "miss_excluded" if trial.excluded else "miss_repeated"
            found.append(
                Reason(
                    "miss_stands" if index in standing else settled,
                    number=index + 1,
                    side=trial.side.word,
                    kmh=trial.speed / r130.KMH,
                    rate=trial.rate.value,
                    shortfall=trial.shortfall,
                    repeats=_repeats_needed(trial),
                )
            )
    return found


def _repeats_needed(trial: Trial) -> int:
    """One warning in time says little of a system that has been seen to miss."""
    return int(criteria.REPEATS_OF_A_MISS) if trial.clearly_late else 1


def _repeats(later: Trial, miss: Trial, limits: Limits) -> bool:
    conclusive = later.warning_required and later.measured and later.in_time and not later.excluded
    if not (conclusive and later.departure.crossed_marking and later.side is miss.side):
        return False
    at_test_speed = all(limits.speeds[0] <= t.speed <= limits.speeds[1] for t in (later, miss))
    same_speed = abs(later.speed - miss.speed) <= criteria.SAME_SPEED * r130.KMH
    same_rate = any(_alike(rate, miss.rate, limits) for rate in _compared_rates(later, limits))
    return same_rate and (at_test_speed or same_speed)


def _compared_rates(trial: Trial, limits: Limits) -> tuple[Rate, Rate]:
    """The rate by which a warned run is compared with others, and the rate that it built up to.

    Law 2: a steady drift has one rate, whenever it is warned of, for all noise and weaving.
    """
    rate, (value, uncertainty) = trial.rate, trial.rate_at_marking
    at_marking = Rate(min(max(value, limits.rates[0]), limits.rates[1]), uncertainty)
    gentle, brisk = sorted((rate, trial.rate_at_marking))
    if not _differ(gentle, brisk, limits):
        return at_marking, at_marking
    early = trial.warning is not None and trial.warning.time < trial.departure.reached
    return rate, at_marking if early and value > rate.value else rate


def _rates_done(trials: Sequence[Trial], side: Side, limits: Limits) -> list[float]:
    """As many different rates as there are at which enough runs have passed."""
    passed = [trial for trial in trials if trial.side is side and trial.verdict == "pass"]
    compared = [_compared_rates(trial, limits) for trial in passed]
    best: list[float] = []
    for rates in map(sorted, zip(*compared, strict=True)):
        # The gentlest run may be too uncertain to differ from any other.
        for first in range(len(rates)):
            best = max(best, _different(rates[first:], limits), key=len)
            if len(best) >= limits.rates_a_side:
                return best
    return best


def _different(rates: Sequence[Rate], limits: Limits) -> list[float]:
    found: list[float] = []
    group: list[Rate] = []
    last = None
    for rate in rates:
        if last is None or _differ(last, rate, limits):
            group = [*(other for other in group if _alike(other, rate, limits)), rate]
            if len(group) == limits.runs_a_rate:
                found.append(group[0].value)
                group, last = [], rate
    return found


def _alike(one: Rate, other: Rate, limits: Limits) -> bool:
    return round(abs(one.value - other.value), 6) < limits.rates_differ_by


def _differ(gentle: Rate, brisk: Rate, limits: Limits) -> bool:
    unsure = math.hypot(gentle.uncertainty, brisk.uncertainty)
    return not _alike(gentle, brisk, limits) and brisk.value - gentle.value > unsure


def _spreads(trials: Sequence[Trial], limits: Limits) -> Iterator[tuple[Reason, bool]]:
    """Valid runs at one side and rate that may not repeat within the band, and if that is clear."""
    if limits.band is None:
        return
    warned = [(n, t) for n, t in enumerate(trials, 1) if t.warning and t.verdict != "invalid"]
    for (first, one), (second, other) in combinations(warned, 2):
        if one.side is other.side and _alike(one.rate, other.rate, limits):
            apart = abs(one.margin - other.margin)
            unsure = math.hypot(one.uncertainty, other.uncertainty)
            if apart + unsure > limits.band:
                figures = {"apart": apart, "unsure": unsure, "band": limits.band}
                reason = Reason("spread", first=first, second=second, **figures)
                yield reason, apart - unsure > limits.band


def _next_rate(done: Sequence[float], limits: Limits) -> float:
    """Of those that the driver is asked for, the gentlest that has not been done."""
    asked = list(limits.asked_rates)
    for rate in done:
        asked.remove(min((abs(each - rate), each) for each in asked)[1])
    return asked[0]


def _hindrance(trials: Sequence[Trial], side: Side) -> Reason | None:
    """What has most often kept a run to this side from counting, since the last that passed."""
    since: list[Reason] = []
    for trial in trials:
        if trial.side is side and not (trial.apart or trial.excluded):
            since = [*since, *trial.reasons()] if trial.verdict != "pass" else []
    counts = Counter(reason.code for reason in since)
    return max(reversed(since), key=lambda reason: counts[reason.code], default=None)
