"""What a result remarks on. A routine note would be there whatever the verdict."""

from collections.abc import Iterator, Sequence
from typing import Any

from ldws_common import r130
from ldws_common.settings import flatten
from ldws_common.times import GPS_AHEAD_OF_UTC, utc_text
from track_validator.evidence import Evidence
from track_validator.protocol import UN_R130
from track_validator.result import ASSUMPTION_CODES
from track_validator.rules.departure_test import DepartureTest
from track_validator.rules.judgement import Judgement
from track_validator.rules.warnings import Signals, end_of
from track_validator.sessions import OF_A_SESSION, Session
from track_validator.settings import ValidatorSettings
from track_validator.site import Site
from track_validator.spells import spell_at, united
from track_validator.statements import Confirmation, Withdrawal

_ROUGH = 0.025  # m
_SAME_ONSET = 0.5  # s
_LEAP_AGREEMENT = 0.5  # s
_MOST_STEPS = 5  # that are listed


def notes(
    evidence: Evidence, test: DepartureTest, judgement: Judgement, settings: ValidatorSettings
) -> Iterator[str]:
    truth, stated = evidence.truth, evidence.statements
    yield from (*truth.site.survey.notes, *truth.notes, *evidence.cab.notes)
    category = truth.site.rig.vehicle.category
    if settings.protocol == UN_R130 and category not in r130.CATEGORIES:
        yield f"R130 does not cover category {category}. EU 2021/646 does: give it as --protocol."
    yield from (f"A mark was ignored: {e.unreadable}." for e in stated.entries if e.unreadable)
    for entry in stated.standing(Withdrawal):
        if not stated.named_by(entry):
            yield f"There is no entry {entry.says.entry} to withdraw. The report's log lists them."
    found = {each.doubt.code for each in test.findings}
    confirmed = {entry.says.code for entry in stated.standing(Confirmation)}
    for code in sorted(confirmed - found - {*ASSUMPTION_CODES}):
        yield f"The tester confirmed the finding '{code}', which was not made."
    if test.warnings.unplaced and "missing_fixes" not in found:
        yield f"Warnings outside the time of the fixes: {len(test.warnings.unplaced)}."
    if unused := Signals(evidence.cab).count_unused():
        yield f"{unused} signals did not meet 5.4.1, and do not count as warnings."
    if steps := truth.host_clock.steps:
        listed = ", ".join(
            f"{abs(by):.1f} s {'forward' if by > 0 else 'back'} at {utc_text(time)[11:19]} UTC"
            for time, by in steps[:_MOST_STEPS]
        )
        more = f", and {len(steps) - _MOST_STEPS} times more" if steps[_MOST_STEPS:] else ""
        yield f"The host's clock stepped against GNSS time: {listed}{more}."
    yield from _other_settings(truth.sessions, settings)
    if abs((truth.host_clock.seconds or 0.0) + GPS_AHEAD_OF_UTC) < _LEAP_AGREEMENT:
        yield (
            "The fixes are 18 s ahead of the host, as GPS time is of UTC. Margins allow for "
            "it; set clock.receiver_scale to gps to have the times in UTC."
        )
    for live in evidence.losses.live_failures:
        if (ours := judgement.tests.get(live.paragraph)) and ours.verdict != "fail":
            yield f"The live validator failed {live.paragraph}: {'; '.join(live.reasons)}."


def _other_settings(sessions: Sequence[Session], settings: ValidatorSettings) -> Iterator[str]:
    def of_the_test(given: ValidatorSettings) -> dict[str, Any]:
        return flatten(given.model_dump(exclude={*OF_A_SESSION, "protocol"}))

    used = of_the_test(settings)
    for session in sessions:
        for name, value in of_the_test(session.settings).items():
            if value != used[name]:
                yield (
                    f"Session {session.number} had validator.{name} at {value}. "
                    f"The whole test is judged with {used[name]}."
                )


def routine_notes(evidence: Evidence, test: DepartureTest) -> Iterator[str]:
    cab, warnings = evidence.cab, test.warnings
    yield from _of_the_site(evidence.truth.site, evidence.truth.sessions)
    if not all(run.departure.readings.roll_measured for run in test.runs):
        yield "Roll was not measured, which widens the uncertainty."
    counted = united((run.warning.time, end_of(run.warning)) for run in test.runs if run.warning)
    if further := [w for w in warnings.earned if not spell_at(counted, w.time, _SAME_ONSET)]:
        yield (
            "Further warnings came on the way to a line or over it, as in a practice drift, at "
            f"{', '.join(utc_text(w.time)[11:19] for w in further)} UTC. "
            "They count for no run, and are no false alarms."
        )
    recorded = Signals(cab).recorded
    if len(recorded) == 1:
        (means,) = recorded
        yield f"Only the {means} means was observed, which does not show that 5.4.1 is met."
    elif cab.source != "hmi" and any(
        not each.means for each in (*warnings.earned, *warnings.false)
    ):
        source = "The warning log" if cab.logger else "The witness"
        yield f"{source} does not show means that meet 5.4.1; the tester has to declare them."
    if not cab.has_indicator:
        yield "The vehicle's signals were not recorded, so the indicator was not checked."
    if not cab.thresholds:
        yield "The system did not report its threshold, so 6.3.3 was not checked."


def _of_the_site(site: Site, sessions: Sequence[Session]) -> Iterator[str]:
    if not site.layout:
        yield "The map does not name its Annex 3 layout (6.2.3.1)."
    for session in sessions:
        point = f"In session {session.number}, the" if len(sessions) > 1 else "The"
        if (shift := session.check_point_shift) is not None:
            yield f"{point} check point was found {shift:.3f} m from where it was surveyed."
        elif (mapped := site.survey.check_point) or session.settings.check_point:
            missing = "was not measured again" if mapped else "is missing from the map"
            yield f"{point} check point {missing}: a moved base station would not show."
    if rough := [curve.name for curve in site.rig.track.curves if curve.doubt.max() > _ROUGH]:
        yield (
            f"Points of {', '.join(rough[:5])} do not lie on a smooth line with their neighbours, "
            "which widens the uncertainty of runs beside them."
        )
