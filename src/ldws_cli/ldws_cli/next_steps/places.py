"""Where the printed commands may write, and how a command and an edit are spelt."""

import itertools
import os
import shlex
import sys
from pathlib import Path

import yaml


class Places:
    """Results go beside the session file, and never where something already is."""

    def __init__(self, collected: Path, session_file: Path) -> None:
        self.collected, self.session_file = collected, session_file
        home = session_file.parent
        self._home = home if os.access(home, os.W_OK) else collected
        self._promised: set[Path] = set()

    def new_folder(self, name: str, inside: Path | None = None) -> Path:
        for number in itertools.count(1):
            folder = (inside or self._home) / (name if number == 1 else f"{name}-{number}")
            if not os.path.lexists(folder) and folder.absolute() not in self._promised:
                break
        self._promised.add(folder.absolute())
        return folder

    def awaiting(self, expected: Path | None, names: tuple[str, ...]) -> Path | None:
        """The folder of `expected`, if a command that writes `names` there supplies that file."""
        if expected is None or expected.name != names[0]:
            return None
        folder = expected.parent
        nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
        is_writable = nearest.is_dir() and os.access(nearest, os.W_OK)
        if not is_writable or any(os.path.lexists(folder / name) for name in names):
            return None
        self._promised.add(folder)
        return folder


def command(purpose: str, *words: str | float | Path) -> str:
    spelt = (shown(word) if isinstance(word, Path) else str(word) for word in words)
    return f"{purpose}: ldws {shlex.join(spelt)}"


def edit(file: Path, key: str, target: Path, *, under: str = "") -> str:
    """Paths in a file are from that file's folder."""
    folder, target = file.parent.resolve(), target.resolve()
    value = target.relative_to(folder) if target.is_relative_to(folder) else target
    entry = yaml.safe_dump({key: str(value)}, allow_unicode=True, width=sys.maxsize).strip()
    place = f"{shown(file)}, under '{under}'" if under else shown(file)
    return f"Then edit {place}, so that its whole '{key}' entry is: {entry}"


def shown(path: Path) -> str:
    """From the working folder where it is inside that, and never so as to look like an option."""
    text = str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
    return f"./{text}" if text.startswith("-") else text
