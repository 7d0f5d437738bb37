"""What the graphs are made of: groups of nodes."""

import uuid
from collections.abc import Callable
from pathlib import Path

from ldws_analysis.parameters import Parameters
from ldws_bringup.graph.description import Folder, NodeSpec
from ldws_bringup.graph.folders import MAP_FILE, VEHICLE_FILE
from ldws_bringup.session import Rehearsal, Session
from ldws_common.parts import LEFT_OUT
from ldws_common.settings import flatten
from track_console.settings import ConsoleSettings
from track_recorder.context import Context

Spec = Callable[..., NodeSpec]


def system_nodes(
    settings: Rehearsal | Session, folder: Folder, spec: Spec, fault_log: Path | None = None
) -> list[NodeSpec]:
    """Those that the user's do not replace."""
    more: dict[str, dict[str, object]] = {
        "hmi": {"rehearsal": isinstance(settings, Rehearsal)},
        "warning": {"fault_log": fault_log},
        "perception": {"vehicle": folder.setup / VEHICLE_FILE},
    }
    ours = (name for name in more if name not in LEFT_OUT[settings.system.without])
    return [spec(name, getattr(settings, name), **more[name]) for name in ours]


def judging_nodes(
    parameters: Parameters, console: ConsoleSettings, context: Context, folder: Folder, spec: Spec
) -> list[NodeSpec]:
    common = {"vehicle": folder.setup / VEHICLE_FILE, "simulated": context.simulated}
    protocol = parameters.validator.protocol.model_dump(mode="json", exclude_none=True)
    followed = {
        name: value for name, value in flatten(protocol, "protocol.").items() if value != []
    }
    console_more = {"map": folder.setup / MAP_FILE, "test": context.test or uuid.uuid4().hex}
    return [
        spec("validator", parameters.validator, **common, **{"map.path": folder.setup / MAP_FILE}),
        spec("console", console, **common, **followed, **console_more),
    ]


def recorder_node(settings: Rehearsal | Session, folder: Folder, spec: Spec) -> NodeSpec:
    return spec(
        "recorder",
        settings.recorder,
        bag=folder.bag,
        context=folder.context,
        finished_flag=folder.finished_flag,
    )
