"""Saves a live session from judging every crossing again, several times a second."""

from collections.abc import Sequence

from track_validator.evidence import Evidence
from track_validator.rules.crossings import judge_crossings
from track_validator.rules.departure_test import DepartureTest, departure_test
from track_validator.rules.trials import Trial
from track_validator.settings import ValidatorSettings
from track_validator.statements import Tape
from track_validator.truth.departures import Departure

_SETTLED = 3.0  # s past a crossing, by which every signal about it has come
_OVERDUE = 60.0  # s past it, after which a missing stream is no longer looked for
_PAST_CROSSING = 0.6  # s of fixes, after which later ones hardly move the smoothed path
_IN_FLIGHT = 0.3  # s
_REFRESH = 5.0  # s; steady driving, which bears on the chance of false alarms, is noticed so often


class LiveDepartures:
    def __init__(self, settings: ValidatorSettings) -> None:
        self._settings = settings
        self._settled: list[Trial] = []
        self._announced: list[Departure] = []  # under way, but with a warning and past the limit
        self._last: tuple[object, DepartureTest] | None = None

    def forget(self) -> None:
        """For evidence that may bear on any crossing."""
        self._settled, self._last = [], None

    def to_announce(self, unfinished: Sequence[Departure]) -> list[Departure]:
        """Those that can be judged already. Each keeps its first figures until it is finished."""
        return [
            next((known for known in self._announced if _same(known, departure)), departure)
            for departure in unfinished
            if departure.crossed and departure.end - departure.crossed >= _PAST_CROSSING
        ]

    def test(
        self, evidence: Evidence, early: Sequence[Departure], heard_until: float
    ) -> DepartureTest:
        """`early` are from `to_announce`, and `heard_until` is on the cab's clock."""
        truth, cab = evidence.truth, evidence.cab
        now = truth.span[1] if truth.span else 0.0
        pairs = zip(self._settled, truth.departures, strict=False)
        kept = next((n for n, (t, d) in enumerate(pairs) if t.departure is not d), None)
        del self._settled[len(truth.departures) if kept is None else kept :]
        tapes = evidence.statements.standing(Tape)
        stops = [(stop.start, stop.travel) for stop in truth.stops if tapes]
        obstacles = (bool(truth.span), truth.off_the_map, bool(truth.driving.fixed), cab.overflowed)
        counts = (len(truth.departures), len(cab.cues), len(cab.thresholds), now // _REFRESH)
        basis = (counts, stops, obstacles)
        if self._last and self._last[0] == basis and len(self._settled) == len(truth.departures):
            return self._last[1]

        trials = judge_crossings(evidence, self._settings, self._settled)
        for trial in trials[len(self._settled) :]:
            end = trial.departure.end
            is_heard = _SETTLED < heard_until - end - trial.ahead < _OVERDUE
            if trial.departure in early or not (is_heard or now - end > _OVERDUE):
                break
            self._settled.append(trial)
        trials = [t for t in trials if t.departure not in early or _is_decided(t, heard_until)]
        self._announced = [trial.departure for trial in trials if trial.departure in early]
        strict = self._settings.strict
        self._last = (basis, departure_test(evidence, trials, with_assumptions=strict))
        return self._last[1]


def _is_decided(trial: Trial, heard_until: float) -> bool:
    return bool(trial.warning) and heard_until > trial.departure.end + trial.ahead - _IN_FLIGHT


def _same(one: Departure, other: Departure) -> bool:
    return one.side is other.side and abs(one.reached - other.reached) < _IN_FLIGHT
