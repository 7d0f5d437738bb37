"""`ldws sweep`."""

from pathlib import Path
from typing import Annotated

import typer

from ldws_analysis.overrides import parse_overrides
from ldws_bringup.results_folder import show_result
from ldws_bringup.terminal import ExitStatus, complain, counted, say
from ldws_cli.options import OutOption, SchedulerOption, SetOption, SystemOption
from track_report.folders import folder_for


def sweep(
    quick: Annotated[bool, typer.Option("--quick", help="One run a side for each layout.")] = False,
    marking: Annotated[
        list[str] | None, typer.Option(help="Only this layout. May be repeated.")
    ] = None,
    catalogue: Annotated[
        Path | None, typer.Option(help="A table that corrects the Annex 3 catalogue.")
    ] = None,
    vehicle: Annotated[
        str | None, typer.Option(help="Only this vehicle, as a dossier needs: its file, or n3.")
    ] = None,
    seed: Annotated[int, typer.Option(help="Of the design and of all noise.")] = 0,
    system: SystemOption = None,
    scheduler: SchedulerOption = None,
    assignments: SetOption = None,
    out: OutOption = None,
) -> None:
    """Simulate departures over every Annex 3 layout. With the same --out, it resumes.

    Example: ldws sweep --quick --out results/sweep
    """
    import ldws

    with folder_for(out, "sweep") as folder, counted("Runs") as progress:
        say(f"Sweeping into {folder}")
        try:
            result = ldws.sweep(
                system=system,
                markings=marking or (),
                quick=quick,
                vehicle=vehicle,
                catalogue=catalogue,
                seed=seed,
                settings=parse_overrides(assignments),
                scheduler=scheduler,
                out=folder,
                progress=progress,
            )
        except KeyboardInterrupt:
            complain(f"Interrupted. To go on, repeat the command with --out {folder}")
            raise typer.Exit(ExitStatus.INCOMPLETE) from None
    raise typer.Exit(show_result(result, folder))
