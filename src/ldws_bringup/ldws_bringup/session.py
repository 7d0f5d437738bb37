"""The settings of a whole graph: the session file on a vehicle, and a rehearsal's."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, model_validator

from ldws_analysis.overrides import short_names
from ldws_analysis.parameters import Parameters, Simulated
from ldws_bringup.external.settings import WithExternal
from ldws_common import r130, topics
from ldws_common.settings import nest, setting
from ldws_common.wiring import require_distinct
from ldws_common.yaml_files import RelativePath, load_yaml
from ldws_vehicle.motion import MotionSettings
from ldws_vehicle.settings import CameraSettings, VehicleBusSettings
from track_console.settings import ConsoleSettings
from track_formats.maps import MapSettings
from track_formats.receiver.settings import ReceiverSettings
from track_recorder.recorder import RecorderSettings
from track_sim.settings import SimulatorSettings
from track_validator.limits import Limits
from track_validator.protocol import Protocol, load_protocol

_ACTIVE_EARLY, _LEAST_ACTIVATION = 2.0, 10.0  # km/h
TEMPLATES = Path(__file__).parent / "data"  # commented session and vehicle files
FREE_DOMAIN = "The ROS domain. Default: a free one, or ROS_DOMAIN_ID for your own nodes"
_TOPIC_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


def _path_alone(map_: Any) -> Any:
    return {"path": map_} if isinstance(map_, str) else map_


class Rehearsal(WithExternal, Simulated):
    other_names: ClassVar[Mapping[str, str]] = short_names("simulator", SimulatorSettings)

    simulator: SimulatorSettings = SimulatorSettings()
    recorder: RecorderSettings = RecorderSettings()
    console: ConsoleSettings = ConsoleSettings()
    domain: int | None = setting(None, FREE_DOMAIN, ge=0, le=232)


class Session(WithExternal, Parameters):
    """An input whose section is left out comes from your own ROS driver, by way of `remap`."""

    format: Literal[1] = setting(1, "Version of this file's format")
    vehicle: RelativePath = setting(..., "The vehicle file")
    map: Annotated[MapSettings, BeforeValidator(_path_alone)] = MapSettings()
    camera: CameraSettings | None = None
    bus: VehicleBusSettings | None = None
    motion: MotionSettings | None = None
    gnss: ReceiverSettings | None = None
    recorder: RecorderSettings = RecorderSettings()
    console: ConsoleSettings = ConsoleSettings()
    remap: dict[str, str] = setting({}, "Your drivers' topics, by the names of ours")
    peers: tuple[str, ...] = setting((), "Other hosts that DDS may talk to")
    domain: int | None = setting(None, "The ROS domain. Default: ROS_DOMAIN_ID", ge=0, le=232)
    fault_log: RelativePath | None = setting(
        None, "The fault log. Default: ldws/faults.jsonl in ~/.local/state"
    )
    simulated: bool = setting(False, "A simulator stands behind the devices; results will say so")

    @model_validator(mode="before")
    @classmethod
    def _protocol_is_the_validators(cls, values: Any) -> Any:
        if not isinstance(values, dict) or "protocol" not in values:
            return values
        rest = {key: value for key, value in values.items() if key != "protocol"}
        return nest({"validator.protocol": values["protocol"]}, rest)

    @model_validator(mode="after")
    def _can_be_started(self) -> "Session":
        require_distinct(self.hmi.pins + (self.bus.pins if self.bus else []))
        if self.bus and self.motion:
            raise ValueError("Both bus and motion would give the vehicle's signals. Keep one")
        if self.witness and self.witness.remote_gpio == self.hmi.remote_gpio:
            require_distinct(self.hmi.pins + self.witness.pins)
        known = [topic.name for topic in topics.ALL]
        for ours, theirs in self.remap.items():
            if ours not in known:
                raise ValueError(f"remap has '{ours}'. Use one of: {', '.join(known)}")
            if not _TOPIC_NAME.fullmatch(theirs):
                raise ValueError(f"remap has '{theirs}'. Give a topic, such as /front/image_raw")
        return self


def load_session(path: Path) -> Session:
    return load_yaml(path, Session)


def rehearsal_values(
    *,
    sim: str,
    marking: str | None,
    curve: str | None,
    vehicle: str | None,
    map_: Path | str | None,
    crs: str | None,
    manual: bool,
    protocol: str | None = None,
) -> dict[str, Any]:
    """The options that the command and the launch files share, as a Rehearsal's dotted names."""
    values = {
        "sim": sim,
        "road.marking": marking,
        "road.shape": curve,
        "vehicle": vehicle,
        "map.path": map_,
        "map.crs": crs,
        **({"script": "manual", "speed": 1.0} if manual else {}),
    }
    chosen = {f"simulator.{name}": value for name, value in values.items() if value}
    return chosen | (_following(load_protocol(protocol)) if protocol else {})


def _following(protocol: Protocol) -> dict[str, Any]:
    """The judge takes the protocol, the driver drives it, and the system is set up for it."""
    limits = Limits.of(protocol)
    switch_off = "hold" if protocol.deliberate_off else "press"
    values = {
        "validator.protocol": protocol.model_dump(),
        "simulator.speed_kmh": protocol.speed_kmh,
        "simulator.rates": [r for r in limits.asked_rates for _ in range(limits.runs_a_rate)],
        "simulator.past_outer_edge": max(protocol.latest, r130.LIMIT_BEYOND_MARKING),
        "simulator.least_lane_width": protocol.least_lane_width,
        "simulator.least_radius": protocol.least_radius,
        "simulator.lamp_tests": protocol.lamp_tests,
        "simulator.switch_off": switch_off,
        "warning.switch_off": switch_off,
    }
    slowest = limits.active_above / r130.KMH - _ACTIVE_EARLY
    if slowest < Parameters().warning.activation_speed_kmh:
        values["warning.activation_speed_kmh"] = max(slowest, _LEAST_ACTIVATION)
    return values
