"""The graph that plays a bag through today's nodes."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ldws_analysis.bags.judging import recorded_parameters
from ldws_analysis.drives.jobs import Given, of_bag
from ldws_analysis.overrides import with_values
from ldws_analysis.parameters import Parameters
from ldws_bringup.graph.description import Graph, NodeSpec, node_spec
from ldws_bringup.graph.pieces import (
    VEHICLE_FILE,
    judging_nodes,
    node_environment,
    prepare_folder,
    system_nodes,
)
from ldws_bringup.results_folder import GRAPH_FILES, claim_folder
from ldws_bringup.terminal import say
from ldws_common.calibration_files import load_calibration
from ldws_common.dds import private_domain
from ldws_common.errors import InputError
from ldws_common.settings import Settings, setting
from ldws_common.signals import Cue, Side
from ldws_common.vehicle import load_vehicle
from ldws_hmi.settings import HmiSettings
from track_console.settings import ConsoleSettings
from track_console.viewer.settings import ViewerNodeSettings, ViewerSettings
from track_formats.maps import MapSettings, load_map, map_to_text
from track_recorder.bag import Bag
from track_recorder.context import Context
from track_recorder.inputs import Inputs, parse_topics
from track_recorder.playback import PlayerSettings
from track_recorder.seeking import SeekableBag
from track_recorder.streams import opening_of

_EVERY_FRAME = 240.0  # Hz of overlays, so that a step shows its own frame


class Replay(Parameters):
    viewer: ViewerSettings = ViewerSettings()
    domain: int | None = setting(None, "The ROS domain. Default: a free one", ge=0, le=232)


@dataclass(frozen=True)
class Request:
    """`vehicle` and `map` replace the bag's own; `configure` changes its parameters."""

    player: PlayerSettings
    configure: Callable[[Replay], Replay]
    vehicle: Path | None = None
    map: MapSettings | None = None


@contextmanager
def replay(request: Request, out: Path | None) -> Iterator[Graph]:
    with closing(SeekableBag(Bag(request.player.bag))) as bag:
        context, recorded = _context(bag, request)
    settings = request.configure(Replay(**dict(recorded) | _unwired(recorded.hmi)))
    if settings.hmi.wired or settings.hmi.pins or settings.hmi.j1939.transmit:
        raise InputError("A replay does not drive real outputs", "Use 'ldws bench' for that")
    folder = claim_folder(out, "replay", GRAPH_FILES)
    with private_domain() if settings.domain is None else nullcontext(settings.domain) as domain:
        say(f"Replaying in ROS domain {domain}. End with Ctrl-C.")
        yield replay_graph(request.player, settings, context, folder, domain)


def replay_graph(
    player: PlayerSettings, settings: Replay, context: Context, out: Path, domain: int
) -> Graph:
    """The recorded sensors go through today's nodes. Without a map, nothing judges them."""
    folder = prepare_folder(out, context)

    def spec(name: str, section: Settings, **more: Any) -> NodeSpec:
        more |= {"overlay_rate": _EVERY_FRAME} if name == "perception" else {}
        return node_spec(folder, name, section, sim_time=True, **more)

    judging = (
        judging_nodes(settings, ConsoleSettings(), context, folder, spec) if context.map else []
    )
    viewer = ViewerNodeSettings(
        port=settings.viewer.port,
        vehicle=folder.setup / VEHICLE_FILE,
        protocol=settings.validator.protocol,
        simulated=context.simulated,
        has_verdicts=bool(context.software),
    )
    nodes = (
        *system_nodes(settings, folder, spec),
        *(node for node in judging if node.name != "console"),  # there is no driver to guide
        spec("viewer", viewer),
    )
    expected = [node.name for node in nodes]
    source = node_spec(folder, "player", player, sim_time=False, expect=expected)
    return Graph(folder, (*nodes, source), node_environment(folder, domain), source="player")


def _context(bag: SeekableBag, request: Request) -> tuple[Context, Parameters]:
    theirs = parse_topics(request.player.topic)
    inputs, context = Inputs(bag, theirs), opening_of(bag.as_read()).context
    if context:
        parameters = recorded_parameters(context)
        if request.vehicle:
            vehicle = load_vehicle(request.vehicle)
            lens = vehicle.require_camera(request.vehicle).calibration
            calibration = load_calibration(lens) if lens else context.calibration
            context = context.model_copy(update={"vehicle": vehicle, "calibration": calibration})
    else:  # as `ldws detect` takes it, so that the two agree
        inputs.require_camera()
        inputs.require_speed()
        job = of_bag(bag, Given(request.vehicle, topics=theirs))
        warning = Parameters().warning if request.map else job.settings.warning  # 6.3.3
        parameters = Parameters(perception=job.settings.perception, warning=warning)
        known = {"vehicle": job.vehicle, "calibration": job.calibration}
        context = Context(software="", simulated=False, map="", parameters={}, **known)
    if request.map:
        inputs.require_position()
        context = context.model_copy(update={"map": map_to_text(load_map(request.map))})
    if context.map:
        context.vehicle.require_antenna(request.vehicle or bag.path)
    return context, parameters


def _unwired(hmi: HmiSettings) -> dict[str, HmiSettings]:
    """The same means with the same delays, and no hardware behind them."""
    values: dict[str, Any] = {"lamp.flashes": hmi.lamp.flashes, "lamp.delay": hmi.lamp.delay}
    for name, means in (("buzzer", hmi.buzzer), ("seat", hmi.seat)):
        cue = hmi.cue(means, Side.LEFT)
        like = {"fitted": cue is not Cue.OFF, "directional": cue is Cue.LEFT, "delay": means.delay}
        values |= {f"{name}.{key}": value for key, value in like.items()}
    return {"hmi": with_values(HmiSettings(), values | {"buzzer.mutable": hmi.buzzer.mutable})}
