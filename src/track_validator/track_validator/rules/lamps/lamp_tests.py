"""The three lamp tests together."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from track_validator import criteria
from track_validator.cab import Cab
from track_validator.protocol import TESTS
from track_validator.reasons import Reason
from track_validator.result import ParagraphOutcome
from track_validator.rules.assumptions import Assumed
from track_validator.rules.lamps import deactivation, failure, lamp_check
from track_validator.rules.lamps.attempts import conclude, ignition_cycles
from track_validator.rules.outcomes import TestOutcome
from track_validator.settings import ValidatorSettings


def judge_lamp_tests(cab: Cab, settings: ValidatorSettings) -> dict[str, TestOutcome]:
    """One that does not apply is `not_run`, and says why."""
    cycles = ignition_cycles(cab)
    habits = lamp_check.habits_of(cab, cycles, settings)
    checks = lamp_check.lamp_checks(cab, cycles, settings)
    binding = [
        each for each in checks if each.outcome.verdict == "pass" or not settings.common_space
    ]
    tried = {
        "6.4": (binding, lamp_check),
        "6.6": (list(failure.failure_tests(cab, cycles, habits, settings)), failure),
        "6.7": (list(deactivation.deactivations(cab, cycles, habits, settings)), deactivation),
    }
    waived, tests = waivers(settings), {}
    unseen = Reason("fit_lamp_sensor") if cab.lacks_lamp_sensor and not cab.logger else None
    for name, (attempts, procedure) in tried.items():
        if not settings.protocol.has(name) or (name in waived and not attempts):
            tests[name] = TestOutcome("not_run", [waived[name]])
        else:
            tests[name] = conclude(attempts, unseen or procedure.FIRST_STEP)
    return tests


def waivers(settings: ValidatorSettings) -> dict[str, Reason]:
    """The tests that need not be run, each with the reason."""
    waived = {}
    if settings.common_space:
        waived["6.4"] = Reason("common_space")
    if not settings.has_off_switch:
        waived["6.7"] = Reason("no_off_switch")
    lacking = (name for name in TESTS if not settings.protocol.has(name))
    return waived | dict.fromkeys(lacking, Reason("no_such_test"))


def stated_times(
    cab: Cab, settings: ValidatorSettings, verdict: ParagraphOutcome
) -> Iterator[Assumed]:
    """By how many whole seconds the stated start and end of a failure may be off, for 6.6."""
    if not cab.stated_failures or verdict not in ("pass", "fail"):
        return
    cycles = ignition_cycles(cab)
    habits = lamp_check.habits_of(cab, cycles, settings)
    for error in range(1, int(criteria.LONGEST_ERROR) + 1):
        for start, end in product((-error, 0, error), repeat=2):
            moved = [
                replace(f, start=f.start + start, end=f.end + end) for f in cab.stated_failures
            ]
            attempts = failure.failure_tests(
                replace(cab, stated_failures=moved), cycles, habits, settings
            )
            if conclude(list(attempts), failure.FIRST_STEP).verdict != verdict:
                basis = Reason("assumes_failure_time")
                yield Assumed("failure_time", basis, error - 1, error - 1, test="6.6")
                return
