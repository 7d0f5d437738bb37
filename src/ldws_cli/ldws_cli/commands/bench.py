"""`ldws bench`."""

import json
import signal
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ldws_analysis.overrides import parse_overrides, with_values
from ldws_bringup.terminal import complain, say
from ldws_bringup.workspace import require_ros
from ldws_common.errors import InputError

if TYPE_CHECKING:
    from track_sim.bench.bench import Bench

_TOO_LATE = 0.2  # s


def bench(
    folder: Annotated[Path, typer.Argument(help="A new folder for the devices and the session.")],
    other_maker: Annotated[
        Literal["pins", "can", "sound"] | None,
        typer.Option(help="In place of our system, a stand-in that shows itself only so."),
    ] = None,
    warns_at: Annotated[
        float,
        typer.Option(min=-0.08, max=0.6, help="The stand-in's metres before the limit line."),
    ] = 0.3,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="A setting of the simulator."),
    ] = None,
) -> None:
    """Put the simulator behind device interfaces, to try 'ldws drive' without a vehicle.

    Example: ldws bench bench --set simulator.road.marking=japan

    And then: ldws drive bench/session.yaml
    """
    require_ros()
    from track_sim.bench import files
    from track_sim.bench.bench import Bench, awaiting
    from track_sim.bench.crew import WORDS
    from track_sim.bench.node import play_for_drive
    from track_sim.bench.other_maker import FILES, OtherMakersBench, holding_the_switch
    from track_sim.settings import SimulatorSettings

    changes = {
        name.removeprefix("simulator."): it for name, it in parse_overrides(assignments).items()
    }
    scenario = with_values(SimulatorSettings(), changes, place="Options").scenario()
    scenario, go = awaiting(holding_the_switch(scenario) if other_maker else scenario)
    _claim(folder, (*files.NAMES, *FILES))
    rig = (
        OtherMakersBench(scenario, folder.absolute(), other_maker, warns_at)
        if other_maker
        else Bench(scenario, folder.absolute())
    )
    with closing(rig):
        command = f"ldws drive {files.write_session(rig, folder)}"
        if isinstance(rig, OtherMakersBench):
            rig.describe_in(folder / files.SESSION)
            command += " --part equipment"
        say(f"The bench is running. In another terminal: {command}")
        say(f"For ldws record, type here what the crew is to do: {', '.join(WORDS)}")
        _pass_on_typing(rig.crew.obey)
        play_for_drive(rig, go, say, lambda: _sum_up(rig, folder / files.READBACK))


def _sum_up(rig: "Bench", readback: Path) -> None:
    for seen in rig.readbacks:
        say(f"{seen.output:<11} came on {seen.margin:.2f} m before the limit line")
    readbacks = {"format": 1, "simulated": True, "warnings": [asdict(r) for r in rig.readbacks]}
    readback.write_text(json.dumps(readbacks, indent=2) + "\n", "utf-8")
    if rig.worst_lateness > _TOO_LATE:
        complain(f"The bench fell {rig.worst_lateness:.2f} s behind: this computer is too busy.")


def _claim(folder: Path, names: tuple[str, ...]) -> None:
    for name in names:
        if (folder / name).exists() or (folder / name).is_symlink():
            remedy = "Name another folder, or remove this one if its bench has ended"
            raise InputError(f"It already holds {name}", remedy, path=folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        problem = f"Cannot make the folder ({error.strerror})"
        raise InputError(problem, "Name another", path=folder) from None


def _pass_on_typing(obey: Callable[[str], None]) -> None:
    def read() -> None:
        # Unbuffered, since Python cannot end while a thread holds the lock of sys.stdin.
        with suppress(OSError), open(0, "rb", buffering=0, closefd=False) as typed:
            for line in typed:
                for word in line.decode(errors="replace").lower().split():
                    obey(word)

    signal.signal(signal.SIGTTIN, signal.SIG_IGN)  # or a bench in the background would be stopped
    threading.Thread(target=read, name="typing", daemon=True).start()
