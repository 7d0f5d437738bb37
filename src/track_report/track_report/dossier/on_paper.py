"""What may be shown by documents: by a sweep of the system, or by a declaration."""

from collections.abc import Callable

from ldws_common.settings import flatten
from track_formats.annex3 import load_catalogue
from track_report.dossier.case import Case, Source
from track_report.dossier.findings import OUTCOMES, Finding, declared, missing, undeclared, worst
from track_report.sweep import Group, by_layout
from track_report.wording import system_under_test
from track_validator.result import Result

_LOADS = ("laden", "unladen")
_ROADS = 24  # of a layout: four crossings, two widths of paint and three curves
_SEEN_BY_THE_SYSTEM = ("category", "wheelbase", "front_outer_width", "camera.")


def every_layout(case: Case) -> Finding:
    return or_declared(case, _from_sweeps(case, _layouts), "other_layouts")


def every_load(case: Case) -> Finding:
    return or_declared(case, _from_sweeps(case, _loads), "other_loads")


def or_declared(case: Case, finding: Finding, key: str) -> Finding:
    """No paper outweighs a failure."""
    statement = getattr(case.declarations.statements, key)
    if finding.outcome == "open" and statement:
        return declared(statement, f"statements.{key}")
    if finding.basis == "missing":
        return missing(f"{finding.detail} {undeclared(f'statements.{key}').detail}")
    return finding


def is_of_this_vehicle(case: Case, sweep: Source) -> bool:
    swept = _as_seen(sweep.result)
    tests = (_as_seen(source.result) for source in case.leading_tests)
    return bool(swept) and all(tested == swept for tested in tests)


def _as_seen(result: Result) -> dict[str, object]:
    """What of a vehicle bears on its warnings. A lens file's path differs from host to host."""
    values = flatten(result.vehicle).items()
    return {
        k: v for k, v in values if k.startswith(_SEEN_BY_THE_SYSTEM) and k != "camera.calibration"
    }


def _from_sweeps(case: Case, summarise: Callable[[Group], tuple[str, bool]]) -> Finding:
    sweeps = case.sweeps_of_the_system
    if not case.sweeps:
        return missing("No sweep was given.")
    if not sweeps:
        tested = " or ".join(dict.fromkeys(system_under_test(s.result) for s in case.leading_tests))
        return missing(f"No sweep is of the system that was tested: {tested or 'they differ'}.")
    own = [sweep for sweep in sweeps if is_of_this_vehicle(case, sweep)]
    swept = Group(tuple(run for sweep in own or sweeps for run in sweep.result.runs))
    detail, complete = summarise(swept)
    objections = []
    if not own:
        objections.append("The sweep is of other vehicles: give it --vehicle.")
    if not all(map(_is_full, by_layout(swept.runs).values())):
        objections.append("It has too few runs for a layout: sweep without --quick.")
    outcomes = [OUTCOMES[source.result.verdict] for source in sweeps]
    outcomes.append("met" if complete and not objections else "open")
    return Finding("simulated", worst(outcomes), " ".join([detail, *objections]))


def _is_full(layout: Group) -> bool:
    roads = {
        (run.side, *(run.conditions.get(name) for name in ("line", "paint", "curve")))
        for run in layout.runs
    }
    return len(roads) >= _ROADS


def _layouts(swept: Group) -> tuple[str, bool]:
    groups, catalogue = by_layout(swept.runs), load_catalogue()
    shown = sum(name in catalogue and group.verdict == "pass" for name, group in groups.items())
    detail = f"{shown} of the {len(catalogue)} layouts passed in simulation."
    if assumed := sum(bool(group.assumed) for group in groups.values()):
        detail += f" Of those swept, {assumed} rest on assumed figures."
    return detail, shown == len(catalogue)


def _loads(swept: Group) -> tuple[str, bool]:
    groups = {load: swept.where("load", load) for load in _LOADS}
    counts = ", ".join(f"{g.passed} of {len(g.runs)} {load}" for load, g in groups.items())
    complete = all(group.verdict == "pass" for group in groups.values())
    return f"Runs passed in simulation: {counts}.", complete
