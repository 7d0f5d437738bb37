"""Scripts are scenes of (seconds, words). A scene is standing, with the ignition on and the lamp
dark, unless its words say off, drive, fast, lit, flash, press or gap. A mark comes as it begins.
"""

import math
from functools import partial

import pytest

from ldws_common.signals import (
    FixQuality,
    GnssFix,
    HmiOutput,
    Lamp,
    MarkKind,
    Observation,
    Observations,
    ProcedureMark,
    VehicleState,
)
from track_validator.result import Paragraph
from track_validator.rules.lamps.lamp_tests import waivers
from track_validator.rules.outcomes import overall
from track_validator.settings import ValidatorSettings
from track_validator.validator import Validator
from validator_truth import START, TRUCK, Road

SURVEY = Road().survey(50)
OFF = [(1.5, "off")]
START_UP = [*OFF, (2, "lit"), (3, "")]
PRESS = [(0.3, "press lit"), (3, "lit")]
DEACTIVATION = [*PRESS, *START_UP]
FAIL = [(2, "drive"), (0.4, "drive simulated"), (6, "drive lit"), (1, "lit")]
AGAIN = [*OFF, (2, "lit"), (4, "drive lit")]
REMOVE = [(1, "drive lit removed"), (2, "drive")]


@pytest.fixture(params=["reported", "witnessed"])
def judge(request):
    return partial(judged, witnessed=request.param == "witnessed")


def judged(*scripts, witnessed, roles=("lamp", "ignition", "off_switch"), **settings):
    validator, tick = Validator(TRUCK, SURVEY, ValidatorSettings(**settings)), 0
    for seconds, scene in (scene for script in scripts for scene in script):
        words = scene.split()
        for kind in MarkKind:
            if kind.word.removeprefix("failure_") in words:
                validator.add(ProcedureMark(START + tick / 10, kind))
        lamp = Lamp.CONSTANT if "lit" in words else Lamp.FLASHING if "flash" in words else Lamp.OFF
        on = "off" not in words
        speed = 15.0 if "drive" in words else 0.0 if on and "asleep" not in words else math.nan
        speed = 18.0 if "fast" in words else speed
        for _ in range(round(seconds * 10)):
            time, tick = START + tick / 10, tick + 1
            if "gap" not in words and witnessed:
                lit = lamp is Lamp.CONSTANT or (lamp is Lamp.FLASHING and tick % 4 < 2)
                levels = {"lamp": lit, "ignition": on, "off_switch": "press" in words}
                seen = tuple(Observation(role, time, levels[role]) for role in roles)
                validator.add(Observations(time, roles, seen))
                validator.add(GnssFix(time, time + 0.04, FixQuality.SINGLE, 52, 6, speed=speed))
            elif "gap" not in words:
                validator.add(VehicleState(time, on, speed, off_switch="press" in words))
                validator.add(HmiOutput(time + 0.03, lamp))
    return validator.result().tests


@pytest.mark.parametrize(
    "order",
    [
        (START_UP, DEACTIVATION, FAIL, AGAIN, REMOVE),
        (START_UP, FAIL, AGAIN, AGAIN, REMOVE, DEACTIVATION, DEACTIVATION),
        (START_UP, FAIL, REMOVE, PRESS, [(0.3, "press"), (2, "")], DEACTIVATION, FAIL, AGAIN),
    ],
)
def test_the_tests_pass_in_any_order_and_when_repeated(judge, order):
    tests = judge(*order)
    assert [tests[name].verdict for name in ("6.4", "6.6", "6.7")] == ["pass"] * 3
    channels = {span.channel for span in tests["6.6"].timeline}
    assert channels == {"ignition", "lamp", "simulated failure", "driving"}


@pytest.mark.parametrize(
    ("script", "verdict"),
    [
        ([*OFF, (0.3, "asleep lit"), (2, "flash"), (1, "")], "pass"),
        ([*OFF, (20, "gap"), (2, "lit"), (1, "")], "pass"),
        ([*OFF, (20, "gap"), (5, "")], "incomplete"),
        ([*OFF, (11, "")], "fail"),
        ([*OFF, (11, ""), *PRESS, (0.3, "press"), (2, "")], "fail"),
        ([*OFF, (4, "")], "incomplete"),
        ([*OFF, (2.5, ""), (2, "lit"), (1, "")], "pass"),
        ([*OFF, (20, "lit"), (9, "drive lit"), (1, "fast")], "pass"),
        ([*START_UP, (5, "off"), (4, "")], "fail"),
        ([*START_UP, (2, "drive"), (1, ""), *OFF, (4, "")], "fail"),
        ([*START_UP, (0.9, "off"), (12, "")], "pass"),  # the engine is cranked
        ([*OFF, (1.5, "lit"), (1, "off lit"), (12, "")], "pass"),
        ([*OFF, (0.5, ""), *PRESS, (0.3, "press"), (2, "")], "incomplete"),
        ([*OFF, (30, "lit")], "incomplete"),
        ([*OFF, (2, "lit"), *OFF], "incomplete"),
        ([(3, "off lit"), (2, "lit"), (2, "")], "incomplete"),
        ([(1.5, "off drive"), (2, "drive lit"), (2, "drive")], "incomplete"),
        ([(2, "lit"), (2, "")], "not_run"),
    ],
)
def test_6_4_needs_a_lamp_that_lights_at_ignition_and_goes_out(judge, script, verdict):
    assert judge(script)["6.4"].verdict == verdict


@pytest.mark.parametrize(
    ("script", "verdict"),
    [
        ([*FAIL, *OFF, (30, "gap"), (2, "lit"), (4, "drive lit")], "pass"),
        ([*OFF, (1, "off simulated"), *AGAIN, (2, "drive lit"), *AGAIN], "pass"),
        ([(2, "drive"), (1, "drive lit"), (6, "drive lit simulated"), *AGAIN], "pass"),
        ([*FAIL, *OFF, (2, "lit"), (0.4, ""), (4, "drive lit")], "pass"),
        ([(8, "drive simulated"), (6, "drive lit"), *AGAIN], "pass"),
        ([*FAIL, *START_UP, (8, "drive"), (3, "drive lit")], "pass"),
        ([*FAIL, *AGAIN, (2, "drive"), (1, "drive removed")], "pass"),
        ([(12, "drive simulated"), (1, "removed")], "fail"),
        ([(12, "drive simulated flash"), (1, "removed")], "fail"),
        ([(12, "drive simulated"), *START_UP, (3, "drive")], "fail"),
        ([(12, "drive simulated")], "incomplete"),
        ([(1, "simulated"), *[(1.5, "drive lit"), (1.5, "drive")] * 9, (1, "removed")], "fail"),
        ([*FAIL, (1, "drive"), (3, "drive lit"), *AGAIN], "fail"),
        ([*FAIL, *START_UP, (12, "drive"), (1, "removed")], "fail"),
        ([*FAIL, *AGAIN, *START_UP, (4, "drive")], "incomplete"),
        ([*FAIL, *AGAIN, (1, "drive")], "fail"),
        ([(8, "drive lit"), (6, "drive lit simulated"), *AGAIN], "incomplete"),
        ([(1, "simulated"), *PRESS, (6, "drive lit"), *AGAIN], "incomplete"),
        ([(0.3, "press lit"), (1, "lit"), (6, "drive lit simulated"), *AGAIN], "incomplete"),
        ([*FAIL, *OFF, (2, "drive lit"), (0.5, "drive lit removed")], "incomplete"),
        ([*FAIL, (2, "gap"), (3, "drive lit"), *AGAIN], "incomplete"),
        ([*FAIL, (9, "gap"), (9, "drive lit")], "incomplete"),
        ([(9, "simulated lit"), *OFF, (9, "lit")], "incomplete"),
        ([*FAIL, *REMOVE, *AGAIN], "incomplete"),
        ([(9, "drive lit")], "not_run"),
    ],
)
def test_6_6_needs_the_failure_itself_to_keep_the_lamp_on(judge, script, verdict):
    assert judge(START_UP, script)["6.6"].verdict == verdict


@pytest.mark.parametrize(
    ("script", "verdict"),
    [
        ([*PRESS, *OFF, (20, "gap"), (2, "lit"), (3, "")], "pass"),
        ([(3, "press"), (0.5, "press lit"), (2, "lit"), *START_UP], "pass"),
        ([(0.3, "press"), (4, "flash"), *DEACTIVATION], "pass"),
        ([(0.3, "press"), (0.5, "lit"), (5, ""), *DEACTIVATION], "pass"),
        ([*PRESS, *DEACTIVATION], "pass"),
        ([(0.3, "press"), (5, "switched_off"), *START_UP], "fail"),
        ([(0.3, "press"), (5, ""), *START_UP], "incomplete"),
        ([(0.3, "press flash"), (6, "flash"), *START_UP], "fail"),
        ([*PRESS, (1, ""), (4, "switched_off"), *START_UP], "fail"),
        ([*PRESS, (2, ""), *START_UP], "incomplete"),
        ([*DEACTIVATION, *PRESS, (2, ""), *START_UP], "incomplete"),
        ([*DEACTIVATION, (20, ""), (9, "lit")], "incomplete"),
        ([*DEACTIVATION, (20, ""), (9, "lit"), *START_UP, *DEACTIVATION], "pass"),
        ([*PRESS, *OFF, (12, "lit")], "fail"),
        ([*PRESS, *OFF, (2, "lit"), (1, ""), (9, "lit")], "fail"),
        ([*PRESS, *OFF, (2, "lit"), (2.5, ""), (9, "lit")], "incomplete"),
        ([*PRESS, *OFF, (4, "lit")], "incomplete"),
        ([(3, "lit"), *DEACTIVATION], "incomplete"),
        ([*OFF, (0.5, "lit"), (0.3, "press lit"), (1.2, "lit"), *START_UP], "incomplete"),
        ([*PRESS, (0.3, "press"), (2, ""), *START_UP], "incomplete"),
        ([*PRESS, *OFF, (3, "lit"), (0.3, "press"), (9, "")], "incomplete"),
        ([(0.3, "press simulated"), (3, "lit"), (1, "off removed"), *START_UP], "incomplete"),
        (START_UP, "not_run"),
    ],
)
def test_6_7_needs_the_switch_to_light_the_lamp_and_the_ignition_to_undo_it(judge, script, verdict):
    assert judge(START_UP, script)["6.7"].verdict == verdict


def test_the_driver_is_told_each_next_step(judge):
    steps = [
        judge(START_UP, script)["6.6"].next_step for script in ([], FAIL, FAIL + OFF + [(1, "lit")])
    ]
    assert [step.split()[0] for step in steps] == ["With", "Stop,", "Drive"]
    assert judge(START_UP, PRESS)["6.7"].next_step == "Turn the ignition off, then on"


def test_6_7_is_waived_only_for_a_vehicle_without_an_off_switch(judge):
    tests = judge(START_UP, FAIL, AGAIN, has_off_switch=False) | {"6.5": Paragraph(verdict="pass")}
    assert overall(tests, waivers(ValidatorSettings(has_off_switch=False))) == "pass"
    assert overall(tests) == "incomplete"
    assert tests["6.7"].next_step == ""


@pytest.mark.parametrize(
    ("script", "test", "setting"),
    [
        ([*OFF, (5, ""), (2, "lit"), (3, "")], "6.4", "lamp_response"),
        ([*OFF, (14, "lit"), (3, "")], "6.4", "longest_lamp_check"),
        ([*START_UP, (14, "drive simulated"), (6, "drive lit"), *AGAIN], "6.6", "failure_response"),
        ([*START_UP, (0.3, "press"), (5, ""), (3, "lit"), *START_UP], "6.7", "lamp_response"),
        ([*START_UP, *PRESS, *OFF, (14, "lit"), (3, "")], "6.7", "longest_lamp_check"),
    ],
)
def test_a_limit_of_ours_fails_nobody_and_names_its_setting(judge, script, test, setting):
    late = judge(script)[test]
    assert (late.verdict, f"validator.{setting}" in late.reasons[0]) == ("incomplete", True)
    raised = {"lamp_response": 6, "longest_lamp_check": 16, "failure_response": 20}[setting]
    if setting == "lamp_response":
        script = [scene if scene != (3, "") else (7, "") for scene in script]
    assert judge(script, **{setting: raised})[test].verdict == "pass"


def test_a_lamp_in_a_common_space_is_exempt_from_the_lamp_check_alone(judge):
    quiet = [*OFF, (12, "")]
    day = (quiet, PRESS, quiet, FAIL, OFF, [(14, "drive lit")], REMOVE)
    assert "validator.common_space" in judge(*day)["6.4"].reasons[0]
    tests = judge(*day, common_space=True)
    assert [tests[name].verdict for name in ("6.4", "6.6", "6.7")] == ["not_run", "pass", "pass"]


STANDBY = [*OFF, (4, "lit"), (9, "drive lit"), (0.5, "fast lit")]
STOP = [(5, "drive lit"), (1, "lit")]
FAST_OFF = [(0.3, "fast press lit"), (3, "fast lit"), *STOP]
FOUND_LATE = [*STANDBY, (3, "fast"), (4, "fast lit")]


@pytest.mark.parametrize(
    ("script", "test", "verdict"),
    [
        ([*FAST_OFF, *STANDBY, (3, "fast")], "6.7", "pass"),
        ([*FAST_OFF, *STANDBY], "6.7", "incomplete"),
        ([*FAST_OFF, *STANDBY, (9, "fast lit")], "6.7", "fail"),
        ([(0.3, "fast press"), *STOP, *STANDBY, (3, "fast")], "6.7", "incomplete"),
        ([(4, "fast lit simulated"), *STOP, *STANDBY, (3, "fast lit")], "6.6", "pass"),
        ([*STOP, (1, "lit simulated"), *FOUND_LATE, *FOUND_LATE], "6.6", "pass"),
        ([(4, "fast lit simulated"), *STOP, *STANDBY], "6.6", "incomplete"),
        ([(1, "fast simulated"), *STOP, *STANDBY, *STOP, *STANDBY], "6.6", "incomplete"),
        ([(12, "fast simulated"), *STOP, *STANDBY, (3, "fast")], "6.6", "fail"),
    ],
)
def test_a_standby_lamp_tells_something_only_at_speed(judge, script, test, verdict):
    tests = judge(STANDBY, [(3, "fast")], script)
    assert (tests["6.4"].verdict, tests[test].verdict) == ("pass", verdict)


@pytest.mark.parametrize("late", [0.1, 1.5])
def test_marks_stand_in_for_the_switches(late):
    def cycle(then):
        return [(late, ""), (2, "ignition_off"), (late, "lit"), (2, "lit ignition_on"), then]

    off = [(late, "lit"), (3, "lit switched_off")]
    day = (cycle((4, "")), off, cycle((4, "")), FAIL, cycle((6, "drive lit")), REMOVE)
    tests = judged([(5, "")], *day, witnessed=True, roles=("lamp",))
    assert [tests[name].verdict for name in ("6.4", "6.6", "6.7")] == ["pass"] * 3


@pytest.mark.parametrize(
    ("action", "verdict"),
    [([], "incomplete"), ([(1.5, "press")], "pass"), ([(0.3, "press"), (1, "")], "pass")],
)
def test_a_protocol_may_ask_for_two_actions_and_leave_out_a_test(judge, action, verdict):
    tests = judge(
        START_UP,
        action,
        DEACTIVATION,
        [(12, "drive simulated"), (1, "removed")],
        protocol="eu-2021-646",
    )
    assert (tests["6.6"].verdict, tests["6.7"].verdict) == ("not_run", verdict)
