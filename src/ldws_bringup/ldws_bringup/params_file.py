"""ROS parameter files, read into the settings of a graph so that its bag records them."""

import json
import re
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, RootModel

from ldws_analysis.parameters import Parameters
from ldws_bringup.terminal import say
from ldws_common.errors import InputError
from ldws_common.settings import Settings, flatten, leaves, range_of, unit_of
from ldws_common.yaml_files import load_yaml
from ldws_vehicle.motion import MotionSettings
from track_recorder.context import OLD_LATENCY

_PARAMETERS = "ros__parameters"
_NODE_OF = {"bus": "vehicle"}  # every other section has its node's name
_NO_NODES = ("map", "system")
_OPENING = """\
# For params_file:=FILE. Made from the settings by scripts/reference, with the defaults of a test.
# Keep only what you change: a value here replaces that of a session file.
"""


def read_params_file(path: Path, settings: BaseModel, namespace: str = "") -> dict[str, Any]:
    """The file's values for the nodes that `settings` has a section for, by dotted name."""
    blocks = list(_blocks(load_yaml(path, RootModel[dict[str, Any]]).root, "", path))
    sections = {
        name: it for name, it in settings if isinstance(it, Settings) and name not in _NO_NODES
    }
    values: dict[str, Any] = {}
    unused: list[str] = []
    # What is said to one node outweighs what is said to all.
    for pattern, given in sorted(blocks, key=lambda block: not block[0].endswith("*")):
        meant = [name for name in sections if _names(pattern, _NODE_OF.get(name, name), namespace)]
        unused += [] if meant else [pattern]
        for section in meant:
            known = dict(leaves(type(sections[section])))
            wanted: Collection[str] = known if pattern.endswith("*") else given
            values |= {f"{section}.{key}": given[key] for key in given if key in wanted}
    if unused:
        say(f"{path} is not used for {', '.join(unused)}: no such node is started here.")
    if all(values.get(name) == old for name, old in OLD_LATENCY.items()):
        # The first release's example had these two lines, and may have been copied whole.
        say(f"{path} states the receiver's latency. If it was not measured, remove both lines.")
    return values


def _blocks(tree: Any, name: str, path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    """A node's name may be spread over several levels, as ROS allows."""
    if not isinstance(tree, Mapping) or not isinstance(tree.get(_PARAMETERS, {}), Mapping):
        remedy = f"Write a node's name, under it '{_PARAMETERS}:', and under that the values"
        raise InputError(f"'{name}' is not among a node's parameters", remedy, path=path)
    for key, inner in tree.items():
        if key == _PARAMETERS:
            given = flatten({str(parameter): value for parameter, value in inner.items()})
            given.pop("use_sim_time", None)  # the graph decides it
            yield name, given
        else:
            yield from _blocks(inner, f"{name}/{str(key).strip('/')}".lstrip("/"), path)


def _names(pattern: str, node: str, namespace: str) -> bool:
    """As in Nav2, a bare name means that node in whichever namespace."""
    wildcards = {"**": "(/[^/]+)*", "*": "/[^/]+"}
    rule = "".join(wildcards.get(part) or re.escape(f"/{part}") for part in pattern.split("/"))
    full_name = "/" + f"{namespace.strip('/')}/{node}".lstrip("/")
    return pattern == node or re.fullmatch(rule, full_name) is not None


def example() -> str:
    usual = Parameters()
    nodes = {
        "perception": usual.perception,
        "warning": usual.warning,
        "motion": MotionSettings(),
        "validator": usual.validator,
    }
    return "\n".join([_OPENING, *(_example_of(name, it) for name, it in nodes.items())])


def _example_of(node: str, settings: Settings) -> str:
    lines = [f"/**/{node}:", f"  {_PARAMETERS}:"]
    values = flatten(settings.model_dump(mode="json"))
    for name, field in leaves(type(settings)):
        # ROS holds neither a null nor an empty list, and a protocol is chosen by its name.
        if values.get(name) not in (None, []) and not name.startswith("protocol."):
            limits = ", ".join(filter(None, (unit_of(field), range_of(field))))
            lines.append(f"    # {field.description}{f' ({limits})' if limits else ''}")
            lines.append(f"    {name}: {json.dumps(values[name], ensure_ascii=False)}")
    return "\n".join([*lines, ""])


if __name__ == "__main__":
    print(example(), end="")
