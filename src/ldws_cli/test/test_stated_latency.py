"""A receiver's latency is stated when it was typed, whatever its value."""

import json

import pytest

from ldws_analysis.bags.recording import Recording
from ldws_analysis.parameters import Parameters, recorded_parameters
from ldws_bringup.params_file import read_params_file
from track_recorder.context import OLD_LATENCY, Context, parse_context
from track_validator.settings import ClockSettings

LATENCY, TOLERANCE = OLD_LATENCY


@pytest.fixture
def context(sample):
    """As a bag of the first release, or of this one, gives it back."""
    released = Recording([sample / "bag"]).context

    def written(latency, tolerance, *, old):
        given = released.model_dump(exclude={"unstated_latency_is_null"})
        given["parameters"] |= {LATENCY: latency, TOLERANCE: tolerance}
        stored = json.loads(Context(**given).model_dump_json())
        if old:
            del stored["unstated_latency_is_null"]
        return parse_context(json.dumps(stored), sample)

    return written


def test_what_is_not_stated_is_assumed():
    clock, typed = ClockSettings(), ClockSettings(receiver_latency=0, receiver_latency_tolerance=0)
    assert (clock.latency, clock.latency_tolerance, clock.latency_is_stated) == (0.04, 0.04, False)
    assert (typed.latency, typed.latency_tolerance, typed.latency_is_stated) == (0, 0, True)


@pytest.mark.parametrize(
    ("latency", "tolerance", "old", "stated"),
    [
        (0.04, 0.04, True, False),
        (0.03, 0.04, True, True),
        (0.04, 0.01, True, True),
        (0.04, 0.04, False, True),
        (0.04, None, False, True),
        (None, None, False, False),
    ],
)
def test_a_bag_says_whether_it_was_stated(context, sample, latency, tolerance, old, stated):
    read = context(latency, tolerance, old=old)
    for each in (read, parse_context(read.model_dump_json(), sample)):
        clock = recorded_parameters(each).validator.clock
        assert (clock.latency, clock.latency_is_stated) == (latency or 0.04, stated)


def test_typing_the_assumed_latency_closes_the_assumption(sample, ldws, result_in):
    for name, flags in (("assumed", []), ("typed", [f"--set={LATENCY}=0.04"])):
        free = "--set=validator.clock.synchronised=false"
        ldws("analyse", sample / "bag", free, *flags, "--out", sample / name)
        codes = [assumption["code"] for assumption in result_in(sample / name)["assumptions"]]
        assert ("clock" in codes) == (name == "assumed")


def test_a_copy_of_the_released_parameter_file_is_pointed_out(tmp_path, capsys):
    clock = {name.removeprefix("validator."): value for name, value in OLD_LATENCY.items()}
    (tmp_path / "params.yaml").write_text(json.dumps({"validator": {"ros__parameters": clock}}))
    assert read_params_file(tmp_path / "params.yaml", Parameters()) == OLD_LATENCY
    assert "latency" in capsys.readouterr().out
