"""A replay as an engineer uses it: in a real browser, and through its topics and services."""

import base64
import importlib.util
import random
import re
import signal
import subprocess
import sys
from bisect import bisect_right
from collections import defaultdict
from contextlib import contextmanager
from types import SimpleNamespace

import cv2
import numpy as np
import psutil
import pytest

from ldws_common import topics
from ldws_common.messages import seconds
from track_recorder.bag import Bag, decode

pytestmark = [pytest.mark.live, pytest.mark.long]
HEARD = (topics.LANES, topics.SYSTEM_STATE, topics.HMI_OUTPUT, topics.TRACK_STATE, topics.VERDICTS)
FOCUSES = ("#play", "#rate", "#position", "#step", "#runs button")
LIFE, EXACT = 0.5, 2e-6  # s
SNAPSHOT = """() => {
  const frame = document.getElementById("frame"), canvas = document.createElement("canvas");
  [canvas.width, canvas.height] = [frame.naturalWidth, frame.naturalHeight];
  if (!frame.hidden) canvas.getContext("2d").drawImage(frame, 0, 0);
  const cells = [...document.querySelectorAll("td[id], dd[id]")];
  return {
    ...Object.fromEntries(cells.map((it) => [it.id, it.textContent])),
    position: Number(document.getElementById("position").value),
    frame: frame.hidden ? "" : canvas.toDataURL().split(",")[1],
    runs: [...document.querySelectorAll("#runs td:nth-child(4)")].map((it) => it.textContent),
  };
}"""


@contextmanager
def replaying(bag, out, domain, *options):
    """Yields the page's address. Nothing of the replay may be left afterwards."""
    command = [sys.executable, "-m", "ldws_cli", "replay", bag, "--paused", "--out", out]
    command += ["--set=viewer.port=0", f"--set=domain={domain}", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield next(line for line in process.stdout if "http" in line).split()[-1]
            children = psutil.Process(process.pid).children(recursive=True)
        finally:
            process.send_signal(signal.SIGINT)
        assert process.wait(120) == 0
        (out / "said").write_text(process.stdout.read())
    assert psutil.wait_procs(children, 10)[1] == []


class Engineer:
    """A node that listens to a replay, and calls its services."""

    def __init__(self, graph, listened=HEARD):
        self.graph, self.node, self.heard = graph, graph.node(), defaultdict(list)
        for topic in (*listened, topics.PLAYER_STATE):
            self.node.listen(topic, self.heard[topic].append)

    def call(self, name, kind=None, **fields):
        from std_srvs.srv import Trigger

        client = self.node.create_client(kind or Trigger, name)
        self.graph.spin_until(client.service_is_ready)
        reply = client.call_async((kind or Trigger).Request(**fields))
        self.graph.spin_until(reply.done)
        self.node.destroy_client(client)
        return reply.result()

    def wait_until(self, condition):
        states = self.heard[topics.PLAYER_STATE]
        states.clear()
        self.graph.spin_until(lambda: states and not states[-1].seeking and condition(states[-1]))
        return states[-1]

    def is_connected(self):
        return all(self.node.count_publishers(topic.name) for topic in self.heard)


def plain_play(engineer):
    """All that the topics carry from the start to the end."""
    from ldws_msgs.srv import SetRate

    engineer.graph.spin_until(engineer.is_connected)
    engineer.graph.spin_for(1.0)
    engineer.call("player/step")  # so that the first frame comes again, now that it is listened to
    engineer.wait_until(lambda _: True)
    engineer.call("player/step_back")
    engineer.wait_until(lambda _: True)
    engineer.call("player/set_rate", SetRate, rate=10.0)
    engineer.call("player/resume")
    state = engineer.wait_until(lambda state: state.paused and state.time == state.end_time)
    engineer.graph.spin_for(0.5)
    heard = {topic: sorted(engineer.heard[topic], key=lambda it: it.time) for topic in HEARD}
    answers = {}  # a frame is shown from when the system has answered it
    for it in heard[topics.SYSTEM_STATE]:
        answers.setdefault(round(it.frame_time, 4), round(it.time - state.start_time, 6))
    frames = sorted({(answers[round(it.time, 4)], it.time) for it in heard[topics.LANES]})
    return SimpleNamespace(heard=heard, state=state, frames=frames)


def newest(signals, time):
    index = bisect_right(signals, time + EXACT, key=lambda it: it.time)
    return signals[index - 1] if index and time - signals[index - 1].time < LIFE else None


def frame_of(played, position):
    """Its stamp, or None."""
    index = bisect_right(played.frames, (position + EXACT,))
    at, stamp = played.frames[index - 1] if index else (-LIFE, None)
    return stamp if position - at < LIFE else None


def assert_as_played(shown, played, pictures):
    heard, time = played.heard, played.state.start_time + shown["position"]
    state, output = newest(heard[topics.SYSTEM_STATE], time), newest(heard[topics.HMI_OUTPUT], time)
    words = ", ".join((state.state.word, *state.faults)).replace("_", " ")
    assert (shown["state"], shown["warning"]) == (words, state.warning.word)
    for means in ("lamp", "buzzer", "seat"):
        assert shown[means] == getattr(output, means).word
    stamp = frame_of(played, shown["position"])
    assert bool(shown["frame"]) == bool(stamp)
    lanes, truths = stamp and newest(heard[topics.LANES], stamp), heard[topics.TRACK_STATE]
    for side in ("left", "right"):
        marking = lanes and getattr(lanes, side)
        lacking = "not tracked" if lanes else "no signal"
        assert shown[side] == (
            f"{marking.distance:.3f}".replace("-0.000", "0.000") if marking else lacking
        )
        values = [getattr(it, f"{side}_distance") for it in truths]
        true = np.interp(stamp or time, [it.time for it in truths], values)
        if np.isfinite(true) and (stamp or time) > truths[0].time + 0.1:
            assert float(shown[f"true-{side}"]) == pytest.approx(true, abs=0.002)
    if stamp:
        seen, near = (
            grey(base64.b64decode(shown["frame"])),
            [t for t in pictures if abs(t - stamp) < 0.2],
        )
        likest = min(near, key=lambda t: np.mean(np.square(seen - grey(pictures[t]))))
        assert likest == pytest.approx(stamp, abs=EXACT)
    runs = heard[topics.VERDICTS][-1].runs
    for text, run in zip(shown["runs"], runs, strict=True):
        assert text == "not yet reached" or text.startswith(
            f"{run.verdict.upper()} {run.margin:.3f} m"
        )


def grey(data):
    return cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_GRAYSCALE).astype(float)


@pytest.fixture(scope="module")
def pictures(whole_rehearsal):
    records = (it for it in Bag(whole_rehearsal.out).records() if "image" in it.channel.topic)
    return {seconds(it.header.stamp): bytes(it.data) for it in map(decode, records)}


@pytest.fixture
def page(browser):
    trouble = []
    with browser.new_page() as page:
        page.set_default_timeout(120_000)
        page.on("pageerror", trouble.append)
        page.on("console", lambda it: "Content Security" in it.text and trouble.append(it.text))
        yield page
    assert not trouble


def settled(page):
    page.wait_for_function("() => document.querySelector('main').ariaBusy === 'false'")
    return page.evaluate(SNAPSHOT)


def seek(page, position):
    page.locator("#position").fill(f"{position:g}")


def act(page, draw, played, position):
    """One thing that an engineer does. Returns the position that it has to lead to, if known."""
    stops = [at for at, _ in played.frames]
    kind = draw.choice(["seek", "seek", "step", "step", "back", "back", "run", "click", "reload"])
    page.focus(draw.choice(FOCUSES))
    if kind == "seek":
        seek(page, position := round(draw.uniform(0.2, stops[-1] - 2), 2))
        return position
    if kind in ("step", "back"):
        page.keyboard.press("ArrowRight" if kind == "step" else "ArrowLeft")
        index = bisect_right(stops, position + EXACT) if position else 0
        around = stops[max(index - 2, 0) : index + 1]
        is_filmed = index > 1 and around[-1] - around[0] < 0.2
        return around[-1 if kind == "step" else 0] if is_filmed else None
    if kind == "reload":
        settled(page)
        page.reload()
        settled(page)
        return position
    if kind == "run":
        page.get_by_role("button", name=f"Run {draw.randint(1, 4)}").click()
    else:
        page.locator("#timeline .band").first.click(position={"x": draw.uniform(20, 900), "y": 5})
    return None


@pytest.mark.parametrize(
    "options", [(), ("--set=warning.threshold=0.45",)], ids=["same", "changed"]
)
def test_after_any_jump_the_page_and_the_topics_show_what_plain_play_does(
    whole_rehearsal, pictures, graph, ros_domain, page, tmp_path, options
):
    engineer, draw, done = Engineer(graph), random.Random(len(options)), 0
    with replaying(whole_rehearsal.out, tmp_path / "plain", ros_domain, *options):
        played = plain_play(engineer)
    assert len(played.frames) == len(pictures)
    with replaying(whole_rehearsal.out, tmp_path / "jumps", ros_domain, *options) as address:
        page.goto(address)  # the first jumps outrun the pass
        shown = settled(page)
        graph.spin_until(engineer.is_connected)
        while done < 100:
            wanted = shown["position"]
            for _ in range(draw.choice([1, 1, 1, 2, 5])):
                wanted, done = act(page, draw, played, wanted), done + 1
            shown = settled(page)
            assert shown["position"] == pytest.approx(wanted or shown["position"], abs=EXACT)
            assert_as_played(shown, played, pictures)
            time = played.state.start_time + shown["position"]
            for topic in (topics.SYSTEM_STATE, topics.HMI_OUTPUT):
                last = repr([it for it in played.heard[topic] if it.time <= time + EXACT][-1])
                graph.spin_until(lambda t=topic, last=last: repr(engineer.heard[t][-1]) == last)
        assert "not yet reached" not in shown["runs"]
    said = [set((tmp_path / name / "said").read_text().splitlines()) for name in ("jumps", "plain")]
    assert (said[0] - said[1], len(said[1])) == (set(), 4)


def test_the_keys_and_the_services_steer_and_a_parameter_starts_the_pass_again(
    whole_rehearsal, graph, ros_domain, page, tmp_path
):
    from ldws_msgs.srv import GoToRun, Seek
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter

    others = (topics.OVERLAY, topics.COMPRESSED_IMAGE, topics.DIAGNOSTICS, topics.TRACK_ODOMETRY)
    others += (topics.MARKERS, topics.TRACK_MAP, topics.DAY_LOG, topics.GNSS_FIX, topics.CLOCK)
    engineer = Engineer(graph, others)
    with replaying(whole_rehearsal.out, tmp_path, ros_domain) as address:
        page.goto(address)
        page.locator("#tests li").first.wait_for()
        warned = float(page.locator("#warnings button").nth(1).inner_text().split()[0])
        page.focus("#rate")
        for key in ("w", "w", "w", "Shift+W"):
            page.keyboard.press(key)
        shown = settled(page)
        assert (round(shown["position"], 2), shown["buzzer"]) == (warned, "left")
        page.focus("#step")
        page.keyboard.press("Space")
        graph.spin_until(lambda: all(engineer.heard.values()))
        page.keyboard.press("Space")
        assert settled(page)["position"] > warned
        assert (page.inner_text("#play"), page.input_value("#rate")) == ("Play", "1")

        refused = engineer.call("player/seek", Seek, seconds=1e6)
        assert (refused.success, refused.message[:9]) == (False, "Give 0 to")
        assert engineer.call("player/go_to_run", GoToRun, run=2).success
        state = engineer.wait_until(lambda state: 3 < warned - state.time + state.start_time < 6)
        page.locator(
            "#time", has_text=re.compile(f"^{state.time - state.start_time:.2f}")
        ).wait_for()

        assert engineer.call("player/seek", Seek, seconds=warned + 0.01).success
        page.locator("#buzzer", has_text="left").wait_for()
        later = Parameter("threshold", value=0.3).to_parameter_msg()
        assert (
            engineer.call("warning/set_parameters", SetParameters, parameters=[later])
            .results[0]
            .successful
        )
        page.locator("#threshold", has_text="0.40").wait_for()
        assert page.locator("#facts tr", has_text="Buzzer").inner_text().split() == [
            "Buzzer",
            "off",
            "left",
        ]
        assert "warning.threshold is 0.3" in page.inner_text("#notes")
        page.set_viewport_size({"width": 360, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_by_itself_the_player_gives_live_nodes_the_sensors_alone(whole_rehearsal, graph):
    from ldws_msgs.srv import Seek

    engineer = Engineer(graph, (topics.VEHICLE_STATE, topics.COMPRESSED_IMAGE))
    command = [sys.executable, "-m", "ldws_bringup.replaying.player", "--ros-args"]
    for value in (f"bag:={whole_rehearsal.out}", "paused:=true", "expect:=[node_0]"):
        command += ["-p", value]
    with subprocess.Popen(command) as player:
        try:
            graph.spin_until(lambda: engineer.heard[topics.VEHICLE_STATE])
            assert engineer.call("player/seek", Seek, seconds=72.0).success
            state = engineer.wait_until(lambda state: state.time - state.start_time > 71)
            before = (it.time - state.time for it in engineer.heard[topics.VEHICLE_STATE])
            run_up = [time for time in before if time > -70]
            assert (run_up[0], len(state.runs)) == (pytest.approx(-3, abs=0.15), 4)
            assert engineer.node.count_publishers(topics.SYSTEM_STATE.name) == 0
        finally:
            player.send_signal(signal.SIGINT)
    assert player.returncode == 0


@pytest.mark.skipif(not importlib.util.find_spec("tf2_msgs"), reason="needs tf2_msgs, not on PyPI")
def test_a_bags_static_transforms_are_played(sample, graph, ros_domain, tmp_path):
    from geometry_msgs.msg import TransformStamped
    from rclpy.serialization import serialize_message
    from tf2_msgs.msg import TFMessage

    from track_recorder.writer import BagWriter

    writer = BagWriter(tmp_path / "bag", {f"/{it.name.lstrip('/')}": it for it in topics.ALL})
    for count, (channel, log_time, data) in enumerate(Bag(sample).records()):
        writer.write(channel.topic, log_time, data)
        if count in (10, 5000):
            mount = TransformStamped(child_frame_id=f"sensor_{count}")
            writer.write("/tf_static", log_time, serialize_message(TFMessage(transforms=[mount])))
    writer.close()
    node, children = graph.node(), set()
    many = topics.Topic("tf_static", topics.TF_STATIC.message_type, topics.HISTORY, "")
    node.listen(many, lambda it: children.update(t.child_frame_id for t in it.transforms))
    with replaying(tmp_path / "bag", tmp_path / "out", ros_domain):
        graph.spin_until(lambda: {"sensor_10", "sensor_5000", "gnss_antenna"} <= children)
