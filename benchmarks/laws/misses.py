"""Law 1: no miss disappears."""

from dataclasses import replace

from laws import truth
from laws.day import Mistakes, exclusion_reason
from laws.draw import drawn, pick
from laws.report import Report
from laws.route import Pass


def check(seed, random):
    report, day = Report(), drawn(seed)
    # A mistake that hides a miss is the business of law 4.
    day = day.but(mistakes=Mistakes(floats=day.mistakes.floats))
    if day.system.timer:
        return report
    if not _misses(day):
        day = _with_a_miss(day, random)
    if _misses(day) and random.random() < 0.2:
        day = day.but(excluded=(pick(random, _misses(day)).number,))
    elif _misses(day) and random.random() < 0.25:
        day = _repeated(day, _misses(day)[0], pick(random, (1, 2, 3, 3, 3)))
    crossings = truth.crossings(day)
    for miss in _misses(day):
        runs = day.runs_in(miss.course)
        shown = any(run.verdict == "fail" or run.adverse for run in runs)
        settled = truth.possibly_settled(miss, crossings)
        if miss.excluded:
            case = "an excluded miss"
            stated = exclusion_reason(miss.number) in [run.excluded for run in runs]
            hidden = not (stated and _is_mentioned(day, miss))
        elif settled:
            case = "a repeated miss"
            hidden = not (shown or (runs and _is_mentioned(day, miss)))
        else:
            case = "a miss in a valid run" if miss.surely_valid else "a miss in another crossing"
            hidden = not shown
        passed = day.result.verdict == "pass" and (shown or not settled)
        listed = [(run.verdict, *run.reason_codes) for run in runs]
        test = day.result.tests["6.5"]
        breach = f"{miss} is listed as {listed}, and test 6.5 is {test.verdict} {test.reason_codes}"
        report.tried(case, (hidden or passed) and breach)
    return report


def _misses(day):
    return [each for each in truth.crossings(day) if each.is_clear_miss]


def _with_a_miss(day, random):
    """If it can be, in a crossing that is no valid run: those are the ones that get lost."""
    required = [each for each in truth.crossings(day) if each.surely_required]
    if not required:
        return day
    chosen = pick(random, [each for each in required if not each.surely_valid] or required)
    late = chosen.course.first(chosen.course.margin < -chosen.clear - random.uniform(0.01, 0.2))
    return day.but(onsets={chosen.number: pick(random, (None, late))})


def _repeated(day, miss, times):
    """With one more pass, in which the driver does properly what was missed."""
    again = replace(miss.course.drift, start=0.0, hold=4.0, warned=True, margin=None)
    passes = (*day.route.passes, Pass((again,) * times))
    return day.but(route=replace(day.route, passes=passes))


def _is_mentioned(day, miss):
    """Whether test 6.5 gives other reasons than it would, had that warning come in time."""
    mended = day.but(onsets=day.onsets | {miss.number: miss.course.met})
    return day.result.tests["6.5"].reasons != mended.result.tests["6.5"].reasons
