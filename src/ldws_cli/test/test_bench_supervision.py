"""Kills, freezes and unplugs each part of `ldws drive` in turn, at 65 km/h and in real time."""

import os
import queue
import signal
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field

import psutil
import pytest

from ldws_bringup.graph.description import MODULES
from ldws_common.dds import private_domain
from ldws_common.signals import Side
from track_sim import LaneKeeping, Road, Scenario
from track_sim.bench.bench import Bench
from track_sim.bench.dashboard import RELAY_TIMEOUT
from track_sim.bench.files import write_session

pytestmark = pytest.mark.live

LAMP_WITHIN = 0.5  # s
SYSTEM = ("camera", "vehicle", "perception", "warning", "hmi")
EXECUTABLES = {"validator": "resuming_validator"}


@dataclass(frozen=True)
class DepartWhenAsked(LaneKeeping):
    sides: queue.Queue = field(default_factory=queue.Queue)

    def perform(self, driver, random):
        driver.cab.ignition = True
        while True:
            yield
            if not self.sides.empty():
                yield from driver.depart(self.sides.get(), 0.6)
                yield from driver.move_to(0.0)
                self.sides.task_done()


def wait_until(condition, timeout=60):
    deadline = time.monotonic() + timeout
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)
    return found


class Drive:
    def __init__(self, bench, process):
        self.bench, self.dashboard = bench, bench.dashboard
        self._process = psutil.Process(process.pid)

    def node(self, name):
        def find():
            for child in self._process.children():
                with suppress(psutil.Error):
                    if MODULES[EXECUTABLES.get(name, name)] in child.cmdline():
                        return child
            return None

        return wait_until(find)

    @contextmanager
    def frozen(self, name):
        node = self.node(name)
        try:
            node.suspend()
            yield
        finally:
            node.resume()

    def await_health(self):
        """The lamp has been dark for a while, with the heartbeat going."""
        wait_until(lambda: self._stays(lit=False, seconds=0.4))

    def lamp_delay(self, since, *, by_relay):
        dashboard = self.dashboard
        if by_relay:
            wait_until(lambda: dashboard.relay_dropped, 5)
            return dashboard.last_beat + RELAY_TIMEOUT - since
        return wait_until(lambda: dashboard.between(since), 5)[0].time - since

    def holds_the_lamp(self, seconds=0.6):
        return self._stays(lit=True, seconds=seconds)

    def _stays(self, *, lit, seconds):
        end = time.monotonic() + seconds
        while self.dashboard.lamp_lit == lit:
            if time.monotonic() > end:
                return True
            time.sleep(0.005)
        return False

    def depart(self, side):
        """The margins at which the seat's pin and FLI1 came on."""
        since, sides = time.time(), self.bench.scenario.script.sides
        sides.put(side)
        wait_until(lambda: not sides.unfinished_tasks)
        return {seen.output: seen.margin for seen in self.bench.readbacks if seen.time > since}


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    pytest.importorskip("ldws_msgs.msg", reason="needs ROS 2 and the built messages")
    folder = tmp_path_factory.mktemp("bench")
    scenario = Scenario(script=DepartWhenAsked(distance=15_000), road=Road(marking="japan"))
    with private_domain() as domain, closing(Bench(scenario, folder)) as bench:
        # The bench is the vehicle, which does not wait for the computer's cores.
        command = ["nice", "-n", "10", sys.executable, "-m", "ldws_cli", "drive"]
        command += [write_session(bench, folder)]
        command += ["--out", folder / "out", "--set", f"console.port={18_000 + domain}"]
        bench.start()
        with subprocess.Popen(command, env=os.environ | {"ROS_DOMAIN_ID": str(domain)}) as process:
            try:
                yield Drive(bench, process)
            finally:
                process.send_signal(signal.SIGINT)


@pytest.fixture
def drive(running):
    running.await_health()
    return running


@pytest.fixture
def expect_lamp_and_recovery(drive, record_property):
    @contextmanager
    def expect(*, by_relay=False):
        since = time.time()

        def lamp():
            delay = drive.lamp_delay(since, by_relay=by_relay)
            record_property("lamp_delay", round(delay, 3))
            assert delay <= LAMP_WITHIN
            assert drive.holds_the_lamp()

        yield lamp
        drive.await_health()

    return expect


@pytest.mark.parametrize("name", SYSTEM)
def test_a_killed_node_lights_the_lamp_and_is_started_again(drive, expect_lamp_and_recovery, name):
    node = drive.node(name)
    with expect_lamp_and_recovery(by_relay=name == "hmi") as lamp:
        node.kill()
        lamp()
    assert drive.node(name).pid != node.pid


@pytest.mark.parametrize("name", SYSTEM)
def test_a_frozen_node_lights_the_lamp_until_it_goes_on(drive, expect_lamp_and_recovery, name):
    with expect_lamp_and_recovery(by_relay=name == "hmi") as lamp, drive.frozen(name):
        lamp()


@pytest.mark.long
def test_an_hmi_that_wakes_up_does_not_act_on_its_backlog(drive):
    with drive.frozen("hmi"):
        since = time.time()
        drive.depart(Side.LEFT)
    assert wait_until(lambda: drive.dashboard.between(since))[0][1:] == ("lamp", True)
    drive.await_health()
    assert {change.output for change in drive.dashboard.between(since)} == {"lamp"}


@pytest.mark.parametrize("name", ["camera", "bus", "input_pins", "output_bus", "output_pins"])
def test_an_unplugged_device_lights_the_lamp_until_it_is_back(
    drive, expect_lamp_and_recovery, name
):
    device = getattr(drive.bench, name)
    with expect_lamp_and_recovery(by_relay=name == "output_pins") as lamp:
        try:
            device.unplug()
            lamp()
        finally:
            device.plug()


@pytest.mark.parametrize("name", ["camera", "picture", "bus"])
def test_a_frozen_input_lights_the_lamp_until_it_goes_on(drive, expect_lamp_and_recovery, name):
    with expect_lamp_and_recovery() as lamp:
        try:
            drive.bench.frozen.add(name)
            lamp()
        finally:
            drive.bench.frozen.clear()


@pytest.mark.parametrize("name", ["input_pins", "output_pins"])
def test_pins_that_hang_light_the_lamp_until_they_answer(drive, expect_lamp_and_recovery, name):
    header = getattr(drive.bench, name)
    with expect_lamp_and_recovery(by_relay=name == "output_pins") as lamp:
        try:
            header.answering.clear()
            lamp()
        finally:
            header.answering.set()


@pytest.mark.long
def test_a_failure_outlasts_a_restart_of_the_whole_system(drive, expect_lamp_and_recovery):
    with expect_lamp_and_recovery() as lamp:
        try:
            drive.bench.camera.unplug()
            lamp()
            for name in SYSTEM:
                drive.node(name).kill()
            wait_until(lambda: drive.dashboard.relay_dropped)
            wait_until(lambda: not drive.dashboard.relay_dropped)
            assert drive.holds_the_lamp(5.0)  # well past the lamp check
        finally:
            drive.bench.camera.plug()


@pytest.mark.parametrize(("how", "side"), [("kill", Side.LEFT), ("suspend", Side.RIGHT)])
@pytest.mark.long
def test_the_warning_does_not_need_the_test_equipment(drive, how, side):
    nodes = [drive.node(name) for name in ("validator", "console", "recorder", "gnss")]
    since = time.time()
    try:
        for node in nodes:
            getattr(node, how)()
        margins = drive.depart(side)
    finally:
        for node in nodes:
            with suppress(psutil.NoSuchProcess):
                node.resume()
    assert set(margins) == {f"seat_{side.word}", f"fli1_{side.word}"}
    assert min(margins.values()) > 0
    changes = drive.dashboard.between(since)
    start, end = (change.time for change in changes if change.output == "buzzer")
    assert all(start - 0.1 < change.time < end + 0.1 for change in changes), "the lamp lit"
