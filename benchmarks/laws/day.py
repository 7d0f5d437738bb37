"""A whole day, and the evidence that the tester hands in."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

import track_day
from laws.cab import System, alert_in, alerts, cues
from laws.route import Route
from laws.trip import Trip
from ldws_common.times import utc_seconds, utc_text
from ldws_common.vehicle import Vehicle
from track_formats.evidence import CheckPoint, GnssLog, ObservedWarning, Survey, WarningLog
from track_validator.settings import ValidatorSettings
from track_validator.validator import judge
from validator_truth import START, select


@dataclass(frozen=True)
class Mistakes(track_day.Mistakes):
    base_restarted: bool = False  # `base` applies from the first pause on
    clock_drift: float = 0.0  # s a second
    delay: float = 0.0  # s from the logged request to the driver
    logger_stopped: bool = False  # a list of onsets ends at the first pause
    lost_pass: int | None = None  # the pass that is missing from the GNSS log


@dataclass(frozen=True)
class Checks:
    """All of them are true when they are made."""

    tapes: tuple[int, ...] = ()  # at these spells of standing
    check_point: bool = False  # in the morning
    clock: Literal["", "shared", "event"] = ""  # one clock for both logs, or a morning's event
    indicator: bool = False  # it is logged


@dataclass(frozen=True)
class Evidence:
    vehicle: Vehicle
    survey: Survey
    gnss: GnssLog
    cab: WarningLog
    settings: dict

    def judged(self, pieces=None):
        pieces = (self.cab, self.gnss) if pieces is None else pieces
        return judge(self.vehicle, self.survey, pieces, ValidatorSettings(**self.settings))

    def stating(self, **settings):
        return replace(self, settings=self.settings | settings)


@dataclass(frozen=True)
class Day:
    rig: track_day.Day  # the vehicle, road, receiver, driver and mistakes
    route: Route
    system: System
    checks: Checks = field(default_factory=Checks)
    start: float = START
    onsets: dict = field(default_factory=dict)  # by drift: another onset, or None for no warning
    excluded: tuple[int, ...] = ()  # drifts

    def but(self, **changes):
        """The same day with something changed. It is driven again only if it has to be."""
        if "mistakes" in changes:
            changes["rig"] = replace(self.rig, mistakes=changes.pop("mistakes"))
        other = replace(self, **changes)
        if other == self:
            return self
        if (other.rig, other.route) == (self.rig, self.route):
            vars(other)["trip"] = self.trip
        return other

    def erring(self, **mistakes):
        return self.but(mistakes=replace(self.mistakes, **mistakes))

    def checking(self, **checks):
        return self.but(checks=replace(self.checks, **checks))

    @property
    def mistakes(self):
        return self.rig.mistakes

    @cached_property
    def trip(self):
        return Trip(self.rig, self.route)

    @cached_property
    def alerts(self):
        found = [each for each in alerts(self.trip, self.system) if each.course not in self.onsets]
        found += [
            alert_in(self.trip, self.system, number, onset)
            for number, onset in self.onsets.items()
            if onset is not None
        ]
        return sorted(found, key=lambda alert: alert.onset)

    @cached_property
    def evidence(self):
        trip, survey = self.trip, self.trip.survey
        rows = self.has_fixes(self.fix_times)
        gnss = select(replace(trip.log, time=self.utc(self.fix_times)), rows)
        bolt = CheckPoint("bolt", **self._spot(0.0), height=self.rig.road.height)
        survey = replace(survey, check_point=bolt)
        settings = {
            "tape": [self.tape(trip.plan.stands[number]) for number in self.checks.tapes],
            "exclude": [
                f"{utc_text(self.utc(trip.courses[number].met))}={exclusion_reason(number)}"
                for number in self.excluded
            ],
        }
        if self.checks.check_point:
            settings["check_point"] = self._spot(self.mistakes.base[0] * trip.base_has_moved(0.0))
        return Evidence(trip.typed_vehicle, survey, gnss, self._cab_log(), settings)

    @cached_property
    def result(self):
        return self.evidence.judged()

    @property
    def fix_times(self):
        return self.trip.log.time - START

    def utc(self, time):
        return self.start + self.trip.elapsed(time)

    def stamp(self, time):
        """What the logger writes for a signal that the driver gets at this time."""
        return float(self.utc(time) + self.clock_ahead(time) - self.mistakes.delay)

    def clock_ahead(self, time):
        return self.mistakes.clock + self.mistakes.clock_drift * self.trip.elapsed(time)

    @property
    def stated_offset(self):
        return self.clock_ahead(0.0) if self.checks.clock == "event" else 0.0

    def has_fixes(self, time):
        starts = self.trip.plan.pass_starts
        return np.searchsorted(starts, time + 1e-3) - 1 != self.mistakes.lost_pass

    def is_logged(self, time):
        pauses = self.trip.plan.pauses
        return not (self.mistakes.logger_stopped and pauses and time > pauses[0][0])

    def indicator(self):
        signalled = (course for course in self.trip.courses if course.drift.signalled)
        return [(course.began - 1, course.turned) for course in signalled]

    def tape(self, time):
        trip = self.trip
        left, right = (np.interp(time, trip.time, column) for column in trip.to_paint.values())
        return f"{left:.3f}/{right:.3f}@{utc_text(self.utc(time))}"

    def runs_in(self, course, result=None):
        """What a result lists for one drift."""
        start, end = self.utc(course.began), self.utc(course.ended)
        return [
            run
            for run in (result or self.result).runs
            if run.side == course.drift.side.word and start <= moment(run) <= end
        ]

    def _spot(self, moved):
        road = self.rig.road
        latitude, longitude = road.geodetic(road.plane(np.zeros(1), 8.0 + moved))
        return {"latitude": float(latitude[0]), "longitude": float(longitude[0])}

    def _cab_log(self):
        system, stamp = self.system, self.stamp
        logged = (alert for alert in self.alerts if self.is_logged(alert.onset))
        signals = [cue for alert in logged for cue in cues(alert, system, stamp)]
        span = (stamp(0.0), stamp(self.trip.time[-1]))
        gaps = tuple((stamp(at), stamp(at + 1e-3)) for at, _ in self.trip.plan.pauses)
        if system.lit_lamp:
            edges = np.reshape([span[0], *np.ravel(gaps), span[1]], (-1, 2)).tolist()
            signals += [ObservedWarning(on, means=("optical",), end_time=off) for on, off in edges]
        indicator = tuple((stamp(on), stamp(off)) for on, off in self.indicator())
        return WarningLog(
            tuple(sorted(signals, key=lambda cue: cue.time)),
            span=None if system.listed else span,
            gaps=() if system.listed else gaps,
            clock_offset=self.stated_offset,
            clock_basis=self.checks.clock and f"By the tester: {self.checks.clock}",
            clock_checked_at=span[0] if self.checks.clock == "event" else None,
            indicator=indicator if self.checks.indicator else None,
            means=(*system.means, *["optical"] * system.lit_lamp),
            is_request=bool(self.mistakes.delay),
        )


def exclusion_reason(number):
    return f"a cone at drift {number}"


def moment(run):
    """A time within a listed run."""
    if run.limit_crossing_time or not run.trace:
        return utc_seconds(run.limit_crossing_time or run.warning_time or run.start_time)
    return utc_seconds(run.start_time) + run.trace.time[np.argmin(run.trace.margin)]
