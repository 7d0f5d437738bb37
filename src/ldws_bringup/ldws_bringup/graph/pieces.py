"""What the graphs are made of: groups of nodes, their folder and their environment."""

import uuid
from collections.abc import Callable, Mapping
from pathlib import Path

from ldws_analysis.parameters import Parameters
from ldws_bringup.graph.description import Folder, NodeSpec
from ldws_bringup.session import Rehearsal, Session
from ldws_common.calibration_files import calibration_to_text
from ldws_common.dds import dds_environment
from ldws_common.errors import InputError
from ldws_common.scheduling import REAL_TIME_VARIABLE, wants_real_time
from ldws_common.settings import flatten
from ldws_common.vehicle import vehicle_to_text
from track_console.settings import ConsoleSettings
from track_recorder.context import Context

Spec = Callable[..., NodeSpec]
VEHICLE_FILE, _CALIBRATION, _MAP = "vehicle.yaml", "camera.yaml", "map.geojson"


def system_nodes(
    parameters: Parameters, folder: Folder, spec: Spec, fault_log: Path | None = None
) -> list[NodeSpec]:
    return [
        spec("hmi", parameters.hmi, rehearsal=isinstance(parameters, Rehearsal)),
        spec("warning", parameters.warning, fault_log=fault_log),
        spec("perception", parameters.perception, vehicle=folder.setup / VEHICLE_FILE),
    ]


def judging_nodes(
    parameters: Parameters, console: ConsoleSettings, context: Context, folder: Folder, spec: Spec
) -> list[NodeSpec]:
    common = {"vehicle": folder.setup / VEHICLE_FILE, "simulated": context.simulated}
    protocol = parameters.validator.protocol.model_dump(mode="json", exclude_none=True)
    followed = {
        name: value for name, value in flatten(protocol, "protocol.").items() if value != []
    }
    console_more = {"map": folder.setup / _MAP, "test": context.test or uuid.uuid4().hex}
    return [
        spec("validator", parameters.validator, **common, **{"map.path": folder.setup / _MAP}),
        spec("console", console, **common, **followed, **console_more),
    ]


def recorder_node(settings: Rehearsal | Session, folder: Folder, spec: Spec) -> NodeSpec:
    return spec(
        "recorder",
        settings.recorder,
        bag=folder.bag,
        context=folder.context,
        finished_flag=folder.finished_flag,
    )


def prepare_folder(out: Path, context: Context) -> Folder:
    files = {Folder(out).context.name: context.model_dump_json(), _MAP: context.map}
    if context.calibration and context.vehicle.camera:
        files[_CALIBRATION] = calibration_to_text(context.calibration)
        files[VEHICLE_FILE] = vehicle_to_text(context.vehicle, _CALIBRATION)
    else:
        files[VEHICLE_FILE] = vehicle_to_text(context.vehicle)
    return folder_with(out, files)


def folder_with(out: Path, files: Mapping[str, str]) -> Folder:
    folder = Folder(out.absolute())
    try:
        folder.setup.mkdir(exist_ok=True)
        folder.logs.mkdir(exist_ok=True)
        for name, text in files.items():
            (folder.setup / name).write_text(text, "utf-8")
    except OSError as error:
        problem = f"Cannot write there ({error.strerror})"
        raise InputError(problem, "Choose another folder with --out", path=out) from None
    return folder


def node_environment(
    folder: Folder, domain: int | None, peers: tuple[str, ...] = ()
) -> dict[str, str]:
    return {
        **dds_environment(peers),
        **({} if domain is None else {"ROS_DOMAIN_ID": str(domain)}),
        REAL_TIME_VARIABLE: str(int(wants_real_time())),
        "ROS_LOG_DIR": str(folder.logs / "ros"),
        # The matrices are small, and idle BLAS threads would take the cores from other nodes.
        "OPENBLAS_NUM_THREADS": "1",
        # Otherwise glibc gives each frame's memory back, and faults it in again page by page.
        "MALLOC_MMAP_THRESHOLD_": str(32 * 2**20),
        "MALLOC_TRIM_THRESHOLD_": str(64 * 2**20),
    }
