"""The built-in simulator's view from behind: the road as ever, with the vehicle drawn over it."""

import copy
import itertools
from dataclasses import replace

import cv2
import numpy as np
from transforms3d.euler import euler2mat

from ldws_common.arrays import Floats
from ldws_common.camera import Pixels
from track_sim import bodywork
from track_sim.bodywork import CHASE_ANGLES, CHASE_LENS, CHASE_PLACE, Box
from track_sim.options import Camera, Look
from track_sim.rendering.renderer import Renderer
from track_sim.scenario import Stage
from track_sim.world import Pose

# The faces that can be seen from behind and above: the axis, its end, and the light on it.
_FACES = ((1, 0, 0.6), (1, 1, 0.6), (2, 1, 1.0), (0, 0, 0.78))
_FRACTION_BITS = 4


class ChaseView:
    def __init__(self, stage: Stage) -> None:
        rig, look = stage.rig, stage.scenario.look
        behind = copy.copy(stage)
        behind.rig = replace(rig, camera=CHASE_PLACE, camera_angles=CHASE_ANGLES)
        behind.calibration = CHASE_LENS
        of_the_road = {"surface", "light", "wear", "shadows", "seams", "tunnel"}
        clear = Look(**look.model_dump(include=of_the_road))
        behind.scenario = replace(stage.scenario, look=clear, camera=Camera(noise=0))
        self._renderer = Renderer(behind)
        body, cab = bodywork.bodywork(rig)
        self._body = [*cab, *body]  # from far to near
        half, radius = rig.front_outer_width / 2, rig.build.wheel_radius
        self._tyres = [
            Box(
                (x - radius, y, 0),
                (x + radius, y + bodywork.TYRE_WIDTH, 2 * radius),
                bodywork.TYRE_COLOUR,
            )
            for x in (rig.wheelbase, *reversed(rig.build.rear_axles))
            for y in (-half, half - bodywork.TYRE_WIDTH)
        ]

    def render(self, pose: Pose, station: float) -> Pixels:
        upright = pose._replace(roll=pose.road_roll, pitch=pose.road_pitch)
        picture = self._renderer.render(upright, station, 0.0, 0.0)
        leaning = euler2mat(pose.roll - pose.road_roll, pose.pitch - pose.road_pitch, 0.0)
        for tyre in self._tyres:
            _draw(picture, tyre, np.eye(3), 0.0)
        for box in self._body:
            _draw(picture, box, leaning, pose.sway)
        return picture


def _draw(picture: Pixels, box: Box, turn: Floats, sway: float) -> None:
    ends = np.array(list(itertools.product((0, 1), repeat=3)))
    corners = np.where(ends, box.high, box.low) @ turn.T + (0.0, sway, 0.0)
    ahead, left, up = ((corners - CHASE_PLACE) @ euler2mat(*CHASE_ANGLES)).T
    lens = CHASE_LENS
    pixels = np.column_stack([lens.cx - lens.fx * left / ahead, lens.cy - lens.fy * up / ahead])
    for axis, end, light in _FACES:
        outline = np.rint(pixels[ends[:, axis] == end][[0, 1, 3, 2]] * 2**_FRACTION_BITS)
        colour = [255 * light * level for level in reversed(box.rgb)]
        cv2.fillConvexPoly(picture, outline.astype(np.int32), colour, cv2.LINE_AA, _FRACTION_BITS)
