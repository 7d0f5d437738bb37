"""Law 6: driving that is not testing changes nothing."""

from dataclasses import replace

import numpy as np

from laws.cab import TESTING_ABOVE
from laws.day import Mistakes, moment
from laws.draw import drawn
from laws.report import Report, judged_otherwise
from validator_truth import select

_FAR_BELOW = 39.0  # km/h


def check(seed, random):
    report = Report()
    # A tape needs its stop, and a loop may rightly show up a mistake.
    day = drawn(seed).but(mistakes=Mistakes()).checking(tapes=())
    if day.system.timer:
        return report
    trip, evidence = day.trip, day.evidence
    utc = day.utc(trip.time)

    def speed(time):
        return np.interp(time, utc, trip.speed) * 3.6

    quiet = day.but(system=replace(day.system, warns_when_slow=False)).evidence
    fixes = select(evidence.gnss, speed(evidence.gnss.time) > TESTING_ABOVE)
    difference = judged_otherwise(
        replace(quiet, gnss=fixes).judged(),
        day.result,
        keep=lambda run: speed(moment(run)) > TESTING_ABOVE,
        # The run-up is cut away too, and with it some of the fixes that show the rig's noise.
        rate_share=1 / 3,
    )
    passes = day.route.passes
    if not all(each.drifts for each in passes):
        report.tried("a way back", difference)
    else:
        report.tried("a loop" if len(passes) > 1 else "a start or a stop", difference)
    for number, run in enumerate(day.result.runs, 1):
        kmh = speed(moment(run))
        listed = f"run {number} at {kmh:.0f} km/h: {run.verdict}, {run.adverse=}, {run.apart=}"
        if kmh < TESTING_ABOVE:
            counts = run.verdict != "invalid" or run.adverse
            report.tried(
                "a slow crossing", (counts or (kmh < _FAR_BELOW and not run.apart)) and listed
            )
        elif kmh > 60:
            report.tried("a crossing at speed", run.apart and listed)
    return report
