"""`ldws validate`: any maker's LDWS, from logs."""

from pathlib import Path
from typing import Annotated

import typer

from ldws_analysis.overrides import parse_overrides, with_values
from ldws_bringup.results_folder import claim_folder, write_result
from ldws_bringup.terminal import progress_bar
from ldws_cli.options import (
    ClockOffsetOption,
    ConfirmOption,
    ExcludeOption,
    FailureOption,
    OutOption,
    ProtocolOption,
    StrictOption,
    SyncEventOption,
    TapeOption,
    stated,
)
from ldws_cli.reader_flags import Reading, reading_flags
from ldws_common.settings import flatten
from track_formats.digests import digests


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
            help="Change a setting of the validator, such as assumed_sigma.survey=0.015.",
        ),
    ] = None,
) -> None:
    """Judge any maker's LDWS from a GNSS log and a log of its warnings, and maybe its lamp.

    Example: ldws validate --vehicle truck.yaml --map survey.csv --gnss drive.nmea
    --warnings warnings.csv
    """
    from ldws_analysis.logger_clock import LoggerClock
    from ldws_common.vehicle import load_vehicle
    from track_formats.day_files import read_all_fixes, read_all_warnings
    from track_formats.maps import load_map
    from track_validator.settings import ValidatorSettings
    from track_validator.validator import judge

    clock = LoggerClock(clock_offset, sync_event)
    changes = parse_overrides(assignments) | stated(
        tape=tape,
        exclude=exclude,
        failure=failure,
        confirm=confirm,
        strict=strict,
        protocol=protocol,
    )
    # As in the session file, where these settings are the section `validator`.
    changes = {name.removeprefix("validator."): value for name, value in changes.items()}
    settings = with_values(ValidatorSettings(), changes, "Options")
    truck = load_vehicle(vehicle, needs_antenna=True)
    survey = load_map(reading.map(map_file))
    with progress_bar() as progress:
        task = progress.add_task("Reading the logs", total=None)
        fixes = read_all_fixes(gnss, reading.gnss())
        span = (float(fixes.time[0]), float(fixes.time[-1]))
        observed = clock.applied_to(read_all_warnings(warnings, reading.warnings(), span, gnss))
        progress.update(task, description="Judging the runs")
        result = judge(truck, survey, (observed, fixes), settings)
    parameters = {"validator": settings.model_dump(mode="json"), "reading": reading.flags}
    provenance = {
        "inputs": digests([vehicle, map_file, *gnss, *warnings, reading.warnings().dbc]),
        "parameters": flatten(parameters),
    }
    raise typer.Exit(
        write_result(result.model_copy(update=provenance), claim_folder(out, "validate"))
    )
