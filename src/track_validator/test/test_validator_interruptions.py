"""A test in several sessions, on a clock that steps, with entries that are taken back."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from ldws_common.signals import (
    Cue,
    GnssFix,
    HmiOutput,
    Lamp,
    MarkKind,
    ProcedureMark,
    Side,
    VehicleState,
)
from ldws_common.times import utc_text
from track_formats.evidence import CheckPoint
from track_validator.sessions import SessionStart
from track_validator.settings import ValidatorSettings
from track_validator.validator import Validator
from validator_truth import START, Drive, as_fixes, in_turn

DRIFTS = in_turn((Side.LEFT, 0.4), (Side.LEFT, 0.7), (Side.RIGHT, 0.4), (Side.RIGHT, 0.7), pause=6)
DRIVE = Drive(DRIFTS)
IN_TIME, MIXED = (0.3,) * 4, (0.3, -0.2, None, 0.3)  # m of margin at each warning
STANDING = 8.0  # s, before the drive and after it
CENTRED = f"{DRIVE.margin(Side.LEFT, 0) - 0.45:.3f}/{DRIVE.margin(Side.RIGHT, 0) - 0.45:.3f}"
WRONG = "0.300/0.850"
BOLT = CheckPoint("bolt", 48.0, 11.0, 500.0)


@cache
def day(margins=IN_TIME):
    """Pairs of the true time of arrival and a signal. The vehicle stands at both ends."""
    fixes = list(as_fixes(DRIVE.log()))
    waits = np.arange(0.05, STANDING, 0.05).tolist()
    for fix, sign in ((fixes[0], -1), (fixes[-1], 1)):
        times = (fix.time + sign * wait for wait in waits)
        fixes += [replace(fix, time=t, received_time=t + 0.04, speed=0.0) for t in times]
    stream = [(fix.received_time, fix) for fix in fixes]
    pairs = zip(DRIFTS, margins, strict=True)
    onsets = [(DRIVE.time_of(d, margin), d.side) for d, margin in pairs if margin is not None]
    for time in np.arange(-STANDING, DRIVE.duration + STANDING, 0.05).tolist():
        cue = next((Cue[side.name] for at, side in onsets if 0 <= time - at < 1), Cue.OFF)
        speed = DRIVE.speed * (0 <= time <= DRIVE.duration)
        stream.append((START + time + 0.002, HmiOutput(START + time, buzzer=cue)))
        stream.append((START + time + 0.012, VehicleState(START + time + 0.01, speed=speed)))
    return sorted(stream, key=lambda pair: pair[0])


def mark(at, kind, note=""):
    return START + at, ProcedureMark(START + at, kind, note)


def session(at=-99.0, **settings):
    return START + at, SessionStart(ValidatorSettings(**settings))


def fed(*more, margins=IN_TIME, ahead=lambda time: 0.0, survey=None, arrivals=True, **afterwards):
    """`ahead` gives the host's clock less the true time."""
    validator = Validator(DRIVE.vehicle, survey or DRIVE.survey(), ValidatorSettings(**afterwards))
    for time, signal in sorted([*more, *day(margins)], key=lambda pair: pair[0]):
        stamped = signal
        if isinstance(signal, GnssFix):
            stamped = replace(signal, received_time=time + ahead(time))
        elif not isinstance(signal, SessionStart):
            stamped = replace(signal, time=signal.time + ahead(signal.time))
        validator.add(stamped, time + ahead(time) if arrivals else None)
    return validator


def between(number, share=0.5):
    """Seconds into the drive: from when the vehicle steers back to a second before the next run.

    A run is measured from up to 0.7 s before its drift.
    """
    first, last = DRIFTS[number - 1].turn + 2.0, DRIFTS[number].start - 1.7
    return first + share * (last - first)


def stepping(*steps):
    return lambda time: sum(by for at, by in steps if time >= START + at)


def verdicts(result):
    return [run.verdict for run in result.runs]


@cache
def undisturbed(margins):
    return fed(session(), margins=margins).result()


SIZES = st.builds(lambda sign, power: sign * 10**power, st.sampled_from([-1, 1]), st.floats(-1, 8))
BREAKS = st.tuples(st.floats(0, 1), st.just(0.0) | SIZES, st.booleans())
NO_BREAK = (0.5, 0.0, False)


@given(st.tuples(BREAKS, BREAKS, BREAKS), st.sampled_from([IN_TIME, MIXED]), st.booleans())
@example(((0.5, -30.0, False), NO_BREAK, NO_BREAK), IN_TIME, True)  # it gave "No warning"
@example((NO_BREAK, (0.2, -5.0, False), (0.2, -15.0, False)), MIXED, True)  # they erased failures
@example(  # a warning on a fix, with its stamp rounded otherwise
    (NO_BREAK, (0.0, -(10**7.75), False), (0.0, -96466161.99111992, False)), IN_TIME, False
)
@example(
    ((0.5, -START + 1e3, True), (0.1, START - 1e3, False), (0.5, -START + 1e3, True)), MIXED, True
)
def test_cutting_a_session_or_stepping_the_clock_between_runs_changes_no_run(
    breaks, margins, arrivals
):
    placed = [(between(n, share), *rest) for n, (share, *rest) in enumerate(breaks, 1)]
    cuts = [session(at) for at, _, is_cut in placed if is_cut]
    ahead = stepping(*((at, by) for at, by, _ in placed))
    result = fed(session(), *cuts, margins=margins, ahead=ahead, arrivals=arrivals).result()
    whole = undisturbed(margins)
    assert verdicts(whole) == (
        ["pass"] * 4 if margins == IN_TIME else ["pass", "fail", "fail", "pass"]
    )
    assert result.runs == whole.runs
    assert (result.tests["6.5"], result.false_alarms) == (whole.tests["6.5"], [])
    assert len(result.sessions) == len(cuts) + 1


@pytest.mark.parametrize("step", [-1.0, 0.6])
@pytest.mark.parametrize("margins", [IN_TIME, (0.3, 0.3, 0.3, -0.2)])
def test_a_step_within_a_second_of_a_run_spoils_that_run_alone(step, margins):
    result = fed(session(), margins=margins, ahead=stepping((DRIFTS[3].start - 1.3, step))).result()
    assert verdicts(result) == ["pass", "pass", "pass", "invalid"]


def test_a_step_is_noted_and_a_clock_that_is_right_after_it_counts_as_synchronised():
    ahead = stepping((-99, 30.0), (between(2), -30.0))
    result = fed(session(clock={"synchronised": True}), ahead=ahead).result()
    assert verdicts(result) == ["invalid", "invalid", "pass", "pass"]
    assert result.runs[3].margin == undisturbed(IN_TIME).runs[3].margin
    assert f"30.0 s back at {utc_text(START + between(2))[11:18]}" in " ".join(result.notes)


def test_a_step_of_the_other_hosts_clock_erases_no_failure_and_earns_no_pass():
    validator = Validator(DRIVE.vehicle, DRIVE.survey())
    for time, signal in day(MIXED):
        stepped = time > START + between(2) and not isinstance(signal, GnssFix)
        validator.add(replace(signal, time=signal.time - 12 * stepped), time)
    assert verdicts(validator.result()) == ["pass", "fail", "invalid", "invalid"]


def test_each_session_has_its_own_clock_settings():
    ahead = stepping((-99, 5.0), (between(2), -5.0))
    result = fed(session(), session(between(2), clock={"synchronised": True}), ahead=ahead).result()
    assert verdicts(result) == ["pass"] * 4
    assert [run.budget["timing"] < 0.002 for run in result.runs] == [False, False, True, True]
    assert "clock" in [each.code for each in result.assumptions]
    assert [each.runs for each in result.sessions] == [[1, 2], [3, 4]]


def test_a_sessions_tape_is_of_its_own_first_stop():
    result = fed(session(), session(between(2), tape=[CENTRED])).result()
    (entry,) = result.entries
    assert (entry.session, result.tests["6.5"].verdict) == (2, "pass")
    assert f"Standing at {utc_text(START + DRIVE.duration)[11:18]}" in entry.outcome


def with_check_points(*metres, confirm=()):
    starts = zip((-99.0, between(2)), metres, (confirm, ()), strict=True)
    sessions = [
        session(at, check_point={"latitude": 48 + north / 111_200, "longitude": 11}, confirm=codes)
        for at, north, codes in starts
    ]
    return fed(*sessions, survey=replace(DRIVE.survey(), check_point=BOLT)).result()


def test_a_check_point_and_its_confirmation_speak_for_their_session():
    result = with_check_points(0.002, 0.03)
    assert result.tests["6.5"].verdict == "pass"
    assert result.runs[0].budget["survey"] < 0.01 < result.runs[2].budget["survey"]
    result = with_check_points(0.1, 0.3, confirm=["base_moved"])
    assert [(each.confirmed, each.blocks) for each in result.findings] == [
        (True, False),
        (False, True),
    ]


def test_a_confirmed_assumption_is_open_again_after_runs_in_another_session():
    def assumed(*more):
        return [each.code for each in fed(session(confirm=["lateral"]), *more).result().assumptions]

    assert "lateral" not in assumed(session(DRIVE.duration + 1))
    assert "lateral" in assumed(session(between(2)))
    assert "lateral" not in assumed(session(between(2), confirm=["lateral"]))


@pytest.mark.parametrize("as_shown", [True, False])
def test_a_confirmation_covers_no_later_tape(as_shown):
    validator = fed(mark(-3, MarkKind.TAPE, WRONG))
    (shown,) = validator.review(0).log.findings
    end = START + DRIVE.duration + 2
    validator.add(
        ProcedureMark(end, MarkKind.FINDING_CONFIRMED, shown.as_shown if as_shown else "tape")
    )
    assert validator.result().tests["6.5"].verdict == "pass"
    validator.add(ProcedureMark(end + 1, MarkKind.TAPE, WRONG))
    result = validator.result()
    assert [(each.confirmed, each.blocks) for each in result.findings] == [
        (True, False),
        (False, True),
    ]
    assert result.tests["6.5"].verdict == "incomplete"


@pytest.mark.parametrize(
    ("seen", "covered"), [(0.3, True), (0.5, True), (0.1, False), (-0.3, False)]
)
def test_a_confirmation_covers_no_finding_that_has_grown(seen, covered):
    survey = replace(DRIVE.survey(), check_point=BOLT)
    begun = session(check_point={"latitude": 48 + 0.3 / 111_200, "longitude": 11})
    (shown,) = fed(begun, survey=survey).review(0).log.findings
    note = f"{shown.as_shown.rpartition('=')[0]}={seen}"
    result = fed(begun, mark(1, MarkKind.FINDING_CONFIRMED, note), survey=survey).result()
    assert (result.findings[0].confirmed, result.tests["6.5"].verdict == "pass") == (covered,) * 2


SLIPS = [
    [mark(1, MarkKind.FAILURE_SIMULATED), mark(between(2), MarkKind.FAILURE_REMOVED)],
    [mark(-3, MarkKind.TAPE, WRONG)],
    [mark(between(3), MarkKind.RUN_EXCLUDED, "2=a cone")],
    [mark(DRIFTS[0].start, MarkKind.INDICATOR_USED)],
]


@pytest.mark.parametrize("slip", SLIPS, ids=lambda slip: slip[0][1].kind.word)
def test_a_withdrawn_entry_is_listed_and_changes_nothing(slip):
    whole, entry = undisturbed(IN_TIME), slip[0][1]
    assert fed(*slip).result().runs != whole.runs
    on_the_console = mark(DRIVE.duration, MarkKind.WITHDRAWN, f"{entry.key}=a slip")
    for result in (fed(*slip, on_the_console).result(), fed(*slip, withdraw=["1=a slip"]).result()):
        assert (result.runs, result.tests) == (whole.runs, whole.tests)
        first, *_, withdrawal = result.entries
        assert (first.withdrawn, first.note, "a slip" in first.outcome) == (True, entry.note, True)
        changed = {each.test: (each.without, each.verdict) for each in withdrawal.changes}
        assert changed["6.5"] == ("incomplete", "pass")


def test_a_withdrawal_can_be_withdrawn_and_one_of_nothing_is_noted():
    result = fed(*SLIPS[1], withdraw=["1=a slip", "2=it was right", "9=what"]).result()
    assert [each.withdrawn for each in result.entries] == [False, True, False, False]
    assert result.tests["6.5"].verdict == "incomplete"
    assert "There is no entry 9" in " ".join(result.notes)


def test_a_withdrawal_that_changed_nothing_says_so():
    result = fed(mark(-3, MarkKind.TAPE, CENTRED), withdraw=["1=the wrong tyre"]).result()
    assert [each.changes for each in result.entries] == [[], []]


def test_a_tape_given_afterwards_replaces_one_of_the_same_stop():
    result = fed(*SLIPS[1], tape=[CENTRED]).result()
    assert result.tests["6.5"].verdict == "pass"
    assert "was not used" in result.entries[0].outcome


def test_a_mark_that_comes_again_counts_once_even_after_a_step_and_a_restart():
    time, entry = mark(between(1), MarkKind.RUN_EXCLUDED, "1=a cone")
    again = [(START + between(n, 0.9), entry) for n in (1, 2, 3)]
    ahead = stepping((between(2), -30.0))
    validator = fed(session(), (time, entry), session(between(3)), *again, ahead=ahead)
    (listed,) = validator.review(0).log.entries
    assert (listed.key, listed.outcome) == (entry.key, "Run 1 does not count.")


def test_the_log_names_what_would_keep_a_run_from_counting():
    end = START + DRIVE.duration + STANDING
    assert fed().review(end).log.obstacle == ""
    assert "no word" in fed().review(end + 5).log.obstacle
    log = fed(mark(between(3), MarkKind.FAILURE_SIMULATED)).review(end).log
    assert (log.failure_marked, "failure is marked" in log.obstacle) == (True, True)
    validator = fed()
    for time in (end + np.arange(0, 2, 0.05)).tolist():
        validator.add(VehicleState(time, off_switch=time < end + 0.3))
        validator.add(HmiOutput(time, Lamp.CONSTANT))
    assert validator.review(end + 2).log.obstacle == "Switch the LDWS on again"
