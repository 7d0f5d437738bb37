"""The values that cores exchange: the messages of ldws_msgs, without ROS.

Each class mirrors the message of its name, whose definition gives units and signs. `time` is the
header's stamp in seconds since 1970 UTC, and a field that ends in `_time` is a stamp too.
"""

from dataclasses import dataclass
from enum import IntEnum
from math import nan


class Code(IntEnum):
    """An enumeration that is a number in messages and a lower-case word in files."""

    @property
    def word(self) -> str:
        return self.name.lower()


class Side(Code):
    NONE = 0
    LEFT = 1
    RIGHT = 2

    @property
    def sign(self) -> int:
        """The direction of this side along the y axis."""
        return (0, 1, -1)[self]


SIDES = (Side.LEFT, Side.RIGHT)


class CameraHealth(Code):
    OK = 0
    BLINDED = 1
    FROZEN = 2
    MOUNT_MOVED = 3
    UNUSABLE = 4


class State(Code):
    OFF = 0
    LAMP_CHECK = 1
    STANDBY = 2
    ACTIVE = 3
    UNAVAILABLE = 4
    DEACTIVATED = 5
    FAILURE = 6


class Lamp(Code):
    OFF = 0
    CONSTANT = 1
    FLASHING = 2


class Cue(Code):
    """An acoustic or haptic output."""

    OFF = 0
    LEFT = 1
    RIGHT = 2
    UNDIRECTED = 3


class FixQuality(Code):
    NONE = 0
    SINGLE = 1
    DIFFERENTIAL = 2
    RTK_FLOAT = 3
    RTK_FIXED = 4


class MarkKind(Code):
    FAILURE_SIMULATED = 0
    FAILURE_REMOVED = 1
    FINISHED = 2
    RUN_EXCLUDED = 3
    TAPE = 4
    FINDING_CONFIRMED = 5
    IGNITION_ON = 6
    IGNITION_OFF = 7
    SWITCHED_OFF = 8
    INDICATOR_USED = 9
    WITHDRAWN = 10


@dataclass(frozen=True, slots=True)
class Marking:
    distance: float
    width: float = nan
    heading: float = 0.0
    curvature: float = 0.0
    approach_speed: float = 0.0
    distance_sigma: float = 0.0
    confidence: float = 1.0


@dataclass(frozen=True, slots=True)
class Lanes:
    time: float
    left: Marking | None = None
    right: Marking | None = None
    camera: CameraHealth = CameraHealth.OK
    camera_pitch: float = nan
    camera_yaw: float = nan
    camera_height: float = nan

    def marking(self, side: Side) -> Marking | None:
        return (None, self.left, self.right)[side]


@dataclass(frozen=True, slots=True)
class VehicleState:
    time: float
    ignition: bool = True
    speed: float = nan
    yaw_rate: float = nan
    steering_angle: float = nan
    indicator: Side = Side.NONE
    hazards: bool = False
    braking: bool = False
    off_switch: bool = False
    faults: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class SystemState:
    time: float
    state: State
    warning: Side = Side.NONE
    faults: tuple[str, ...] = ()
    threshold: float = 0.0
    latest_setting: bool = True
    left_distance: float = nan
    right_distance: float = nan
    time_to_crossing: float = nan
    frame_time: float = 0.0


@dataclass(frozen=True, slots=True)
class HmiOutput:
    time: float
    lamp: Lamp = Lamp.OFF
    buzzer: Cue = Cue.OFF
    seat: Cue = Cue.OFF
    lamp_delay: float = 0.0
    buzzer_delay: float = 0.0
    seat_delay: float = 0.0
    faults: tuple[str, ...] = ()
    frame_time: float = 0.0


@dataclass(frozen=True, slots=True)
class GnssFix:
    time: float
    received_time: float
    quality: FixQuality
    latitude: float
    longitude: float
    height: float = nan
    horizontal_sigma: float = nan
    vertical_sigma: float = nan
    speed: float = nan
    course: float = nan
    yaw: float = nan
    yaw_sigma: float = nan
    roll: float = nan
    pitch: float = nan
    tilt_sigma: float = nan
    yaw_rate: float = nan


@dataclass(frozen=True, slots=True)
class ProcedureMark:
    time: float
    kind: MarkKind
    note: str = ""

    @property
    def key(self) -> str:
        """Its name in the day's log."""
        return f"{self.kind.word}@{round(self.time * 1000)}"


@dataclass(frozen=True, slots=True)
class Observation:
    role: str
    seen_time: float
    on: bool
    time_sigma: float = 0.0


@dataclass(frozen=True, slots=True)
class Observations:
    time: float
    roles: tuple[str, ...]
    seen: tuple[Observation, ...] = ()
    problems: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class TrackState:
    time: float
    quality: FixQuality
    on_map: bool = False
    speed: float = nan
    lateral_speed: float = nan
    heading: float = nan
    curvature: float = nan
    left_distance: float = nan
    right_distance: float = nan
    left_margin: float = nan
    right_margin: float = nan
    clock_offset: float = nan


@dataclass(frozen=True, slots=True)
class RunVerdict:
    event_time: float
    side: str
    verdict: str
    reasons: tuple[str, ...] = ()
    speed: float = nan
    rate_of_departure: float = nan
    margin: float = nan
    uncertainty: float = nan


@dataclass(frozen=True, slots=True)
class ParagraphVerdict:
    paragraph: str
    verdict: str
    reasons: tuple[str, ...] = ()
    next_step: str = ""


@dataclass(frozen=True, slots=True)
class Verdicts:
    time: float
    verdict: str
    tests: tuple[ParagraphVerdict, ...] = ()
    runs: tuple[RunVerdict, ...] = ()


@dataclass(frozen=True, slots=True)
class NextStep:
    paragraph: str
    code: str
    side: str = ""
    speed: float = nan
    rate_of_departure: float = nan
    finding: str = ""


@dataclass(frozen=True, slots=True)
class RunReasons:
    codes: tuple[str, ...] = ()
    apart: bool = False


@dataclass(frozen=True, slots=True)
class VerdictCodes:
    time: float
    steps: tuple[NextStep, ...] = ()
    runs: tuple[RunReasons, ...] = ()


@dataclass(frozen=True, slots=True)
class LogEntry:
    number: int
    key: str
    session: int
    event_time: float
    kind: str
    note: str
    text: str
    outcome: str = ""
    withdrawn: bool = False


@dataclass(frozen=True, slots=True)
class LogFinding:
    code: str
    as_shown: str
    message: str
    blocks: bool = False
    confirmed: bool = False


@dataclass(frozen=True, slots=True)
class DayLog:
    time: float
    session: int = 1
    failure_marked: bool = False
    obstacle: str = ""
    entries: tuple[LogEntry, ...] = ()
    findings: tuple[LogFinding, ...] = ()


@dataclass(frozen=True, slots=True)
class PlayerState:
    time: float
    start_time: float
    end_time: float
    rate: float = 1.0
    paused: bool = False
    seeking: bool = False
    runs: tuple[RunVerdict, ...] = ()


@dataclass(frozen=True, slots=True)
class RecorderState:
    time: float
    problem: str = ""
    free_bytes: float = nan
    frame_time: float = 0.0
