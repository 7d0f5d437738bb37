"""Each package.xml names what its package imports, by keys that rosdep can install with apt."""

import ast
import pkgutil
import sys
from graphlib import TopologicalSorter
from pathlib import Path
from xml.etree import ElementTree

import pytest

SOURCE = Path(__file__).parents[2]
PACKAGES = sorted(path.parent.name for path in SOURCE.glob("*/setup.py"))
# Add a key to either only when rosdistro has it for Jazzy on Ubuntu 24.04.
ROS = {
    "ament_index_python", "diagnostic_msgs", "geometry_msgs", "launch", "launch_pytest",
    "launch_ros", "nav_msgs", "rcl_interfaces", "rclpy", "ros2launch", "rosgraph_msgs",
    "sensor_msgs", "std_msgs", "std_srvs", "tf2_msgs", "visualization_msgs",
}  # fmt: skip
APT = {
    "aiohttp": "python3-aiohttp", "can": "python3-can", "cv2": "python3-opencv",
    "defusedxml": "python3-defusedxml", "google": "python3-protobuf",
    "gpiozero": "python3-gpiozero", "hypothesis": "python3-hypothesis",
    "jinja2": "python3-jinja2", "numpy": "python3-numpy", "openpyxl": "python3-openpyxl",
    "pigpio": "python3-pigpio", "psutil": "python3-psutil", "pyproj": "python3-pyproj",
    "pytest": "python3-pytest", "rich": "python3-rich", "scipy": "python3-scipy",
    "serial": "python3-serial", "transforms3d": "python3-transforms3d", "yaml": "python3-yaml",
}  # fmt: skip
# Ubuntu lacks these, or has them too old, and rosdep's pip would write into the system's Python.
FROM_PYPI = {
    "asammdf", "cantools", "cloudpickle", "distributed", "ezdxf", "font_source_sans_pro", "loky",
    "lz4", "mcap", "noto_cjk_sans_jp_regular", "periphery", "playwright", "pydantic", "pynmeagps",
    "pypdf", "pysbf2", "pyubx2", "rattler", "rosbags", "shapefile", "sounddevice", "typer", "typst",
    "tzdata", "zstandard",
}  # fmt: skip
OURS = {*PACKAGES, "ldws_msgs"}
BENCHMARKS = {module.name for module in pkgutil.iter_modules([str(SOURCE.parent / "benchmarks")])}


def imported(files):
    names = set()
    for node in (node for file in files for node in ast.walk(ast.parse(file.read_bytes()))):
        if isinstance(node, ast.Import):
            names |= {alias.name.partition(".")[0] for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and not node.level:
            names.add(node.module.partition(".")[0])
    names -= {
        *sys.stdlib_module_names,
        *FROM_PYPI,
        *BENCHMARKS,
        *(file.stem for file in files),
    } - OURS
    return {APT.get(name, name) for name in names}


def needs(package):
    """The keys for running it, and the further ones for its tests."""
    folder = SOURCE / package
    running = imported([*(folder / package).rglob("*.py")])
    return running - {package}, imported([*folder.glob("test/**/*.py")]) - running - {package}


def declared(package, tag):
    return {it.text for it in ElementTree.parse(SOURCE / package / "package.xml").iter(tag)}


@pytest.mark.parametrize("package", PACKAGES)
def test_a_manifest_names_what_its_package_imports(package):
    running, testing = needs(package)
    named = declared(package, "exec_depend")
    assert running - named == set(), "add them as exec_depend, or above to FROM_PYPI"
    # Messages are also loaded by name, and bringup starts the nodes of others.
    started = OURS if package == "ldws_bringup" else set()
    assert {key for key in named - running - started if not key.endswith("_msgs")} == set()
    # A test may use a package above its own, which colcon would take for a circle.
    assert testing - OURS - named - declared(package, "test_depend") == set()


@pytest.mark.parametrize("package", PACKAGES)
def test_rosdep_knows_every_key(package):
    keys = declared(package, "exec_depend") | declared(package, "test_depend")
    assert keys - ROS - OURS - set(APT.values()) == set()


def test_colcon_can_put_the_packages_in_order():
    below = {it: declared(it, "exec_depend") | declared(it, "test_depend") for it in PACKAGES}
    order = list(TopologicalSorter(below).static_order())
    assert order.index("ldws_common") < order.index("ldws_cli")
