"""Which runs of a result are like which of its baseline."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from track_report import wording
from track_report.sweep import conditions_of
from track_validator.result import Result, Run

_NO_CHANCE = 8  # runs at one level of a condition: another seed lacks it under once in 1000 times


class Like(NamedTuple):
    """Runs that are set against each other."""

    before: Sequence[Run]
    after: Sequence[Run]


class Group(NamedTuple):
    """Its sets of like runs are pooled."""

    name: str
    sets: Sequence[Like]
    is_single_case: bool = False  # one of a sweep's hundreds: it is listed only if it is worse


class Matching(NamedTuple):
    groups: list[Group]
    lacking: list[str]  # what the baseline has, and the result has not
    unmatched: int  # the result's runs that are in no group
    alike: list[Sequence[Run]]  # the baseline's runs whose differences count as scatter
    undrawn: Sequence[str] = ()  # levels that a small sweep may lack by chance


def rate_of(run: Run) -> float:
    return run.rate_of_departure or 0.0


def valid_runs(result: Result) -> list[Run]:
    return [run for run in result.runs if run.verdict != "invalid"]


def match(result: Result, baseline: Result) -> Matching:
    before, after = valid_runs(baseline), valid_runs(result)
    if baseline.kind == "sweep":
        return _sweeps(before, after)
    return _tests(before, after, baseline.protocol.rates_differ_by)


def _tests(before: list[Run], after: list[Run], step: float) -> Matching:
    """Rates within `step` are the same. A person may miss one by as much again."""
    groups, lacking, alike = [], [], list(_same_rates(before, step))
    for runs in alike:
        side, rate = runs[0].side, fmean(map(rate_of, runs))
        offsets = [(abs(rate_of(run) - rate), run) for run in after if run.side == side]
        nearest = min((offset for offset, _ in offsets), default=0.0)
        like = [run for offset, run in offsets if offset <= min(max(step, nearest), 2 * step)]
        name = f"{side} at {rate:.2f} m/s"
        if like:
            groups.append(Group(name, [Like(runs, like)]))
        else:
            lacking.append(name)
    sets = [group.sets[0] for group in groups]
    if len(sets) > 1:
        groups.append(Group("all runs", sets))
    matched = {id(run) for like_runs in sets for run in like_runs.after}
    return Matching(groups, lacking, len(after) - len(matched), alike)


def _same_rates(runs: list[Run], step: float) -> Iterator[Sequence[Run]]:
    for _, remaining in sorted(_by(runs, lambda run: run.side).items()):
        remaining.sort(key=rate_of)
        while remaining:
            slowest = rate_of(remaining[0])
            same = [run for run in remaining if round(rate_of(run) - slowest, 6) < step]
            del remaining[: len(same)]
            yield same


def _sweeps(before: list[Run], after: list[Run]) -> Matching:
    """Case by case. Another seed has other cases, so then layouts and conditions are pooled."""
    then, now = _by(before, _layout_and_side), _by(after, _layout_and_side)
    lacking = [name for name, runs in then.items() if len(now.get(name, [])) < len(runs)]
    total = len(after)
    before = [run for run in before if _layout_and_side(run) in now]
    after = [run for run in after if _layout_and_side(run) in then]
    cases = _sets(before, after, _case)
    same_design = len(cases) == len(_by(before, _case))
    if same_design:
        after = [run for like in cases.values() for run in like.after]
    groups = [Group(name, [like], is_single_case=True) for name, like in cases.items()]
    then, now = _pools(before), _pools(after)
    undrawn: list[str] = []
    for name, runs in then.items():
        like = Like(runs, now.get(name, []))
        if like.after:
            sets = list(_sets(*like, _case).values()) if same_design else [like]
            groups.append(Group(name, sets))
        else:
            (lacking if len(runs) >= _NO_CHANCE else undrawn).append(name)
    alike: list[Sequence[Run]] = [] if same_design else [before]
    return Matching(groups, lacking, total - len(after), alike, undrawn)


def _pools(runs: list[Run]) -> dict[str, list[Run]]:
    """All of them, those of each layout, and those at each level of each condition."""
    pools = defaultdict(list, {"all runs": runs} if runs else {})
    for run in runs:
        pools[f"layout {run.marking}"].append(run)
    for run in runs:
        for name, value in conditions_of(run).items():
            pools[f"{name} {value}"].append(run)
    return pools


def _sets(
    before: Sequence[Run], after: Sequence[Run], key: Callable[[Run], str]
) -> dict[str, Like]:
    now = _by(after, key)
    return {name: Like(runs, now[name]) for name, runs in _by(before, key).items() if name in now}


def _by(runs: Sequence[Run], key: Callable[[Run], str]) -> dict[str, list[Run]]:
    found: dict[str, list[Run]] = {}
    for run in runs:
        found.setdefault(key(run), []).append(run)
    return found


def _layout_and_side(run: Run) -> str:
    return f"layout {run.marking}, {run.side}"


def _case(run: Run) -> str:
    return ", ".join(filter(None, (_layout_and_side(run), wording.conditions_text(run))))
