"""`ldws replay`."""

from pathlib import Path
from typing import Annotated

import typer

from ldws_analysis.external.settings import refuse_idle_settings
from ldws_analysis.overrides import parse_overrides, with_values
from ldws_analysis.reading import Reading
from ldws_bringup.workspace import require_ros
from ldws_cli.options import SetOption, TopicOption, WithoutOption
from ldws_cli.reader_flags import reading_flags
from ldws_common.settings import checked


@reading_flags("map")
def replay(
    bag: Annotated[
        Path, typer.Argument(help="One of ours, or anyone's with a camera and a speed.")
    ],
    reading: Reading,
    rate: Annotated[float, typer.Option(metavar="N", help="1 is real time.")] = 1.0,
    loop: Annotated[bool, typer.Option("--loop", help="Start again at the end.")] = False,
    paused: Annotated[bool, typer.Option("--paused", help="Wait at the first frame.")] = False,
    vehicle: Annotated[Path | None, typer.Option(help="In place of the bag's own.")] = None,
    map_: Annotated[Path | None, typer.Option("--map", help="In place of the bag's own.")] = None,
    topic: TopicOption = None,
    without: WithoutOption = None,
    assignments: SetOption = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Folder for the logs. Default: a new one in results/."),
    ] = None,
) -> None:
    """Play a bag through today's system, with a page to pause, step and seek.

    Example: ldws replay results/monday/bag --paused --set warning.threshold=0.05
    """
    require_ros()
    from ldws_bringup import replay as replaying
    from ldws_bringup.graph.processes import run_graph
    from track_recorder.playback import PlayerSettings

    values = {"bag": bag, "rate": rate, "loop": loop, "paused": paused, "topic": topic or ()}
    changes = parse_overrides(assignments) | ({"system.without": without} if without else {})

    def configure(recorded: replaying.Replay) -> replaying.Replay:
        settings = with_values(recorded, changes)
        refuse_idle_settings(changes, settings.system.without)
        return settings

    request = replaying.Request(
        checked(PlayerSettings, values, place="Options"),
        configure,
        vehicle,
        reading.map(map_) if map_ else None,
    )
    with replaying.replay(request, out) as graph:
        run_graph(graph)
