"""Test 6.5 as a whole: its runs, what the tester states, and the set-up that they rest on."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from track_validator import criteria
from track_validator.evidence import Evidence
from track_validator.reasons import Reason
from track_validator.rules.assumptions import Assumed, Unknowns, clock_basis, open_assumptions
from track_validator.rules.false_alarms import Account, account_for, only_chance
from track_validator.rules.findings.doubts import Doubt, typical
from track_validator.rules.findings.geometry import geometry_doubts, meant_as_runs
from track_validator.rules.findings.tapes import check_tapes
from track_validator.rules.findings.timing import clock_shift, output_delays, stamp_doubts
from track_validator.rules.outcomes import TestOutcome
from track_validator.rules.series import judge_series, misses, unsettled
from track_validator.rules.trials import Trial
from track_validator.rules.warnings import Signals
from track_validator.settings import ValidatorSettings
from track_validator.statements import Exclusion, dated
from track_validator.truth.budget import largest


@dataclass(frozen=True)
class DepartureTest:
    outcome: TestOutcome
    runs: Sequence[Trial]  # in the order of their numbers
    adverse: Sequence[int]  # which of them stand against a pass
    warnings: Account
    findings: Sequence[tuple[Doubt, bool]]  # each with whether it withholds the verdict
    assumptions: Sequence[Assumed]
    checks: Sequence[Reason]  # that agreed


def departure_test(
    evidence: Evidence,
    trials: Sequence[Trial],
    settings: ValidatorSettings,
    *,
    with_assumptions: bool,
) -> DepartureTest:
    site, cab, stated = evidence.truth.site, evidence.cab, evidence.statements
    account = account_for(Signals(cab).warnings(), trials, evidence)
    runs, doubts = _without_excluded([t for t in trials if t.listed], stated.exclusions)
    tapes = check_tapes(evidence, typical(meant_as_runs(runs), "heading_offset"))
    runs = [tapes.applied(run, site.rig.arm[0]) for run in runs]
    delay_doubts, delay_checks = output_delays(cab)
    doubts += [*delay_doubts, *tapes.doubts, *geometry_doubts(site, runs, tapes)]
    doubts += [*_record_doubts(evidence, runs, account, settings), *_wide_uncertainty(runs)]
    if void := _why_void(evidence, runs):  # a failure stands
        runs = [run if run.verdict == "fail" else run.invalid(void) for run in runs]

    findings = [(d, d.code not in stated.confirmed and d.blocks(runs, site.limits)) for d in doubts]
    outcome = judge_series(runs, site.limits)
    if blocking := [doubt for doubt, blocks in findings if blocks]:
        for code in dict.fromkeys(doubt.code for doubt in blocking if doubt.withholds != "a pass"):
            runs = [run.invalid(Reason("set_up_in_doubt", finding=code)) for run in runs]
        reasons = [*(doubt.reason for doubt in blocking), *misses(runs, site.limits)]
        outcome = outcome.withheld(reasons, Reason("mend_finding", finding=blocking[0].code))
    elif outcome.verdict != "fail" and (
        chance := only_chance(account, runs, evidence.truth.driving)
    ):
        step = outcome.next_step or Reason("drive_steadily")
        outcome = outcome.withheld([chance, *outcome.reasons], step)
    elif outcome.verdict == "incomplete" and (obstacle := _obstacle(evidence, void)):
        outcome = outcome.withheld([obstacle[0], *outcome.reasons], obstacle[1])

    assumptions: list[Assumed] = []
    if with_assumptions and outcome.verdict != "incomplete":
        unknowns = Unknowns(evidence, settings, tapes, account.all)
        touches = [trial for trial in trials if not trial.listed]  # an error may make runs of them
        found = open_assumptions([*runs, *touches], unknowns, site.limits)
        assumptions = sorted(found, key=lambda each: each.code)
    clock = clock_basis(evidence, settings)
    checks = [*([clock] if clock else []), *tapes.checks, *delay_checks]
    adverse = unsettled(runs, site.limits)
    return DepartureTest(outcome, runs, adverse, account, findings, assumptions, checks)


def _without_excluded(
    runs: list[Trial], exclusions: Sequence[Exclusion]
) -> tuple[list[Trial], list[Doubt]]:
    doubts = []
    for exclusion in exclusions:
        index = _index_of(exclusion, runs)
        if index is None:
            doubts.append(Doubt("exclusion", Reason("no_such_run", why=exclusion.reason), "never"))
        elif not (run := runs[index]).excluded:
            shortfall = run.shortfall if run.margin < 0 or run.clearly_early else None
            reason = Reason("excluded", why=exclusion.reason, was=run.verdict, shortfall=shortfall)
            runs[index] = replace(run.invalid(reason), excluded=exclusion.reason)
        elif run.excluded != exclusion.reason:
            again = Reason("excluded_again", number=index + 1, why=exclusion.reason)
            doubts.append(Doubt("exclusion", again, "never"))
    return runs, doubts


def _index_of(exclusion: Exclusion, runs: Sequence[Trial]) -> int | None:
    if exclusion.number is not None:
        return exclusion.number - 1 if 0 < exclusion.number <= len(runs) else None
    apart = [
        (abs(time - departure.reached), index)
        for index, departure in enumerate(run.departure for run in runs)
        for time in [dated(exclusion.time, departure.start)]
        if departure.time[0] - criteria.SPAN_SLACK <= time <= departure.end + criteria.SPAN_SLACK
    ]
    return min(apart)[1] if apart else None


def _record_doubts(
    evidence: Evidence, runs: Sequence[Trial], account: Account, settings: ValidatorSettings
) -> Iterator[Doubt]:
    """Whether the record of the warnings and the fixes belong together, and are whole."""
    cab, shift = evidence.cab, None
    at_speed = [run for run in runs if not run.apart]
    if cab.source == "witness" and at_speed and not cab.cues:
        yield Doubt("witness", Reason("witness_saw_nothing"), "always")
    if cab.logger and account.all:
        outside = not (account.earned or account.false)
        watched = not cab.logger.is_list and any(run.warning_required for run in runs)
        shift = clock_shift(account.all, at_speed, cab.logger, outside=outside, watched=watched)
    if shift:
        yield Doubt("clock_shift", shift, "always")
    is_explained = shift and "clock_shift" not in evidence.statements.confirmed
    if (unplaced := account.unplaced) and not is_explained:
        times = {"first": unplaced[0].time, "last": unplaced[-1].time}
        reason = Reason("missing_fixes", count=len(unplaced), **times)
        yield Doubt("missing_fixes", reason, "a pass")
    if cab.logger or settings.clock.synchronised:
        yield from stamp_doubts(meant_as_runs(runs))


def _wide_uncertainty(runs: Sequence[Trial]) -> Iterator[Doubt]:
    valid = (run for run in runs if run.verdict != "invalid")
    widest = max(valid, key=lambda run: run.uncertainty, default=None)
    if widest and widest.uncertainty > criteria.WIDE_UNCERTAINTY:
        reason = Reason(
            "wide_uncertainty", metres=widest.uncertainty, source=largest(widest.budget)
        )
        yield Doubt("uncertainty", reason, "never")


def _why_void(evidence: Evidence, runs: Sequence[Trial]) -> Reason | None:
    """6.3.3. The threshold may be turned up to its latest until the first run begins."""
    if evidence.cab.overflowed:
        return Reason("record_overflowed")
    begun = min(
        (run.departure.start + run.ahead for run in runs if not run.apart), default=math.inf
    )
    thresholds = evidence.cab.thresholds
    for old, new in pairwise(thresholds):
        if old.latest or new.since >= begun:
            return Reason("threshold_changed", old=old.metres, new=new.metres)
    return Reason("threshold_not_latest") if thresholds and not thresholds[-1].latest else None


def _obstacle(evidence: Evidence, void: Reason | None) -> tuple[Reason, Reason] | None:
    """What keeps any run from counting, and its remedy."""
    truth = evidence.truth
    if void:
        return void, Reason("start_anew")
    if truth.span is None:
        return Reason("no_position"), Reason("connect_receiver")
    if truth.off_the_map:
        problem, remedy = truth.off_the_map
        return Reason("off_the_map", problem=problem), Reason("find_the_map", remedy=remedy)
    return None if truth.driving.fixed else (Reason("never_fixed"), Reason("wait_for_rtk"))
