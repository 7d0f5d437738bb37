"""A judgement as `result.json` has it, and as the live topics do."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal

from ldws_common import r130
from ldws_common.signals import NextStep, ParagraphVerdict, RunReasons, RunVerdict, Side
from ldws_common.times import utc_text
from track_validator import criteria, sessions
from track_validator.evidence import Evidence
from track_validator.reasons import Reason
from track_validator.result import (
    ASSUMPTION_CODES,
    Advice,
    Criterion,
    FalseAlarm,
    Finding,
    Paragraph,
    Result,
    Run,
    Session,
)
from track_validator.rules.approval import spoils_single_run
from track_validator.rules.departure_test import DepartureTest
from track_validator.rules.judgement import Judgement
from track_validator.rules.outcomes import TestOutcome
from track_validator.rules.trials import Trial
from track_validator.settings import ValidatorSettings
from track_validator.site import Site
from track_validator.wording import plots
from track_validator.wording.assumptions import worded
from track_validator.wording.notes import notes, routine_notes
from track_validator.wording.say import say

_MOST_FALSE_ALARMS = 1000  # that are listed


def result_of(
    evidence: Evidence, test: DepartureTest, judgement: Judgement, settings: ValidatorSettings
) -> Result:
    truth, cab, confirmed = evidence.truth, evidence.cab, test.confirmed
    runs = [_run(run, truth.site, adverse=n in test.adverse) for n, run in enumerate(test.runs)]
    routine, false = list(routine_notes(evidence, test)), test.warnings.false
    unlisted = [f"Of {len(false)} possible false alarms, only the first are listed."]
    offset = cab.logger.ahead or None if cab.logger else truth.host_clock.seconds
    return Result(
        kind="validation" if cab.logger else "session",
        verdict=judgement.verdict,
        simulated=False,
        witnessed=cab.source == "witness",
        protocol=settings.protocol,
        tests={name: _paragraph(each, evidence) for name, each in judgement.tests.items()},
        runs=runs,
        false_alarms=[
            FalseAlarm(time=utc_text(each.time), side=_side(each.side) if each.side else None)
            for each in false[:_MOST_FALSE_ALARMS]
        ],
        findings=[
            Finding(code=doubt.code, blocks=blocks, message=say(doubt.reason), confirmed=covered)
            for doubt, blocks, covered in test.findings
        ],
        assumptions=list(map(worded, judgement.assumptions)),
        checks=[
            *map(say, test.checks),
            *(
                f"The tester confirmed the assumption '{c}'."
                for c in ASSUMPTION_CODES
                if c in confirmed
            ),
        ],
        notes=[
            *notes(evidence, test, judgement, settings),
            *(unlisted if len(false) > _MOST_FALSE_ALARMS else []),
            *routine,
        ],
        routine_notes=routine,
        sessions=[_session(each, evidence, test) for each in truth.sessions if not cab.logger],
        criteria=list(criteria_table()),
        start_time=utc_text(truth.span[0]) if truth.span else None,
        end_time=utc_text(truth.span[1]) if truth.span else None,
        clock_offset=offset and round(offset, 4),
        threshold=cab.thresholds[-1].metres if cab.thresholds else None,
        track=plots.track(truth.site, runs),
        vehicle=truth.site.rig.vehicle.model_dump(mode="json", exclude_none=True),
    )


def _session(session: sessions.Session, evidence: Evidence, test: DepartureTest) -> Session:
    of_runs = (evidence.truth.session_of(run.departure) for run in test.runs)
    return Session(
        start_time=utc_text(session.start) if session.has_fixes else None,
        end_time=utc_text(session.end) if session.has_fixes else None,
        runs=[number for number, its in enumerate(of_runs, 1) if its is session],
    )


def criteria_table() -> Iterator[Criterion]:
    for name, it in criteria.TABLE.items():
        yield Criterion(
            name=name, value=float(it), unit=it.unit, meaning=it.meaning, source=it.source
        )


def single_run(result: Result, side: Side) -> Run:
    """Of a drive with one departure to this side, as in a sweep."""
    runs = [run for run in result.runs if run.side == side.word]
    run = runs[0] if len(runs) == 1 else Run(side=_side(side), verdict="invalid")
    spoilt = spoils_single_run(result, runs)
    return _with_reasons(run, spoilt[0], [spoilt[1]]) if spoilt else run


def _with_reasons(run: Run, verdict: str, reasons: Sequence[Reason]) -> Run:
    said = {"reasons": list(map(say, reasons)), "reason_codes": [each.code for each in reasons]}
    return run.model_copy(update={"verdict": verdict, **said})


def _side(side: Side) -> Literal["left", "right"]:
    return "left" if side is Side.LEFT else "right"


def _run(trial: Trial, site: Site, *, adverse: bool) -> Run:
    departure, warning = trial.departure, trial.warning
    run = Run(
        side=_side(trial.side),
        verdict=trial.verdict,
        speed_kmh=round(trial.speed / r130.KMH, 2),
        rate_of_departure=trial.rate.value,
        rate_uncertainty=trial.rate.uncertainty,
        warning_time=utc_text(warning.time) if warning else None,
        limit_crossing_time=utc_text(departure.crossed) if departure.crossed else None,
        margin=round(trial.margin, 4) if warning else None,
        uncertainty=trial.uncertainty,
        budget={source: round(sigma, 5) for source, sigma in trial.budget.items()},
        means=list(warning.means) if warning else [],
        means_lag={means: round(lag, 3) + 0.0 for means, lag in trial.means_lag.items()},
        start_time=utc_text(float(departure.time[0])),
        marking_width=round(departure.at(departure.paint, departure.reached), 3),
        lane_width=trial.lane_width,
        radius=trial.radius,
        trace=plots.trace(departure),
        marking=site.layout or None,
        assumed=site.assumed,
        adverse=adverse,
        excluded=trial.excluded,
        apart=trial.apart,
    )
    return _with_reasons(run, trial.verdict, trial.reasons())


def _paragraph(test: TestOutcome, evidence: Evidence) -> Paragraph:
    step = test.next_step
    return Paragraph(
        verdict=test.verdict,
        reasons=list(map(say, test.reasons)),
        reason_codes=[reason.code for reason in test.reasons],
        next_step=say(step) if step else "",
        step=_advice(step) if step else None,
        timeline=plots.timeline(evidence, *test.span) if test.span else [],
    )


def _advice(step: Reason) -> Advice:
    values = step.values
    return Advice(
        code=step.code,
        side=values.get("side"),
        speed_kmh=values.get("kmh"),
        rate_of_departure=values.get("rate"),
        finding=values.get("finding"),
    )


def paragraph_verdict(name: str, test: TestOutcome) -> ParagraphVerdict:
    step = say(test.next_step) if test.next_step else ""
    return ParagraphVerdict(name, test.verdict, tuple(map(say, test.reasons)), step)


def next_step(name: str, step: Reason) -> NextStep:
    advice = _advice(step)
    speed = advice.speed_kmh * r130.KMH if advice.speed_kmh else math.nan
    rate = math.nan if advice.rate_of_departure is None else advice.rate_of_departure
    return NextStep(name, step.code, advice.side or "", speed, rate, advice.finding or "")


def run_verdict(trial: Trial) -> RunVerdict:
    departure, warning = trial.departure, trial.warning
    return RunVerdict(
        event_time=warning.time if warning else departure.crossed or float(departure.time[0]),
        side=trial.side.word,
        verdict=trial.verdict,
        reasons=tuple(map(say, trial.reasons())),
        speed=trial.speed,
        rate_of_departure=trial.rate.value,
        margin=round(trial.margin, 4) if warning else math.nan,
        uncertainty=trial.uncertainty,
    )


def run_reasons(trial: Trial) -> RunReasons:
    return RunReasons(tuple(reason.code for reason in trial.reasons()), trial.apart)
