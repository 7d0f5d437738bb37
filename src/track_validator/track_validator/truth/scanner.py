"""Watches the stream of fixes for the stretches that are worth smoothing and measuring.

What it decides about a fix depends only on earlier fixes, so the runs are the same whether the
fixes come one by one or all at once.
"""

from dataclasses import dataclass, replace

import numpy as np

from ldws_common.arrays import Floats
from ldws_common.signals import SIDES, Side
from track_validator.geometry.track import Foot, lane_width
from track_validator.smoothing import unit, wrapped
from track_validator.truth.departures import Boundary, Departure, find_departures, repeats
from track_validator.truth.driving import Driving
from track_validator.truth.fixes import CLOSEST_EPOCHS, Fixes
from track_validator.truth.rig import Rig
from track_validator.truth.stops import Stops

_BREAK = 5.0  # s without a fix, after which what came before is no help
_NEAR = 0.2  # m from tyre to marking; more than the error of this unsmoothed look
_SETTLE = 0.5  # s away from the marking that end a stretch
_LOOK_BACK = 14.0  # s, enough for the slowest drift from the centre of a wide lane
_LONGEST = 45.0  # s; a longer stretch is measured in parts
_CHORD = 0.3  # s over which the course is taken
_SLOWEST = 5.0  # m/s; parking over a line is no run
_CRAWL = 3.0  # m in a second
_WIDEST_LANE = 5.5  # m; more is two lanes with the line between them missing
_LONGEST_HOLE = 60.0  # s for which a missing marking is taken to run on
_YAW_AGREEMENT = np.radians(3)


@dataclass
class _Stretch:
    boundary: Boundary
    start: float
    end: float


class Scanner:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._recent: Fixes | None = None
        self._open: dict[Side, _Stretch] = {}
        self._last: dict[Side, Departure] = {}
        self._lane = np.full(4, np.nan)  # the last: its time, its two lines and their spacing
        self.stops = Stops()
        self.driving = Driving(rig.limits)
        self.in_lane = 0

    def add(self, fixes: Fixes) -> list[Departure]:
        """The departures that these fixes complete. Their times rise strictly."""
        found = []
        for part in np.split(
            np.arange(len(fixes)), np.flatnonzero(np.diff(fixes.time) > _BREAK) + 1
        ):
            found += self._add_unbroken(fixes[part[0] : part[-1] + 1])
        return found

    def unfinished(self) -> list[Departure]:
        """The departures under way, as far as they have got."""
        return [
            departure
            for side, stretch in self._open.items()
            for departure in self._measure(side, stretch, np.inf)
        ]

    def _add_unbroken(self, fixes: Fixes) -> list[Departure]:
        found = []
        if self._recent is not None and 0 < fixes.time[0] - self._recent.time[-1] <= _BREAK:
            recent = self._recent + fixes
        else:
            found, recent, self._open = self.unfinished(), fixes, {}
        self._recent = recent
        times = fixes.time.tolist()
        for side, near in zip(SIDES, self._boundaries_near(fixes, recent), strict=True):
            if side in self._open or any(near):
                found += self._follow(side, times, near)
        needed = min([times[-1], *(stretch.start for stretch in self._open.values())])
        self._recent = recent.between(needed - _LOOK_BACK, np.inf)
        return found

    def _boundaries_near(self, fixes: Fixes, recent: Fixes) -> list[list[Boundary | None]]:
        """For each side and fix, the marking that the tyre is at."""
        rig = self._rig
        earlier = np.maximum(np.searchsorted(recent.time, fixes.time - _CHORD, "right") - 1, 0)
        chord = fixes.antenna - recent.antenna[earlier]
        speed = np.abs(chord) / np.maximum(fixes.time - recent.time[earlier], CLOSEST_EPOCHS)
        self.stops.add(fixes, speed, recent)
        agrees = np.abs(wrapped(fixes.yaw - np.angle(chord))) < _YAW_AGREEMENT
        heading = np.where(agrees, np.exp(1j * np.nan_to_num(fixes.yaw)), unit(chord))
        roll = fixes.roll
        if np.isnan(roll).any():
            road = rig.road(fixes.antenna, fixes.height, heading)[0]
            roll = np.nan_to_num(np.where(np.isnan(roll), road, roll))
        forward, left, up = rig.arm
        axle = fixes.antenna + heading * (forward + 1j * (left - up * roll))
        feet = rig.track.lane(axle, heading)
        width = lane_width(*feet)
        self.in_lane += int(np.isfinite(width).sum())
        timed = np.where(fixes.time > recent.time[earlier], speed, np.nan)
        leftward = -(feet[0].offset - feet[0].width / 2 + feet[1].offset + feet[1].width / 2) / 2
        self.driving.add(fixes, timed, leftward, width / 2 - rig.half_width)
        active = speed > rig.limits.active_above
        holes = self._holes(fixes.time, feet, width)
        near = []
        for side, foot, opposite, shift in zip(SIDES, feet, feet[::-1], holes, strict=True):
            stand_in = replace(opposite, offset=opposite.offset + shift)
            found: list[Boundary | None] = [None] * len(fixes)
            for row in np.flatnonzero(active & (rig.clearance(side, stand_in, heading) < _NEAR)):
                found[row] = Boundary(int(opposite.line[row]), float(shift[row]))
            at_line = (speed > _SLOWEST) & (rig.clearance(side, foot, heading) < _NEAR)
            for row in np.flatnonzero(at_line):
                found[row] = Boundary(int(foot.line[row]))
            near.append(found)
        return near

    def _holes(self, time: Floats, feet: tuple[Foot, Foot], width: Floats) -> list[Floats]:
        """For each side, where its marking is missing: how far left of the other it last was."""
        left, right = feet
        lanes = np.vstack(
            [self._lane, np.c_[time, left.line, right.line, left.offset - right.offset]]
        )
        whole = width < _WIDEST_LANE
        last = lanes[np.maximum.accumulate(np.where(whole, np.arange(1, len(lanes)), 0))]
        self._lane = last[-1]
        seen, left_line, right_line, spacing = last.T
        broken = ~whole & (time - seen < _LONGEST_HOLE)
        return [
            np.where(broken & (right.line == right_line), spacing, np.nan),
            np.where(broken & (left.line == left_line), -spacing, np.nan),
        ]

    def _follow(
        self, side: Side, times: list[float], near: list[Boundary | None]
    ) -> list[Departure]:
        found = []
        stretch = self._open.pop(side, None)
        for time, boundary in zip(times, near, strict=True):
            if stretch:
                if boundary == stretch.boundary:
                    stretch.end = time
                if time - stretch.end > _SETTLE or time - stretch.start > _LONGEST:
                    found += self._measure(side, stretch, time)
                    self._last |= {departure.side: departure for departure in found[-1:]}
                    stretch = None
            if stretch is None and boundary:
                stretch = _Stretch(boundary, time, time)
        if stretch:
            self._open[side] = stretch
        return found

    def _measure(self, side: Side, stretch: _Stretch, until: float) -> list[Departure]:
        if self._recent is None:
            return []
        window = self._recent.between(stretch.start - _LOOK_BACK, until)
        # A vehicle that stands or crawls has no course, and its noise would pass for steering.
        later = np.minimum(np.searchsorted(window.time, window.time + 1), len(window) - 1)
        slow = np.abs(window.antenna[later] - window.antenna) < _CRAWL
        window = window.between(
            window.time[slow & (window.time < stretch.start - 1)].max(initial=0), until
        )
        last = self._last.get(side)
        return [
            departure
            for departure in find_departures(window, self._rig, side, stretch.boundary)
            if departure.end > stretch.start and not (last and repeats(departure, last))
        ]
