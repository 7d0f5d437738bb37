"""The gate: each way in which a result can be worse than its baseline. It changes no verdict."""

import math
from collections.abc import Iterator, Sequence

from track_report import wording
from track_report.gate.checks import Check, Gate
from track_report.gate.groups import Group, Matching, match, rate_of, valid_runs
from track_report.gate.margins import Fall, Yardstick, slowing
from track_report.sweep import by_layout, false_alarms
from track_validator.result import Outcome, ParagraphOutcome, Result, Run
from track_validator.rules.approval import is_breach

_RANK = {"fail": 0, "incomplete": 1, "not_run": 1, "pass": 2}
_COARSEST = 0.15  # m, half of R130's allowance: a fall less well known than this could hide in it


def gate(result: Result, baseline: Result, tolerance: float) -> Gate:
    """`tolerance` is how far a margin may fall beyond its uncertainty, in metres."""
    checks = list(_checks(result, baseline, tolerance))
    found = {check.verdict for check in checks}
    verdict: Outcome = "incomplete" if "incomplete" in found else "pass"
    return Gate(verdict="fail" if "fail" in found else verdict, tolerance=tolerance, checks=checks)


def _checks(result: Result, baseline: Result, tolerance: float) -> Iterator[Check]:
    yield _verdict("Verdict", baseline.verdict, result.verdict)
    if obstacle := _obstacle(result, baseline):
        yield Check(name="Like for like", verdict="incomplete", reason=obstacle)
        return
    yield from _verdicts(result, baseline)
    matching = match(result, baseline)
    yield from _coverage(matching, baseline)
    yield _missed_warnings(result, baseline, matching)
    yield _false_alarms(result, baseline)
    yield _means(result, baseline, tolerance)
    yardstick = Yardstick(baseline, result, matching.alike)
    for group in matching.groups:
        check = _margin(group, yardstick, tolerance)
        if check and (check.verdict != "pass" or not group.is_single_case):
            yield check


def _obstacle(result: Result, baseline: Result) -> str:
    if (result.kind == "sweep") != (baseline.kind == "sweep"):
        return "One is a sweep and the other is not, so only their verdicts were compared."
    if result.protocol != baseline.protocol:
        return (
            f"Their protocols differ ({baseline.protocol.label}, and now {result.protocol.label}), "
            "so only their verdicts were compared. Judge both under one."
        )
    return ""


def _verdict(name: str, before: str, after: str) -> Check:
    was_dropped = after == "not_run" != before
    words = wording.verdict_word(before), wording.verdict_word(after)
    return Check(
        name=name,
        verdict="fail" if was_dropped or _RANK[after] < _RANK[before] else "pass",
        reason=f"{words[1]}, as before."
        if before == after
        else "Was {}, and is {}.".format(*words),
    )


def _verdicts(result: Result, baseline: Result) -> Iterator[Check]:
    for number in sorted({*baseline.tests, *result.tests}):
        before, after = (
            each.tests[number].verdict if number in each.tests else "not_run"
            for each in (baseline, result)
        )
        if {before, after} != {"not_run"}:
            yield _verdict(wording.name_of(baseline, number), before, after)
    if baseline.kind == "sweep":  # its verdict would hide a second layout that fails
        then = by_layout(baseline.runs)
        for layout, now in by_layout(result.runs).items():
            was = then[layout].verdict if layout in then else "not_run"
            if (check := _verdict(f"Layout {layout}", was, now.verdict)).verdict == "fail":
                yield check


def _coverage(matching: Matching, baseline: Result) -> Iterator[Check]:
    for name in matching.lacking:
        reason = "The result lacks valid runs like those that the baseline has."
        yield Check(name=f"Runs: {name}", verdict="fail", reason=reason)
    for name in matching.undrawn:
        reason = "The result has none, as a small sweep with another seed may."
        yield Check(name=f"Runs: {name}", verdict="not_run", reason=reason)
    if all(run.margin is None for run in valid_runs(baseline)):
        reason = "The baseline has no valid run that was warned, so no margin was compared."
        yield Check(name="Like for like", verdict="incomplete", reason=reason)
    elif matching.unmatched:
        runs = wording.count(matching.unmatched, "run")
        reason = (
            f"The baseline has nothing like {runs} of the result: no margin was compared there."
        )
        yield Check(name="Other runs", verdict="not_run", reason=reason)


def _missed_warnings(result: Result, baseline: Result, matching: Matching) -> Check:
    """In all, and among like runs: a miss that was mended does not pay for a new one."""

    def missed(runs: Sequence[Run]) -> int:
        return sum(r.margin is None and (r.verdict != "invalid" or is_breach(r)) for r in runs)

    before, after = missed(baseline.runs), missed(result.runs)
    places = [
        group.name
        for group in matching.groups
        if any(missed(now) and not missed(then) for then, now in group.sets)
    ]
    reason = f"{wording.count(after, 'run')} had no warning, against {before} before."
    reason += f" New: {places[0]}." if places else ""
    verdict: ParagraphOutcome = "fail" if after > before or places else "pass"
    return Check(name="Missing warnings", verdict=verdict, reason=reason)


def _false_alarms(result: Result, baseline: Result) -> Check:
    before, after = false_alarms(baseline), false_alarms(result)
    allowed, reason = before, f"{after}, against {before} before."
    if result.distance_km and baseline.distance_km:  # a longer drive may have more in proportion
        allowed = math.floor(before * max(result.distance_km / baseline.distance_km, 1.0))
        reason = (
            f"{after} in {result.distance_km:.2f} km, "
            f"against {before} in {baseline.distance_km:.2f} km before."
        )
    return Check(name="False alarms", verdict="fail" if after > allowed else "pass", reason=reason)


def _means(result: Result, baseline: Result, tolerance: float) -> Check:
    """One means can make a warning, so the loss of another shows in no margin."""
    before, after = (
        [run for run in valid_runs(each) if run.margin is not None] for each in (baseline, result)
    )
    usual = set.intersection(*(set(run.means) for run in before)) if before else set()
    lost = sorted({means for run in after for means in usual - set(run.means)})
    is_timed_before, is_timed = (any(run.means_lag for run in runs) for runs in (before, after))
    lagging = {m for r in after for m, lag in r.means_lag.items() if lag * rate_of(r) > tolerance}
    verdict: ParagraphOutcome = "pass"
    reason = "Each means that the baseline always gave is still given."
    if lost:
        verdict = "fail"
        reason = f"Always given before, and not always seen now: {', '.join(lost)}."
    elif lagging and not is_timed_before:
        verdict = "incomplete"
        reason = (
            f"Later than the warning: {', '.join(sorted(lagging))}. The baseline does not tell "
            "whether that was so before. Judge its recording again."
        )
    elif not is_timed:
        verdict = "not_run"
        reason = (
            "The result does not tell when each means came, so a quick one may hide a slow one."
        )
    return Check(name="Means", verdict=verdict, reason=reason)


def _margin(group: Group, yardstick: Yardstick, tolerance: float) -> Check | None:
    """That of the warning, unless one of its means did worse."""
    if (fall := yardstick.fall(group.sets)) is None:
        return None
    falls = [("It", fall)]
    has_risen = _judged(Fall(-fall.metres, fall.uncertainty), tolerance) == "fail"
    for means in sorted({m for like in group.sets for run in like.before for m in run.means_lag}):
        if its := yardstick.fall(group.sets, means):
            falls.append((f"At the {means} signal, it", its))
        # A means that was only left behind by an earlier warning is no slower.
        lost = None if has_risen else slowing(group.sets, means)
        if lost and _judged(lost, tolerance) == "fail":
            falls.append((f"The {means} signal now lags the others. At that signal, it", lost))
    subject, fall = max(falls, key=lambda item: round(item[1].metres - item[1].uncertainty, 3))
    metres, uncertainty = round(fall.metres, 3) + 0.0, round(fall.uncertainty, 3)
    verdict = _judged(Fall(metres, uncertainty), tolerance)
    change = "fell" if metres > 0 else "rose"
    reason = f"{subject} {change} by {abs(metres):.3f} ± {uncertainty:.3f} m."
    reason += " That is too uncertain to tell." if verdict == "incomplete" else ""
    name = f"Margin: {group.name}"
    return Check(name=name, verdict=verdict, reason=reason, fall=metres, uncertainty=uncertainty)


def _judged(fall: Fall, tolerance: float) -> ParagraphOutcome:
    if round(fall.metres - fall.uncertainty, 6) > tolerance:
        return "fail"
    may_hide_one = fall.uncertainty > _COARSEST and fall.metres + fall.uncertainty > tolerance
    return "incomplete" if may_hide_one else "pass"
