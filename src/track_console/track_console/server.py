"""The console's web server.

A page asks for each view when it has drawn the last, so a slow link never builds a queue of old
ones. It sends JSON: {"next": true}, {"mark": "finished"}, {"enter": "tape", "note": "0.5/0.6"}
or {"steer": -1 to 1}. An entry with a "stamp", in ms, may be sent any number of times (see
outbox.js). The page of `ldws record` sends {"take": ...} too.

A view's "log" grows all day, so it is left out for a page that has it already.
"""

import asyncio
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from aiohttp import WSCloseCode, web

from ldws_common.signals import MarkKind
from track_console.access import Guard
from track_console.entries import PLAIN_MARKS, is_well_formed
from track_console.page_server import STOP_WITHIN, PageServer
from track_console.sounds import Sound, wav

MOST_PAGES = 16
_MESSAGE_LIMIT = 1024  # bytes
_MESSAGES_A_SECOND = 200
_HEARTBEAT = 10.0  # s
_MARKS = {kind.word: kind for kind in PLAIN_MARKS}
_ENTRIES = {kind.word: kind for kind in MarkKind}


class _View(NamedTuple):
    whole: str = ""
    without_log: str = ""
    log: object = None


class ConsoleServer(PageServer):
    """The callbacks are called on the server's thread."""

    def __init__(
        self,
        guard: Guard,
        port: int,
        on_mark: Callable[[MarkKind], None],
        on_steer: Callable[[float], None] | None = None,
        on_entry: Callable[[MarkKind, str], None] | None = None,
        *,
        page: str = "console.html",
        on_take: Callable[[object], bool] | None = None,
        on_stamped: Callable[[str, str, int], None] | None = None,
    ) -> None:
        self._on_mark, self._on_steer = on_mark, on_steer
        self._on_entry, self._on_take = on_entry, on_take
        self._on_stamped = on_stamped
        self._pages: set[web.WebSocketResponse] = set()
        self._view = _View()
        self._picture: bytes | None = None
        self._changed = asyncio.Event()
        super().__init__(guard, port, page, "console")

    @property
    def is_watched(self) -> bool:
        return bool(self._pages)

    def show(self, view: Mapping[str, Any], picture: bytes | None) -> None:
        """`picture` is the newest overlay, or None when there is no fresh one."""
        parts = {**view, "camera": picture is not None}
        whole = json.dumps(parts, allow_nan=False)
        log = parts.pop("log", None)
        newest = _View(whole, whole if log is None else json.dumps(parts), log)
        self._loop.call_soon_threadsafe(self._replace, newest, picture)

    def add_routes(self, router: web.UrlDispatcher) -> None:
        router.add_get("/live", self._live)
        for sound in Sound:
            router.add_get(f"/sounds/{sound.value}.wav", partial(_sound, sound))

    async def take_leave(self) -> None:
        farewells = asyncio.gather(*(self._farewell(page) for page in self._pages))
        with suppress(asyncio.TimeoutError):
            await asyncio.wait_for(farewells, STOP_WITHIN)

    async def _farewell(self, page: web.WebSocketResponse) -> None:
        with suppress(ConnectionError):
            if self._view.whole:
                await page.send_str(self._view.whole)  # the last verdicts stay on the page
            await page.close(code=WSCloseCode.GOING_AWAY)

    def _replace(self, view: _View, picture: bytes | None) -> None:
        self._view, self._picture = view, picture
        self._changed.set()
        self._changed.clear()

    async def _live(self, request: web.Request) -> web.WebSocketResponse:
        if len(self._pages) >= MOST_PAGES:
            raise web.HTTPServiceUnavailable(text=f"{MOST_PAGES} pages are open already.")
        page = web.WebSocketResponse(
            heartbeat=_HEARTBEAT, max_msg_size=_MESSAGE_LIMIT, compress=False
        )
        await page.prepare(request)
        self._pages.add(page)
        ready = asyncio.Event()
        sender = asyncio.create_task(self._send(page, ready))
        try:
            await self._receive(page, ready)
        finally:
            self._pages.discard(page)
            sender.cancel()
        return page

    async def _send(self, page: web.WebSocketResponse, ready: asyncio.Event) -> None:
        sent = log = None
        with suppress(ConnectionError):
            while True:
                await self._changed.wait()
                ready.clear()
                if self._picture is not None and self._picture is not sent:
                    await page.send_bytes(sent := self._picture)
                view = self._view
                await page.send_str(view.without_log if view.log == log else view.whole)
                log = view.log
                await ready.wait()

    async def _receive(self, page: web.WebSocketResponse, ready: asyncio.Event) -> None:
        second, received = 0, 0
        async for message in page:
            now = int(self._loop.time())
            second, received = now, (received + 1 if now == second else 1)
            if received > _MESSAGES_A_SECOND or not self._obey(message.data, ready):
                await page.close(code=WSCloseCode.POLICY_VIOLATION)

    def _obey(self, text: object, ready: asyncio.Event) -> bool:
        """False for anything that the page would not send."""
        try:
            command = json.loads(text) if isinstance(text, str) else None
        except (ValueError, RecursionError):
            return False
        match command:
            case {"next": True}:
                ready.set()
            case {"mark": str(word)} if word in _MARKS:
                self._on_mark(_MARKS[word])
            case {"enter": str(word), "note": str(note), "stamp": stamp}:
                if not (self._on_stamped and isinstance(stamp, int)):
                    return False
                self._on_stamped(word, note, stamp)
            case {"enter": str(word), "note": str(note)} if self._on_entry and word in _ENTRIES:
                if not is_well_formed(_ENTRIES[word], note):
                    return False
                self._on_entry(_ENTRIES[word], note)
            case {"steer": float(amount) | int(amount)} if self._on_steer and abs(amount) <= 1:
                self._on_steer(float(amount))
            case {"take": order} if self._on_take:
                return self._on_take(order)
            case _:
                return False
        return True


async def _sound(sound: Sound, _: web.Request) -> web.Response:
    return web.Response(body=wav(sound), content_type="audio/wav")
