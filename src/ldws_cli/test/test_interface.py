"""What programs may rely on is listed, so that none of it comes or goes by accident."""

import dataclasses
import inspect
from pathlib import Path

import typer

import ldws
from ldws_bringup.graph.description import MODULES, package_of
from ldws_bringup.session import Rehearsal, Session
from ldws_cli.main import build_app
from ldws_common import topics
from ldws_common.settings import leaves
from ldws_common.vehicle import Vehicle
from ldws_warning.faults import FAULTS
from track_recorder.message_package import message_package
from track_report.dossier.declarations import Declarations
from track_validator.protocol import load_protocol

METHODS = {"Calibration": "matrix", "Drive": "lanes write", "Result": "write"}
METHODS |= {"Perception": "perceive", "System": "warn"}
KEYS = {Session: "setting", Rehearsal: "setting", Vehicle: "vehicle", Declarations: "declaration"}


def members_of(thing):
    """A function's parameters, or a class's fields."""
    if inspect.isfunction(thing):
        return inspect.signature(thing).parameters
    if dataclasses.is_dataclass(thing):
        return [field.name for field in dataclasses.fields(thing)]
    return getattr(thing, "model_fields", getattr(thing, "__members__", ()))


def library():
    for name in ldws.__all__:
        thing = getattr(ldws, name)
        methods = [it for it in METHODS.get(name, "").split() if hasattr(thing, it)]
        yield f"python ldws.{name}"
        yield from (f"python ldws.{name} {it}" for it in (*members_of(thing), *methods))


def interface():
    yield from library()
    own = typer.main.get_command(build_app()).params
    yield from (f"command {word}" for option in own for word in option.opts)
    for name, command in typer.main.get_command(build_app()).commands.items():
        yield f"command {name}"
        words = (word for option in command.params for word in option.opts + option.secondary_opts)
        yield from (f"command {name} {word}" for word in words if word.startswith("-"))
    for name in MODULES:
        yield f"node {package_of(name)} {name}"
    for topic in topics.ALL:
        reliability = "reliable" if topic.qos.reliable else "best_effort"
        durability = "transient_local" if topic.qos.latched else "volatile"
        yield f"topic {topic.name} {topic.message_type} {reliability} {durability}"
    for kind, pattern in (("message", "msg/*.msg"), ("service", "srv/*.srv")):
        for file in message_package().glob(pattern):
            fields = (line.partition("#")[0].split() for line in file.read_text().splitlines())
            yield from (" ".join([kind, file.stem, *field]) for field in fields if field)
    for model, kind in KEYS.items():
        yield from (f"{kind} {name}" for name, _ in leaves(model))
    yield from (f"fault {fault.code}" for fault in FAULTS)


def test_all_that_was_released_is_still_there(listed_interface):
    gone = listed_interface - set(interface())
    assert sorted(line for line in gone if not line.startswith("launch ")) == []


def test_all_that_is_new_is_listed(listed_interface):
    assert sorted(set(interface()) - listed_interface) == [], "add them to interface.txt"


def test_the_protocol_in_the_manual_opens(tmp_path):
    page = (Path(__file__).parents[3] / "docs/protocols.md").read_text()
    (tmp_path / "own.yaml").write_text(page.partition("```yaml")[2].partition("```")[0])
    assert load_protocol("own.yaml", tmp_path).earliest.inside == (0.75, 1.5)


RELEASED_EXAMPLE = """
from ldws_common.camera import Frame
from ldws_common.signals import Side
from track_sim import Departure, Departures, Road, Scenario, Simulation

simulation = Simulation(Scenario(Departures((Departure(Side.LEFT, 0.4),)), Road(marking="japan")))
for delivery_time, signal in simulation:
    if isinstance(signal, Frame):
        print(signal.pixels.shape, simulation.truth(signal.time).left_distance)
"""


def test_the_python_of_a_released_manual_runs(capsys):
    exec(RELEASED_EXAMPLE, {})
    distances = [float(line.split()[-1]) for line in capsys.readouterr().out.splitlines()]
    assert distances[0] > 0 > min(distances)
