"""The bench's whole test, worked from the console's page, on a day when much goes wrong."""

import json
import os
import queue
import socket
import socketserver
import struct
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil
import pytest

from ldws_common import r130
from ldws_common.signals import SIDES, Side
from track_sim import LaneKeeping, Scenario
from track_sim.bench.bench import Bench
from track_sim.bench.files import write_session
from track_sim.scripts import Needs, _cycle_ignition, _deactivation_test
from track_validator.criteria import FIXES_MISSING

expect = pytest.importorskip("playwright.sync_api", reason="needs playwright").expect
expect.set_options(timeout=60_000)
pytestmark = [pytest.mark.live, pytest.mark.long]

ROAD = 4000.0  # m


@dataclass(frozen=True)
class AsTold(LaneKeeping):
    """Stands with the ignition on, and then drives each manoeuvre that it is handed."""

    speed: float = 0.0
    manoeuvres: queue.Queue = field(default_factory=queue.Queue)

    def needs(self, rig):
        return Needs(ROAD, ROAD)

    def perform(self, driver, random):
        driver.cab.ignition = True
        while True:
            yield
            if not self.manoeuvres.empty():
                yield from self.manoeuvres.get()(driver)
                self.manoeuvres.task_done()


def reach(speed):
    def manoeuvre(driver):
        yield from driver.reach_speed(speed)
        yield from driver.wait(4.0)

    return manoeuvre


def depart(side, rate):
    def manoeuvre(driver):
        yield from driver.depart(side, rate)
        yield from driver.move_to(0.0)
        yield from driver.wait(3.0)

    return manoeuvre


class Link(socketserver.ThreadingTCPServer):
    """The Wi-Fi between the tablet and the console. While it is down, what is sent is lost."""

    daemon_threads = True

    def __init__(self, port):
        super().__init__(("127.0.0.1", 0), None)
        self.port, self.is_down = port, False
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def finish_request(self, tablet, _):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)) as console:
            back = threading.Thread(target=self._carry, args=(console, tablet), daemon=True)
            back.start()
            self._carry(tablet, console)
            back.join()

    def _carry(self, source, sink):
        with suppress(OSError):
            while (data := source.recv(2**16)) and not self.is_down:
                sink.sendall(data)
        for end in (source, sink):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def close(self):
        self.shutdown()
        self.server_close()


class Computer:
    """Runs `ldws drive` on a clock of its own."""

    def __init__(self, session, folder, port):
        self.out, self._clock, library = folder / "out", folder / "clock", folder / "clock.so"
        source = Path(__file__).with_name("stepped_clock.c")
        subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source, "-ldl"], check=True)
        # The bench is the vehicle, which does not wait for the computer's cores.
        self._command = ["nice", "-n", "10", sys.executable, "-m", "ldws_cli", "drive", session]
        self._command += ["--out", self.out, "--set", f"console.port={port}"]
        self._environment = os.environ | {"LD_PRELOAD": library, "CLOCK_STEP_FILE": self._clock}
        self._clock.write_bytes(bytes(8))

    def set_clock(self, seconds):
        with self._clock.open("r+b") as file:
            file.write(struct.pack("q", seconds))

    @contextmanager
    def drive(self):
        command, environment = self._command, self._environment
        with subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL) as process:
            try:
                yield process
            finally:
                process.terminate()


def cut_the_power(process):
    everything = [parent := psutil.Process(process.pid), *parent.children(recursive=True)]
    for signal in ("suspend", "kill"):  # so that no node gets to close its files
        for each in everything:
            getattr(each, signal)()


class Tester:
    """In the cab, with the page."""

    __test__ = False

    def __init__(self, page, bench):
        self.page, self._script = page, bench.scenario.script

    def drive(self, *manoeuvres):
        for manoeuvre in manoeuvres:
            self._script.manoeuvres.put(manoeuvre)
        deadline = time.monotonic() + 120
        while self._script.manoeuvres.unfinished_tasks:
            assert time.monotonic() < deadline, "the bench has stopped"
            self.page.wait_for_timeout(50)

    def await_system(self):
        expect(self.page.locator("body.offline")).to_have_count(0)
        expect(self.page.locator("#lamp b")).to_have_text("OFF", ignore_case=True)
        expect(self.page.locator("#tape-wanted")).to_be_visible()

    def enter_tape(self, error=0.0):
        self.page.click("#enter")
        for side, metres in zip(SIDES, self._measure(), strict=True):
            typed = f"{metres + side.sign * error:.3f}".replace(".", ",")
            self.page.fill(f"#tape [name={side.word}]", typed)
        self.page.click("#tape button")

    def _measure(self):
        distances = []

        def measure(driver):
            distances.extend(map(driver.truth.distance, SIDES))
            yield from driver.wait(3.0)

        self.drive(measure)
        return distances

    def withdraw(self, kind, reason):
        page = self.page
        page.click("#open-log")
        page.locator(f"#log-entries [data-kind={kind}] button").last.click()
        page.fill("#withdrawal [name=why]", reason)
        page.click("#withdraw")
        expect(page.locator(f"[data-kind={kind}][data-withdrawn=true]")).to_have_count(1)
        page.click("#close-log")

    def sees_runs(self, *verdicts):
        runs = self.page.locator("#log-runs li")
        expect(runs).to_contain_text([verdict.upper() for verdict in reversed(verdicts)])
        expect(runs).to_have_count(len(verdicts))


def await_console(port):
    deadline = time.monotonic() + 60
    while True:
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return
        assert time.monotonic() < deadline, "the console did not start"
        time.sleep(0.2)


def test_an_interrupted_day_ends_in_one_pass_that_shows_it_all(browser, tmp_path, ros_domain):
    port = 18_000 + ros_domain
    with (
        closing(Bench(Scenario(script=AsTold()), tmp_path)) as bench,
        closing(Link(port)) as link,
        closing(browser.new_page(viewport={"width": 844, "height": 390})) as page,
    ):
        computer = Computer(write_session(bench, tmp_path), tmp_path, port)
        tester = Tester(page, bench)
        page.set_default_timeout(60_000)
        bench.start()
        with computer.drive() as morning:
            await_console(port)
            page.goto(f"http://127.0.0.1:{link.server_address[1]}")
            page.evaluate("document.getElementById('everything').click()")
            tester.await_system()
            tester.drive(_cycle_ignition, lambda driver: _deactivation_test(driver, "press"))
            tester.enter_tape(error=0.2)
            expect(page.locator("#step-finding")).to_contain_text("tape")
            tester.drive(reach(r130.TEST_SPEED), depart(Side.LEFT, 0.3), depart(Side.LEFT, 0.6))
            tester.drive(reach(0.0))
            cut_the_power(morning)
        expect(page.locator("body.offline")).to_have_count(1)
        # A break in RTK, however quickly the computer starts again.
        tester.drive(lambda driver: driver.wait(FIXES_MISSING))

        with computer.drive() as afternoon:
            tester.await_system()
            expect(page.locator("#session")).to_contain_text("2")
            tester.sees_runs("invalid", "invalid")
            tester.withdraw("tape", "read from the wrong end")
            tester.sees_runs("pass", "pass")

            link.is_down = True
            tester.enter_tape()
            expect(page.locator("#receipt")).to_contain_text("Not yet received: Tape")
            link.is_down = False
            expect(page.locator("#receipt")).to_contain_text("✓ Received: Tape")

            page.click("[data-mark=failure_simulated]")
            tester.drive(reach(r130.TEST_SPEED), lambda driver: driver.wait(10))
            expect(page.locator("#step-text")).to_contain_text("failure")
            tester.withdraw("failure_simulated", "a slip of the finger")

            tester.drive(depart(Side.RIGHT, 0.3))
            computer.set_clock(-30)
            tester.drive(reach(r130.TEST_SPEED), depart(Side.RIGHT, 0.6))
            tester.sees_runs("pass", "pass", "pass", "pass")

            page.click("[data-mark=failure_simulated]")
            bench.camera.unplug()
            tester.drive(reach(r130.TEST_SPEED), reach(0.0), _cycle_ignition, reach(30 * r130.KMH))
            page.click("[data-mark=failure_removed]")
            expect(page.locator("#receipt")).to_contain_text("✓ Received: Failure removed")
            bench.camera.plug()
            tester.drive(reach(0.0))
            page.click("#finish")
            page.click("#end")
            assert afternoon.wait(240) == 0

        result = json.loads((computer.out / "result.json").read_text())
        assert [test["verdict"] for test in result["tests"].values()] == ["pass"] * 4
        assert [session["runs"] for session in result["sessions"]] == [[1, 2], [3, 4]]
        seat = [seen.margin for seen in bench.readbacks if seen.output.startswith("seat")]
        for run, margin in zip(result["runs"], seat, strict=True):
            assert run["margin"] == pytest.approx(margin, abs=run["uncertainty"])
        assert [(entry["kind"], entry["withdrawn"]) for entry in result["entries"]] == [
            ("tape", True),
            ("withdrawn", False),
            ("tape", False),
            ("failure_simulated", True),
            ("withdrawn", False),
            ("failure_simulated", False),
            ("failure_removed", False),
            ("finished", False),
        ]
        page.goto((computer.out / "report.html").as_uri())
        for words in (
            "PASS, if the tyres were placed",
            "(Tape): read from the wrong end. This changed a verdict",
            "(Failure simulated): a slip of the finger. This changed a verdict",
            "Withdrawn by entry 2",
            "session 2, ",
            "bag_0.mcap ends abruptly",
            "clock stepped against GNSS time: 30.0 s back",
        ):
            expect(page.locator("body")).to_contain_text(words)
