"""A command's or a launch file's result: in its folder, at the terminal and as a status."""

from pathlib import Path
from typing import TYPE_CHECKING

from ldws_bringup.terminal import ExitStatus, say, stdout
from track_report.folders import RESULT_FILES

if TYPE_CHECKING:
    from track_report.plan import Plan
    from track_report.review.episode import Episodes
    from track_validator.result import Result

GRAPH_FILES = (*RESULT_FILES, "bag", "setup", "logs")
STATUS = {
    "pass": ExitStatus.PASSED,
    "fail": ExitStatus.FAILED,
    "incomplete": ExitStatus.INCOMPLETE,
}


def write_result(
    result: "Result", out: Path, episodes: "Episodes | None" = None, plan: "Plan | None" = None
) -> ExitStatus:
    """Write every form of the result, and show its table."""
    from track_report.files import write_all

    write_all(result, out, episodes, plan)
    return show_result(result, out)


def show_result(result: "Result", out: Path) -> ExitStatus:
    from track_report.terminal import summary

    stdout.print(summary(result))
    say(f"Report: {out / 'report.html'}")
    return STATUS[result.verdict]


def status_of_departures(result: "Result") -> ExitStatus:
    """For a drive that was not meant to cover the lamp tests. One that failed still counts."""
    if result.verdict != "incomplete" or result.tests["6.5"].verdict != "pass":
        return STATUS[result.verdict]
    say("The departures passed, and only they were asked for. The result itself is incomplete.")
    return ExitStatus.PASSED
