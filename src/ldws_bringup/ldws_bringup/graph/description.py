"""What a graph is: its nodes, and the folder that they share."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ldws_common import topics
from ldws_common.credentials import environment_for, masked
from ldws_common.errors import InputError
from ldws_common.scheduling import wants_real_time
from ldws_common.settings import Settings, flatten, leaves
from track_report.plan import Plan

# The module behind each node's executable, which has the node's name.
MODULES = {
    "camera": "ldws_vehicle.camera_node",
    "vehicle": "ldws_vehicle.vehicle_node",
    "motion": "ldws_vehicle.motion_node",
    "perception": "ldws_perception.node",
    "warning": "ldws_warning.node",
    "hmi": "ldws_hmi.node",
    "gnss": "track_formats.receiver.node",
    "validator": "track_validator.node",
    "witness": "track_witness.node",
    "simulator": "track_sim.node",
    "console": "track_console.node",
    "collector": "track_console.collecting.node",
    "viewer": "ldws_bringup.replaying.viewer",
    "recorder": "track_recorder.node",
    "player": "ldws_bringup.replaying.player",
    "doctor": "ldws_doctor.node",
    "lockstep_simulator": "ldws_bringup.external.simulator",
    "external": "ldws_bringup.external.node",
    "defective": "ldws_bringup.defective_node",
    "resuming_validator": "ldws_bringup.resuming_node",
}
# An executable is in its module's package, but for these, which keep their released names.
_INSTALLED_BY = {
    "gnss": "track_validator",
    "recorder": "ldws_bringup",
    "viewer": "track_console",
    "doctor": "ldws_bringup",
}
# They can wait for a core, as when they start again, and a warning cannot.
_BYSTANDERS = ("validator", "recorder", "console")
_NICENESS = "3"  # at 10, four busy programs on two cores starve them


def package_of(executable: str) -> str:
    return _INSTALLED_BY.get(executable, MODULES[executable].partition(".")[0])


@dataclass(frozen=True)
class Folder:
    """Where a graph keeps its files. setup/ is a copy, so a node that restarts finds no edits."""

    root: Path

    @property
    def bag(self) -> Path:
        return self.root / "bag"

    @property
    def setup(self) -> Path:
        return self.root / "setup"

    @property
    def logs(self) -> Path:
        return self.root / "logs"

    @property
    def context(self) -> Path:
        return self.setup / "context.json"

    def parameters_of(self, name: str) -> Path:
        return self.setup / f"{name}.parameters.yaml"

    def log_of(self, name: str) -> Path:
        return self.logs / f"{name}.log"

    @property
    def finished_flag(self) -> Path:
        return self.logs / "finished"


@dataclass(frozen=True)
class NodeSpec:
    name: str
    executable: str
    parameter_file: Path
    arguments: tuple[str, ...] = ()
    prefix: tuple[str, ...] = ()
    sim_time: bool = False
    environment: Mapping[str, str] = field(default_factory=dict, repr=False)  # its credentials

    @property
    def module(self) -> str:
        return MODULES[self.executable]

    @property
    def package(self) -> str:
        return package_of(self.executable)


@dataclass(frozen=True)
class Graph:
    """It is over when the folder's finished flag exists, or when its `source` node ends."""

    folder: Folder
    nodes: tuple[NodeSpec, ...]
    environment: Mapping[str, str]
    remappings: Mapping[str, str] = field(default_factory=dict)
    respawn: bool = False
    source: str = ""
    forks: bool = False  # without launch: a quicker start, where no node needs a fresh process
    plan: Plan | None = None  # of a rehearsal, for its report
    test: str = ""  # of a test that may go on in another session: see Context

    @property
    def remap_rules(self) -> dict[str, str]:
        """The user's, and where other drivers' mounts are unless the user says otherwise."""
        return {topics.MOUNTS.name: topics.TF_STATIC.name, **self.remappings}

    @property
    def records(self) -> bool:
        return any(node.name == "recorder" for node in self.nodes)


def node_spec(
    folder: Folder, name: str, settings: Settings, *, sim_time: bool, **more: Any
) -> NodeSpec:
    """Writes the node's parameter file: its settings, and `more` that the graph decides.

    The file is part of the result, so credentials are masked in it and go by the environment.
    """
    values = flatten(settings.model_dump(mode="json")) | more | {"use_sim_time": sim_time}
    # ROS has no null: it is left out where it is the default, and is an empty string elsewhere.
    cleared = {
        key for key, it in leaves(type(settings)) if not it.is_required() and it.default is not None
    }
    parameters = {
        key: "" if value is None else value
        for key, value in values.items()
        if (value is not None or key in cleared) and value != []
    }
    path = folder.parameters_of(name)
    # JSON is YAML with every string quoted, so that ROS takes none for a number or a truth value.
    text = json.dumps(
        {"/**": {"ros__parameters": masked(parameters)}}, indent=2, ensure_ascii=False, default=str
    )
    try:
        path.write_bytes(f"{text}\n".encode())
    except UnicodeEncodeError:
        problem = "A path in it is not in this locale's encoding, which ROS cannot be given"
        raise InputError(problem, "Use a UTF-8 locale, or rename it", path=path) from None
    # Simulated time waits for every node, and real-time scheduling needs nobody to yield.
    yields = name in _BYSTANDERS and not sim_time and not wants_real_time()
    prefix = ("nice", "-n", _NICENESS) if yields else ()
    environment = environment_for(parameters)
    return NodeSpec(name, name, path, prefix=prefix, sim_time=sim_time, environment=environment)
