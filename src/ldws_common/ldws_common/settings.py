"""The base of everything that users configure: files and node parameters."""

import difflib
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic.fields import FieldInfo

from ldws_common.credentials import masked, masked_sentence
from ldws_common.errors import InputError

Model = TypeVar("Model", bound=BaseModel)
Location = tuple[str | int, ...]


class Settings(BaseModel):
    """Immutable, with no unknown keys and no NaN."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )
    # Further names that --set takes for a setting or a section, and the name that each has here.
    other_names: ClassVar[Mapping[str, str]] = {}


def setting(
    default: Any, meaning: str, *, unit: str = "", live: bool = False, **range_: Any
) -> Any:
    """The one definition of a setting; its ROS declaration and its row in the manual come from it.

    A default of `...` makes it required. Only a `live` one may change while its node runs.
    """
    extra: dict[str, Any] = {"unit": unit, "live": live}
    return Field(default, description=meaning, json_schema_extra=extra, **range_)


def unit_of(field: FieldInfo) -> str:
    extra = field.json_schema_extra
    return str(extra.get("unit", "")) if isinstance(extra, dict) else ""


def is_live(field: FieldInfo) -> bool:
    extra = field.json_schema_extra
    return isinstance(extra, dict) and bool(extra.get("live"))


def range_of(field: FieldInfo) -> str:
    """The allowed values in words, or nothing where any value of the type will do."""
    choices = [repr(c) for c in get_args(field.annotation) if isinstance(c, str)]
    words = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
    bounds = [
        f"{word} {getattr(rule, name):g}"
        for name, word in words.items()
        for rule in field.metadata
        if hasattr(rule, name)
    ]
    return ", ".join(choices + bounds)


def leaves(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    """Each setting under its dotted name, as ROS parameters are named."""
    for name, field in model.model_fields.items():
        if group := _group(field):
            yield from leaves(group, f"{prefix}{name}.")
        else:
            yield prefix + name, field


def nest(dotted: Mapping[str, Any], base: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Lay values with dotted names over a nested mapping, which is left unchanged."""
    tree = dict(base or {})
    for name, value in dotted.items():
        head, _, rest = name.partition(".")
        below = tree.get(head)
        tree[head] = (
            nest({rest: value}, below if isinstance(below, dict) else {}) if rest else value
        )
    return tree


def flatten(tree: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in tree.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{name}.")
        else:
            flat[prefix + name] = value
    return flat


def checked(model: type[Model], values: Mapping[str, Any], place: str) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        _, problem, remedy = explain(error, model)
        raise InputError(problem, remedy, place=place) from None


def explain(error: ValidationError, model: type[BaseModel]) -> tuple[Location, str, str]:
    """The place, problem and remedy of the fault that is most likely the cause of the others."""
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    location = fault["loc"]
    name = ".".join(map(str, masked(location)))
    siblings = _fields_at(model, location[:-1])
    field = siblings.get(str(location[-1])) if location else None
    hint = _describe(field) if field else ""
    if fault["type"] == "extra_forbidden":
        close = difflib.get_close_matches(str(location[-1]).lower(), siblings, n=1)
        remedy = f"Did you mean '{close[0]}'?" if close else f"Use one of: {', '.join(siblings)}"
        return location, f"'{name}' is not a known key", remedy
    if fault["type"] == "missing":
        return location, f"'{name}' is missing", f"Add it. {hint}".strip()
    if fault["type"] == "value_error":
        message = masked_sentence(fault["msg"].removeprefix("Value error, "))
        return location, f"'{name}': {message}" if name else message, ""
    found = f"{masked(fault['input'])!r:.60}"
    given = f"'{name}' is {found}" if name else f"Found {found}"
    wanted = "keys with values" if fault["type"] == "model_type" else ""
    return location, given, f"Give {wanted}" if wanted else f"{fault['msg']}. {hint}".strip()


def _describe(field: FieldInfo) -> str:
    unit = f", in {unit_of(field)}" if unit_of(field) else ""
    return f"{field.description}{unit}" if field.description else ""


def _fields_at(model: type[BaseModel], location: Location) -> dict[str, FieldInfo]:
    for key in location:
        field = model.model_fields.get(str(key))
        model = (field and _group(field)) or model
    return dict(model.model_fields)


def _group(field: FieldInfo) -> type[BaseModel] | None:
    for kind in (field.annotation, *get_args(field.annotation)):
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            return kind
    return None
