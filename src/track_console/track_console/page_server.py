"""What serves any of our pages, on a thread of its own and behind its guard."""

import asyncio
import errno
import socket
import threading
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path

from aiohttp import web

from ldws_common.errors import InputError
from track_console.access import Guard
from track_console.settings import DEFAULT_PORT

STOP_WITHIN = 1.0  # s
_COOKIE = "ldws_console"
_COOKIE_LIFE = 7 * 24 * 3600
_DATA = Path(__file__).parent / "data"
_KINDS = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}


class PageServer:
    """`page` is a file in data/, and `name` is what messages call it."""

    more_policy = "img-src blob: data:"

    def __init__(self, guard: Guard, port: int, page: str, name: str) -> None:
        self._guard, self._page, self._name = guard, page, name
        listener = _listen(guard.host, port, name)
        self.port = int(listener.getsockname()[1])
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name=name, daemon=True)
        self._thread.start()
        self._runner = asyncio.run_coroutine_threadsafe(self._start(listener), self._loop).result()

    @property
    def address(self) -> str:
        host = self._guard.host
        host = socket.gethostname() if host in ("0.0.0.0", "::") else host
        query = f"?token={self._guard.token}" if self._guard.token else ""
        return f"http://{f'[{host}]' if ':' in host else host}:{self.port}/{query}"

    def add_routes(self, router: web.UrlDispatcher) -> None:
        """Beside those of the page, its scripts and its styles."""

    async def take_leave(self) -> None:
        """Of the open pages, before the server stops."""

    def close(self) -> None:
        asyncio.run_coroutine_threadsafe(self._stop(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    async def _start(self, listener: socket.socket) -> web.AppRunner:
        application = web.Application(middlewares=[self._guarded])
        application.router.add_get("/", partial(self._file, _DATA / self._page))
        for path in (*_DATA.glob("*.css"), *_DATA.glob("*.js")):
            application.router.add_get(f"/{path.name}", partial(self._file, path))
        self.add_routes(application.router)
        # No access log: the first request carries the token.
        runner = web.AppRunner(application, access_log=None, shutdown_timeout=STOP_WITHIN)
        await runner.setup()
        await web.SockSite(runner, listener).start()
        return runner

    async def _stop(self) -> None:
        await self.take_leave()
        await self._runner.cleanup()

    @web.middleware
    async def _guarded(
        self, request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
    ) -> web.StreamResponse:
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        if not self._guard.knows_host(host):
            raise web.HTTPForbidden(text="Unknown host name. Use the computer's IP address.")
        # Browsers let any site post or open a WebSocket, and always say which site it is.
        gives_orders = request.path == "/live" or request.method == "POST"
        if (origin or gives_orders) and not self._guard.is_own_page(origin or "", host):
            raise web.HTTPForbidden(text=f"Only the {self._name}'s own page may connect.")
        offered = request.query.get("token")
        if not self._guard.accepts(offered or request.cookies.get(_COOKIE, "")):
            raise web.HTTPForbidden(text="Open the address that ldws printed, with its token.")
        if offered and self._guard.token and request.path == "/":
            # Into a cookie, and out of the address bar.
            response = web.Response(status=303, headers={"Location": "/"})
            response.set_cookie(
                _COOKIE, offered, max_age=_COOKIE_LIFE, httponly=True, samesite="Lax"
            )
            return response
        return await handler(request)

    async def _file(self, path: Path, request: web.Request) -> web.Response:
        return self.answer(request, path.read_bytes(), _KINDS[path.suffix])

    def answer(self, request: web.Request, body: bytes, kind: str) -> web.Response:
        policy = (
            f"default-src 'self'; connect-src 'self' ws://{request.host}; {self.more_policy}; "
            "frame-ancestors 'none'"
        )
        headers = {
            "Content-Security-Policy": policy,
            "Cache-Control": "no-store",
            "X-Content-Type-Options": "nosniff",
        }
        charset = "utf-8" if kind.startswith("text/") else None
        return web.Response(body=body, content_type=kind, charset=charset, headers=headers)


def _listen(host: str, port: int, name: str) -> socket.socket:
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, TypeError) as error:  # TypeError: a name that cannot be encoded
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            if port == DEFAULT_PORT:
                return _listen(host, 0, name)
            problem, remedy = f"Port {port} is in use", "Choose another, or 0 for any free one"
        else:
            problem = f"Cannot listen on {host}, port {port}"
            remedy = "Give an address of this computer, and a port above 1023"
        raise InputError(problem, remedy, place=f"The {name}") from None
