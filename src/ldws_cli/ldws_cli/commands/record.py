"""`ldws record`."""

from pathlib import Path
from typing import Annotated

import typer

from ldws_analysis.overrides import with_overrides
from ldws_bringup.terminal import say
from ldws_bringup.workspace import require_ros
from ldws_cli.options import OutOption, SetOption
from track_report.folders import claim_folder


def record(
    session: Annotated[Path, typer.Argument(help="The session file; 'ldws init' writes one.")],
    assignments: SetOption = None,
    out: OutOption = None,
) -> None:
    """Record whatever is connected, and collect what 'calibrate' and 'survey' need.

    Example: ldws record truck/session.yaml --out first-day
    """
    require_ros()
    from ldws_bringup.graph.fitting import gather_papers, record_graph
    from ldws_bringup.graph.processes import run_graph
    from ldws_bringup.session import load_session
    from ldws_bringup.sole_use import sole_use
    from ldws_cli.next_steps import VEHICLE_COPY, tell_next_steps
    from track_console.collecting.takes import NAMES

    settings = with_overrides(load_session(session), assignments)
    papers = gather_papers(settings)
    with sole_use(settings, "record") as claim:
        claim(folder := claim_folder(out, "record", (*NAMES, VEHICLE_COPY, "bag", "setup", "logs")))
        if not papers.has("vehicle"):
            say(f"There will be no bag. {papers.lacking['vehicle']}")
        say(f"Recording, into {folder}. End with Finish on the console, or with Ctrl-C.")
        graph = record_graph(settings, papers, folder)
        try:
            run_graph(graph)
        finally:  # what was collected before a node gave up is still of use
            tell_next_steps(folder, session, settings)
