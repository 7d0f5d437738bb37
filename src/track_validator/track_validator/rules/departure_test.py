"""Test 6.5 as a whole: its runs, what the tester states, and the set-up that they rest on."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from track_validator import criteria
from track_validator.entries import Entry
from track_validator.evidence import Evidence
from track_validator.reasons import Reason
from track_validator.result import ASSUMPTION_CODES
from track_validator.rules.assumptions import Assumed, Unknowns, clock_basis, open_assumptions
from track_validator.rules.false_alarms import Account, account_for, only_chance
from track_validator.rules.findings.confirmations import Confirmations
from track_validator.rules.findings.doubts import Doubt, typical
from track_validator.rules.findings.geometry import geometry_doubts, meant_as_runs
from track_validator.rules.findings.tapes import check_tapes
from track_validator.rules.findings.timing import clock_shift, output_delays, stamp_doubts
from track_validator.rules.outcomes import TestOutcome
from track_validator.rules.series import judge_series, misses, unsettled
from track_validator.rules.trials import Trial
from track_validator.rules.warnings import Signals
from track_validator.statements import Confirmation, Exclusion, dated
from track_validator.truth.budget import largest


class Found(NamedTuple):
    doubt: Doubt
    blocks: bool  # it withholds the verdict
    confirmed: bool


@dataclass(frozen=True)
class DepartureTest:
    outcome: TestOutcome
    runs: Sequence[Trial]  # in the order of their numbers
    adverse: Sequence[int]  # which of them stand against a pass
    warnings: Account
    findings: Sequence[Found]
    assumptions: Sequence[Assumed]
    checks: Sequence[Reason]  # that agreed
    confirmed: frozenset[str]  # the codes that were confirmed for the whole test
    outcomes: Mapping[int, Reason]  # what became of the entries, by their numbers


def departure_test(
    evidence: Evidence,
    trials: Sequence[Trial],
    *,
    with_assumptions: bool,
) -> DepartureTest:
    site, cab = evidence.truth.site, evidence.cab
    account = account_for(Signals(cab).warnings(), trials, evidence)
    exclusions = evidence.statements.standing(Exclusion)
    runs, doubts, outcomes = _without_excluded([t for t in trials if t.listed], exclusions)
    confirmations = Confirmations(evidence, runs)
    tapes = check_tapes(evidence, typical(meant_as_runs(runs), "heading_offset"))
    runs = [tapes.applied(run, site.rig.arm[0]) for run in runs]
    delay_doubts, delay_checks = output_delays(cab)
    doubts += [*delay_doubts, *tapes.doubts, *geometry_doubts(evidence.truth, runs, tapes)]
    doubts += [*_record_doubts(evidence, runs, account, confirmations), *_wide_uncertainty(runs)]
    if void := _why_void(evidence, runs):  # a failure stands
        runs = [run if run.verdict == "fail" else run.invalid(void) for run in runs]

    findings = [
        Found(doubt, not confirmed and doubt.blocks(runs, site.limits), confirmed)
        for doubt in doubts
        for confirmed in [bool(confirmations.covering(doubt))]
    ]
    outcome = judge_series(runs, site.limits)
    if blocking := [found.doubt for found in findings if found.blocks]:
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
        unknowns = Unknowns(evidence, confirmations.codes, tapes, account.all)
        touches = [trial for trial in trials if not trial.listed]  # an error may make runs of them
        found = open_assumptions([*runs, *touches], unknowns, site.limits)
        assumptions = sorted(found, key=lambda each: each.code)
    clock = clock_basis(evidence)
    checks = [*([clock] if clock else []), *tapes.checks.values(), *delay_checks]
    adverse = unsettled(runs, site.limits)
    outcomes |= tapes.checks | _outcomes(evidence, doubts, confirmations)
    return DepartureTest(
        outcome,
        runs,
        adverse,
        account,
        findings,
        assumptions,
        checks,
        confirmations.codes,
        outcomes,
    )


def _outcomes(
    evidence: Evidence, doubts: Sequence[Doubt], confirmations: Confirmations
) -> dict[int, Reason]:
    """Of the confirmations, and of the entries that a finding is about."""
    closed = confirmations.codes & {*ASSUMPTION_CODES}
    entries = evidence.statements.standing(Confirmation)
    outcomes = {e.number: Reason("covers_nothing") for e in entries if e.says.code not in closed}
    for doubt in doubts:
        covered = Reason("covers", finding=doubt.reason)
        outcomes |= {entry.number: covered for entry in confirmations.covering(doubt)}
    return outcomes | {doubt.entry.number: doubt.reason for doubt in doubts if doubt.entry}


def _without_excluded(
    runs: list[Trial], entries: Sequence[Entry]
) -> tuple[list[Trial], list[Doubt], dict[int, Reason]]:
    doubts, outcomes = [], {}
    for entry in entries:
        exclusion = entry.says
        index = _index_of(exclusion, runs)
        if index is None:
            unused = Reason("no_such_run", why=exclusion.reason)
            doubts.append(Doubt("exclusion", unused, "never", entry))
        elif not (run := runs[index]).excluded:
            shortfall = run.shortfall if run.margin < 0 or run.clearly_early else None
            reason = Reason("excluded", why=exclusion.reason, was=run.verdict, shortfall=shortfall)
            runs[index] = replace(run.invalid(reason), excluded=exclusion.reason)
            outcomes[entry.number] = Reason("excludes", number=index + 1)
        elif run.excluded != exclusion.reason:
            again = Reason("excluded_again", number=index + 1, why=exclusion.reason)
            doubts.append(Doubt("exclusion", again, "never", entry))
    return runs, doubts, outcomes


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
    evidence: Evidence, runs: Sequence[Trial], account: Account, confirmations: Confirmations
) -> Iterator[Doubt]:
    """Whether the record of the warnings and the fixes belong together, and are whole."""
    cab, shift = evidence.cab, None
    at_speed = [run for run in runs if not run.apart]
    if cab.has_sensors and at_speed and not cab.cues:
        yield Doubt("witness", Reason("witness_saw_nothing"), "always")
    if cab.logger and account.all:
        outside = not (account.earned or account.false)
        watched = not cab.logger.is_list and any(run.warning_required for run in runs)
        shift = clock_shift(account.all, at_speed, cab.logger, outside=outside, watched=watched)
    is_explained = False
    if shift:
        yield (doubt := Doubt("clock_shift", shift, "always"))
        is_explained = not confirmations.covering(doubt)
    if (unplaced := account.unplaced) and not is_explained:
        times = {"first": unplaced[0].time, "last": unplaced[-1].time}
        reason = Reason("missing_fixes", count=len(unplaced), **times)
        yield Doubt("missing_fixes", reason, "a pass", about=str(len(unplaced)))
    trusting = (
        run
        for run in meant_as_runs(runs)
        if cab.logger or evidence.truth.session_of(run.departure).settings.clock.synchronised
    )
    yield from stamp_doubts(list(trusting))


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
