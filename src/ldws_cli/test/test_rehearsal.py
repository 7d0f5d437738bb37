"""The whole graph over real DDS, as `ldws` starts it."""

import shutil
import signal
import subprocess
import sys
from itertools import pairwise

import psutil
import pytest
from rosbags.highlevel import AnyReader

pytestmark = pytest.mark.live

ONE_RUN = ("--set=simulator.script=departures", "--set=simulator.rates=[0.7]")
ONE_RUN += ("--set=simulator.sides=[left]",)
TIMEOUT = 120  # s


@pytest.fixture(scope="module")
def rehearsal(whole_rehearsal):
    return whole_rehearsal


def recorded(bag, topic):
    with AnyReader([bag]) as reader:
        connections = [c for c in reader.connections if c.topic == topic]
        assert connections
        return [reader.deserialize(data, c.msgtype) for c, _, data in reader.messages(connections)]


def stamps(messages):
    return [m.header.stamp.sec + m.header.stamp.nanosec / 1e9 for m in messages]


def verdicts(result):
    return {paragraph: test["verdict"] for paragraph, test in result["tests"].items()}


def test_the_rehearsal_passes_all_four_tests_with_two_rates_a_side(rehearsal):
    result = rehearsal.result
    assert (rehearsal.status, result["verdict"], result["simulated"]) == (0, "pass", True)
    assert verdicts(result) == dict.fromkeys(("6.4", "6.5", "6.6", "6.7"), "pass")
    runs = [(run["side"], round(run["rate_of_departure"], 1)) for run in result["runs"]]
    assert runs == [("left", 0.3), ("left", 0.6), ("right", 0.3), ("right", 0.6)]
    assert result["false_alarms"] == []
    assert "SIMULATED" in rehearsal.stdout
    report = (rehearsal.out / "report.html").read_text()
    assert (report.count("data:image/jpeg"), report.count("data:video/webm")) == (4, 1)
    assert "Plan for the track" in report


def test_no_frame_is_lost_and_the_only_gap_is_the_simulated_failure(rehearsal):
    lanes = stamps(recorded(rehearsal.out / "bag", "/ldws/lanes"))
    frames = stamps(recorded(rehearsal.out / "bag", "/camera/image_raw/compressed"))
    for times in (lanes, frames):
        gaps = [b - a for a, b in pairwise(times) if b - a > 0.051]
        assert len(gaps) == 1
        assert gaps[0] > 10


def test_the_bag_gives_the_live_verdicts_within_a_millimetre(rehearsal):
    live = recorded(rehearsal.out / "bag", "/track/verdicts")[-1]
    assert {test.paragraph: test.verdict for test in live.tests} == verdicts(rehearsal.result)
    for then, now in zip(live.runs, rehearsal.result["runs"], strict=True):
        assert then.verdict == now["verdict"]
        assert then.margin == pytest.approx(now["margin"], abs=0.001)


@pytest.mark.long
def test_a_rerun_agrees_with_the_recording_and_with_itself(rehearsal, ldws, result_in, tmp_path):
    for name in "ab":
        assert ldws("analyse", rehearsal.out, "--rerun", "--out", tmp_path / name) == 0
    first = result_in(tmp_path / "a")
    assert first == result_in(tmp_path / "b")
    assert first["rerun"]
    for again, run in zip(first["runs"], rehearsal.result["runs"], strict=True):
        assert again["recorded_margin"] == run["margin"]
        assert again["margin"] == pytest.approx(run["margin"], abs=0.05)


@pytest.mark.long
def test_a_rerun_takes_changed_parameters(rehearsal, ldws, result_in, tmp_path):
    options = ("--rerun", "--set", "warning.threshold=-0.2", "--out", tmp_path)
    assert ldws("analyse", rehearsal.out, *options) == 0
    for run in result_in(tmp_path)["runs"]:
        assert run["margin"] - run["recorded_margin"] == pytest.approx(0.2, abs=0.06)


def test_a_late_threshold_fails_6_5(rehearse):
    late = rehearse(*ONE_RUN, "--set=warning.threshold=0.6")
    assert (late.status, verdicts(late.result)["6.5"]) == (1, "fail")
    assert late.result["runs"][0]["margin"] < 0


def container_with(shared_memory):
    """The start of a command that runs with a /dev/shm of this size, and a loopback of its own."""
    script = f'mount -t tmpfs -o size={shared_memory} shm /dev/shm && ip link set lo up && "$@"'
    inside = ["unshare", "--mount", "--net", "sh", "-c", script, "sh"]
    if not shutil.which("unshare") or subprocess.run([*inside, "true"], check=False).returncode:
        pytest.skip("needs iproute2, and the right to make namespaces")
    return inside


@pytest.mark.long
def test_a_rehearsal_fits_the_shared_memory_that_docker_gives(rehearse):
    small = rehearse(*ONE_RUN, inside=container_with("64m"))
    assert [run["verdict"] for run in small.result["runs"]] == ["pass"]
    assert "Error" not in small.stdout  # as when Fast DDS cannot read a profile or make a segment


@pytest.mark.long
def test_too_little_shared_memory_is_named(rehearse):
    with pytest.raises(AssertionError, match=r"/dev/shm: Frames need 36 MiB.*--shm-size"):
        rehearse(inside=container_with("20m"))


@pytest.fixture
def under_way(ros_domain, tmp_path):
    """A rehearsal that has just begun its second run, and its nodes."""
    command = [sys.executable, "-m", "ldws_cli", "rehearse", "--out", tmp_path / "out"]
    command += ["--set=simulator.script=departures", "--set=simulator.rates=[0.7, 0.2, 0.2]"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert any("at 0.2 m/s" in line for line in process.stdout)
            children = psutil.Process(process.pid).children()
            yield process, {child.cmdline()[2]: child for child in children}
        finally:
            process.kill()


def test_ctrl_c_ends_every_process_and_closes_the_bag(under_way, result_in, tmp_path):
    process, nodes = under_way
    process.send_signal(signal.SIGINT)
    assert process.wait(TIMEOUT) == 3
    assert len(nodes) == 7
    assert not any(node.is_running() for node in nodes.values())
    assert recorded(tmp_path / "out/bag", "/ldws/hmi_output")
    assert result_in(tmp_path / "out")["runs"][0]["verdict"] == "pass"


@pytest.mark.long
def test_killing_everything_leaves_no_node_and_loses_no_finished_run(
    under_way, ldws, result_in, tmp_path
):
    process, nodes = under_way
    nodes["track_sim.node"].suspend()
    with pytest.raises(subprocess.TimeoutExpired):
        process.wait(1.0)  # the second that a power cut may lose
    nodes["track_recorder.node"].kill()
    process.kill()
    nodes["track_sim.node"].resume()
    _, alive = psutil.wait_procs(nodes.values(), TIMEOUT / 10)
    assert [node for node in alive if node.status() != psutil.STATUS_ZOMBIE] == []
    assert not (tmp_path / "out/bag/metadata.yaml").exists()
    assert ldws("analyse", tmp_path / "out", "--out", tmp_path / "recovered") == 3
    assert result_in(tmp_path / "recovered")["runs"][0]["verdict"] == "pass"
