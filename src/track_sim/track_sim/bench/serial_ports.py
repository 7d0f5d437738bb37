"""Pseudo-terminals that stand for a receiver and for SLCAN adapters."""

import os
import threading
import tty
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_BLOCK = 65536


class SerialPort:
    """Appears at `path`. Like a real line, it loses what nobody reads."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._ends: tuple[int, int] | None = None
        self._lock = threading.Lock()  # one thread plays into it while another unplugs it
        self.plug()

    def plug(self) -> None:
        if self._ends is None:
            ours, theirs = os.openpty()
            tty.setraw(theirs)
            os.set_blocking(ours, False)
            self._ends = ours, theirs
            self.path.symlink_to(os.ttyname(theirs))

    def unplug(self) -> None:
        with self._lock:
            ends, self._ends = self._ends, None
        if ends:
            self.path.unlink(missing_ok=True)
            for end in ends:
                os.close(end)

    def write(self, data: bytes) -> None:
        with self._lock, suppress(BlockingIOError):
            if self._ends:
                os.write(self._ends[0], data)

    def read(self) -> bytes:
        with self._lock, suppress(BlockingIOError):
            return os.read(self._ends[0], _BLOCK) if self._ends else b""
        return b""


class CanPort(SerialPort):
    """Extended frames in the SLCAN protocol, which USB adapters such as the CANable speak."""

    _unfinished = b""

    def send(self, can_id: int, data: bytes) -> None:
        self.write(f"T{can_id:08X}{len(data)}{data.hex().upper()}\r".encode())

    def receive(self) -> Iterator[tuple[int, bytes]]:
        *lines, self._unfinished = (self._unfinished + self.read()).split(b"\r")
        for line in lines:
            if line.startswith(b"T"):
                with suppress(ValueError):
                    yield int(line[1:9], 16), bytes.fromhex(line[10:].decode())
