"""The graphs of a rehearsal and of the track."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path

from ldws_analysis.version import software_version
from ldws_bringup.defects import DEFECTS
from ldws_bringup.graph.description import Folder, Graph, NodeSpec, node_spec
from ldws_bringup.graph.folders import VEHICLE_FILE, node_environment, prepare_folder
from ldws_bringup.graph.pieces import judging_nodes, recorder_node, system_nodes
from ldws_bringup.session import Rehearsal, Session
from ldws_common.calibration_files import load_calibration
from ldws_common.errors import InputError
from ldws_common.parts import LEFT_OUT, Part
from ldws_common.vehicle import load_vehicle
from ldws_warning.fault_log import default_path
from track_formats.maps import load_map, map_to_text
from track_recorder.context import Context
from track_report.files import VIDEO_FILE
from track_sim.gazebo.harmonic_installation import require_harmonic
from track_sim.gazebo.installation import means_gazebo_11
from track_sim.scenario import Stage
from track_sim.settings import SimulatorSettings


def rehearsal_context(rehearsal: Rehearsal, defect: str = "") -> Context:
    if defect and defect not in DEFECTS:
        raise InputError(f"There is no defect '{defect}'", f"Use one of: {', '.join(DEFECTS)}")
    if defect and DEFECTS[defect].node in LEFT_OUT[rehearsal.system.without]:
        raise InputError(f"'{defect}' spoils a node that yours replace", "Leave out --defect")
    rehearsal.require_no_hardware()
    if rehearsal.hmi.wired and rehearsal.simulator.clock == "simulated":
        raise InputError("A rehearsal does not drive real outputs", "Use 'ldws bench' for that")
    _require_simulator(rehearsal.simulator)
    stage = Stage(rehearsal.simulator.scenario())
    return Context(
        software=software_version(),
        simulated=True,
        vehicle=stage.vehicle,
        calibration=stage.calibration,
        map=map_to_text(stage.survey()),
        parameters=rehearsal.for_the_record() | ({"defect": defect} if defect else {}),
    )


def _require_simulator(simulator: SimulatorSettings) -> None:
    is_harmonic = simulator.sim != "builtin" and not means_gazebo_11(simulator.sim)
    if is_harmonic:
        require_harmonic()
    if simulator.gui and not is_harmonic:
        remedy = "Run 'ldws gazebo-setup', and choose harmonic as the simulator"
        raise InputError("Only Gazebo Harmonic has a window", remedy)
    if simulator.gui and not os.environ.get("DISPLAY"):
        raise InputError(
            "There is no DISPLAY for Gazebo's window", "Run it on a desktop, or without gui"
        )


def track_context(session: Session, part: Part = Part.ALL) -> Context:
    vehicle = load_vehicle(session.vehicle)
    if part is not Part.EQUIPMENT and session.system.without != "system":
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
        map="" if part is Part.SYSTEM else map_to_text(load_map(session.map)),
        parameters=session.for_the_record(),
    )


def rehearsal_graph(rehearsal: Rehearsal, context: Context, out: Path, domain: int) -> Graph:
    folder = prepare_folder(out, context)
    spec = partial(node_spec, folder, sim_time=rehearsal.simulator.clock == "simulated")
    console = rehearsal.console.model_copy(
        update={"steering": rehearsal.simulator.script == "manual"}
    )
    nodes = [
        *system_nodes(rehearsal, folder, spec),
        *judging_nodes(rehearsal, console, context, folder, spec),
        recorder_node(rehearsal, folder, spec),
        _simulator_node(rehearsal, folder),
    ]
    if defect := context.parameters.get("defect"):
        nodes = [
            replace(node, executable="defective", arguments=(defect,))
            if node.name == DEFECTS[defect].node
            else node
            for node in nodes
        ]
    return Graph(folder, tuple(nodes), node_environment(folder, domain), source="simulator")


def _simulator_node(rehearsal: Rehearsal, folder: Folder) -> NodeSpec:
    simulator, without = rehearsal.simulator, rehearsal.system.without
    # Filming takes time, which would show as latency on the wall clock.
    briefs = simulator.script == "test" and simulator.clock == "simulated"
    video = simulator.video or (folder.root / VIDEO_FILE if briefs else None)
    if without == "system":
        expect = tuple(name for name in simulator.expect if name not in LEFT_OUT[without])
        simulator = simulator.model_copy(update={"expect": expect})
    theirs = rehearsal.as_parameters() if without else {}
    node = node_spec(folder, "simulator", simulator, sim_time=False, video=video, **theirs)
    return replace(node, executable="lockstep_simulator") if without else node


def track_graph(session: Session, context: Context, out: Path, part: Part = Part.ALL) -> Graph:
    folder = prepare_folder(out, context)
    spec = partial(node_spec, folder, sim_time=False)
    nodes = []
    if part is not Part.EQUIPMENT:
        # A bench's faults are not the vehicle's.
        usual_log = folder.logs / "faults.jsonl" if session.simulated else default_path()
        nodes += system_nodes(session, folder, spec, fault_log=session.fault_log or usual_log)
        if session.camera:
            nodes.append(spec("camera", session.camera, vehicle=folder.setup / VEHICLE_FILE))
        if session.bus:
            nodes.append(spec("vehicle", session.bus))
        if session.motion:
            nodes.append(spec("motion", session.motion))
    if part is not Part.SYSTEM:
        listens = bool(session.witness and session.witness.of_kind("tone"))
        console = session.console.model_copy(update={"words": False} if listens else {})
        validator, page = judging_nodes(session, console, context, folder, spec)
        if context.test:
            validator = replace(
                validator, executable="resuming_validator", arguments=(str(folder.root),)
            )
        nodes += [validator, page, recorder_node(session, folder, spec)]
        if session.witness_in_use:
            nodes.append(spec("witness", session.witness_in_use))
        if session.system.without:
            nodes.append(spec("external", session.external_part(), relay=bool(session.bus)))
        if session.gnss:
            nodes.append(spec("gnss", session.gnss))
    environment = node_environment(folder, session.domain, session.peers)
    return Graph(folder, tuple(nodes), environment, session.remap, respawn=True, test=context.test)
