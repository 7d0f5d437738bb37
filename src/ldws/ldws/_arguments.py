"""From the forms in which people give arguments to the ones that the packages below take."""

import difflib
import os
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from pydantic import ValidationError, validate_call

from ldws_analysis.overrides import stated
from ldws_analysis.reading import READERS, Reading, flags_of
from ldws_common.errors import InputError
from ldws_common.settings import flatten

File = str | Path
Files = File | Sequence[File]
Texts = str | Sequence[str]
Progress = Callable[[float, float | None], object]  # is told how much is done, and of how much

_Given = ParamSpec("_Given")
_Returned = TypeVar("_Returned")


def public(function: Callable[_Given, _Returned]) -> Callable[_Given, _Returned]:
    """Checks the arguments against their annotations, and makes bad input an InputError."""
    checking = validate_call(function)

    @wraps(function)
    def call(*arguments: _Given.args, **keywords: _Given.kwargs) -> _Returned:
        try:
            return checking(*arguments, **keywords)
        except ValidationError as error:
            if error.title not in (function.__name__, function.__qualname__):
                raise  # of a model inside, which is a fault of ours
            fault, name = error.errors()[0], function.__qualname__
            where = "".join(map(str, fault["loc"][:1]))
            place = f"{name}(), argument {int(where) + 1 if where.isdigit() else where}"
            raise InputError(fault["msg"], f"See help(ldws.{name})", place=place) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            raise InputError(error.strerror or str(error), path=error.filename or "") from error

    return call


def path_of(file: File) -> Path:
    return Path(os.path.expanduser(file))  # noqa: PTH111 (Path's own raises for an unknown user)


def paths_of(files: Files, name: str) -> list[Path]:
    paths = [path_of(file) for file in ([files] if isinstance(files, str | Path) else files)]
    if not paths:
        raise InputError("No file was given", "Give one or more", place=name)
    return paths


def listed(texts: Texts) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts)


def changes_of(
    settings: Mapping[str, Any] | None,
    protocol: File | None = None,
    strict: bool = False,
    **statements: Texts,
) -> dict[str, Any]:
    """By dotted name, with what the tester states as settings of the validator."""
    given: dict[str, Any] = {name: listed(texts) for name, texts in statements.items()}
    given |= {"strict": strict, "protocol": protocol and str(protocol)}
    own = {name: _plain(value) for name, value in flatten(settings or {}).items()}
    return own | stated(**given)


def reading_of(given: Mapping[str, Any], *readers: str) -> Reading:
    """As the command line gives them, so that a result records the same."""
    known = {flag: it for reader in readers or READERS for flag, it in flags_of(reader).items()}
    flags: dict[str, Any] = {}
    for name in given.keys() - known.keys():
        close = difflib.get_close_matches(name, known, n=1)
        remedy = f"Did you mean '{close[0]}'?" if close else f"The readers take {', '.join(known)}"
        raise InputError(f"There is no argument '{name}'", remedy)
    for name, field in known.items():
        if (value := given.get(name)) is None:
            continue
        if field.annotation == tuple[str, ...]:
            flags[name] = list(value) if isinstance(value, list | tuple) else [value]
        else:
            flags[name] = value if isinstance(value, bool) else str(value)
    return Reading(flags)


def telling(progress: Progress | None, total: float | None) -> Callable[[float], None]:
    def tell(done: float) -> None:
        if progress:
            progress(done, total)

    return tell


def _plain(value: Any) -> Any:
    """As JSON can hold it: a notebook's numbers are often numpy's."""
    if isinstance(value, Path):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value
