"""What the data cannot check, and how large an error in it would overturn the verdict.

Law 4: the verdict holds with every open assumption wrong by its joint tolerance, and every
other wrong by as much as it can be, all at once.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from track_formats.evidence import ObservedWarning
from track_validator import criteria
from track_validator.evidence import Evidence
from track_validator.limits import Limits
from track_validator.reasons import Reason
from track_validator.result import AssumptionCode
from track_validator.rules.findings.geometry import slant_of
from track_validator.rules.findings.tapes import TapeCheck
from track_validator.rules.series import verdict_of
from track_validator.rules.trials import Trial
from track_validator.rules.warnings import fits
from track_validator.statements import dated

Errors = Mapping[AssumptionCode, float]
_WORST = math.inf  # stands for as much as the evidence allows, which may differ from run to run


@dataclass(frozen=True)
class Assumed:
    code: AssumptionCode
    basis: Reason  # what is assumed, and what would close it
    tolerance: float = 0.0
    joint_tolerance: float = 0.0
    test: str = "6.5"


def clock_basis(evidence: Evidence) -> Reason | None:
    """How the warnings' clock is known against the fixes', if it is."""
    if logger := evidence.cab.logger:
        return Reason("logger_clock_known", how=logger.clock_basis) if logger.clock_basis else None
    sessions = evidence.truth.sessions
    clocks = [each.settings.clock for each in sessions if each.has_fixes or each is sessions[-1]]
    if all(clock.synchronised for clock in clocks):
        return Reason("host_synchronised")
    is_known = all(clock.synchronised or clock.latency_is_stated for clock in clocks)
    return Reason("latency_stated") if is_known else None


class Unknowns:
    """The errors that this day's evidence leaves possible, and what they would do to its runs."""

    def __init__(
        self,
        evidence: Evidence,
        confirmed: Collection[str],
        tapes: TapeCheck,
        warnings: Sequence[ObservedWarning],
    ) -> None:
        self._site, self._tapes, self._warnings = evidence.truth.site, tapes, warnings
        logger, span = evidence.cab.logger, evidence.truth.span
        self._checked_at = None
        if logger and logger.checked_at is not None and span:
            self._checked_at = dated(logger.checked_at, span[0] + logger.ahead) - logger.ahead
        bases: dict[AssumptionCode, Reason] = {}
        if self._checked_at:
            bases["clock"] = Reason("assumes_no_drift")
        elif not clock_basis(evidence):
            bases["clock"] = Reason("assumes_clock") if logger else Reason("assumes_latency")
        bases["lateral"] = Reason("assumes_beyond_tape" if tapes.agreed else "assumes_place")
        if logger and logger.is_request:
            bases["delay"] = Reason("assumes_no_delay")
        if logger and logger.is_list:
            bases["coverage"] = Reason("assumes_coverage")
        if not evidence.cab.has_indicator:
            bases["indicator"] = Reason("assumes_no_indicator")
        self.bases = {code: basis for code, basis in bases.items() if code not in confirmed}

    def with_errors(self, trial: Trial, errors: Errors, sign: int) -> Trial:
        """With each error toward more margin or, for a sign of -1, toward less."""
        later = -sign * self._clock_error(trial, errors)
        later += min(errors.get("delay", 0.0), criteria.LONGEST_ERROR) if sign < 0 else 0.0
        if (lateral := errors.get("lateral", 0.0)) == _WORST:
            lateral = min(self._most_misplaced(trial, sign), criteria.FARTHEST_ERROR)
        return trial.delayed(later).moved(sign * lateral)

    def may_not_have_failed(self, trial: Trial, errors: Errors, sign: int) -> bool:
        """Of a run that failed: whether errors up to these could have made it seem so."""
        departure, clock = trial.departure, self._clock_error(trial, errors)
        if trial.warning is None:
            reach = self._most_drift(trial) if errors.get("clock") == _WORST else clock
            first, last = departure.approach - reach, (departure.crossed or departure.end) + reach
            # On a wrong clock, its warning may seem to be a false alarm, or that of another run.
            near = (w for w in self._warnings if fits(w, trial.side) and first <= w.time <= last)
            unlogged = errors.get("coverage") and not trial.wrong_side
            if unlogged or errors.get("indicator") or (clock and any(near)):
                return True
        elif trial.clearly_late and trial.warning.time - clock < departure.approach:
            return True  # a lesser error would have had it in time
        erred = self.with_errors(trial, errors, sign)
        return erred.verdict != "fail" or erred.clearly_late != trial.clearly_late

    def _clock_error(self, trial: Trial, errors: Errors) -> float:
        error = errors.get("clock", 0.0)
        return min(self._most_drift(trial), criteria.LONGEST_ERROR) if error == _WORST else error

    def _most_drift(self, trial: Trial) -> float:
        if not self._checked_at:
            return math.inf
        return criteria.CLOCK_DRIFT * abs(trial.departure.reached - self._checked_at)

    def _most_misplaced(self, trial: Trial, sign: int) -> float:
        """Law 3: a tape cannot test the paint's width, a length, or what moved since."""
        when, departure = self._tapes.speaks_for(trial), trial.departure
        if not when:
            return math.inf
        typed = departure.at(departure.paint, departure.reached)
        paint = criteria.WIDEST_PAINT - typed if sign > 0 else typed - criteria.NARROWEST_PAINT
        lengthwise = self._site.rig.vehicle.wheelbase * slant_of(trial)
        resting = departure.readings.resting  # an antenna that has slipped shows in it
        slipped = abs(resting) if when == "beside" and math.isfinite(resting) else 0.0
        return max(paint, 0.0) * self._site.limits.share_of_paint + lengthwise + slipped


def open_assumptions(
    trials: Sequence[Trial], unknowns: Unknowns, limits: Limits
) -> Iterator[Assumed]:
    """For a pass or a fail. One that cannot overturn it, however wrong it is, is not open."""
    verdict = verdict_of(trials, limits)

    def holds_toward(sign: int, errors: Errors) -> bool:
        if verdict == "fail":
            doubtful = partial(unknowns.may_not_have_failed, errors=errors, sign=sign)
            rest = [trial for trial in trials if not (trial.verdict == "fail" and doubtful(trial))]
            return verdict_of(rest, limits) == "fail"
        erred = [unknowns.with_errors(trial, errors, sign) for trial in trials]
        # A miss that nobody knew of may have been a failure, whatever was driven after it.
        pairs = zip(trials, erred, strict=True)
        new_miss = any(now.missed and not (was.missed or was.excluded) for was, now in pairs)
        return not new_miss and verdict_of(erred, limits) == "pass"

    def holds(errors: Errors) -> bool:
        return holds_toward(-1, errors) and holds_toward(1, errors)

    def tolerance_of(code: AssumptionCode) -> float:
        if code in ("coverage", "indicator"):  # they are no quantities
            return 0.0
        limit = criteria.FARTHEST_ERROR if code == "lateral" else criteria.LONGEST_ERROR
        return _most(lambda error: holds({code: error}), limit)

    def share(listed: Errors) -> float:
        """Of its tolerance, that each may have while all that are not listed are at their worst."""
        unlisted = {code: _WORST for code in unknowns.bases if code not in listed}
        return _most(lambda s: holds({**unlisted, **{c: s * t for c, t in listed.items()}}), 1.0)

    harmless: dict[AssumptionCode, float] = {}
    for code in unknowns.bases:
        if holds({**harmless, code: _WORST}):
            harmless[code] = _WORST
    listed = {code: tolerance_of(code) for code in unknowns.bases if code not in harmless}
    joint = share(listed)
    # An error that is harmless alone is listed after all if it leaves the others hardly any room.
    for code in harmless if joint < criteria.LEAST_JOINT_SHARE else ():
        more = {**listed, code: tolerance_of(code)}
        if joint < criteria.LEAST_JOINT_SHARE and (wider := share(more)) > joint:
            listed, joint = more, wider
    for code, alone in listed.items():
        yield Assumed(code, unknowns.bases[code], rounded_down(alone), rounded_down(joint * alone))


def _most(holds: Callable[[float], bool], limit: float) -> float:
    """The greatest value up to the limit for which it holds."""
    if holds(limit):
        return limit
    good, bad = 0.0, limit
    while bad - good > criteria.TOLERANCE_STEP / 2:
        middle = (good + bad) / 2
        good, bad = (middle, bad) if holds(middle) else (good, middle)
    return good


def rounded_down(value: float) -> float:
    """To two figures."""
    if value < criteria.TOLERANCE_STEP:
        return 0.0
    step = max(10.0 ** (math.floor(math.log10(value)) - 1), criteria.TOLERANCE_STEP)
    return round(math.floor(round(value / step, 6)) * step, 3)
