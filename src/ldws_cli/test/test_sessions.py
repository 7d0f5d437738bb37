"""One test in several sessions: its bag, its folder, a second `drive`, and a disk that is full."""

import errno
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from ldws_analysis.bags.judging import Request, analyse_bags
from ldws_bringup import lifecycle, making_room
from ldws_bringup.session import load_session
from ldws_common import topics
from ldws_common.errors import InputError
from ldws_common.parts import Part
from ldws_common.times import utc_seconds
from track_recorder.bag import Bag, decode
from track_recorder.definitions import known_types
from track_recorder.held import held_folder
from track_recorder.recorder import Recorder
from track_recorder.writer import BagWriter, name_in_a_bag

OURS = {name_in_a_bag(topic): topic for topic in topics.ALL}
STATED = Path(__file__).parent / "format1/stated"
CONTEXT = "/track/context"
SECOND = 10**9
CONFIRMED = {"validator.confirm": ["roll"]}  # as in the bag's first session, and for that alone


@pytest.fixture(scope="module")
def whole():
    return analyse_bags(Request([STATED / "bag"])).result


def after_run(result, number, seconds=3.0):
    return int((utc_seconds(result.runs[number - 1].limit_crossing_time) + seconds) * SECOND)


def encoded(message):
    return bytes(known_types().serialize_cdr(message, message.__msgtype__))


def stepped(record, by):
    """As the host would have stamped it."""
    message = decode(record) if by else None
    if not hasattr(message, "header"):
        return record.data
    is_fix = record.channel.topic == "/gnss/fix"
    stamps = [message.received_time] if is_fix else [message.header.stamp]
    for stamp in (*stamps, getattr(message, "frame_time", None)):
        if stamp and stamp.sec:
            stamp.sec += by
    return encoded(message)


def arrival(record):
    """A rehearsal's recorder runs behind its simulated clock, which would look like two hosts."""
    if record.channel.topic != name_in_a_bag(topics.HMI_OUTPUT):
        return record.log_time
    stamp = decode(record).header.stamp
    return stamp.sec * SECOND + stamp.nanosec


def recorded(*breaks, folders):
    """Each break is a time, a step of the clock in seconds, and the next session's parameters."""
    waiting, by, number = list(breaks), 0, 1
    records = [r for r in Bag(STATED / "bag").records() if r.channel.topic in OURS]
    opening = next(record for record in records if record.channel.topic == CONTEXT)

    def begin(time, changes):
        message = decode(opening)
        context = json.loads(message.data)
        on_host_clock = {"simulator.clock": "wall", "validator.clock.synchronised": False}
        parameters = context["parameters"] | on_host_clock | changes
        message.data = json.dumps(context | {"session": number, "parameters": parameters})
        writer = BagWriter(folders[(number - 1) % len(folders)], OURS)
        writer.write(CONTEXT, time, encoded(message))
        return writer

    writer = begin(records[0].log_time, {})
    for record in records:
        if waiting and record.log_time >= waiting[0][0]:
            _, step, changes = waiting.pop(0)
            by += step
            if changes is not None:
                writer.sync()
                writer.abandon()  # the power was cut
                number += 1
                writer = begin(record.log_time + by * SECOND, changes)
        if record.channel.topic != CONTEXT:
            writer.write(record.channel.topic, arrival(record) + by * SECOND, stepped(record, by))
    writer.close()
    return folders


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return analyse_bags(Request(recorded(folders=[tmp_path_factory.mktemp("x") / "bag"]))).result


def judged(result):
    """Without the plots, which run on past the step."""
    return result.verdict, [run.model_dump(exclude={"trace"}) for run in result.runs]


@pytest.mark.long
@settings(max_examples=20, phases=[Phase.explicit, Phase.generate])
@given(st.integers(1, 3), st.floats(2.0, 3.0), st.integers(-5000, 5000), st.booleans())
@example(2, 3.0, -30, False)
@example(1, 3.0, -7, False)
def test_a_cut_or_a_step_between_the_runs_of_a_bag_changes_no_run(
    unbroken, tmp_path_factory, run, seconds, step, is_cut
):
    interruption = (after_run(unbroken, run, seconds), step, CONFIRMED if is_cut else None)
    bags = recorded(interruption, folders=[tmp_path_factory.mktemp("x") / "bag"])
    result = analyse_bags(Request(bags)).result
    assert judged(result) == judged(unbroken)
    assert {bool(run.parts) for run in result.runs if run.verdict == "pass"} == {True}


def test_bags_that_differ_in_what_was_stated_are_one_test_whatever_their_clocks(whole, tmp_path):
    stated = CONFIRMED | {
        "validator.tape": ["0.62/0.52"],
        "validator.check_point.latitude": 48.0,
        "validator.check_point.longitude": 11.0,
        "validator.lamp_response": 4.0,
        "hmi.remote_gpio": "127.0.0.1:1",
    }
    bags = recorded((after_run(whole, 2), -3600, stated), folders=[tmp_path / "a", tmp_path / "b"])
    result = analyse_bags(Request(bags[::-1])).result
    assert [run.verdict for run in result.runs] == [run.verdict for run in whole.runs]
    assert [session.runs for session in result.sessions] == [[1, 2], [3, 4, 5, 6]]
    assert (2, "0.62/0.52") in [(entry.session, entry.note) for entry in result.entries]
    assert "Session 1 had validator.lamp_response at 3.0" in " ".join(result.notes)


def test_another_protocol_makes_another_test(whole, tmp_path):
    other = {"validator.protocol.latest": 0.1}
    bags = recorded((after_run(whole, 2), 0, other), folders=[tmp_path / "a", tmp_path / "b"])
    with pytest.raises(InputError, match=r"validator\.protocol\.latest"):
        analyse_bags(Request(bags))


def test_analyse_withdraws_an_entry_and_the_report_keeps_both(sample, ldws, result_in, tmp_path):
    flags = ("--exclude=2=a cone", "--out", tmp_path / "a")
    assert ldws("analyse", sample / "bag", *flags) == 3
    number = result_in(tmp_path / "a")["entries"][-1]["number"]
    flags = (flags[0], f"--withdraw={number}=it was <b>run 3</b>", "--out", tmp_path / "b")
    assert ldws("analyse", sample / "bag", *flags) == 0
    page = (tmp_path / "b/report.html").read_text()
    for words in (
        "Exclusion: a cone",
        "it was &lt;b&gt;run 3",
        "6.5 would be INCOMPLETE, not PASS",
    ):
        assert words in page
    with pytest.raises(InputError, match="is no withdrawal"):
        ldws("analyse", sample / "bag", "--withdraw=2")


@pytest.mark.parametrize(("is_answer", "verdict"), [(True, "pass"), (False, "incomplete")])
def test_a_live_failure_is_forgiven_only_in_answer_to_an_entry(
    sample, tmp_path, is_answer, verdict
):
    records, writer = list(Bag(sample / "bag").records()), BagWriter(tmp_path / "bag", OURS)
    last = [record for record in records if record.channel.topic == "/track/verdicts"][-1]
    mark = decode(next(record for record in records if record.channel.topic == "/track/marks"))
    mark.kind, mark.note = 10, "9=a slip"
    for record in records:
        if record is last and is_answer:
            writer.write("/track/marks", record.log_time, encoded(mark))
        failed = record.channel == last.channel and record is not last
        data = record.data.replace(b"pass\0", b"fail\0") if failed else record.data
        writer.write(record.channel.topic, record.log_time, data)
    writer.close()
    BagWriter(tmp_path / "bag", OURS).close()  # the recorder was started again
    assert analyse_bags(Request([tmp_path / "bag"])).result.verdict == verdict


@pytest.fixture
def truck(sample, ros_domain):
    shutil.copy(sample / "map.geojson", sample / "truck")
    return load_session(sample / "truck/session.yaml")


def drive_without_nodes(session, out, **options):
    """Leaves the folder as a `drive` that was killed at once does. Returns its context."""
    with lifecycle.track(session, out, **options) as graph:
        context = graph.folder.context.read_text()
        writer = BagWriter(graph.folder.bag, OURS)
        writer.write(CONTEXT, SECOND, encoded(known_types().types["std_msgs/msg/String"](context)))
        writer.close()
    return json.loads(context)


def test_an_unfinished_test_goes_on_if_the_tester_agrees(truck, tmp_path):
    out, asked = tmp_path / "monday", []
    first = drive_without_nodes(truck, out)
    with pytest.raises(InputError, match="holds a test"):
        drive_without_nodes(truck, out, agrees=asked.append)
    assert asked == [f"The test in {out} was interrupted. Go on with it?"]
    (out / "logs/finished").touch()
    second = drive_without_nodes(truck, out)
    assert (second["test"], first["session"], second["session"]) == (first["test"], 1, 2)
    assert not (out / "logs/finished").exists()
    assert drive_without_nodes(truck, tmp_path / "tuesday")["test"] != first["test"]


def test_a_finished_test_or_another_system_is_refused_and_left_as_it_is(truck, sample, tmp_path):
    out = tmp_path / "monday"
    drive_without_nodes(truck, out)
    other = truck.model_copy(
        update={"warning": truck.warning.model_copy(update={"threshold": 0.1})}
    )
    with pytest.raises(InputError, match=r"warning\.threshold is not today's"):
        drive_without_nodes(other, out)
    shutil.copy(sample / "result.json", out)
    with pytest.raises(InputError, match=r"finished test \(PASS\)"):
        drive_without_nodes(truck, out)
    assert ((out / "result.json").exists(), len(Bag(out).files)) == (True, 1)


@pytest.mark.parametrize("command", ["drive", "doctor", "record"])
def test_a_second_graph_is_refused_and_told_what_is_running(truck, sample, tmp_path, command):
    second = ("-m", "ldws_cli", command, sample / "truck/session.yaml", "--out", tmp_path / "b")
    with lifecycle.track(truck, tmp_path / "a"):
        ended = subprocess.run(
            [sys.executable, *second], capture_output=True, text=True, timeout=120, check=False
        )
    assert ended.returncode == 2
    assert f"as process {os.getpid()}, into {tmp_path / 'a'}" in ended.stderr
    assert not (tmp_path / "b").exists()


def test_two_parts_or_two_namespaces_may_run_together_but_not_into_one_folder(truck, tmp_path):
    with lifecycle.track(truck, tmp_path / "a", Part.EQUIPMENT):
        with lifecycle.track(truck, tmp_path / "b", Part.SYSTEM) as graph:
            assert not graph.records
        assert drive_without_nodes(truck, tmp_path / "c", namespace="/other")["session"] == 1
        with pytest.raises(InputError, match="recording into it"):
            drive_without_nodes(truck, tmp_path / "a", namespace="/other")


@pytest.fixture
def on_a_full_disk(truck, whole, tmp_path, monkeypatch):
    """A graph whose disk filled after run 2, and stays full while the folder is in the list."""
    full, fsync = [], os.fsync

    def failing(descriptor):
        if any(Path(f"/proc/self/fd/{descriptor}").readlink().is_relative_to(f) for f in full):
            os.ftruncate(descriptor, sizes.get(os.fstat(descriptor).st_ino, 0))
            raise OSError(errno.ENOSPC, "No space left on device")
        sizes[os.fstat(descriptor).st_ino] = os.fstat(descriptor).st_size
        fsync(descriptor)

    sizes = {}
    with lifecycle.track(truck, tmp_path / "monday") as graph:
        recorder = Recorder(graph.folder.bag, OURS, reserve=0)
        for record in Bag(STATED / "bag").records():
            if not full and record.log_time > after_run(whole, 2):
                monkeypatch.setattr(os, "fsync", failing)
                recorder.sync()
                full.append(graph.folder.root)
                state = {"problem": "Nothing is being recorded", "free_bytes": 0.0}
                fix = decode(next(r for r in Bag(STATED).records() if "hmi" in r.channel.topic))
                kind = known_types().types[topics.RECORDER_STATE.message_type]
                said = kind(fix.header, frame_time=fix.frame_time, **state)
                recorder.add("/track/recorder", record.log_time, encoded(said))
            recorder.add(record.channel.topic, record.log_time, record.data)
        assert recorder.close(held_folder(graph.test))
        yield graph, full
        shutil.rmtree(held_folder(graph.test), ignore_errors=True)


@pytest.mark.parametrize("remedy", ["room", "folder"])
def test_finishing_on_a_full_disk_waits_for_room_or_another_folder(
    on_a_full_disk, whole, result_in, tmp_path, monkeypatch, remedy
):
    graph, full = on_a_full_disk
    other, typed = tmp_path / "stick", ["", str(graph.folder.bag / "inside"), "/proc/nowhere"]

    def tester():
        if typed:
            return typed.pop(0)
        return str(other) if remedy == "folder" else full.clear()

    monkeypatch.setattr(making_room, "_typed_line", tester)
    lifecycle.judge_recording(graph)
    out = other if remedy == "folder" else graph.folder.root
    result = result_in(out)
    assert [run["margin"] for run in result["runs"]] == [run.margin for run in whole.runs]
    assert result["verdict"] == whole.verdict == "pass"
    assert not held_folder(graph.test).exists()
    assert graph.folder.bag.exists() == (remedy == "room")
