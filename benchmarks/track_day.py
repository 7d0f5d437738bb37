"""A whole test day with a human driver, a sprung cab and honest mistakes, and its true answers.

Like validator_truth.py, it shares no code with the validator or the simulator.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.signal import lfilter

from ldws_common.signals import FixQuality, Side
from ldws_common.vehicle import Position, Vehicle
from track_formats.evidence import GnssLog, ObservedWarning, Survey, WarningLog
from track_validator.settings import ValidatorSettings
from track_validator.validator import judge
from validator_truth import START, TRUCK, Receiver, Road, select

STEP = 0.05  # s
STANDING, RUN_UP = 4.0, 6.0  # s, on a day that starts with a tape
CHASSIS_CENTRE, CAB_CENTRE = 0.7, 1.1  # m up


@dataclass(frozen=True)
class Run:
    side: Side
    rate: float
    margin: float | None = 0.3  # at the warning; None for no warning
    speed: float = 65.0  # km/h
    start: float = 0.0  # m off centre toward the line, where it is held before the drift
    depth: float = 0.55  # m past the limit line that the driver aims for
    flinch: bool = False
    hold: float = 4.0  # s


FOUR = (Run(Side.LEFT, 0.3), Run(Side.LEFT, 0.6), Run(Side.RIGHT, 0.3), Run(Side.RIGHT, 0.6))


@dataclass(frozen=True)
class Mistakes:
    clock: float = 0.0  # s by which the logger is ahead
    typed: dict = field(default_factory=dict)  # x, y, wheelbase or front_outer_width
    base: tuple[float, float] = (0.0, 0.0)  # m to the left and up
    outer_edge: bool = False  # surveyed, and called the centre
    paint: float = 0.0  # m too wide, as typed for markings whose inner edges were surveyed
    heading: float = 0.0  # degrees
    roll: float = 0.0  # degrees
    roll_sign: int = 1
    imu_on_chassis: bool = False
    geoid: float = 0.0  # m
    spacing: float = 10.0  # m between surveyed points
    floats: tuple[int, ...] = ()  # runs in which RTK floats for a moment
    timer: float = 0.0  # s between the beeps of a system that sees nothing


@dataclass(frozen=True)
class Day:
    runs: tuple[Run, ...] = FOUR
    mistakes: Mistakes = field(default_factory=Mistakes)
    vehicle: Vehicle = TRUCK
    road: Road = field(default_factory=Road)
    receiver: Receiver = field(default_factory=Receiver)
    weave: float = 0.025  # m/s rms
    bias: float = 0.0  # m left of the centre, where the driver takes it to be
    chassis_lean: float = 0.6  # degrees for each m/s²
    cab_lean: float = 1.2
    rocking: float = 0.1  # degrees rms
    crab: float = 0.0  # degrees
    pivot: float = 1.6  # m ahead of the rear axle, where the vehicle does not slip sideways
    wander: float = 0.01  # m rms, of the paint
    taped: bool = False
    seed: int = 0


def lag(values, seconds):
    keep = np.exp(-STEP / seconds)
    return lfilter([1 - keep], [1, -keep], values - values[0]) + values[0]


def waves(random, at, rms, periods):
    chosen = random.uniform(*periods, 6)[:, None]
    return rms / np.sqrt(3) * np.sin(2 * np.pi * at / chosen + random.uniform(0, 7, (6, 1))).sum(0)


class Driven:
    """A day, driven. `margins` and `rates` are the truth at each run's warning.

    Without a warning in time, the rate is that at the marking.
    """

    def __init__(self, day):
        self.day, self._random = day, np.random.default_rng(day.seed)
        self._drive()
        self._lean()
        self._paint = {side: self._random.integers(2**32) for side in (1, -1)}
        self._warn()
        self.log, self.survey = self._receive(), self._survey()

    @property
    def typed_vehicle(self):
        vehicle, typed = self.day.vehicle, dict(self.day.mistakes.typed)
        axes = {axis: typed.pop(axis) for axis in "xy" if axis in typed}
        typed["gnss_antenna"] = Position(**vehicle.gnss_antenna.model_dump() | axes)
        if self.day.mistakes.imu_on_chassis:
            typed["imu_on"] = None
        return vehicle.model_copy(update=typed)

    def judged(self, **settings):
        if self.day.taped:
            error = self._random.normal(0, 0.004, 2)
            tape = [self._to_paint(sign)[0] for sign in (1, -1)] + error
            settings = {"tape": ["{:.3f}/{:.3f}".format(*tape)]} | settings
        evidence = (self.warnings, self.log)
        return judge(self.typed_vehicle, self.survey, evidence, ValidatorSettings(**settings))

    def _plan(self):
        """Where the driver means to be, how fast, and when each drift begins and ends."""
        day, first = self.day, self.day.runs[0].speed
        points = [(0, 0, 0), (STANDING, 0, 0)] * day.taped + [
            ((STANDING + RUN_UP) * day.taped, 0, first)
        ]
        to_paint = (day.road.lane - day.vehicle.front_outer_width) / 2
        self.spans = []
        for run in day.runs:

            def move(to, rate, run=run):
                time, at, _ = points[-1]
                to *= run.side.sign
                points.append((time + max(abs(to - at) / rate, STEP), to, run.speed))

            move(run.start, 0.4)
            points.append((points[-1][0] + run.hold, points[-1][1], run.speed))
            began = points[-1][0]
            if run.flinch:
                move(to_paint + 0.15, run.rate)
                move(to_paint - 0.3, 0.5)
            move(to_paint + day.road.paint + 0.3 + run.depth, run.rate)
            self.spans.append((began, points[-1][0] + 1))
            move(0, 0.6)
            points.append((points[-1][0] + 1, 0, run.speed))
        return np.array([*points, (points[-1][0] + 3, 0, points[-1][2])]).T

    def _drive(self):
        day, (times, lefts, speeds) = self.day, self._plan()
        self.time = time = np.arange(0, times[-1], STEP)
        self.speed = np.interp(time, times, speeds) / 3.6
        self.speed *= 1 + waves(self._random, time, 0.004, (8, 20))
        self._along = np.cumsum(self.speed) * STEP
        weave = waves(self._random, self._along / 18, day.weave, (4, 9))
        left = lag(lag(np.interp(time, times, lefts), 0.3), 0.2) + weave + day.bias
        slope = np.gradient(left, time) / np.maximum(self.speed, 0.1)
        self._place = day.road.plane(self._along, left)
        self._course = day.road.bearing + day.road.curvature * self._along + np.arctan(slope)
        self._yaw = self._course + np.radians(day.crab)
        self._crossfall, self._base = day.road.crossfall, day.mistakes.base
        self._mapped = (-60, self._along[-1] + 60)

    def _lean(self):
        day = self.day
        sideways = lag(np.gradient(self._course, self.time) * self.speed, 0.25)
        moving = self.speed / self.speed.max()
        rocking = moving * waves(self._random, self.time, day.rocking, (0.7, 1.6))
        self._chassis = np.radians(day.chassis_lean * sideways)
        self._cab = np.radians(day.cab_lean * sideways + rocking)

    def _point(self, x, y):
        return self._place + np.exp(1j * self._yaw) * (x - self.day.pivot + 1j * y)

    def _wander(self, sign, along):
        return waves(np.random.default_rng(self._paint[sign]), along, self.day.wander, (50, 200))

    def _to_paint(self, sign):
        vehicle, road = self.day.vehicle, self.day.road
        tyre = self._point(vehicle.wheelbase, sign * vehicle.front_outer_width / 2)
        wander = self._wander(sign, self._along + vehicle.wheelbase - self.day.pivot)
        return road.lane / 2 + sign * (wander - road.left_of_centre(tyre))

    def _warn(self):
        day, warnings = self.day, []
        self.margins, self.rates = [], []
        for run, (began, ended) in zip(day.runs, self.spans, strict=True):
            margin = self._to_paint(run.side.sign) + day.road.paint + 0.3
            due = (self.time > began) & (self.time < ended) & (margin < (run.margin or 0))
            row = np.argmax(due)
            time = np.interp(run.margin or 0, margin[[row, row - 1]], self.time[[row, row - 1]])
            warned = run.margin is not None and due.any()
            self.margins.append(run.margin if warned else None)
            half_way = np.argmax((self.time > began) & (margin < 0.3 + day.road.paint / 2))
            at = time if warned and run.margin >= 0 else self.time[half_way]
            self.rates.append(-np.interp(at, self.time, np.gradient(margin, self.time)))
            warnings += [ObservedWarning(START + time + day.mistakes.clock, run.side)] * int(warned)
        if period := day.mistakes.timer:
            beeps = np.arange(self._random.uniform(0, period), self.time[-1], period)
            warnings = [ObservedWarning(START + time) for time in beeps]
        self.warnings = WarningLog(tuple(warnings))

    def _noisy(self, values, sigma):
        if sigma is None:
            return np.full(len(self.time), np.nan)
        slow = waves(self._random, self.time, 1, (20, 200))
        return values + sigma * (0.6 * slow + 0.8 * self._random.normal(size=len(self.time)))

    def _receive(self):
        day, road, receiver, wrong = self.day, self.day.road, self.day.receiver, self.day.mistakes
        x, y, z = (getattr(day.vehicle.gnss_antenna, axis) for axis in "xyz")
        sway = (
            z * self._crossfall
            + (z - CHASSIS_CENTRE) * self._chassis
            + (z - CAB_CENTRE) * self._cab
        )
        antenna = self._point(x, y - sway)
        velocity = np.gradient(antenna, self.time)
        seen = antenna + 1j * np.exp(1j * road.bearing) * self._base[0]
        seen = self._noisy(seen.real, receiver.sigma) + 1j * self._noisy(seen.imag, receiver.sigma)
        latitude, longitude = road.geodetic(seen)
        ground = road.height + road.left_of_centre(antenna) * np.tan(road.crossfall)
        roll = self._crossfall + self._chassis + self._cab * (not wrong.imu_on_chassis)
        yaw = road.true_angle(self._yaw + np.radians(wrong.heading), latitude, longitude)
        quality = np.full(len(self.time), FixQuality.RTK_FIXED, dtype=np.uint8)
        for run in wrong.floats:
            quality[np.abs(self.time - self.spans[run][0] - 0.8) < 0.08] = FixQuality.RTK_FLOAT
        ones = np.ones(len(self.time))
        log = GnssLog(
            time=START + self.time,
            received_time=ones * np.nan,
            quality=quality,
            latitude=latitude,
            longitude=longitude,
            height=self._noisy(ground + z + self._base[1], 2 * receiver.sigma),
            horizontal_sigma=ones * receiver.sigma,
            vertical_sigma=ones * 2 * receiver.sigma,
            speed=self._noisy(np.abs(velocity), 0.02),
            course=ones * np.nan,
            yaw=self._noisy(yaw, receiver.yaw_sigma),
            yaw_sigma=ones * (receiver.yaw_sigma or np.nan),
            roll=self._noisy(wrong.roll_sign * roll + np.radians(wrong.roll), receiver.tilt_sigma),
            pitch=self._noisy(0 * ones, receiver.tilt_sigma),
            tilt_sigma=ones * (receiver.tilt_sigma or np.nan),
            yaw_rate=self._noisy(
                np.gradient(self._yaw, self.time), 0.002 if receiver.gyro else None
            ),
        )
        return select(log, slice(None, None, round(1 / STEP / receiver.rate)))

    def _survey(self):
        road, wrong, lines = self.day.road, self.day.mistakes, []
        along = np.arange(self._mapped[0], self._mapped[1] + wrong.spacing, wrong.spacing)
        for sign in (1, -1):
            left = sign * (road.lane + road.paint * (1 + wrong.outer_edge) + wrong.paint) / 2
            aside = self._wander(sign, along) + self._random.normal(0, 0.005, len(along))
            error = road.plane(along, left + aside) - road.plane(along, left)
            line = road.line(left, along, error=error)
            height = line.height + self._random.normal(-wrong.geoid, 0.01, len(along))
            lines.append(replace(line, height=height, width=line.width + wrong.paint))
        return Survey(tuple(lines))
