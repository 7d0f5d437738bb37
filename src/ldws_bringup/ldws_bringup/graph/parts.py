"""Graphs of one part alone, which take their inputs from other people's nodes."""

from functools import partial
from pathlib import Path

from ldws_bringup.graph.description import Graph, node_spec
from ldws_bringup.graph.folders import folder_with, node_environment
from ldws_common.settings import Settings
from ldws_perception.settings import PerceptionSettings
from ldws_vehicle.motion import MotionSettings
from ldws_warning.settings import WarningSettings
from track_formats.maps import MapSettings
from track_validator.settings import ValidatorSettings


class PerceptionPart(Settings):
    perception: PerceptionSettings = PerceptionSettings()
    warning: WarningSettings = WarningSettings()
    motion: MotionSettings | None = MotionSettings()


class ValidatorPart(Settings):
    validator: ValidatorSettings = ValidatorSettings()
    map: MapSettings


def perception_graph(
    settings: PerceptionPart, vehicle: Path, out: Path, peers: tuple[str, ...], *, sim_time: bool
) -> Graph:
    """It has no HMI: an output with nothing behind it would be evidence of nothing."""
    folder = folder_with(out, {})
    spec = partial(node_spec, folder, sim_time=sim_time)
    nodes = [
        spec("perception", settings.perception, vehicle=vehicle),
        spec("warning", settings.warning, with_hmi=False),
        *([spec("motion", settings.motion)] if settings.motion else []),
    ]
    return Graph(folder, tuple(nodes), node_environment(folder, None, peers), respawn=True)


def validator_graph(
    settings: ValidatorPart, vehicle: Path, out: Path, peers: tuple[str, ...], *, sim_time: bool
) -> Graph:
    folder = folder_with(out, {})
    survey = settings.map.model_dump(mode="json", exclude_defaults=True)
    more = {f"map.{name}": value for name, value in survey.items()}
    node = node_spec(
        folder, "validator", settings.validator, sim_time=sim_time, vehicle=vehicle, **more
    )
    return Graph(folder, (node,), node_environment(folder, None, peers))
