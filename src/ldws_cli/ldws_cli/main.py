"""The `ldws` command."""

import copy
import gc
import importlib
import io
import os
import signal
import sys
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperCommand, TyperGroup

from ldws_analysis.version import software_version
from ldws_bringup.terminal import ExitStatus, complain, say
from ldws_cli.help_page import in_plain_words, innermost
from ldws_common.errors import InputError

GROUPS = {
    "1. Try it in simulation": ("rehearse", "sweep", "bench", "gazebo_setup"),
    "2. Prepare the vehicle and the track": ("init", "doctor", "record", "calibrate", "survey"),
    "3. Drive the test": ("drive", "launch", "status"),
    "4. Judge and review": ("analyse", "validate", "replay", "compare", "detect", "inspect"),
    "5. Write the approval papers": ("dossier",),
}
_INTERRUPTED = 128 + signal.SIGINT
_JUDGING = ("analyse", "validate")  # in which every file is evidence


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return in_plain_words(super().get_params(ctx), {})


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        kinds = getattr(self.callback, "__annotations__", {})
        return in_plain_words(super().get_params(ctx), kinds)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if self.name in _JUDGING:
            self._refuse_second_files(ctx, args)
        return super().parse_args(ctx, args)

    def _refuse_second_files(self, ctx: Any, args: list[str]) -> None:
        """Typer keeps the last of a repeated flag, and would drop a file without a word."""
        parser, flags = self.make_parser(ctx), {}
        kinds = getattr(self.callback, "__annotations__", {})
        for option in self.get_params(ctx):
            takes_one = not (getattr(option, "is_flag", True) or option.multiple)
            is_file = Path in innermost(kinds.get(option.name)) or option.name == "dbc"
            if takes_one and is_file and option.name != "out":
                counting = copy.copy(option)
                counting.multiple = True
                counting.add_to_parser(parser, ctx)
                flags[option.name] = option.opts[0]
        given = parser.parse_args(list(args))[0]
        for name, flag in flags.items():
            if isinstance(values := given.get(name), list) and len(set(values)) > 1:
                problem = f"It takes one value, and was given {' and '.join(values)}"
                raise InputError(problem, "Give it once", place=flag)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        say(f"ldws {software_version()}")
        raise typer.Exit


def _options(
    _version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_show_version, is_eager=True, help="Show the release and digest."
        ),
    ] = False,
) -> None:
    pass


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="A lane departure warning system under UN R130, and the instrument that tests it.",
        epilog="Exit status: 0 passed or done, 1 a test failed, 2 bad input or set-up, "
        "3 not enough valid runs to tell.",
        cls=_Group,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    app.callback()(_options)
    for title, names in GROUPS.items():
        for name in names:
            command = getattr(importlib.import_module(f"ldws_cli.commands.{name}"), name)
            app.command(name.replace("_", "-"), cls=_Command, rich_help_panel=title)(command)
    return app


def main() -> None:
    """Python, Typer and Rich all exit with 1 on a mishap, but here that means a failed test."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are too small to share
    gc.set_threshold(50_000)  # the default collects again and again among the imports
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the locale cannot show
    try:
        _run()
    except InputError as error:
        _give_up(str(error))
    except (KeyboardInterrupt, typer.Abort):
        _give_up("Interrupted.")
    except BrokenPipeError:
        _give_up("The output was closed before the command had finished.")
    except OSError as error:
        _give_up(str(InputError(error.strerror or str(error), path=error.filename or "")))
    except MemoryError:
        _give_up("There is not enough memory. Check that the files are the right ones.")
    except Exception:  # noqa: BLE001
        _give_up(
            f"{traceback.format_exc()}This is a fault in ldws, not a verdict. Please report it."
        )


def _run() -> None:
    """Raises again the mishaps that Typer and Rich turn into an exit status of their own."""
    try:
        build_app()(prog_name="ldws")
    except SystemExit as end:
        if isinstance(end.__context__, BrokenPipeError | typer.Abort):
            raise end.__context__ from None
        if end.code == _INTERRUPTED:
            raise KeyboardInterrupt from None
        sys.stdout.flush()
        raise


def _give_up(message: str) -> NoReturn:
    with suppress(OSError, SystemExit):  # the standard error may be closed too
        complain(message)
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:  # Python would try again at exit, and change the status
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(ExitStatus.BAD_INPUT)
