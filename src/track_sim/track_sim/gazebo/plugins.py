"""Compiling our plugins, once for each Gazebo."""

import hashlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from ldws_common.errors import InputError

SOURCES = Path(__file__).parent.parent / "data"
_TIMEOUT = 900.0  # s
_ERROR_TAIL = 1500  # characters


def compiled(name: str, gazebo: str, cache: Path, command: Callable[[Path], Sequence[str]]) -> Path:
    """`gazebo` tells one from another. `command` makes plugin.so of plugin.cc in a folder."""
    source, header = SOURCES / f"{name}.cc", SOURCES / "channel.hh"
    digest = hashlib.sha256(source.read_bytes() + header.read_bytes() + os.fsencode(gazebo))
    plugin = cache / f"{name}-{digest.hexdigest()[:16]}.so"
    if plugin.exists():
        return plugin
    cache.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=cache) as temporary:
        folder = Path(temporary)
        shutil.copy(source, folder / "plugin.cc")
        shutil.copy(header, folder)
        done = subprocess.run(
            command(folder),
            cwd=folder,
            capture_output=True,
            text=True,
            timeout=_TIMEOUT,
            check=False,
        )
        if done.returncode:
            raise InputError(
                f"The plugin for Gazebo did not compile: {done.stderr.strip()[-_ERROR_TAIL:]}",
                "It needs g++ and that Gazebo's development files",
            )
        (folder / "plugin.so").replace(plugin)
    return plugin
