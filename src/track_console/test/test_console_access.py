"""The guards, against a server of the test's own on loopback."""

import asyncio
import http.client
import queue
import socket
import stat
from contextlib import closing, suppress

import aiohttp
import pytest

from ldws_common.errors import InputError
from ldws_common.signals import MarkKind
from track_console import page_server
from track_console.access import TOKEN_VARIABLE, Guard, guard_for
from track_console.server import MOST_PAGES, ConsoleServer
from track_console.settings import ConsoleSettings

TOKEN = "correct-horse-battery"
PATIENCE = 20


@pytest.fixture
def serve():
    servers = []

    def serve(token="", port=0):
        marks = queue.SimpleQueue()
        servers.append(ConsoleServer(Guard("127.0.0.1", token), port, marks.put))
        return servers[-1], marks

    yield serve
    for server in servers:
        server.close()


def get(server, path="/", **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=PATIENCE)) as link:
        link.request("GET", path, headers=headers)
        response = link.getresponse()
        response.read()
        return response


def converse(server, script, **headers):
    """Run `script(connect)`. The headers default to those that the console's own page sends."""
    own = f"http://127.0.0.1:{server.port}"
    headers = {name: value for name, value in {"Origin": own, **headers}.items() if value}

    async def run():
        async with aiohttp.ClientSession(headers=headers) as session:
            return await asyncio.wait_for(
                script(lambda: session.ws_connect(f"{own}/live")), PATIENCE
            )

    return asyncio.run(run())


async def finish(connect):
    async with await connect() as page:
        await page.send_json({"mark": "finished"})


def test_on_loopback_the_page_needs_no_token(serve):
    server, marks = serve()
    assert server.address == f"http://127.0.0.1:{server.port}/"
    assert "frame-ancestors 'none'" in get(server).getheader("Content-Security-Policy")
    assert get(server, Host=f"localhost:{server.port}").status == 200
    converse(server, finish)
    assert marks.get(timeout=PATIENCE) is MarkKind.FINISHED


@pytest.mark.parametrize("host", ["other.invalid", "localhost.other.invalid", "a@localhost", ""])
def test_a_foreign_host_name_is_refused(serve, host):
    assert get(serve()[0], Host=host).status == 403


@pytest.mark.parametrize("origin", ["http://other.invalid", "http://127.0.0.1:1", "null", None])
def test_another_site_cannot_press_the_buttons(serve, origin):
    server, marks = serve()
    with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
        converse(server, finish, Origin=origin)
    assert marks.empty()


def test_with_a_token_nothing_is_served_without_it(serve):
    server, marks = serve(TOKEN)
    for path in ("/", "/console.js", "/?token=wrong", "/?token=%C3%A9", f"/?token={TOKEN[:-1]}"):
        assert get(server, path).status == 403
    with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
        converse(server, finish)

    assert server.address.endswith(f"/?token={TOKEN}")
    welcome = get(server, f"/?token={TOKEN}")
    assert (welcome.status, welcome.getheader("Location")) == (303, "/")
    cookie, attributes = welcome.getheader("Set-Cookie").split(";", 1)
    assert "HttpOnly" in attributes
    assert get(server, Cookie=cookie).status == 200
    converse(server, finish, Cookie=cookie)
    assert marks.get(timeout=PATIENCE) is MarkKind.FINISHED


def test_any_other_address_gets_a_private_token_that_outlasts_a_restart(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    assert not guard_for(ConsoleSettings(), {}).token
    guard = guard_for(ConsoleSettings(host="0.0.0.0"), {})
    assert not guard.accepts("")
    assert guard == guard_for(ConsoleSettings(host="0.0.0.0"), {})
    assert stat.S_IMODE((tmp_path / "ldws" / "console-token").stat().st_mode) == 0o600
    assert guard.token not in repr(guard)
    assert guard.knows_host("192.0.2.7:8130")
    assert guard.knows_host(f"{socket.gethostname()}.local")
    assert not guard.knows_host("other.invalid:8130")


def test_a_users_own_token_is_taken_unless_it_is_weak(tmp_path):
    (tmp_path / "token").write_text(f"{TOKEN}\r\n", encoding="utf-16")
    assert guard_for(ConsoleSettings(token_file=tmp_path / "token"), {}).token == TOKEN
    assert guard_for(ConsoleSettings(), {TOKEN_VARIABLE: TOKEN}).token == TOKEN
    with pytest.raises(InputError, match=f"{TOKEN_VARIABLE}.*12 to 200"):
        guard_for(ConsoleSettings(), {TOKEN_VARIABLE: "1234"})


def test_a_busy_port_is_an_error_unless_it_is_the_default(serve, monkeypatch):
    busy = serve()[0].port
    with pytest.raises(InputError, match=f"Port {busy} is in use"):
        serve(port=busy)
    monkeypatch.setattr(page_server, "DEFAULT_PORT", busy)
    assert serve(port=busy)[0].port != busy


@pytest.mark.parametrize(
    "messages",
    [["{"], ['{"mark": "pass"}'], ['{"steer": 0.5}'], ["[" * 2000], ['{"next": true}'] * 5000],
    ids=["not JSON", "unknown mark", "steering is off", "too long", "a flood"],
)
def test_a_page_that_sends_nonsense_is_dropped_and_the_server_goes_on(serve, messages):
    async def misbehave(connect):
        async with await connect() as page:
            try:
                for message in messages:
                    await page.send_str(message)
            except ConnectionError:
                return True
            await page.receive()
            return page.closed

    server, marks = serve()
    assert converse(server, misbehave)
    assert marks.empty()
    assert get(server).status == 200


def test_there_is_a_limit_to_the_open_pages(serve):
    async def crowd(connect):
        return [await connect() for _ in range(MOST_PAGES + 1)]

    with pytest.raises(aiohttp.WSServerHandshakeError, match="503"):
        converse(serve()[0], crowd)


def test_a_slow_page_gets_the_newest_view_and_no_backlog(serve):
    server, _ = serve()

    async def next_view(page, number):
        while True:
            server.show({"number": number}, None)
            try:
                return (await page.receive_json(timeout=0.05))["number"]
            except asyncio.TimeoutError:
                continue

    async def dawdle(connect):
        async with await connect() as page:
            first = await next_view(page, 0)
            for number in range(1, 100):
                server.show({"number": number}, None)
            await page.send_json({"next": True})
            return first, await next_view(page, 99)

    assert converse(server, dawdle) == (0, 99)


def test_a_page_is_sent_the_log_only_when_it_has_changed(serve):
    server, _ = serve()

    async def read(connect):
        logs = []
        async with await connect() as page:
            for log in (["a"], ["a"], ["a", "b"]):
                view = None
                while view is None:
                    server.show({"log": log}, None)
                    with suppress(asyncio.TimeoutError):
                        view = await page.receive_json(timeout=0.5)
                logs.append(view.get("log"))
                await page.send_json({"next": True})
        return logs

    assert converse(server, read) == [["a"], None, ["a", "b"]]


def test_an_entry_without_a_stamp_is_left_to_the_node_to_stamp():
    async def enter(connect):
        async with await connect() as page:
            await page.send_json({"enter": "tape", "note": "0.5/0.6"})

    heard = queue.SimpleQueue()
    server = ConsoleServer(Guard("127.0.0.1", ""), 0, heard.put, None, lambda *it: heard.put(it))
    with closing(server):
        converse(server, enter)
        assert heard.get(timeout=PATIENCE) == (MarkKind.TAPE, "0.5/0.6")
