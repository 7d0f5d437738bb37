"""`ldws drive`."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from ldws_analysis.overrides import stated, with_overrides, with_values
from ldws_bringup.workspace import require_ros
from ldws_cli.options import (
    ConfirmOption,
    OutOption,
    ProtocolOption,
    SetOption,
    StrictOption,
    TapeOption,
)
from ldws_common.errors import InputError
from ldws_common.parts import Part


def drive(
    session: Annotated[Path, typer.Argument(help="The session file; 'ldws init' writes one.")],
    part: Annotated[Part, typer.Option(help="What this host runs, of two.")] = Part.ALL,
    protocol: ProtocolOption = None,
    tape: TapeOption = None,
    confirm: ConfirmOption = None,
    strict: StrictOption = False,
    assignments: SetOption = None,
    out: OutOption = None,
) -> None:
    """Run the system and the test equipment on a vehicle, until the driver finishes.

    To go on with an unfinished test, give its folder as --out again.

    Example: ldws drive session.yaml --out results/monday
    """
    if (session / "setup").is_dir():
        remedy = (
            f"To go on with its test: ldws drive SESSION.yaml --out {shlex.quote(str(session))}"
        )
        raise InputError("This is a folder of results, and no session file", remedy, path=session)
    require_ros()
    from ldws_bringup import lifecycle
    from ldws_bringup.graph.processes import run_graph
    from ldws_bringup.session import load_session

    settings = with_overrides(load_session(session), assignments)
    settings = with_values(
        settings, stated(tape=tape, confirm=confirm, strict=strict, protocol=protocol), "Options"
    )
    with lifecycle.track(settings, out, part, agrees=_agrees) as graph:
        run_graph(graph)
        raise typer.Exit(lifecycle.judge_recording(graph))


def _agrees(question: str) -> bool:
    """A script or a service that names the folder again means to go on."""
    return not sys.stdin.isatty() or typer.confirm(question, default=True)
