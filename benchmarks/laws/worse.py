"""Law 2: worse is never better."""

from itertools import pairwise

from laws.draw import drawn, pick, without_faults
from laws.report import Report

_ORDER = ("fail", "incomplete", "pass")
_CASES = {
    "in time": "a warning brought forward",
    "late": "a warning delayed",
    "later": "a warning delayed",
    "missing": "a warning removed",
}


def check(seed, random):
    """One drift's warning goes down a ladder, from its very start to not coming at all."""
    # With a wrong clock, a later warning may rightly be seen in a drift that it was not in before.
    report, day = Report(), drawn(seed).erring(clock=0.0, clock_drift=0.0, delay=0.0)
    if random.random() < 0.7:  # so that this one warning decides
        day = without_faults(day)
    seen = [a for a in day.alerts if a.course is not None and day.has_fixes(a.onset)]
    seen = [alert for alert in seen if day.is_logged(alert.onset)]
    if not seen:
        return report
    number = pick(random, seen).course
    ladder = _ladder(day.trip.courses[number], random)
    verdicts = [(name, day.but(onsets={number: at}).result.verdict) for name, at in ladder.items()]
    for (better, was), (worse, now) in pairwise(verdicts):
        breach = f"drift {number} gives {was} when {better}, and {now} when {worse}: {ladder}"
        report.tried(_CASES[worse], _ORDER.index(now) > _ORDER.index(was) and breach)
    return report


def _ladder(course, random):
    due = course.first(course.margin < 0) or course.turned
    first = min(course.under_way, due)
    early, in_time = sorted(first + random.random(2) ** (3, 1) * (due - first))
    late, later = sorted(due + random.random(2) ** 2 * (course.ended - due))
    return {"early": early, "in time": in_time, "late": late, "later": later, "missing": None}
