"""Kinds of day that a rule has to get right, each with its right value."""

from dataclasses import replace

import numpy as np
import pytest

from ldws_common.signals import MarkKind, ProcedureMark, Side, VehicleState
from ldws_common.times import utc_text
from track_day import FOUR, Day, Driven, Mistakes, Run
from track_formats.evidence import ObservedWarning, Survey
from track_validator.evidence import Losses
from track_validator.rules.warnings import warnings_of
from track_validator.settings import ValidatorSettings
from track_validator.validator import judge
from validator_truth import START, Road, select

LEFT, RIGHT = Side.LEFT, Side.RIGHT


def drive(*more, margin=0.3, **day):
    return Driven(Day((*(replace(run, margin=margin) for run in FOUR), *more), **day))


def logged(driven, **changes):
    driven.warnings = replace(driven.warnings, **changes)
    return driven


def assumed(result):
    return {each.code: each for each in result.assumptions}


def judged_with(driven, *more, **settings):
    evidence = (driven.log, *more, driven.warnings)
    return judge(driven.day.vehicle, driven.survey, evidence, ValidatorSettings(**settings))


@pytest.mark.parametrize("start", [0.27, -0.35])
def test_a_miss_from_steady_driving_off_centre_bars_a_pass(start):
    result = drive(Run(LEFT, 0.4, None, start=start, hold=6)).judged()
    assert (result.verdict, result.runs[4].adverse) == ("incomplete", True)
    assert result.runs[4].reason_codes == ["not_from_centre", "no_warning"]


def test_a_protocol_may_widen_the_centre():
    driven = Driven(Day(tuple(replace(run, start=-0.3, hold=6) for run in FOUR)))
    protocol = ValidatorSettings().protocol.model_copy(update={"centre_band": 0.4})
    assert [driven.judged(**s).verdict for s in ({}, {"protocol": protocol})] == [
        "incomplete",
        "pass",
    ]


def test_a_chime_far_inside_the_lane_is_the_warning():
    runs = [Run(side, rate, 0.85) for side in (LEFT, RIGHT) for rate in (0.15, 0.5)]
    result = Driven(Day(tuple(runs), weave=0.01)).judged()
    assert (result.verdict, result.false_alarms) == ("pass", [])
    assert [run.margin for run in result.runs] == pytest.approx([0.85] * 4, abs=0.03)


def test_a_warning_in_a_practice_drift_is_no_false_alarm():
    practice = [Run(side, 0.4, 0.8, depth=-0.65) for side in (LEFT, RIGHT) * 2]
    driven = Driven(Day((*practice, *FOUR)))
    assert len(driven.warnings.warnings) == 8
    result = driven.judged()
    assert (result.verdict, len(result.runs), result.false_alarms) == ("pass", 4, [])


def test_a_tape_does_not_speak_for_a_base_station_that_moved_after_it():
    driven = drive(taped=True)
    later = driven.log.time > START + driven.spans[1][1] + 3
    driven.log = replace(driven.log, height=driven.log.height + 0.35 * later)
    result = driven.judged()
    assert result.verdict == "incomplete"
    assert [(each.code, each.blocks) for each in result.findings] == [("antenna_height", True)]


def test_a_tape_does_not_speak_for_runs_after_a_break_in_rtk():
    driven = drive(replace(FOUR[0], margin=0.45, hold=14), margin=0.45, taped=True)
    assert "lateral" not in assumed(driven.judged())
    driven.log = select(driven.log, np.abs(driven.log.time - START - driven.spans[4][0] + 8) > 3)
    assert "lateral" in assumed(driven.judged())


def test_a_tape_leaves_the_paints_width_open():
    driven = drive(margin=-0.08, taped=True, wander=0.0)
    along = np.arange(-60, 1500, 10.0)
    road = replace(driven.day.road, paint=0.3)  # with the same inner edges
    driven.survey = Survey(tuple(road.line(s * (road.lane + 0.3) / 2, along) for s in (1, -1)))
    result = driven.judged()
    assert result.verdict == "pass"
    assert assumed(result)["lateral"].joint_tolerance < 0.15


def test_a_tape_tells_a_crab_from_crooked_antennas():
    day = Day()
    antenna = day.vehicle.gnss_antenna.model_copy(update={"x": 0.0})
    coach = day.vehicle.model_copy(update={"wheelbase": 6.5, "gnss_antenna": antenna})
    driven = drive(vehicle=coach, crab=0.7, taped=True)
    result = driven.judged()
    assert result.verdict == "pass"
    assert [run.margin for run in result.runs] == pytest.approx([0.3] * 4, abs=0.03)


def test_of_a_double_line_the_nearer_half_counts_when_both_are_crossed():
    driven = Driven(Day(tuple(replace(run, depth=2.5) for run in FOUR), wander=0.0))
    along, middle = np.arange(-60, 2500, 10.0), (Road().lane + Road().paint) / 2
    beyond = [Road().line(sign * (middle + gap), along) for sign in (1, -1) for gap in (0.27, 4)]
    driven.survey = Survey((*driven.survey.lines, *beyond))
    valid = [run for run in driven.judged().runs if run.verdict != "invalid"]
    assert [run.margin for run in valid] == pytest.approx([0.3] * 4, abs=0.03)


@pytest.mark.parametrize("means", [("acoustic", "haptic"), ("optical",)])
def test_a_lamp_that_is_always_lit_is_no_means_and_one_means_alone_counts(means):
    driven = drive(margin=0.1)
    cues = [
        ObservedWarning(each.time + 0.8 * n, means=(one,), end_time=each.time + 2)
        for each in driven.warnings.warnings
        for n, one in enumerate(means)
    ]
    lamp = [ObservedWarning(START - 9, means=("optical",), end_time=START + 999)] * (len(means) > 1)
    verdict = logged(driven, warnings=(*lamp, *cues)).judged().verdict
    assert verdict == ("fail" if lamp else "pass")


def test_on_a_known_clock_very_late_warnings_are_the_systems():
    driven = drive(margin=0.45, mistakes=Mistakes(clock=4.5))
    assert [each.code for each in driven.judged().findings if each.blocks] == ["clock_shift"]
    assert logged(driven, clock_basis="One clock").judged().verdict == "fail"


def test_warnings_without_fixes_bar_a_pass_and_leave_a_fail():
    for margin, verdict in ((0.3, "incomplete"), (-0.2, "fail")):
        driven = drive(margin=margin)
        morning = ObservedWarning(START - 3000, LEFT)
        result = logged(driven, warnings=(morning, *driven.warnings.warnings)).judged()
        assert (result.verdict, result.findings[-1].code) == (verdict, "missing_fixes")


def test_a_logged_request_assumes_a_delay_and_the_conditions_hold_together():
    result = logged(drive(), is_request=True).judged()
    shares = [each.joint_tolerance / each.tolerance for each in result.assumptions]
    assert list(assumed(result)) == ["clock", "delay", "lateral"]
    assert shares == pytest.approx([1 / 3] * 3, abs=0.03)


def test_a_fail_for_silence_says_what_the_log_cannot_show():
    driven = drive(Run(LEFT, 0.4, None))
    assert {"coverage", "indicator"} <= assumed(driven.judged()).keys()
    left = assumed(driven.judged(confirm=["coverage", "indicator"]))
    # A clock that is out by the time between two runs would give it the other's warning.
    assert (list(left), left["clock"].tolerance > 20) == (["clock", "lateral"], True)
    sampled = logged(driven, span=(START - 1, START + 999), indicator=(), clock_basis="One clock")
    assert list(assumed(sampled.judged())) == ["lateral"]


def test_a_pass_rests_on_the_place_of_a_drift_that_turned_back_unwarned():
    result = drive(Run(LEFT, 0.3, None, depth=-0.05), margin=0.45).judged()
    assert (result.verdict, result.runs[4].reason_codes) == ("pass", ["turned_back"])
    assert assumed(result)["lateral"].tolerance == pytest.approx(
        min(result.runs[4].trace.margin), abs=0.02
    )


@pytest.mark.parametrize("signal", [{"indicator": LEFT}, {"braking": True}, {}])
def test_a_bags_vehicle_signals_show_intent_beside_a_log_on_another_clock(signal):
    driven = drive(Run(LEFT, 0.4, None), mistakes=Mistakes(clock=40.0))
    began, ended = driven.spans[4]
    driven.log = replace(driven.log, received_time=driven.log.time - 500 + 0.04)
    states = [
        VehicleState(START - 500 + time, speed=18.0, **(signal if began < time < ended else {}))
        for time in driven.time
    ]
    result = judged_with(logged(driven, clock_offset=40.0), *states, confirm=["stamps"])
    assert result.verdict == ("pass" if signal else "fail")


def test_the_next_step_says_what_spoilt_the_runs_and_has_a_code():
    test = Driven(Day(tuple(replace(run, speed=70) for run in FOUR))).judged().tests["6.5"]
    assert test.next_step.endswith("Keep the speed down until the tyre is across the marking")
    assert (test.step.code, test.step.side, test.step.speed_kmh) == ("drift", "left", 65)


def test_a_slow_crossing_is_apart_and_keeps_its_number():
    driven = Driven(Day((Run(LEFT, 0.4, None, speed=45), *FOUR, Run(LEFT, 0.4, None))))
    result = driven.judged(exclude=["6=a cone"])
    assert (result.verdict, [run.apart for run in result.runs]) == ("pass", [True] + [False] * 5)


def test_lost_data_bar_a_pass_and_statements_that_were_not_used_are_listed():
    driven = drive()
    assert judged_with(driven, Losses(data=True)).tests["6.5"].reason_codes == ["data_lost"]
    result = judged_with(driven, ProcedureMark(START, MarkKind.TAPE, "wide"), confirm=["roll"])
    bearing = [note for note in result.notes if note not in result.routine_notes]
    assert ["'wide'" in bearing[0], "'roll'" in bearing[1], len(bearing)] == [True, True, 2]


def test_a_warning_while_moving_away_from_the_marking_does_not_count_for_the_next_drift():
    runs = (Run(LEFT, 0.5, None, depth=-1.05, hold=4), Run(LEFT, 0.5, None, start=-0.3, hold=5))
    driven = drive(*runs, weave=0.005)
    moving_away = ObservedWarning(START + driven.spans[5][0] - 5.2, LEFT)
    result = logged(driven, warnings=(*driven.warnings.warnings, moving_away)).judged()
    assert (result.verdict, result.runs[4].warning_time) == ("incomplete", None)
    assert len(result.false_alarms) == 1


def test_a_listed_means_is_part_of_one_warning_only():
    def rows(*times):
        means = ("acoustic", "haptic") * 2
        return [ObservedWarning(t, means=(one,)) for t, one in zip(times, means, strict=True)]

    assert [each.time for each in warnings_of(rows(0.0, 0.7, 3.0, 3.7))] == [0.7, 3.7]


def test_a_warning_on_the_way_back_is_late_and_no_false_alarm():
    driven = drive(Run(LEFT, 0.4, None, depth=-0.2))
    belated = ObservedWarning(START + driven.spans[4][1] + 0.6, LEFT)
    result = logged(driven, warnings=(*driven.warnings.warnings, belated)).judged()
    assert (result.runs[4].warning_time, result.false_alarms) == (None, [])
    assert any(utc_text(belated.time)[11:19] in note for note in result.notes)


def test_a_miss_in_a_part_of_the_day_fails_if_the_logger_was_running():
    driven = Driven(Day((Run(LEFT, 0.4, None),)))
    logged(driven, warnings=(ObservedWarning(START - 400, LEFT),))
    assert driven.judged().tests["6.5"].reason_codes[0] == "clocks_apart"
    result = logged(driven, span=(START - 999, START + 999)).judged()
    assert (result.verdict, "clock" in assumed(result)) == ("fail", True)
