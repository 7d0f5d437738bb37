"""The system and the test equipment on a vehicle."""

from contextlib import AbstractContextManager
from pathlib import Path

from launch import LaunchDescription
from ldws_bringup import lifecycle
from ldws_bringup.graph.description import Graph
from ldws_bringup.launch_actions import (
    OUT,
    PARAMS_FILE,
    SET,
    WITHOUT,
    Arguments,
    configured,
    describe,
    path_or_none,
)
from ldws_bringup.session import load_session
from ldws_common.parts import Part


def open_track(given: Arguments) -> AbstractContextManager[Graph]:
    session = configured(load_session(Path(given["session"]).expanduser()), given)
    out, part = path_or_none(given["out"]), Part(given["part"])
    return lifecycle.track(session, out, part, namespace=given["namespace"])


def generate_launch_description() -> LaunchDescription:
    arguments = {
        "session": (None, "The session file"),
        "part": ("all", "What this host runs: all, system or equipment"),
        "without": WITHOUT,
        "params_file": PARAMS_FILE,
        "set": SET,
        "out": (OUT[0], f"{OUT[1]}. An unfinished test in it goes on"),
    }
    return describe(arguments, open_track)
