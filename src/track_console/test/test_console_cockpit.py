import json
import math
from dataclasses import replace
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ldws_common.messages import seconds, set_stamp
from ldws_common.signals import (
    DayLog,
    FixQuality,
    HmiOutput,
    Lamp,
    MarkKind,
    NextStep,
    ParagraphVerdict,
    RecorderState,
    RunReasons,
    RunVerdict,
    Side,
    State,
    SystemState,
    TrackState,
    VehicleState,
    VerdictCodes,
    Verdicts,
)
from track_console.coach import Wanted
from track_console.cockpit import Cockpit
from track_console.entries import Intake, by_time, is_well_formed
from track_console.guidance import Guidance
from track_console.scene import Body, lane_lines
from track_validator.limits import R130

TRACK = TrackState(
    time=10.0,
    quality=FixQuality.RTK_FIXED,
    on_map=True,
    speed=65 / 3.6,
    lateral_speed=0.3,
    heading=0.0,
    curvature=0.0,
    left_distance=0.2,
    right_distance=0.9,
    left_margin=0.65,
    right_margin=1.5,
)
READINGS = ("hmi", "system", "vehicle", "fix", "recorder", "speed", "rate", "lane")


def view_of(*signals, at=0.0):
    cockpit = Cockpit(Body())
    for signal in signals:
        cockpit.hear(signal, 0.0)
    return cockpit.view(at)


def verdicts(verdict="incomplete", runs=(), **steps):
    """`t66=("incomplete", "Drive on")` is test 6.6."""
    tests = tuple(
        ParagraphVerdict(f"6.{name[2]}", outcome, next_step=step)
        for name, (outcome, step) in steps.items()
    )
    return Verdicts(0.0, verdict, tests, runs)


def test_the_coach_follows_the_codes_whatever_the_words():
    guidance = Guidance()
    loop, run = RunVerdict(1.0, "left", "invalid"), RunVerdict(2.0, "left", "pass")
    guidance.hear(verdicts(runs=(loop, run), t65=("incomplete", "Bitte nach rechts")))
    assert guidance.wanted(18.0, 17.0) is None
    step = NextStep("6.5", "drift", "right", 18.0, 0.25)
    guidance.hear_codes(VerdictCodes(0.0, (step,), (RunReasons(apart=True), RunReasons())))
    assert guidance.wanted(18.0, 17.0) == Wanted(Side.RIGHT, 0.25, 18.0)
    assert [each["number"] for each in guidance.view()["runs"]] == [2]


def test_the_driver_is_shown_which_sides_are_watched():
    assert view_of(SystemState(1, State.ACTIVE, right_distance=0.5))["watched"] == ["right"]


def test_every_reading_goes_when_its_source_falls_silent():
    signals = (TRACK, HmiOutput(1), SystemState(1, State.OFF), VehicleState(1), RecorderState(1))
    assert all(view_of(*signals, at=0.9)[name] for name in READINGS)
    assert not any(view_of(*signals, at=2.1)[name] for name in READINGS)


def test_a_repeated_stamp_is_silence_but_a_clock_that_jumps_back_is_not():
    cockpit = Cockpit(Body())
    for now in (0.0, 0.6, 1.2):
        cockpit.hear(HmiOutput(50.0, Lamp.CONSTANT), now)
    assert cockpit.view(1.2)["hmi"] is None
    cockpit.hear(HmiOutput(3.0, Lamp.CONSTANT), 1.3)
    assert cockpit.view(1.3)["hmi"]["lamp"] == "constant"


@pytest.mark.parametrize(
    ("kmh", "standing"), [(61.9, "low"), (62.1, "within"), (67.9, "within"), (68.1, "high")]
)
def test_speed_is_set_against_the_band_of_6_5_1(kmh, standing):
    speed = view_of(replace(TRACK, speed=kmh / 3.6))["speed"]
    assert speed == {"value": kmh, "band": [62, 68], "scale": [56, 74], "standing": standing}


@pytest.mark.parametrize(
    ("lateral", "side", "standing"),
    [
        (0.3, "left", "within"),
        (0.9, "left", "high"),
        (0.07, "left", "low"),
        (0.01, "", ""),
        (-0.3, "right", ""),
    ],
)
def test_the_rate_has_a_side_and_on_the_way_out_a_standing(lateral, side, standing):
    rate = view_of(replace(TRACK, lateral_speed=lateral))["rate"]
    assert (rate["value"], rate["side"], rate["standing"]) == (abs(lateral), side, standing)


def test_a_parked_vehicle_has_no_rate_of_departure():
    view = view_of(replace(TRACK, speed=0.02))
    assert (view["rate"]["value"], view["rate"]["standing"], view["moving"]) == (0, "", False)


def test_the_gauges_and_the_limit_line_follow_the_limits():
    limits = replace(R130, edge="inner", speeds=(67 / 3.6, 73 / 3.6), rates=(0.1, 0.5))
    cockpit = Cockpit(Body(), limits=limits)
    cockpit.hear(replace(TRACK, left_margin=0.5), 0.0)
    view = cockpit.view(0.0)
    assert (view["speed"]["band"], view["rate"]["band"]) == ([67, 73], [0.1, 0.5])
    assert view["lane"]["lines"][0]["width"] > 0


def test_a_fault_is_shown_without_its_error_number():
    vehicle = VehicleState(1, faults=("CAN can0: [Errno 19] No such device",))
    assert view_of(vehicle)["alerts"] == ["Fault: CAN can0: No such device"]


def test_only_a_fixed_solution_on_the_map_looks_good():
    assert view_of(TRACK)["fix"] == {"text": "RTK fixed", "good": True}
    floating = view_of(replace(TRACK, quality=FixQuality.RTK_FLOAT))
    assert floating["fix"] == {"text": "RTK float", "good": False}
    lost = view_of(replace(TRACK, on_map=False))
    assert (lost["fix"]["good"], lost["lane"], lost["rate"]) == (False, None, None)


def test_a_disk_is_shown_as_it_fills():
    assert view_of(RecorderState(1, free_bytes=5e8))["recorder"]["text"] == "0.5 GB left"
    full = view_of(RecorderState(1, "The disk is full", 0.0))
    assert (full["recorder"]["good"], full["alerts"]) == (False, ["Recorder: The disk is full"])


def test_lines_lie_where_the_distances_put_them():
    def offsets(state, x):
        return [dict(line.points)[x] for line in lane_lines(state, Body(wheelbase=4.0, width=2.4))]

    assert offsets(TRACK, 4.0) == pytest.approx([1.475, 1.85, -2.25, -2.7])
    assert [line.width for line in lane_lines(TRACK, Body())] == pytest.approx([0.15, 0, 0.3, 0])
    # Heading left, the left line comes nearer ahead; on a left bend it draws away.
    assert offsets(replace(TRACK, heading=0.02), 14.0)[0] == pytest.approx(1.275, abs=0.002)
    assert offsets(replace(TRACK, curvature=0.004), 14.0)[0] == pytest.approx(1.675)
    assert len(offsets(replace(TRACK, left_distance=math.nan), 4.0)) == 2


def test_the_step_follows_the_test_that_the_driver_is_on():
    start = {"t65": ("incomplete", "Drift left"), "t66": ("not_run", "Pull the plug")}
    history = [verdicts(**start)]
    assert view_of(*history)["step"]["text"] == "Drift left."
    history += [verdicts(**start | {"t66": ("incomplete", "Drive on")})] * 2
    assert view_of(*history)["step"] == {"title": "Next · 6.6 Failure", "text": "Drive on."}
    withdrawn = verdicts(**start)
    assert view_of(*history, withdrawn)["step"]["text"] == "Drift left."
    history.append(verdicts(**start | {"t66": ("pass", "")}))
    assert view_of(*history)["step"]["text"] == "Drift left."
    history.append(verdicts("fail", t65=("fail", ""), t66=("pass", "")))
    assert view_of(*history)["step"]["text"] == "A test failed. Stop, and press Finish."


def test_a_long_session_shows_its_last_runs_under_their_own_numbers():
    runs = (RunVerdict(1.0, "left", "invalid", ("too fast",)),) * 500
    view = view_of(verdicts(runs=runs))
    shown = view["runs"]
    assert len(view["log"]["runs"]) == 500
    assert (len(shown), shown[-1]["number"], shown[-1]["reasons"]) == (12, 500, "Too fast.")


@given(st.lists(st.floats(), min_size=9, max_size=9))
def test_any_number_gives_a_view_that_is_valid_json(numbers):
    track = TrackState(numbers[0], FixQuality.RTK_FIXED, True, *numbers[1:])
    runs = (RunVerdict(0.0, "", "", ("",), *numbers[:4]),)
    view = view_of(track, RecorderState(0, "", numbers[0]), verdicts(runs=runs))
    assert json.loads(json.dumps(view, allow_nan=False))["fix"]


def test_a_run_is_excluded_by_its_time_since_a_restart_may_number_the_runs_anew():
    runs = (RunVerdict(1781170207.1, "left", "pass"),)
    assert by_time("1=a cone", runs) == "2026-06-11T09:30:07.100Z=a cone"
    assert by_time("2=a cone", runs) == "2=a cone"


@pytest.mark.parametrize(
    ("kind", "good", "bad"),
    [
        (MarkKind.TAPE, "0.55/0.6", "55/60"),
        (MarkKind.RUN_EXCLUDED, "1=a cone", "1= "),
        (MarkKind.FINDING_CONFIRMED, "width", "everything"),
        (MarkKind.FINDING_CONFIRMED, "tape=left=0.100", "tape=left"),
        (MarkKind.WITHDRAWN, "tape@1781170207100=a slip", "tape@1781170207100="),
    ],
)
def test_only_an_entry_that_the_validator_can_read_is_taken(kind, good, bad):
    assert is_well_formed(kind, good)
    assert not is_well_formed(kind, bad)


@given(st.integers(1, (2**31 - 2) * 1000))
def test_a_stamped_entry_has_the_key_that_its_page_waits_for(stamp):
    sent, carried = Intake().take("tape", "0.5/0.6", stamp, 0.0), SimpleNamespace()
    set_stamp(carried, sent.time)
    assert replace(sent, time=seconds(carried)).key == f"tape@{stamp}"


def test_an_entry_that_comes_every_second_is_seldom_published_again():
    intake = Intake()
    assert [now for now in range(70) if intake.take("ignition_on", "", 5, now)] == [0, 30, 60]


@pytest.mark.parametrize(
    ("word", "note", "stamp"),
    [
        ("finished", "console", 5),
        ("unknown", "console", 5),
        ("tape", "55/60", 5),
        ("failure_simulated", " ", 5),
        ("failure_simulated", "half a pair \ud83d", 5),
        ("ignition_on", "console", 0),
        ("ignition_on", "console", 10**400),
    ],
    ids=range(7),
)
def test_a_stamped_entry_that_cannot_be_published_is_refused_by_its_key(word, note, stamp):
    intake = Intake()
    assert intake.take(word, note, stamp, 0.0) is None
    assert list(intake.refused) == [f"{word}@{stamp}"]


def coached(*signals):
    """A cockpit that wants a drift, and a way to drive it down the lane's centre."""
    cockpit = Cockpit(Body())
    codes = VerdictCodes(0.0, (NextStep("6.5", "drift", "left", 65 / 3.6, 0.25),))
    for signal in (codes, *signals, verdicts(t65=("incomplete", "Drift left"))):
        cockpit.hear(signal, 0.0)
    centred = replace(TRACK, lateral_speed=0.0, left_distance=0.55, right_distance=0.55)

    def drive(start, end, *, recorded=True):
        for tenth in range(round(start * 10), round(end * 10)):
            cockpit.hear(replace(centred, time=tenth / 10), tenth / 10)
            if recorded:
                cockpit.hear(RecorderState(tenth / 10), tenth / 10)
        return cockpit.view(end)

    return cockpit, drive


def test_no_run_is_called_until_the_validator_sees_no_obstacle():
    cockpit, drive = coached()
    for start, obstacle in ((0, "Mark the failure as removed"), (10, "Switch the LDWS back on")):
        cockpit.hear(DayLog(0.0, obstacle=obstacle), start)
        view = drive(start, start + 10)
        assert (view["coach"]["text"], view["call"]["words"]) == (obstacle, f"{obstacle}.")
    assert view["call"]["number"] == 2
    cockpit.hear(DayLog(0.0), 20)
    assert drive(20, 24)["coach"]["phase"] == "drift"


@pytest.mark.parametrize("is_still_wanted", [True, False])
def test_an_obstacle_calls_off_a_drift(is_still_wanted):
    cockpit, drive = coached()
    assert drive(0, 4)["coach"]["phase"] == "drift"
    cockpit.hear(DayLog(0.0, obstacle="Mark the failure as removed"), 4)
    if not is_still_wanted:
        cockpit.hear(VerdictCodes(0.0), 4)
    call = drive(4, 4.1)["call"]
    assert (call["sound"], call["words"]) == ("back", "Back. Mark the failure as removed.")
    if is_still_wanted:
        cockpit.hear(DayLog(0.0), 4.1)
        assert drive(4.1, 4.3)["coach"]["detail"] == "Next: left, gently."


def test_a_silent_recorder_is_an_obstacle_but_not_one_that_nobody_listened_to():
    _, drive = coached()
    drive(0, 1)
    assert drive(60, 61, recorded=False)["coach"]["text"] == "Hold steady"
    assert drive(61, 70, recorded=False)["coach"]["text"] == "Wait for the recorder"


def test_a_run_of_an_earlier_session_is_no_lesson():
    runs, step = (RunVerdict(1.0, "left", "invalid", ("too fast",)),), ("incomplete", "Drift left")
    cockpit = Cockpit(Body())
    cockpit.hear(VerdictCodes(0.0, (NextStep("6.5", "drift", "left", 18.0, 0.25),)), 0.0)
    for count, lesson in ((1, ""), (2, "Too fast.")):
        cockpit.hear(verdicts(runs=runs * count, t65=step), 0.0)
        cockpit.hear(replace(TRACK, time=count), 0.0)
        assert cockpit.view(0.0)["coach"]["detail"] == lesson
