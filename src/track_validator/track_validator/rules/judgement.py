"""From the evidence to the verdict of each test, and of all together."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from track_validator.evidence import Evidence
from track_validator.reasons import Reason
from track_validator.result import PARAGRAPHS, Outcome
from track_validator.rules.assumptions import Assumed
from track_validator.rules.departure_test import DepartureTest
from track_validator.rules.lamps.lamp_tests import judge_lamp_tests, stated_times, waivers
from track_validator.rules.outcomes import TestOutcome, after_losses, overall
from track_validator.settings import ValidatorSettings


@dataclass(frozen=True)
class Judgement:
    verdict: Outcome
    tests: Mapping[str, TestOutcome]
    assumptions: Sequence[Assumed]


class Change(NamedTuple):
    """A verdict that a withdrawal changed: a test's, or else a run's."""

    test: str | None
    run: int | None
    without: str
    verdict: str


def changes(
    without: tuple[DepartureTest, Judgement], now: tuple[DepartureTest, Judgement]
) -> Iterator[Change]:
    for name, test in now[1].tests.items():
        if (before := without[1].tests[name].verdict) != test.verdict:
            yield Change(name, None, before, test.verdict)
    for number, (was, run) in enumerate(zip(without[0].runs, now[0].runs, strict=True), 1):
        if was.verdict != run.verdict:
            yield Change(None, number, was.verdict, run.verdict)


def judge_tests(
    evidence: Evidence,
    departures: DepartureTest,
    settings: ValidatorSettings,
    *,
    with_assumptions: bool,
) -> Judgement:
    cab = evidence.cab
    lamps = judge_lamp_tests(cab, settings)
    tests = {
        name: after_losses(name, lamps.get(name, departures.outcome), evidence.losses)
        for name in PARAGRAPHS
    }
    assumptions = [*departures.assumptions]
    if with_assumptions and "failure_time" not in departures.confirmed:
        assumptions += stated_times(cab, settings, tests["6.6"].verdict)
    assumptions = [each for each in assumptions if tests[each.test].verdict != "incomplete"]
    for name, test in tests.items():
        if settings.strict and (its := [each for each in assumptions if each.test == name]):
            reasons = [Reason("only_if", verdict=test.verdict, assumed=each) for each in its]
            step = Reason("close_assumption", assumed=its[0])
            tests[name] = test.withheld([*reasons, *test.reasons], step)
        elif cab.logger and test.verdict == "not_run":  # nobody is there to take a next step
            tests[name] = replace(test, next_step=None)
    # Logs are judged in the tests that they cover.
    waived = PARAGRAPHS if cab.logger else waivers(settings)
    return Judgement(overall(tests, waived), tests, assumptions)
