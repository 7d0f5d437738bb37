"""The built-in simulator: the single-track model, seen through the renderer."""

import math
from functools import cached_property

from ldws_common import r130
from ldws_common.camera import Pixels
from track_sim import truck
from track_sim.rendering.chase import ChaseView
from track_sim.rendering.renderer import Renderer
from track_sim.scenario import Stage
from track_sim.sensors import antenna_of
from track_sim.world import Antenna, Command

# The cab on its springs: frequency in Hz, share of the pitching, and metres of heave for a radian.
_BOUNCE = ((1.3, 0.6, 2.5), (2.1, 0.3, -2.0), (0.37, 0.1, 0.0))


class BuiltinWorld:
    handling = truck.HANDLING

    def __init__(self, stage: Stage) -> None:
        self.pose = stage.start_pose()
        self._stage = stage
        self._station = stage.track.start
        self._elapsed = 0.0
        self._phases = stage.random("bounce").uniform(0, math.tau, len(_BOUNCE)).tolist()

    @property
    def antenna(self) -> Antenna:
        return antenna_of(self.pose, self._stage.rig)

    def step(self, command: Command, *, filmed: bool = False) -> None:
        stage = self._stage
        pose = truck.drive(self.pose, command, stage.rig, stage.step)
        self._station = stage.track.centreline.locate(*pose[:2], self._station).station
        self.pose = truck.on_the_road(pose, stage.rig, stage.track, self._station)
        self._elapsed += stage.step

    def picture(self) -> Pixels:
        size = math.radians(self._stage.scenario.camera.bounce) * self.pose.speed / r130.TEST_SPEED
        nod = heave = 0.0
        for (frequency, share, lever), phase in zip(_BOUNCE, self._phases, strict=True):
            swing = size * share * math.sin(math.tau * frequency * self._elapsed + phase)
            nod, heave = nod + swing, heave - lever * swing
        return self._renderer.render(self.pose.body, self._station, nod, heave)

    def from_behind(self) -> Pixels:
        return self._chase.render(self.pose, self._station)

    def close(self) -> None:
        """There is nothing to release."""

    @cached_property
    def _renderer(self) -> Renderer:
        return Renderer(self._stage)

    @cached_property
    def _chase(self) -> ChaseView:
        return ChaseView(self._stage)
