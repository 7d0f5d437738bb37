"""The digests that tie a result, or a dossier, to the files behind it."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from ldws_common.errors import InputError

_BLOCK = 2**20


def sha256(path: Path) -> str:
    digest = hashlib.sha256()
    try:
        with path.open("rb") as file:
            while block := file.read(_BLOCK):
                digest.update(block)
    except OSError as error:
        problem = f"Cannot read it ({error.strerror})"
        raise InputError(problem, "Check the path", path=path) from None
    return digest.hexdigest()


def digests(paths: Iterable[Path | None]) -> dict[str, str]:
    """Of each file that is given, by its name, or by its path where that name is taken."""
    found: dict[str, str] = {}
    for path in {path.absolute(): path for path in paths if path}.values():
        names = (path.name, str(path), str(path.absolute()))
        found[next((name for name in names if name not in found), names[-1])] = sha256(path)
    return found
