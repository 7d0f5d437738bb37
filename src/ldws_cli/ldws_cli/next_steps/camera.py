"""The `ldws calibrate` commands: first the lens, and then the mount, which needs it."""

from collections.abc import Iterator
from pathlib import Path

from ldws_analysis.detection import load_camera
from ldws_bringup.session import Session
from ldws_cli.commands.calibrate import LENS_FILE, MOUNT_FILE
from ldws_cli.next_steps.places import Places, command, edit, shown
from ldws_common.errors import InputError
from ldws_common.vehicle import Vehicle, load_vehicle, vehicle_to_text
from track_console.collecting.orders import Answers, Order
from track_console.collecting.takes import CLIP, VIEWS

VEHICLE_COPY = "vehicle-with-new-lens.yaml"


def camera_steps(places: Places, session: Session, answers: Answers) -> Iterator[str]:
    views, clip = answers.orders.get(VIEWS), answers.orders.get(CLIP)
    try:
        vehicle = load_vehicle(session.vehicle)
        expected, fault = vehicle.require_camera(session.vehicle).calibration, ""
    except InputError as error:
        vehicle, expected, fault = None, None, str(error)

    unnamed_lens = None  # a new one, which the vehicle file does not name
    if views:
        out = places.awaiting(expected, (LENS_FILE,))
        if out is None:
            out = places.new_folder("lens")
            unnamed_lens = out / LENS_FILE
        yield _lens_command(places, views, out)

    if clip and vehicle:
        try:
            if clip.lane_width is None:
                raise InputError("The lane's width was not given")
            if not views:
                _require_a_lens(vehicle, session.vehicle)
            file = _copy(vehicle, unnamed_lens, places) if unnamed_lens else session.vehicle
        except InputError as error:
            fault = str(error)
        else:
            out = places.new_folder("mount")
            options = ("--vehicle", file, "--lane-width", clip.lane_width, "--out", out)
            yield command("The mount", "calibrate", places.collected / CLIP, *options)
            yield edit(places.session_file, "vehicle", out / MOUNT_FILE)
            return
    if unnamed_lens:
        yield edit(session.vehicle, "calibration", unnamed_lens, under="camera")
    if clip:
        width = f"--lane-width {clip.lane_width}" if clip.lane_width else "--lane-width"
        later = f"give {shown(places.collected / CLIP)} to 'calibrate' with --vehicle and {width}"
        yield f"The mount cannot be found yet. {fault} Afterwards, {later}."


def _lens_command(places: Places, views: Order, out: Path) -> str:
    options = ["--board", "{}x{}".format(*views.board), *(["--fisheye"] if views.fisheye else [])]
    return command("The lens", "calibrate", places.collected / VIEWS, *options, "--out", out)


def _require_a_lens(vehicle: Vehicle, file: Path) -> None:
    camera = vehicle.require_camera(file)
    if camera.calibration or not camera.fov_deg:
        load_camera(file)


def _copy(vehicle: Vehicle, lens: Path, places: Places) -> Path:
    """It names the new lens, so that nothing has to be edited between two commands."""
    path = places.collected / VEHICLE_COPY
    try:
        path.write_text(vehicle_to_text(vehicle, str(lens.absolute())), "utf-8")
    except OSError as error:
        raise InputError(f"Cannot write it ({error.strerror})", "Make room", path=path) from None
    return path
