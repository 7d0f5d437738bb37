"""The replay's page takes orders only from itself."""

import json
from concurrent.futures import Future
from contextlib import closing
from http.client import HTTPConnection

import pytest

from ldws_analysis.replay.view import NoViews
from ldws_common.errors import InputError
from ldws_common.signals import PlayerState
from track_console.viewer.server import ViewerServer


def control(name, number):
    answer = Future()
    answer.set_result({"seek": f"to {number:g}"}[name])
    return answer


@pytest.fixture
def server():
    with closing(ViewerServer(0, "REPLAY", control, NoViews)) as server:
        yield server


def ask(server, method, path, body=None, **headers):
    with closing(HTTPConnection("127.0.0.1", server.port, timeout=60)) as connection:
        connection.request(method, path, body, headers)
        answer = connection.getresponse()
        return answer.status, answer.read().decode()


def test_only_its_own_page_may_steer_or_look(server):
    own = server.address.rstrip("/")
    assert ask(server, "POST", "/control/seek", "2.5", Origin=own) == (200, "to 2.5")
    assert ask(server, "POST", "/control/seek")[0] == 403
    assert ask(server, "POST", "/control/seek", Origin="http://other.invalid")[0] == 403
    assert ask(server, "GET", "/frame", Host="other.invalid")[0] == 403
    assert not server.is_watched
    assert (ask(server, "GET", "/view"), server.is_watched) == ((200, "{}"), True)


@pytest.mark.parametrize(("name", "body"), [("seek", "nan"), ("seek", "soon"), ("eject", "")])
def test_what_the_page_would_not_send_is_refused(server, name, body):
    origin = server.address.rstrip("/")
    assert ask(server, "POST", f"/control/{name}", body, Origin=origin)[0] == 400
    assert ask(server, "GET", f"/plots?at={body}")[0] == 400


def test_a_port_that_is_taken_is_named(server):
    with pytest.raises(InputError, match=rf"replay.*Port {server.port} is in use"):
        ViewerServer(server.port, "REPLAY", control, NoViews)


def test_the_position_keeps_its_microseconds_in_the_players_stamps(server):
    server.player = PlayerState(1_900_000_012.345_678, 1_900_000_000.000_001, 1_900_000_060.0)
    view = json.loads(ask(server, "GET", "/view")[1])
    assert (view["position"], view["label"], view["seeking"]) == (12.345_677, "REPLAY", False)
