"""One clip, seen in each of several drawn ways, with departures sheared into it."""

import math
import zlib
from typing import NamedTuple

import cv2
import numpy as np

from ldws_analysis.footage import Footage
from ldws_common.signals import SIDES, Side
from roads.draws import Drift, Viewing
from roads.entries import ACROSS_TYRES, camera_of, misstated, place_of, run

USUAL_PAINT = 0.12  # m wide, for a line that is never tracked
LATEST = 0.3  # m past the marking's far edge: R130 6.5.2
EARLIEST = 0.6  # m before the marking; an earlier warning is false
INSIDE = 0.2  # m from the marking, at least, where a drift starts
OTHER_LINE = 1.0  # m from one sighting to the next
STRAIGHT_RADIUS = 500.0  # m
_TRIES = 200  # to draw a drift that reaches the limit line before the clip ends


class Departure(NamedTuple):
    drift: Drift
    margin: float  # m at the warning; -inf if there was none
    moved: float  # frames, from the warning of the same drift with nothing else changed
    false: list  # the frame and side of warnings that it does not explain


class Outcome(NamedTuple):
    """Of one draw. The shares are of its judged frames."""

    viewing: Viewing
    frames: int
    both_tracked: float
    active: float
    straight: float
    false: list  # the frame and side of each
    crossings_missed: int
    departures: list


class Clip:
    def __init__(self, folder, name, entry):
        self.name, self.entry, self.truth = name, entry, entry.get("truth", {})
        first, last = self.truth.get("judged_frames", (0, math.inf))
        footage = enumerate(Footage(place_of(folder, entry), entry["fps"]))
        self.frames = [frame for number, frame in footage if first <= number <= last]
        self.start, self.end = self.frames[0].time, self.frames[-1].time
        self._as_stated = self.run(self.frames, Viewing()) if entry.get("drift") else None

    def run(self, frames, viewing):
        vehicle, lens = camera_of(self.entry)
        vehicle = misstated(vehicle, viewing.pitch, viewing.yaw)
        return run(map(viewing.coded, frames), vehicle, lens, self.entry["speed"])

    def draw(self, seed):
        """A viewing, and a drift to each side that has one. No other clip changes them."""
        random = np.random.default_rng([seed, zlib.crc32(self.name.encode())])
        viewing = Viewing.drawn(random, self.end - self.start, self.entry["fps"])
        sides = [Side[side.upper()] for side in self.entry.get("drift", ())]
        return viewing, [self._whole_drift(random, side) for side in sides]

    def outcome(self, seed):
        viewing, drifts = self.draw(seed)
        plain = self.run(viewing.chosen(self.frames, self.start + viewing.delay, self.end), viewing)
        warnings = [(self._number(time), side) for time, side in plain.warnings]
        crossings = self.truth.get("crossings", ())
        return Outcome(
            viewing,
            len(plain.lanes),
            np.mean([bool(lanes.left and lanes.right) for lanes in plain.lanes]),
            plain.active.mean(),
            _straight_share(plain),
            self._false(warnings),
            sum(not any(_is_within(each, span) for each in warnings) for span in crossings),
            [self._departure(drift, viewing) for drift in drifts],
        )

    def course(self, drift):
        """For each frame its time, and the tyre's distance to the line and to the limit line.

        There is no outside truth: it is the distance in the clip as it is, less the shift.
        """
        times, distances, widths = self._sightings(drift.side)
        now = np.array([frame.time for frame in self.frames])
        distance = np.interp(now, times, distances) - drift.shift(now)
        return now, distance, distance + np.median(widths) + LATEST

    def drifting(self, drift, viewing):
        """The frames from the lead-in to the limit line. The changed view starts later."""
        times, _, margin = self.course(drift)
        start = drift.start - drift.lead_in - (0.0 if viewing.delay else 1 / 3)
        frames = viewing.chosen(self.frames, start, times[(margin < 0) & (times > drift.start)][0])
        return (drift.sheared(frame, self.entry) for frame in frames)

    def _sightings(self, side):
        seen = [
            (lanes.time, marking.distance, marking.width)
            for lanes in self._as_stated.lanes
            if (marking := lanes.marking(side))
        ]
        middle = [(0.0, (self.entry["lane_width"] - ACROSS_TYRES) / 2, USUAL_PAINT)]
        return np.transpose(seen or middle)

    def _whole_drift(self, random, side):
        """From inside the lane to the limit line, with one and the same line on that side."""
        for _ in range(_TRIES):
            drift = Drift.drawn(random, side, self.end - self.start)
            drift = drift._replace(start=drift.start + self.start)
            times, distance, margin = self.course(drift)
            crossed = times[(margin < 0) & (times > drift.start)]
            if not len(crossed) or np.interp(drift.start, times, distance) < INSIDE:
                continue
            seen_at, distances, _ = self._sightings(side)
            during = (seen_at > drift.start - drift.lead_in) & (seen_at < crossed[0] + 1)
            if np.all(abs(np.diff(distances[during])) < OTHER_LINE):
                return drift
        raise ValueError(f"{self.name} is too short for a drift to the {side.word}")

    def _departure(self, drift, viewing):
        times, distance, margin = self.course(drift)

        def is_due(time, side):
            is_near = np.interp(time, times, distance) < EARLIEST
            return side is drift.side and time >= drift.start and is_near

        drawn, as_stated = (
            self.run(self.drifting(drift, each), each).warnings for each in (viewing, Viewing())
        )
        warned, unchanged = (
            next((time for time, side in warnings if is_due(time, side)), math.nan)
            for warnings in (drawn, as_stated)
        )
        return Departure(
            drift,
            -math.inf if math.isnan(warned) else float(np.interp(warned, times, margin)),
            np.nan_to_num(abs(warned - unchanged), nan=math.inf)
            * self.entry["fps"]
            / viewing.stride,
            self._false((self._number(at), side) for at, side in drawn if not is_due(at, side)),
        )

    def _number(self, time):
        return round(time * self.entry["fps"])

    def _false(self, warnings):
        allowed = [*self.truth.get("crossings", ()), *self.truth.get("warning_allowed", ())]
        return [each for each in warnings if not any(_is_within(each, span) for span in allowed)]


def outcomes(folder, name, entry, seeds):
    cv2.setNumThreads(1)
    clip = Clip(folder, name, entry)
    return [clip.outcome(seed) for seed in seeds]


def _is_within(warning, span):
    (number, side), (first, last) = warning, span["frames"]
    return side.word == span["side"] and first <= number <= last


def _straight_share(plain):
    """Of all frames; one without a watched line is not straight."""
    bends = [
        max((abs(lanes.marking(s).curvature) for s in SIDES if sides[s - 1]), default=math.inf)
        for lanes, sides in zip(plain.lanes, plain.watched, strict=True)
    ]
    return np.mean(np.array(bends) < 1 / STRAIGHT_RADIUS)
