"""What a simulator has to provide: a vehicle that moves, and what its sensors see."""

import math
from typing import NamedTuple, Protocol

from ldws_common.camera import Pixels

Vector = tuple[float, float, float]


class Pose(NamedTuple):
    """base_link, on the road. Angles are REP 103, and against the horizon."""

    east: float
    north: float
    yaw: float  # not wrapped
    roll: float = 0.0  # of the body that carries the sensors
    pitch: float = 0.0
    speed: float = 0.0  # m/s, forward
    slip: float = 0.0  # m/s, to the left
    yaw_rate: float = 0.0
    sway: float = 0.0  # m left of base_link, of the leaning body at road level
    up: float = 0.0  # m above the track's origin
    road_roll: float = 0.0  # of the road under the front wheels
    road_pitch: float = 0.0  # of the road from the rear wheels to the front ones

    @property
    def body(self) -> "Pose":
        """The pose that puts whatever is fixed to the body in its place."""
        east, north = -self.sway * math.sin(self.yaw), self.sway * math.cos(self.yaw)
        return self._replace(east=self.east + east, north=self.north + north, sway=0.0)


class Antenna(NamedTuple):
    """What a GNSS receiver and its IMU would give if they had no errors."""

    east: float
    north: float
    up: float
    yaw: float  # not wrapped
    roll: float
    pitch: float
    forward: float  # m/s
    leftward: float
    yaw_rate: float


class Command(NamedTuple):
    steering: float  # rad at the road wheels, positive to the left
    speed: float  # m/s, to be reached by the end of the step


class Handling(NamedTuple):
    """How the vehicle answers the wheel, which a test driver knows by feel."""

    understeer: float  # rad of extra steering for each m/s² of lateral acceleration
    rear_slip: float  # rad of the rear axle's slip for the same
    yaw_lag: float | None  # s; None where no one lag describes it, and the driver feels the tyres


class World(Protocol):
    handling: Handling

    @property
    def pose(self) -> Pose: ...

    @property
    def antenna(self) -> Antenna: ...

    def step(self, command: Command, *, filmed: bool = False) -> None:
        """Move on by the scenario's step. `filmed` says that `from_behind` will be asked for."""

    def picture(self) -> Pixels:
        """The camera's view now, in BGR."""

    def from_behind(self) -> Pixels | None:
        """The vehicle as the chase camera sees it now, if this simulator has one."""

    def close(self) -> None: ...
