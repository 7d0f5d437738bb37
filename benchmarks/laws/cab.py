"""When a system warns on a trip, and the signals that make up each warning."""

from dataclasses import dataclass

import numpy as np

from ldws_common.signals import SIDES, Side
from track_formats.evidence import ObservedWarning

TESTING_ABOVE = 56.5  # km/h: faster than any way back, and slower than any drift


@dataclass(frozen=True)
class System:
    distance: float = 0.0  # m before the marking at which it warns
    lead: float = 0.0  # s by which it looks ahead
    timer: float = 0.0  # s between the warnings of a system that sees nothing
    false_alarms: tuple[float, ...] = ()  # each as a share of the time at test speed
    warns_when_slow: bool = False
    length: float = 1.0  # s
    pulse: float = 0.0  # s, the period of its last means
    sided: bool = True
    means: tuple[str, ...] = ()  # none if the logger does not tell
    stagger: float = 0.0  # s by which the first of two means without a side comes sooner
    lit_lamp: bool = False  # all day
    listed: bool = False  # the logger writes onsets only


@dataclass(frozen=True)
class Alert:
    """A warning as the driver got it, in the trip's time."""

    onset: float
    end: float
    side: Side
    course: int | None = None  # the drift that set it off


def alerts(trip, system):
    if system.timer:
        onsets = np.arange(system.timer / 2, trip.time[-1] - 1, system.timer)
        return [Alert(onset, onset + 0.3, Side.NONE) for onset in onsets.tolist()]
    found = [
        alert_in(trip, system, number, onset)
        for number, course in enumerate(trip.courses)
        if (onset := _onset(course, system)) is not None
    ]
    for onset, side in _others(trip, system):
        if all(onset < other.onset - 3 or onset > other.end + 3 for other in found):
            found.append(Alert(onset, onset + 0.3, side if system.sided else Side.NONE))
    return sorted(found, key=lambda alert: alert.onset)


def alert_in(trip, system, number, onset):
    """It is over by the time that the vehicle is back in the centre."""
    course = trip.courses[number]
    end = max(min(onset + system.length, course.ended), onset + 0.1)
    return Alert(onset, end, course.drift.side if system.sided else Side.NONE, number)


def _onset(course, system):
    drift = course.drift
    if drift.signalled or not drift.warned:
        return None
    if drift.margin is not None:
        return course.first(course.margin < drift.margin)
    due = course.to_paint - system.lead * course.rate < system.distance
    return course.first(due & (course.time >= course.under_way))


def _others(trip, system):
    testing = trip.speed * 3.6 > TESTING_ABOVE
    in_centre = testing.copy()
    for course in trip.courses:
        in_centre &= (trip.time < course.began - 0.5) | (trip.time > course.ended)
    times = trip.time[in_centre]
    for number, share in enumerate(system.false_alarms):
        yield float(times[int(share * len(times))]), SIDES[number % 2]
    for side in SIDES * system.warns_when_slow:
        meets = np.diff((trip.to_paint[side] < 0).astype(int), prepend=1) > 0
        for time in trip.time[meets & ~testing & (trip.speed > 7)].tolist():
            yield time, side


def cues(alert, system, stamp):
    """What a logger writes of one warning. `stamp` turns the trip's time into the logger's."""
    *first, last = [(means,) for means in system.means] or [()]
    spells = [(alert.onset, alert.end)]
    if system.pulse and not system.listed:
        starts = np.arange(alert.onset, alert.end - 0.01, system.pulse).tolist()
        spells = [(start, min(start + system.pulse / 2, alert.end)) for start in starts]
    signals = [(means, Side.NONE, alert.onset - system.stagger, alert.end) for means in first]
    signals += [(last, alert.side, *spell) for spell in spells]
    return [
        ObservedWarning(stamp(start), side, means, 0.002, None if system.listed else stamp(end))
        for means, side, start, end in signals
    ]
