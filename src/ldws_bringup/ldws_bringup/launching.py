"""Runs ROS's launch in this Python, which has the dependencies that the system's may lack."""

from collections.abc import Sequence
from pathlib import Path

from ldws_bringup.terminal import ExitStatus, say
from ldws_common.errors import InputError

_SUFFIX = ".launch.py"
# How each graph of this process has ended: launch itself has no way to pass that on.
OUTCOMES: list[ExitStatus] = []


def run_launch_file(name: str, arguments: Sequence[str], *, show_arguments: bool) -> ExitStatus:
    from ros2launch import api

    path = _find(name)
    try:
        api.api.parse_launch_arguments(arguments)
    except RuntimeError as error:
        raise InputError(str(error).capitalize(), "Write it like marking:=japan") from None
    if show_arguments:
        say(f"Arguments of {path.name}")
        try:
            api.print_arguments_of_launch_file(launch_file_path=str(path))
        except api.InvalidLaunchFileError as error:
            raise InputError(str(error), "Correct it, or name another", path=path) from None
        return ExitStatus.PASSED
    failed = api.launch_a_launch_file(launch_file_path=str(path), launch_file_arguments=arguments)
    return ExitStatus.BAD_INPUT if failed else next(filter(None, OUTCOMES), ExitStatus.PASSED)


def share_folder() -> Path:
    from ament_index_python import PackageNotFoundError, get_package_share_directory

    try:
        return Path(get_package_share_directory("ldws_bringup"))
    except (PackageNotFoundError, OSError):
        remedy = "Run ./ldws in a clone, or source a colcon build of it"
        raise InputError("The launch files are not installed", remedy) from None


def launch_files() -> dict[str, Path]:
    return {path.name: path for path in sorted(share_folder().glob(f"launch/*{_SUFFIX}"))}


def _find(name: str) -> Path:
    if Path(name).is_file():
        return Path(name).absolute()
    ours = launch_files()
    if path := ours.get(name.removesuffix(_SUFFIX) + _SUFFIX):
        return path
    raise InputError(f"There is no launch file '{name}'", f"Use one of: {', '.join(ours)}")
