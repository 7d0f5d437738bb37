"""Law 2: worse is never better."""

from laws.draw import drawn, pick
from laws.report import Report

_ORDER = ("fail", "incomplete", "pass")


def check(seed, random):
    report = Report()
    # With a wrong clock, a later warning may rightly be seen in a drift that it was not in before.
    day = drawn(seed).erring(clock=0.0, clock_drift=0.0, delay=0.0)
    seen = [a for a in day.alerts if a.course is not None and day.has_fixes(a.onset)]
    seen = [alert for alert in seen if day.is_logged(alert.onset)]
    if not seen:
        return report
    was = day.result.verdict
    # The latest warning is the one that decides most often.
    latest = min(seen, key=lambda alert: _margin(day, alert))
    for case in ("removed", "delayed", "brought forward"):
        forward = case == "brought forward"
        if was == ("fail" if forward else "pass"):
            continue
        alert = pick(random, (latest, pick(random, seen)))
        course = day.trip.courses[alert.course]
        onset = {
            "removed": None,
            "delayed": alert.onset + random.random() ** 2 * (course.ended - alert.onset),
            "brought forward": alert.onset - random.random() * (alert.onset - course.under_way),
        }[case]
        now = day.but(onsets={alert.course: onset}).result.verdict
        gain = _ORDER.index(now) - _ORDER.index(was)
        by = "" if onset is None else f" by {abs(onset - alert.onset):.2f} s"
        breach = f"{was} became {now} with the warning of drift {alert.course} {case}{by}"
        report.tried(f"a warning {case}", (gain < 0 if forward else gain > 0) and breach)
    return report


def _margin(day, alert):
    course = day.trip.courses[alert.course]
    return course.at(course.margin, alert.onset)
