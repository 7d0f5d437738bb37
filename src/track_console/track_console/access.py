"""Who may use the console."""

import hmac
import ipaddress
import os
import re
import secrets
import socket
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ldws_common.errors import InputError
from ldws_common.folders import state_folder
from ldws_common.text_files import read_text
from track_console.settings import ConsoleSettings

TOKEN_VARIABLE = "LDWS_CONSOLE_TOKEN"
_TOKEN = re.compile(r"[A-Za-z0-9._~-]{12,200}")
_TOKEN_FILE_LIMIT = 2**20
_HOST_HEADER = re.compile(r"(?:\[(?P<v6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9._-]+))(?::\d{1,5})?")


@dataclass(frozen=True)
class Guard:
    """`host` is the address that the server listens on. An empty `token` is not asked for."""

    host: str
    token: str = field(default="", repr=False)

    def knows_host(self, header: str) -> bool:
        """A foreign name is refused, since any web site can point its own at this machine."""
        found = _HOST_HEADER.fullmatch(header.lower())
        if not found:
            return False
        name = found["v6"] or found["name"]
        if _is_loopback(name) or _is_loopback(self.host):
            return _is_loopback(name)
        machine = socket.gethostname().lower()
        return _address(name) is not None or name in (
            self.host.lower(),
            machine,
            f"{machine}.local",
        )

    def is_own_page(self, origin: str, host_header: str) -> bool:
        return origin.lower() in (
            f"{scheme}://{host_header.lower()}" for scheme in ("http", "https")
        )

    def accepts(self, token: str) -> bool:
        return not self.token or hmac.compare_digest(
            token.encode(errors="replace"), self.token.encode()
        )


def guard_for(settings: ConsoleSettings, environment: Mapping[str, str]) -> Guard:
    if token := environment.get(TOKEN_VARIABLE):
        return Guard(settings.host, _checked(token, TOKEN_VARIABLE))
    if settings.token_file is None and _is_loopback(settings.host):
        return Guard(settings.host)
    # Kept in a file, so that a tablet gets back in by itself when the console has restarted.
    path = settings.token_file or state_folder() / "console-token"
    _make_if_missing(path)
    return Guard(settings.host, _checked(read_text(path, _TOKEN_FILE_LIMIT), path))


def _is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _make_if_missing(path: Path) -> None:
    try:
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
                file.write(f"{secrets.token_urlsafe(16)}\n")
    except OSError as error:
        problem = f"Cannot make the console's token ({error.strerror})"
        raise InputError(problem, "Set token_file to another place", path=path) from None


def _checked(text: str, source: Path | str) -> str:
    if not _TOKEN.fullmatch(token := text.strip()):
        remedy = "Use 12 to 200 letters, digits, dots, dashes or underscores"
        raise InputError("The console's token is not usable", remedy, path=source)
    return token
