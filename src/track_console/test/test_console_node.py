"""The node as a process on real DDS, with a real browser."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from ldws_common import topics
from ldws_common.signals import (
    DayLog,
    FixQuality,
    LogEntry,
    MarkKind,
    ParagraphVerdict,
    RunVerdict,
    TrackState,
    Verdicts,
)

pytestmark = pytest.mark.live
PATIENCE = 60
TOKEN = "correct-horse-battery"


@contextmanager
def started(*command, **environment):
    """Yields the process and the console's address."""
    process = subprocess.Popen(
        [sys.executable, "-m", *command],
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | environment,
    )
    with process:
        try:
            line = next(line for line in process.stdout if "Console: http" in line)
            yield process, line.split()[-1]
        finally:
            process.send_signal(signal.SIGINT)
            process.communicate(timeout=PATIENCE)


@pytest.fixture
def probe(ros_domain):
    """A node in this process. `until` spins it, publishing ground truth, until something holds."""
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    from ldws_common.ros.node import CoreNode
    from ldws_common.settings import Settings

    context = rclpy.Context()
    context.init()
    node = CoreNode("probe", Settings, context=context)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    node.track = node.outlet(topics.TRACK_STATE)
    figures = (18.0, 0.3, 0.0, 0.0, 0.2, 0.9, 0.65, 1.5)
    node.every(
        0.05, lambda: node.track(TrackState(node.now(), FixQuality.RTK_FIXED, True, *figures))
    )

    def until(holds):
        deadline = time.monotonic() + PATIENCE
        while not holds():
            assert time.monotonic() < deadline
            executor.spin_once(0.05)

    node.until = until
    yield node
    node.destroy_node()
    context.shutdown()


def test_the_node_joins_the_page_to_the_graph_and_idles_without_one(probe, open_page):
    from rcl_interfaces.msg import Log, ParameterEvent
    from rclpy.qos import DurabilityPolicy, QoSProfile

    marks, joys, markers, said = [], [], [], []
    probe.listen(topics.MARKS, marks.append)
    probe.listen(topics.JOY, joys.append)
    history = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    probe.create_subscription(Log, "/rosout", said.append, history)
    probe.create_subscription(ParameterEvent, "/parameter_events", said.append, 100)
    overlay, judge = probe.outlet(topics.OVERLAY), probe.outlet(topics.VERDICTS)
    tests = (ParagraphVerdict("6.5", "incomplete", next_step="Drift left"),)
    judge(Verdicts(1.0, "incomplete", tests))
    options = ("--ros-args", "-p", "port:=0", "-p", "steering:=true")

    with started("track_console.node", *options, LDWS_CONSOLE_TOKEN=TOKEN) as (process, address):
        probe.until(lambda: judge.listeners)
        assert (overlay.listeners, probe.track.listeners) == (0, 0)

        page = open_page(address)
        probe.until(lambda: "64.8" in page.inner_text("#speed") and overlay.listeners)
        assert page.inner_text("#step-text") == "Drift left."
        judge(Verdicts(2.0, "incomplete", tests, (RunVerdict(1.5, "left", "pass", margin=0.4),)))
        probe.until(lambda: "PASS" in page.inner_text("#run"))

        page.get_by_role("button", name="Failure simulated").click()
        probe.until(lambda: marks)
        assert marks[0].kind is MarkKind.FAILURE_SIMULATED
        assert abs(marks[0].time - time.time()) < PATIENCE
        assert "Not yet received" in page.inner_text("#receipt")
        listed = LogEntry(1, marks[0].key, 1, marks[0].time, "failure_simulated", "", "A failure")
        probe.outlet(topics.DAY_LOG)(DayLog(3.0, entries=(listed,)))
        probe.until(lambda: "✓ Received" in page.inner_text("#receipt"))
        assert len(marks) == 1

        page.hover("#wheel", position={"x": 5, "y": 20})
        page.mouse.down()
        probe.until(lambda: joys and joys[-1].axes[0] > 0.9)
        page.close()  # with the wheel still held
        probe.until(lambda: joys[-1].axes[0] == 0)
        probe.until(lambda: (overlay.listeners, probe.track.listeners) == (0, 0))

        probe.listen(topics.MARKERS, markers.append)
        probe.until(lambda: markers)
        limits = {m.ns: m.points[0].y for m in markers[0].markers if m.ns.startswith("limit")}
        assert limits == {"limit/left": pytest.approx(1.9), "limit/right": pytest.approx(-2.75)}
        assert overlay.listeners == 0
    assert process.returncode == 0
    assert TOKEN not in str(said)


@pytest.mark.long
def test_a_whole_rehearsal_on_a_tablet_and_a_phone(ros_domain, open_page, photograph, tmp_path):
    command = ("ldws_cli", "rehearse", "--out", str(tmp_path), "--set", "console.port=0")
    with started(*command, LDWS_CONSOLE_TOKEN=TOKEN) as (process, address):
        tablet, phone = open_page(address), open_page(address, "phone")
        tablet.click("#voice")

        def wait_for(page, selector):
            page.locator(selector).first.wait_for(timeout=300_000)

        wait_for(tablet, "#run-title:text('Run 1')")
        phone.reload()
        phone.evaluate("document.getElementById('everything').click()")
        wait_for(phone, "#runs li:text('1 L ✓')")
        wait_for(tablet, "#camera:not(.stale)")
        wait_for(tablet, "#run-title:text('Run 2')")
        wait_for(tablet, "#buzzer[data-state=right]")
        photograph(tablet, "rehearsal-tablet")
        photograph(phone, "rehearsal-phone")
        wait_for(tablet, "#alerts:has-text('camera silent')")
        wait_for(tablet, "#camera.stale")
        photograph(tablet, "rehearsal-failure")
        wait_for(tablet, "#alerts:has-text('The session has ended')")
        photograph(tablet, "rehearsal-end")
        assert process.wait(timeout=300) == 0

    runs = json.loads((tmp_path / "result.json").read_text())["runs"]
    spoken = " ".join(tablet.evaluate("spoken"))
    assert len(runs) == 4
    for number, run in enumerate(runs, 1):
        assert spoken.count(f"Run {number}, {run['side']}: pass.") == 1
    for page in (tablet, phone):
        assert page.locator("#tests [data-verdict=pass]").count() == 4
        assert page.inner_text("#label") == "SIMULATED"
    for file in tmp_path.rglob("*"):
        assert file.is_dir() or TOKEN.encode() not in file.read_bytes()
