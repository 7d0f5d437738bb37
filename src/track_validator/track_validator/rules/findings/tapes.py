"""A tape from each front tyre to its marking, against where the rig has them.

Law 3: it tests the tyres' place against the inner edges, across the lane, at that stop.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from track_validator import criteria
from track_validator.entries import AFTERWARDS, Entry
from track_validator.evidence import Evidence
from track_validator.reasons import Reason
from track_validator.rules.findings.doubts import Doubt
from track_validator.rules.trials import Trial
from track_validator.sessions import Session
from track_validator.spells import Spell, spell_at
from track_validator.statements import Tape, dated
from track_validator.truth.ground_truth import GroundTruth
from track_validator.truth.standing import Standing, standing_at
from track_validator.truth.stops import Stop


@dataclass
class TapeCheck:
    fixed: Sequence[Spell]  # RTK was unbroken, so the base station cannot have been set up anew
    agreed: list[Standing] = field(default_factory=list)
    checks: dict[int, Reason] = field(default_factory=dict)  # by the number of the entry
    doubts: list[Doubt] = field(default_factory=list)
    difference: float = 0.0  # m, the largest among those that agree
    shows_crab: bool = False  # the heading is right as measured, and its offset at speed is real

    def speaks_for(self, trial: Trial) -> Literal["between", "beside", ""]:
        """Whether a run lies between two tapes that agree, or in unbroken RTK with one."""
        if any(doubt.withholds == "always" for doubt in self.doubts):
            return ""
        time, stops = trial.departure.reached, [each.stop for each in self.agreed]
        if any(stop.end < time for stop in stops) and any(stop.start > time for stop in stops):
            return "between"
        spell = spell_at(self.fixed, time, criteria.FIXES_MISSING)
        return "beside" if spell and any(spell[0] <= s.end <= spell[1] for s in stops) else ""

    def applied(self, trial: Trial, forward_arm: float) -> Trial:
        """With what the tapes measured. `forward_arm` is from the antenna to the front axle."""
        offset = trial.departure.readings.heading_offset
        if self.shows_crab and math.isfinite(offset):
            trial = trial.moved(-trial.side.sign * forward_arm * offset)
        return trial.widened("tape", self.difference / 2) if self.agreed else trial


def check_tapes(evidence: Evidence, heading_offset: float) -> TapeCheck:
    """Either the antennas are out of line by `heading_offset`, or the vehicle crabs by it."""
    tapes, truth = evidence.statements.standing(Tape), evidence.truth
    check = _check(tapes, truth, heading_offset)
    if len(check.agreed) < len(tapes) and abs(heading_offset) < math.radians(criteria.MISALIGNED):
        as_measured = _check(tapes, truth, 0.0)
        as_measured.shows_crab = True
        return max(check, as_measured, key=lambda each: len(each.agreed))
    return check


def _check(tapes: Sequence[Entry], truth: GroundTruth, heading_offset: float) -> TapeCheck:
    check = TapeCheck(truth.driving.fixed)
    taken: dict[float, tuple[Entry, Standing]] = {}
    for entry in tapes:
        stops = (stop for stop in truth.stops if _is_at(entry, stop, truth))
        rig = next(filter(None, (standing_at(s, truth, heading_offset) for s in stops)), None)
        if rig is None:
            unused = Reason("tape_unused", tape=entry.says)
            check.doubts.append(Doubt("tape", unused, "never", entry))
            continue
        if rig.stop.start in taken:
            earlier = taken[rig.stop.start][0]
            replaced = Reason("tape_replaced", tape=earlier.says)
            check.doubts.append(Doubt("tape", replaced, "never", earlier))
        taken[rig.stop.start] = (entry, rig)
    for entry, rig in taken.values():
        left, right = entry.says.left - rig.left, entry.says.right - rig.right
        measured = Reason("taped", tape=entry.says, rig=rig, time=rig.stop.start)
        if max(abs(left), abs(right)) <= criteria.TAPE_AGREEMENT * rig.sigma:
            check.agreed.append(rig)
            check.checks[entry.number] = measured
            check.difference = max(check.difference, abs(left), abs(right))
        else:
            differs = Reason("tape_differs", measured=measured, cause=likely_cause(left, right))
            check.doubts.append(Doubt("tape", differs, "always", entry))
    return check


def likely_cause(left: float, right: float) -> Reason:
    """From how much more the tape gave on each side."""
    return Reason("check_width") if abs(left + right) > abs(left - right) else Reason("check_place")


def _is_at(entry: Entry, stop: Stop, truth: GroundTruth) -> bool:
    if entry.time is not None:
        time = truth.host_clock.to_gnss(entry.time)
    elif entry.session != AFTERWARDS and not _is_in(truth.sessions[entry.session - 1], stop):
        return False
    elif entry.says.time is None:
        return True
    else:
        time = dated(entry.says.time, stop.start)
    return stop.start - criteria.MARK_SLACK <= time <= stop.end + criteria.MARK_SLACK


def _is_in(session: Session, stop: Stop) -> bool:
    return stop.end >= session.start and stop.start <= session.end
