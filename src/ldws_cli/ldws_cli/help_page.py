"""Typer's help shows Python's types, such as <list[str]>, and <bool> after a flag."""

from collections.abc import Iterator, Mapping
from enum import Enum
from pathlib import Path
from typing import Any, get_args

_WORDS = {Path: "PATH", int: "N", float: "NUMBER"}


def in_plain_words(parameters: list[Any], annotations: Mapping[str, object]) -> list[Any]:
    for parameter in parameters:
        if not hasattr(parameter, "is_flag"):  # an argument, whose name says what it is
            parameter.display_type_rich = lambda ctx: None
        elif parameter.is_flag:
            parameter.metavar = ""
        elif parameter.metavar is None:
            parameter.metavar = "|".join(_words(annotations.get(parameter.name))) or "TEXT"
    return parameters


def innermost(annotation: object) -> list[object]:
    """The types and literal values that it is made of."""
    return [inner for part in get_args(annotation) for inner in innermost(part)] or [annotation]


def _words(annotation: object) -> Iterator[str]:
    for part in innermost(annotation):
        if isinstance(part, str):
            yield part
        elif isinstance(part, type) and issubclass(part, Enum):
            yield from (member.value for member in part)
        elif isinstance(part, type) and part in _WORDS:
            yield _WORDS[part]
