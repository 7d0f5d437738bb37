"""The folder that results are written into."""

import itertools
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ldws_common.errors import InputError

RESULT_FILES = ("result.json", "report.html", "runs.csv", "junit.xml")


def claim_folder(out: Path | None, command: str, files: Iterable[str] = RESULT_FILES) -> Path:
    """A folder in which writing `files` overwrites nothing."""
    try:
        if out is None:
            return _new_folder(Path("results", f"{command}-{time.strftime('%Y%m%d-%H%M%S')}"))
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        problem = f"Cannot make the folder ({error.strerror})"
        raise InputError(problem, "Choose another with --out", path=out or "results") from None
    for name in files:
        if (out / name).exists():
            raise InputError(f"It already holds {name}", "Choose another with --out", path=out)
    return out


def _new_folder(stem: Path) -> Path:
    for attempt in itertools.count(1):
        folder = stem if attempt == 1 else stem.with_name(f"{stem.name}-{attempt}")
        try:
            folder.mkdir(parents=True)
        except FileExistsError:
            continue
        break
    return folder


@contextmanager
def folder_for(out: Path | None, command: str) -> Iterator[Path]:
    """For work that writes as it goes. If that is refused, no empty folder is left behind."""
    wanted = (out or Path("results")).absolute()
    absent = [path for path in (wanted, *wanted.parents) if not path.exists()]
    folder = claim_folder(out, command, ())
    try:
        yield folder
    except InputError:
        with suppress(OSError):
            for path in absent if out else [folder, *absent]:
                path.rmdir()
        raise
