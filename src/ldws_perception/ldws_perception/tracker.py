"""The core of perception: frames and vehicle signals in, the lane's markings out."""

import copy
import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ldws_common.arrays import Floats
from ldws_common.camera import Calibration, Frame
from ldws_common.signals import CameraHealth, Lanes, Marking, Side, VehicleState
from ldws_common.vehicle import Vehicle
from ldws_perception import road_filter as states
from ldws_perception.health import MOVING, FreezeWatch, MountWatch, is_blinded
from ldws_perception.height import SAMPLES, SPACING, HeightGauge
from ldws_perception.lens import attitude_of, project, rotation, rotation_of
from ldws_perception.paint import Stripes, find_stripes, votes_of
from ldws_perception.road import Road
from ldws_perception.road_view import RoadView
from ldws_perception.search import search
from ldws_perception.settings import PerceptionSettings

_LONGEST_INTERVAL = 0.55  # s between frames; after more, the lane is looked for afresh
_SIGNALS_KEPT, _SIGNAL_LIFE = 64, 0.3  # s
_ASSUMED_SPEED, _FASTEST, _FASTEST_TURN = 20.0, 70.0, 2.0  # m/s, m/s, rad/s
_SMALLEST_FRAME = 64  # pixels
_REGRID_AT = math.radians(0.4)
_SEARCH_PERIOD, _IDLE_SEARCH_PERIOD = 0.14, 1.0  # s, without and with a lane
_VOTES_TO_SEARCH, _EXPLAINED_SHARE, _CLEARLY_BETTER = 8.0, 0.25, 2.0
_OTHER_PITCH, _BETTER_FIT, _SETTLING_TIME = math.radians(0.5), 4.0, 2.0  # rad, votes, s
_STRIPS = np.linspace(0.0, 1.0, 9)  # for the height: shares of the way across the lane
_CLEAR_ROW = 4  # where they start, clear of the picture's edge
_SCALE_SIGMA = 0.007  # of a line's offset, for what height and roll leave unknown
_MOTION_SEEN_AFTER = 0.3  # s
_USELESS_SIGMA = 0.15  # m


class _Motion(NamedTuple):
    """NaN where the vehicle gives no believable figure."""

    time: float
    speed: float
    yaw_rate: float


class LaneTracker:
    def __init__(
        self, vehicle: Vehicle, calibration: Calibration, settings: PerceptionSettings
    ) -> None:
        camera = vehicle.require_camera()
        self._vehicle, self._calibration, self._settings = vehicle, calibration, settings
        self._position, self._mount = camera.position, rotation_of(camera.rpy_deg)
        self._road = Road(vehicle, self._position, settings)
        self._view = self._view_for(calibration)
        self._freeze = FreezeWatch(settings.frozen_after)
        self._mount_watch = MountWatch(settings.mount_tolerance)
        self._signals: deque[_Motion] = deque(maxlen=_SIGNALS_KEPT)
        self._speed = _ASSUMED_SPEED
        self._time = self._searched_at = -math.inf
        self._gauge = HeightGauge()

    def on_vehicle(self, state: VehicleState) -> None:
        speed = state.speed if abs(state.speed) < _FASTEST else math.nan
        yaw_rate = state.yaw_rate if abs(state.yaw_rate) < _FASTEST_TURN else math.nan
        self._signals.append(_Motion(state.time, abs(speed), yaw_rate))

    def recalibrate(self, calibration: Calibration) -> None:
        self._calibration, self._view = calibration, self._view_for(calibration)

    def process(self, frame: Frame) -> Lanes:
        height, width = frame.pixels.shape[:2]
        if not math.isfinite(frame.time) or min(height, width) < _SMALLEST_FRAME:
            return Lanes(frame.time, camera=CameraHealth.UNUSABLE)
        signals = self._signals_at(frame.time)
        interval = self._advance(frame.time, signals)
        try:
            self._fit_view(width, height)
        except ValueError:  # no crop of the calibrated view has this shape
            return Lanes(frame.time, camera=CameraHealth.UNUSABLE)
        grid = self._view.sample(frame)
        if not self._freeze.is_repeat(grid, interval, signals.speed):
            stripes = find_stripes(self._view, grid, self._settings.least_contrast)
            self._road.observe(stripes)
            self._search_if_unsure(stripes)
            self._learn_mount(frame, interval, signals.speed)
        return self._lanes(self._health(frame))

    def outline(self, side: Side) -> Floats:
        """Pixels along the middle of a side's marking in the last frame, for drawing."""
        line, state = self._road.lane.get(side), self._road.filter.state
        if line is None:
            return np.empty((0, 2))
        offset, splay = state[[states.OFFSET + line.slot]], state[[states.SPLAY + line.slot]]
        column, row, visible = self._pixels_along(offset, splay, self._view.ahead[::3])
        return np.column_stack([column[visible], row[visible]])

    def _pixels_along(
        self, offsets: Floats, splays: Floats, ahead: Floats
    ) -> tuple[Floats, Floats, np.ndarray]:
        """`ahead` is from the camera."""
        road = self._road
        rays = road.filter.rays(offsets, splays, ahead, self._position.z * road.height_ratio)
        return project(self._view.calibration, rays @ self._attitude(road.filter.pitch))

    def _signals_at(self, time: float) -> _Motion:
        """A frame arrives later than the signals of its own moment."""
        found = None
        for state in reversed(self._signals):
            if abs(state.time - time) <= _SIGNAL_LIFE:
                found = state
                if state.time <= time:
                    break
        return found or _Motion(time, math.nan, math.nan)

    def _advance(self, time: float, signals: _Motion) -> float:
        interval, self._time = time - self._time, time
        if not math.isnan(signals.speed):
            self._speed = signals.speed
        if not 0 <= interval <= _LONGEST_INTERVAL:
            self._road.forget()
            self._gauge.forget_road()
            self._road.filter.measure_yaw_rate(signals.yaw_rate, math.inf, self._speed)
            self._searched_at = -math.inf
            return 0.0
        self._road.advance(interval, self._speed)
        self._road.filter.measure_yaw_rate(signals.yaw_rate, interval, self._speed)
        return interval

    def _view_for(self, calibration: Calibration) -> RoadView:
        pitch = float(self._road.filter.state[states.PITCH])
        return RoadView(calibration, self._mount, self._position.z, pitch, self._settings.reach)

    def _fit_view(self, width: int, height: int) -> None:
        sized_for = self._view.calibration
        is_resized = (width, height) != (sized_for.width, sized_for.height)
        if is_resized or abs(self._road.filter.state[states.PITCH] - self._view.pitch) > _REGRID_AT:
            self._view = self._view_for(self._calibration.resized(width, height))

    def _search_if_unsure(self, stripes: Stripes) -> None:
        """A wrong pitch can explain one line and part of another, so a young lane is contested."""
        road, votes = self._road, float(votes_of(stripes.contrast).sum())
        is_lost = road.support < _EXPLAINED_SHARE * votes
        is_young = road.whole_for < _SETTLING_TIME and not road.is_plain
        is_urgent = is_lost or road.broken_for < _SETTLING_TIME
        period = _SEARCH_PERIOD if is_urgent else _IDLE_SEARCH_PERIOD
        is_due = (is_lost or is_young) and self._time - self._searched_at >= period
        if not is_due or votes - road.support < _VOTES_TO_SEARCH:
            return
        self._searched_at = self._time
        guess = search(stripes, float(road.filter.state[states.PITCH]))
        is_other_pitch = abs(guess.pitch - road.filter.pitch) > _OTHER_PITCH
        if is_lost or is_other_pitch:
            rival = copy.deepcopy(road)
            rival.start(guess, stripes, self._speed)
            sees_more = rival.support > _CLEARLY_BETTER * road.support + _VOTES_TO_SEARCH
            fits_better = is_young and is_other_pitch and rival.fit > road.fit + _BETTER_FIT
            if rival.lane and (sees_more or fits_better):
                self._road = rival

    def _learn_mount(self, frame: Frame, interval: float, speed: float) -> None:
        road = self._road
        left, right = road.lane.get(Side.LEFT), road.lane.get(Side.RIGHT)
        if speed < MOVING:
            self._gauge.doubt()
        if not (left and right and road.support and speed > MOVING):
            self._gauge.forget_road()
            return
        state = road.filter.state
        self._mount_watch.weigh(state[states.PITCH], state[states.YAW], interval)
        if self._settings.learn_height and self._gauge.is_due(road.odometer):
            offsets = left.offset + (right.offset - left.offset) * _STRIPS
            ahead = (
                self._view.ahead[_CLEAR_ROW] + SPACING * np.arange(SAMPLES)
            ) * road.height_ratio
            column, row, _ = self._pixels_along(offsets, np.zeros(len(offsets)), ahead)
            self._gauge.look(self._view.sample_at(frame, column, row), road.odometer)
            road.rescale(self._gauge.ratio)

    def _health(self, frame: Frame) -> CameraHealth:
        if self._mount_watch.moved:
            return CameraHealth.MOUNT_MOVED
        if not self._road.support and is_blinded(frame):
            return CameraHealth.BLINDED
        return CameraHealth.FROZEN if self._freeze.frozen else CameraHealth.OK

    def _attitude(self, pitch: float) -> Floats:
        return rotation(pitch=pitch, yaw=self._road.filter.state[states.YAW]) @ self._mount

    def _lanes(self, health: CameraHealth) -> Lanes:
        _, pitch, yaw = attitude_of(self._attitude(self._road.filter.state[states.PITCH]))
        is_usable = health is CameraHealth.OK
        return Lanes(
            self._time,
            self._marking(Side.LEFT) if is_usable else None,
            self._marking(Side.RIGHT) if is_usable else None,
            health,
            camera_pitch=pitch,
            camera_yaw=yaw,
            camera_height=self._position.z * self._road.height_ratio,
        )

    def _marking(self, side: Side) -> Marking | None:
        line, road = self._road.lane.get(side), self._road.filter
        if line is None:
            return None
        sigma = math.hypot(road.sigma(states.OFFSET + line.slot), _SCALE_SIGMA * line.offset)
        if not sigma < _USELESS_SIGMA:
            return None
        unseen = (self._road.odometer - line.seen_at) / self._settings.longest_gap
        # At first sight, a heading cannot be told from a yaw of the mount.
        proven = min(self._road.age / _MOTION_SEEN_AFTER, 1.0)
        return Marking(
            distance=side.sign * line.offset - (line.width + self._vehicle.front_outer_width) / 2,
            width=line.width,
            heading=math.atan(road.state[states.HEADING] + road.state[states.SPLAY + line.slot]),
            curvature=float(road.state[states.CURVATURE]),
            approach_speed=-side.sign * road.drift(line.slot, self._speed) * proven,
            distance_sigma=sigma,
            confidence=(1 - sigma / _USELESS_SIGMA) * (1 - unseen / 2),
        )
