"""The camera's picture: the level view, turned and bent into the real camera, then lit."""

import cv2
import numpy as np
from transforms3d.euler import euler2mat

from ldws_common.arrays import Floats
from ldws_common.camera import Pixels
from track_sim.options import Light, Look
from track_sim.rendering import surface
from track_sim.rendering.imager import Imager
from track_sim.rendering.lens import RayGrid
from track_sim.rendering.level_view import Eye, LevelView
from track_sim.rendering.obstructions import draw_bonnet, drops, sun_glare
from track_sim.scenario import Stage
from track_sim.truth import way_of
from track_sim.world import Pose

_SWAY = 0.05  # of slope by which roll, pitch and bounce may turn a ray
_STEEPEST = 2.0  # slope, of the rays that are drawn; a wider lens repeats the edge
_LEAST_FORWARD = 0.05
_GAIN_ONE = 200  # a gain of 1, as a byte
# BGR gains of the ambient light, and the headlights' gain where they are brightest.
_LIGHTS: dict[Light, tuple[tuple[float, float, float], float]] = {
    "day": ((1.0, 1.0, 1.0), 0.0),
    "dusk": ((0.36, 0.35, 0.42), 0.3),
    "night": ((0.05, 0.04, 0.04), 0.8),
}
_SODIUM = ((0.12, 0.75, 1.15), 0.1)
_BEAM_REACH = 28.0  # m at which the headlights have fallen to half
_BEAM_SPREAD = 0.3  # of the distance, to each side


class Renderer:
    def __init__(self, stage: Stage) -> None:
        scenario, rig, calibration = stage.scenario, stage.rig, stage.calibration
        self._centreline = stage.track.centreline
        self._exposure = scenario.camera.exposure
        self._position = np.array(rig.camera)
        self._grid = RayGrid(calibration)
        self._rays = self._grid.rays @ euler2mat(*rig.camera_angles).T  # in base_link
        left, up = _slopes(self._rays)
        left_range, up_range = (np.array([s.min() - _SWAY, s.max() + _SWAY]) for s in (left, up))
        shift = stage.random("surface").uniform(0, surface.LENGTH)
        self._view = LevelView(
            stage.track, scenario.look, calibration.fx, left_range, up_range, shift
        )
        size = calibration.height, calibration.width
        self._imager = Imager(scenario.camera, scenario.look.light, size, stage.random("imager"))
        self._gain = self._lighting(scenario.look)
        self._glints: Pixels | None = None
        if scenario.look.drops:
            self._look_through(*drops(size, stage.random("drops")))
        if scenario.look.low_sun:
            self._look_through(*sun_glare(size))
        self._has_bonnet = scenario.look.bonnet
        self._sky_rows = 0
        self._canvas = self._clean(stage.start_pose(), stage.track.start, 0.0, 0.0)
        # The sky does not change, so rows that can never reach the road are drawn only once.
        if not scenario.look.truck_ahead:
            self._sky_rows = min(int(np.count_nonzero(up.min(axis=1) > _SWAY)), len(up) - 3)

    def render(self, pose: Pose, station: float, nod: float, heave: float) -> Pixels:
        """With the cab pitched down by `nod` and lifted by `heave` on its springs."""
        self._canvas[self._grid.pixel_row(self._sky_rows) :] = self._clean(
            pose, station, nod, heave
        )
        if self._has_bonnet:
            draw_bonnet(self._canvas, station)
        return self._imager.noisy(self._canvas)

    def _look_through(self, passed: Floats, glints: Floats) -> None:
        """Something on the glass passes a share of the light, and adds its own."""
        before = 0.0 if self._glints is None else self._glints * passed
        self._glints = (before + glints * self._gain / _GAIN_ONE).clip(0, 255).astype(np.uint8)
        self._gain = (self._gain * passed).astype(np.uint8)

    def _clean(self, pose: Pose, station: float, nod: float, heave: float) -> Pixels:
        lean, dive = pose.roll - pose.road_roll, pose.pitch - pose.road_pitch
        arm = euler2mat(lean, dive, 0.0) @ self._position
        arm[2] = max(arm[2] + heave, self._position[2] / 2)
        axes = euler2mat(pose.road_roll, pose.road_pitch, pose.yaw)
        way = way_of(pose.yaw, self._centreline.at(station)[2])
        eye = Eye(axes @ arm + (pose.east, pose.north, pose.up), axes, float(arm[2]), way)
        smear = pose.speed * self._exposure
        level = self._view.draw(eye, station + way * self._position[0], smear)
        rays = self._rays[self._sky_rows :] @ euler2mat(lean, dive + nod, 0.0).T
        columns, rows = (
            self._grid.fill(coarse.astype(np.float32), self._sky_rows)
            for coarse in self._view.place(*_slopes(rays))
        )
        seen = cv2.remap(level, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        seen = cv2.cvtColor(seen, cv2.COLOR_BGRA2BGR)
        top = self._grid.pixel_row(self._sky_rows)
        cv2.multiply(seen, self._gain[top:], seen, 1 / _GAIN_ONE)
        if self._glints is not None:
            cv2.add(seen, self._glints[top:], seen)
        return self._imager.blurred(np.asarray(seen, np.uint8))

    def _lighting(self, look: Look) -> Pixels:
        """For each pixel: ambient light and headlights, less the lens's vignetting."""
        ambient, headlights = _SODIUM if look.tunnel else _LIGHTS[look.light]
        left, up = _slopes(self._rays)
        distance = self._position[2] / np.maximum(-up, 1e-3)
        spread = _BEAM_SPREAD + 2.0 / distance
        beam = headlights * np.exp(-((left / spread) ** 2)) / (1 + (distance / _BEAM_REACH) ** 2)
        vignetting = 0.3 + 0.7 * self._grid.rays[..., :1] ** 2
        gain = (np.array(ambient) + beam[..., None]) * vignetting * _GAIN_ONE
        return self._grid.fill(gain.astype(np.float32)).round().clip(0, 255).astype(np.uint8)


def _slopes(rays: Floats) -> tuple[Floats, Floats]:
    """Metres left and up for each metre ahead."""
    forward = np.maximum(rays[..., 0], _LEAST_FORWARD)
    left, up = (np.clip(rays[..., axis] / forward, -_STEEPEST, _STEEPEST) for axis in (1, 2))
    return left, up
