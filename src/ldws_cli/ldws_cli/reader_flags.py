"""The flags that settle how users' files are read, for every command that reads them."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, get_args

import typer
from pydantic.fields import FieldInfo

from ldws_analysis.reading import READERS, Reading, flags_of, spelt
from ldws_common.settings import unit_of

_Command = Callable[..., None]

_TITLES = {"map": "Reading the map", "gnss": "Reading a GNSS log", "warnings": "Reading warnings"}


def reading_flags(*panels: str) -> Callable[[_Command], _Command]:
    """Turn a command's parameter `reading` into flags: of "map", "gnss", "warnings", or all."""
    users: dict[str, list[str]] = {}
    fields: dict[str, FieldInfo] = {}
    for panel in panels or READERS:
        for flag, field in flags_of(panel).items():
            users.setdefault(flag, []).append(_TITLES[panel])
            fields[flag] = field
    flags = [
        _parameter(flag, fields[flag], titles[0] if len(titles) == 1 else "Reading any file")
        for flag, titles in users.items()
    ]

    def decorate(command: _Command) -> _Command:
        @functools.wraps(command)
        def with_flags(**given: Any) -> None:
            values = {flag: given.pop(flag, None) for flag in fields}
            command(**given, reading=Reading({k: v for k, v in values.items() if v is not None}))

        own = inspect.signature(command, eval_str=True).parameters.values()
        parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in own if p.name != "reading"] + flags
        with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_flags.__annotations__ = {p.name: p.annotation for p in parameters}
        return with_flags

    return decorate


def _parameter(flag: str, field: FieldInfo, title: str) -> inspect.Parameter:
    """Values stay text until the settings check them, which is where the messages are."""
    kinds: dict[object, object] = {bool: bool | None, tuple[str, ...]: list[str] | None}
    choices = [
        choice for kind in get_args(field.annotation) for choice in get_args(kind)
        if isinstance(choice, str)
    ]  # fmt: skip
    unit = unit_of(field)
    option = typer.Option(
        spelt(flag),
        help=f"{field.description}{f', in {unit}' if unit else ''}.",
        metavar="|".join(choices) or ("NUMBER" if unit else None),
        rich_help_panel=title,
        show_default=False,
    )
    annotation = Annotated[kinds.get(field.annotation, str | None), option]  # type: ignore[valid-type]
    return inspect.Parameter(
        flag, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
