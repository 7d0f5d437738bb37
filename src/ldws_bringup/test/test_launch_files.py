"""The launch files under ROS's own launch. test_rehearsal.py has the same graph without it."""

# ruff: noqa: E402
import json
import subprocess
import sys
import threading
import time
from itertools import islice, pairwise
from pathlib import Path

import pytest

REASON = "needs ROS 2's launch, launch_ros and launch_pytest, which are not on PyPI"
launch_pytest = pytest.importorskip("launch_pytest", reason=REASON)
pytest.importorskip("launch_ros", reason=REASON)

import rclpy
from geometry_msgs.msg import TransformStamped
from launch.actions import ExecuteProcess, IncludeLaunchDescription, RegisterEventHandler
from launch.event_handlers import OnProcessExit, OnProcessIO
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import PushRosNamespace
from ldws_msgs.msg import HmiOutput
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo, Image, Imu, NavSatFix

from launch import LaunchDescription
from ldws_bringup.launching import OUTCOMES
from ldws_common import topics
from ldws_common.camera import Frame
from ldws_common.images import fill_camera_info, fill_image
from ldws_common.messages import seconds, set_stamp
from ldws_common.ros.node import message_class, qos_profile
from ldws_common.ros.transforms import quaternion
from ldws_common.signals import GnssFix, Side, VehicleState
from ldws_common.vehicle import vehicle_to_text
from track_formats.maps import map_to_text
from track_recorder.bag import Bag
from track_recorder.streams import static_transforms
from track_sim import Departure, Departures, Scenario, Simulation
from track_validator.viewers import nav_sat_fix

pytestmark = pytest.mark.live

FILES = Path(__file__).parents[3] / "launch"
TIMEOUT = 400  # s
IMU_TILT = 0.1  # rad of roll, which would move the antenna by over 0.3 m
OWN_NODES = {"perception": "detector_node.py", "system": "system_node.py"}
ONE_RUN = "simulator.script=departures simulator.rates=[0.7] simulator.sides=[left]"


def test_the_launch_arguments_are_the_listed_ones(listed_interface):
    declared = set()
    for file in FILES.glob("*.launch.py"):
        source = PythonLaunchDescriptionSource(str(file))
        arguments = source.try_get_launch_description_without_context().get_launch_arguments()
        declared |= {f"launch {file.name} {argument.name}" for argument in arguments}
    assert declared == {line for line in listed_interface if line.startswith("launch ")}


class Launched:
    """What the processes of a launch file have said, and how they have ended."""

    def __init__(self, out):
        self.out, self.exits, self.said = out, {}, ""
        self._changed = threading.Condition()

    def describe(self, file, **arguments):
        arguments = {name: str(value) for name, value in {"out": self.out, **arguments}.items()}
        source = PythonLaunchDescriptionSource(str(FILES / file))
        return LaunchDescription(
            [
                RegisterEventHandler(OnProcessExit(on_exit=self._on_exit)),
                RegisterEventHandler(OnProcessIO(on_stdout=self._on_text, on_stderr=self._on_text)),
                IncludeLaunchDescription(source, launch_arguments=arguments.items()),
            ]
        )

    def wait_for(self, condition):
        with self._changed:
            assert self._changed.wait_for(condition, TIMEOUT), self.said

    @property
    def result(self):
        return json.loads((self.out / "result.json").read_text())

    def _on_exit(self, event, _context):
        with self._changed:
            self.exits[event.process_name.rpartition("-")[0]] = event.returncode
            self._changed.notify_all()

    def _on_text(self, event):
        with self._changed:
            self.said += event.text.decode(errors="replace")
            self._changed.notify_all()


@pytest.fixture
def launched(tmp_path):
    return Launched(tmp_path / "out")


@launch_pytest.fixture
def rehearsal(launched):
    parameters = launched.out.with_name("params.yaml")
    parameters.write_text("/truck_1/warning:\n  ros__parameters:\n    look_ahead: 0.25\n")
    return launched.describe(
        "rehearse.launch.py", marking="japan", namespace="truck_1", params_file=parameters
    )


@pytest.mark.launch(fixture=rehearsal)
def test_the_rehearsal_passes_in_a_namespace_and_every_node_ends_cleanly(launched):
    launched.wait_for(lambda: "recorder" in launched.exits)
    yield
    assert (len(launched.exits), set(launched.exits.values())) == (7, {0})
    assert (launched.result["verdict"], launched.result["track"]["layout"]) == ("pass", "japan")
    assert launched.result["parameters"]["warning.look_ahead"] == 0.25
    assert {log.stem for log in launched.out.glob("logs/*.log")} == set(launched.exits)
    assert "[truck_1.warning]: Faults" in (launched.out / "logs/warning.log").read_text()


@launch_pytest.fixture
def with_own_node(launched, ros_domain, without):
    """As a team would write it: their node beside our launch file, in a namespace."""
    node = FILES.parent / "examples/own_system" / OWN_NODES[without]
    command = [sys.executable, str(node), "--ros-args", "-r", "__ns:=/truck_1"]
    theirs = ExecuteProcess(cmd=[*command, "-p", "use_sim_time:=true"], name="own")
    ours = launched.describe("rehearse.launch.py", without=without, namespace="truck_1")
    return LaunchDescription([ours, theirs])


@pytest.mark.long
@pytest.mark.parametrize("without", OWN_NODES)
@pytest.mark.launch(fixture=with_own_node)
def test_the_rehearsal_passes_with_the_users_node_and_names_it(launched, without):
    launched.wait_for(lambda: "recorder" in launched.exits)
    yield
    assert "perception" not in launched.exits
    assert ("hmi" in launched.exits) == (without == "perception")
    result = launched.result
    assert (result["verdict"], result["without"]) == ("pass", without)
    assert result["system"]["name"] == f"example_{OWN_NODES[without].partition('_')[0]}"


@launch_pytest.fixture
def gazebo_with_own_node(launched, harmonic, own_node):
    own_node("detector_node.py")
    return launched.describe("gazebo.launch.py", without="perception", set=ONE_RUN)


@pytest.mark.long
@pytest.mark.launch(fixture=gazebo_with_own_node)
def test_gazebo_waits_for_the_users_perception(launched):
    launched.wait_for(lambda: "recorder" in launched.exits)
    yield
    assert [run["verdict"] for run in launched.result["runs"]] == ["pass"]
    assert launched.result["system"]["name"] == "example_detector"


@launch_pytest.fixture
def spoilt(launched):
    return launched.describe("rehearse.launch.py", set="console.token_file=/")


@pytest.mark.long
@pytest.mark.launch(fixture=spoilt)
def test_a_rehearsal_that_a_node_has_broken_off_gets_no_verdict(launched):
    launched.wait_for(lambda: "console" in launched.exits)
    yield
    assert (launched.exits["console"], OUTCOMES[-1]) == (2, 2)
    assert not (launched.out / "result.json").exists()


@launch_pytest.fixture
def gazebo(launched, harmonic):
    return launched.describe("gazebo.launch.py", namespace="truck_1")


@pytest.mark.long
@pytest.mark.launch(fixture=gazebo)
def test_the_whole_test_passes_in_gazebo_harmonic(launched):
    launched.wait_for(lambda: "recorder" in launched.exits)
    yield
    assert set(launched.exits.values()) == {0}
    assert [test["verdict"] for test in launched.result["tests"].values()] == ["pass"] * 4
    assert "Plan for the track" in (launched.out / "report.html").read_text()


@pytest.fixture
def bench_session(tmp_path, ros_domain):
    """The bench's driver is a node too, and has to be in the graph's namespace."""
    program = "import sys, ldws_cli.main as cli; cli.build_app()(['bench', sys.argv[1]])"
    command = [sys.executable, "-c", program, tmp_path / "bench"]
    command += ["--ros-args", "--remap", "__ns:=/truck_1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as bench:
        assert "ldws drive" in bench.stdout.readline()
        yield tmp_path / "bench/session.yaml"
        bench.terminate()


@launch_pytest.fixture
def track(launched, bench_session):
    return launched.describe("track.launch.py", session=bench_session, namespace="truck_1")


@pytest.mark.launch(fixture=track)
def test_the_track_graph_passes_a_test_through_the_devices(launched, drivers):
    drivers.mount_imu("/truck_1/tf_static")
    launched.wait_for(lambda: "recorder" in launched.exits)
    yield
    assert (len(launched.exits), set(launched.exits.values())) == (9, {0})
    assert launched.result["verdict"] == "pass"
    assert "imu" in {it.child_frame_id for it in static_transforms(Bag(launched.out / "bag"))}


@launch_pytest.fixture
def track_with_own_system(launched, bench_session, own_node):
    on_host_clock = ("-r", "__ns:=/truck_1", "-p", "use_sim_time:=false")
    own_node("system_node.py", arguments=on_host_clock)
    given = {"session": bench_session, "namespace": "truck_1", "without": "system"}
    return launched.describe("track.launch.py", **given)


@pytest.mark.long
@pytest.mark.launch(fixture=track_with_own_system)
def test_on_the_track_the_witness_takes_the_users_system_from_its_topics(launched):
    launched.wait_for(lambda: "recorder" in launched.exits)
    yield
    assert {"witness", "external"} <= launched.exits.keys() - {"perception", "warning", "hmi"}
    result = launched.result
    assert (result["verdict"], result["system"]["name"]) == ("pass", "example_system")


@launch_pytest.fixture
def replay(launched, rehearse, ros_domain):
    recorded = rehearse(*(f"--set={assignment}" for assignment in ONE_RUN.split()))
    return launched.describe("replay.launch.py", bag=recorded.out, loop="true", domain=ros_domain)


@pytest.mark.launch(fixture=replay)
def test_a_looped_replay_warns_again_after_the_clock_jumps_back(launched, warnings_heard):
    first, second = warnings_heard(2)
    assert second == pytest.approx(first, abs=0.3)
    assert launched.exits == {}
    yield
    assert set(launched.exits.values()) == {0}


@pytest.fixture
def warnings_heard(ros_domain):
    """Listens until the buzzer has begun so many times, and returns the stamps."""
    context = rclpy.Context()
    rclpy.init(context=context, domain_id=ros_domain)
    node = rclpy.create_node("listener", context=context)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    outputs = [HmiOutput()]
    node.create_subscription(HmiOutput, "ldws/hmi_output", outputs.append, 100)

    def listen(count):
        deadline, onsets = time.monotonic() + TIMEOUT, []
        while len(onsets) < count and time.monotonic() < deadline:
            executor.spin_once(0.1)
            onsets = [seconds(b.header.stamp) for a, b in pairwise(outputs) if b.buzzer > a.buzzer]
        return onsets

    yield listen
    node.destroy_node()
    context.shutdown()


class OtherDrivers:
    """Somebody else's camera, odometry and receiver, on their own topics, and a clock."""

    def __init__(self, node, folder):
        scenario = Scenario(Departures((Departure(Side.LEFT, 0.6),)))
        self.node, self.simulation = node, Simulation(scenario)
        self.vehicle, self.map = folder / "vehicle.yaml", folder / "map.geojson"
        self.vehicle.write_text(vehicle_to_text(self.simulation.vehicle))
        self.map.write_text(map_to_text(self.simulation.survey()))
        self._senders = {}

    def connect(self, kinds):
        self._senders = {k: self.node.create_publisher(k, name, 10) for k, name in kinds.items()}
        self.spin_until(lambda: all(s.get_subscription_count() for s in self._senders.values()))

    def mount_imu(self, name):
        mount = TransformStamped(child_frame_id="imu")
        mount.header.frame_id, mount.transform.rotation = "base_link", quaternion(IMU_TILT, 0, 0)
        kind, qos = message_class(topics.TF_STATIC.message_type), qos_profile(topics.TF_STATIC.qos)
        self.node.create_publisher(kind, name, qos).publish(kind(transforms=[mount]))

    def hear(self, topic, name):
        heard, kind = [], message_class(topic.message_type)
        self.node.create_subscription(kind, name, heard.append, qos_profile(topic.qos))
        self.spin_until(lambda: self.node.count_publishers(name))
        return heard

    def send(self, message, time):
        set_stamp(message.clock if isinstance(message, Clock) else message.header.stamp, time)
        self._senders[type(message)].publish(message)

    def spin_until(self, condition, patience=TIMEOUT):
        deadline = time.monotonic() + patience
        while not condition() and time.monotonic() < deadline:
            self.node.executor.spin_once(0.02)
        assert condition() or patience < TIMEOUT


@pytest.fixture
def drivers(ros_domain, tmp_path):
    context = rclpy.Context()
    rclpy.init(context=context, domain_id=ros_domain)
    node = rclpy.create_node("drivers", context=context)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    yield OtherDrivers(node, tmp_path)
    node.destroy_node()
    context.shutdown()


@launch_pytest.fixture
def perception(launched, drivers):
    included = launched.describe(
        "perception.launch.py",
        vehicle=drivers.vehicle,
        image="/front/image",
        camera_info="/front/info",
        odometry="/odom",
        use_sim_time="true",
        params_file=FILES.parent / "config/params.yaml",
    )
    return LaunchDescription([PushRosNamespace("bus_7"), included])


@pytest.mark.long
@pytest.mark.launch(fixture=perception)
def test_other_drivers_image_and_odometry_lead_to_a_warning(launched, drivers):
    drivers.connect(
        {Image: "/front/image", CameraInfo: "/front/info", Odometry: "/odom", Clock: "/clock"}
    )
    states = drivers.hear(topics.SYSTEM_STATE, "/bus_7/ldws/state")
    lanes = drivers.hear(topics.LANES, "/bus_7/ldws/lanes")
    image, info, odometry = Image(), CameraInfo(), Odometry()
    fill_camera_info(info, drivers.simulation.calibration)
    for now, signal in drivers.simulation:
        drivers.send(Clock(), now)
        if isinstance(signal, VehicleState):
            twist = odometry.twist.twist
            twist.linear.x, twist.angular.z = signal.speed, signal.yaw_rate
            drivers.send(odometry, signal.time)
        elif isinstance(signal, Frame):
            fill_image(image, signal)
            drivers.send(info, signal.time)
            drivers.send(image, signal.time)
            due = signal.time - 1e-4
            drivers.spin_until(lambda t=due: states and seconds(states[-1].frame_time) > t, 2)
    first = next(state for state in states if state.warning)
    truth = drivers.simulation.truth(seconds(first.frame_time))
    assert (first.warning, first.faults) == (Side.LEFT, [])
    assert truth.left_distance == pytest.approx(0, abs=0.2)
    assert {message.header.frame_id for message in lanes} == {"base_link"}
    yield
    assert launched.exits == {"perception": 0, "warning": 0, "motion": 0}


@launch_pytest.fixture
def validator(launched, drivers):
    files = {"vehicle": drivers.vehicle, "map": drivers.map}
    return launched.describe("validator.launch.py", **files, nav_sat_fix="/fix", namespace="rig")


@pytest.mark.long
@pytest.mark.launch(fixture=validator)
def test_the_validator_alone_places_another_drivers_fixes_on_the_map(launched, drivers):
    drivers.connect({NavSatFix: "/fix"})
    states = drivers.hear(topics.TRACK_STATE, "/rig/track/state")
    moving = drivers.hear(topics.TF, "/rig/tf")
    fixed = drivers.hear(topics.TF_STATIC, "/rig/tf_static")
    description = drivers.hear(topics.DESCRIPTION, "/rig/robot_description")
    fixes = (signal for _, signal in drivers.simulation if isinstance(signal, GnssFix))
    for fix in islice(fixes, 40):
        drivers.send(nav_sat_fix(fix), fix.time)
        drivers.spin_until(lambda t=fix.time: states and seconds(states[-1].header.stamp) >= t, 1)
    drivers.spin_until(lambda: moving and fixed and description)
    truth = drivers.simulation.truth(seconds(states[-1].header.stamp))
    assert states[-1].left_distance == pytest.approx(truth.left_distance, abs=0.1)
    assert [(t.header.frame_id, t.child_frame_id) for t in moving[0].transforms] == [
        ("map", "base_link")
    ]
    assert all(t.child_frame_id in description[0].data for t in fixed[0].transforms)
    yield
    assert launched.exits == {"validator": 0}


@launch_pytest.fixture
def validator_beside_a_tf_tree(launched, drivers):
    files = {"vehicle": drivers.vehicle, "map": drivers.map}
    inputs = {"nav_sat_fix": "/fix", "imu": "/imu"}
    return launched.describe("validator.launch.py", **files, **inputs, publish_tf="false")


@pytest.mark.long
@pytest.mark.launch(fixture=validator_beside_a_tf_tree)
def test_live_a_tilted_imu_is_turned_by_the_vehicles_own_transforms(drivers):
    drivers.mount_imu("/tf_static")
    drivers.connect({NavSatFix: "/fix", Imu: "/imu"})
    states = drivers.hear(topics.TRACK_STATE, "/track/state")
    imu = Imu(orientation=quaternion(IMU_TILT, 0, 0))
    imu.header.frame_id, imu.orientation_covariance[::4] = "imu", 1e-6
    fixes = (signal for _, signal in drivers.simulation if isinstance(signal, GnssFix))
    for fix in islice(fixes, 40):
        drivers.send(imu, fix.time)
        drivers.send(nav_sat_fix(fix), fix.time)
        drivers.spin_until(lambda t=fix.time: states and seconds(states[-1].header.stamp) >= t, 1)
    truth = drivers.simulation.truth(seconds(states[-1].header.stamp))
    assert states[-1].left_distance == pytest.approx(truth.left_distance, abs=0.1)
