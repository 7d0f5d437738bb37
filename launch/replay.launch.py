"""Plays a bag through today's system, with a page and services to steer it."""

from contextlib import AbstractContextManager

from launch import LaunchDescription
from ldws_bringup.graph.description import Graph
from ldws_bringup.launch_actions import (
    PARAMS_FILE,
    SET,
    WITHOUT,
    Arguments,
    configured,
    describe,
    path_or_none,
)
from ldws_bringup.replay import Request, replay
from ldws_bringup.session import FREE_DOMAIN
from ldws_common.settings import checked
from track_formats.maps import MapSettings
from track_recorder.playback import PlayerSettings

_PLACE = "Launch arguments"


def open_replay(given: Arguments) -> AbstractContextManager[Graph]:
    player = {name: given[name] for name in ("rate", "loop", "paused")}
    files = {"bag": path_or_none(given["bag"]), "topic": given["topic"].split()}
    survey = {"path": path_or_none(given["map"]), "crs": given["crs"] or None}
    domain = {"domain": given["domain"]} if given["domain"] else {}
    request = Request(
        checked(PlayerSettings, player | files, _PLACE),
        lambda recorded: configured(recorded, given, domain),
        path_or_none(given["vehicle"]),
        checked(MapSettings, survey, _PLACE) if given["map"] else None,
    )
    return replay(request, path_or_none(given["out"]))


def generate_launch_description() -> LaunchDescription:
    arguments = {
        "bag": (None, "One of ours, or anyone's with a camera and a speed"),
        "rate": ("1.0", "1 is real time"),
        "loop": ("false", "Start again at the end"),
        "paused": ("false", "Wait at the first frame"),
        "vehicle": ("", "A vehicle file, in place of the bag's own"),
        "map": ("", "A map, in place of the bag's own"),
        "crs": ("", "The map's CRS, such as EPSG:25832"),
        "topic": ("", "Topics of someone else's bag, such as 'camera/image_raw=/front/image'"),
        "without": WITHOUT,
        "params_file": PARAMS_FILE,
        "set": SET,
        "domain": ("", FREE_DOMAIN),
        "out": ("", "Folder for the nodes' logs. Default: a new one in results/"),
    }
    return describe(arguments, open_replay)
