"""The graph that plays a bag through today's system and judge."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ldws_analysis.bags.one_test import latest_context
from ldws_analysis.external.settings import ExternalSettings
from ldws_analysis.overrides import with_values
from ldws_analysis.parameters import Parameters, recorded_parameters
from ldws_analysis.replay.job import Job, lay_out
from ldws_analysis.system_under_test import MakeCore
from ldws_bringup.external.settings import WithExternal
from ldws_bringup.graph.description import Graph, node_spec
from ldws_bringup.graph.folders import VEHICLE_FILE, node_environment, prepare_folder
from ldws_bringup.results_folder import GRAPH_FILES
from ldws_bringup.session import FREE_DOMAIN
from ldws_bringup.sole_use import simulation_domain
from ldws_bringup.terminal import say
from ldws_common.calibration_files import load_calibration
from ldws_common.errors import InputError
from ldws_common.settings import setting
from ldws_common.signals import Cue, Side
from ldws_common.vehicle import load_vehicle
from ldws_hmi.settings import HmiSettings
from track_console.viewer.settings import ViewerNodeSettings, ViewerSettings
from track_formats.maps import MapSettings, load_map, map_to_text
from track_recorder.bag import Bag
from track_recorder.context import Context
from track_recorder.inputs import Inputs, parse_topics
from track_recorder.playback import PlayerSettings, recorded_runs
from track_recorder.seeking import SeekableBag
from track_recorder.streams import opening_of
from track_report.folders import claim_folder

_SECTIONS = Parameters.model_fields.keys() - {"system"}


class Replay(WithExternal, Parameters):
    viewer: ViewerSettings = ViewerSettings()
    domain: int | None = setting(None, FREE_DOMAIN, ge=0, le=232)


@dataclass(frozen=True)
class Request:
    """`vehicle` and `map` replace the bag's own; `configure` changes its parameters."""

    player: PlayerSettings
    configure: Callable[[Replay], Replay]
    vehicle: Path | None = None
    map: MapSettings | None = None


@contextmanager
def replay(request: Request, out: Path | None) -> Iterator[Graph]:
    with ExitStack() as held:
        tape = Path(held.enter_context(tempfile.TemporaryDirectory(prefix="ldws-replay-")))
        context, settings = lay_out_replay(request, tape)
        domain = held.enter_context(simulation_domain(settings, "replay"))
        folder = claim_folder(out, "replay", GRAPH_FILES)
        say(f"Replaying in ROS domain {domain}. End with Ctrl-C.")
        yield _graph(request.player, settings, context, folder, tape, domain)


def _graph(
    player: PlayerSettings, settings: Replay, context: Context, out: Path, tape: Path, domain: int
) -> Graph:
    folder = prepare_folder(out, context)
    viewer = ViewerNodeSettings(
        port=settings.viewer.port,
        tape=tape,
        vehicle=folder.setup / VEHICLE_FILE,
        protocol=settings.validator.protocol,
        simulated=context.simulated,
    )
    warning = node_spec(folder, "warning", settings.warning, sim_time=False).parameter_file
    nodes = (
        node_spec(folder, "player", player, sim_time=False, tape=tape, warning_parameters=warning),
        node_spec(folder, "viewer", viewer, sim_time=True),
    )
    return Graph(folder, nodes, node_environment(folder, domain), source="player", forks=True)


def lay_out_replay(request: Request, tape: Path) -> tuple[Context, Replay]:
    """Checks the bag and the settings, and puts the pass's job into the folder."""
    with closing(SeekableBag(Bag(request.player.bag))) as bag:
        theirs = parse_topics(request.player.topic)
        inputs = Inputs(bag, theirs)
        context, recorded = _context(bag, inputs, request)
        recorded = recorded.model_copy(update=_unwired(recorded.hmi))
        settings = request.configure(Replay(**dict(recorded) | {"system": ExternalSettings()}))
        settings.require_no_hardware()
        without, has_frames = settings.system.without, inputs.camera and bag.holds(inputs.camera)
        if without and not has_frames:
            problem = f"It has no frames to send to your {without}"
            raise InputError(problem, "Leave out --without", path=bag.path)
        if settings.hmi.wired or settings.hmi.pins or settings.hmi.j1939.transmit:
            raise InputError("A replay does not drive real outputs", "Use 'ldws bench' for that")
        files = {"vehicle": request.vehicle, "map": request.map and request.map.path}
        job = Job(
            bag=bag.path.absolute(),
            topics=theirs,
            system="rerun" if has_frames else "recorded",
            runs=recorded_runs(bag),
            context=context,
            parameters=recorded.model_copy(update={it: getattr(settings, it) for it in _SECTIONS}),
            without=without,
            cores=partial(_nodes_as_cores, settings.external_part()) if without else None,
            recorded=recorded,
            replaced=tuple(
                (k, path.name) for k, path in files.items() if path and context.software
            ),
        )
        lay_out(job, bag, tape)
    return context, settings


def _nodes_as_cores(settings: WithExternal) -> AbstractContextManager[MakeCore]:
    from ldws_bringup.external.rerun import nodes_as_cores  # only the pass's process needs ROS

    return nodes_as_cores(settings)


def _context(bag: SeekableBag, inputs: Inputs, request: Request) -> tuple[Context, Parameters]:
    if context := opening_of(bag.as_read()).context and latest_context(bag.as_read()):
        parameters = recorded_parameters(context)
        if request.vehicle:
            vehicle = load_vehicle(request.vehicle)
            lens = vehicle.require_camera(request.vehicle).calibration
            calibration = load_calibration(lens) if lens else context.calibration
            context = context.model_copy(update={"vehicle": vehicle, "calibration": calibration})
    else:  # as `ldws detect` takes it, so that the two agree
        from ldws_analysis.drives.jobs import Given, of_bag  # it loads slowly

        inputs.require_camera()
        inputs.require_speed()
        job = of_bag(bag, Given(request.vehicle, topics=parse_topics(request.player.topic)))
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
