"""Law 5: packaging does not matter."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from laws import repack
from laws.day import moment
from laws.draw import drawn, pick
from laws.report import Report, judged_otherwise, measured_otherwise
from track_validator.settings import ValidatorSettings
from track_validator.validator import Validator
from validator_truth import select


def check(seed, random):
    """Three forms of each day, so that any two seeds in a row try all six."""
    report = Report()
    for case, form in list(_FORMS.items())[seed % 2 :: 2]:
        report.tried(case, form(drawn(seed), random))
    return report


def _live(day, random):
    # A system's own messages tell every means, on the fixes' clock, for as long as the fixes come.
    system = replace(day.system, listed=False)
    if len(system.means) < 2:
        system = replace(system, means=("optical", "acoustic"))
    day = day.but(system=system).checking(clock="shared", indicator=True)
    day = day.erring(clock=0.0, clock_drift=0.0, delay=0.0, logger_stopped=False, lost_pass=None)
    evidence = day.evidence
    settings = ValidatorSettings(**evidence.settings, clock={"synchronised": True})
    validator = Validator(evidence.vehicle, evidence.survey, settings)
    poll = 0.0
    for time, signal in repack.signals(evidence):
        validator.add(signal)
        if time > poll:
            validator.verdicts(time)
            poll = time + random.uniform(0.1, 8)
    result = validator.result()
    announced = [run.verdict for run in validator.verdicts(time, final=True).runs]
    if announced != [run.verdict for run in result.runs]:
        return f"the last verdicts, {announced}, are not those of the result"
    return judged_otherwise(day.result, result)


def _in_parts(day, random):
    evidence = day.evidence
    # Cuts fall anywhere, and one of each log in the middle of a drift.
    cuts = [
        [pick(random, day.trip.courses).turned - 1, *random.uniform(1, day.trip.time[-1] - 1, 1)]
        for _ in range(2)
    ]
    pieces = repack.gnss_parts(evidence.gnss, [day.utc(time) for time in cuts[0]])
    edges = [-np.inf, *sorted(map(day.stamp, cuts[1])), np.inf]
    pieces += [repack.cab_between(evidence.cab, *span) for span in pairwise(edges)]
    shuffled = [pieces[number] for number in random.permutation(len(pieces))]
    return judged_otherwise(day.result, evidence.judged(shuffled))


def _in_another_order(day, random):
    evidence = day.evidence
    survey = replace(evidence.survey, lines=evidence.survey.lines[::-1])
    cab = replace(evidence.cab, warnings=evidence.cab.warnings[::-1])
    other = replace(evidence, survey=survey).stating(tape=evidence.settings["tape"][::-1])
    return judged_otherwise(day.result, other.judged((evidence.gnss, cab)))


def _mirrored(day, random):
    result = repack.mirrored(day.evidence).judged()
    other = {"left": "right", "right": "left"}
    runs = [run.model_copy(update={"side": other[run.side]}) for run in result.runs]
    return judged_otherwise(day.result, result.model_copy(update={"runs": runs}))


def _elsewhere(day, random):
    longitude = pick(random, (random.uniform(-179, 179), 179.998, -0.002))
    road = replace(day.rig.road, latitude=random.uniform(-70, 70), longitude=longitude)
    midnight = 86_400.0 * random.integers(15_000, 25_000)
    start = midnight - pick(random, (random.integers(20, 90), random.integers(86_400)))
    return judged_otherwise(
        day.result, day.but(rig=replace(day.rig, road=road), start=start).result
    )


def _cut_short(day, random):
    courses = [course for course in day.trip.courses[:-1] if day.has_fixes(course.began)]
    last = pick(random, courses or day.trip.courses[-1:])
    evidence, end = day.evidence, day.utc(last.ended + 1)
    stands = day.trip.plan.stands
    short = replace(
        day.checking(tapes=tuple(n for n in day.checks.tapes if stands[n] < last.ended)).evidence,
        gnss=select(evidence.gnss, evidence.gnss.time < end),
        cab=repack.cab_between(evidence.cab, -np.inf, max(end + day.stated_offset, day.stamp(1.0))),
    )
    results = (day.result, short.judged())
    return measured_otherwise(*([run for run in r.runs if moment(run) < end] for r in results))


_FORMS = {
    "live": _live,
    "in parts": _in_parts,
    "in another order": _in_another_order,
    "mirrored": _mirrored,
    "cut short": _cut_short,
    "at another place and time": _elsewhere,
}
