"""All that the fixes show, gathered as they come. It knows nothing of warnings."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ldws_common.errors import InputError
from ldws_common.signals import GnssFix
from ldws_common.times import GPS_AHEAD_OF_UTC, is_stamp
from track_formats.evidence import GnssLog
from track_validator.sessions import Session, session_at
from track_validator.settings import ValidatorSettings
from track_validator.site import Site
from track_validator.truth.clocks import HostClock
from track_validator.truth.departures import Departure, supersedes
from track_validator.truth.driving import Driving
from track_validator.truth.fixes import CLOSEST_EPOCHS, batches, has_position, log_of
from track_validator.truth.scanner import Scanner
from track_validator.truth.stops import Stop

_BATCH = 200  # fixes scanned at once, unless they are asked for sooner
_STRAGGLER = 1.0  # s; a fix that is farther behind than this starts a new recording
_STILL_OPEN = 2  # of the latest departures, one to each side may be superseded


@dataclass(frozen=True)
class GroundTruth:
    """Times are GNSS time."""

    site: Site
    departures: Sequence[Departure]  # in order
    stops: Sequence[Stop]
    driving: Driving
    host_clock: HostClock
    sessions: Sequence[Session]
    off_the_map: tuple[str, str] | None  # why it has never been in a lane, and the remedy
    notes: Sequence[str]  # of the readers

    @property
    def span(self) -> tuple[float, float] | None:
        covered = self.driving.covered
        return (covered[0][0], covered[-1][1]) if covered else None

    def session_of(self, departure: Departure) -> Session:
        return session_at(self.sessions, departure.reached)


class FixRecorder:
    def __init__(self, site: Site, settings: ValidatorSettings) -> None:
        """The settings serve until a session is begun."""
        self._site = site
        self._sessions = [Session(1, settings, site.check_point_shift(settings.check_point))]
        self._is_begun = False
        self._scanner = Scanner(site.rig)
        self._departures: list[Departure] = []
        self._waiting: list[GnssFix] = []
        self._place: tuple[float, float] | None = None
        self._notes: list[str] = []
        self.host_clock = HostClock(settings.clock)
        self.latest = -math.inf

    @property
    def session(self) -> Session:
        return self._sessions[-1]

    @property
    def _ahead_of_utc(self) -> float:
        return GPS_AHEAD_OF_UTC if self.session.settings.clock.receiver_scale == "gps" else 0.0

    def begin_session(self, settings: ValidatorSettings) -> None:
        if not (self._is_begun or self.session.has_fixes):
            self._sessions.clear()
        shift = self._site.check_point_shift(settings.check_point)
        self._sessions.append(Session(len(self._sessions) + 1, settings, shift))
        self._is_begun = True
        self.host_clock.begin_session(settings.clock)

    def add_fix(self, fix: GnssFix, host_shift: float = 0.0) -> None:
        if self._ahead_of_utc:
            fix = replace(fix, time=fix.time - self._ahead_of_utc)
        since = fix.time - self.latest
        if not has_position(fix) or -_STRAGGLER < since < CLOSEST_EPOCHS:
            return
        if since < 0 or len(self._waiting) >= _BATCH:
            self._scan_waiting()
        self._waiting.append(fix)
        self.latest, self._place = fix.time, (fix.latitude, fix.longitude)
        self.session.include(fix.time, fix.time)
        if is_stamp(fix.received_time):
            self.host_clock.add(fix.time, fix.received_time - fix.time, host_shift)

    def add_log(self, log: GnssLog) -> None:
        self._scan_waiting()
        for batch in batches(replace(log, time=log.time - self._ahead_of_utc)):
            fixes = self._site.rig.fixes(batch)
            self._keep(self._scanner.add(fixes))
            self.host_clock.add_all(fixes.time, fixes.delay)
            middle = len(batch.time) // 2
            self._place = (batch.latitude[middle], batch.longitude[middle])
            self.latest = float(batch.time[-1])
            self.session.include(float(batch.time[0]), self.latest)
        if self._place is None:
            raise InputError("The GNSS log has no position", "Check the antenna and the receiver")
        self._notes += log.notes
        if losses := [f"{reason}: {count}" for reason, count in log.losses.items() if count]:
            self._notes.append(f"Skipped in the GNSS log: {', '.join(losses)}.")

    def unfinished(self) -> list[Departure]:
        """The departures under way, as far as they have got."""
        self._scan_waiting()
        return self._scanner.unfinished()

    def truth(self, unfinished: Sequence[Departure]) -> GroundTruth:
        self._scan_waiting()
        departures = [*_not_superseded(self._departures, unfinished), *unfinished]
        place = None if self._scanner.in_lane else self._place
        return GroundTruth(
            site=self._site,
            departures=sorted(departures, key=lambda departure: departure.reached),
            stops=self._scanner.stops.all(),
            driving=self._scanner.driving,
            host_clock=self.host_clock,
            sessions=self._sessions,
            off_the_map=self._site.why_off_the_map(*place) if place else None,
            notes=self._notes,
        )

    def _scan_waiting(self) -> None:
        if self._waiting:
            fixes, self._waiting = self._site.rig.fixes(log_of(self._waiting)), []
            self._keep(self._scanner.add(fixes))

    def _keep(self, departures: Iterable[Departure]) -> None:
        for departure in sorted(departures, key=lambda departure: departure.end):
            kept = _not_superseded(self._departures[-_STILL_OPEN:], [departure])
            self._departures[-_STILL_OPEN:] = [*kept, departure]


def _not_superseded(departures: list[Departure], newer: Sequence[Departure]) -> list[Departure]:
    return [old for old in departures if not any(supersedes(new, old) for new in newer)]
