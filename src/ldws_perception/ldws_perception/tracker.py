"""The core of perception: frames and vehicle signals in, the lane's markings out."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ldws_common.arrays import Floats
from ldws_common.camera import Calibration, Frame
from ldws_common.signals import CameraHealth, Lanes, Marking, Side, VehicleState
from ldws_common.vehicle import Vehicle
from ldws_perception import road_filter as states
from ldws_perception.contest import Contest
from ldws_perception.health import MOVING, FreezeWatch, MountWatch, is_blinded
from ldws_perception.height import SAMPLES, SPACING, HeightGauge
from ldws_perception.lens import attitude_of, project, rotation, rotation_of
from ldws_perception.paint import Runs, Stripes, find_runs, find_stripes, glimpse_stripes
from ldws_perception.reader import RoadReader
from ldws_perception.road import Road
from ldws_perception.road_view import RoadView
from ldws_perception.settings import PerceptionSettings

_LONGEST_INTERVAL = 0.55  # s between frames; after more, the lane is looked for afresh
_SIGNALS_KEPT, _SIGNAL_LIFE = 64, 0.3  # s
_ASSUMED_SPEED, _FASTEST, _FASTEST_TURN = 20.0, 70.0, 2.0  # m/s, m/s, rad/s
_SMALLEST_FRAME = 64  # pixels
_FOCAL_FOR_PAINT = 500.0  # pixels; one is then as wide as a column of the grid, 10 m ahead
_REGRID_AT = math.radians(0.4)
_STRIPS = np.linspace(0.0, 1.0, 9)  # for the height: shares of the way across the lane
_CLEAR_ROW = 4  # where they start, clear of the picture's edge
_DOT_PERIOD = 0.14  # s between looks for dots, until some are found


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
        self._reader = self._other_reader = self._reader_for(calibration)
        self.least_width = math.inf  # pixels: the next frame may be reduced to as few
        self._freeze = FreezeWatch(settings.frozen_after)
        self._mount_watch = MountWatch(settings.mount_tolerance)
        self._signals: deque[_Motion] = deque(maxlen=_SIGNALS_KEPT)
        self._speed = _ASSUMED_SPEED
        self._time = self._dots_at = -math.inf
        self._contest = Contest()
        self._gauge = HeightGauge()

    def on_vehicle(self, state: VehicleState) -> None:
        speed = state.speed if abs(state.speed) < _FASTEST else math.nan
        yaw_rate = state.yaw_rate if abs(state.yaw_rate) < _FASTEST_TURN else math.nan
        self._signals.append(_Motion(state.time, abs(speed), yaw_rate))

    def recalibrate(self, calibration: Calibration) -> None:
        self._calibration = calibration
        self._reader = self._other_reader = self._reader_for(calibration)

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
        view = self._view_needed()
        grid = view.sample(frame)
        glanced = grid[:: len(grid) // len(self._reader.glimpse.ahead)]
        if self._freeze.is_repeat(glanced, interval, signals.speed):
            self._road.observe(None)
        else:
            runs = find_runs(grid, self._settings.least_contrast)
            self._read(frame, view, runs)
            # These jobs share the surveyed frames, and take turns while the lane is settled.
            if not (self._learn_mount(frame, interval, signals.speed) and self._road.is_settled):
                self._watch_stillness(runs)
            # Paint needs fewer pixels than dots do. Only a frame of the same size shows a repeat.
            enough = self._calibration.width * _FOCAL_FOR_PAINT / self._calibration.fx
            self.least_width = enough if self._road.is_painted else math.inf
        return self._lanes(self._health(frame))

    def outline(self, side: Side) -> Floats:
        """Pixels along the middle of a side's marking in the last frame, for drawing."""
        line = self._road.lane.get(side)
        if line is None:
            return np.empty((0, 2))
        shape = self._road.filter.shapes().T[[line.slot]]
        column, row, visible = self._pixels_along(shape, self._reader.whole.ahead[::3])
        return np.column_stack([column[visible], row[visible]])

    def _pixels_along(self, shapes: Floats, ahead: Floats) -> tuple[Floats, Floats, np.ndarray]:
        """`ahead` is from the camera."""
        road = self._road
        rays = road.filter.rays(shapes, ahead, self._position.z * road.height_ratio)
        return project(self._reader.whole.calibration, rays @ self._attitude(road.filter.pitch))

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
            self._road.speed = self._speed
            self._road.filter.measure_yaw_rate(signals.yaw_rate, math.inf, self._speed)
            self._contest.forget()
            self._dots_at = -math.inf
            return 0.0
        self._road.advance(interval, self._speed, signals.yaw_rate)
        self._contest.advance(interval, self._speed, signals.yaw_rate)
        return interval

    def _reader_for(self, calibration: Calibration) -> RoadReader:
        pitch = float(self._road.filter.state[states.PITCH])
        return RoadReader(calibration, self._mount, self._position.z, pitch, self._settings.reach)

    def _fit_view(self, width: int, height: int) -> None:
        """Frames may go back and forth between two sizes, so the other's reader is kept."""
        if self._reader.size != (width, height):
            self._reader, self._other_reader = self._other_reader, self._reader
        turned = abs(self._road.filter.state[states.PITCH] - self._reader.whole.pitch)
        if self._reader.size != (width, height) or turned > _REGRID_AT:
            self._reader = self._reader_for(self._calibration.resized(width, height))

    def _view_needed(self) -> RoadView:
        road, reader = self._road, self._reader
        if road.is_steady and not any(line.is_being_crossed for line in road.lane.values()):
            return reader.glimpse
        return reader.glance if road.is_settled or not road.lines else reader.whole

    def _read(self, frame: Frame, view: RoadView, runs: Runs) -> None:
        if self._road.is_steady:
            self._road.follow(glimpse_stripes(view, runs, self._reader.stillness.bars(runs)))
        elif self._road.lines:
            self._observe(self._with_dots(frame, self._paint(view, runs)))
        else:
            self._find_lane(frame, self._paint(view, runs))

    def _find_lane(self, frame: Frame, glanced: Stripes) -> None:
        """Each look costs more than the one before, and is taken only if that found no lane."""
        self._observe(glanced)
        if self._road.is_proven:
            return
        view = self._reader.whole
        paint = self._paint(view, find_runs(view.sample(frame), self._settings.least_contrast))
        self._road.forget()
        self._contest.forget()
        self._observe(paint)
        if (stripes := self._with_dots(frame, paint)) is not paint:
            self._contest.forget()
            self._road = self._contest.winner(self._road, stripes)

    def _observe(self, stripes: Stripes) -> None:
        self._road.observe(stripes)
        self._road = self._contest.winner(self._road, stripes)

    def _paint(self, view: RoadView, runs: Runs) -> Stripes:
        barred = self._reader.stillness.bars(runs)
        return find_stripes(view, runs, self._settings.least_contrast, barred)

    def _with_dots(self, frame: Frame, paint: Stripes) -> Stripes:
        """Dots cost more than all the rest, so they are looked for only where paint is lacking."""
        road = self._road
        has_dots = any(line.is_dotted for line in road.lines)
        is_due = has_dots or self._time - self._dots_at >= _DOT_PERIOD
        if road.is_painted or not is_due:
            return paint
        self._dots_at = self._time
        dots = self._reader.dots(frame, road.odometer)
        return paint.joined(dots) if len(dots.ahead) else paint

    def _learn_mount(self, frame: Frame, interval: float, speed: float) -> bool:
        """Whether it took a look for the camera's height, which is costly."""
        road = self._road
        left, right = road.lane.get(Side.LEFT), road.lane.get(Side.RIGHT)
        if speed < MOVING:
            self._gauge.doubt()
        if not (left and right and road.support and speed > MOVING):
            self._gauge.forget_road()
            return False
        state = road.filter.state
        # In a bend, a vehicle does not point where it is going.
        slip = abs(state[states.CURVATURE]) * self._vehicle.wheelbase
        yaw = max(abs(state[states.YAW]) - slip, 0.0)
        self._mount_watch.weigh(state[states.PITCH], yaw, interval)
        if road.is_surveyed:
            is_due = self._gauge.is_due(road.odometer)
        else:
            is_due = self._gauge.is_overdue(road.odometer + speed * interval)
        is_due = is_due and self._settings.learn_height and road.knows_motion
        if not (is_due and self._is_lens_measured()):
            return False
        offsets = left.offset + (right.offset - left.offset) * _STRIPS
        ahead = self._reader.whole.ahead[_CLEAR_ROW] + SPACING * np.arange(SAMPLES)
        column, row, _ = self._pixels_along(offsets[:, None], ahead * road.height_ratio)
        self._gauge.look(self._reader.whole.sample_at(frame, column, row), road.odometer)
        road.rescale(self._gauge.ratio)
        return True

    def _watch_stillness(self, runs: Runs) -> None:
        road, stillness = self._road, self._reader.stillness
        if road.is_surveyed and road.age and stillness.is_due(road.odometer):
            stillness.learn(runs, *road.on_lines(), road.odometer)

    def _is_lens_measured(self) -> bool:
        """The error of a stated field of view would go wholly into the height."""
        lens = self._calibration
        return lens != self._vehicle.require_camera().stated_lens(lens.width, lens.height)

    def _health(self, frame: Frame) -> CameraHealth:
        if self._mount_watch.moved:
            return CameraHealth.MOUNT_MOVED
        if not self._road.support and is_blinded(frame):
            return CameraHealth.BLINDED
        return CameraHealth.FROZEN if self._freeze.frozen else CameraHealth.OK

    def _attitude(self, pitch: float) -> Floats:
        return rotation(pitch=pitch, yaw=float(self._road.filter.state[states.YAW])) @ self._mount

    def _lanes(self, health: CameraHealth) -> Lanes:
        _, pitch, yaw = attitude_of(self._attitude(float(self._road.filter.state[states.PITCH])))
        return Lanes(
            self._time,
            self._marking(Side.LEFT, health),
            self._marking(Side.RIGHT, health),
            health,
            camera_pitch=pitch,
            camera_yaw=yaw,
            camera_height=self._position.z * self._road.height_ratio,
        )

    def _marking(self, side: Side, health: CameraHealth) -> Marking | None:
        line, road = self._road.lane.get(side), self._road.filter
        if line is None or not line.is_believed:
            return None
        # Dazzle is no reason to give up a departure that is under way.
        if health and not (health is CameraHealth.BLINDED and line.is_being_crossed):
            return None
        splay = road.state[states.SPLAY + line.slot]
        return Marking(
            distance=side.sign * line.offset - (line.width + self._vehicle.front_outer_width) / 2,
            width=line.width,
            heading=math.atan(road.state[states.HEADING] + splay),
            curvature=float(road.state[states.CURVATURE]),
            approach_speed=self._road.approach_speed(line),
            distance_sigma=line.sigma,
            confidence=line.confidence,
        )
