"""What the launch files of one part alone have in common: their arguments, and opening them."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ldws_bringup.graph import parts
from ldws_bringup.graph.description import Graph
from ldws_bringup.launch_actions import (
    PARAMS_FILE,
    PROTOCOL,
    SET,
    Arguments,
    Declarations,
    configured,
    is_true,
    path_or_none,
)
from ldws_bringup.terminal import say
from ldws_common import topics
from ldws_common.errors import InputError
from ldws_common.settings import checked
from ldws_common.vehicle import load_vehicle
from track_formats.maps import load_map
from track_report.folders import claim_folder

Inputs = Mapping[str, topics.Topic[Any]]

_PERCEPTION_INPUTS: Inputs = {
    "image": topics.IMAGE,
    "compressed_image": topics.COMPRESSED_IMAGE,
    "camera_info": topics.CAMERA_INFO,
    "odometry": topics.VEHICLE_ODOMETRY,
    "twist": topics.VEHICLE_TWIST,
    "ignition": topics.IGNITION,
    "left_indicator": topics.LEFT_INDICATOR,
    "right_indicator": topics.RIGHT_INDICATOR,
    "off_switch": topics.OFF_SWITCH,
}
_VALIDATOR_TOPICS: Inputs = {
    "nav_sat_fix": topics.NAV_SAT_FIX,
    "imu": topics.IMU,
    "odometry": topics.ODOMETRY,
    "mounts": topics.MOUNTS,
    "hmi_output": topics.HMI_OUTPUT,
}
_COMMON: Declarations = {
    "use_sim_time": ("false", "Follow /clock"),
    "peers": ("", "Other hosts that DDS may talk to, with spaces between them"),
    "params_file": PARAMS_FILE,
    "set": SET,
    "out": ("", "Folder for the nodes' logs. Default: a new one in results/"),
}
_TOPIC_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


def _topic_arguments(inputs: Inputs) -> Declarations:
    return {name: (it.name, f"The topic of {it.message_type}") for name, it in inputs.items()}


PERCEPTION_ARGUMENTS: Declarations = {
    "vehicle": (None, "The vehicle file"),
    **_topic_arguments(_PERCEPTION_INPUTS),
    "motion": ("true", "false if you publish vehicle/state yourself"),
    **_COMMON,
}
VALIDATOR_ARGUMENTS: Declarations = {
    "vehicle": (None, "The vehicle file"),
    "map": (None, "The survey"),
    "crs": ("", "The survey's CRS, such as EPSG:25832"),
    "protocol": PROTOCOL,
    **_topic_arguments(_VALIDATOR_TOPICS),
    "mounts": (topics.TF_STATIC.name, "The static transforms that turn imu and odometry"),
    "publish_tf": ("true", "false if you have a TF tree and a robot_description of your own"),
    **_COMMON,
}


def open_perception(given: Arguments) -> AbstractContextManager[Graph]:
    load_vehicle(_vehicle(given)).require_camera(_vehicle(given))
    start = (
        parts.PerceptionPart() if is_true(given["motion"]) else parts.PerceptionPart(motion=None)
    )
    remappings = _remappings(_PERCEPTION_INPUTS, given)
    return _opened(
        "perception", parts.perception_graph, configured(start, given), given, remappings
    )


def open_validator(given: Arguments) -> AbstractContextManager[Graph]:
    load_vehicle(_vehicle(given), needs_antenna=True)
    survey = {"path": given["map"], "crs": given["crs"] or None}
    start = checked(parts.ValidatorPart, {"map": survey}, "Launch arguments")
    chosen = {"validator.protocol": given["protocol"]} if given["protocol"] else {}
    settings = configured(start, given, chosen)
    load_map(settings.map)
    remappings = _remappings(_VALIDATOR_TOPICS, given)
    if not is_true(given["publish_tf"]):
        aside = (topics.TF, topics.TF_STATIC, topics.DESCRIPTION)
        remappings |= {topic.name: f"track/{topic.name}" for topic in aside}
    return _opened("validator", parts.validator_graph, settings, given, remappings)


@contextmanager
def _opened(
    name: str, make: Callable[..., Graph], settings: Any, given: Arguments, remap: dict[str, str]
) -> Iterator[Graph]:
    sim_time, peers = is_true(given["use_sim_time"]), tuple(given["peers"].split())
    out = claim_folder(path_or_none(given["out"]), name, ("setup", "logs"))
    say(f"Logging into {out}. End with Ctrl-C.")
    yield replace(make(settings, _vehicle(given), out, peers, sim_time=sim_time), remappings=remap)


def _vehicle(given: Arguments) -> Path:
    return Path(given["vehicle"]).expanduser().absolute()


def _remappings(inputs: Inputs, given: Arguments) -> dict[str, str]:
    for name in inputs:
        if not _TOPIC_NAME.fullmatch(given[name]):
            raise InputError(f"{name} is '{given[name]}'", "Give a topic, such as /front/image_raw")
    return {it.name: given[name] for name, it in inputs.items()}
