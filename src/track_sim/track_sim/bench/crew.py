"""The people of the first day, who show the camera a chessboard and carry the antenna."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ldws_common import r130
from ldws_common.camera import Frame, Pixels
from ldws_common.signals import SIDES, GnssFix
from track_sim.bench.chessboard import CORNERS, chessboard_views
from track_sim.scenario import Scenario, Stage
from track_sim.scripts import LaneKeeping
from track_sim.simulation import Simulation
from track_sim.truth import truth_of

WORDS = ("board", "straight", "left", "right", "walk", "step", "bolt", "tape", "park")
POLE = 2.0  # m
_HELD_FOR = 0.8  # s
_STRAIGHT_FOR = 120.0  # s
_STRIDE, _STEP = 8.0, 10.0  # m for each fix of a walk, which is a time-lapse; m between points
_BOLT_OFFSET = -4.0  # m left of the lane's middle
_SHAKE = 0.004  # m


class Crew:
    """While one of them is at work, their pictures or fixes take the place of the vehicle's."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._stage = scenario, Stage(scenario)
        self._random = self._stage.random("crew")
        self._pictures: Iterator[Pixels] | None = None
        self._line = self._stage.track.left
        self._station: float | None = None  # of the antenna, if it is carried
        self._on_the_bolt = self._walking = False
        self.activity = ""

    def obey(self, word: str) -> None:
        track = self._stage.track
        if word in ("board", "straight"):
            self._pictures = self._board() if word == "board" else self._straight()
            board = "Showing a chessboard of {}x{} inner corners".format(*CORNERS)
            self.activity = board if word == "board" else "Driving along a straight lane"
        elif word in ("left", "right", "bolt"):
            self._line = track.right if word == "right" else track.left
            self._station, self._walking, self._on_the_bolt = 0.0, False, word == "bolt"
            line = f"the centre of the {word} line, which is {self._line.widths[0]:.2f} m wide"
            self.activity = f"A {POLE:g} m pole stands on {'the bolt' if word == 'bolt' else line}"
        elif word in ("walk", "step") and self._station is not None and not self._on_the_bolt:
            self._walking = word == "walk"
            self._station += 0.0 if self._walking else _STEP
            self.activity = "Walking" if self._walking else f"At {self._station:g} m"
        elif word == "tape":
            truth = truth_of(self._stage.start_pose(), self._stage.rig, track, track.start)
            self.activity = "The tape reads " + "/".join(f"{truth.distance(s):.3f}" for s in SIDES)
        elif word == "park":
            self.park()
            self.activity = "Parked in the lane, with the antenna on the roof"
        else:
            self.activity = f"Not '{word:.20}' now. The crew knows: {', '.join(WORDS)}"

    def park(self) -> None:
        self._pictures = self._station = None

    def frame(self, frame: Frame) -> Frame:
        pictures = self._pictures
        return replace(frame, pixels=next(pictures, frame.pixels)) if pictures else frame

    def fix(self, fix: GnssFix) -> GnssFix:
        track, station = self._stage.track, self._station
        if station is None:
            return fix
        if self._walking and station + _STRIDE < track.centreline.length:
            self._station = station + _STRIDE
        elif self._walking:
            self._walking, self.activity = False, "At the end of the line"
        stations = np.array([station])
        offsets = np.array([_BOLT_OFFSET]) if self._on_the_bolt else self._line.offset(stations)
        east, north = track.centreline.points(stations, offsets)
        shake = self._random.normal(0, _SHAKE, 3).tolist()
        place = track.georeference.to_globe(float(east[0]) + shake[0], float(north[0]) + shake[1])
        ground = track.georeference.height + float(track.relief.height(stations, offsets)[0])
        height = ground + POLE + shake[2]
        latitude, longitude = map(float, place)
        return replace(fix, latitude=latitude, longitude=longitude, height=height, course=math.nan)

    def _board(self) -> Iterator[Pixels]:
        frames = math.ceil(_HELD_FOR * self._scenario.camera.rate)
        for view in itertools.cycle(chessboard_views(self._stage.calibration)):
            yield from itertools.repeat(view, frames)

    def _straight(self) -> Iterator[Pixels]:
        road = self._scenario.road.model_copy(update={"shape": "straight"})
        script = LaneKeeping(_STRAIGHT_FOR * r130.TEST_SPEED)
        drive = Simulation(replace(self._scenario, script=script, road=road, survey=None))
        yield from (signal.pixels for _, signal in drive if isinstance(signal, Frame))
