"""Either Gazebo as a World."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from ldws_common.camera import Pixels
from ldws_common.errors import InputError
from track_sim.bodywork import CHASE_LENS
from track_sim.driver import Driver
from track_sim.gazebo.pinhole import Pinhole
from track_sim.gazebo.scene import run_up_speeds, start_of_run_up
from track_sim.scenario import Stage
from track_sim.truth import truth_of
from track_sim.world import Antenna, Command, Handling, Pose

_AIRBORNE = 0.25  # m above or below the road


class Snapshot(NamedTuple):
    """The vehicle and its sensors at one instant. Pictures are RGB."""

    pose: Pose
    antenna: Antenna
    picture: bytes
    from_behind: bytes = b""


class Link(Protocol):
    """To a Gazebo that stands still between steps."""

    handling: Handling

    def first(self) -> Snapshot: ...

    def step(self, command: Command, *, filmed: bool) -> Snapshot: ...

    def close(self) -> None: ...


class GazeboWorld:
    def __init__(self, stage: Stage, connect: Callable[[Pinhole], Link]) -> None:
        self._stage = stage
        self._pinhole = Pinhole(stage)
        self._station = start_of_run_up(stage)
        self._link = connect(self._pinhole)
        self.handling = self._link.handling
        try:
            self._take(self._link.first())
            self._run_up()
        except BaseException:
            self.close()
            raise

    @property
    def pose(self) -> Pose:
        return self._now.pose

    @property
    def antenna(self) -> Antenna:
        return self._now.antenna

    def step(self, command: Command, *, filmed: bool = False) -> None:
        self._take(self._link.step(command, filmed=filmed))

    def picture(self) -> Pixels:
        return self._pinhole.through_lens(self._now.picture)

    def from_behind(self) -> Pixels | None:
        if not self._now.from_behind:
            return None
        rgb = np.frombuffer(self._now.from_behind, np.uint8)
        return rgb.reshape(CHASE_LENS.height, CHASE_LENS.width, 3)[..., ::-1].copy()

    def close(self) -> None:
        self._link.close()

    def _run_up(self) -> None:
        """Along the centreline, from standing to the scenario's flying start."""
        stage = self._stage
        rig, track = stage.rig, stage.track
        driver = Driver(
            track, rig, stage.step, self.handling, truth_of(self.pose, rig, track, self._station)
        )
        for speed in run_up_speeds(stage):
            driver.speed = speed
            self.step(driver.command())
            driver.truth = truth_of(self.pose, rig, track, self._station)

    def _take(self, snapshot: Snapshot) -> None:
        self._now, track = snapshot, self._stage.track
        height = math.nan
        if math.isfinite(sum(self.pose)):
            self._station, offset, _ = track.centreline.locate(*self.pose[:2], self._station)
            height = self.pose.up - track.relief.height(np.array([self._station]), offset).item()
        if not abs(height) <= _AIRBORNE:
            problem = f"The vehicle has left the road's surface, at a height of {height:.2f} m"
            raise InputError(problem, "Try the built-in simulator, and please report it")
