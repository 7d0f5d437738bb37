"""Two graphs that share their topics spoil each other's runs, so the second is refused."""

import fcntl
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Protocol

from ldws_analysis.external.settings import ExternalSettings
from ldws_common.dds import SHARED_MEMORY, open_lock, private_domain
from ldws_common.errors import InputError
from ldws_common.parts import Part

_LONGEST_NOTICE = 4096
_REMEDY = "End it first: press Finish on its console, or Ctrl-C in its terminal"


class _HasDomain(Protocol):
    @property
    def domain(self) -> int | None: ...

    @property
    def system(self) -> ExternalSettings: ...


def _domain_of(settings: _HasDomain) -> int:
    if settings.domain is not None:
        return settings.domain
    text = os.environ.get("ROS_DOMAIN_ID", "").strip() or "0"
    if not text.isdecimal():
        raise InputError(f"ROS_DOMAIN_ID is '{text}'", "Set it to a number from 0 to 232")
    return int(text)


@contextmanager
def simulation_domain(settings: _HasDomain, command: str) -> Iterator[int]:
    """For a graph with a /clock of its own. It meets a user's nodes where those are by default."""
    if settings.system.without:
        with sole_use(settings, command):
            yield _domain_of(settings)
    elif settings.domain is None:
        with private_domain() as domain:
            yield domain
    else:
        yield settings.domain


@contextmanager
def sole_use(
    settings: _HasDomain, command: str, part: Part = Part.ALL, namespace: str = "/"
) -> Iterator[Callable[[Path], None]]:
    """Call what it gives with the graph's folder, once there is one. A killed holder lets go."""
    graph = f"{_domain_of(settings)}{namespace.rstrip('/').replace('/', '.')}"
    notice = f"'ldws {command}' has been running since {time.strftime('%H:%M')}"
    notice += f" as process {os.getpid()}"
    with ExitStack() as held:
        parts = (Part.SYSTEM, Part.EQUIPMENT) if part is Part.ALL else (part,)
        locks = [_locked(SHARED_MEMORY / f"ldws-{p.value}-{graph}.lock", held) for p in parts]

        def announce(text: str) -> None:
            for lock in locks:
                with suppress(OSError):  # the file may be another user's
                    os.ftruncate(lock, 0)
                    os.pwrite(lock, os.fsencode(text), 0)

        def claim(folder: Path) -> None:
            announce(f"{notice}, into {folder.absolute()}")
            _lock_folder(folder, held)

        announce(notice)
        yield claim


def _locked(path: Path, held: ExitStack) -> int:
    try:
        held.callback(os.close, lock := open_lock(path))
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        notice = os.pread(lock, _LONGEST_NOTICE, 0).decode(errors="replace")
        raise InputError(notice or "Another ldws is running", _REMEDY) from None
    except OSError as error:
        raise InputError(f"Cannot lock it ({error.strerror})", "Remove it", path=path) from None
    return lock


def _lock_folder(folder: Path, held: ExitStack) -> None:
    """Against a graph in another ROS domain. Not every file system has locks."""
    with suppress(OSError):
        held.callback(os.close, lock := os.open(folder, os.O_RDONLY))
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError("Another ldws is recording into it", _REMEDY, path=folder) from None
