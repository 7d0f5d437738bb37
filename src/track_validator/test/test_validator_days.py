"""Whole days with a human driver and honest mistakes."""

from dataclasses import replace

import numpy as np
import pytest

import validator_days
from ldws_common.signals import Side
from ldws_common.times import utc_text
from ldws_common.vehicle import Position
from track_day import FOUR, Day, Driven, Mistakes, Run
from track_formats.evidence import ObservedWarning, Survey, WarningLog
from track_validator.sync_event import synchronised
from validator_truth import START, TRUCK, Receiver, Road, select

LEFT, RIGHT = Side.LEFT, Side.RIGHT
NO_ROLL = Receiver(tilt_sigma=None)
COACH = TRUCK.model_copy(
    update={"category": "M3", "wheelbase": 6.5, "gnss_antenna": Position(x=1.0, y=0.0, z=3.6)}
)


def with_margins(left, right=None):
    return tuple(
        replace(r, margin=left if right is None or r.side is LEFT else right) for r in FOUR
    )


def drive(runs=FOUR, **day):
    mistakes = {name: day.pop(name) for name in list(day) if name in Mistakes.__dataclass_fields__}
    return Driven(Day(tuple(runs), Mistakes(**mistakes), **day))


def verdicts(result):
    return [run.verdict for run in result.runs]


def blocking(result):
    return [finding.code for finding in result.findings if finding.blocks]


def tolerances(result):
    return {assumption.code: assumption.tolerance for assumption in result.assumptions}


def beep(driven, *times, side=LEFT):
    more = tuple(ObservedWarning(START + time, side) for time in times)
    driven.warnings = WarningLog(driven.warnings.warnings + more)
    return driven


def test_a_plain_day_passes_and_says_what_it_rests_on():
    result = drive().judged()
    assert (result.verdict, result.findings) == ("pass", [])
    assert tolerances(result) == pytest.approx({"clock": 0.43, "lateral": 0.265}, abs=0.04)


@pytest.mark.parametrize("margin", [0.2, -0.15])
def test_the_clocks_tolerance_is_the_least_error_that_changes_the_verdict(margin):
    result = drive(with_margins(margin)).judged()
    error = np.copysign(tolerances(result)["clock"], margin)
    assert drive(with_margins(margin), clock=error * 0.9).judged().verdict == result.verdict
    assert drive(with_margins(margin), clock=error * 1.15).judged().verdict == "incomplete"


def test_strict_withholds_a_verdict_until_both_assumptions_are_closed():
    driven = drive(taped=True)
    assert driven.judged(strict=True).verdict == "incomplete"
    driven.warnings = replace(driven.warnings, clock_basis="One clock")
    result = driven.judged(strict=True)
    assert (result.verdict, result.assumptions, len(result.checks)) == ("pass", [], 2)


@pytest.mark.parametrize(("hours", "still_open"), [(0, ["lateral"]), (3, ["clock", "lateral"])])
def test_an_event_in_both_logs_gives_the_offset_and_closes_the_clock_near_it(hours, still_open):
    driven = drive(clock=5.25)
    logged, true = (utc_text(START - 3600 * hours + later)[11:22] for later in (5.25, 0))
    driven.warnings = synchronised(driven.warnings, f"{logged}={true}")
    result = driven.judged()
    assert [run.margin for run in result.runs] == pytest.approx([0.3] * 4, abs=0.03)
    assert list(tolerances(result)) == still_open


@pytest.mark.parametrize("receiver", [Receiver(), Receiver(yaw_sigma=None, tilt_sigma=None)])
def test_a_tape_closes_the_lateral_assumption_where_paint_and_wheelbase_cannot_matter(receiver):
    result = drive(with_margins(0.4), taped=True, receiver=receiver).judged()
    assert (result.verdict, list(tolerances(result))) == ("pass", ["clock"])
    thin = drive(with_margins(0.15), taped=True, receiver=receiver)
    assert list(tolerances(thin.judged())) == ["clock", "lateral"]
    assert list(tolerances(thin.judged(confirm=["lateral"]))) == ["clock"]


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        ({"outer_edge": True}, "which edge"),
        ({"typed": {"front_outer_width": 2.3}}, "front_outer_width"),
        ({"typed": {"y": 0.22}}, "gnss_antenna.y"),
        ({"base": (0.08, 0.0)}, "base station"),
    ],
)
def test_a_tape_finds_what_nothing_else_can(mistake, cause):
    result = drive(taped=True, **mistake).judged()
    assert (result.verdict, blocking(result)) == ("incomplete", ["tape"])
    assert cause in result.tests["6.5"].reasons[0]


def test_a_tape_from_a_moment_on_the_move_closes_nothing():
    result = drive(taped=True).judged(tape=[f"0.57/0.57@{utc_text(START + 30)}"])
    assert "lateral" in tolerances(result)
    assert "was not used" in result.findings[0].message


@pytest.mark.parametrize(
    ("day", "code"),
    [
        ({"typed": {"y": 0.14}, "runs": with_margins(0.4, -0.08)}, "ride_offset"),
        ({"typed": {"y": -0.3}}, "ride_offset"),
        ({"typed": {"front_outer_width": 2.05}}, "width"),
        ({"typed": {"x": -0.8}, "runs": with_margins(0.06), "rocking": 0.0}, "antenna_x"),
        ({"base": (0.0, 0.35)}, "antenna_height"),
        ({"roll_sign": -1}, "roll"),
        ({"roll_sign": -1, "road": Road(crossfall=0.025), "cab_lean": 0.0}, "roll"),
        ({"roll": 2.5}, "roll"),
        ({"clock": 5.0}, "clock_shift"),
        ({"clock": -7.0}, "clock_shift"),
    ],
)
def test_data_that_contradict_the_set_up_withhold_the_verdict(day, code):
    driven = drive(**day)
    result = driven.judged()
    assert (result.verdict, set(verdicts(result))) == ("incomplete", {"invalid"})
    assert code in blocking(result)
    confirmed = driven.judged(confirm=blocking(result))
    assert blocking(confirmed) == []
    assert code in [finding.code for finding in confirmed.findings if finding.confirmed]


def test_a_driver_who_keeps_to_one_side_is_no_reason_to_refuse_ample_margins():
    result = drive(bias=0.1).judged()
    assert (result.verdict, [f.code for f in result.findings]) == ("pass", ["ride_offset"])
    assert drive(with_margins(0.1), bias=0.1).judged().verdict == "incomplete"
    assert drive(with_margins(0.1), bias=0.1, taped=True).judged().verdict == "pass"


@pytest.mark.parametrize(
    ("day", "code", "error"),
    [
        ({"vehicle": COACH, "heading": 2.0, "cab_lean": 0.0}, "heading_offset", 0.03),
        (
            {"geoid": 41.0, "road": Road(crossfall=0.025), "receiver": NO_ROLL},
            "height_datum",
            0.045,
        ),
        ({"road": Road(curvature=1 / 260), "cab_lean": 1.8}, "uncertainty", 0.03),
    ],
)
def test_what_the_data_measure_is_corrected(day, code, error):
    result = drive(**day).judged()
    assert result.verdict == "pass"
    assert code in [finding.code for finding in result.findings]
    assert [run.margin for run in result.runs] == pytest.approx([0.3] * 4, abs=error)


@pytest.mark.parametrize(
    ("day", "source"),
    [
        ({"imu_on_chassis": True, "road": Road(curvature=1 / 260)}, "imu_on"),
        ({"spacing": 100.0, "wander": 0.025}, "every 10 m"),
        ({"roll": 1.2}, "level IMU"),
    ],
)
def test_what_they_cannot_is_budgeted_and_named(day, source):
    result = drive(**day).judged()
    assert all(abs(run.margin - 0.3) < 1.2 * run.uncertainty for run in result.runs)
    assert source in result.findings[-1].message


@pytest.mark.parametrize(
    ("changes", "why"),
    [({"start": 0.42}, "stable driving"), ({"depth": -0.24, "margin": 0.6}, "did not cross")],
)
def test_a_run_starts_in_the_centre_and_crosses_the_marking(changes, why):
    result = drive([replace(run, **changes) for run in FOUR]).judged()
    assert verdicts(result) == ["invalid"] * 4
    assert all(why in " ".join(run.reasons) for run in result.runs[1:])


def test_a_flinch_is_listed_and_fails_nobody():
    result = drive([*FOUR, Run(LEFT, 0.4, 0.5, flinch=True)]).judged()
    assert (result.verdict, verdicts(result)[-1], result.runs[-1].warning_time) == (
        "pass",
        "invalid",
        None,
    )


@pytest.mark.parametrize(("before", "verdict"), [(-1.0, "pass"), (1.0, "pass"), (9.0, "fail")])
def test_the_indicator_excuses_a_crossing_for_some_seconds(before, verdict):
    driven = drive([*FOUR, Run(LEFT, 0.4, None, hold=10)])
    tap = START + driven.spans[-1][0] - before
    driven.warnings = replace(driven.warnings, indicator=((tap, tap + 0.3),))
    assert driven.judged().verdict == verdict


@pytest.mark.parametrize(("after", "verdict", "alarms"), [(-3.0, "fail", 1), (0.8, "pass", 0)])
def test_a_warning_counts_from_when_the_tyre_is_on_its_way(after, verdict, alarms):
    driven = drive([*FOUR, Run(LEFT, 0.15, None, start=0.05)], weave=0.0)
    result = beep(driven, driven.spans[-1][0] + after).judged()
    assert (result.verdict, len(result.false_alarms)) == (verdict, alarms)


@pytest.mark.parametrize("period", [1.5, 2.5, 3.0, 4.0])
def test_a_blind_timer_never_passes(period):
    assert all(drive(timer=period, seed=seed).judged().verdict != "pass" for seed in range(4))


def test_one_false_alarm_and_slow_pulses_do_not_make_a_system_blind():
    driven = drive()
    for warning in driven.warnings.warnings:
        beep(
            driven, *(warning.time - START + later for later in (2.2, 4.4, 6.6)), side=warning.side
        )
    result = beep(driven, 1.0).judged()
    assert (result.verdict, len(result.false_alarms)) == ("pass", 1)


@pytest.mark.parametrize(
    ("run", "day"),
    [
        (Run(LEFT, 0.45, None, speed=70), {}),
        (Run(LEFT, 0.45, -0.2, speed=61), {}),
        (Run(LEFT, 0.45, None), {"floats": (4,)}),
        (Run(LEFT, 0.75, -0.03, depth=0.6), {"receiver": NO_ROLL, "rocking": 0.0, "cab_lean": 0}),
    ],
)
def test_adverse_evidence_blocks_a_pass_until_it_is_repeated_or_excluded(run, day):
    driven = drive([*FOUR, run], **day)
    result = driven.judged()
    assert (result.verdict, result.runs[4].adverse) == ("incomplete", True)
    assert driven.judged(exclude=["5=a hare"]).verdict == "pass"
    repeats = [replace(run, margin=0.3)] * (1 if result.runs[4].verdict == "inconclusive" else 3)
    assert drive([*FOUR, run, *repeats[1:]], **day).judged().verdict == "incomplete"
    assert drive([*FOUR, run, *repeats], **day).judged().verdict == "pass"


@pytest.mark.parametrize("run", [Run(LEFT, 0.4, None, speed=55), Run(LEFT, 1.2, None, depth=0.9)])
def test_a_slow_or_sharp_crossing_required_no_warning(run):
    assert drive([*FOUR, run]).judged().verdict == "pass"


def test_an_excluded_failure_is_still_told():
    driven = drive([*FOUR, Run(LEFT, 0.4, None)])
    crossing = driven.judged().runs[4].limit_crossing_time
    for name in ("5", crossing, crossing[11:19]):
        result = driven.judged(exclude=[f"{name}=round a cone"])
        assert (result.verdict, result.runs[4].excluded) == ("pass", "round a cone")
        assert "it was fail: no warning was given" in result.runs[4].reasons[0]
    missed = driven.judged(exclude=["9=round a cone"])
    assert (missed.verdict, missed.findings[0].code) == ("fail", "exclusion")


def cut(line, rows):
    columns = {
        name: getattr(line, name)[rows] for name in ("latitude", "longitude", "height", "width")
    }
    return replace(line, **columns)


def test_a_line_that_was_surveyed_dash_by_dash_is_one_marking():
    driven = drive([*FOUR, Run(LEFT, 0.4, None)], wander=0.0)
    road, random = driven.day.road, np.random.default_rng(1)
    dashes = [
        road.line(1.875, np.array([at, at + 2.0]), error=random.normal(0, 0.015, (2, 2)) @ [1, 1j])
        for at in np.arange(-60, 1400, 9.0)
    ]
    driven.survey = Survey((*dashes, driven.survey.lines[1]))
    assert verdicts(driven.judged()) == ["pass"] * 4 + ["fail"]


@pytest.mark.parametrize("early", [2.0, -2.5])
@pytest.mark.parametrize(("margin", "verdict"), [(None, "incomplete"), (0.3, "pass")])
def test_a_crossing_in_a_hole_of_the_map_is_listed_and_a_miss_there_blocks(early, margin, verdict):
    driven = drive([*FOUR, Run(LEFT, 0.3, margin)])
    left, right = driven.survey.lines
    end = round(((driven.spans[-1][0] - early) * 65 / 3.6 + 60) / 10)
    driven.survey = Survey((cut(left, slice(end)), right))
    result = driven.judged()
    assert (result.verdict, verdicts(result)[4:]) == (verdict, ["invalid"])


def test_a_miss_whose_start_is_lost_in_an_outage_blocks():
    driven = drive([*FOUR, Run(LEFT, 0.3, None, hold=8)])
    began = START + driven.spans[-1][0]
    driven.log = select(driven.log, (driven.log.time < began - 5) | (driven.log.time > began + 1.5))
    assert driven.judged().verdict == "incomplete"


def test_the_rate_is_not_bent_by_a_driver_who_turns_back_at_the_warning():
    for seed in range(5):
        driven = drive([Run(LEFT, 0.78, 0.05, depth=0.5)], seed=seed)
        (run,) = driven.judged().runs
        assert run.rate_of_departure == pytest.approx(driven.rates[0], abs=0.035)


def test_a_rocking_cab_does_not_make_two_rates_of_one():
    runs = [Run(side, 0.4) for side in (LEFT, RIGHT) for _ in range(3)]
    days = (drive(runs, receiver=NO_ROLL, rocking=0.4, weave=0.01, seed=seed) for seed in range(6))
    assert {driven.judged().verdict for driven in days} == {"incomplete"}


@pytest.mark.parametrize("jitter", [False, True])
def test_stamps_that_disagree_with_their_arrival_withhold_a_close_verdict(jitter):
    driven = drive(with_margins(0.1))
    log = driven.log
    uneven = log.time + np.random.default_rng(0).uniform(0, 0.012, len(log.time))
    changes = (
        {"time": uneven, "received_time": uneven} if jitter else {"received_time": log.time - 1}
    )
    driven.log = replace(log, **changes)
    assert blocking(driven.judged()) == ["stamps"]
    driven.log = replace(log, received_time=log.time + 0.05)
    assert driven.judged().verdict == "pass"


def test_in_seeded_days_no_late_system_passes_unexcused():
    days = [validator_days.outcome(seed) for seed in range(36)]
    assert all(day.excused for day in days if day.late and day.result.verdict == "pass")
    assert all(day.right for day in days if not day.mistakes)
