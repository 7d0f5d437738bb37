"""No credential in a setting is shown, and its node gets it back whole."""

from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ldws_common.credentials import environment_for, masked, unmasked
from ldws_common.errors import InputError
from ldws_common.links import Link
from ldws_common.settings import checked
from ldws_common.wiring import CanAdapter

PLACES = (
    "rtsp://me:{}@camera:554/front",
    "http://{}@camera",
    "http://camera/video?size=2&token={}",
    "rtsp://me:other@camera/user=me_password={}_channel=1",
    "rtsps://camera:7441/{}",
    "timeout=1 url=ws://me:{}@gateway/can",
)
# Only a secret has a Z, and it has one on each side of every awkward character.
SECRETS = st.lists(st.sampled_from([*"@:/?#&=% '\"\\\né*", "://"]), max_size=5).map(
    lambda awkward: "Z".join(["", *awkward, ""])
)


@given(st.sampled_from(PLACES), SECRETS)
def test_no_part_of_a_secret_is_shown_and_the_node_gets_all_of_it(place, secret):
    parameters = {"device": place.format(secret), "list": [place.format(secret)], "rate": 30}
    shown = masked(parameters)
    assert "Z" not in str(shown)
    assert masked(shown) == shown
    assert unmasked(shown, environment_for(parameters)) == parameters


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        ("rtsp://me:p@ss@camera:554/front", "rtsp://***@camera:554/***"),
        ("me:sesame@camera/front", "***@camera/front"),
        ("timeout=1 api_key=sesame port=2", "timeout=1 api_key=*** port=2"),
    ],
)
def test_the_host_and_the_other_options_stay_readable(value, shown):
    assert masked(value) == shown


@pytest.mark.parametrize("value", ["tcp://[::1]:5000", "/dev/ttyUSB0@115200", "0.5/0.6@09:30:00"])
def test_a_value_without_credentials_is_left_alone(value):
    assert (masked(value), environment_for({"device": value})) == (value, {})


def test_a_parameter_that_is_given_anew_outweighs_the_environment():
    environment = environment_for({"device": "rtsp://me:sesame@camera"})
    assert unmasked({"device": "/dev/video1"}, environment) == {"device": "/dev/video1"}


@pytest.mark.parametrize(
    "values",
    [
        {"channel": [f"ws://me:{'sesame' * 20}@gateway"]},
        {"bitrate": "ws://me:sesame@gateway"},
        {"ws://me:sesame@gateway": None},
    ],
)
def test_a_refused_setting_is_quoted_without_its_password(values):
    with pytest.raises(InputError, match=r"ws://\*\*\*@gateway") as refusal:
        checked(CanAdapter, values, "bus")
    assert "sesame" not in str(refusal.value)


def test_a_librarys_error_is_reported_without_the_password():
    def serve(_link):
        raise OSError("cannot open ws://me:sesame@gateway/can as it is busy")

    with closing(Link("CAN ws://me:sesame@gateway/can", serve)) as link:
        link.await_first_attempt()
    url = "ws://***@gateway/***"
    assert link.problem == f"CAN {url}: cannot open {url} as it is busy"
