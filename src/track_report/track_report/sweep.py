"""A sweep's runs, grouped by layout and by condition."""

from collections.abc import Iterable
from dataclasses import dataclass

from track_report.wording import condition_text
from track_validator.result import Result, Run
from track_validator.rules.approval import all_pass

_CONDITION_ORDER = ("side", "line", "paint", "curve", "rate", "vehicle", "load")


@dataclass(frozen=True)
class Group:
    runs: tuple[Run, ...]

    @property
    def passed(self) -> int:
        return sum(run.verdict == "pass" for run in self.runs)

    @property
    def verdict(self) -> str:
        return all_pass(self.runs)

    @property
    def unwarned(self) -> bool:
        """Whether a valid run had no warning, and so no margin, which is worse than any margin."""
        return any(run.verdict == "fail" and run.margin is None for run in self.runs)

    @property
    def least_margin(self) -> float | None:
        valid = (run.margin for run in self.runs if run.verdict != "invalid")
        margins = [margin for margin in valid if margin is not None]
        return None if self.unwarned else min(margins, default=None)

    @property
    def assumed(self) -> str:
        return "; ".join(dict.fromkeys(run.assumed for run in self.runs if run.assumed))

    def where(self, name: str, value: str) -> "Group":
        return Group(tuple(run for run in self.runs if conditions_of(run).get(name) == value))


def by_layout(runs: Iterable[Run]) -> dict[str, Group]:
    found: dict[str, list[Run]] = {}
    for run in runs:
        found.setdefault(run.marking or "unnamed", []).append(run)
    return {layout: Group(tuple(members)) for layout, members in found.items()}


def condition_values(runs: Iterable[Run]) -> dict[str, list[str]]:
    """The values that each condition took."""
    found: dict[str, set[str]] = {name: set() for name in _CONDITION_ORDER}
    for run in runs:
        for name, value in conditions_of(run).items():
            found.setdefault(name, set()).add(value)
    return {name: sorted(values) for name, values in found.items() if values}


def conditions_of(run: Run) -> dict[str, str]:
    return {"side": run.side} | {name: condition_text(v) for name, v in run.conditions.items()}


def false_alarms(result: Result) -> int:
    """A sweep lists none: each is the reason why its run is inconclusive."""
    return len(result.false_alarms) + sum("false_alarm" in run.reason_codes for run in result.runs)
