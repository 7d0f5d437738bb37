"""Warnings that belong to no crossing, and whether they make those that do mere chance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from ldws_common.signals import SIDES, Side
from track_formats.evidence import ObservedWarning
from track_validator import criteria
from track_validator.evidence import Evidence
from track_validator.reasons import Reason
from track_validator.rules.trials import Trial
from track_validator.rules.warnings import fits, shifted, trains
from track_validator.spells import Spell, seconds_outside, spell_at, united
from track_validator.truth.driving import Driving, Motion


@dataclass
class Account:
    """Law 7: every warning is in one of these. Times are GNSS time."""

    earned: list[ObservedWarning] = field(default_factory=list)  # on the way to a line, or over it
    false: list[ObservedWarning] = field(default_factory=list)
    unplaced: list[ObservedWarning] = field(default_factory=list)  # there are no fixes for them

    @property
    def all(self) -> list[ObservedWarning]:
        return sorted([*self.earned, *self.false, *self.unplaced], key=lambda each: each.time)


def account_for(
    warnings: Sequence[ObservedWarning], trials: Sequence[Trial], evidence: Evidence
) -> Account:
    """`warnings` are on the cab's clock."""
    account, driving = Account(), evidence.truth.driving
    crossings = {side: united(_crossings(trials, side, on_cab_clock=True)) for side in SIDES}
    for train in trains(warnings):
        goes_on = False
        for warning in train:
            in_gnss = shifted(warning, evidence.to_gnss(warning.time) - warning.time)
            if any(
                spell_at(crossings[side], warning.time)
                or spell_at(driving.heading_for[side], in_gnss.time)
                for side in SIDES
                if fits(warning, side)
            ):
                goes_on = train[-1].time - warning.time < criteria.LONGEST_WARNING
                account.earned.append(in_gnss)
            elif goes_on:
                account.earned.append(in_gnss)
            elif spell_at(driving.covered, in_gnss.time, criteria.SPAN_SLACK) or _is_slow(
                evidence, warning.time
            ):
                account.false.append(in_gnss)
            else:
                account.unplaced.append(in_gnss)
    return account


def _is_slow(evidence: Evidence, time: float) -> bool:
    """By the vehicle's own signals, so that no run can be missing there."""
    cab, slow = evidence.cab, (Motion.STANDING, Motion.CREEPING, Motion.DRIVING)
    if any(step.value is False for step in cab.ignition.between(time - criteria.START_UP, time)):
        return True
    return all(step.value in slow for step in cab.motion.between(time, time + criteria.SPAN_SLACK))


def _crossings(trials: Sequence[Trial], side: Side, *, on_cab_clock: bool = False) -> list[Spell]:
    return [
        (trial.departure.approach + ahead, trial.departure.end + belated + ahead)
        for trial in trials
        for ahead in [trial.ahead if on_cab_clock else 0.0]
        for belated in [0.0 if trial.warning else criteria.WAY_BACK]
        if trial.side is side
    ]


def only_chance(account: Account, trials: Sequence[Trial], driving: Driving) -> Reason | None:
    """A system that warns as readily in steady driving as on the way to a line shows nothing."""
    passed = [trial.departure for trial in trials if trial.verdict == "pass"]
    idle = [warning for warning in account.false if spell_at(driving.at_speed, warning.time)]
    if len(idle) < criteria.FEWEST_FALSE_ALARMS or not passed:
        return None
    busy = [spell for s in SIDES for spell in (*driving.heading_for[s], *_crossings(trials, s))]
    seconds = max(seconds_outside(driving.at_speed, united(busy)), 1.0)
    per_second = {side: sum(fits(w, side) for w in idle) / seconds for side in SIDES}
    chances = [
        min(per_second[run.side] * ((run.crossed or run.deepest) - run.approach), 1.0)
        for run in passed
    ]
    rare = math.prod(chances) <= criteria.CHANCE_OF_ALL
    if rare and sum(chances) / len(chances) <= criteria.CHANCE_OF_EACH:
        return None
    return Reason("only_chance", count=len(idle), seconds=seconds)
