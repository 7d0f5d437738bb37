"""Where ldws keeps files of its own, by the XDG Base Directory rules."""

import os
from pathlib import Path


def cache_folder() -> Path:
    return _base("XDG_CACHE_HOME", ".cache") / "ldws"


def state_folder() -> Path:
    return _base("XDG_STATE_HOME", ".local/state") / "ldws"


def _base(variable: str, usual: str) -> Path:
    given = Path(os.environ.get(variable, ""))
    return given if given.is_absolute() else Path.home() / usual
