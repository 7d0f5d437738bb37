"""Fixtures for the tests of the command line and the graphs."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from typer.testing import CliRunner

from ldws_cli.main import build_app

FORMAT_1 = Path(__file__).parent / "format1"
TIMEOUT = 600  # s, for a machine that is busy with much else


@pytest.fixture(scope="session")
def ldws():
    """Runs a command in this process, and returns its exit status. InputError gets through."""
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
    return Path(shutil.copytree(FORMAT_1, tmp_path / "sample"))


@pytest.fixture(scope="session")
def listed_interface():
    lines = (Path(__file__).parent / "interface.txt").read_text().splitlines()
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
            status=ended.returncode, stdout=ended.stdout, out=out, result=result_in(out)
        )

    return run


@pytest.fixture(scope="session")
def whole_rehearsal(rehearse):
    """With the defaults. Tests leave its folder as it is."""
    return rehearse()


@pytest.fixture(scope="session")
def follow():
    """Does what `ldws record` printed, in order and to the letter. `run` runs one command."""
    edit = re.compile(
        r"Then edit (.+?)(?:, under '(\w+)')?, so that its whole '\w+' entry is: (.+)"
    )

    def follow(printed, run, folder=Path()):
        for line in printed:
            if found := edit.fullmatch(line.strip()):
                path, section, entry = folder / found[1], found[2], yaml.safe_load(found[3])
                content = yaml.safe_load(path.read_text())
                (content[section] if section else content).update(entry)
                path.write_text(yaml.safe_dump(content))
            elif command := line.partition(": ldws ")[2]:
                run(*shlex.split(command))

    return follow
