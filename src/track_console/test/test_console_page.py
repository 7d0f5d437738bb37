"""The page in a real browser, against the real server and core."""

import queue
import threading
import time
from dataclasses import replace

import cv2
import numpy as np
import pytest

from ldws_common.signals import (
    Cue,
    FixQuality,
    HmiOutput,
    Lamp,
    MarkKind,
    NextStep,
    Observation,
    Observations,
    ParagraphVerdict,
    ProcedureMark,
    RecorderState,
    RunVerdict,
    State,
    SystemState,
    TrackState,
    VehicleState,
    VerdictCodes,
    Verdicts,
)
from track_console.access import Guard
from track_console.cockpit import Cockpit
from track_console.entries import PROCEDURE_MARKS
from track_console.scene import Body
from track_console.server import ConsoleServer
from track_console.sounds import SAMPLE_RATE, Sound, samples

expect = pytest.importorskip("playwright.sync_api", reason="needs playwright").expect
expect.set_options(timeout=30_000)

PATIENCE = 30
STEP = "At 65 km/h, drift right over the line at about 0.25 m/s"
DRIFT = NextStep("6.5", "drift", "right", 65 / 3.6, 0.25)
TESTS = (
    ParagraphVerdict("6.4", "pass"),
    ParagraphVerdict("6.5", "incomplete", next_step=STEP),
    ParagraphVerdict("6.6", "not_run", next_step="Disconnect a component"),
    ParagraphVerdict("6.7", "not_run", next_step="Switch the LDWS off"),
)
STANDING = TrackState(0, FixQuality.RTK_FIXED, True, 0.02, 0.12, 0, 0, 0.55, 0.59, 1.0, 1.2)
PASSED = RunVerdict(1.0, "left", "pass", (), 18.0, 0.3, 0.42, 0.02)
INVALID = RunVerdict(2.0, "right", "invalid", ("The speed reached 70.2 km/h <b>速度</b>",))


class Rig:
    """Stands where the node does: keeps feeding `readings` to the core, and its view to pages."""

    def __init__(self, token="", steering=False, words=True):
        self.readings = {
            "track": TrackState(0, FixQuality.RTK_FIXED, True, 18, 0.3, 0.02, 0, 0, 1.1, 0.45, 1.7),
            "hmi": HmiOutput(0, Lamp.FLASHING, Cue.LEFT, Cue.LEFT),
            "system": SystemState(0, State.ACTIVE),
            "vehicle": VehicleState(0),
            "recorder": RecorderState(0, "", 5e10),
        }
        self.picture = cv2.imencode(".jpg", np.full((36, 64, 3), 120, np.uint8))[1].tobytes()
        self.marks, self.steers = queue.SimpleQueue(), queue.SimpleQueue()
        self.entries = queue.SimpleQueue()
        self.hung = False
        self._guard = Guard("127.0.0.1", token)
        self._cockpit = self.cockpit = Cockpit(Body(), "SIMULATED", steering=steering, words=words)
        self.judge(PASSED)
        self.start(0)

    def judge(self, *runs, tests=TESTS, step=DRIFT):
        self._cockpit.hear(VerdictCodes(0, (step,)), 0)
        self._cockpit.hear(Verdicts(0, "incomplete", tests, runs), 0)

    def start(self, port):
        self.server = ConsoleServer(self._guard, port, self._mark, self.steers.put, self._enter)
        self._stopping = threading.Event()
        self._feeder = threading.Thread(target=self._feed)
        self._feeder.start()

    def stop(self):
        self._stopping.set()
        self._feeder.join()
        self.server.close()

    def _mark(self, kind):
        self._cockpit.hear(ProcedureMark(0, kind), 0)
        self.marks.put(kind)

    def _enter(self, kind, note):
        self._cockpit.hear(ProcedureMark(0, kind, note), 0)
        self.entries.put((kind, note))

    def _feed(self):
        while not self._stopping.wait(0.1):
            now = time.monotonic()
            for reading in list(self.readings.values()):
                self._cockpit.hear(replace(reading, time=now), now)
            if not self.hung:
                self.server.show(self._cockpit.view(now), self.picture)


@pytest.fixture
def rig(request):
    rig = Rig(**getattr(request, "param", {}))
    yield rig
    rig.stop()


def spoken(page, words):
    deadline = time.monotonic() + PATIENCE
    while words not in (said := " ".join(page.evaluate("spoken"))) and time.monotonic() < deadline:
        page.wait_for_timeout(50)
    return said


@pytest.mark.parametrize(
    "size", ["tablet", "small tablet", "upright tablet", "phone", "small phone"]
)
def test_it_can_be_read_at_a_glance(rig, open_page, photograph, size):
    page = open_page(rig.server.address, size)
    expect(page.locator("#speed")).to_contain_text("64.8 km/h ✓ HOLD")
    expect(page.locator("#rate")).to_contain_text("0.30 m/s ◀ LEFT")
    expect(page.locator("#telltales")).to_contain_text("LampFLASHING Buzzer◀ LEFT Seat◀ LEFT")
    expect(page.locator("#step")).to_contain_text("Centre ▶")
    expect(page.locator("#label")).to_have_text("SIMULATED")
    expect(page.locator("#picture")).to_have_js_property("naturalWidth", 64)
    expect(page.locator("#steering")).to_be_hidden()
    for run in (PASSED, replace(PASSED, verdict="inconclusive"), INVALID):
        rig.judge(PASSED, run)
        expect(page.locator("#run-verdict")).to_contain_text(run.verdict.upper())
        clipped = page.evaluate(
            """[...document.querySelectorAll("html, section, .telltale")]
               .filter((e) => e.scrollWidth > e.clientWidth + 1).map((e) => e.id || e.tagName)"""
        )
        assert clipped == []
    photograph(page, size)
    in_view = (
        ("#step", "#speed", "#rate", "#run-verdict") if "phone" in size else ("main", "footer")
    )
    for selector in in_view:
        expect(page.locator(selector)).to_be_in_viewport(ratio=0.99)
    assert page.locator("#run-verdict").bounding_box()["height"] > 40
    assert all(b.bounding_box()["height"] >= 48 for b in page.locator("button:visible").all())


def placed(offset, rate=0.0, kmh=65.0):
    gaps = (0.57 - offset, 0.57 + offset, 1.02 - offset, 1.02 + offset)
    return TrackState(0, FixQuality.RTK_FIXED, True, kmh / 3.6, rate, 0, 0, *gaps)


@pytest.mark.parametrize(
    ("rig", "size"), [({}, "tablet"), ({"words": False}, "phone")], indirect=["rig"]
)
def test_while_moving_there_is_one_instruction_and_it_is_heard(rig, open_page, photograph, size):
    rig.readings["track"] = placed(0.3, kmh=40)
    page = open_page(rig.server.address, size, everything=False)
    page.click("#voice")
    for phase, text, track in (
        ("wait", "Wait for an RTK fix", replace(placed(0.3), quality=FixQuality.RTK_FLOAT)),
        ("speed", "Speed up to 65", placed(0.3, kmh=57)),
        ("centre", "Centre ▶", placed(0.3)),
        ("hold", "Hold steady", placed(0.0)),
        ("drift", "Drift right", None),
        ("back", "Steer back", placed(-1.1, 0.3)),
        ("lane_ends", "Lane ends", placed(0.0)),
    ):
        rig.cockpit.lane_left = 60 if phase == "lane_ends" else 400
        rig.readings["track"] = track or rig.readings["track"]
        expect(page.locator("#step-text")).to_contain_text(text)
        if phase == "drift":
            rig.readings["track"] = placed(-0.1, -0.26)
            expect(page.locator("#rate")).to_contain_text("RIGHT ▶ ✓")
        photograph(page, f"{size}-{phase}")
    shown = [section.get_attribute("id") for section in page.locator("section:visible").all()]
    assert shown == ["step", "speed", "rate"]
    expect(page.locator("#rate .wanted")).to_be_visible()
    expect(page.locator("footer")).to_be_in_viewport(ratio=0.99)
    played = page.evaluate("played")
    for sound in (Sound.GENTLY_RIGHT, Sound.BACK, Sound.END):
        assert pytest.approx(len(samples(sound)) / SAMPLE_RATE, abs=0.002) in played
    said = page.evaluate("spoken")
    assert "Back." in said if size == "tablet" else said == []


def test_the_left_limit_line_is_drawn_on_the_left(rig, open_page):
    page = open_page(rig.server.address)
    expect(page.locator("#margin-left")).to_have_text("0.45 m")
    order = ("#lines .limit.left", "#tyre-left", "#tyre-right", "#lines .limit.right")
    middles = [
        box["x"] + box["width"] / 2 for box in (page.locator(s).bounding_box() for s in order)
    ]
    assert middles == sorted(middles)


def test_a_new_verdict_is_shown_and_spoken_once_with_the_next_step(rig, open_page):
    rig.readings["track"] = STANDING
    page = open_page(rig.server.address)
    expect(page.locator("#step")).to_contain_text(STEP)
    expect(page.locator("#run")).to_contain_text("Margin 0.42 m")
    page.click("#voice")
    rig.judge(PASSED, INVALID)
    expect(page.locator("#run-detail")).to_have_text(f"{INVALID.reasons[0]}.")
    rig.readings["recorder"] = RecorderState(0, "The disk is full")
    expect(page.locator("#alerts")).to_have_text("Recorder: The disk is full")
    said = spoken(page, "The disk is full")
    assert said.count("Run 2, right: invalid. The speed reached 70.2 km/h") == 1
    assert "drift right over the line" in said.partition("Run 2")[2]
    assert "The disk is full" in said
    assert "Run 1" not in said


def test_stale_data_looks_stale(rig, open_page, photograph):
    page = open_page(rig.server.address)
    expect(page.locator("#speed output")).to_be_visible()
    del rig.readings["track"]
    rig.picture = None
    expect(page.locator("section.stale")).to_have_count(4)
    expect(page.locator("#speed output")).to_be_hidden()
    expect(page.locator("#fix")).to_have_text("RTK: no data")
    expect(page.locator("#run")).to_have_css("filter", "grayscale(1)")
    expect(page.locator("#lamp")).to_be_visible()

    rig.hung = True  # the link stays open, and nothing comes
    expect(page.locator("#alerts")).to_contain_text("No connection")
    expect(page.locator("#lamp")).to_be_hidden()
    expect(page.locator("#finish")).to_be_disabled()
    photograph(page, "stale")
    rig.hung = False
    expect(page.locator("#lamp")).to_be_visible()


@pytest.mark.parametrize("rig", [{"token": "correct-horse-battery"}], indirect=True)
def test_it_reconnects_by_itself_and_catches_up(rig, open_page):
    page = open_page(rig.server.address, "phone")
    expect(page.locator("#speed output")).to_be_visible()
    assert "token" not in page.url
    page.click("#voice")
    rig.stop()
    expect(page.locator("#speed output")).to_be_hidden()
    rig.judge(PASSED, INVALID)
    rig.start(rig.server.port)
    expect(page.locator("#speed output")).to_be_visible()
    expect(page.locator("#alerts")).to_be_empty()
    assert "Run 2, right: invalid" in spoken(page, "Run 2")


def test_the_buttons_mark_the_procedure_and_finish_asks_first(rig, open_page):
    page = open_page(rig.server.address, "phone")
    for name in ("Failure simulated", "Failure removed"):
        page.get_by_role("button", name=name).click()
        expect(page.get_by_role("button", name=name)).to_have_attribute("aria-pressed", "true")
    for answer in ("Keep testing", "End the test"):
        page.click("#finish")
        expect(page.locator("#unfinished")).to_contain_text("6.5 Departures, 6.6 Failure")
        page.get_by_role("button", name=answer).click()
    assert tuple(rig.marks.get(timeout=PATIENCE) for _ in PROCEDURE_MARKS) == PROCEDURE_MARKS
    assert rig.marks.empty()


def test_a_witnessed_cab_is_shown_and_its_unwired_switches_are_marked(rig, open_page, photograph):
    seen = (Observation("lamp", 1, True), Observation("left-haptic", 1, True))
    roles = ("lamp", "left-haptic", "indicator")
    witness = Observations(0, roles, seen, ("microphone: it is muted",))
    rig.readings = {"track": STANDING, "witness": witness}
    page = open_page(rig.server.address, "phone")
    page.get_by_role("button", name="Ignition on").click()
    assert rig.marks.get(timeout=PATIENCE) is MarkKind.IGNITION_ON
    expect(page.get_by_role("button", name="Indicator used")).to_be_hidden()
    for panel, words in (("#lamp", "LIT"), ("#seat", "LEFT"), ("#alerts", "it is muted")):
        expect(page.locator(panel)).to_contain_text(words)
    photograph(page, "witness")
    page.click("#enter")
    page.get_by_label("What is disconnected").fill("Fuse 12")
    page.click("#failure button")
    assert rig.entries.get(timeout=PATIENCE) == (MarkKind.FAILURE_SIMULATED, "Fuse 12")


def test_a_tape_is_asked_for_and_taken_only_while_standing_in_the_lane(rig, open_page, photograph):
    page = open_page(rig.server.address, "phone")
    page.click("#enter")
    expect(page.locator("#tape button")).to_be_disabled()
    rig.readings["track"] = STANDING
    expect(page.locator("#tape-wanted")).to_be_visible()
    page.get_by_label("Left, m").fill("0.55")
    page.get_by_label("Right, m").fill("59")  # centimetres
    page.click("#tape button")
    photograph(page, "tape")
    assert rig.entries.empty()
    page.get_by_label("Right, m").fill("0.59")
    page.click("#tape button")
    assert rig.entries.get(timeout=PATIENCE) == (MarkKind.TAPE, "0.550/0.590")
    expect(page.locator("#tape-wanted")).to_be_hidden()
    expect(page.locator("#tape-help")).to_contain_text("Last entered: 0.550/0.590")


def test_a_run_is_excluded_with_a_reason_and_a_finding_is_confirmed(rig, open_page, photograph):
    doubt = "The tape gave 0.550 m on the left, and the rig 0.650 m"
    step = "Mend the set-up, or confirm the finding 'tape' if it is no fault"
    tests = (ParagraphVerdict("6.5", "incomplete", (doubt,), step),)
    rig.judge(PASSED, INVALID, tests=tests, step=NextStep("6.5", "mend_finding", finding="tape"))
    page = open_page(rig.server.address)
    expect(page.locator("#run-title")).to_contain_text("Run 2")
    page.click("#enter")
    expect(page.locator("#finding")).to_contain_text(doubt)
    photograph(page, "entries")
    page.click("#exclusion button")
    assert rig.entries.empty()
    page.get_by_label("Reason").fill("a cone = <b>落下</b>")
    page.click("#exclusion button")
    assert rig.entries.get(timeout=PATIENCE) == (MarkKind.RUN_EXCLUDED, "2=a cone = <b>落下</b>")
    page.click("#enter")
    page.click("#finding button")
    assert rig.entries.get(timeout=PATIENCE) == (MarkKind.FINDING_CONFIRMED, "tape")


@pytest.mark.parametrize("rig", [{"steering": True}], indirect=True)
def test_the_slider_steers_left_as_positive_and_springs_back(rig, open_page, photograph):
    page = open_page(rig.server.address, "small tablet")
    page.hover("#wheel", position={"x": 5, "y": 20})
    page.mouse.down()
    assert rig.steers.get(timeout=PATIENCE) > 0.9
    photograph(page, "steering")
    page.mouse.up()
    while rig.steers.get(timeout=PATIENCE) != 0:
        pass
    expect(page.locator("#wheel")).to_have_value("0")
