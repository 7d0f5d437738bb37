"""`ldws validate`: any maker's LDWS, from logs."""

from pathlib import Path
from typing import Annotated

import typer

from ldws_analysis.overrides import parse_overrides
from ldws_analysis.reading import Reading
from ldws_bringup.results_folder import show_result
from ldws_bringup.terminal import progress_bar
from ldws_cli.options import (
    ClockOffsetOption,
    ConfirmOption,
    ExcludeOption,
    FailureOption,
    OutOption,
    ProtocolOption,
    SimulatedOption,
    StrictOption,
    SyncEventOption,
    TapeOption,
)
from ldws_cli.reader_flags import reading_flags
from track_report.folders import claim_folder


@reading_flags()
def validate(
    vehicle: Annotated[Path, typer.Option(metavar="FILE", help="The vehicle file.")],
    map_file: Annotated[Path, typer.Option("--map", metavar="FILE", help="The markings.")],
    gnss: Annotated[
        list[Path], typer.Option(metavar="LOG", help="The RTK receiver's log. Repeat it for parts.")
    ],
    warnings: Annotated[
        list[Path],
        typer.Option(
            metavar="LOG", help="The warnings: a table, CAN log, .vbo or WAV. Repeat it for parts."
        ),
    ],
    reading: Reading,
    out: OutOption = None,
    simulated: SimulatedOption = False,
    clock_offset: ClockOffsetOption = 0.0,
    sync_event: SyncEventOption = None,
    protocol: ProtocolOption = None,
    tape: TapeOption = None,
    exclude: ExcludeOption = None,
    failure: FailureOption = None,
    confirm: ConfirmOption = None,
    strict: StrictOption = False,
    assignments: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="NAME=VALUE",
            help="Change a setting, such as validator.assumed_sigma.survey=0.015.",
        ),
    ] = None,
) -> None:
    """Judge any maker's LDWS from a GNSS log and a log of its warnings, and maybe its lamp.

    Example: ldws validate --vehicle truck.yaml --map survey.csv --gnss drive.nmea
    --warnings warnings.csv
    """
    import ldws

    with progress_bar() as progress:
        progress.add_task("Judging the logs", total=None)
        result = ldws.validate(
            vehicle=vehicle,
            map=map_file,
            gnss=gnss,
            warnings=warnings,
            simulated=simulated,
            protocol=protocol,
            clock_offset=clock_offset,
            sync_event=sync_event,
            tape=tape or (),
            exclude=exclude or (),
            failure=failure or (),
            confirm=confirm or (),
            strict=strict,
            settings=parse_overrides(assignments),
            **reading.flags,
        )
    raise typer.Exit(show_result(result, result.write(claim_folder(out, "validate")).parent))
