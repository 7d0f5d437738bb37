"""`ldws analyse`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ldws_analysis.overrides import parse_overrides, parse_variation
from ldws_analysis.workers import run_jobs
from ldws_bringup.results_folder import claim_folder, write_result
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
    StrictOption,
    SyncEventOption,
    TapeOption,
    TopicOption,
    WithdrawOption,
    stated,
)
from ldws_cli.reader_flags import Reading, reading_flags
from ldws_common.errors import InputError

if TYPE_CHECKING:
    from ldws_analysis.bags.judging import Request

_LONGEST_NAME = 60  # characters of a bag's or a value's name in that of its folder
_WORST_FIRST = (ExitStatus.FAILED, ExitStatus.BAD_INPUT, ExitStatus.INCOMPLETE, ExitStatus.PASSED)


@reading_flags("map", "warnings")
def analyse(
    bags: Annotated[list[Path], typer.Argument(help="One bag, or several of one test.")],
    reading: Reading,
    rerun: Annotated[
        bool, typer.Option("--rerun", help="First run today's perception and warning again.")
    ] = False,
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
    from ldws_analysis.bags.judging import Request, analyse_bags
    from ldws_analysis.logger_clock import LoggerClock
    from track_recorder.inputs import parse_topics

    name, values = parse_variation(vary) if vary is not None else ("", {})
    rerun = rerun or bool(values and not name.startswith("validator."))
    if values and each:
        raise InputError("--vary compares values on one test", "Leave out --each")
    if rerun and warnings:
        raise InputError("--rerun makes its own warnings", "Leave out --warnings")
    if (clock_offset or sync_event) and not warnings:
        flag = "--sync-event" if sync_event else "--clock-offset"
        raise InputError(f"{flag} is for the clock of a warning log", "Give one with --warnings")
    request = Request(
        bags=[bag.absolute() for bag in bags] if scheduler else bags,
        rerun=rerun,
        overrides=parse_overrides(assignments)
        | stated(
            tape=tape,
            exclude=exclude,
            failure=failure,
            confirm=confirm,
            withdraw=withdraw,
            strict=strict,
            protocol=protocol,
        ),
        topics=parse_topics(topic),
        vehicle=vehicle,
        map=reading.map(map_) if map_ else None,
        warnings=(warnings, reading.warnings()) if warnings else None,
        logger_clock=LoggerClock(clock_offset, sync_event),
    )
    if each:
        jobs = [(name_of(bag), replace(request, bags=[bag])) for bag in request.bags]
        raise typer.Exit(_several(jobs, out, scheduler))
    if values:
        changed = {word: request.overrides | {name: value} for word, value in values.items()}
        jobs = [(word, replace(request, overrides=it)) for word, it in changed.items()]
        raise typer.Exit(_several(jobs, out, scheduler, varied=name))
    if out:
        claim_folder(out, "analyse")  # refuse before the work, not after it
    if scheduler:
        [(_, analysis)] = run_jobs(analyse_bags, [request], scheduler)
    else:
        with progress_bar() as bar:
            task = bar.add_task("Reading", total=None)
            analysis = analyse_bags(
                request, lambda read: bar.update(task, description=f"Read {read:.0f} s")
            )
    raise typer.Exit(write_result(analysis.result, claim_folder(out, "analyse"), analysis.episodes))


def _several(
    jobs: list[tuple[str, "Request"]], out: Path | None, scheduler: str | None, varied: str = ""
) -> ExitStatus:
    """A folder for each job, and then the comparison of those that gave a result."""
    from ldws_analysis.bags.judging import analyse_or_explain
    from track_report.comparison_views import FILES

    numbers = {id(job): number for number, (_, job) in enumerate(jobs)}
    folders = [
        f"{n}-{name.replace('/', '_')[:_LONGEST_NAME]}" for n, (name, _) in enumerate(jobs, 1)
    ]
    root = claim_folder(out, "analyse", [*folders, *FILES])
    statuses, results = [], {}
    with counted("Values" if varied else "Bags", len(jobs)) as progress:
        for job, analysis in run_jobs(analyse_or_explain, [job for _, job in jobs], scheduler):
            number = numbers[id(job)]
            say(f"\n{varied}={jobs[number][0]}" if varied else f"\n{job.bags[0]}")
            if isinstance(analysis, InputError):
                complain(str(analysis))
                statuses.append(ExitStatus.BAD_INPUT)
            else:
                folder = claim_folder(root / folders[number], "analyse")
                statuses.append(write_result(analysis.result, folder, analysis.episodes))
                results[number] = analysis.result
            progress(len(statuses))
    if len(results) > 1:
        heads = [name for name, _ in jobs] if varied else folders
        judged = {heads[n]: (results[n], root / folders[n]) for n in sorted(results)}
        show_comparison(judged, root)
    return min(statuses, key=_WORST_FIRST.index)
