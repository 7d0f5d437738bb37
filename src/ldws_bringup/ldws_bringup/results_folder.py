"""The folder of a command's or a launch file's results."""

import itertools
import time
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ldws_bringup.terminal import ExitStatus, say, stdout
from ldws_common.errors import InputError

if TYPE_CHECKING:
    from track_report.plan import Plan
    from track_report.review.episode import Episodes
    from track_validator.result import Result

RESULT_FILES = ("result.json", "report.html", "runs.csv", "junit.xml")
GRAPH_FILES = (*RESULT_FILES, "bag", "setup", "logs")
STATUS = {
    "pass": ExitStatus.PASSED,
    "fail": ExitStatus.FAILED,
    "incomplete": ExitStatus.INCOMPLETE,
}


def claim_folder(out: Path | None, command: str, files: Iterable[str] = RESULT_FILES) -> Path:
    """A folder in which writing `files` overwrites nothing."""
    try:
        if out is None:
            return _new_folder(Path("results", f"{command}-{time.strftime('%Y%m%d-%H%M%S')}"))
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        problem = f"Cannot make the folder ({error.strerror})"
        raise InputError(problem, "Choose another with --out", path=out or "results") from None
    for name in files:
        if (out / name).exists():
            raise InputError(f"It already holds {name}", "Choose another with --out", path=out)
    return out


def _new_folder(stem: Path) -> Path:
    for attempt in itertools.count(1):
        folder = stem if attempt == 1 else stem.with_name(f"{stem.name}-{attempt}")
        try:
            folder.mkdir(parents=True)
        except FileExistsError:
            continue
        break
    return folder


def write_result(
    result: "Result", out: Path, episodes: "Episodes | None" = None, plan: "Plan | None" = None
) -> ExitStatus:
    """Write every form of the result, and show its table."""
    from ldws_analysis.version import software_version
    from track_report.files import write_all

    result = result.model_copy(update={"software": result.software or software_version()})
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
