"""Law 7: all evidence is accounted for.

Wording is never read. Something is taken to be listed if the notes, findings or checks change when
it is taken away.
"""

from dataclasses import replace

from laws import repack, truth
from laws.cab import Alert, cues
from laws.draw import drawn, pick
from laws.report import Report
from ldws_common.signals import Side
from ldws_common.times import utc_seconds

_SLACK = 0.05  # s


def check(seed, random):
    report, day = Report(), drawn(seed)
    _warnings(report, day, random)
    _statements(report, day, random)
    try:
        day.evidence.judged((pick(random, ("gnss.nmea", {}, day.system)), day.evidence.cab))
    except TypeError:
        report.tried("evidence of an unknown type", "")
    else:
        report.tried("evidence of an unknown type", "it was taken in silence")
    return report


def _remarks(result):
    return result.notes, result.findings, result.checks


def _warnings(report, day, random):
    trip, system = day.trip, day.system
    course = pick(random, trip.courses)
    away = random.uniform(60, 4000)
    outside = pick(random, (-away, trip.time[-1] + away))
    onset = pick(random, (outside, outside, course.ended - 1, random.uniform(1, trip.time[-1] - 1)))
    alerts = [alert for alert in day.alerts if day.is_logged(alert.onset)]
    if all(onset < alert.onset - 4 or onset > alert.end + 4 for alert in alerts):
        alerts.append(Alert(onset, onset + 0.3, course.drift.side if system.sided else Side.NONE))
    cab = day.evidence.cab
    lamp = [cue for cue in cab.warnings if system.lit_lamp and cue.means == ("optical",)]
    times = [day.stamp(alert.onset) for alert in alerts]
    span = cab.span and (min([cab.span[0] + 1, *times]) - 1, max([cab.span[1] - 1, *times]) + 1)

    def judged(some):
        signals = lamp + [cue for alert in some for cue in cues(alert, system, day.stamp)]
        log = replace(cab, warnings=tuple(sorted(signals, key=lambda cue: cue.time)), span=span)
        return day.result if log == cab else replace(day.evidence, cab=log).judged()

    result = judged(alerts)
    if onset == outside or truth.has_warnings_outside(day):
        report.tried("a warning outside the fixes", result.verdict == "pass" and "it passed")
    listed = [run.warning_time for run in result.runs if run.warning_time]
    listed = [utc_seconds(text) for text in listed + [each.time for each in result.false_alarms]]
    unlisted = [
        alert
        for alert, time in zip(alerts, times, strict=True)
        if not any(abs(time - day.stated_offset - each) < _SLACK for each in listed)
    ]
    if unlisted:
        alert = pick(random, unlisted)
        unseen = _remarks(judged([each for each in alerts if each != alert])) == _remarks(result)
        breach = f"the one at {alert.onset:.2f} s is in no run, false alarm, note or finding"
        report.tried("a warning that is not listed", unseen and breach)


def _statements(report, day, random):
    evidence, stands = day.evidence, day.trip.plan.stands
    moving = pick(random, day.trip.courses).began
    tapes = [day.tape(time) for time in (*stands, *[time + 1 for time in stands[:1]], moving)]
    numbers = (1, 1, 99, pick(random, range(1, 6)))
    reasons = [f"a deer, the {word} time" for word in ("first", "second", "third", "fourth")]
    code = pick(random, ("ride_offset", "antenna_height", "antenna_x", "clock_shift"))
    evidence = evidence.stating(
        tape=tapes,
        exclude=[f"{number}={reason}" for number, reason in zip(numbers, reasons, strict=True)],
        confirm=[code],
    )
    middle = evidence.gnss.time[len(evidence.gnss.time) // 2]
    logs = [evidence.cab, *repack.gnss_parts(evidence.gnss, [middle])]
    logs = [replace(log, notes=(f"File {n} has a torn line.",)) for n, log in enumerate(logs)]
    result = evidence.judged(logs)
    # The settings are left out: to repeat a statement there is not to account for it.
    text = result.model_dump_json(exclude={"parameters", "criteria"})
    for reason in reasons:
        report.tried("an exclusion", reason not in text and f"'{reason}' is nowhere")
    for log in logs:
        report.tried("a file's note", log.notes[0] not in text and f"'{log.notes[0]}' is nowhere")
    found = [finding for finding in result.findings if finding.code == code]
    used = any(finding.confirmed for finding in found) if found else code in text
    report.tried("a confirmation", not used and f"'{code}' is neither used nor listed")
    tape = pick(random, tapes)
    without = evidence.stating(tape=[each for each in tapes if each != tape]).judged(logs)
    report.tried("a tape", _remarks(without) == _remarks(result) and f"{tape} leaves no trace")
