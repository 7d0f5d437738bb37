"""`ldws inspect`."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from ldws_analysis.reading import Reading
from ldws_bringup.terminal import say
from ldws_cli.reader_flags import reading_flags


@reading_flags()
def inspect(
    file: Annotated[Path, typer.Argument(help="A GNSS, CAN or warning log, a map, or a bag.")],
    reading: Reading,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Say what was read from a log, a map or a bag, and name what is wrong with it.

    Example: ldws inspect drive.nmea --json
    """
    from ldws_cli.file_summaries import describe
    from track_report.wording import plain

    found = describe(file, reading)
    if as_json:
        print(json.dumps(found, indent=1))
        return
    shown = {key.replace("_", " "): value for key, value in found.items() if _in_words(value)}
    indent = max(map(len, shown)) + 2
    for key, value in shown.items():
        for index, line in enumerate(_lines(value)):
            say(f"{'' if index else key:{indent}}{plain(line)}")


def _lines(value: object) -> list[str]:
    """Sentences and records each get a line; words and numbers share one."""
    if isinstance(value, list | tuple) and any(" " in _in_words(item) for item in value):
        return [_in_words(item) for item in value]
    return [_in_words(value)]


def _in_words(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {_in_words(v)}" for key, v in value.items() if _in_words(v))
    if isinstance(value, list | tuple):
        return ", ".join(map(_in_words, value))
    return "" if value is None else str(value)
