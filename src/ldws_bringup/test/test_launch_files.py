"""The launch files under ROS's own launch. test_rehearsal.py has the same graph without it."""

import json
import subprocess
import sys
import threading
import time
from itertools import pairwise
from pathlib import Path

import pytest

REASON = "needs ROS 2's launch, launch_ros and launch_pytest, which are not on PyPI"
launch_pytest = pytest.importorskip("launch_pytest", reason=REASON)
pytest.importorskip("launch_ros", reason=REASON)

from launch.actions import IncludeLaunchDescription, RegisterEventHandler  # noqa: E402
from launch.event_handlers import OnProcessExit, OnProcessIO  # noqa: E402
from launch.launch_description_sources import PythonLaunchDescriptionSource  # noqa: E402

from launch import LaunchDescription  # noqa: E402
from ldws_common.messages import seconds  # noqa: E402
from track_sim.gazebo.installation import find_installation  # noqa: E402

pytestmark = pytest.mark.live

FILES = Path(__file__).parents[1] / "launch"
TIMEOUT = 400  # s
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
    return launched.describe("rehearse.launch.py", marking="japan")


@pytest.mark.launch(fixture=rehearsal)
def test_the_rehearsal_passes_and_every_node_ends_cleanly(launched):
    launched.wait_for(lambda: "recorder" in launched.exits)
    yield
    assert (len(launched.exits), set(launched.exits.values())) == (7, {0})
    assert (launched.result["verdict"], launched.result["track"]["layout"]) == ("pass", "japan")


@launch_pytest.fixture
def gazebo(launched):
    if find_installation() is None:
        pytest.skip("needs Gazebo 11: run 'ldws gazebo-setup'")
    return launched.describe("gazebo.launch.py", set=ONE_RUN)


@pytest.mark.launch(fixture=gazebo)
def test_a_departure_in_gazebo_is_warned_of(launched):
    launched.wait_for(lambda: "recorder" in launched.exits)
    yield
    assert [run["verdict"] for run in launched.result["runs"]] == ["pass"]


@pytest.fixture
def bench_session(tmp_path, ros_domain):
    command = [sys.executable, "-m", "ldws_bringup", "bench", tmp_path / "bench"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as bench:
        assert "ldws drive" in bench.stdout.readline()
        yield tmp_path / "bench/session.yaml"
        bench.terminate()


@launch_pytest.fixture
def track(launched, bench_session):
    return launched.describe("track.launch.py", session=bench_session)


@pytest.mark.launch(fixture=track)
def test_the_track_graph_passes_a_test_through_the_devices(launched):
    launched.wait_for(lambda: "recorder" in launched.exits)
    yield
    assert (len(launched.exits), set(launched.exits.values())) == (9, {0})
    assert launched.result["verdict"] == "pass"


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
    import rclpy
    from ldws_msgs.msg import HmiOutput
    from rclpy.executors import SingleThreadedExecutor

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
