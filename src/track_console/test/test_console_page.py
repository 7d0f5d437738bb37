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
    DayLog,
    FixQuality,
    HmiOutput,
    Lamp,
    LogEntry,
    LogFinding,
    MarkKind,
    NextStep,
    Observation,
    Observations,
    ParagraphVerdict,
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
from track_console.entries import Intake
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
MORNING = 1781170200.0  # 2026-06-11T09:30:00Z, by the test computer and not by the browser
DOUBT = LogFinding(
    "tape",
    "tape=left=0.100",
    "Standing at 09:30:00 UTC, the tape gave 0.550 m on the left and 0.590 m on the right, and the "
    "rig 0.650 and 0.490 m. Check the tape, the antenna's place and the base station.",
    blocks=True,
)
PHONES_ON_THEIR_SIDE = ["phone on its side", "small phone on its side"]


class Rig:
    """Stands where the node does: keeps feeding `readings` to the core, and its view to pages.

    It lists each mark in the day's log, as the validator does, unless it is `deaf`.
    """

    def __init__(self, token="", steering=False, words=True, simulated_time=False):
        self.readings = {
            "track": TrackState(0, FixQuality.RTK_FIXED, True, 18, 0.3, 0.02, 0, 0, 1.1, 0.45, 1.7),
            "hmi": HmiOutput(0, Lamp.FLASHING, Cue.LEFT, Cue.LEFT),
            "system": SystemState(0, State.ACTIVE),
            "vehicle": VehicleState(0),
            "recorder": RecorderState(0, "", 5e10),
        }
        self.picture = cv2.imencode(".jpg", np.full((36, 64, 3), 120, np.uint8))[1].tobytes()
        self.marks, self.steers = queue.SimpleQueue(), queue.SimpleQueue()
        self.hung = self.deaf = False
        self.sendings = []  # of stamped entries, with their repeats
        self._started = time.monotonic()
        self.clock = lambda: MORNING + time.monotonic() - self._started
        self._guard = Guard("127.0.0.1", token)
        self._options = {"steering": steering, "words": words, "simulated_time": simulated_time}
        self.begin()
        self.judge(PASSED)
        self.list()
        self.start(0)

    def begin(self, test="first", **log):
        """As a console that has just started, and has not heard the validator."""
        self._cockpit = self.cockpit = Cockpit(Body(), "SIMULATED", test=test, **self._options)
        self._intake, self.log = Intake(), DayLog(0, **log)

    def list(self, **changes):
        self.log = replace(self.log, **changes)
        self._cockpit.hear(self.log, 0)

    def judge(self, *runs, tests=TESTS, step=DRIFT):
        self._cockpit.hear(VerdictCodes(0, (step,)), 0)
        self._cockpit.hear(Verdicts(0, "incomplete", tests, runs), 0)

    def start(self, port):
        self.server = ConsoleServer(
            self._guard, port, self.marks.put, self.steers.put, on_stamped=self._take
        )
        self._stopping = threading.Event()
        self._feeder = threading.Thread(target=self._feed)
        self._feeder.start()

    def stop(self):
        self._stopping.set()
        self._feeder.join()
        self.server.close()

    def _take(self, word, note, stamp):
        self.sendings.append((word, note, stamp))
        if not self.deaf and (mark := self._intake.take(word, note, stamp, time.monotonic())):
            place = (len(self.log.entries) + 1, mark.key, self.log.session, mark.time)
            self.list(entries=(*self.log.entries, LogEntry(*place, word, note, f"{word}: {note}")))
            self.marks.put(mark)

    def entered(self):
        mark = self.marks.get(timeout=PATIENCE)
        return mark.kind, mark.note

    def _feed(self):
        while not self._stopping.wait(0.1):
            now = time.monotonic()
            for reading in list(self.readings.values()):
                self._cockpit.hear(replace(reading, time=now), now)
            if not self.hung:
                view = self._cockpit.view(now, self.clock())
                self.server.show(view | {"refused": self._intake.refused}, self.picture)


@pytest.fixture
def rig(request):
    rig = Rig(**getattr(request, "param", {}))
    yield rig
    rig.stop()


def until(page, holds):
    deadline = time.monotonic() + PATIENCE
    while not holds():
        assert time.monotonic() < deadline
        page.wait_for_timeout(50)


def clipped(page, selector):
    """The ids or tags of the elements whose content does not fit into them."""
    return page.locator(selector).evaluate_all(
        """(all) => all.filter((e) => e.scrollWidth > e.clientWidth + 1
           || e.scrollHeight > e.clientHeight + 1).map((e) => e.id || e.tagName)"""
    )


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
        too_wide = page.evaluate(
            """[...document.querySelectorAll("html, section, .telltale")]
               .filter((e) => e.scrollWidth > e.clientWidth + 1).map((e) => e.id || e.tagName)"""
        )
        assert too_wide == []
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
    for kind in (MarkKind.FAILURE_SIMULATED, MarkKind.FAILURE_REMOVED):
        page.dblclick(f"[data-mark={kind.word}]")
        assert rig.entered() == (kind, "console")
        rig.list(failure_marked=kind is MarkKind.FAILURE_SIMULATED)
        pressed = str(rig.log.failure_marked).lower()
        expect(page.locator("[data-mark=failure_simulated]")).to_have_attribute(
            "aria-pressed", pressed
        )
    for answer in ("Keep testing", "End the test"):
        page.click("#finish")
        expect(page.locator("#unfinished")).to_contain_text("6.5 Departures, 6.6 Failure")
        page.get_by_role("button", name=answer).click()
    assert rig.marks.get(timeout=PATIENCE) is MarkKind.FINISHED
    # This rig never lists it.
    expect(page.locator("#alerts")).to_have_text("Finish has not been received. Press it again.")
    rig.list(session=2)
    expect(page.locator("#alerts")).to_be_empty()
    assert rig.marks.empty()


@pytest.mark.parametrize("size", ["phone", "small phone on its side"])
def test_a_witnessed_cab_is_shown_and_its_unwired_switches_are_marked(
    rig, open_page, photograph, size
):
    seen = (Observation("lamp", 1, True), Observation("left-haptic", 1, True))
    roles = ("lamp", "left-haptic", "indicator")
    witness = Observations(0, roles, seen, ("microphone: it is muted",))
    rig.readings = {"track": STANDING, "witness": witness}
    page = open_page(rig.server.address, size)
    page.get_by_role("button", name="Ignition on").click()
    assert rig.entered() == (MarkKind.IGNITION_ON, "console")
    expect(page.get_by_role("button", name="Indicator used")).to_be_hidden()
    for panel, words in (("#lamp", "LIT"), ("#seat", "LEFT"), ("#alerts", "it is muted")):
        expect(page.locator(panel)).to_contain_text(words)
    photograph(page, f"{size}-witness", whole=False)
    page.click("#enter")
    page.get_by_label("What is disconnected").fill("Fuse 12")
    page.click("#failure button")
    assert rig.entered() == (MarkKind.FAILURE_SIMULATED, "Fuse 12")


def test_a_tape_is_asked_for_and_taken_only_while_standing_in_the_lane(rig, open_page, photograph):
    page = open_page(rig.server.address, "phone")
    page.click("#enter")
    expect(page.locator("#tape button")).to_be_disabled()
    rig.readings["track"] = STANDING
    expect(page.locator("#tape-wanted")).to_be_visible()
    page.get_by_label("Left, m").fill("0,55")
    for typed, error in (("", "Right: give the distance"), ("59", "centimetres, enter 0.59.")):
        page.get_by_label("Right, m").fill(typed)
        page.click("#tape button")
        expect(page.locator("#tape-error")).to_contain_text(error)
    photograph(page, "tape")
    page.get_by_label("Right, m").fill(".59")
    page.click("#tape button")
    assert rig.entered() == (MarkKind.TAPE, "0.550/0.590")
    expect(page.locator("#tape-help")).to_contain_text("Last entered: 0.550/0.590")
    [tape] = rig.log.entries
    for session, withdrawn, is_asked_for in ((1, True, True), (1, False, False), (2, False, True)):
        rig.list(session=session, entries=(replace(tape, withdrawn=withdrawn),))
        expect(page.locator("#tape-wanted")).to_be_visible(visible=is_asked_for)


def test_an_exclusion_made_while_the_link_is_down_arrives_once_with_its_time(rig, open_page):
    rig.judge(PASSED, replace(INVALID, event_time=MORNING - 9.9))
    page = open_page(rig.server.address, "phone")
    expect(page.locator("#run-title")).to_contain_text("Run 2")
    page.click("#enter")
    reason = "a cone = <b>" + "落" * 184 + "</b>"  # as long as the field allows
    page.get_by_label("Reason").fill(reason)
    rig.stop()
    expect(page.locator("#finish")).to_be_disabled()
    before = rig.clock()
    page.click("#exclusion button")
    after = rig.clock()
    expect(page.locator("#receipt")).to_contain_text("Not yet received: Run 2 excluded: a cone")
    page.wait_for_timeout(1500)
    rig.start(rig.server.port)
    mark = rig.marks.get(timeout=PATIENCE)
    assert mark.note == f"2026-06-11T09:29:50.100Z={reason}"
    assert before - 0.6 < mark.time < after
    expect(page.locator("#receipt")).to_contain_text("✓ Received")
    expect(page.locator("#log-entries")).to_contain_text(reason)
    assert len(set(rig.sendings)) == len(rig.log.entries) == 1


def test_an_entry_outlasts_a_reload_and_a_restart_as_one_and_the_same_mark(rig, open_page):
    rig.deaf = True
    page = open_page(rig.server.address)
    page.click("[data-mark=failure_simulated]")
    until(page, lambda: rig.sendings)
    rig.clock = lambda: MORNING - 3600  # the computer's clock steps back
    page.reload()
    page.click("#finish")
    expect(page.locator("#unreceived")).to_contain_text("Failure simulated")
    rig.deaf = False
    first = rig.marks.get(timeout=PATIENCE)
    expect(page.locator("#unreceived")).to_be_empty()

    rig.stop()  # killed before the mark had been written
    rig.begin(session=2)
    rig.list()
    rig.start(rig.server.port)
    assert rig.marks.get(timeout=PATIENCE) == first
    assert len(rig.sendings) > len(set(rig.sendings)) == 1


def test_an_entry_that_was_never_sent_keeps_its_time_through_a_reload(rig, open_page):
    page = open_page(rig.server.address)
    expect(page.locator("#speed output")).to_be_visible()
    page.wait_for_timeout(300)
    rig.hung = True
    expect(page.locator("#finish")).to_be_disabled()
    before = rig.clock()
    page.click("[data-mark=failure_removed]")
    after = rig.clock()
    page.reload()
    expect(page.locator("#receipt")).to_have_text("Not yet received: Failure removed")
    page.wait_for_timeout(1000)
    rig.hung = False
    assert before - 0.6 < rig.marks.get(timeout=PATIENCE).time < after


@pytest.mark.parametrize("rig", [{"simulated_time": True}], indirect=True)
def test_entries_wait_for_a_simulated_clock_and_keep_their_order_while_it_stands(rig, open_page):
    rig.clock = lambda: 0.0
    page = open_page(rig.server.address)
    for kind in ("failure_simulated", "failure_removed", "failure_simulated"):
        page.click(f"[data-mark={kind}]")
    page.wait_for_timeout(400)
    assert not rig.sendings
    rig.clock = lambda: 7.0
    assert [rig.marks.get(timeout=PATIENCE).key for _ in range(3)] == [
        "failure_simulated@7000",
        "failure_removed@7001",
        "failure_simulated@7002",
    ]


def test_an_entry_is_never_sent_to_another_test(rig, open_page):
    page = open_page(rig.server.address)
    expect(page.locator("#speed output")).to_be_visible()
    rig.stop()
    page.click("[data-mark=failure_simulated]")
    rig.begin("second")
    rig.list()
    rig.start(rig.server.port)
    page.click("#open-log")
    expect(page.locator("#log-waiting")).to_contain_text("It belongs to another test")
    page.wait_for_timeout(400)
    page.get_by_role("button", name="Discard").click()
    expect(page.locator("#receipt")).to_be_hidden()
    assert not rig.sendings


@pytest.mark.parametrize(
    ("as_shown", "why", "sendings"),
    [("nonsense", "is no finding", 1), ("落" * 400, "too long", 0)],
    ids=["unreadable", "too long"],
)
def test_an_entry_that_cannot_be_taken_says_why_and_is_not_repeated(
    rig, open_page, as_shown, why, sendings
):
    rig.list(findings=(replace(DOUBT, as_shown=as_shown),))
    page = open_page(rig.server.address)
    page.click("#open-log")
    page.click("#log-findings button")
    expect(page.locator("#log-waiting [data-state=not-sent]")).to_contain_text(why)
    page.wait_for_timeout(1200)
    assert (len(rig.sendings), rig.log.entries) == (sendings, ())


def test_an_entry_is_withdrawn_with_a_reason(rig, open_page):
    page = open_page(rig.server.address, "phone")
    page.click("[data-mark=failure_simulated]")
    stray = rig.marks.get(timeout=PATIENCE)
    page.click("#open-log")
    for answer in ("#keep", "#withdraw"):
        page.click("#log-entries [data-kind=failure_simulated] button")
        page.get_by_label("Why").fill(f"a slip = {answer}")
        page.click(answer)
    assert rig.entered() == (MarkKind.WITHDRAWN, f"{stray.key}=a slip = #withdraw")
    first, second = rig.log.entries
    rig.list(entries=(replace(first, withdrawn=True, outcome="Withdrawn by entry 2"), second))
    expect(page.locator("#log-entries [data-withdrawn=true]")).to_contain_text("by entry 2")
    expect(page.locator("#log-entries button")).to_have_count(1)  # the withdrawal's own


def test_a_finding_is_explained_and_confirmed_as_it_was_shown(rig, open_page):
    rig.readings["track"] = STANDING
    withhold(rig)
    page = open_page(rig.server.address, "phone")
    expect(page.locator("#step")).to_contain_text(DOUBT.message)
    page.click("#step-finding button")
    page.hover("#log-findings button")
    page.mouse.down()
    later = replace(DOUBT, as_shown="tape=left=0.300", message="A larger difference.")
    rig.list(findings=(later,))
    expect(page.locator("#step")).to_contain_text(later.message)
    page.mouse.up()
    assert rig.entered() == (MarkKind.FINDING_CONFIRMED, DOUBT.as_shown)
    expect(page.locator("#log-findings")).to_contain_text(later.message)
    rig.list(findings=(replace(later, blocks=False, confirmed=True),))
    expect(page.locator("#log-findings button")).to_have_count(0)
    expect(page.locator("#step-finding")).to_be_hidden()


def withhold(rig, runs=(PASSED,)):
    step = "Mend the set-up, or confirm the finding 'tape' if it is no fault"
    tests = (TESTS[0], ParagraphVerdict("6.5", "incomplete", (DOUBT.message,), step), *TESTS[2:])
    rig.judge(*runs, tests=tests, step=NextStep("6.5", "mend_finding", finding="tape"))
    rig.list(findings=(DOUBT,))


def test_the_runs_of_earlier_sessions_are_shown_and_not_spoken(rig, open_page):
    rig.readings["track"] = STANDING
    page = open_page(rig.server.address)
    expect(page.locator("#run-title")).to_contain_text("Run 1")
    page.click("#voice")
    rig.begin(session=2)
    expect(page.locator("#step")).to_contain_text("Waiting for the validator")
    rig.list()
    rig.judge(PASSED, INVALID)
    expect(page.locator("#session")).to_have_text("Session 2")
    expect(page.locator("#run-title")).to_contain_text("Run 2")
    rig.judge(PASSED, INVALID, PASSED)
    said = spoken(page, "Run 3")
    assert "Run 3, left: pass" in said
    assert "Run 2" not in said
    assert "Lamp check" not in said


@pytest.mark.parametrize(
    "size", ["tablet", "upright tablet", "phone", "small phone", *PHONES_ON_THEIR_SIDE]
)
def test_every_dialog_fits_and_the_log_has_every_run(rig, open_page, photograph, size):
    rig.readings |= {"track": STANDING, "recorder": RecorderState(0, "The disk is full")}
    withhold(rig, [replace(run, event_time=MORNING) for run in (PASSED, INVALID) * 10])
    tape = "Tape: 0.550 m on the left, 0.590 m on the right"
    stray = ("failure_simulated", "", "Failure simulated", "Withdrawn by entry 2: a slip", True)
    entries = (
        LogEntry(1, "failure_simulated@1", 1, MORNING, *stray),
        LogEntry(2, "withdrawn@2", 1, MORNING, "withdrawn", "", "Withdrawal of entry 1: a slip"),
        LogEntry(3, "tape@3", 2, MORNING, "tape", "0.550/0.590", tape),
    )
    rig.list(session=2, entries=entries)
    rig.deaf = True
    page = open_page(rig.server.address, size)
    page.click("[data-mark=failure_removed]")
    expect(page.locator("#log-runs li")).to_have_count(20)
    photograph(page, f"{size}-finding", whole=False)
    for opener, name in (
        ("#learn", "lesson"),
        ("#enter", "entries"),
        ("#finish", "confirm"),
        ("#open-log", "log"),
        ("#log-entries [data-kind=tape] button", "withdrawal"),
    ):
        page.click(opener)
        dialog = page.locator(f"#{name}")
        expect(dialog).to_be_in_viewport(ratio=0.99)
        expect(dialog.locator("button").first).to_be_in_viewport(ratio=0.99)
        assert dialog.evaluate("(e) => e.scrollWidth <= e.clientWidth")
        photograph(page, f"{size}-{name}", whole=False)
        if name == "confirm":
            expect(page.locator("#unwritten")).to_be_visible()
        if name != "log":
            page.keyboard.press("Escape")
    page.locator("#log-runs [data-number='17']").scroll_into_view_if_needed()
    expect(page.locator("#close-log")).to_be_in_viewport(ratio=0.99)
    photograph(page, f"{size}-runs", whole=False)


@pytest.mark.parametrize("size", PHONES_ON_THEIR_SIDE)
@pytest.mark.parametrize("rig", [{}, {"steering": True}], indirect=True, ids=["driven", "steered"])
def test_a_phone_on_its_side_shows_the_instruction_the_gauges_and_steer(
    rig, open_page, photograph, size
):
    rig.readings["recorder"] = RecorderState(0, "The disk is full")
    obstacle = "Mark the failure as removed"
    page = open_page(rig.server.address, size, everything=False)
    expect(page.locator("#alerts")).to_be_visible()
    steer = ["#steering"] if page.is_visible("#steering") else []
    for name, track, log, text in (
        ("standing", STANDING, {"session": 2}, STEP),
        ("moving", placed(0.3), {}, "Centre"),
        ("obstacle", placed(0.3), {"obstacle": obstacle}, obstacle),
        ("stopped", STANDING, {}, f"First: {obstacle}."),
    ):
        rig.readings["track"] = track
        rig.list(**log)
        expect(page.locator("#step")).to_contain_text(text)
        photograph(page, f"{size}-{name}{'-steered' * len(steer)}")
        for selector in ("#alerts", "#step", "#speed", "#rate", "footer", *steer):
            expect(page.locator(selector)).to_be_in_viewport(ratio=0.99)
        assert clipped(page, "html, header, #step, .gauge, footer, footer button") == []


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
