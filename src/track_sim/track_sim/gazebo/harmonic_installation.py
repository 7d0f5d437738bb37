"""Gazebo Harmonic on this machine: finding it, installing it from conda-forge, and running it."""

import asyncio
import fcntl
import os
import shutil
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ldws_common.errors import InputError
from ldws_common.folders import cache_folder
from track_sim.gazebo.plugins import compiled
from track_sim.gazebo.space import require_space

VERSION = "8.10.0"
SPACE = 5 * 10**9  # bytes, at the most that is needed at any time
# What decides the physics and the pixels is pinned. Mesa and bubblewrap spare the user apt.
_PACKAGES = (
    f"libgz-sim8 =={VERSION}",
    "libgz-physics7 ==7.5.0",
    "libgz-rendering8 ==8.2.2",
    "libgz-sensors8 ==8.2.2",
    "dartsim-cpp ==6.16.7",
    "ogre-next ==2.3.3",
    "mesa-llvmpipe ==26.2.3",
    "libgz-tools 2.*",
    "bubblewrap",
)
_HEADER = "include/gz/sim8/gz/sim/System.hh"
_LIBRARIES = ("gz-sim8", "gz-transport13", "gz-msgs10", "gz-plugin2", "sdformat14", "protobuf")
_SYSTEM = Path("/usr")
_SANDBOX = (
    "--unshare-all", "--die-with-parent", "--ro-bind", "/", "/", "--dev", "/dev", "--proc", "/proc",
)  # fmt: skip


def harmonic_folder() -> Path:
    return cache_folder() / "harmonic"


def _own_prefix() -> Path:
    return harmonic_folder() / VERSION


@dataclass(frozen=True)
class Harmonic:
    prefixes: tuple[Path, ...]  # that hold its parts, gz-sim's first

    def plugin(self) -> Path:
        """Our plugin, compiled for this Gazebo if it has not been yet."""
        if not shutil.which("g++"):
            raise InputError("Gazebo's plugin needs g++", "Run: sudo apt install build-essential")
        command = ["g++", "-std=c++17", "-shared", "-fPIC", "-O1", "-o", "plugin.so", "plugin.cc"]
        for prefix in self.prefixes:
            command += [f"-I{part}" for part in sorted(prefix.glob("include/gz/*"))]
            command += [f"-I{prefix}/include", f"-I{prefix}/include/eigen3", f"-L{prefix}/lib"]
        command += [f"-l{library}" for library in _LIBRARIES]
        version = f"{command} {(self.prefixes[0] / _HEADER).stat().st_mtime}"
        return compiled("harmonic", version, harmonic_folder(), lambda _: command)

    def command(self, script: str, folder: Path) -> list[str]:
        """A shell script in `folder`.

        In the sandbox it can write nowhere else, has only loopback, and ends with its parent.
        """
        variables = dict.fromkeys(("HOME", "TMPDIR", "XDG_RUNTIME_DIR"), str(folder)) | {
            "GZ_IP": "127.0.0.1",
            "GZ_PARTITION": folder.name,
            "LIBGL_ALWAYS_SOFTWARE": "1",  # the same pixels with any graphics card
            "QT_QPA_PLATFORM": "xcb",
            "DISPLAY": os.environ.get("DISPLAY", ""),
            "XAUTHORITY": os.environ.get("XAUTHORITY", str(Path.home() / ".Xauthority")),
        }
        # Ours gets nothing from the user's environment; any other needs what ROS has put there.
        prefix, env = self.prefixes[0], ["env", f"--chdir={folder}"]
        if prefix == _own_prefix():
            env.append("--ignore-environment")
            variables |= {
                "PATH": f"{prefix}/bin:/usr/bin:/bin",
                "OGRE2_RESOURCE_PATH": f"{prefix}/lib/OGRE-Next",
                "__EGL_VENDOR_LIBRARY_DIRS": f"{prefix}/share/glvnd/egl_vendor.d",
            }
        bwrap = self.sandbox()
        sandbox = [bwrap, *_SANDBOX, "--bind", str(folder), str(folder)] if bwrap else []
        settings = (f"{name}={value}" for name, value in variables.items())
        return [*sandbox, *env, *settings, "sh", "-c", script]

    def sandbox(self) -> str | None:
        """The bubblewrap that may make namespaces here, if any."""
        for bwrap in filter(
            None, (shutil.which("bwrap"), shutil.which(_own_prefix() / "bin/bwrap"))
        ):
            trial = subprocess.run([bwrap, *_SANDBOX, "true"], capture_output=True, check=False)
            if trial.returncode == 0:
                return str(bwrap)
        return None


def find_harmonic() -> Harmonic | None:
    """The one that came with a sourced Jazzy or the system, or else the one in the cache."""
    underlays = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    vendored = [each for path in underlays for each in sorted(Path(path).glob("opt/*_vendor"))]
    for prefix in (*vendored, _SYSTEM):
        if (prefix / _HEADER).exists() and shutil.which("gz"):
            return Harmonic(tuple(dict.fromkeys((prefix, *vendored, _SYSTEM))))
    return Harmonic((_own_prefix(),)) if _finished_flag().exists() else None


def require_harmonic() -> Harmonic:
    if harmonic := find_harmonic():
        return harmonic
    raise InputError("Gazebo Harmonic is not set up", "Run: ldws gazebo-setup")


def install_harmonic(report: Callable[[str], None]) -> None:
    """One that was broken off starts again, and fetches only what it has not got yet."""
    folder = harmonic_folder()
    require_space(folder, SPACE)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # another set-up may be under way
        if find_harmonic():
            return
        shutil.rmtree(_own_prefix(), ignore_errors=True)
        try:
            asyncio.run(_install(folder / "downloads", report))
        except Exception as error:  # noqa: BLE001 (rattler's errors have no common base)
            raise InputError(
                f"Gazebo Harmonic could not be installed: {str(error).strip()[:600]}",
                "Check the network and try again, or set up Gazebo 11 with --classic",
            ) from None
        _finished_flag().touch()
        shutil.rmtree(folder / "downloads")


async def _install(downloads: Path, report: Callable[[str], None]) -> None:
    from rattler import Gateway, VirtualPackage, install, solve

    packages = await solve(
        ["conda-forge"],
        _PACKAGES,
        gateway=Gateway(downloads / "index"),
        virtual_packages=VirtualPackage.detect(),
    )
    # Only its shell is in `sqlite` today, but an old one also overwrites the library.
    packages = [package for package in packages if package.name.normalized != "sqlite"]
    size = sum(package.size or 0 for package in packages)
    report(f"Fetching {len(packages)} packages, {size / 1e6:.0f} MB")
    await install(packages, _own_prefix(), downloads / "packages", show_progress=False)


def _finished_flag() -> Path:
    return _own_prefix() / ".finished"
