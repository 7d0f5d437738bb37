"""Law 3: a check closes only what it tests."""

from laws import truth
from laws.draw import MISTAKES, drawn, either, pick
from laws.report import Report

_UNSEEN = (
    "restarted base",
    "moved base",
    "paint's width",
    "wheelbase",
    "antenna's x",
    "clock that drifts",
)


def check(seed, random):
    report, day = Report(), drawn(seed)
    if day.checks.clock == "shared":
        day = day.checking(clock="")
    # An event mends an offset, and rightly takes its finding away. So there is none without one.
    day = day.erring(**MISTAKES[pick(random, _UNSEEN)](day, random), clock=0.0)
    day = _flattered(day.checking(tapes=(), check_point=False, clock=""), random)
    stands = range(len(day.trip.plan.stands))
    tapes = tuple(number for number in stands if not number or random.random() < 0.3)
    checked = {
        "a check point": day.checking(check_point=True),
        "a sync event": day.erring(clock=either(random, 0, 30)).checking(clock="event"),
    }
    if len(stands):
        checked.pop(pick(random, list(checked)))
        checked["a tape"] = day.checking(tapes=tapes)
    for name, other in checked.items():
        codes = [{finding.code for finding in each.result.findings} for each in (day, other)]
        if codes[0]:
            lost = sorted(codes[0] - codes[1])
            report.tried(f"{name} and a finding", lost and f"it hides {lost}")
        if truth.why_wrong(day, "pass") and not truth.why_misleading(day):
            report.tried(f"{name} on a day that must not pass", truth.why_misleading(other))
        elif not truth.why_misleading(day):
            report.tried(f"{name} on another day", truth.why_misleading(other))
    return report


def _flattered(day, random):
    """Often, a little late wherever the mistakes would make that look in time."""
    if day.system.timer or random.random() < 0.3:
        return day
    onsets = {}
    for each in truth.crossings(day):
        course = each.course
        late = course.first(course.margin < -truth.DEAD_BAND - 0.005)
        sooner = day.mistakes.delay - day.clock_ahead(course.met)
        if late and truth.margin_error(day, course) + sooner * course.drift.rate > 0.08:
            onsets[each.number] = late
    return day.but(onsets=onsets)
