"""The routes of the replay's page, on loopback.

The page asks for /view, and for /frame, /plots and /timeline when the view says that they have
changed; `at` is the position that it asks about. It posts to /control/NAME, with a number as the
body where the control takes one.
"""

import asyncio
import json
import math
from collections.abc import Callable
from concurrent.futures import Future
from functools import cached_property, partial
from time import monotonic
from typing import Any, Protocol

from aiohttp import web

from ldws_common.signals import PlayerState
from track_console.access import Guard
from track_console.page_server import PageServer

_HOST = "127.0.0.1"
_BODY_LIMIT = 40  # bytes
_FURTHEST = 1e9  # s
_ANSWER_WITHIN = 10.0  # s
_WATCHED_FOR = 90.0  # s after a request: a browser lets a hidden page ask once a minute
_ROUTES = {
    "view": "application/json",
    "frame": "image/jpeg",
    "plots": "text/html",
    "timeline": "text/html",
    "report.css": "text/css",
}
# Given a name and a number, it answers with why not, or nothing. A KeyError is no such control.
Control = Callable[[str, float], "Future[str]"]


class Views(Protocol):
    """Of a position, in seconds."""

    def view(self, seconds: float, /) -> dict[str, Any]: ...

    def frame(self, seconds: float, /) -> bytes: ...

    def plots(self, seconds: float, /) -> str: ...

    def timeline(self) -> str: ...

    def stylesheet(self) -> str: ...

    def close(self) -> None: ...


class ViewerServer(PageServer):
    """Keep its `player` up to date. The callbacks are called on the server's thread."""

    # The plots are placed by their style attributes.
    more_policy = "img-src 'self' blob: data:; style-src 'self' 'unsafe-inline'"

    def __init__(
        self, port: int, label: str, control: Control, open_views: Callable[[], Views]
    ) -> None:
        self._label, self._control, self._open_views = label, control, open_views
        self.player: PlayerState | None = None
        self._asked_at = -math.inf
        super().__init__(Guard(_HOST), port, "viewer.html", "replay")
        self._loop.call_soon_threadsafe(lambda: self._views)  # before the page has to wait for it

    @property
    def is_watched(self) -> bool:
        return monotonic() - self._asked_at < _WATCHED_FOR

    def add_routes(self, router: web.UrlDispatcher) -> None:
        for name in _ROUTES:
            router.add_get(f"/{name}", self._get)
        router.add_post("/control/{name}", self._steer)

    async def take_leave(self) -> None:
        self._views.close()

    @cached_property
    def _views(self) -> Views:
        return self._open_views()

    @property
    def _position(self) -> float:
        return _position_of(self.player) if self.player else 0.0

    async def _get(self, request: web.Request) -> web.Response:
        name, views = request.path.lstrip("/"), self._views
        at = _number(request.query["at"]) if "at" in request.query else self._position
        makers: dict[str, Callable[[], str | bytes]] = {
            "view": self._view,
            "frame": partial(views.frame, at),
            "plots": partial(views.plots, at),
            "timeline": views.timeline,
            "report.css": views.stylesheet,
        }
        body = makers[name]()
        return self.answer(request, body.encode() if isinstance(body, str) else body, _ROUTES[name])

    def _view(self) -> str:
        """Empty until the player has spoken."""
        self._asked_at = monotonic()
        if (player := self.player) is None:
            return "{}"
        view = self._views.view(position := _position_of(player))
        steering = {
            "label": self._label,
            "position": position,
            "duration": round(player.end_time - player.start_time, 6),
            "rate": player.rate,
            "paused": player.paused,
            "seeking": player.seeking or not view["is_known"],
        }
        return json.dumps(view | steering, allow_nan=False)

    async def _steer(self, request: web.Request) -> web.Response:
        if (request.content_length or 0) > _BODY_LIMIT:
            raise web.HTTPBadRequest
        try:
            reply = self._control(request.match_info["name"], _number(await request.read() or "0"))
            refusal = await asyncio.wait_for(asyncio.wrap_future(reply), _ANSWER_WITHIN)
        except KeyError:
            raise web.HTTPBadRequest from None
        except asyncio.TimeoutError:
            refusal = "The player does not answer."
        return self.answer(request, refusal.encode(), "text/plain")


def _position_of(player: PlayerState) -> float:
    return round(player.time - player.start_time, 6)


def _number(text: str | bytes) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not abs(number) < _FURTHEST:
        raise web.HTTPBadRequest
    return number
