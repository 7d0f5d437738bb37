"""Finding Gazebo 11, and running it in a sandbox that has no network."""

import shutil
import subprocess
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ldws_common.errors import InputError
from ldws_common.folders import cache_folder
from track_sim.gazebo.harmonic_installation import find_harmonic
from track_sim.gazebo.plugins import compiled

INSIDE = Path("/tmp/ldws")  # where a sandbox sees the folder that it may write to

_PROGRAMS = ("gzserver", "xvfb-run", "g++", "pkg-config")
_COMPILE = (
    "g++ -std=c++17 -shared -fPIC -O1 -o plugin.so plugin.cc $(pkg-config --cflags --libs gazebo)"
)
_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"


def gazebo_folder() -> Path:
    return cache_folder() / "gazebo"


@dataclass(frozen=True)
class Installation:
    root: Path  # the file system that holds Gazebo: the machine's own, or the one in the cache

    def sandboxed(self, script: str, folder: Path) -> list[str]:
        """A shell script that sees `root` read-only, `folder` as INSIDE, and only loopback.

        Its processes and mounts are in namespaces of its own, so they end with it, and it ends
        with the process that started it.
        """
        return [
            "bwrap", "--unshare-all", "--die-with-parent", "--hostname", "localhost",
            "--ro-bind", str(self.root), "/", "--dev", "/dev", "--proc", "/proc", "--tmpfs", "/tmp",
            "--bind", str(folder), str(INSIDE), "--chdir", str(INSIDE),
            "env", "-i", f"PATH={_PATH}", "HOME=/tmp", "sh", "-c", script,
        ]  # fmt: skip

    def plugin(self) -> Path:
        """Our plugin, compiled for this Gazebo if it has not been yet."""
        version = f"{self.root} {(self.root / 'usr/bin/gzserver').resolve().name}"
        return compiled("lockstep", version, gazebo_folder(), partial(self.sandboxed, _COMPILE))


def find_installation() -> Installation | None:
    """The machine's own Gazebo 11 if it is complete, or else the one in the cache."""
    if not shutil.which("bwrap"):
        return None
    if all(shutil.which(program, path=_PATH) for program in _PROGRAMS):
        check = ["pkg-config", "--exists", "gazebo >= 11.1"]
        if subprocess.run(check, check=False).returncode == 0:
            return Installation(Path("/"))
    root = gazebo_folder() / "root"
    return Installation(root) if root.is_dir() else None


def require_installation() -> Installation:
    if installation := find_installation():
        return installation
    raise InputError("Gazebo 11 is not set up", "Run: ldws gazebo-setup --classic")


def means_gazebo_11(sim: str) -> bool:
    """`gazebo` is Harmonic, unless Gazebo 11 is the only one here."""
    return sim == "gazebo" and not find_harmonic() and find_installation() is not None
