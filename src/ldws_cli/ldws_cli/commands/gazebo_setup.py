"""ldws gazebo-setup"""

from typing import Annotated

import typer

from ldws_bringup.terminal import say


def gazebo_setup(
    classic: Annotated[
        bool, typer.Option("--classic", help="Gazebo 11 instead, which needs root through sudo.")
    ] = False,
    mirror: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            help="Gazebo 11 from this Debian or Ubuntu mirror, not the machine's own.",
        ),
    ] = None,
) -> None:
    """Set Gazebo Harmonic up in a cache folder, unless it is there or installed already.

    It needs 5 GB under XDG_CACHE_HOME (or ~/.cache), and no root rights.

    Example: ldws gazebo-setup && ldws rehearse --sim gazebo
    """
    if classic or mirror:
        _set_up_classic(mirror)
    else:
        _set_up_harmonic()


def _set_up_harmonic() -> None:
    from track_sim.gazebo import harmonic_installation as installation

    if not installation.find_harmonic():
        folder = installation.harmonic_folder()
        say(f"This installs gz-sim {installation.VERSION} from conda-forge into {folder}.")
        say(f"It needs {installation.SPACE / 1e9:g} GB. To remove it, delete that folder.")
        installation.install_harmonic(say)
        say("Compiling the plugin")
    harmonic = installation.require_harmonic()
    harmonic.plugin()
    if not harmonic.sandbox():
        say("Bubblewrap cannot make namespaces here, so Gazebo will run without a sandbox.")
    say(f"Gazebo Harmonic is ready in {harmonic.prefixes[0]}")


def _set_up_classic(mirror: str | None) -> None:
    from track_sim.gazebo.bootstrap import SPACE, package_source, set_up
    from track_sim.gazebo.installation import find_installation, gazebo_folder, require_installation

    if not find_installation():
        source = package_source(mirror)
        say(f"This installs Gazebo 11 from {source} into {gazebo_folder()}, and nowhere else.")
        say(f"It needs {SPACE / 1e9:g} GB, some minutes, and root rights (sudo) for debootstrap.")
        say("Running Gazebo needs no rights. To remove it, delete that folder as root.")
        set_up(source, say)
        say("Compiling the plugin")
    installation = require_installation()
    installation.plugin()
    say(f"Gazebo 11 is ready in {installation.root}")
