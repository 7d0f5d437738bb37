"""`ldws survey`."""

from pathlib import Path
from typing import Annotated

import typer

from ldws_analysis.reading import Reading
from ldws_cli.options import OutOption
from ldws_cli.reader_flags import reading_flags


@reading_flags("map", "gnss")
def survey(
    files: Annotated[
        list[Path],
        typer.Argument(help="Tables of a rover's points, or a GNSS log walked along each line."),
    ],
    reading: Reading,
    out: OutOption = None,
    layout: Annotated[str, typer.Option(help="The markings' layout in Annex 3 (6.2.3.1).")] = "",
    check_point: Annotated[
        Path | None, typer.Option(metavar="LOG", help="A log made standing on a fixed spot.")
    ] = None,
    antenna_left: Annotated[
        float, typer.Option(min=-5, max=5, help="How far left of the line the antenna went, in m.")
    ] = 0.0,
    antenna_height: Annotated[
        float, typer.Option(min=0, max=6, help="The antenna's height above the road, in m.")
    ] = 0.0,
    recheck: Annotated[
        Path | None,
        typer.Option(
            metavar="MAP", help="Make no map: compare a new log of the check point with this one's."
        ),
    ] = None,
) -> None:
    """Make the map of the markings, with a picture and residuals.

    Example: ldws survey left.nmea right.nmea --width 0.15 --reference centre

    Before a test: ldws survey bolt-today.nmea --recheck map.geojson
    """
    from ldws_cli.map_making import Antenna, make_map, recheck_base

    if recheck:
        raise typer.Exit(recheck_base(files, recheck, reading))
    make_map(files, reading, out, layout, check_point, Antenna(antenna_left, antenna_height))
