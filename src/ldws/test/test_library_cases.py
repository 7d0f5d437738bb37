"""The library and the commands agree on every shared case: in the result, or in the refusal."""

import json
from pathlib import Path

import pytest

import ldws as library

CASES = sorted(Path(__file__).parents[4].glob("shared/cases/*/*/case.json"))
REPEATABLE = {"gnss", "warnings", "signal", "tape", "failure", "lamp", "ignition", "off_switch"}


def as_a_call(words):
    """As someone would write it who has read the manual."""
    positional, keywords, rest = [], {}, iter(words[1:])
    for word in rest:
        if not word.startswith("--"):
            positional.append(word)
            continue
        flag, equals, value = word[2:].partition("=")
        name, value = flag.replace("-", "_"), value if equals else next(rest)
        if name == "topic":
            keywords.setdefault("topics", {}).update([value.split("=")])
        elif name == "speed":
            keywords["speed_kmh"] = float(value)
        elif name in REPEATABLE and name in keywords:
            before = keywords[name]
            keywords[name] = [*(before if isinstance(before, list) else [before]), value]
        else:
            keywords[name] = value
    return lambda: getattr(library, words[0])(*positional, **keywords)


def files_in(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.mark.long
@pytest.mark.parametrize("path", CASES or [None], ids=lambda path: path and path.parent.name)
def test_the_library_gives_what_the_command_gives(shared, path, ldws, tmp_path, monkeypatch, capfd):
    words = json.loads(path.read_text())["command"]
    if words[0] == "inspect":
        pytest.skip("inspect is no function of the library")
    monkeypatch.chdir(path.parent)
    try:
        ldws(*words, "--out", tmp_path / "command")
    except library.InputError as refusal:
        with pytest.raises(library.InputError) as raised:
            as_a_call(words)()
        assert str(raised.value) == str(refusal)  # noqa: PT017
        return
    capfd.readouterr()
    as_a_call(words)().write(tmp_path / "library")
    assert tuple(capfd.readouterr()) == ("", "")
    assert files_in(tmp_path / "library") == files_in(tmp_path / "command")
