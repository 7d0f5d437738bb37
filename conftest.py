"""Fixtures for the tests of every package."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from ldws_common.dds import dds_environment, private_domain
from ldws_common.settings import Settings
from track_sim.gazebo.harmonic_installation import find_harmonic
from track_sim.gazebo.installation import find_installation

SHARED = Path(__file__).resolve().parent.parent / "shared"
RELEASED = Path(__file__).resolve().parent / "src/ldws_cli/test"
EXAMPLES = Path(__file__).resolve().parent / "examples"
TIMEOUT = 600  # s, for a machine that is busy with much else

os.environ.update(dds_environment())
settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--live", choices=("only", "without"), help="Tests marked live.")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if wanted := config.getoption("--live"):
        items[:] = [i for i in items if bool(i.get_closest_marker("live")) == (wanted == "only")]


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    """A parallel worker cannot send what a library logs of a file that is not Unicode."""
    report = (yield).get_result()
    report.sections = [(n, text.encode(errors="replace").decode()) for n, text in report.sections]


@pytest.fixture(autouse=True)
def own_environment():
    """What a node sets for its own process must not reach the next test."""
    with patch.dict(os.environ):
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases and public data beside the checkout."""
    if not (SHARED / "reference").is_dir():
        if os.environ.get("LDWS_REQUIRE_SHARED"):
            pytest.fail(f"{SHARED} is missing")
        pytest.skip("needs the reference cases and public data in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def ldws():
    """Runs a command in this process, and returns its exit status. InputError gets through."""
    from ldws_cli.main import build_app

    app = build_app()

    def run(*arguments):
        return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).exit_code

    return run


@pytest.fixture(scope="session")
def result_in():
    return lambda folder: json.loads((folder / "result.json").read_text())


@pytest.fixture
def sample(tmp_path):
    """A whole rehearsal without video, and other files, as the first release stored them."""
    return Path(shutil.copytree(RELEASED / "format1", tmp_path / "sample"))


@pytest.fixture(scope="session")
def listed_interface():
    lines = (RELEASED / "interface.txt").read_text().splitlines()
    return {line for line in lines if not line.startswith("#")}


@pytest.fixture(scope="session")
def rehearse(tmp_path_factory, result_in):
    """Runs `ldws rehearse` as a user would."""
    pytest.importorskip("rclpy", reason="needs ROS 2")
    pytest.importorskip("ldws_msgs.msg", reason="needs the built messages: run scripts/test")

    def run(*options, inside=()):
        out = tmp_path_factory.mktemp("rehearsal")
        command = [sys.executable, "-m", "ldws_cli", "rehearse", "--out", out, *options]
        ended = subprocess.run(
            [*inside, *command], capture_output=True, text=True, timeout=TIMEOUT, check=False
        )
        assert (out / "result.json").exists(), ended.stderr
        return SimpleNamespace(
            status=ended.returncode,
            stdout=ended.stdout,
            stderr=ended.stderr,
            out=out,
            result=result_in(out),
        )

    return run


@pytest.fixture(scope="session")
def whole_rehearsal(rehearse):
    """With the defaults. Tests leave its folder as it is."""
    return rehearse()


@pytest.fixture
def own_node(ros_domain):
    """Starts a node of examples/own_system in the test's domain, with these changes to its text."""
    started = []

    def start(name, *changes, arguments=()):
        text = (EXAMPLES / "own_system" / name).read_text()
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        command = [sys.executable, "-c", text, "--ros-args", "-p", "use_sim_time:=true", *arguments]
        started.append(subprocess.Popen(command, cwd=EXAMPLES / "own_system"))
        return started[-1]

    yield start
    for node in started:
        node.terminate()
        try:
            node.wait(10)
        except subprocess.TimeoutExpired:
            node.kill()


def require_gazebo(installation, command):
    if not installation:
        missing = pytest.fail if os.environ.get("LDWS_REQUIRE_GAZEBO") else pytest.skip
        missing(f"needs Gazebo: run {command}")


@pytest.fixture
def harmonic():
    require_gazebo(find_harmonic(), "ldws gazebo-setup")


@pytest.fixture
def gazebo_11():
    require_gazebo(find_installation(), "ldws gazebo-setup --classic")


@pytest.fixture
def ros_domain(monkeypatch):
    """A ROS domain of this test's own, which the processes that it starts inherit."""
    pytest.importorskip("rclpy", reason="needs ROS 2")
    pytest.importorskip("ldws_msgs.msg", reason="needs the built messages: run scripts/test")
    with private_domain() as domain:
        monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
        yield domain


class Graph:
    """Nodes in the test's own process, under the executor that the product uses."""

    def __init__(self, context):
        from ldws_common.ros.spinning import Executor

        self.context, self.nodes, self._executor = context, [], Executor(context=context)

    def node(self, model=Settings, *, batches=False):
        from ldws_common.ros.node import CoreNode

        kind = type("Node", (CoreNode,), {"batches": batches})
        self.nodes.append(kind(f"node_{len(self.nodes)}", model, context=self.context))
        self._executor.add_node(self.nodes[-1])
        return self.nodes[-1]

    def spin_until(self, condition):
        deadline = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < deadline, "timed out"
            self._executor.spin_once(0.005)

    def spin_for(self, seconds):
        end = time.monotonic() + seconds
        self.spin_until(lambda: time.monotonic() >= end)

    def close(self):
        self._executor.shutdown()
        for node in self.nodes:
            node.destroy_node()
        self.context.shutdown()


@pytest.fixture
def graph(ros_domain):
    import rclpy

    context = rclpy.Context()
    context.init(domain_id=ros_domain)
    with closing(Graph(context)) as graph:
        yield graph


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, the one on PATH."""
    playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright")
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("needs chromium on PATH")
    with playwright.sync_playwright() as driver:
        flags = ["--disable-gpu", "--disable-quic"]
        with driver.chromium.launch(executable_path=path, args=flags) as chromium:
            yield chromium
