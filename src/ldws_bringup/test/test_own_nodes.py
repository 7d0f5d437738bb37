"""The nodes of examples/own_system in a rehearsal and a replay, over real DDS."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import ldws as library
from ldws_bringup.graph.graphs import rehearsal_context
from ldws_bringup.session import Rehearsal
from ldws_bringup.sole_use import simulation_domain, sole_use
from ldws_common.errors import InputError

EXAMPLE = Path(__file__).parents[3] / "examples/own_system"
ONE_RUN = [f"--set=simulator.{it}" for it in ("script=departures", "rates=[0.7]", "sides=[left]")]
DETECTOR, SYSTEM = "detector_node.py", "system_node.py"
ANSWER = "    def answer(self, header, markings):\n"


def run(*arguments):
    command = [sys.executable, "-m", "ldws_cli", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)


def first_doing(line):
    return ANSWER, f"{ANSWER}        {line}\n"


def imports_of(name):
    nodes = list(ast.walk(ast.parse((EXAMPLE / name).read_text())))
    named = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    named |= {it.name for node in nodes if isinstance(node, ast.Import) for it in node.names}
    beside = (f"{module}.py" for module in named if (EXAMPLE / f"{module}.py").exists())
    return named.union(*map(imports_of, beside))


@pytest.mark.parametrize(("name", "ours"), [(DETECTOR, {"ldws_msgs.msg"}), (SYSTEM, set())])
def test_the_example_nodes_need_at_most_our_messages(name, ours):
    assert {it for it in imports_of(name) if it.startswith(("ldws", "track_"))} == ours


def test_a_rehearsal_in_the_users_domain_cannot_join_a_drive():
    settings = Rehearsal(system={"without": "perception"}, domain=231)
    refused = pytest.raises(InputError, match="'ldws drive' has been running")
    with sole_use(settings, "drive"), refused, simulation_domain(settings, "rehearse"):
        pass


@pytest.mark.parametrize("without", ["--without=system", "--set=system.without=system"])
def test_a_replay_refuses_a_setting_of_a_part_that_is_left_out(ldws, sample, without):
    with pytest.raises(InputError, match="has no effect"):
        ldws("replay", sample / "bag", without, "--set=warning.threshold=0.1")


def test_a_rehearsals_witness_takes_no_pins():
    with pytest.raises(InputError, match="only the topics"):
        rehearsal_context(Rehearsal(system={"without": "system"}, witness={"warning": "GPIO4"}))


@pytest.mark.long
def test_the_whole_system_passes_live_and_in_a_rerun(rehearse, own_node):
    own_node(SYSTEM)
    done = rehearse("--without=system")
    result = library.load_result(done.out)
    assert (done.status, str(result.system), result.without) == (0, "example_system 1.0", "system")
    assert [test.verdict for test in result.tests.values()] == ["pass"] * 4
    assert not any(
        name.startswith(("perception.", "warning.", "hmi.")) for name in result.parameters
    )
    assert not [note for note in result.notes if "example_system" in note]

    again = library.analyse(done.out, system=f"{EXAMPLE}/classes.py:WholeSystem")
    assert (again.verdict, again.rerun, again.system) == ("pass", True, result.system)
    for live, rerun in zip(result.runs, again.runs, strict=True):
        assert rerun.recorded_margin == live.margin == pytest.approx(rerun.margin, abs=0.1)
    ours = library.analyse(done.out, rerun=True)
    assert (ours.verdict, ours.system, ours.findings) == ("pass", ours.instrument, [])


@pytest.mark.long
def test_the_detector_passes_and_replays(rehearse, own_node, tmp_path):
    own_node(DETECTOR)
    rates = "--set=simulator.rates=[0.5, 0.75]"
    done = rehearse("--without=perception", "--departures-only", rates, "--set=system.version=1.10")
    result = library.load_result(done.out)
    assert (done.status, str(result.system)) == (0, "example_detector 1.10")
    assert {"warning", "hmi"} == {name.partition(".")[0] for name in result.parameters} & {
        "perception", "warning", "hmi",
    }  # fmt: skip
    own_node(SYSTEM)
    for part in ("perception", "system"):
        given = (f"--without={part}", "--rate=20", "--set=viewer.port=0", "--out", tmp_path / part)
        ended = run("replay", done.out, *given)
        lines = [line.split() for line in ended.stdout.splitlines() if line.startswith("Warning:")]
        assert ended.returncode == 0, ended.stderr
        assert [words[1] for words in lines] == ["left", "left", "right", "right"]


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "part", "change"),
    [
        (DETECTOR, "perception", ("distance=it[0]", "distance=it[0] + 0.9")),
        (SYSTEM, "system", ('"warn_at", 0.0', '"warn_at", -9.0')),
    ],
)
def test_a_late_copy_fails_under_its_own_name(rehearse, own_node, name, part, change):
    own_node(name, change, arguments=("-r", "__node:=late_copy"))
    done = rehearse(f"--without={part}", *ONE_RUN)
    assert (done.status, done.result["system"]["name"]) == (1, "late_copy")


@pytest.mark.long
def test_lockstep_gives_a_slow_system_its_margin_and_says_that_it_is_slow(rehearse, own_node):
    """On topics and a type of its own, without a lamp, and with ROS's default QoS."""
    witness = "--set=witness.warning=[left=/my/left:7, right=ldws/warning/right]"
    own_type = [
        ("import Bool", "import Bool, Int8\nimport time, camera_node"),
        ("SWITCHES = ", "camera_node.qos_profile_sensor_data = 10\nSWITCHES = "),
        ('Bool, "ldws/warning/left"', 'Int8, "/my/left"'),
        ("Bool(data=left)", "Int8(data=7 if left else 3)"),
    ]
    margins = []
    for seconds in (0.0, 0.06):
        node = own_node(SYSTEM, *own_type, first_doing(f"time.sleep({seconds})"))
        result = rehearse("--without=system", witness, *ONE_RUN).result
        node.terminate()
        node.wait()
        margins.append(result["runs"][0]["margin"])
        assert any("too slow for real time" in note for note in result["notes"]) == bool(seconds)
    assert margins[0] == pytest.approx(margins[1], abs=0.04)  # a frame's travel


@pytest.mark.long
@pytest.mark.parametrize(
    ("change", "said"),
    [
        (
            ("self.lamp.publish(", "self.right.publish(Bool()); self.lamp.publish("),
            "publishes ldws/warning/right between frames",
        ),
        (("self.right.publish(Bool(data=right))", "pass"), "is too slow, or skips frames"),
    ],
    ids=["also on odometry", "silent on one side"],
)
def test_a_system_that_does_not_answer_each_frame_once_gets_real_time(
    rehearse, own_node, change, said
):
    own_node(SYSTEM, change)
    done = rehearse("--without=system", "--set=system.patience=1", *ONE_RUN)
    assert [run["verdict"] for run in done.result["runs"]] == ["pass"]
    assert [note for note in done.result["notes"] if said in note and "real time" in note]
    assert said in " ".join(done.stderr.split())


@pytest.mark.long
@pytest.mark.parametrize(
    ("change", "said"),
    [
        (('"ldws/lanes"', '"lanes"'), "is missing: after 3 s, nobody publishes ldws/lanes"),
        (("Lanes(header=header, ", "Lanes("), "Lanes of another stamp"),
        (first_doing("self.destroy_node(); raise SystemExit"), "example_detector has ended"),
    ],
    ids=["missing", "unstamped", "ended"],
)
def test_a_node_that_cannot_be_judged_is_named_and_gets_no_verdict(
    own_node, tmp_path, change, said
):
    own_node(DETECTOR, change)
    patience = f"--set=system.patience={0.25 if 'missing' in said else 2}"
    ended = run("rehearse", "--without=perception", patience, *ONE_RUN, "--out", tmp_path)
    assert (ended.returncode, (tmp_path / "result.json").exists()) == (2, False)
    assert said in ended.stderr
