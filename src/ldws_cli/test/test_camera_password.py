"""A network camera with a password, on loopback: what is said, and what is left on the disk."""

import base64
import hashlib
import json
import os
import signal
import socketserver
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress
from pathlib import Path
from urllib.request import parse_http_list, parse_keqv_list

import cv2
import numpy as np
import pytest

from ldws_common.errors import InputError
from ldws_vehicle import capture
from ldws_vehicle.settings import CameraSettings
from ldws_vehicle.streams import REFUSED, with_password_escaped

PASSWORD = "se@Zebra:me/Zebra?#1"
PATIENCE = 40  # s
JPEG = cv2.imencode(".jpg", np.full((72, 128, 3), 100, np.uint8))[1].tobytes()


def md5(*parts):
    return hashlib.md5(":".join(parts).encode()).hexdigest()


class Camera(socketserver.StreamRequestHandler):
    """Over HTTP it asks for Basic, and has a stream at /front. Over RTSP, Digest and no stream."""

    def handle(self):
        with suppress(OSError):
            while request := self.rfile.readline().decode().split():
                lines = iter(lambda: self.rfile.readline().decode().strip(), "")
                self.answer(*request, dict(line.split(": ", 1) for line in lines))

    def answer(self, method, target, version, headers):
        def send(status, *fields):
            lines = (f"{version} {status}", f"CSeq: {headers.get('CSeq')}", *fields, "", "")
            self.wfile.write("\r\n".join(lines).encode())

        kind, _, proof = headers.get("Authorization", "").partition(" ")
        if method == "OPTIONS":
            send("200 OK")
        elif not self.accepts(method, kind, proof):
            self.server.refusals += bool(proof)
            ask = 'Basic realm="c"' if method == "GET" else 'Digest realm="c",nonce="n",qop="auth"'
            send("401 Unauthorized", f"WWW-Authenticate: {ask}", "Content-Length: 0")
        elif not target.startswith("/front"):
            send("404 Not Found", "Content-Length: 0")
        else:
            self.server.streams += 1
            send("200 OK", "Content-Type: multipart/x-mixed-replace; boundary=frame")
            head = f"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: {len(JPEG)}\r\n\r\n"
            while True:
                self.wfile.write(head.encode() + JPEG + b"\r\n")
                time.sleep(0.05)

    def accepts(self, method, kind, proof):
        if kind != "Digest":
            return base64.b64decode(proof).decode() == f"me:{self.server.password}"
        it = parse_keqv_list(parse_http_list(proof))
        account, request = md5("me", "c", self.server.password), md5(method, it["uri"])
        return it["response"] == md5(account, "n", it["nc"], it["cnonce"], "auth", request)


@pytest.fixture
def camera():
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Camera) as server:
        server.daemon_threads, server.password = True, PASSWORD
        server.refusals = server.streams = 0
        server.host = f"127.0.0.1:{server.server_address[1]}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


def until(holds):
    deadline = time.monotonic() + PATIENCE
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def opened(url, frames):
    return closing(capture.open_camera(CameraSettings(device=url), None, frames.append))


@pytest.mark.parametrize(
    ("url", "escaped"),
    [
        (f"rtsp://me:{PASSWORD}@cam/front", "rtsp://me:se%40Zebra%3Ame%2FZebra%3F%231@cam/front"),
        ("rtsp://me:a%2Fb@cam/front", None),
        ("rtsp://cam:554/front?user=a@b", None),
        ("rtsp://me:sesame@cam.test/front?user=a@b", None),
    ],
)
def test_only_the_password_is_escaped(url, escaped):
    assert with_password_escaped(url) == (escaped or url)


@pytest.mark.parametrize("scheme", ["rtsp", "http"])
@pytest.mark.parametrize(
    ("account", "said"),
    [("me:wrong@", REFUSED), ("", REFUSED), (f"me:{PASSWORD}@", "it has no stream at that path")],
)
def test_a_wrong_password_is_told_from_a_wrong_path(camera, scheme, account, said):
    with opened(f"{scheme}://{account}{camera.host}/back", []) as link:
        until(lambda: "not connected yet" not in link.problem)
        assert said in link.problem


def test_ffmpeg_prints_nothing_of_its_own(camera):
    """In a new process, as FFmpeg reads its log level only on first use."""
    program = """
import sys, time
from ldws_vehicle.capture import open_camera
from ldws_vehicle.settings import CameraSettings
for url in sys.argv[1:]:
    link = open_camera(CameraSettings(device=url), None, print)
    while "not connected yet" in link.problem:
        time.sleep(0.05)
    link.close()
"""
    accounts = ("me:wrong@", "", f"me:{PASSWORD}@")
    urls = [
        f"{it}://{account}{camera.host}/back" for it in ("rtsp", "http") for account in accounts
    ]
    command = [sys.executable, "-c", program, *urls]
    ended = subprocess.run(command, capture_output=True, timeout=PATIENCE, check=True)
    assert (ended.stdout, ended.stderr, camera.refusals > 0) == (b"", b"", True)


def test_a_refused_password_is_tried_again_after_a_pause(camera, monkeypatch):
    monkeypatch.setattr(capture, "_PAUSE_AFTER_REFUSAL", 1.5)
    camera.password, frames = "another", []
    with opened(f"http://me:{PASSWORD}@{camera.host}/front", frames) as link:
        until(lambda: REFUSED in link.problem)
        refused, camera.password = time.monotonic(), PASSWORD
        until(lambda: frames)
        assert time.monotonic() - refused > 1


def test_a_masked_address_is_refused_with_the_remedy():
    with pytest.raises(InputError, match="Give the whole address"):
        opened("rtsp://***@127.0.0.1/***", [])


@pytest.mark.live
def test_a_node_started_by_hand_uses_the_password_and_publishes_none(camera, graph):
    from rclpy.parameter import Parameter

    from ldws_vehicle.camera_node import CameraNode

    given = Parameter("device", value=f"http://me:{PASSWORD}@{camera.host}/front")
    node = CameraNode(context=graph.context, parameter_overrides=[given])
    graph.nodes.append(node)
    with closing(node):
        until(lambda: camera.streams)
    assert node.get_parameter("device").value == "http://***"


def camera_process(parent):
    children = Path(f"/proc/{parent}/task").glob("*/children")
    for child in (word for it in children for word in it.read_text().split()):
        command = Path(f"/proc/{child}/cmdline").read_bytes()
        assert b"Zebra" not in command
        if b"camera.parameters.yaml" in command:
            return int(child)
    raise AssertionError("There is no camera node")


@pytest.mark.long
@pytest.mark.live
def test_no_secret_reaches_the_result_folder(camera, sample, tmp_path):
    from ldws_common.dds import private_domain
    from track_recorder.bag import Bag

    session, out, said = sample / "truck" / "session.yaml", tmp_path / "out", tmp_path / "said"
    values = {
        "vehicle": "vehicle.yaml",
        "map": "../map.geojson",
        "simulated": True,
        "camera": {"device": f"http://me:{PASSWORD}@{camera.host}/front?token=Zebra"},
        "bus": {"interface": "virtual", "channel": "bus://me:Zebra@can", "options": "key=Zebra"},
        "hmi": {"lamp": {"pin": "GPIO17"}, "buzzer": {"pin": "GPIO27"}},
        "console": {"port": 0},
    }
    with private_domain() as domain, said.open("w") as file:
        session.write_text(json.dumps(values | {"domain": domain}))
        process = subprocess.Popen(
            [sys.executable, "-m", "ldws_cli", "drive", session, "--out", out],
            stdout=file,
            stderr=file,
            env={**os.environ, "GPIOZERO_PIN_FACTORY": "mock"},
            start_new_session=True,
        )
        try:
            until(lambda: camera.streams or process.poll() is not None)
            assert camera.streams, said.read_text()
            camera.password = "another"
            os.kill(camera_process(process.pid), signal.SIGKILL)
            until(lambda: REFUSED in said.read_text())
            assert camera.refusals  # so the node that was started again had the password
            time.sleep(3)  # for several reports, which must not repeat the line
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGINT)
            process.wait(PATIENCE)
    assert said.read_text().count(REFUSED) == 1
    assert len((out / "logs" / "camera.log").read_text().splitlines()) == 1
    files = [said, *(path for path in out.rglob("*") if path.is_file())]
    assert {"camera.parameters.yaml", "context.json"} <= {path.name for path in files}
    assert [path for path in files if b"Zebra" in path.read_bytes()] == []
    messages = b"".join(record.data for record in Bag(out / "bag").records())  # which is compressed
    assert b"bus://***@can" in messages
    assert b"Zebra" not in messages
