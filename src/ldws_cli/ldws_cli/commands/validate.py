"""`ldws validate`: any maker's LDWS, from logs."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ldws_analysis.overrides import parse_overrides, with_values
from ldws_bringup.results_folder import claim_folder, write_result
from ldws_bringup.terminal import progress_bar
from ldws_cli.options import (
    ConfirmOption,
    ExcludeOption,
    FailureOption,
    OutOption,
    ProtocolOption,
    StrictOption,
    TapeOption,
    stated,
)
from ldws_cli.reader_flags import Reading, reading_flags
from ldws_common.errors import InputError
from ldws_common.settings import flatten
from track_formats.digests import digests

_LARGEST_OFFSET = 2.0**32  # s


@reading_flags()
def validate(
    vehicle: Annotated[Path, typer.Option(metavar="FILE", help="The vehicle file.")],
    map_file: Annotated[Path, typer.Option("--map", metavar="FILE", help="The markings.")],
    gnss: Annotated[Path, typer.Option(metavar="LOG", help="The RTK receiver's log.")],
    warnings: Annotated[
        Path, typer.Option(metavar="LOG", help="The warnings: a table, CAN log, .vbo or WAV.")
    ],
    reading: Reading,
    out: OutOption = None,
    clock_offset: Annotated[
        float, typer.Option(metavar="SECONDS", help="How far the warnings' clock is ahead of UTC.")
    ] = 0.0,
    sync_event: Annotated[
        str | None,
        typer.Option(
            metavar="WARNINGS=GNSS",
            help="One event's time in each log, as 09:31:07.42=09:31:05.10. It gives the offset.",
        ),
    ] = None,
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
    from ldws_common.vehicle import load_vehicle
    from track_formats.gnss import read_gnss
    from track_formats.maps import load_map
    from track_formats.warning_logs import read_warnings
    from track_validator.settings import ValidatorSettings
    from track_validator.sync_event import synchronised
    from track_validator.validator import judge

    if not math.isfinite(clock_offset) or abs(clock_offset) > _LARGEST_OFFSET:
        raise InputError(f"It is {clock_offset}", "Give it in seconds", place="--clock-offset")
    if clock_offset and sync_event:
        raise InputError("--sync-event gives the offset", "Leave out --clock-offset")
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
        fixes = read_gnss(gnss, reading.gnss())
        span = (float(fixes.time[0]), float(fixes.time[-1]))
        observed = read_warnings(warnings, reading.warnings(), span=span)
        progress.update(task, description="Judging the runs")
        observed = replace(observed, clock_offset=clock_offset)
        if sync_event:
            observed = synchronised(observed, sync_event)
        elif warnings.samefile(gnss):
            observed = replace(observed, clock_basis="One file holds the warnings and the fixes")
        result = judge(truck, survey, (observed, fixes), settings)
    parameters = {"validator": settings.model_dump(mode="json"), "reading": reading.flags}
    provenance = {
        "inputs": digests([vehicle, map_file, gnss, warnings, reading.warnings().dbc]),
        "parameters": flatten(parameters),
    }
    raise typer.Exit(
        write_result(result.model_copy(update=provenance), claim_folder(out, "validate"))
    )
