"""Fixtures for the tests of the command line."""

import re
import shlex
from pathlib import Path

import pytest
import yaml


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
