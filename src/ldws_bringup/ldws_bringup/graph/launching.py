"""A graph as actions of ROS's launch."""

import shlex
import sys
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
    TimerAction,
)
from launch.event_handlers import OnProcessStart
from launch_ros.actions import Node

from launch import LaunchContext, LaunchDescription
from ldws_bringup import live
from ldws_bringup.graph.description import Graph
from ldws_bringup.graph.processes import LAST_WORDS, RESPAWN_DELAY, STOP_TIMEOUT
from ldws_bringup.overrides import parse_overrides, with_values
from ldws_bringup.session import Rehearsal, rehearsal_values
from ldws_bringup.terminal import ExitStatus
from ldws_common.errors import InputError

Arguments = Mapping[str, str]
# A default of None makes an argument required.
Declarations = Mapping[str, tuple[str | None, str]]

OUT = ("", "Folder for the results. Default: a new one in results/")
SET = ("", "Parameters to change, such as 'warning.threshold=0.1 hmi.lamp.delay=0.02'")
# An executable's first line cannot name a Python that has a space in its path.
_INTERPRETER = [sys.executable] if " " in sys.executable else []


def describe(
    declarations: Declarations, open_graph: Callable[[Arguments], AbstractContextManager[Graph]]
) -> LaunchDescription:
    """Declares the arguments, and starts the graph that `open_graph` makes from their values."""

    def start(context: LaunchContext) -> list[Any]:
        values = {name: context.launch_configurations[name] for name in declarations}
        return _Launch(open_graph(values)).actions()

    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in declarations.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


class _Launch:
    """Holds the graph open until its last node has ended, and then judges its recording."""

    def __init__(self, opening: AbstractContextManager[Graph]) -> None:
        self._held = ExitStack()
        self._graph = self._held.enter_context(opening)
        self._held.callback(live.judge_recording, self._graph)
        self._running: set[str] = set()
        self._starts: Counter[str] = Counter()

    def actions(self) -> list[Any]:
        environment = dict(self._graph.environment)
        actions = [
            ExecuteProcess(cmd=list(command), additional_env=environment, on_exit=[Shutdown()])
            for command in self._graph.programs
        ]
        for spec in self._graph.nodes:
            node = Node(
                package=spec.package,
                executable=spec.executable,
                exec_name=spec.name,
                prefix=shlex.join([*spec.prefix, *_INTERPRETER]) or None,
                arguments=list(spec.arguments),
                parameters=[str(spec.parameter_file)],
                remappings=list(self._graph.remappings.items()),
                additional_env=environment,
                respawn=self._graph.respawn,
                respawn_delay=RESPAWN_DELAY,
                sigterm_timeout=str(STOP_TIMEOUT),
                output="both",
                on_exit=partial(self._on_exit, spec.name),
            )
            started = OnProcessStart(
                target_action=node, on_start=partial(self._on_start, spec.name)
            )
            actions += [RegisterEventHandler(started), node]
        return actions

    def _on_start(self, name: str, _event: Any, _context: LaunchContext) -> None:
        self._running.add(name)
        self._starts[name] += 1

    def _on_exit(self, name: str, event: Any, context: LaunchContext) -> list[Any]:
        graph = self._graph
        self._running.discard(name)
        bad_setup = event.returncode == ExitStatus.BAD_INPUT and self._starts[name] == 1
        over = context.is_shutdown or graph.folder.finished_flag.exists() or bad_setup
        if graph.respawn and not over:
            return []
        if not self._running:
            self._held.close()
        if context.is_shutdown:
            return []
        if name == graph.source and event.returncode == 0 and graph.records:
            return [TimerAction(period=LAST_WORDS, actions=[Shutdown()])]
        return [Shutdown(reason=f"the {name} node has ended")]


def path_or_none(text: str) -> Path | None:
    return Path(text).expanduser() if text else None


def _is_true(text: str) -> bool:
    if text.lower() not in ("true", "false", "1", "0"):
        raise InputError(f"'{text}' is no truth value", "Write true or false")
    return text.lower() in ("true", "1")


def rehearsal_arguments(sim: str, meaning: str) -> Declarations:
    return {
        "sim": (sim, meaning),
        "marking": ("", "An Annex 3 layout, such as japan"),
        "curve": ("", "left or right, for a 250 m curve"),
        "vehicle": ("", "A vehicle file, or m2, m3, n2, n3"),
        "map": ("", "A survey to drive instead"),
        "crs": ("", "The survey's CRS, such as EPSG:25832"),
        "manual": ("false", "Steer it yourself"),
        "set": SET,
        "out": OUT,
    }


def open_rehearsal(given: Arguments) -> AbstractContextManager[Graph]:
    values = rehearsal_values(
        sim=given["sim"],
        marking=given["marking"],
        curve=given["curve"],
        vehicle=given["vehicle"],
        map_=given["map"],
        crs=given["crs"],
        manual=_is_true(given["manual"]),
    )
    values |= parse_overrides(shlex.split(given["set"]))
    settings = with_values(Rehearsal(), values, place="Launch arguments")
    return live.rehearsal(settings, path_or_none(given["out"]))
