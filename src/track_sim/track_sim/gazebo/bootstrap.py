"""Sets Gazebo 11 up in the cache folder, from the distribution's own packages."""

import fcntl
import os
import platform
import re
import shutil
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ldws_common.errors import InputError
from track_sim.gazebo.installation import find_installation, gazebo_folder
from track_sim.gazebo.space import require_space

SPACE = 3 * 10**9  # bytes, at the most that is needed at any time

# The last release of each that has Gazebo 11, and the components that hold it.
_RELEASES = {"ubuntu": ("jammy", "main,universe"), "debian": ("bullseye", "main")}
_INSTALL = (
    "apt-get update && apt-get install --yes --no-install-recommends "
    "-o Dpkg::Options::=--force-unsafe-io "
    "gazebo libgazebo-dev g++ pkg-config xvfb xauth libgl1-mesa-dri && apt-get clean"
)
_TOOLS = {"debootstrap": "debootstrap", "bwrap": "bubblewrap", "unshare": "util-linux"}
_LOG_TAIL = 600  # characters


@dataclass(frozen=True)
class Source:
    mirror: str
    release: str
    components: str

    def __str__(self) -> str:
        return f"{re.sub('//[^/]*@', '//', self.mirror)} ({self.release})"


def package_source(mirror: str | None = None) -> Source:
    """That mirror, or the one from which this machine has its own release."""
    try:
        system = platform.freedesktop_os_release()
    except OSError:
        system = {}
    family = f"{system.get('ID')} {system.get('ID_LIKE')}"
    if mirror:
        return Source(mirror, *_RELEASES["ubuntu" if "ubuntu" in mirror else "debian"])
    targets = ""
    if shutil.which("apt-get"):
        fields = "$(RELEASE) $(COMPONENT) $(REPO_URI)"
        command = ["apt-get", "indextargets", "--no-release-info", "--format", fields]
        targets = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    codename = system.get("UBUNTU_CODENAME") or system.get("VERSION_CODENAME", "")
    kind = "ubuntu" if "ubuntu" in family else "debian"
    return Source(own_mirror(targets, codename, kind), *_RELEASES[kind])


def own_mirror(targets: str, codename: str, kind: str) -> str:
    """From lines of release, component and address. Other vendors use the same release names."""
    mirrors = [
        found[2]
        for found in map(str.split, targets.splitlines())
        if found[:2] in ([codename, "main"], ["stable", "main"]) and found[2:]
    ]
    official = [mirror for mirror in mirrors if re.search(f"/{kind}(-ports)?/?$", mirror)]
    if not mirrors:
        raise InputError(
            "This machine's apt sources name no Debian or Ubuntu mirror", "Give one with --mirror"
        )
    return (official or mirrors)[0]


def set_up(source: Source, report: Callable[[str], None]) -> None:
    """The folder gets its name only once it is complete, so a broken-off set-up starts again."""
    folder = gazebo_folder()
    _check_machine(folder)
    partial, log = folder / "root.partial", folder / "setup.log"
    # In namespaces of their own, debootstrap's mounts and processes cannot outlive it.
    contained = ["unshare", "--mount", "--pid", "--fork", "--kill-child"]
    steps = {
        "Removing what an earlier attempt left": ["rm", "-rf", "--one-file-system", str(partial)],
        "Installing a base system": [
            *contained, "debootstrap", "--variant=minbase", f"--components={source.components}",
            source.release, str(partial), source.mirror,
        ],
        "Installing Gazebo": [
            "bwrap", "--unshare-pid", "--die-with-parent", "--cap-add", "ALL",
            "--bind", str(partial), "/", "--dev", "/dev", "--proc", "/proc",
            "--ro-bind-try", "/etc/hosts", "/etc/hosts", "--chdir", "/",
            "env", "-u", "LD_LIBRARY_PATH", "-u", "TMPDIR", "DEBIAN_FRONTEND=noninteractive",
            "sh", "-c", _INSTALL,
        ],
    }  # fmt: skip
    with log.open("a") as output:
        fcntl.flock(output, fcntl.LOCK_EX)  # another set-up may be under way
        if find_installation():
            return
        for name, command in list(steps.items())[0 if partial.exists() else 1 :]:
            report(name)
            done = subprocess.run(_as_root(command), stdout=output, stderr=output, check=False)
            if done.returncode:
                tail = log.read_text(errors="replace")[-_LOG_TAIL:].strip()
                raise InputError(f"{name} failed: {tail}", "Mend that and try again", path=log)
        partial.rename(folder / "root")


def _as_root(command: list[str]) -> list[str]:
    sudo = ["sudo", "--preserve-env=http_proxy,https_proxy,no_proxy"]
    return [*(sudo if os.geteuid() else []), "env", f"PATH={_search_path()}", *command]


def _search_path() -> str:
    return f"/usr/sbin:/usr/bin:/sbin:/bin:{os.environ.get('PATH', '')}"


def _check_machine(folder: Path) -> None:
    tools = _TOOLS | ({"sudo": "sudo"} if os.geteuid() else {})
    missing = [name for tool, name in tools.items() if not shutil.which(tool, path=_search_path())]
    if missing:
        raise InputError("Some tools are missing", f"Run as root: apt install {' '.join(missing)}")
    require_space(folder, SPACE)
