"""What the data cannot check, and how large an error in it would overturn the verdict.

Law 4: the verdict holds with every open assumption wrong by its joint tolerance, and every
other wrong by as much as it can be, all at once.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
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
from track_validator.settings import ValidatorSettings
from track_validator.statements import dated

Errors = Mapping[AssumptionCode, float]


@dataclass(frozen=True)
class Assumed:
    code: AssumptionCode
    basis: Reason  # what is assumed, and what would close it
    tolerance: float = 0.0
    joint_tolerance: float = 0.0
    test: str = "6.5"


def clock_basis(evidence: Evidence, settings: ValidatorSettings) -> Reason | None:
    """How the warnings' clock is known against the fixes', if it is."""
    if logger := evidence.cab.logger:
        return Reason("logger_clock_known", how=logger.clock_basis) if logger.clock_basis else None
    if settings.clock.synchronised:
        return Reason("host_synchronised")
    return Reason("latency_stated") if settings.clock.latency_is_stated else None


class Unknowns:
    """The errors that this day's evidence leaves possible, and what they would do to its runs."""

    def __init__(
        self,
        evidence: Evidence,
        settings: ValidatorSettings,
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
        elif not clock_basis(evidence, settings):
            bases["clock"] = Reason("assumes_clock") if logger else Reason("assumes_latency")
        bases["lateral"] = Reason("assumes_beyond_tape" if tapes.agreed else "assumes_place")
        if logger and logger.is_request:
            bases["delay"] = Reason("assumes_no_delay")
        if logger and logger.is_list:
            bases["coverage"] = Reason("assumes_coverage")
        if not evidence.cab.has_indicator:
            bases["indicator"] = Reason("assumes_no_indicator")
        confirmed = evidence.statements.confirmed
        self.bases = {code: basis for code, basis in bases.items() if code not in confirmed}

    def with_errors(self, trial: Trial, errors: Errors, sign: int) -> Trial:
        """With each error toward more margin or, for a sign of -1, toward less."""
        later = -sign * min(errors.get("clock", 0.0), self._most_drift(trial))
        later += errors.get("delay", 0.0) if sign < 0 else 0.0
        lateral = min(errors.get("lateral", 0.0), self._most_misplaced(trial, sign))
        return trial.delayed(later).moved(sign * lateral)

    def may_not_have_failed(self, trial: Trial, errors: Errors, sign: int) -> bool:
        """Of a run that failed: whether errors up to these could have made it seem so."""
        departure, clock = trial.departure, min(errors.get("clock", 0.0), self._most_drift(trial))
        if trial.warning is None:
            first, last = departure.approach - clock, (departure.crossed or departure.end) + clock
            # On a wrong clock, its warning may seem to be a false alarm, or that of another run.
            near = (w for w in self._warnings if fits(w, trial.side) and first <= w.time <= last)
            unlogged = errors.get("coverage") and not trial.wrong_side
            if unlogged or errors.get("indicator") or (clock and any(near)):
                return True
        elif trial.clearly_late and trial.warning.time - clock < departure.approach:
            return True  # a lesser error would have had it in time
        erred = self.with_errors(trial, errors, sign)
        return erred.verdict != "fail" or erred.clearly_late != trial.clearly_late

    def greatest(self, code: AssumptionCode, trials: Sequence[Trial]) -> float:
        if code == "lateral":
            return max(self._most_misplaced(trial, sign) for trial in trials for sign in (-1, 1))
        return max(map(self._most_drift, trials)) if code == "clock" else math.inf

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

    def erring(errors: Errors, sign: int) -> list[Trial]:
        if verdict == "pass":
            return [unknowns.with_errors(trial, errors, sign) for trial in trials]
        doubtful = partial(unknowns.may_not_have_failed, errors=errors, sign=sign)
        return [trial for trial in trials if not (trial.verdict == "fail" and doubtful(trial))]

    def holds(errors: Errors) -> bool:
        return all(verdict_of(erring(errors, sign), limits) == verdict for sign in (-1, 1))

    worst: dict[AssumptionCode, float] = {
        code: criteria.FARTHEST_ERROR if code == "lateral" else criteria.LONGEST_ERROR
        for code in unknowns.bases
    }
    harmless: dict[AssumptionCode, float] = {}
    for code, error in worst.items():
        if holds({**harmless, code: error}):
            harmless[code] = error
    quantities = [code for code in worst if code not in ("coverage", "indicator")]

    def tolerance_of(code: AssumptionCode) -> float:
        return _most(lambda error: holds({code: error}), worst[code])

    def share(tolerances: Errors, unlisted: Errors) -> float:
        return _most(
            lambda s: holds({**unlisted, **{c: s * t for c, t in tolerances.items()}}), 1.0
        )

    tolerances: dict[AssumptionCode, float]
    tolerances = {code: tolerance_of(code) for code in quantities if code not in harmless}
    joint = share(tolerances, harmless)
    # An error that is harmless alone is listed after all if it leaves the others hardly any room.
    for code in list(harmless):
        others = {other: error for other, error in harmless.items() if other != code}
        if joint < criteria.LEAST_JOINT_SHARE and share(tolerances, others) > joint:
            harmless = others
            if code in quantities:
                tolerances[code] = min(unknowns.greatest(code, trials), worst[code])
            joint = share(tolerances, harmless)
    for code in worst.keys() - harmless:
        alone = tolerances.get(code, 0.0)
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
