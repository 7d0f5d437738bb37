"""Options that several commands have."""

from pathlib import Path
from typing import Annotated

import typer

from ldws_common.parts import Without

OutOption = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Folder for the results. Default: a new one in results/."),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Change a parameter, such as warning.threshold=0.1. May be repeated.",
    ),
]
FovOption = Annotated[
    float | None,
    typer.Option(
        metavar="DEGREES", help="The angle seen across the picture, in place of a lens file."
    ),
]
TopicOption = Annotated[
    list[str] | None,
    typer.Option(metavar="OURS=THEIRS", help="A topic of someone else's bag. May be repeated."),
]
SchedulerOption = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="A Dask scheduler, whose workers have this ldws."),
]
ClockOffsetOption = Annotated[
    float, typer.Option(metavar="SECONDS", help="How far the warnings' clock is ahead of UTC.")
]
SyncEventOption = Annotated[
    str | None,
    typer.Option(
        metavar="WARNINGS=GNSS",
        help="One event's time in each log, as 09:31:07.42=09:31:05.10. It gives the offset.",
    ),
]
SystemOption = Annotated[
    str | None,
    typer.Option(
        metavar="MODULE:CLASS",
        help="Your own perception or system, as my_module:MyClass or my_file.py:MyClass.",
    ),
]
WithoutOption = Annotated[
    Without | None, typer.Option(help="Leave this part out, and wait for your own nodes.")
]
SimulatedOption = Annotated[
    bool, typer.Option("--simulated", help="A simulator or a bench made this: the result says so.")
]
_STATED = "What the tester states"
TapeOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="LEFT/RIGHT",
        help="Metres from each front tyre to its marking, at the first stop in the lane. "
        "For another stop, add its UTC time: 0.55/0.6@09:31:05.",
        rich_help_panel=_STATED,
    ),
]
ExcludeOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="RUN=REASON",
        help="A run that is not to count, by its number or UTC time. The reason is printed.",
        rich_help_panel=_STATED,
    ),
]
FailureOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FROM/TO=WHAT",
        help="A failure that was simulated for 6.6, in UTC: '09:40:00/09:43:10=camera unplugged'.",
        rich_help_panel=_STATED,
    ),
]
ConfirmOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="FINDING",
        help="A finding that you have checked, and that is no fault.",
        rich_help_panel=_STATED,
    ),
]
WithdrawOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="ENTRY=REASON",
        help="An entry that is not to count, by its number in the report's log. Both are printed.",
        rich_help_panel=_STATED,
    ),
]
StrictOption = Annotated[
    bool, typer.Option("--strict", help="An open assumption makes the test incomplete.")
]
ProtocolOption = Annotated[
    str | None,
    typer.Option(metavar="NAME|FILE", help="The test: un-r130, eu-2021-646, or a protocol file."),
]
