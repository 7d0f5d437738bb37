"""`ldws detect`: perception and warning on footage, or on any camera bag."""

from pathlib import Path
from typing import Annotated

import typer

from ldws_analysis.overrides import parse_overrides
from ldws_bringup.terminal import progress_bar, say
from ldws_cli.options import FovOption, OutOption, SetOption, SystemOption, TopicOption
from track_report.folders import folder_for


def detect(
    source: Annotated[
        Path,
        typer.Argument(metavar="VIDEO|FOLDER|BAG", help="A video, frames, one picture, or a bag."),
    ],
    vehicle: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The vehicle file. A bag of ours has one.")
    ] = None,
    speed: Annotated[
        float | None,
        typer.Option(metavar="KMH", help="The speed that was driven. A bag may hold it."),
    ] = None,
    fps: Annotated[
        float | None, typer.Option(metavar="N", help="Frames a second. Default: the video's own.")
    ] = None,
    fov: FovOption = None,
    topic: TopicOption = None,
    overlay: Annotated[bool, typer.Option("--overlay", help="Also write overlay.mp4.")] = False,
    system: SystemOption = None,
    out: OutOption = None,
    assignments: SetOption = None,
) -> None:
    """Run perception and warning on footage or a bag, with the ignition already on.

    Example: ldws detect drive.mp4 --vehicle truck.yaml --speed 65 --overlay
    """
    import ldws
    from track_recorder.inputs import parse_topics

    with folder_for(out, "detect") as folder, progress_bar() as bar:
        task = bar.add_task("Detecting", total=None)
        drive = ldws.detect(
            source,
            system=system,
            vehicle=vehicle,
            speed_kmh=speed,
            fps=fps,
            fov=fov,
            topics=parse_topics(topic),
            overlay=overlay,
            settings=parse_overrides(assignments),
            out=folder,
            progress=lambda done, total: bar.update(task, completed=done, total=total),
        )
    say(f"{drive}\nResults: {folder}")
