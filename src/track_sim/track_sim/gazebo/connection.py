"""A Gazebo's process, and the conversation with our plugin in it: see data/channel.hh."""

import os
import re
import signal
import socket
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from google.protobuf import descriptor_pb2, message_factory

from ldws_common.errors import InputError

_HEADER_SIZE = 8  # hexadecimal digits
_TIMEOUT = 180.0  # s of silence, which a cold start on a busy machine can come near
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
_LOG_TAIL = 800  # characters


class Connection:
    def __init__(self, prepare: Callable[[Path], Sequence[str]], package: str) -> None:
        """`prepare` writes the world into a temporary folder, and returns Gazebo's command."""
        self._package = package
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ldws-gazebo-")))
            command = prepare(folder)
            self._socket, theirs = socket.socketpair()
            self._socket.settimeout(_TIMEOUT)
            stack.enter_context(self._socket)
            self._stream = stack.enter_context(self._socket.makefile("rb"))
            self._log = folder / "gazebo.log"
            with theirs, self._log.open("wb") as log:
                # In a session of its own, so that Ctrl-C reaches only us, and we end it in order.
                process = subprocess.Popen(
                    command, stdin=theirs.fileno(), stdout=log, stderr=log, start_new_session=True
                )
            stack.callback(process.wait)
            stack.callback(os.killpg, process.pid, signal.SIGKILL)
            files = descriptor_pb2.FileDescriptorSet.FromString(self._receive())
            self._types = message_factory.GetMessages(list(files.file))
            self._resources = stack.pop_all()

    def message(self, kind: str, /, **fields: Any) -> Any:
        return self._types[f"{self._package}.{kind}"](**fields)

    def send(self, messages: Iterable[Any]) -> None:
        encoded = [message.SerializeToString() for message in messages]
        try:
            self._socket.sendall(b"".join(b"%08x%b" % (len(data), data) for data in encoded))
        except OSError:
            raise self._stopped() from None

    def receive(self, kind: str) -> Any:
        return self.message(kind).FromString(self._receive())

    def close(self) -> None:
        self._resources.close()

    def _receive(self) -> bytes:
        return self._read(int(self._read(_HEADER_SIZE), 16))

    def _read(self, size: int) -> bytes:
        try:
            data = self._stream.read(size)
        except OSError:
            data = b""
        if len(data) < size:
            raise self._stopped()
        return data

    def _stopped(self) -> InputError:
        tail = _COLOUR_CODE.sub("", self._log.read_text(errors="replace"))[-_LOG_TAIL:].strip()
        return InputError(
            f"Gazebo has stopped answering. Its last words: {tail}",
            "Run 'ldws gazebo-setup' to check it, or use the built-in simulator",
        )
