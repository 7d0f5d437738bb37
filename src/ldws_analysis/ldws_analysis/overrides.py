"""`--set section.name=value` on the command line."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel

from ldws_common.errors import InputError
from ldws_common.settings import checked, nest
from ldws_common.yaml_files import parse_value

Model = TypeVar("Model", bound=BaseModel)

SYSTEM_NAMING = ("system.name", "system.version")  # text, as YAML would read 1.10 as 1.1


def parse_overrides(assignments: Sequence[str] | None) -> dict[str, Any]:
    values = {}
    for assignment in assignments or ():
        name, equals, text = assignment.partition("=")
        if not equals:
            remedy = "Write it like warning.threshold=0.1"
            raise InputError(f"'{assignment}' has no value", remedy, place="--set")
        name = name.strip()
        values[name] = text.strip() if name in SYSTEM_NAMING else parse_value(text)
    return values


def stated(**given: list[str] | str | bool | None) -> dict[str, object]:
    """Those of these options that were given, as the validator's settings."""
    return {f"validator.{name}": value for name, value in given.items() if value}


def parse_variation(text: str) -> tuple[str, dict[str, Any]]:
    """From NAME=A,B,C: the name, and each value by the way it was written."""
    name, _, listed = (part.strip() for part in text.partition("="))
    words = [word.strip() for word in listed.strip("[]").split(",")]
    values = {word: parse_value(word) for word in words if word}
    if not name or len(values) <= 1:
        remedy = "Write it like warning.threshold=0,0.1,0.2"
        raise InputError(f"'{text}' gives no two values to compare", remedy, place="--vary")
    return name, values


def with_values(settings: Model, values: Mapping[str, Any], place: str = "--set") -> Model:
    """A checked copy, with the values of these dotted names changed."""
    model = type(settings)
    return checked(model, nest(renamed(values, model), settings.model_dump()), place)


def renamed(values: Mapping[str, Any], model: type[BaseModel]) -> dict[str, Any]:
    """With the model's own name in place of each of its `other_names`."""

    def own(name: str) -> str:
        for other, ours in getattr(model, "other_names", {}).items():
            if name == other or name.startswith(f"{other}."):
                return str(ours + name.removeprefix(other))
        return name

    return {own(name): value for name, value in values.items()}


def short_names(section: str, model: type[BaseModel]) -> dict[str, str]:
    """As `other_names`, for a command that also takes a section's settings without its name."""
    return {name: f"{section}.{name}" for name in model.model_fields}


def with_overrides(settings: Model, assignments: Sequence[str] | None) -> Model:
    return with_values(settings, parse_overrides(assignments))
