"""A graph's folder, and the environment of its nodes."""

from collections.abc import Mapping
from pathlib import Path

from ldws_bringup.graph.description import Folder
from ldws_common.calibration_files import calibration_to_text
from ldws_common.dds import dds_environment
from ldws_common.errors import InputError
from ldws_common.scheduling import REAL_TIME_VARIABLE, wants_real_time
from ldws_common.vehicle import vehicle_to_text
from track_recorder.context import Context

VEHICLE_FILE, _CALIBRATION, MAP_FILE = "vehicle.yaml", "camera.yaml", "map.geojson"


def prepare_folder(out: Path, context: Context) -> Folder:
    files = {Folder(out).context.name: context.model_dump_json(), MAP_FILE: context.map}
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
