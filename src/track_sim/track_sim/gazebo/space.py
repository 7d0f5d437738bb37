"""Room for a Gazebo in the cache folder."""

import shutil
from pathlib import Path

from ldws_common.errors import InputError


def require_space(folder: Path, needed: int) -> None:
    """Makes the folder, on a disk that has that many bytes free."""
    elsewhere = "Set XDG_CACHE_HOME to another place"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make it ({error.strerror})", elsewhere, path=folder) from None
    if (free := shutil.disk_usage(folder).free) < needed:
        raise InputError(f"Only {free / 1e9:.1f} GB are free", elsewhere, path=folder)
