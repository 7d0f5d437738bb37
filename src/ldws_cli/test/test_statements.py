"""What a tester states or chooses, from flags, for logs and for a bag."""

from pathlib import Path

import numpy as np
import pytest

from ldws_bringup.session import load_session
from ldws_common.errors import InputError
from ldws_common.signals import GnssFix, MarkKind, ProcedureMark, VehicleState
from ldws_common.times import utc_text
from ldws_common.vehicle import vehicle_to_text
from track_formats.maps import map_to_text
from track_sim import Scenario, Simulation
from track_sim.bench.other_maker import OtherSystem, holding_the_switch
from track_sim.bench.wire_formats import nmea
from track_validator import protocol

DBC = """VERSION ""
BO_ 800 Cluster: 8 Vector__XXX
 SG_ Lamp : 0|1@1+ (1,0) [0|1] "" Vector__XXX
 SG_ Key : 1|1@1+ (1,0) [0|1] "" Vector__XXX
 SG_ Button : 2|1@1+ (1,0) [0|1] "" Vector__XXX
 SG_ Side : 3|2@1+ (1,0) [0|2] "" Vector__XXX
"""
SIGNALS = ("--signal=left=Side:1", "--signal=right=Side:2")
CAB = ("--lamp=Lamp", "--ignition=Key", "--off-switch=Button")


@pytest.fixture(scope="module")
def logged(tmp_path_factory):
    """A whole test of another maker's system, as a table and as a CAN log."""
    folder = tmp_path_factory.mktemp("logged")
    simulation = Simulation(holding_the_switch(Scenario()), frames=False)
    system, fixes, rows, frames, marks = OtherSystem(0.3), [], [], [], {}
    for _, signal in simulation:
        if isinstance(signal, GnssFix):
            fixes.append(nmea(signal))
        elif isinstance(signal, ProcedureMark):
            marks[signal.kind] = signal
            system.failed_since = (
                signal.time if signal.kind is MarkKind.FAILURE_SIMULATED else np.inf
            )
        elif isinstance(signal, VehicleState):
            system.update(signal, simulation.truth(signal.time))
            values = [*map(int, (system.lamp, signal.ignition, signal.off_switch, system.warning))]
            rows.append(",".join(map(str, (utc_text(signal.time), *values))))
            byte = sum(value << place for place, value in enumerate(values))
            frames.append(f"({signal.time:.6f}) can0 320#{byte:02X}00000000000000")
    (folder / "gnss.nmea").write_bytes(b"".join(fixes))
    (folder / "cab.csv").write_text("\n".join(["time,Lamp,Key,Button,Side", *rows]))
    (folder / "cab.log").write_text("\n".join(frames) + "\n")
    (folder / "cab.dbc").write_text(DBC)
    (folder / "vehicle.yaml").write_text(vehicle_to_text(simulation.vehicle))
    (folder / "map.geojson").write_text(map_to_text(simulation.survey()))
    ends = (marks[kind].time for kind in (MarkKind.FAILURE_SIMULATED, MarkKind.FAILURE_REMOVED))
    failure = "/".join(utc_text(time)[11:23] for time in ends)
    return folder, f"--failure={failure}=fuse 12", f"--tape={marks[MarkKind.TAPE].note}"


@pytest.fixture
def validate(ldws, logged, result_in, tmp_path):
    folder = logged[0]

    def run(*flags, log="cab.csv"):
        files = {"vehicle": "vehicle.yaml", "map": "map.geojson", "gnss": "gnss.nmea"}
        files |= {"warnings": log} | ({"dbc": "cab.dbc"} if log == "cab.log" else {})
        out = tmp_path / str(len(list(tmp_path.iterdir())))
        named = (f"--{flag}={folder / name}" for flag, name in files.items())
        return ldws("validate", *named, *flags, "--out", out), result_in(out)

    return run


def verdicts(result):
    return [test["verdict"] for test in result["tests"].values()]


@pytest.mark.parametrize("log", ["cab.csv", "cab.log"])
def test_the_lamp_tests_are_judged_from_a_log(validate, logged, log):
    status, result = validate(*SIGNALS, *CAB, logged[1], log=log)
    assert (status, verdicts(result)) == (0, ["pass"] * 4)
    assert "fuse 12" in result["tests"]["6.6"]["reasons"][0]


def test_a_log_is_judged_in_the_tests_that_it_covers(validate):
    status, result = validate(*SIGNALS, *CAB[:2])
    assert (status, verdicts(result)) == (0, ["pass", "pass", "not_run", "not_run"])
    status, result = validate(*CAB, log="cab.log")
    # The lamp comes back after 6.7, for a failure that is not stated.
    assert (status, verdicts(result)) == (3, ["pass", "incomplete", "not_run", "incomplete"])
    assert result["tests"]["6.7"]["step"]["code"] == "explain_lamp"
    with pytest.raises(InputError, match="--lamp and --ignition"):
        validate(*SIGNALS, CAB[0])


def test_a_lamp_that_stayed_dark_in_a_stated_failure_fails(validate):
    status, result = validate(*SIGNALS, *CAB, "--failure=09:30:30/09:30:50=camera")
    assert (status, result["tests"]["6.6"]["verdict"]) == (1, "fail")


def test_strict_wants_both_assumptions_closed(validate, logged):
    status, result = validate(*SIGNALS)
    assert (status, [each["code"] for each in result["assumptions"]]) == (0, ["clock", "lateral"])
    assert validate(*SIGNALS, "--strict", logged[2])[0] == 3
    event = "--sync-event=09:30:01.50=09:30:01.50"
    # With so little margin, the paint's width could decide, and a tape does not test that.
    status, result = validate(*SIGNALS, "--strict", logged[2], event)
    assert (status, [each["code"] for each in result["assumptions"]]) == (3, ["lateral"])
    status, result = validate(*SIGNALS, "--strict", logged[2], event, "--confirm=lateral")
    assert (status, result["assumptions"], len(result["checks"])) == (0, [], 3)


def test_a_tape_that_disagrees_withholds_the_verdict_until_it_is_confirmed(validate):
    status, result = validate(*SIGNALS, "--tape=0.3/0.9")
    assert (status, result["findings"][0]["code"]) == (3, "tape")
    status, result = validate(*SIGNALS, "--tape=0.3/0.9", "--confirm=tape")
    assert (status, result["findings"][0]["confirmed"]) == (0, True)


def test_a_bag_takes_an_exclusion_and_another_protocol(ldws, sample, result_in, tmp_path):
    assert ldws("analyse", sample / "bag", "--exclude=2=a cone", "--out", tmp_path / "a") == 3
    assert [run["excluded"] for run in result_in(tmp_path / "a")["runs"]] == ["", "a cone", "", ""]
    own = "name: strict\nedge: inner\nlatest: 0\nspeed_kmh: 65\nslowest_rate: .1\nfastest_rate: .8"
    (tmp_path / "own.yaml").write_text(own)
    assert (
        ldws(
            "analyse", sample / "bag", "--protocol", tmp_path / "own.yaml", "--out", tmp_path / "b"
        )
        == 1
    )
    result = result_in(tmp_path / "b")
    assert verdicts(result) == ["not_run", "fail", "not_run", "not_run"]
    assert (result["protocol"]["name"], result["parameters"]["validator.protocol.latest"]) == (
        "strict",
        0,
    )
    page = (tmp_path / "b/report.html").read_text()
    assert ("0 m beyond the marking" in page, "Regulation No. 130" in page) == (True, False)


def test_a_session_names_its_protocol_beside_itself(sample):
    session = sample / "truck/session.yaml"
    session.write_text(f"{session.read_text()}\nprotocol: own.yaml\n")
    shipped = Path(protocol.__file__).parent / "data/eu-2021-646.yaml"
    session.with_name("own.yaml").write_text(
        shipped.read_text().replace("latest: 0.3", "latest: 0.2")
    )
    assert load_session(session).validator.protocol.label == "Regulation (EU) 2021/646, altered"
