"""Finishing on a disk that is full: wait until there is room, or move to another folder."""

import os
import select
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ldws_bringup.graph.processes import stop_requests
from ldws_bringup.results_folder import GRAPH_FILES
from ldws_bringup.terminal import complain, say
from ldws_common.errors import InputError
from track_report.folders import claim_folder

_RETRY_PERIOD = 1.0  # s
_STDIN, _LONGEST_LINE = 0, 4096


def write_when_there_is_room(folder: Path, write: Callable[[Path], None]) -> Path:
    """Returns the folder in which the test now is."""
    if not (problem := _problem(write, folder)):
        return folder
    complain(f"{problem} The runs are held in memory: do not switch the computer off.")
    say("Make room on that disk, or type another folder to move the test to, and press Enter.")
    with stop_requests() as stops:
        while _problem(write, folder):
            if stops:
                remedy = f"Make room before any reboot, and give 'ldws drive' --out {folder} again"
                raise InputError("The test has not been written whole", remedy, path=folder)
            if typed := _typed_line():
                folder = _moved(folder, Path(typed).expanduser().absolute())
    return folder


def _problem(write: Callable[[Path], None], folder: Path) -> str:
    try:
        write(folder)
    except OSError as error:
        return f"Cannot write to {folder} ({error.strerror})."
    except InputError as error:
        return error.without_remedy
    return ""


def _typed_line() -> str:
    """Empty after a short wait, so that room is noticed even where nobody can type."""
    with suppress(OSError):
        if not select.select([_STDIN], [], [], _RETRY_PERIOD)[0]:
            return ""
        if line := os.read(_STDIN, _LONGEST_LINE):
            return os.fsdecode(line).strip().strip("'\"")
    time.sleep(_RETRY_PERIOD)
    return ""


def _moved(folder: Path, other: Path) -> Path:
    """All of it, as a part that stayed behind could be taken for the whole test."""
    names = [name for name in GRAPH_FILES if (folder / name).exists()]
    try:
        if any(other.resolve().is_relative_to((folder / name).resolve()) for name in names):
            raise InputError("It is a part of the test", "Type another", path=other)
        claim_folder(other, "drive", GRAPH_FILES)
    except InputError as error:
        complain(f"{error.without_remedy} Make room, or type another folder.")
        return folder
    say(f"Moving the test to {other}.")
    try:
        for name in names:
            copy = shutil.copytree if (folder / name).is_dir() else shutil.copyfile
            copy(folder / name, other / name)
        os.sync()
    except OSError:
        complain(f"{other} cannot take it either. Make room, or type another folder.")
        _remove(other, names)
        return folder
    _remove(folder, names)
    return other


def _remove(folder: Path, names: list[str]) -> None:
    for path in (folder / name for name in names):
        with suppress(OSError):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
