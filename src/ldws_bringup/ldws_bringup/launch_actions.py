"""A graph as actions of ROS's launch."""

import re
import shlex
import sys
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from ament_index_python import get_packages_with_prefixes
from launch.actions import (
    DeclareLaunchArgument,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
    TimerAction,
)
from launch.event_handlers import OnProcessIO, OnProcessStart
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node
from launch_ros.utilities import prefix_namespace

from launch import LaunchContext, LaunchDescription
from ldws_analysis.external.settings import refuse_idle_settings
from ldws_analysis.overrides import parse_overrides, with_values
from ldws_bringup import lifecycle
from ldws_bringup.external.settings import WithExternal
from ldws_bringup.graph.description import Graph
from ldws_bringup.graph.processes import LAST_WORDS, RESPAWN_DELAY, STOP_TIMEOUT
from ldws_bringup.launching import OUTCOMES, launch_files, share_folder
from ldws_bringup.params_file import read_params_file
from ldws_bringup.session import Rehearsal, rehearsal_values
from ldws_bringup.terminal import ExitStatus, complain
from ldws_common import topics
from ldws_common.errors import InputError
from ldws_common.settings import Settings

Model = TypeVar("Model", bound=Settings)
Arguments = Mapping[str, str]
# A default of None makes an argument required.
Declarations = Mapping[str, tuple[str | None, str]]

OUT = ("", "Folder for the results. Default: a new one in results/")
SET = ("", "Parameters to change, such as 'warning.threshold=0.1 hmi.lamp.delay=0.02'")
WITHOUT = ("", "perception or system: leave that out, and wait for your own nodes")
PROTOCOL = ("", "un-r130, eu-2021-646, or a protocol file")
PARAMS_FILE = ("", "A ROS parameter file, like config/params.yaml")
_OF_EVERY_FILE: Declarations = {
    "namespace": ("", "For the nodes, their topics and their transforms"),
    "rviz": ("false", "Start RViz too"),
}
_NAMESPACE = re.compile(r"/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*)?", re.ASCII)
# An executable's first line cannot name a Python that has a space in its path.
_INTERPRETER = [sys.executable] if " " in sys.executable else []


def describe(
    declarations: Declarations, open_graph: Callable[[Arguments], AbstractContextManager[Graph]]
) -> LaunchDescription:
    """Declares the arguments, and starts the graph that `open_graph` makes from their values."""
    declarations = {**declarations, **_OF_EVERY_FILE}

    def start(context: LaunchContext) -> list[Any]:
        _refuse_others(declarations, context)
        given = {name: context.launch_configurations[name] for name in declarations}
        if not _NAMESPACE.fullmatch(given["namespace"]):
            raise InputError(f"'{given['namespace']}' is no namespace", "Write it like truck_1")
        pushed = context.launch_configurations.get("ros_namespace")
        given["namespace"] = prefix_namespace(pushed or "/", given["namespace"] or None)
        with_rviz = is_true(given["rviz"])
        if with_rviz and "rviz2" not in get_packages_with_prefixes():
            raise InputError("RViz is not here", "Run 'sudo apt install ros-jazzy-rviz2'")
        launch = _Launch(open_graph(given), given["namespace"])
        return launch.actions() + ([launch.rviz()] if with_rviz else [])

    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in declarations.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def _refuse_others(declarations: Declarations, context: LaunchContext) -> None:
    """Launch takes any argument in silence, even one that only another of our files has."""
    unknown = context.launch_configurations.keys() - declarations.keys()
    given = sorted(unknown & _arguments_of_every_file()) if unknown else []
    if not given:
        return
    file = Path(context.get_locals_as_dict().get("current_launch_file_path", "")).name
    problem = f"{file} has no argument {' or '.join(given)}"
    launched = [Path(word).name for word in sys.argv if "launch." in word and ":=" not in word]
    # The file that includes ours may have its own use for it, and use_sim_time is given by habit.
    if (launched and file not in launched) or given == ["use_sim_time"]:
        complain(f"{problem}, and does not use it.")
    else:
        raise InputError(problem, f"It has {', '.join(declarations)}", place="Launch arguments")


def _arguments_of_every_file() -> set[str]:
    sources = (PythonLaunchDescriptionSource(str(path)) for path in launch_files().values())
    descriptions = (source.try_get_launch_description_without_context() for source in sources)
    return {argument.name for it in descriptions for argument in it.get_launch_arguments()}


def configured(settings: Model, given: Arguments, options: Mapping[str, Any] = {}) -> Model:
    """With the values of params_file, over those the `options`, and over all those of set."""
    if path := path_or_none(given["params_file"]):
        values = read_params_file(path, settings, given["namespace"])
        settings = with_values(settings, values, place=str(path))
    without = {"system.without": given["without"]} if given.get("without") else {}
    changes = parse_overrides(shlex.split(given["set"]))
    settings = with_values(settings, {**options, **without, **changes}, place="Launch arguments")
    if isinstance(settings, WithExternal):
        refuse_idle_settings(changes, settings.system.without)
    return settings


class _Launch:
    """Holds the graph open until its last process has ended, and then judges its recording."""

    def __init__(self, opening: AbstractContextManager[Graph], namespace: str) -> None:
        self._held = ExitStack()
        self._graph = self._held.enter_context(opening)
        self._held.callback(self._judge)
        self._namespace = namespace
        self._environment = dict(self._graph.environment)
        self._running: set[str] = set()
        self._starts: Counter[str] = Counter()
        self._broken = ""  # the process whose end has spoilt the test

    def actions(self) -> list[Any]:
        graph, actions = self._graph, []
        for spec in graph.nodes:
            node = partial(
                Node,
                package=spec.package,
                executable=spec.executable,
                exec_name=spec.name,
                namespace=self._namespace,
                prefix=shlex.join([*spec.prefix, *_INTERPRETER]) or None,
                arguments=list(spec.arguments),
                parameters=[str(spec.parameter_file)],
                remappings=list(graph.remap_rules.items()),
                respawn=graph.respawn,
                respawn_delay=RESPAWN_DELAY,
                output="both",
            )
            actions += self._watched(spec.name, node, spec.environment)
        return actions

    def rviz(self) -> Any:
        """It is no part of the graph, which goes on when its window is closed."""
        theirs = self._graph.remappings
        transforms = {f"/{topic.name}": topic.name for topic in (topics.TF, topics.TF_STATIC)}
        return Node(
            package="rviz2",
            executable="rviz2",
            namespace=self._namespace,
            arguments=["-d", str(share_folder() / "config" / "ldws.rviz")],
            parameters=[{"use_sim_time": any(node.sim_time for node in self._graph.nodes)}],
            remappings=[*((k, theirs.get(v, v)) for k, v in transforms.items()), *theirs.items()],
            additional_env=self._environment,
        )

    def _watched(
        self, name: str, make_process: Callable[..., Any], environment: Mapping[str, str] = {}
    ) -> list[Any]:
        process = make_process(
            additional_env={**self._environment, **environment},
            sigterm_timeout=str(STOP_TIMEOUT),
            on_exit=partial(self._on_exit, name),
        )
        started = OnProcessStart(target_action=process, on_start=partial(self._on_start, name))
        spoke = OnProcessIO(target_action=process, on_stderr=partial(self._log, name))
        return [RegisterEventHandler(started), RegisterEventHandler(spoke), process]

    def _on_start(self, name: str, _event: Any, _context: LaunchContext) -> None:
        self._running.add(name)
        self._starts[name] += 1
        self._append(name, b"")

    def _log(self, name: str, event: Any) -> None:
        """ROS names its own log files after the interpreter."""
        self._append(name, event.text)

    def _append(self, name: str, text: bytes) -> None:
        with suppress(OSError), self._graph.folder.log_of(name).open("ab") as log:
            log.write(text)

    def _on_exit(self, name: str, event: Any, context: LaunchContext) -> list[Any]:
        graph = self._graph
        self._running.discard(name)
        expected = context.is_shutdown or graph.folder.finished_flag.exists()
        bad_setup = event.returncode == ExitStatus.BAD_INPUT and self._starts[name] == 1
        if graph.respawn and not (expected or bad_setup):
            return []
        source_is_done = name == graph.source and event.returncode == 0
        if not (expected or source_is_done):
            self._broken = self._broken or name
        if not self._running:
            self._held.close()
        if context.is_shutdown:
            return []
        if source_is_done and graph.records:
            return [TimerAction(period=LAST_WORDS, actions=[Shutdown()])]
        return [Shutdown(reason=f"the {name} node has ended")]

    def _judge(self) -> None:
        if self._broken:
            log = self._graph.folder.log_of(self._broken)
            complain(f"There is no verdict, as {self._broken} ended too soon. Its log is {log}.")
        status = ExitStatus.BAD_INPUT if self._broken else lifecycle.judge_recording(self._graph)
        OUTCOMES.append(status)


def path_or_none(text: str) -> Path | None:
    return Path(text).expanduser() if text else None


def is_true(text: str) -> bool:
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
        "without": WITHOUT,
        "protocol": PROTOCOL,
        "params_file": PARAMS_FILE,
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
        protocol=given["protocol"],
        manual=is_true(given["manual"]),
    )
    values |= {"simulator.gui": True} if is_true(given.get("gui", "false")) else {}
    settings = configured(Rehearsal(), given, values)
    return lifecycle.rehearsal(settings, path_or_none(given["out"]))
