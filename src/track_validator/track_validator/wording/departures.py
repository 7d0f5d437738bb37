"""What is said of the runs, and of test 6.5."""

from track_validator.reasons import Reason
from track_validator.wording.templates import LARGEST_SOURCE, Sentences


def _excluded(shortfall: Reason | None, **_: object) -> str:
    """Excluded by the tester, with the reason and what the run was."""
    short = ": {shortfall:lower}" if shortfall else ""
    return "Excluded by the tester: {why} (it was {was}" + short + ")"


def _mostly_from(source: str) -> str:
    """The largest source of the uncertainty, and its remedy."""
    return f"The uncertainty is mostly from {LARGEST_SOURCE[source]}"


def _runs_wanting(done: int, runs: int, **_: object) -> str:
    first = "" if runs == 1 else " at one rate"
    rate = (first, " at a second rate", " at a further rate")[min(done, 2)]
    return ("No passing run" if runs == 1 else "No {runs} passing runs") + " to the {side}" + rate


_MISS = "Run {number}, to the {side} at {kmh:.0f} km/h and {rate:.2f} m/s, "


def _miss_stands(repeats: int, **_: object) -> str:
    times = " {repeats} times" if repeats > 1 else ""
    return (
        _MISS + "stands against a pass (5.2.1, 5.2.3). {shortfall}. "
        f"Repeat it{times} with a warning in time, or exclude it"
    )


RUN_REASONS: Sentences = {
    "no_warning": "No warning was given",
    "late": "The warning came {metres:.2f} m past the limit line",
    "early": "The warning came {metres:.2f} m before the earliest line",
    "wrong_side": "A warning was given for the other side",
    "too_close": "Too close to call: {margin:+.3f} m ± {uncertainty:.3f} m",
    "earliest_line": "The earliest line is at {margin:+.3f} m",
    "mostly_from": _mostly_from,
    "too_fast": "Too fast: {kmh:.1f} km/h, above {limit:g}",
    "too_slow": "Too slow: {kmh:.1f} km/h, below {limit:g}",
    "rate_too_high": "Rate of departure too high: {rate:.2f} m/s, above {limit:g}",
    "rate_too_low": "Rate of departure too low: {rate:.2f} m/s, below {limit:g}",
    "not_from_centre": (
        "The drift did not start from {hold:g} s of stable driving within {band:g} m of the "
        "lane's centre"
    ),
    "not_across": "The tyre did not cross the marking",
    "turned_back": "The driver turned back before the limit line, with no warning yet",
    "indicator": "The indicator was on during the drift, or just before it",
    "braking": "The driver was braking, which shows intent",
    "same_departure": "It continues the departure before it",
    "already_on": "The warning was already on before the drift began",
    "switched_off": "The driver had switched the LDWS off",
    "failure_simulated": "A failure was being simulated for test 6.6",
    "marking_not_mapped": "The map lacks the marking here",
    "lane_not_mapped": "The map has no lane here",
    "lane_too_narrow": "The lane is {width:.2f} m wide, and has to be {limit:g} m or more",
    "curve_too_tight": "The curve's radius is {radius:.0f} m, under {limit:g} m",
    "start_not_seen": "The start of the drift is not in the data, or not on the map",
    "not_fixed": "Ground truth was not RTK-fixed",
    "gnss_gap": "A gap of {seconds:.1f} s in the GNSS data",
    "gnss_jump": "The GNSS position jumped",
    "no_arrival_times": "The fixes have no time of arrival, so the clocks cannot be reconciled",
    "not_synchronised": (
        "The host's clock is declared synchronised, but is {seconds:+.2f} s from the fixes"
    ),
    "clock_stepped": "The clocks moved {seconds:.2f} s against each other during the run",
    "hosts_differ": "The HMI's clock is not that of the test equipment: synchronise the two hosts",
    "outside_log": "The warning log does not cover this run",
    "log_gap": "A gap in the warning log",
    "hmi_gap": "A gap in the record of the HMI's output",
    "vehicle_gap": "A gap in the record of the vehicle's signals",
    "witness_gap": "The witness did not see the warning throughout ({role})",
    "excluded": _excluded,
    "set_up_in_doubt": "The set-up is in doubt ({finding})",
    "threshold_changed": (
        "The warning threshold was changed from {old:g} m to {new:g} m during the test (6.3.3)"
    ),
    "threshold_not_latest": "The warning threshold is not at its latest setting (6.3.3)",
    "record_overflowed": "The cab's signals changed or broke off more often than can be recorded",
    "not_one_run": "The validator found {count} runs where one was driven",
    "false_alarm": "There was also a warning outside the run",
}

TEST_REASONS: Sentences = {
    "run_failed": "Run {number}, to the {side}: {why}",
    "miss_stands": _miss_stands,
    "miss_repeated": _MISS + "was a miss ({shortfall:lower}), and was repeated in time",
    "miss_excluded": _MISS + "was a miss ({shortfall:lower}), and was excluded",
    "spread": (
        "The warnings of runs {first} and {second} are {apart:.2f} ± {unsure:.2f} m apart, and "
        "have to repeat within {band:g} m"
    ),
    "runs_wanting": _runs_wanting,
    "runs_uncounted": "{count} of {total} runs {verdict}",
    "only_chance": (
        "The system warned {count} times in {seconds:.0f} s of steady driving, so its warnings "
        "at the line may be chance"
    ),
    "no_position": "No GNSS position has come",
    "off_the_map": "{problem}",
    "never_fixed": "Ground truth has never been RTK-fixed",
    "data_lost": "Part of the recording is lost, and with it maybe a failure",
    "failed_live": "The live validator failed {test}: {said}",
}

# What to heed, by the reason that kept the last runs from counting.
_REMEDIES = {
    "too_fast": "Keep the speed down until the tyre is across the marking",
    "too_slow": "Be up to speed before the drift, and hold it across the marking",
    "rate_too_high": "Steer more gently",
    "rate_too_low": "Steer a little more",
    "not_from_centre": "First hold the lane's centre, and then drift without a stop",
    "not_across": "Go on after the warning, until the tyre is across the marking",
    "turned_back": "Go on until the warning comes, or the tyre is past the limit line",
    "indicator": "Leave the indicator off",
    "braking": "Stay off the brake",
    "already_on": "Wait for the last warning to end",
    "switched_off": "Switch the LDWS on",
    "failure_simulated": "Remove the simulated failure, and mark that",
    "marking_not_mapped": "Keep to where both markings are surveyed",
    "lane_not_mapped": "Keep to where both markings are surveyed",
    "start_not_seen": "Start farther inside the surveyed stretch",
    "lane_too_narrow": "Find a lane that is wide enough",
    "curve_too_tight": "Find a straighter stretch",
    "not_fixed": "Wait for an RTK fix",
    "gnss_gap": "Mend the gaps in the GNSS data",
    "gnss_jump": "Find open sky",
    "no_arrival_times": "Hold the computer to GNSS time, and set clock.synchronised",
    "not_synchronised": "Mend the computer's synchronisation",
    "clock_stepped": "Let the computer's clock settle",
    "hosts_differ": "Synchronise the two hosts",
    "outside_log": "Give every part of the warning log, or start the logger",
    "log_gap": "Mend the gaps in the warning log",
    "hmi_gap": "Check the HMI's link with 'ldws doctor'",
    "vehicle_gap": "Check the vehicle's bus with 'ldws doctor'",
    "witness_gap": "Check the witness's sensors with 'ldws doctor'",
    "mostly_from": "Narrow the uncertainty, as the runs say",
}


def _drift(hindrance: Reason | None, **_: object) -> str:
    """Drift over the line, with the side, speed and rate, and what spoilt the last runs."""
    remedy = _REMEDIES.get(hindrance.code) if hindrance else None
    drift = "At {kmh:.0f} km/h, drift {side} over the line at about {rate:g} m/s"
    return f"{drift}. {remedy}" if remedy else drift


def _find_the_map(**_: object) -> str:
    """Drive in the surveyed lane, or check the map."""
    return "{remedy}"


NEXT_STEPS: Sentences = {
    "drift": _drift,
    "mend_finding": "Mend the set-up, or confirm the finding '{finding}' if it is no fault",
    "drive_steadily": "Drive for longer in the lane's centre, and make more runs",
    "narrow_uncertainty": "Narrow the uncertainty, and start a new test",
    "start_anew": "Start a new test at the latest threshold",
    "connect_receiver": "Connect the GNSS receiver",
    "find_the_map": _find_the_map,
    "wait_for_rtk": "Wait for an RTK fix",
}

# For the coach, so they are short.
OBSTACLES: Sentences = {
    "end_the_failure": "A failure is marked: remove it first",
    "synchronise_hosts": "Synchronise the two computers",
    "await_the_cab": "Wait: no word from the LDWS or the vehicle",
    "switch_back_on": "Switch the LDWS on again",
}
