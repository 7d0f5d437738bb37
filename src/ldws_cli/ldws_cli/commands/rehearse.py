"""`ldws rehearse`."""

from pathlib import Path
from typing import Annotated

import typer

from ldws_analysis.external.settings import refuse_idle_settings
from ldws_analysis.overrides import parse_overrides, with_values
from ldws_bringup.workspace import require_ros
from ldws_cli.options import OutOption, ProtocolOption, SetOption, WithoutOption


def rehearse(
    sim: Annotated[
        str, typer.Option(help="builtin, harmonic, or gazebo: Gazebo 11 if only that is here.")
    ] = "builtin",
    marking: Annotated[str | None, typer.Option(help="An Annex 3 layout, such as japan.")] = None,
    curve: Annotated[str | None, typer.Option(help="left or right, for a 250 m curve.")] = None,
    vehicle: Annotated[str | None, typer.Option(help="A vehicle file, or m2, m3, n2, n3.")] = None,
    map_: Annotated[Path | None, typer.Option("--map", help="Drive this survey instead.")] = None,
    crs: Annotated[str | None, typer.Option(help="Of the survey, such as EPSG:25832.")] = None,
    manual: Annotated[bool, typer.Option("--manual", help="Steer it yourself.")] = False,
    departures_only: Annotated[
        bool,
        typer.Option(
            "--departures-only", help="Leave out the lamp tests, and end with 0 if 6.5 passes."
        ),
    ] = False,
    without: WithoutOption = None,
    protocol: ProtocolOption = None,
    defect: Annotated[
        str,
        typer.Option(
            help="Spoil the system, to see the test fail: no-lamp-check, no-buzzer-or-seat, "
            "blind-timer, no-failure-lamp or stays-off.",
            show_default=False,
        ),
    ] = "",
    human: Annotated[
        bool, typer.Option("--human", help="A driver who weaves, in a cab that leans.")
    ] = False,
    mistake: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="An honest mistake, such as antenna-sign. May be repeated."
        ),
    ] = None,
    assignments: SetOption = None,
    out: OutOption = None,
) -> None:
    """Run the whole R130 test on a simulated track, through the live ROS 2 graph.

    Example: ldws rehearse --marking japan --curve left --set simulator.look.light=dusk
    """
    require_ros()
    from ldws_bringup import lifecycle
    from ldws_bringup.graph.processes import run_graph
    from ldws_bringup.session import Rehearsal, rehearsal_values

    values = rehearsal_values(
        sim=sim,
        marking=marking,
        curve=curve,
        vehicle=vehicle,
        map_=map_,
        crs=crs,
        manual=manual,
        protocol=protocol,
    )
    values |= {"simulator.script": "departures"} if departures_only and not manual else {}
    values |= {"simulator.driver": "human", "simulator.cab": "sprung"} if human else {}
    values |= {"simulator.mistakes": mistake} if mistake else {}
    values |= {"system.without": without} if without else {}
    changes = parse_overrides(assignments)
    settings = with_values(Rehearsal(), values | changes, place="Options")
    refuse_idle_settings(changes, settings.system.without)
    with lifecycle.rehearsal(settings, out, defect) as graph:
        run_graph(graph)
    raise typer.Exit(lifecycle.judge_recording(graph, departures_only=departures_only))
