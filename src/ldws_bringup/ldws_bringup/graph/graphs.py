"""The three graphs: a rehearsal, the track, and a replay."""

import os
import shutil
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from ldws_bringup.defects import DEFECTS
from ldws_bringup.graph.description import Folder, Graph, NodeSpec, node_spec
from ldws_bringup.graph.parts import Part
from ldws_bringup.parameters import Parameters
from ldws_bringup.recording.context import Context
from ldws_bringup.recording.playback import PlayerSettings
from ldws_bringup.session import Rehearsal, Session
from ldws_bringup.version import software_version
from ldws_common.calibration_files import calibration_to_text, load_calibration
from ldws_common.dds import dds_environment
from ldws_common.errors import InputError
from ldws_common.vehicle import load_vehicle, vehicle_to_text
from ldws_warning.fault_log import default_path
from track_console.settings import ConsoleSettings
from track_sim.gazebo.installation import require_installation
from track_sim.scenario import Stage
from track_validator.maps import load_map, map_to_text

Spec = Callable[..., NodeSpec]
_VEHICLE, _CALIBRATION, _MAP = "vehicle.yaml", "camera.yaml", "map.geojson"
_CONTEXT = "context.json"


def rehearsal_context(rehearsal: Rehearsal, defect: str = "") -> Context:
    if defect and defect not in DEFECTS:
        raise InputError(f"There is no defect '{defect}'", f"Use one of: {', '.join(DEFECTS)}")
    if rehearsal.hmi.wired and rehearsal.simulator.clock == "simulated":
        raise InputError("A rehearsal does not drive real outputs", "Use 'ldws bench' for that")
    if rehearsal.simulator.sim == "gazebo":
        require_installation()
    if rehearsal.simulator.sim == "harmonic" and not shutil.which("gz"):
        raise InputError("Gazebo Harmonic is not here", "Run 'sudo apt install ros-jazzy-ros-gz'")
    stage = Stage(rehearsal.simulator.scenario())
    return Context(
        software=software_version(),
        simulated=True,
        vehicle=stage.vehicle,
        calibration=stage.calibration,
        map=map_to_text(stage.track.survey()),
        parameters=rehearsal.for_the_record() | ({"defect": defect} if defect else {}),
    )


def track_context(session: Session, part: Part = Part.ALL) -> Context:
    vehicle = load_vehicle(session.vehicle)
    if part is not Part.EQUIPMENT:
        session.hmi.require_hardware()
        vehicle.require_camera(session.vehicle)
        if os.environ.get("GPIOZERO_PIN_FACTORY", "").lower() == "mock" and not session.simulated:
            raise InputError(
                "GPIOZERO_PIN_FACTORY is mock, so no output would reach the driver",
                "Unset it, or put 'simulated: true' in the session file",
            )
    calibration = vehicle.camera.calibration if vehicle.camera else None
    return Context(
        software=software_version(),
        simulated=session.simulated,
        vehicle=vehicle,
        calibration=load_calibration(calibration) if calibration else None,
        map=map_to_text(load_map(session.map)),
        parameters=session.for_the_record(),
    )


def rehearsal_graph(rehearsal: Rehearsal, context: Context, out: Path, domain: int) -> Graph:
    folder = _prepare(out, context)
    spec = partial(node_spec, folder, sim_time=rehearsal.simulator.clock == "simulated")
    console = rehearsal.console.model_copy(
        update={"steering": rehearsal.simulator.script == "manual"}
    )
    nodes = [
        *_system(rehearsal, folder, spec),
        *_judges(rehearsal, console, context, folder, spec),
        _recorder(rehearsal, folder, spec),
        node_spec(folder, "simulator", rehearsal.simulator, sim_time=False),
    ]
    if defect := context.parameters.get("defect"):
        nodes = [
            replace(node, executable="defective", arguments=(defect,))
            if node.name == DEFECTS[defect].node
            else node
            for node in nodes
        ]
    graph = Graph(folder, tuple(nodes), _environment(folder, domain), source="simulator")
    return _with_harmonic(graph, rehearsal) if rehearsal.simulator.sim == "harmonic" else graph


def _with_harmonic(graph: Graph, rehearsal: Rehearsal) -> Graph:
    from track_sim.gazebo.harmonic import write_harmonic

    harmonic = write_harmonic(rehearsal.simulator.scenario(), graph.folder.setup / "harmonic")
    return replace(
        graph,
        programs=(tuple(harmonic.server), tuple(harmonic.bridge)),
        environment={**graph.environment, **harmonic.environment},
    )


def track_graph(session: Session, context: Context, out: Path, part: Part = Part.ALL) -> Graph:
    folder = _prepare(out, context)
    spec = partial(node_spec, folder, sim_time=False)
    nodes = []
    if part is not Part.EQUIPMENT:
        # A bench's faults are not the vehicle's.
        usual_log = folder.logs / "faults.jsonl" if session.simulated else default_path()
        nodes += _system(session, folder, spec, fault_log=session.fault_log or usual_log)
        if session.camera:
            nodes.append(spec("camera", session.camera, vehicle=folder.setup / _VEHICLE))
        if session.bus:
            nodes.append(spec("vehicle", session.bus))
    if part is not Part.SYSTEM:
        nodes += _judges(session, session.console, context, folder, spec)
        nodes.append(_recorder(session, folder, spec))
        if session.gnss:
            nodes.append(spec("gnss", session.gnss))
    environment = _environment(folder, session.domain, session.peers)
    return Graph(folder, tuple(nodes), environment, session.remap, respawn=True)


def replay_graph(
    player: PlayerSettings, parameters: Parameters, context: Context, out: Path, domain: int
) -> Graph:
    """The recorded sensors go through today's nodes, and no output reaches any hardware."""
    folder = _prepare(out, context)
    spec = partial(node_spec, folder, sim_time=True)
    unwired = parameters.model_copy(update={"hmi": Parameters().hmi})
    nodes = (
        *_system(unwired, folder, spec),
        *_judges(parameters, ConsoleSettings(), context, folder, spec),
        node_spec(folder, "player", player, sim_time=False),
    )
    return Graph(folder, nodes, _environment(folder, domain), source="player")


def _system(
    parameters: Parameters, folder: Folder, spec: Spec, fault_log: Path | None = None
) -> list[NodeSpec]:
    return [
        spec("hmi", parameters.hmi, rehearsal=isinstance(parameters, Rehearsal)),
        spec("warning", parameters.warning, fault_log=fault_log),
        spec("perception", parameters.perception, vehicle=folder.setup / _VEHICLE),
    ]


def _judges(
    parameters: Parameters, console: ConsoleSettings, context: Context, folder: Folder, spec: Spec
) -> list[NodeSpec]:
    common = {"vehicle": folder.setup / _VEHICLE, "simulated": context.simulated}
    return [
        spec("validator", parameters.validator, **common, **{"map.path": folder.setup / _MAP}),
        spec("console", console, **common),
    ]


def _recorder(settings: Rehearsal | Session, folder: Folder, spec: Spec) -> NodeSpec:
    return spec(
        "recorder",
        settings.recorder,
        bag=folder.bag,
        context=folder.setup / _CONTEXT,
        finished_flag=folder.finished_flag,
    )


def _prepare(out: Path, context: Context) -> Folder:
    folder = Folder(out.absolute())
    files = {_CONTEXT: context.model_dump_json(), _MAP: context.map}
    if context.calibration and context.vehicle.camera:
        files[_CALIBRATION] = calibration_to_text(context.calibration)
        files[_VEHICLE] = vehicle_to_text(context.vehicle, _CALIBRATION)
    else:
        files[_VEHICLE] = vehicle_to_text(context.vehicle)
    try:
        folder.setup.mkdir()
        folder.logs.mkdir()
        for name, text in files.items():
            (folder.setup / name).write_text(text, "utf-8")
    except OSError as error:
        problem = f"Cannot write there ({error.strerror})"
        raise InputError(problem, "Choose another folder with --out", path=out) from None
    return folder


def _environment(folder: Folder, domain: int | None, peers: tuple[str, ...] = ()) -> dict[str, str]:
    return {
        **dds_environment(peers),
        **({} if domain is None else {"ROS_DOMAIN_ID": str(domain)}),
        "ROS_LOG_DIR": str(folder.logs / "ros"),
        # The matrices are small, and idle BLAS threads would take the cores from other nodes.
        "OPENBLAS_NUM_THREADS": "1",
        # Otherwise glibc gives each frame's memory back, and faults it in again page by page.
        "MALLOC_MMAP_THRESHOLD_": str(32 * 2**20),
        "MALLOC_TRIM_THRESHOLD_": str(64 * 2**20),
    }
