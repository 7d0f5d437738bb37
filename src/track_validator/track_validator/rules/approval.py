"""What the runs in a result of any release show, for a dossier or a sweep."""

from collections.abc import Sequence

from ldws_common import r130
from track_validator import criteria
from track_validator.limits import Limits
from track_validator.reasons import Reason
from track_validator.result import Outcome, Result, Run, RunOutcome


def is_breach(run: Run) -> bool:
    """No valid run, but a drift that required a warning and clearly got none in time (5.2.1)."""
    late = run.margin is None or run.margin < -(run.uncertainty or 0.0)
    in_doubt = "set_up_in_doubt" in run.reason_codes
    return run.adverse and run.verdict == "invalid" and late and not in_doubt


def breaches_at_other_speeds(result: Result) -> list[Run]:
    """Those that show the system not to be active where 5.2.3 asks for it."""
    slowest, fastest = Limits.of(result.protocol).speeds
    return [
        run
        for run in filter(is_breach, result.runs)
        if run.speed_kmh and not slowest <= run.speed_kmh * r130.KMH <= fastest
    ]


def is_straight(run: Run) -> bool:
    return run.radius is None or abs(run.radius) >= criteria.NEARLY_STRAIGHT


def is_tight_curve(run: Run) -> bool:
    return run.radius is not None and abs(run.radius) <= criteria.TIGHT_CURVE


def shown_by(runs: Sequence[Run]) -> RunOutcome:
    """Whether these runs show that the system warns on their kind of road (5.2.1)."""
    verdicts = {"fail" if is_breach(run) else run.verdict for run in runs}
    return "fail" if "fail" in verdicts else "pass" if "pass" in verdicts else "inconclusive"


def all_pass(runs: Sequence[Run]) -> Outcome:
    """A sweep's verdict: each of its runs has to pass (6.2.3.2)."""
    verdicts = {run.verdict for run in runs}
    return "fail" if "fail" in verdicts else "pass" if verdicts == {"pass"} else "incomplete"


def spoils_single_run(result: Result, runs: Sequence[Run]) -> tuple[RunOutcome, Reason] | None:
    """For a drive of one departure, of which these runs were found."""
    if len(runs) != 1:
        return "invalid", Reason("not_one_run", count=len(runs))
    is_spoilt = result.false_alarms and runs[0].verdict == "pass"
    return ("inconclusive", Reason("false_alarm")) if is_spoilt else None


def shows_warning_means(result: Result) -> bool:
    """Our HMI's record has every means. Any other may lack one, so it takes two to show 5.4.1."""
    needed = 2 if result.is_of_any_system else 1
    warned = [run for run in result.runs if run.warning_time]
    return bool(warned) and all(len(run.means) >= needed for run in warned)
