"""Runs a sweep's design, and sums it up."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from ldws_analysis.external.loading import External
from ldws_analysis.provenance import attributed
from ldws_analysis.sweep.design import VEHICLES, Case, full_design, quick_design
from ldws_analysis.sweep.journal import Journal
from ldws_analysis.sweep.trial import SweepSettings, run_case
from ldws_analysis.version import software_version
from ldws_analysis.workers import run_jobs
from ldws_common.settings import flatten
from ldws_common.vehicle import Vehicle
from track_formats.annex3 import find_layout, load_catalogue
from track_formats.digests import digests
from track_sim.vehicles import equipped
from track_validator.result import PARAGRAPHS, Outcome, Paragraph, Result, Run
from track_validator.rules.approval import all_pass


def plan(settings: SweepSettings, markings: Sequence[str], *, quick: bool) -> list[Case]:
    names = [find_layout(name, settings.catalogue).name for name in markings]
    names = list(dict.fromkeys(names or load_catalogue(settings.catalogue)))
    vehicles = (own.category.lower(),) if (own := _vehicle(settings)) else VEHICLES
    return (quick_design if quick else full_design)(names, settings.seed, vehicles)


def _vehicle(settings: SweepSettings) -> Vehicle | None:
    return equipped(settings.vehicle) if settings.vehicle else None


def run_sweep(
    settings: SweepSettings,
    cases: Sequence[Case],
    out: Path,
    scheduler: str | None = None,
    progress: Callable[[int], None] = lambda _: None,
    external: External | None = None,
) -> Result:
    """`progress` is told how many runs are done."""
    parameters = flatten(settings.model_dump(mode="json", exclude_none=True))
    own = _vehicle(settings)
    files = [Path(settings.vehicle or ""), own and own.camera and own.camera.calibration]
    inputs = digests([settings.catalogue, *(f for f in files if f and f.is_absolute())])
    identity = {"software": software_version(), "inputs": inputs, **parameters}
    if external:
        identity["external"] = [str(external.software), external.digest]
    journal = Journal(out, identity)
    wanted = [case for case in cases if case.name not in journal.runs]
    done = len(cases) - len(wanted)
    progress(done)
    for case, run in run_jobs(partial(run_case, settings, external=external), wanted, scheduler):
        journal.add(case.name, run)
        done += 1
        progress(done)

    catalogue = load_catalogue(settings.catalogue)
    runs = [
        journal.runs[case.name].model_copy(update={"assumed": catalogue[case.marking].assumed})
        for case in cases
    ]
    verdict, reasons = _verdict(cases, runs)
    tests = {name: Paragraph(verdict="not_run") for name in PARAGRAPHS}
    covered = len({case.marking for case in cases})
    without, system = (external.without, external.software) if external else (None, None)
    result = Result(
        kind="sweep",
        verdict=verdict,
        simulated=True,
        protocol=settings.validator.protocol,
        tests=tests | {"6.5": Paragraph(verdict=verdict, reasons=reasons)},
        runs=runs,
        notes=[f"{len(runs)} runs over {covered} of the {len(catalogue)} layouts."],
        threshold=None if without == "system" else settings.warning.effective_threshold,
        vehicle=own.model_dump(mode="json", exclude_none=True) if own else {},
        inputs=inputs,
    )
    return attributed(result, parameters, without, system)


def _verdict(cases: Sequence[Case], runs: Sequence[Run]) -> tuple[Outcome, list[str]]:
    """Stricter than 6.5 on a track: each run stands for conditions that no other has."""
    reasons = [
        f"{case.name}: {run.verdict}. {'; '.join(run.reasons)}"
        for case, run in zip(cases, runs, strict=True)
        if run.verdict != "pass"
    ]
    return all_pass(runs), reasons
