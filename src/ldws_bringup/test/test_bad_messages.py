"""Nonsense and floods on every topic, sent to the real nodes."""

import asyncio
import math
import os
import random
import re
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import aiohttp
import numpy as np
import psutil
import pytest

from ldws_analysis.bags.judging import Request, analyse_bags
from ldws_analysis.overrides import with_values
from ldws_bringup.graph.graphs import rehearsal_context, rehearsal_graph
from ldws_bringup.session import Rehearsal
from ldws_common import topics
from ldws_common.camera import Frame
from ldws_common.images import fill_camera_info, fill_image
from ldws_common.messages import set_stamp, to_message
from ldws_common.settings import Settings
from ldws_common.signals import (
    FixQuality,
    GnssFix,
    Lamp,
    Lanes,
    Marking,
    MarkKind,
    ProcedureMark,
    State,
    SystemState,
    VehicleState,
)
from track_formats.maps import map_from_text

pytestmark = pytest.mark.live
PATIENCE = 120  # s
ROUNDS = 200
FLOOD = 2000  # messages on each topic
MEMORY_GROWTH = 100 * 2**20  # bytes
LAMP_DELAY = 0.125  # tells the HMI's own messages from the probe's
UNHEARD = (topics.CONTEXT, topics.JOY, topics.CLOCK, topics.TF, topics.TF_STATIC, topics.MOUNTS)
SENT = [topic for topic in topics.ALL if topic not in UNHEARD]
ODD_NUMBERS = (math.nan, math.inf, -math.inf, 0.0, -1.0, 1e-30, 3e38, -3e38)
ODD_TEXTS = ("", "jpeg", "mono16", "yuyv", "equidistant", "<b>[/]%s{0}", "\u8eca" * 500)
ODD_PICTURES = (b"", b"\xff\xd8", b"\x89PNG" + b"\xff" * 30, bytes(64))

# Each message takes longer than the next does to come, and the timer ends the node.
OVERRUN_NODE = """
import time
from ldws_common import topics
from ldws_common.ros.node import CoreNode, run
from ldws_common.settings import Settings
from ldws_common.signals import VehicleState

class Overrun(CoreNode):
    def __init__(self):
        super().__init__("overrun", Settings)
        self.send, self.heard, self.ticks = self.outlet(topics.VEHICLE_STATE), 0, []
        self.listen(topics.VEHICLE_STATE, self.hear)
        self.every(0.025, self.tick)

    def hear(self, state):
        self.heard += 1
        time.sleep(0.002)
        for _ in range(5):
            self.send(state)
        if self.heard == 600:
            print(max(b - a for a, b in zip([0, *self.ticks], [*self.ticks, self.heard])))
            self.finished = True

    def tick(self):
        self.ticks.append(self.heard)
        self.send(VehicleState(1.0))

run(Overrun)
"""


def spoil(message, chance, dice):
    """Give some fields, at any depth, values that their type allows and nothing else does."""
    for name, kind in message.get_fields_and_field_types().items():
        value = getattr(message, name)
        if kind == "builtin_interfaces/Time":
            now = time.time()
            odd = dice.choice((0, 1, now - 0.1, now - 5, now + 3600, 2**31 - 2))
            set_stamp(value, odd if dice.random() < chance else now)
        elif hasattr(value, "get_fields_and_field_types"):
            spoil(value, chance, dice)
        elif dice.random() >= chance:
            continue
        elif isinstance(value, np.ndarray):
            value[dice.randrange(len(value))] = dice.choice(ODD_NUMBERS)
        elif choices := odd_values(kind):
            setattr(message, name, dice.choice(choices))


def odd_values(kind):
    return {
        "float": ODD_NUMBERS,
        "double": (*ODD_NUMBERS, 1e308),
        "boolean": (False, True),
        "int8": (-128, 2, 127),
        "uint8": (0, 1, 3, 255),  # never 2, which as a mark would finish the test
        "uint32": (0, 1, 3, 2**32 - 1),
        "string": ODD_TEXTS,
        "sequence<string>": ([], list(ODD_TEXTS)),
        "sequence<double>": ([], [math.nan] * 5, [1e308] * 5),
        "sequence<uint8>": ODD_PICTURES,
    }.get(kind)


class Probe:
    """Publishes on every topic, and keeps what the HMI and the validator say."""

    def __init__(self, node, executor, context, processes):
        from ldws_common.ros.node import message_class, qos_profile

        self._executor, self._context, self._processes = executor, context, processes
        self._line = map_from_text(context.map).lines[0]
        self._message_class = lambda name: message_class(f"ldws_msgs/msg/{name}")
        self.publishers = {
            t: node.create_publisher(message_class(t.message_type), t.name, qos_profile(t.qos))
            for t in SENT
        }
        self.lamp, self.verdicts, self.done = None, [], False
        node.listen(topics.VERDICTS, self.verdicts.append)
        node.listen(replace(topics.HMI_OUTPUT, qos=topics.NEWEST), self._on_output)

    def _on_output(self, output):
        if output.lamp_delay == LAMP_DELAY:
            self.lamp = output.lamp

    def sound_message(self, topic):
        now, lens = time.time(), self._context.calibration
        place = (float(self._line.latitude[0]), float(self._line.longitude[0]))
        signals = {
            topics.GNSS_FIX: GnssFix(now, now, FixQuality.RTK_FIXED, *place, 60, 0.01, 0.02, 18),
            topics.VEHICLE_STATE: VehicleState(now, speed=18.0, yaw_rate=0.0),
            topics.LANES: Lanes(now, Marking(1.8, 0.15), Marking(1.8, 0.15)),
            topics.MARKS: ProcedureMark(
                now, MarkKind.FINISHED if self.done else MarkKind.FAILURE_REMOVED
            ),
            topics.SYSTEM_STATE: SystemState(now, State.ACTIVE),
        }
        if topic in signals:
            return to_message(signals[topic], self._message_class)
        message = self.publishers[topic].msg_type()
        if topic is topics.IMAGE:
            fill_image(message, Frame(now, np.zeros((lens.height, lens.width), np.uint8), "mono8"))
        elif topic is topics.CAMERA_INFO:
            fill_camera_info(message, lens)
        elif topic is topics.NAV_SAT_FIX:
            message.latitude, message.longitude = place
        return message

    def send(self, topic):
        self.publishers[topic].publish(self.sound_message(topic))

    def spin(self, wait=0.0):
        self._executor.spin_once(wait)
        for process, log in self._processes.values():
            assert process.poll() is None, log.read_text()

    def until(self, holds, meanwhile=lambda: None):
        deadline = time.monotonic() + PATIENCE
        while not holds():
            assert time.monotonic() < deadline
            meanwhile()
            self.spin(0.02)


@contextmanager
def started(node, folder, environment):
    log = folder.logs / f"{node.name}.log"
    command = [sys.executable, "-m", node.module, "--ros-args", "--params-file"]
    with log.open("w") as file:
        process = subprocess.Popen(
            [*command, node.parameter_file], stdout=file, stderr=file, env=environment
        )
    try:
        yield process, log
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(PATIENCE)
        finally:
            process.kill()


@contextmanager
def open_page(address):
    """The console takes the fast topics only while a page is open."""
    loop = asyncio.new_event_loop()

    async def connect():
        session = aiohttp.ClientSession()
        return session, await session.ws_connect(f"{address}/live", origin=address)

    session, page = loop.run_until_complete(connect())
    try:
        yield page
    finally:
        loop.run_until_complete(session.close())
        loop.close()


@pytest.fixture
def rig(ros_domain, tmp_path):
    """A rehearsal's graph on the host's clock, with a probe in place of the simulator."""
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    from ldws_common.ros.node import CoreNode

    values = {"simulator.clock": "wall", "console.port": 0, "hmi.lamp.delay": LAMP_DELAY}
    rehearsal = with_values(Rehearsal(), values)
    context = rehearsal_context(rehearsal)
    graph = rehearsal_graph(rehearsal, context, tmp_path, ros_domain)
    environment = {**os.environ, **graph.environment}
    with ExitStack() as stack:
        processes = {
            node.name: stack.enter_context(started(node, graph.folder, environment))
            for node in graph.nodes
            if node.name != graph.source
        }
        ros = rclpy.Context()
        ros.init()
        stack.callback(ros.try_shutdown)
        node = CoreNode("probe", Settings, context=ros)
        stack.callback(node.destroy_node)
        executor = SingleThreadedExecutor(context=ros)
        executor.add_node(node)
        probe = Probe(node, executor, context, processes)
        console_log = processes["console"][1]
        probe.until(lambda: "Console: http" in console_log.read_text())
        stack.enter_context(open_page(re.search(r"http://[\d.:]+", console_log.read_text())[0]))
        listeners = {topics.VEHICLE_STATE: 6, topics.IMAGE: 2, topics.OVERLAY: 1}
        listeners |= {topics.MARKS: 2, topics.DAY_LOG: 1}
        for topic, count in listeners.items():
            publisher = probe.publishers[topic]
            probe.until(lambda p=publisher, n=count: p.get_subscription_count() >= n)
        yield probe, processes, graph.folder


@pytest.mark.long
def test_nonsense_and_floods_crash_no_node_and_yield_no_pass(rig):
    probe, processes, folder = rig
    dice = random.Random(130)
    for number in range(ROUNDS):
        for topic in SENT:
            message = probe.sound_message(topic)
            spoil(message, (0.0, 0.1, 0.3, 1.0)[number % 4], dice)
            probe.publishers[topic].publish(message)
        probe.spin(0.005)

    def memory():
        return np.array([psutil.Process(p.pid).memory_info().rss for p, _ in processes.values()])

    before = memory()
    for topic in SENT:
        message = probe.sound_message(topic)
        for _ in range(FLOOD):
            if hasattr(message, "header"):
                set_stamp(message.header.stamp, time.time())
            probe.publishers[topic].publish(message)
        probe.spin()
    assert (memory() - before).max() < MEMORY_GROWTH

    # The HMI's watchdog has to notice the warning node's silence in the midst of a flood.
    warning, _ = processes.pop("warning")
    warning.send_signal(signal.SIGINT)
    assert warning.wait(PATIENCE) == 0
    probe.lamp = None
    probe.until(lambda: probe.lamp is Lamp.OFF, lambda: probe.send(topics.SYSTEM_STATE))
    probe.until(
        lambda: probe.lamp is Lamp.CONSTANT,
        lambda: [probe.send(topics.VEHICLE_STATE) for _ in range(200)],
    )

    recorder, log = processes.pop("recorder")
    probe.done, finished = True, time.time()
    probe.send(topics.MARKS)
    probe.until(lambda: any(v.tests and v.time >= finished for v in probe.verdicts))
    probe.until(lambda: recorder.poll() is not None)
    assert recorder.returncode == 0, log.read_text()
    result = analyse_bags(Request([folder.bag])).result
    for judged in (*probe.verdicts, result):
        assert "pass" not in {judged.verdict, *(run.verdict for run in judged.runs)}
    assert not [log.name for log in folder.logs.glob("*.log") if "Traceback" in log.read_text()]


@pytest.mark.usefixtures("ros_domain")
def test_timers_keep_their_turn_while_a_topic_overruns_its_node():
    ended = subprocess.run(
        [sys.executable, "-c", OVERRUN_NODE],
        capture_output=True,
        text=True,
        timeout=PATIENCE,
        check=True,
    )
    most_messages_between_ticks = int(ended.stdout)
    assert most_messages_between_ticks < 40
