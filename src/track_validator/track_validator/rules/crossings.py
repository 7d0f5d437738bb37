"""Each crossing against the cab's record: which warning counts, and whether one was required."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from track_formats.evidence import ObservedWarning
from track_validator import criteria
from track_validator.evidence import Evidence
from track_validator.reasons import Reason
from track_validator.rules import validity
from track_validator.rules.lamps.attempts import ignition_cycles
from track_validator.rules.lamps.deactivation import switched_off
from track_validator.rules.trials import Trial
from track_validator.rules.warnings import Signals, end_of, fits, shifted
from track_validator.settings import ValidatorSettings
from track_validator.truth.budget import budget, expanded
from track_validator.truth.departures import Departure
from track_validator.truth.rates import Rate, rate_at


def judge_crossings(
    evidence: Evidence, settings: ValidatorSettings, known: Sequence[Trial] = ()
) -> list[Trial]:
    """A trial for each departure. `known` are those of the first few, if the caller has them."""
    judge, trials = _Judge(evidence, settings), list(known)
    for departure in evidence.truth.departures[len(trials) :]:
        trials.append(judge.trial(departure, trials[-2:]))
    return trials


class _Judge:
    def __init__(self, evidence: Evidence, settings: ValidatorSettings) -> None:
        self._evidence, self._settings = evidence, settings
        self._cab, self._site = evidence.cab, evidence.truth.site
        self._limits = self._site.limits
        self._signals = Signals(self._cab)
        self._cycles = ignition_cycles(self._cab)

    def trial(self, departure: Departure, earlier: Sequence[Trial]) -> Trial:
        limits, offset = self._limits, self._evidence.offset_during(departure)
        ahead = offset.seconds
        fresh = self._warnings(departure, ahead, departure.approach - criteria.STALE_LAMP)
        begun = [w for w in fresh if w.time >= departure.approach and not _is_of(w, earlier)]
        warning = next((w for w in begun if fits(w, departure.side)), None)
        margin = round(departure.margin_at(warning.time if warning else departure.deepest), 4)
        sources = self._budget(departure, warning, margin, offset.sigma)
        uncertainty = expanded(sources)

        # Law 2: no condition depends on how late a warning was, or on whether it came at all.
        timely = warning.time if warning and margin >= 0 else None
        driven_until = max(departure.across, timely or 0.0)
        watched_until = driven_until if timely else departure.crossed or departure.deepest
        driven = departure.rows(departure.start, driven_until)
        watched = departure.rows(departure.start, watched_until)
        rate, at_marking = self._rates(departure, timely)
        radius = validity.radius(departure, driven)

        unsound = list(validity.truth_faults(departure, watched, self._settings.longest_gap))
        excuses = [offset.problem] if offset.problem else []
        in_time = warning is not None and margin >= uncertainty
        excuses += self._excuses(departure.start + ahead, watched_until + ahead, in_time=in_time)
        if not timely:
            excuses += self._why_not_expected(departure, ahead, earlier, warned=bool(warning))
        invalid_reasons = (
            *validity.driving_faults(departure, driven, rate.value, limits),
            *validity.course_faults(departure, warning.time if warning else None, limits),
            *unsound,
            *validity.track_faults(departure, driven, limits),
            *excuses,
        )
        last_moments = departure.rows(departure.reached - criteria.IMMINENT, departure.across)
        required = (
            not excuses
            and self._is_unintended(departure, ahead, earlier)
            and at_marking.value - min(at_marking.uncertainty, criteria.RATE_DOUBT)
            <= limits.rates[1]
            and departure.speed[last_moments].min() > limits.active_above
            and not validity.is_too_tight(radius, limits)
        )
        speed = departure.at(departure.speed, timely or departure.across)
        return Trial(
            departure=departure,
            ahead=ahead,
            warning=warning,
            margin=margin,
            budget=sources,
            uncertainty=uncertainty,
            speed=speed,
            rate=rate,
            rate_at_marking=at_marking,
            lane_width=validity.lane_width(departure, driven),
            radius=radius,
            invalid_reasons=invalid_reasons,
            warning_required=bool(required or not invalid_reasons),
            measured=not unsound and departure.placed,
            listed=departure.crossed_marking or self._is_warned_touch(departure, warning),
            apart=not required and speed < criteria.APART_BELOW * limits.speeds[0],
            wrong_side=any(not fits(w, departure.side) for w in begun),
            most_margins=limits.most_margins(*rate),
            means_lag=self._signals.lags(shifted(warning, ahead)) if warning else {},
        )

    def _warnings(
        self, departure: Departure, ahead: float, lit_since: float = -math.inf
    ) -> list[ObservedWarning]:
        """From a while before the drift to its end, in GNSS time."""
        start = departure.approach - criteria.SWING_TIME
        found = self._signals.around(start + ahead, departure.end + ahead, lit_since + ahead)
        return [shifted(warning, -ahead) for warning in found]

    def _budget(
        self, departure: Departure, warning: ObservedWarning | None, margin: float, clock: float
    ) -> dict[str, float]:
        """At the warning, unless that would blur what was clearly late at the limit line."""
        time_sigma = math.hypot(clock, warning.time_sigma if warning else 0.0)
        moments = [warning.time] if warning else []
        if warning is None or margin < 0:
            moments.append(departure.crossed or departure.deepest)
        survey_sigma = self._site.survey_sigma_in(self._evidence.truth.session_of(departure))
        budgets = [
            budget(departure, at, self._site.rig, survey_sigma, time_sigma) for at in moments
        ]
        return next((each for each in budgets if margin < -expanded(each)), budgets[0])

    def _rates(self, departure: Departure, timely: float | None) -> tuple[Rate, Rate]:
        """The rate of departure (2.6), and the rate at the marking.

        Law 2: an early warning must not spoil a run by coming before the drift has its rate.
        """
        scatter = self._site.rig.track.curves[departure.line].scatter
        # Half way over the paint, where the front axle's swing into the drift has died down.
        met, unwarned_until = (departure.reached + departure.across) / 2, departure.across
        at_marking = rate_at(departure, departure.reached, scatter, unwarned_until)
        rate = rate_at(departure, timely or met, scatter, timely or unwarned_until)
        building = timely and timely < departure.reached and rate.value < at_marking.value
        too_gentle = round(rate.value, 2) < self._limits.rates[0]
        return at_marking if building and too_gentle else rate, at_marking

    def _excuses(self, start: float, end: float, *, in_time: bool) -> Iterator[Reason]:
        """Why a warning could be missing between these times on the cab's clock."""
        cab, settings = self._cab, self._settings
        if cab.transit.disagrees(start, end):
            yield Reason("hosts_differ")
        yield from (reason for reason, record in cab.records if not record.covers(start, end))
        if cab.failure_during(start, end):
            yield Reason("failure_simulated")
        if switched_off(cab, self._cycles, start, end, settings.lamp_response):
            yield Reason("switched_off")
        # A system may take the indicator for intent for longer than it spoils a run in time.
        since = start - settings.indicator_hold * (1 if in_time else 2)
        if any(first <= end and last >= since for first, last in cab.signalled):
            yield Reason("indicator")

    def _why_not_expected(
        self, departure: Departure, ahead: float, earlier: Sequence[Trial], *, warned: bool
    ) -> Iterator[Reason]:
        """For a crossing with no warning in time (5.2.1.2)."""
        since = max(departure.start, departure.reached - criteria.IMMINENT)
        time = departure.time[departure.rows(since, departure.across)]
        slowing = np.interp(time - 1, departure.time, departure.speed)
        slowing -= np.interp(time, departure.time, departure.speed)
        pedal = self._cab.braking.between(since + ahead, departure.across + ahead)
        if slowing.max() >= criteria.BRAKING or any(step.value for step in pedal):
            yield Reason("braking")
        before = _earlier_part(departure, earlier)
        # Law 2: a warning between two parts of one departure is no worse than one in the first.
        warnings = [w for w in self._warnings(departure, ahead) if fits(w, departure.side)]
        if before and (
            before.warning
            or before.departure.crossed
            or any(before.departure.end < w.time < departure.approach for w in warnings)
        ):
            yield Reason("same_departure")
        elif not warned and any(
            w.time < departure.reached < end_of(w) + criteria.PULSE_PAUSE
            for w in warnings
            if w.time < departure.approach or _is_of(w, earlier)
        ):
            yield Reason("already_on")

    def _is_unintended(self, departure: Departure, ahead: float, earlier: Sequence[Trial]) -> bool:
        """It followed steady driving, or nothing shows that it did not."""
        if before := _earlier_part(departure, earlier):
            return before.warning_required
        if departure.steady or not departure.obscured:
            return departure.steady
        return not any(
            fits(warning, departure.side) and warning.time < departure.approach
            for warning in self._warnings(departure, ahead)
        )

    def _is_warned_touch(self, departure: Departure, warning: ObservedWarning | None) -> bool:
        """It is numbered among the runs, unless its warning was over in the lane's centre."""
        if warning is None:
            return False
        over = min(end_of(warning), departure.end)
        off_centre = departure.at(departure.aside, over) > self._limits.centre_band
        return off_centre or over >= departure.reached - criteria.IMMINENT


def _is_of(warning: ObservedWarning, earlier: Sequence[Trial]) -> bool:
    return any(
        fits(warning, trial.side)
        and trial.departure.approach <= warning.time <= trial.departure.end
        for trial in earlier
    )


def _earlier_part(departure: Departure, earlier: Sequence[Trial]) -> Trial | None:
    """The crossing that began this departure, if the vehicle has not been driven steadily since."""
    if not earlier or earlier[-1].side is not departure.side:
        return None
    since = departure.reached - earlier[-1].departure.end
    goes_on = since <= 0 or (since < criteria.SWING_TIME and not departure.steady)
    return earlier[-1] if goes_on else None
