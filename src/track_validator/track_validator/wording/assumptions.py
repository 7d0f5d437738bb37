"""What is said of an assumption."""

from typing import NamedTuple

from track_validator.result import Assumption
from track_validator.rules.assumptions import Assumed
from track_validator.wording.templates import Sentences


class _Words(NamedTuple):
    condition: str  # to follow "if"
    overturned_by: str  # to come before "would change this"
    remedy: str


_CLOCK = ("the logger's clock was within {:g} s", "an error of over {:g} s in the logger's clock")
_PLACE = ("the tyres were placed within {:g} m", "an error of over {:g} m in the tyres' place")
WORDS = {
    "assumes_clock": _Words(
        *_CLOCK, "To close it, log both on one clock, or give --clock-sigma or --sync-event."
    ),
    "assumes_no_drift": _Words(
        *_CLOCK,
        "It may have drifted since the event in both logs. To close it, give an event that is "
        "nearer to the runs.",
    ),
    "assumes_latency": _Words(
        "the receiver's assumed latency was within {:g} s",
        "an error of over {:g} s in the receiver's assumed latency",
        "To close it, hold the computer to GNSS time, or give clock.receiver_latency and its "
        "tolerance.",
    ),
    "assumes_place": _Words(
        *_PLACE,
        "That rests on the antenna's place, the vehicle's size, the surveyed edge and the base "
        "station. To narrow it, stand in the lane and give a tape from each front tyre to its "
        "marking.",
    ),
    "assumes_beyond_tape": _Words(
        *_PLACE,
        "A tape cannot test the markings' widths, the wheelbase or gnss_antenna.x, nor the base "
        "station after a break in RTK. Check those, and give --confirm lateral.",
    ),
    "assumes_no_delay": _Words(
        "the driver got each warning within {:g} s of its logged request",
        "a delay of over {:g} s from the logged request to the driver",
        "To close it, measure that delay and give --delay.",
    ),
    "assumes_coverage": _Words(
        "the logger was running when a warning is missing from its list",
        "a logger that was not running when a warning is missing from its list",
        "If it was running, give --confirm coverage.",
    ),
    "assumes_no_indicator": _Words(
        "the driver had not signalled in a run without a warning",
        "the use of the indicator, which was not logged, in a run without a warning",
        "If it was used, exclude the run; if not, give --confirm indicator.",
    ),
    "assumes_failure_time": _Words(
        "the failure's stated start and end were within {:g} s",
        "an error of over {:g} s in the failure's stated start or end",
        "If they are right, give --confirm failure_time.",
    ),
}


def worded(assumed: Assumed) -> Assumption:
    words = WORDS[assumed.basis.code]
    condition = words.condition.format(assumed.joint_tolerance)
    return Assumption(
        code=assumed.code,
        tolerance=assumed.tolerance,
        joint_tolerance=assumed.joint_tolerance,
        test=assumed.test,
        condition=condition,
        overturned_by=words.overturned_by.format(assumed.joint_tolerance),
        remedy=words.remedy,
        message=f"Holds if {condition}. {words.remedy}",
    )


def _close(assumed: Assumed) -> str:
    """What would close the first open assumption, in a strict test."""
    return WORDS[assumed.basis.code].remedy


REASONS: Sentences = {
    "only_if": lambda verdict, assumed: f"It would {verdict} only if {worded(assumed).condition}"
}
NEXT_STEPS: Sentences = {"close_assumption": _close}
