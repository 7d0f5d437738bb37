"""A network camera's URL, and why it does not open: OpenCV only says that it does not."""

import base64
import hashlib
import re
import secrets
import socket
import ssl
from contextlib import ExitStack
from http import HTTPStatus
from http.client import HTTPException, parse_headers
from urllib.parse import SplitResult, quote, unquote, urlsplit
from urllib.request import parse_http_list, parse_keqv_list

from ldws_common.credentials import masked
from ldws_common.links import in_words

REFUSED = "it refuses the user name or password. Correct them in camera.device, and start again"

_PORTS = {"rtsp": 554, "rtsps": 322, "http": 80, "https": 443}
_TIMEOUT = 1.0  # s; short, as the next attempt to open the stream waits for it
_LINE_LIMIT = 1024
_SENT_BACK = frozenset(("realm", "nonce", "opaque", "algorithm"))
_HASHES = {"MD5": "md5", "SHA-256": "sha256"}
# A password runs to the last @, unless that is in a path: after a port, or after a plain host.
_PLAIN_HOST = r"(?:[\w-]+(?:\.[\w-]+)+|\[[\w:]+\]|[\w-]+(?=:))(?::\d+)?"
_PASSWORD = re.compile(rf"^(\w+://[^/?#:\[]*:)(?!\d+[/?#]|[^/?#]*@{_PLAIN_HOST}/)(.*)(?=@)")


class RefusedError(OSError):
    """The camera wants another user name or password."""


def with_password_escaped(url: str) -> str:
    """FFmpeg would take a /, ? or # in the password for the end of the host's name."""
    return _PASSWORD.sub(lambda it: it[1] + quote(it[2], safe="%"), url)


def why_not_opened(url: str) -> OSError:
    """Asks the camera itself."""
    try:
        status = _status(urlsplit(url))
    except (ValueError, LookupError, HTTPException, ssl.SSLError):
        status = None
    except OSError as error:
        return OSError(f"{masked(url)} does not answer ({in_words(error)})")
    if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        return RefusedError(REFUSED)
    if status == HTTPStatus.NOT_FOUND:
        return OSError("it has no stream at that path. Correct camera.device")
    return OSError(f"{masked(url)} cannot be opened. Check the address and the password")


def _status(url: SplitResult) -> int:
    """Of a request for the stream, made again with the account if the camera asks for one."""
    is_rtsp = url.scheme.startswith("rtsp")
    host, port = url.netloc.rpartition("@")[2], url.port or _PORTS[url.scheme]
    path = (url.path or "/") + (f"?{url.query}" if url.query else "")
    method, target = ("DESCRIBE", f"{url.scheme}://{host}{path}") if is_rtsp else ("GET", path)
    version = "RTSP/1.0" if is_rtsp else "HTTP/1.1"
    with ExitStack() as held:

        def connect() -> socket.socket:
            plain = held.enter_context(socket.create_connection((url.hostname, port), _TIMEOUT))
            if url.scheme in ("rtsp", "http"):
                return plain
            tls = ssl.create_default_context()
            return held.enter_context(tls.wrap_socket(plain, server_hostname=url.hostname))

        def ask(link: socket.socket, *headers: str) -> tuple[int, list[str]]:
            lines = (f"{method} {target} {version}", f"Host: {host}", *headers, "", "")
            link.sendall("\r\n".join(lines).encode())
            with link.makefile("rb") as answer:
                status = int(answer.readline(_LINE_LIMIT).split()[1])
                fields = parse_headers(answer)
                if is_rtsp:
                    answer.read(int(fields.get("Content-Length", 0)))
                return status, fields.get_all("WWW-Authenticate", [])

        link = connect()
        status, challenges = ask(link, "CSeq: 1")
        if status != HTTPStatus.UNAUTHORIZED or not (challenges and url.username):
            return status
        proof = _authorization(url, challenges, method, target)
        # An RTSP challenge may hold for its own connection only; HTTP may have closed that.
        return ask(link if is_rtsp else connect(), "CSeq: 2", f"Authorization: {proof}")[0]


def _authorization(url: SplitResult, challenges: list[str], method: str, target: str) -> str:
    """Digest (RFC 7616) where the camera offers it, as FFmpeg chooses, and else Basic."""
    user, password = unquote(url.username or ""), unquote(url.password or "")
    offer = next((it[len("digest") :] for it in challenges if it.lower().startswith("digest")), "")
    if not offer:
        return f"Basic {base64.b64encode(f'{user}:{password}'.encode()).decode()}"
    given = parse_keqv_list(parse_http_list(offer))
    algorithm = _HASHES[given.get("algorithm", "MD5").upper()]

    def digest(*parts: str) -> str:
        return hashlib.new(algorithm, ":".join(parts).encode()).hexdigest()

    count = {"nc": "00000001", "cnonce": secrets.token_hex(8), "qop": "auth"}
    count = count if "qop" in given else {}
    account, request = digest(user, given["realm"], password), digest(method, target)
    fields = {key: value for key, value in given.items() if key in _SENT_BACK}
    fields |= {"username": user, "uri": target, **count}
    fields["response"] = digest(account, given["nonce"], *count.values(), request)
    return "Digest " + ", ".join(
        f"{key}={value}" if key in ("nc", "qop", "algorithm") else f'{key}="{value}"'
        for key, value in fields.items()
    )
