"""`ldws calibrate`: the camera's lens from a chessboard, or its mount from a drive."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ldws_bringup.terminal import progress_bar, say
from ldws_cli.options import FovOption, OutOption
from ldws_common.errors import InputError
from track_report.folders import claim_folder

if TYPE_CHECKING:
    from ldws_analysis.footage import Footage

LENS_FILE, MOUNT_FILE = "camera.yaml", "vehicle.yaml"
LANE_WIDTHS = (2.5, 4.3)  # m
_FEWEST_CORNERS = 3
_VIEW_LIMIT = 60
_CLIP_LIMIT = 30.0  # s
_COST_OF_A_STATED_VIEW = (
    "The lens is a stated field of view, taken as free of distortion. With a usual lens, stated to "
    "5 degrees, expect an accuracy of 4 cm at a near line and 10 cm at a far one, not 1.5 cm. Nor "
    "is a load that lowers the camera learnt. For a test, calibrate the lens from a chessboard."
)


def calibrate(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="VIDEO|FOLDER", help="Views of a chessboard, or a clip in a straight lane."
        ),
    ],
    board: Annotated[
        str, typer.Option(metavar="COLSxROWS", help="Lens: the chessboard's inner corners.")
    ] = "9x6",
    fisheye: Annotated[
        bool, typer.Option("--fisheye", help="Lens: fit the equidistant model, not plumb_bob.")
    ] = False,
    vehicle: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Mount: the vehicle file to correct.")
    ] = None,
    lane_width: Annotated[
        float | None,
        typer.Option(metavar="METRES", help="Mount: between the markings' inner edges."),
    ] = None,
    fps: Annotated[
        float | None, typer.Option(metavar="N", help="Frames a second. Default: the video's own.")
    ] = None,
    fov: FovOption = None,
    out: OutOption = None,
) -> None:
    """Find the camera's lens from chessboard pictures, or its mount from a clip in a straight lane.

    Example: ldws calibrate chessboard/ --board 9x6

    Example: ldws calibrate straight.mp4 --vehicle truck.yaml --lane-width 3.6

    Example: ldws calibrate straight.mp4 --vehicle truck.yaml --lane-width 3.6 --fov 70
    """
    from ldws_analysis.footage import Footage

    if vehicle and lane_width is not None:
        _calibrate_mount(Footage(source, fps), vehicle, lane_width, fov, out)
    elif vehicle or lane_width is not None or fov is not None:
        problem = "The mount needs both --vehicle and --lane-width"
        raise InputError(problem, "Give both, or for a chessboard neither, and no --fov")
    else:
        _calibrate_lens(Footage(source, fps), _corners_of(board), fisheye, out)


def _corners_of(board: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d{1,2})\s*[xX\u00d7*,]\s*(\d{1,2})\s*", board)
    if not match or min(int(match[1]), int(match[2])) < _FEWEST_CORNERS:
        remedy = "Count the inner corners along and across, such as 9x6"
        raise InputError(f"'{board:.20}' is not a board's size", remedy, place="--board")
    return int(match[1]), int(match[2])


def _calibrate_lens(
    footage: "Footage", corners: tuple[int, int], fisheye: bool, out: Path | None
) -> None:
    from itertools import islice

    from ldws_common.calibration_files import calibration_to_text
    from ldws_perception.chessboard import fit_lens

    with progress_bar() as progress:
        frames = progress.track(footage, footage.count or None, description="Finding the board")
        views = islice(frames, 0, None, footage.count // _VIEW_LIMIT + 1)
        try:
            fit = fit_lens(views, corners, fisheye=fisheye)
        except ValueError as error:
            raise InputError(str(error), path=footage.path) from None
    lens = fit.calibration
    say(f"Views used: {fit.views}. Corners fit to {fit.error:.2f} pixels (RMS).")
    say(f"Focal length {lens.fx:.1f} pixels, centre at {lens.cx:.1f}, {lens.cy:.1f}.")
    _write(out, LENS_FILE, calibration_to_text(lens))


def _calibrate_mount(
    footage: "Footage", path: Path, lane_width: float, fov: float | None, out: Path | None
) -> None:
    from itertools import takewhile

    from ldws_analysis.detection import load_camera
    from ldws_common.vehicle import vehicle_to_text
    from ldws_perception.mount import fit_mount

    if not LANE_WIDTHS[0] <= lane_width <= LANE_WIDTHS[1]:
        remedy = "Give {:g} to {:g} metres".format(*LANE_WIDTHS)
        raise InputError(f"It is {lane_width:g}", remedy, place="--lane-width")
    vehicle, calibration = load_camera(path, footage, fov)
    with progress_bar() as progress:
        progress.add_task("Fitting the mount", total=None)
        try:
            mount = fit_mount(
                lambda: takewhile(lambda frame: frame.time < _CLIP_LIMIT, footage),
                vehicle,
                calibration,
                lane_width,
            )
        except ValueError as error:
            raise InputError(str(error), path=footage.path) from None
    angles = mount.rpy_deg
    say(f"Pitch {angles.pitch:.2f} and yaw {angles.yaw:.2f} degrees, {mount.position.z:.3f} m up.")
    if mount.calibration is None:
        say(_COST_OF_A_STATED_VIEW)
    _write(out, MOUNT_FILE, vehicle_to_text(vehicle.model_copy(update={"camera": mount})))


def _write(out: Path | None, name: str, text: str) -> None:
    path = claim_folder(out, "calibrate", [name]) / name
    try:
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        problem = f"Cannot write it ({error.strerror})"
        raise InputError(problem, "Choose another folder with --out", path=path) from None
    say(f"Written: {path}")
