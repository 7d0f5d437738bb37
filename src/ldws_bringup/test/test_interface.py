"""What programs may rely on is listed, so that none of it comes or goes by accident."""

import typer

from ldws_bringup.cli import build_app
from ldws_bringup.graph.description import MODULES
from ldws_bringup.session import Rehearsal, Session
from ldws_bringup.workspace import message_package
from ldws_common import topics
from ldws_common.settings import leaves
from ldws_common.vehicle import Vehicle
from ldws_warning.faults import FAULTS
from track_report.dossier.declarations import Declarations

KEYS = {Session: "setting", Rehearsal: "setting", Vehicle: "vehicle", Declarations: "declaration"}


def interface():
    for name, command in typer.main.get_command(build_app()).commands.items():
        yield f"command {name}"
        words = (word for option in command.params for word in option.opts + option.secondary_opts)
        yield from (f"command {name} {word}" for word in words if word.startswith("-"))
    for name, module in MODULES.items():
        yield f"node {module.partition('.')[0]} {name}"
    for topic in topics.ALL:
        reliability = "reliable" if topic.qos.reliable else "best_effort"
        durability = "transient_local" if topic.qos.latched else "volatile"
        yield f"topic {topic.name} {topic.message_type} {reliability} {durability}"
    for file in (message_package() / "msg").glob("*.msg"):
        fields = (line.partition("#")[0].split() for line in file.read_text().splitlines())
        yield from (" ".join(["message", file.stem, *field]) for field in fields if field)
    for model, kind in KEYS.items():
        yield from (f"{kind} {name}" for name, _ in leaves(model))
    yield from (f"fault {fault.code}" for fault in FAULTS)


def test_all_that_was_released_is_still_there(listed_interface):
    gone = listed_interface - set(interface())
    assert sorted(line for line in gone if not line.startswith("launch ")) == []


def test_all_that_is_new_is_listed(listed_interface):
    assert sorted(set(interface()) - listed_interface) == [], "add them to interface.txt"
