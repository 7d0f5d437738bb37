"""Two graphs that share their topics spoil each other's runs, so the second is refused."""

import fcntl
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ldws_bringup.session import Session
from ldws_common.dds import SHARED_MEMORY, open_lock
from ldws_common.errors import InputError
from ldws_common.parts import Part

_LONGEST_NOTICE = 4096
_REMEDY = "End it first: press Finish on its console, or Ctrl-C in its terminal"


@contextmanager
def sole_use(
    session: Session, command: str, part: Part = Part.ALL, namespace: str = "/"
) -> Iterator[Callable[[Path], None]]:
    """Call what it gives with the graph's folder, once there is one. A killed holder lets go."""
    given = (
        os.environ.get("ROS_DOMAIN_ID", "").strip() if session.domain is None else session.domain
    )
    graph = f"{given or 0}{namespace.rstrip('/').replace('/', '.')}"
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
