"""The verdict on one departure (6.5.2)."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ldws_common import r130
from ldws_common.arrays import Floats
from ldws_common.signals import Side
from ldws_common.times import utc_text
from track_validator.evidence import ObservedWarning
from track_validator.judging import validity
from track_validator.judging.alerts import PAUSE, end_of
from track_validator.judging.budget import budget, expanded
from track_validator.judging.site import Site
from track_validator.result import Run, RunOutcome, Trace
from track_validator.truth.departures import Departure

_TRACE_PERIOD = 0.1  # s


@dataclass(frozen=True)
class Witness:
    """What was seen of the system under test around a departure, in GNSS time."""

    warnings: Sequence[ObservedWarning]
    clock_sigma: float
    objections: Callable[[float, float], Iterable[str]]  # to a run between two times


def answers(warning: ObservedWarning, departure: Departure) -> bool:
    """Whether a warning began during this departure, and does not point the other way."""
    return _fits_side(warning, departure) and departure.start <= warning.time <= departure.end


def _fits_side(warning: ObservedWarning, departure: Departure) -> bool:
    return warning.side in (Side.NONE, departure.side)


def judge_run(departure: Departure, witness: Witness, site: Site) -> Run | None:
    """None if the tyre only touched the marking and there was no warning: that is not a run."""
    warning = next((w for w in witness.warnings if answers(w, departure)), None)
    onset = warning.time if warning else None
    events = [time for time in (onset, departure.crossed) if time is not None]
    if not events:
        return None
    moment, decided = min(events), max(*events, departure.reached)
    rows = departure.rows(departure.start, decided)
    rate = departure.at(departure.rate, moment)
    time_sigma = float(np.hypot(witness.clock_sigma, warning.time_sigma if warning else 0))
    sources = budget(departure, events[0], site.rig, site.survey_sigma, time_sigma)
    uncertainty = round(expanded(sources), 4)
    margin = None if onset is None else round(_margin(departure, onset), 4)
    objections = [
        *validity.driving_faults(departure, rows, rate),
        *validity.truth_faults(departure, rows, site.longest_gap),
        *validity.track_faults(departure, rows),
        *witness.objections(departure.start, decided),
        *site.objections,
    ]
    if _already_on(departure, witness.warnings, onset):
        objections.append("The warning was already on before the drift began")
    verdict, reasons = ("invalid", objections) if objections else _outcome(margin, uncertainty)
    if verdict == "fail" and _wrong_side(departure, witness.warnings):
        reasons.append("A warning was given for the other side")
    paint = departure.margin - departure.distance - r130.LIMIT_BEYOND_MARKING
    return Run(
        side="left" if departure.side == Side.LEFT else "right",
        verdict=verdict,
        reasons=reasons,
        speed_kmh=round(departure.at(departure.speed, moment) / r130.KMH, 2),
        rate_of_departure=round(rate, 3),
        warning_time=None if onset is None else utc_text(onset),
        limit_crossing_time=None if departure.crossed is None else utc_text(departure.crossed),
        margin=margin,
        uncertainty=uncertainty,
        budget={source: round(sigma, 5) for source, sigma in sources.items()},
        means=list(warning.means) if warning else [],
        start_time=utc_text(float(departure.time[0])),
        marking_width=round(departure.at(paint, moment), 3),
        lane_width=validity.lane_width(departure, rows),
        radius=validity.radius(departure, rows),
        trace=_trace(departure),
        marking=site.layout or None,
        assumed=site.assumed,
    )


def _margin(departure: Departure, onset: float) -> float:
    """A warning that comes as the tyre returns is late by as far as the tyre had gone."""
    before = (departure.time > departure.reached) & (departure.time < onset)
    passed = departure.margin[before & (departure.margin < 0)]
    return float(passed.min(initial=departure.at(departure.margin, onset)))


def _outcome(margin: float | None, uncertainty: float) -> tuple[RunOutcome, list[str]]:
    if margin is None:
        return "fail", ["No warning was given"]
    if margin >= uncertainty:
        return "pass", []
    if margin < -uncertainty:
        return "fail", [f"The warning came {-margin:.2f} m past the limit line"]
    return "inconclusive", [f"Too close to call: {margin:+.3f} m ± {uncertainty:.3f} m"]


def _already_on(
    departure: Departure, warnings: Iterable[ObservedWarning], onset: float | None
) -> bool:
    """A warning that runs on from before the drift hides any that the drift sets off."""
    return onset is None and any(
        _fits_side(warning, departure)
        and warning.time < departure.start
        and end_of(warning) + PAUSE > max(departure.reached, departure.start + PAUSE)
        for warning in warnings
    )


def _wrong_side(departure: Departure, warnings: Iterable[ObservedWarning]) -> bool:
    return any(
        not _fits_side(warning, departure) and departure.start <= warning.time <= departure.end
        for warning in warnings
    )


def trace_times(departure: Departure) -> Floats:
    return np.append(np.arange(departure.time[0], departure.end, _TRACE_PERIOD), departure.end)


def _trace(departure: Departure) -> Trace:
    times = trace_times(departure)
    tyre = np.interp(times, departure.time, departure.tyre)
    return Trace(
        time=np.round(times - times[0], 3).tolist(),
        margin=np.round(np.interp(times, departure.time, departure.margin), 4).tolist(),
        east=np.round(tyre.real, 3).tolist(),
        north=np.round(tyre.imag, 3).tolist(),
    )
