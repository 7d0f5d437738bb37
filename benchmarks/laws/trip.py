"""A route as it was really driven, with the receiver's log of it and the survey."""

from dataclasses import dataclass

import numpy as np

from laws.route import LIMIT, Drift, Plan
from ldws_common.signals import SIDES
from track_day import STEP, Driven, lag, waves

_UNDER_WAY = 0.08  # m toward the line, after which nobody would deny that a drift has begun


@dataclass(frozen=True)
class Course:
    """The truth of one drift. Its columns run from lining up to the return to the centre."""

    drift: Drift
    began: float
    way: int  # 1 along the road, -1 against it
    time: np.ndarray
    to_paint: np.ndarray  # m from the tyre
    margin: np.ndarray  # m from the tyre to the limit line
    rate: np.ndarray  # m/s
    speed: np.ndarray  # km/h
    off_centre: np.ndarray  # m

    @property
    def ended(self):
        return self.time[-1]

    @property
    def turned(self):
        return self.time[np.argmin(self.margin)]

    @property
    def under_way(self):
        moved = self.margin < self.at(self.margin, self.began) - _UNDER_WAY
        return max(self.first(moved) or self.turned, self.began + 0.5)

    @property
    def met(self):
        """When the tyre met the marking, if it did."""
        return self.first(self.to_paint < 0)

    def first(self, condition):
        rows = np.flatnonzero(condition & (self.time > self.began))
        return float(self.time[rows[0]]) if len(rows) else None

    def at(self, column, time):
        return float(np.interp(time, self.time, column))

    def between(self, column, start, end):
        return column[(self.time >= start - STEP) & (self.time <= end + STEP)]


class Trip(Driven):
    """`time` leaves out the pauses, and `elapsed` puts them in."""

    def __init__(self, day, route):
        self.route = route
        to_paint = (day.road.lane - day.vehicle.front_outer_width) / 2
        self.plan = Plan(route, to_paint, day.road.paint)
        self.spans = [span[1:] for span in self.plan.spans]
        super().__init__(day)
        self.to_paint = {side: self._to_paint(side.sign) for side in SIDES}
        self.courses = list(map(self._course_of, route.drifts, self.plan.spans))

    def elapsed(self, time):
        return time + sum(seconds * (time > at) for at, seconds in self.plan.pauses)

    def base_has_moved(self, time):
        """A base that moves during the day does so in the first pause."""
        restarted = self.day.mistakes.base_restarted and self.plan.pauses
        return time > (self.plan.pauses[0][0] if restarted else -np.inf)

    def _drive(self):
        day, road = self.day, self.day.road
        times, lefts, speeds = np.array(self.plan.points).T
        self.time = time = np.arange(0, times[-1], STEP)
        self.speed = np.interp(time, times, speeds) / 3.6
        self.speed *= 1 + waves(self._random, time, 0.004, (8, 20))
        distance = np.cumsum(self.speed) * STEP
        weave = waves(self._random, distance / 18, day.weave, (4, 9))
        self._left = lag(lag(np.interp(time, times, lefts), 0.3), 0.2) + weave + day.bias
        centre, heading = self.plan.centre_line(distance)
        place = centre + 1j * np.exp(1j * heading) * self._left
        self._along, self._way = place.real, np.where(np.cos(heading) > 0, 1, -1)
        self._place = road.plane(place.real, place.imag)
        moving = self.speed > 0.3
        course = np.unwrap(np.angle(np.gradient(self._place)[moving]))
        self._course = np.interp(time, time[moving], course)
        self._yaw = self._course + np.radians(day.crab)
        self._crossfall = road.crossfall * np.cos(heading)
        self._base = np.outer(day.mistakes.base, self.base_has_moved(time))
        beyond = 120 * self.route.loops_on_map
        self._mapped = (-beyond, self.plan.length + beyond)

    def _to_paint(self, sign):
        vehicle, road = self.day.vehicle, self.day.road
        tyre = self._point(vehicle.wheelbase, sign * vehicle.front_outer_width / 2)
        along = self._along + self._way * (vehicle.wheelbase - self.day.pivot)
        line = sign * self._way
        wander = np.where(line > 0, self._wander(1, along), self._wander(-1, along))
        return road.lane / 2 + line * (wander - road.left_of_centre(tyre))

    def _warn(self):
        """The warnings are made apart, so that one trip serves many systems."""

    def _course_of(self, drift, span):
        lining_up, began, ended = span
        rows = slice(*np.searchsorted(self.time, (lining_up - 1, ended)))
        to_paint = self.to_paint[drift.side][rows]
        return Course(
            drift,
            began,
            int(self._way[rows][0]),
            self.time[rows],
            to_paint,
            margin=to_paint + self.day.road.paint + LIMIT,
            rate=-np.gradient(to_paint, STEP),
            speed=self.speed[rows] * 3.6,
            off_centre=np.abs(self._left[rows]),
        )
