"""Finding a user's class, here and on a worker."""

import hashlib
import importlib
import inspect
import pickle
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import cloudpickle

from ldws_analysis.external.settings import SystemName
from ldws_common.errors import InputError
from ldws_common.parts import Without
from track_validator.result import Software

_METHODS: dict[Without, str] = {"perception": "perceive", "system": "warn"}
_FORM = "Write it like my_module:MyClass, or folder/my_file.py:MyClass"


@dataclass(frozen=True)
class External:
    """A user's class. A worker imports it only on use, where a failure can be explained."""

    load: Callable[[], type]
    without: Without
    software: Software
    folder: Path | None  # from which its module is imported; a notebook's class has none

    @cached_property
    def digest(self) -> str:
        """Of its source, so that a sweep never pools the runs of two versions."""
        return _digest(self.load())

    def __getstate__(self) -> dict[str, Any]:
        if isinstance(self.load, partial):  # it is only passing through, as on a scheduler
            return vars(self)
        load = partial(_on_a_worker, _pickled(self.load()), self.folder, self.digest)
        return vars(self) | {"load": load}

    def named_by(self, stated: SystemName) -> "External":
        given = stated.model_dump(include={"name", "version"}, exclude_defaults=True)
        return replace(self, software=self.software.model_copy(update=given))


def external(system: type | str) -> External:
    """From a class, or from its place as text."""
    kind = _imported(system) if isinstance(system, str) else system
    offered = [part for part, name in _METHODS.items() if callable(getattr(kind, name, None))]
    if not isinstance(kind, type) or len(offered) != 1:
        problem = f"{getattr(kind, '__name__', system)} is no class with just one of these methods"
        remedy = "Give it perceive(frame, state) for lanes, or warn(frame, state) for warnings"
        raise InputError(problem, remedy, place="--system")
    name, version = (inspect.getattr_static(kind, key, "") for key in ("name", "version"))
    software = Software(
        name=name if name and isinstance(name, str) else kind.__name__,
        version=str(version) if isinstance(version, str | int | float) else "",
    )
    return External(lambda: kind, offered[0], software, _import_folder(kind))


@contextmanager
def blamed_on(name: str, verb: str = "raised") -> Iterator[None]:
    """An error in the user's code is bad input, with its place. Its traceback is the cause."""
    try:
        yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:  # its exit status would be taken for a verdict
        frames = traceback.extract_tb(error.__traceback__)
        theirs = next((frame for frame in frames if not _is_machinery(frame.filename)), None)
        problem = f"{name} {verb} {type(error).__name__}: {error}"
        path, line = (theirs.filename, f"line {theirs.lineno}") if theirs else ("", "--system")
        raise InputError(problem, "Correct it, and run again", path=path, place=line) from error


def _is_machinery(file: str) -> bool:
    ours = Path(__file__).parent
    return Path(file).parent == ours or any(it in file for it in ("importlib", "contextlib"))


def _imported(text: str) -> Any:
    where, _, name = text.rpartition(":")
    if not (where and name):
        raise InputError(f"'{text}' names no class", _FORM, place="--system")
    file = Path(where).expanduser().absolute() if where.endswith(".py") else None
    if file and not file.is_file():
        raise InputError("There is no such file", _FORM, path=where)
    _search_too(file.parent if file else Path.cwd())
    module_name = file.stem if file else where
    with blamed_on(where, "could not be imported:"):
        module = importlib.import_module(module_name)
    if file and not file.samefile(module.__file__ or "/"):
        problem = f"Python already has another module called {module_name}"
        raise InputError(problem, "Rename the file", path=where)
    if not hasattr(module, name):
        raise InputError(f"It has no class {name}", _FORM, path=where)
    return getattr(module, name)


def _search_too(folder: Path) -> None:
    """Last, so that no file of the user's hides a library."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    importlib.invalidate_caches()


def _top_module_file(kind: type) -> Path | None:
    module = sys.modules.get(kind.__module__)
    top = sys.modules.get(kind.__module__.partition(".")[0])
    file = getattr(top, "__file__", None) or getattr(module, "__file__", None)
    return Path(file).absolute() if file and Path(file).is_file() else None


def _import_folder(kind: type) -> Path | None:
    file = _top_module_file(kind)
    if file is None:
        return None
    return file.parents[1] if file.stem == "__init__" else file.parents[kind.__module__.count(".")]


def _digest(kind: type) -> str:
    """Of its package, or of the Python files beside its module, or else of the class itself."""
    file = _top_module_file(kind)
    if file is None or _travels_whole(kind):
        return hashlib.sha256(_pickled(kind)).hexdigest()
    files = (file.parent.rglob if file.stem == "__init__" else file.parent.glob)("*.py")
    sources = (path.read_bytes() for path in sorted(files) if path.is_file())
    return hashlib.sha256(b"\0".join([kind.__qualname__.encode(), *sources])).hexdigest()


def _pickled(kind: type) -> bytes:
    try:
        return bytes(cloudpickle.dumps(kind))
    except (pickle.PickleError, TypeError) as error:
        problem = f"{kind.__name__} cannot be sent to the sweep's workers ({error})"
        raise InputError(problem, "Put it in a module, or make that object in __init__") from error


def _travels_whole(kind: type) -> bool:
    """Whether no other process could import it."""
    module = sys.modules.get(kind.__module__) if kind.__module__ != "__main__" else None
    return getattr(module, kind.__qualname__, None) is not kind


def _on_a_worker(pickled: bytes, folder: Path | None, digest: str) -> type:
    if folder:
        _search_too(folder)
    with blamed_on("Your class", "could not be imported on a worker:"):
        kind: type = pickle.loads(pickled)
    if not _travels_whole(kind) and _top_module_file(kind) and _digest(kind) != digest:
        problem = f"A worker has another source of {kind.__name__} than the sweep began with"
        raise InputError(problem, "Give every worker the same files, and start again")
    return kind
