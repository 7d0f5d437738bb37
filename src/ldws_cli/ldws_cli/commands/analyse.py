"""`ldws analyse`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ldws_analysis.overrides import parse_overrides, parse_variation
from ldws_analysis.reading import Reading
from ldws_analysis.workers import run_jobs
from ldws_bringup.results_folder import show_result
from ldws_bringup.terminal import ExitStatus, complain, counted, progress_bar, say
from ldws_cli.commands.compare import name_of, show_comparison
from ldws_cli.options import (
    ClockOffsetOption,
    ConfirmOption,
    ExcludeOption,
    FailureOption,
    OutOption,
    ProtocolOption,
    SchedulerOption,
    SetOption,
    SimulatedOption,
    StrictOption,
    SyncEventOption,
    SystemOption,
    TapeOption,
    TopicOption,
    WithdrawOption,
)
from ldws_cli.reader_flags import reading_flags
from ldws_common.errors import InputError
from track_report.folders import claim_folder

if TYPE_CHECKING:
    from ldws import Result

_Job = dict[str, Any]  # the arguments of ldws.analyse

_LONGEST_NAME = 60  # characters of a bag's or a value's name in that of its folder
_WORST_FIRST = (ExitStatus.FAILED, ExitStatus.BAD_INPUT, ExitStatus.INCOMPLETE, ExitStatus.PASSED)


@reading_flags("map", "warnings")
def analyse(
    bags: Annotated[list[Path], typer.Argument(help="One bag, or several of one test.")],
    reading: Reading,
    rerun: Annotated[
        bool, typer.Option("--rerun", help="First run today's perception and warning again.")
    ] = False,
    system: SystemOption = None,
    each: Annotated[
        bool, typer.Option("--each", help="Judge each bag as a test of its own, in parallel.")
    ] = False,
    vary: Annotated[
        str | None,
        typer.Option(
            metavar="NAME=A,B,C", help="Rerun with each value of a setting, and compare them."
        ),
    ] = None,
    topic: TopicOption = None,
    vehicle: Annotated[Path | None, typer.Option(help="In place of the bag's own.")] = None,
    map_: Annotated[Path | None, typer.Option("--map", help="In place of the bag's own.")] = None,
    warnings: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="LOG",
            help="Another maker's warnings, in place of the HMI's. Repeat it for parts.",
        ),
    ] = None,
    clock_offset: ClockOffsetOption = 0.0,
    sync_event: SyncEventOption = None,
    simulated: SimulatedOption = False,
    protocol: ProtocolOption = None,
    tape: TapeOption = None,
    exclude: ExcludeOption = None,
    failure: FailureOption = None,
    confirm: ConfirmOption = None,
    withdraw: WithdrawOption = None,
    strict: StrictOption = False,
    scheduler: SchedulerOption = None,
    assignments: SetOption = None,
    out: OutOption = None,
) -> None:
    """Judge a recording.

    Example: ldws analyse results/monday/bag --rerun --set warning.threshold=0.05
    """
    import ldws
    from track_recorder.inputs import parse_topics

    name, values = parse_variation(vary) if vary is not None else ("", {})
    if values and each:
        raise InputError("--vary compares values on one test", "Leave out --each")
    settings = parse_overrides(assignments)
    job: _Job = {
        "bags": [bag.absolute() for bag in bags] if scheduler else bags,
        "rerun": rerun or bool(values and not name.startswith("validator.")),
        "system": system,
        "vehicle": vehicle,
        "map": map_,
        "warnings": warnings,
        "topics": parse_topics(topic),
        "simulated": simulated,
        "protocol": protocol,
        "clock_offset": clock_offset,
        "sync_event": sync_event,
        "tape": tape or (),
        "exclude": exclude or (),
        "failure": failure or (),
        "confirm": confirm or (),
        "withdraw": withdraw or (),
        "strict": strict,
        "settings": settings,
        **reading.flags,
    }
    if each:
        jobs = [(name_of(bag), job | {"bags": [bag]}) for bag in job["bags"]]
        raise typer.Exit(_several(jobs, out, scheduler))
    if values:
        jobs = [(word, job | {"settings": settings | {name: it}}) for word, it in values.items()]
        raise typer.Exit(_several(jobs, out, scheduler, varied=name))
    if out:
        claim_folder(out, "analyse")  # refuse before the work, not after it
    if scheduler:
        [(_, result)] = run_jobs(_analysed, [job], scheduler)
        if isinstance(result, InputError):
            raise result
    else:
        with progress_bar() as bar:
            task = bar.add_task("Reading", total=None)
            result = ldws.analyse(
                **job, progress=lambda read, _: bar.update(task, description=f"Read {read:.0f} s")
            )
    raise typer.Exit(show_result(result, result.write(claim_folder(out, "analyse")).parent))


def _analysed(job: _Job) -> "Result | InputError":
    """So that one bad bag among many does not lose the others' results."""
    import ldws

    try:
        return ldws.analyse(**job)
    except InputError as error:
        return error


def _several(
    jobs: list[tuple[str, _Job]], out: Path | None, scheduler: str | None, varied: str = ""
) -> ExitStatus:
    """A folder for each job, and then the comparison of those that gave a result."""
    from track_report.comparison_views import FILES

    numbers = {id(job): number for number, (_, job) in enumerate(jobs)}
    folders = [
        f"{n}-{name.replace('/', '_')[:_LONGEST_NAME]}" for n, (name, _) in enumerate(jobs, 1)
    ]
    root = claim_folder(out, "analyse", [*folders, *FILES])
    statuses, results = [], {}
    with counted("Values" if varied else "Bags") as progress:
        for job, result in run_jobs(_analysed, [job for _, job in jobs], scheduler):
            number = numbers[id(job)]
            say(f"\n{varied}={jobs[number][0]}" if varied else f"\n{job['bags'][0]}")
            if isinstance(result, InputError):
                complain(str(result))
                statuses.append(ExitStatus.BAD_INPUT)
            else:
                statuses.append(show_result(result, result.write(root / folders[number]).parent))
                results[number] = result
            progress(len(statuses), len(jobs))
    if len(results) > 1:
        heads = [name for name, _ in jobs] if varied else folders
        judged = {heads[n]: (results[n], root / folders[n]) for n in sorted(results)}
        show_comparison(judged, root)
    return min(statuses, key=_WORST_FIRST.index)
