"""Everything that decides a simulated drive."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ldws_common.camera import Calibration
from ldws_common.times import utc_seconds
from ldws_common.vehicle import Vehicle
from track_formats.evidence import Survey
from track_formats.maps import MapSettings, load_map
from track_sim.course import Course, LaneLimits
from track_sim.layout_track import layout_track
from track_sim.mistakes import Mistake, as_surveyed, as_typed
from track_sim.options import Camera, Load, Look, Road
from track_sim.scripts import Departures, R130Test, Script, driven_speed, stretches
from track_sim.track import Track
from track_sim.truck import on_the_road
from track_sim.vehicles import Rig, calibration_of, equipped, rig_of
from track_sim.world import Pose

_START_TIME = utc_seconds("2026-06-11T09:30:00Z")
_DAWDLING, _BLUNDERING = 0.5, 0.8  # more road, as a share of what a robot needs
_LONGEST_STEP = 0.05  # s between the driver's corrections


@dataclass(frozen=True)
class Scenario:
    """A picklable value. The same scenario gives the same signals, bit for bit."""

    script: Script = field(default_factory=R130Test)
    road: Road = field(default_factory=Road)
    survey: Survey | Path | str | None = None  # a map or its file, to drive in place of `road`
    vehicle: Vehicle | Path | str = "n3"  # or its file, or a preset's name: m2, m3, n2 or n3
    load: Load = "unladen"
    look: Look = field(default_factory=Look)
    camera: Camera = field(default_factory=Camera)
    seed: int = 0
    start_time: float = _START_TIME
    human: bool = False
    sprung_cab: bool = False
    mistakes: tuple[Mistake, ...] = ()
    lane_limits: LaneLimits = field(default_factory=LaneLimits)  # for runs on a survey


class Stage:
    """A scenario worked out: what both simulators are built from."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        vehicle = equipped(scenario.vehicle)
        self.vehicle: Vehicle = as_typed(vehicle, scenario.mistakes)
        sprung = scenario.sprung_cab or "imu-on-chassis" in scenario.mistakes
        self.rig: Rig = rig_of(vehicle, scenario.load, sprung=sprung)
        self.calibration: Calibration = calibration_of(self.vehicle, scenario.camera)
        self.track, self.course = _track(scenario, self.rig)
        self.steps_per_frame = math.ceil(1 / scenario.camera.rate / _LONGEST_STEP)
        self.step = 1 / scenario.camera.rate / self.steps_per_frame

    def survey(self) -> Survey:
        """The map that the validator is given."""
        track = self.track
        return as_surveyed(
            track.survey(), self.scenario.mistakes, track.left.name, track.right.name
        )

    def random(self, purpose: str) -> np.random.Generator:
        """A stream of its own for each purpose, so that changing one leaves the others alone."""
        return np.random.default_rng([self.scenario.seed, *purpose.encode()])

    def start_pose(self) -> Pose:
        """In the middle of the lane, and already turning with it."""
        centreline, start = self.track.centreline, self.track.start
        east, north, heading = centreline.at(start)
        speed = self.scenario.script.speed
        yaw_rate = speed * centreline.curvature(start)
        roll = self.rig.roll_gradient * speed * yaw_rate
        pose = Pose(east, north, heading, roll, speed=speed, yaw_rate=yaw_rate)
        return on_the_road(pose, self.rig, self.track, start)


def _track(scenario: Scenario, rig: Rig) -> tuple[Track, Course | None]:
    survey = scenario.survey
    if isinstance(survey, Path | str):
        survey = load_map(MapSettings(path=Path(survey).expanduser()))
    if survey is not None:
        return _surveyed_track(scenario, survey, rig)
    needs = scenario.script.needs(rig)
    extra = needs.measured * (_DAWDLING * scenario.human + _BLUNDERING * bool(scenario.mistakes))
    return layout_track(scenario.road, needs.total + extra), None


def _surveyed_track(scenario: Scenario, survey: Survey, rig: Rig) -> tuple[Track, Course | None]:
    """The first lane that has room for every manoeuvre. If none has, the first one's fault."""
    from track_sim.survey_track import lane_of, survey_tracks  # SciPy is slow to import

    script, tracks = scenario.script, survey_tracks(survey, scenario.road)
    if not isinstance(script, R130Test | Departures):
        return next(tracks), None
    speed = driven_speed(script, scenario.mistakes)
    slack = 1 + _DAWDLING * scenario.human + _BLUNDERING * ("off-centre" in scenario.mistakes)
    refusals = []
    for track in tracks:
        course = Course(lane_of(track), track.relief, rig, speed, scenario.lane_limits, slack)
        if refusal := course.refusal(stretches(script, course)):
            refusals.append(refusal)
        else:
            return replace(track, start=course.starts[1]), course
    raise refusals[0]
