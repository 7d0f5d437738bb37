"""Every topic, with its type and quality of service. Names are relative, for remapping."""

from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from ldws_common import frames, signals

Value = TypeVar("Value")


@dataclass(frozen=True)
class Qos:
    reliable: bool
    depth: int
    latched: bool = False


# Best effort matches any driver. The depth rides out a stall without working through stale frames.
FRAMES = Qos(reliable=False, depth=5)
SENSOR = Qos(reliable=False, depth=200)
# Evidence: a verdict must not depend on a lost message.
EVIDENCE = Qos(reliable=True, depth=1000)
NEWEST = Qos(reliable=False, depth=1)
LATCHED = Qos(reliable=True, depth=1, latched=True)
# RViz and tf2 ask for reliable topics.
VIEWED = Qos(reliable=True, depth=100)
HISTORY = Qos(reliable=True, depth=100, latched=True)


@dataclass(frozen=True)
class Topic(Generic[Value]):
    """With a `signal`, nodes see that class; without, they see the ROS message itself."""

    name: str
    message_type: str
    qos: Qos
    meaning: str
    signal: type[Value] | None = None
    frame: str = frames.BASE  # for a header that its sender leaves without one
    read_from_bags: bool = True


def _ours(
    name: str, signal: type[Value], qos: Qos, meaning: str, frame: str = frames.BASE
) -> Topic[Value]:
    return Topic(name, f"ldws_msgs/msg/{signal.__name__}", qos, meaning, signal, frame)


def _standard(
    name: str, message_type: str, qos: Qos, meaning: str, frame: str = frames.BASE
) -> Topic[Any]:
    return Topic(name, message_type.replace("/", "/msg/"), qos, meaning, frame=frame)


def _of_camera(name: str, message_type: str, qos: Qos, meaning: str) -> Topic[Any]:
    return _standard(name, message_type, qos, meaning, frames.OPTICAL)


def _unread(name: str, message_type: str, qos: Qos, meaning: str) -> Topic[Any]:
    """It repeats what another topic holds, so no analysis looks for it in a bag."""
    return replace(_standard(name, message_type, qos, meaning), read_from_bags=False)


IMAGE = _of_camera("camera/image_raw", "sensor_msgs/Image", FRAMES, "The camera's frames")
COMPRESSED_IMAGE = _of_camera(
    "camera/image_raw/compressed", "sensor_msgs/CompressedImage", FRAMES, "The same, compressed"
)
CAMERA_INFO = _of_camera("camera/camera_info", "sensor_msgs/CameraInfo", FRAMES, "Its calibration")
VEHICLE_STATE = _ours("vehicle/state", signals.VehicleState, EVIDENCE, "The vehicle's signals")
LANES = _ours("ldws/lanes", signals.Lanes, EVIDENCE, "The markings in each frame")
OVERLAY = _of_camera(
    "ldws/overlay/compressed", "sensor_msgs/CompressedImage", NEWEST, "Frames with the markings"
)
SYSTEM_STATE = _ours("ldws/state", signals.SystemState, EVIDENCE, "State and warning, as decided")
HMI_OUTPUT = _ours("ldws/hmi_output", signals.HmiOutput, EVIDENCE, "What the driver was given")
DIAGNOSTICS = _standard(
    "/diagnostics", "diagnostic_msgs/DiagnosticArray", Qos(reliable=True, depth=10), "REP 107"
)

GNSS_FIX = _ours(
    "gnss/fix", signals.GnssFix, EVIDENCE, "Ground truth, with its RTK state", frames.ANTENNA
)
NAV_SAT_FIX = _standard("gnss/nav_sat_fix", "sensor_msgs/NavSatFix", SENSOR, "A driver's position")
IMU = _standard("gnss/imu", "sensor_msgs/Imu", SENSOR, "A driver's attitude and yaw rate")
ODOMETRY = _standard("gnss/odometry", "nav_msgs/Odometry", SENSOR, "A driver's attitude and speed")
# Not `tf_static` itself, which has to stay audible where our own frames are moved aside.
MOUNTS = _unread("gnss/tf_static", "tf2_msgs/TFMessage", HISTORY, "A driver's sensor mounts")
MARKS = _ours("track/marks", signals.ProcedureMark, HISTORY, "What the test driver declares")
OBSERVATIONS = _ours(
    "track/observations", signals.Observations, EVIDENCE, "What the witness sees of the cab"
)
TRACK_STATE = _ours("track/state", signals.TrackState, SENSOR, "The tyres against the map")
VERDICTS = _ours("track/verdicts", signals.Verdicts, LATCHED, "The verdicts so far")
VERDICT_CODES = _ours(
    "track/verdict_codes", signals.VerdictCodes, LATCHED, "Their next steps and reasons, as codes"
)
DAY_LOG = _ours("track/log", signals.DayLog, LATCHED, "The entries and findings so far")
RECORDER_STATE = _ours("track/recorder", signals.RecorderState, LATCHED, "How the recording goes")
PLAYER_STATE = _ours("player/state", signals.PlayerState, LATCHED, "Where a replay is in its bag")
CONTEXT = _standard(
    "track/context", "std_msgs/String", LATCHED, "In bags only: vehicle, map and parameters as JSON"
)
MARKERS = _standard(
    "track/markers", "visualization_msgs/MarkerArray", Qos(reliable=True, depth=1), "For RViz"
)
JOY = _standard("joy", "sensor_msgs/Joy", NEWEST, "A person steering the simulated vehicle")
CLOCK = _standard("/clock", "rosgraph_msgs/Clock", Qos(reliable=True, depth=10), "Simulated time")

# From other drivers to the motion node, or from us to an external system.
VEHICLE_ODOMETRY = _unread("vehicle/odometry", "nav_msgs/Odometry", SENSOR, "Speed and yaw rate")
VEHICLE_TWIST = _unread("vehicle/twist", "geometry_msgs/TwistStamped", SENSOR, "The same")
IGNITION = _unread("vehicle/ignition", "std_msgs/Bool", SENSOR, "The ignition is on")
LEFT_INDICATOR = _unread("vehicle/left_indicator", "std_msgs/Bool", SENSOR, "It is set to the left")
RIGHT_INDICATOR = _unread("vehicle/right_indicator", "std_msgs/Bool", SENSOR, "Or to the right")
OFF_SWITCH = _unread("vehicle/off_switch", "std_msgs/Bool", SENSOR, "The off switch is pressed")

# From an external system, unless the witness is given other topics.
LEFT_WARNING = _unread("ldws/warning/left", "std_msgs/Bool", SENSOR, "Your system warns, left")
RIGHT_WARNING = _unread("ldws/warning/right", "std_msgs/Bool", SENSOR, "Your system warns, right")
LAMP = _unread("ldws/lamp", "std_msgs/Bool", SENSOR, "Your system's yellow lamp is lit")

# For viewers. As in Nav2, a namespace has transforms of its own.
TF = _unread("tf", "tf2_msgs/TFMessage", VIEWED, "Ground truth: base_link in map")
TF_STATIC = _unread("tf_static", "tf2_msgs/TFMessage", LATCHED, "The vehicle's frames")
DESCRIPTION = _unread("robot_description", "std_msgs/String", LATCHED, "The vehicle as URDF")
TRACK_ODOMETRY = _unread("track/odometry", "nav_msgs/Odometry", VIEWED, "Ground truth in map")
TRACK_FIX = _unread("track/nav_sat_fix", "sensor_msgs/NavSatFix", VIEWED, "The antenna's position")
TRACK_MAP = _unread("track/map", "visualization_msgs/MarkerArray", LATCHED, "The surveyed markings")

ALL: tuple[Topic[Any], ...] = tuple(t for t in dict(globals()).values() if isinstance(t, Topic))
