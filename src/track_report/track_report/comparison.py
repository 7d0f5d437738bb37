"""Results side by side: comparison.json."""

import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from pydantic import Field

from ldws_common.settings import flatten
from track_report import wording
from track_report.gate.checks import Gate
from track_report.sweep import false_alarms
from track_validator.result import Record, Result, Run


class Point(Record):
    side: Literal["left", "right"]
    rate: float
    margin: float


class Judged(Record):
    """One test of a result."""

    title: str
    verdict: str
    reason: str


class Invalid(Record):
    """What was measured in the runs that do not count."""

    runs: int = 0
    unwarned: int = 0
    points: list[Point] = Field(default_factory=list)
    parts: dict[str, float] = Field(default_factory=dict)
    reasons: dict[str, int] = Field(default_factory=dict)  # the number of runs with each


class Entry(Record):
    """One result. Margins are those of its valid runs that were warned."""

    name: str
    verdict: str
    evidence: str  # SIMULATED, RERUN or nothing
    runs: int
    passed: int
    unwarned: int
    points: list[Point]
    parts: dict[str, float]  # m, the mean of each
    false_alarms: int
    distance_km: float | None
    availability: float | None
    caveats: list[str]
    tests: dict[str, Judged] = Field(default_factory=dict)  # by R130's number for each
    invalid: Invalid = Invalid()
    report: str | None = None  # a URL, relative to the comparison


class Comparison(Record):
    """Fields are only ever added, with defaults."""

    format: Literal[1] = 1
    protocol: str  # the first result's
    results: list[Entry]
    differences: dict[str, list[Any]]  # by dotted name, a value for each result
    varied: str = ""  # the parameter, if one alone differs
    gate: Gate | None = None  # of the second result, against the first


def compare(results: Mapping[str, Result], reports: Mapping[str, str | None]) -> Comparison:
    """`results` and the URLs of their `reports` are by the names that head their columns."""
    set_ups = [_set_up(result) for result in results.values()]
    names = dict.fromkeys(name for set_up in set_ups for name in set_up)
    values = {name: [set_up.get(name) for set_up in set_ups] for name in names}
    differences = {name: it for name, it in values.items() if any(v != it[0] for v in it)}
    # A setting that older software lacked says less than one that was changed.
    differences = dict(sorted(differences.items(), key=lambda item: _lacks_only(item[1])))
    only, *others = differences or [""]
    is_parameter = all(only in result.parameters for result in results.values())
    return Comparison(
        protocol=next(iter(results.values())).protocol.label,
        results=[_entry(name, result, reports.get(name)) for name, result in results.items()],
        differences=differences,
        varied=only if is_parameter and not others else "",
    )


def _lacks_only(values: list[Any]) -> bool:
    known = [value for value in values if value is not None]
    return all(value == known[0] for value in known)


def _set_up(result: Result) -> dict[str, Any]:
    # The lens's path is that of a copy in each result's own folder.
    vehicle = {k: v for k, v in flatten(result.vehicle).items() if k != "camera.calibration"}
    track = {"layout": result.track.layout or None, "source": result.track.source or None}
    return {
        "software": result.software or None,
        "system": "ldws" if result.is_of_ldws else str(result.system or "") or "not named",
        "protocol": result.protocol.label,
        **{f"vehicle.{name}": value for name, value in vehicle.items()},
        **{f"track.{name}": value for name, value in track.items()},
        **flatten(result.parameters),
        **flatten(result.protocol.model_dump(mode="json"), "validator.protocol."),
    }


def _entry(name: str, result: Result, report: str | None) -> Entry:
    valid = [run for run in result.runs if run.verdict != "invalid"]
    invalid = [run for run in result.runs if run.verdict == "invalid"]
    at_speed = [run for run in invalid if not run.apart]  # a turning loop's margin says nothing
    return Entry(
        name=name,
        verdict=result.verdict,
        evidence=wording.evidence_label(result),
        runs=len(result.runs),
        passed=sum(run.verdict == "pass" for run in valid),
        unwarned=sum(run.margin is None for run in valid),
        points=[point for run in valid if (point := _point(run))],
        parts=_mean_parts(valid),
        false_alarms=false_alarms(result),
        distance_km=result.distance_km,
        availability=result.availability,
        caveats=wording.caveats(result),
        tests={
            number: Judged(
                title=wording.name_of(result, number),
                verdict=test.verdict,
                reason=wording.explanation(result, test),
            )
            for number, test in wording.applicable(result).items()
        },
        invalid=Invalid(
            runs=len(invalid),
            unwarned=sum(run.margin is None for run in at_speed),
            points=[point for run in at_speed if (point := _point(run))],
            parts=_mean_parts(at_speed),
            reasons=Counter(reason for run in invalid for reason in run.reasons[:1]),
        ),
        report=report,
    )


def _mean_parts(runs: Sequence[Run]) -> dict[str, float]:
    split = [run.parts for run in runs if run.parts]
    return {
        part: round(statistics.fmean(parts.get(part, 0.0) for parts in split), 4)
        for part in dict.fromkeys(part for parts in split for part in parts)
    }


def _point(run: Run) -> Point | None:
    if run.margin is None or run.rate_of_departure is None:
        return None
    return Point(side=run.side, rate=run.rate_of_departure, margin=run.margin)
