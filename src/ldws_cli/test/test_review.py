"""The review of a run in a real browser, and results side by side."""

import base64
import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest

from ldws_analysis.bags.judging import Request, analyse_bags
from ldws_analysis.review import spool
from ldws_analysis.review.pictures import album
from ldws_common import topics
from ldws_common.errors import InputError
from ldws_common.messages import seconds
from ldws_common.times import utc_seconds
from track_recorder.bag import Bag, decode
from track_recorder.definitions import known_types
from track_recorder.writer import BagWriter

SAMPLE = Path(__file__).parent / "format1"
OURS = {f"/{topic.name.lstrip('/')}": topic for topic in topics.ALL}
AWKWARD = """</script><img src=x onerror="alert(1)"> '{{7*7}}' &amp;"""
HOST_AHEAD = 100  # s
ONE_RUN = ("simulator.script=departures", "simulator.rates=[0.7]", "simulator.sides=[left]")


def grey_of(stamp):
    """Tells a frame from those around it."""
    return round(stamp * 20) % 25 * 10


def encoded(message):
    return bytes(known_types().serialize_cdr(message, message.__msgtype__))


def rewritten(target, change, size=(36, 64), ahead=0):
    """The sample's rehearsal, with a plain frame for each of perception's answers."""
    image, writer = (
        known_types().types[topics.COMPRESSED_IMAGE.message_type],
        BagWriter(target, OURS),
    )
    for record in Bag(SAMPLE / "bag").records():
        name, log_time = record.channel.topic, record.log_time + ahead * 10**9
        if name == "/ldws/lanes":
            header = decode(record).header
            jpeg = cv2.imencode(".jpg", np.full(size, grey_of(seconds(header.stamp)), np.uint8))[1]
            header.stamp.sec += ahead
            frame = encoded(image(header, "jpeg", jpeg.ravel()))
            writer.write("/camera/image_raw/compressed", log_time, frame)
        writer.write(name, log_time, change(record) or record.data)
    writer.close()
    return target


@pytest.fixture(scope="module")
def reviewed(ldws, result_in, tmp_path_factory):
    """With a false alarm between the first two runs, and the last run excluded."""
    out = tmp_path_factory.mktemp("review")
    alarm = utc_seconds(result_in(SAMPLE)["runs"][1]["start_time"]) - 0.8

    def with_an_alarm(record):
        if record.channel.topic == "/ldws/hmi_output" and 0 <= record.log_time / 1e9 - alarm < 0.3:
            return encoded(replace(decode(record), buzzer=2))
        return None

    ldws("analyse", rewritten(out / "bag", with_an_alarm), f"--exclude=4={AWKWARD}", "--out", out)
    return out


@pytest.fixture
def open_report(browser):
    """A script error, a dialog or any request fails the test."""
    pages, trouble = [], []

    def open_report(out, width=1200, **options):
        page = browser.new_page(viewport={"width": width, "height": 900}, **options)
        pages.append(page)
        page.set_default_timeout(60_000)
        for event in ("pageerror", "dialog", "console"):
            page.on(event, trouble.append)
        page.on("request", lambda it: it.url.startswith(("file:", "data:")) or trouble.append(it))
        page.goto((out / "report.html").as_uri())
        return page

    yield open_report
    for page in pages:
        page.close()
    assert not trouble


def shown(scrubber):
    script = "all => Object.fromEntries(all.map(it => [it.className, it.textContent]))"
    return scrubber.locator("output").evaluate_all(script)


def picture(scrubber):
    jpeg = base64.b64decode(scrubber.locator("img").get_attribute("src").partition(",")[2])
    return cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_GRAYSCALE)


def limit_lines(scrubber):
    return scrubber.locator(".limit").evaluate_all("all => all.map(l => l.getAttribute('points'))")


def clock(time):
    return f"{time[11:-1]} UTC"


def scrub_to_the_warning(page, number, run):
    """By pointer, and then by key. What is shown there has to be what the result has."""
    scrubber = page.locator(f"#run-{number}")
    scrubber.locator(".strip").first.click(position={"x": 2, "y": 20})
    first_picture, first_lines = picture(scrubber), limit_lines(scrubber)
    assert (float(shown(scrubber)["true-distance"]) > 0.9, shown(scrubber)["buzzer"]) == (
        True,
        "off",
    )
    page.keyboard.press("c")
    assert shown(scrubber)["time"].startswith(clock(run["limit_crossing_time"]))
    assert abs(float(shown(scrubber)["true-distance"])) < 0.005
    page.keyboard.press("d")
    assert shown(scrubber)["time"].startswith(clock(run["warning_frame_time"]))
    page.keyboard.press("ArrowRight")
    figures = shown(scrubber)
    assert figures["time"] == f"{clock(run['warning_time'])} (+0.00 s)"
    assert figures["frame"] == clock(run["warning_frame_time"])
    assert figures["true-distance"] == f"{run['margin']:.3f}"
    assert figures["true-rate"] == f"{run['rate_of_departure']:.2f}"
    assert figures["true-speed"] == f"{run['speed_kmh']:.1f}"
    assert (figures["state"], figures["buzzer"]) == (f"warns {run['side']}", run["side"])
    assert not np.array_equal(picture(scrubber), first_picture)
    assert limit_lines(scrubber) != first_lines
    return scrubber


@pytest.mark.parametrize(("number", "width"), [(1, 1200), (4, 360)])
def test_scrubbing_to_the_warning_finds_the_results_frame_and_figures(
    reviewed, result_in, open_report, number, width
):
    page, run = open_report(reviewed, width), result_in(reviewed)["runs"][number - 1]
    corner = int(picture(scrub_to_the_warning(page, number, run))[0, 0])
    assert corner == pytest.approx(grey_of(utc_seconds(run["warning_frame_time"])), abs=3)
    assert page.evaluate("document.documentElement.scrollWidth") == width
    assert AWKWARD in page.inner_text("main")
    assert (page.locator("script").count(), page.locator("img[onerror]").count()) == (1, 0)


def test_a_false_alarm_is_reviewed_too(reviewed, result_in, open_report):
    page, [alarm] = open_report(reviewed), result_in(reviewed)["false_alarms"]
    page.get_by_text("Review the warning at").click()
    scrubber = page.locator("#warning-1")
    scrubber.get_by_role("button", name="Back a step").click()
    assert shown(scrubber)["buzzer"] == "off"
    scrubber.get_by_role("button", name="Warning").click()
    figures = shown(scrubber)
    assert (figures["time"][:16], figures["buzzer"]) == (clock(alarm["time"]), "right")
    true, perceived = (float(figures[f"{kind}-distance"]) for kind in ("true", "perceived"))
    assert true == pytest.approx(perceived, abs=0.08)


@pytest.mark.long
def test_without_scripts_each_run_rests_at_its_warning(reviewed, result_in, open_report):
    page, run = open_report(reviewed, java_script_enabled=False), result_in(reviewed)["runs"][1]
    scrubber = page.locator("#run-2")
    assert scrubber.locator(".true-distance").inner_text() == f"{run['margin']:.3f}"
    assert scrubber.locator("img").is_visible()
    assert not scrubber.locator("button").first.is_visible()


@pytest.mark.long
def test_neither_the_hosts_clock_nor_a_sliver_of_a_frame_upsets_it(reviewed, result_in, tmp_path):
    def ahead(record):
        name = record.channel.topic
        if not name.startswith(("/ldws/", "/vehicle/", "/gnss/fix")):
            return None
        message = decode(record)
        stamps = [message.received_time] if name == "/gnss/fix" else [message.header.stamp]
        for stamp in (*stamps, *filter(None, [getattr(message, "frame_time", None)])):
            stamp.sec += HOST_AHEAD
        return encoded(message)

    bag = rewritten(tmp_path / "bag", ahead, size=(2, 2048), ahead=HOST_AHEAD)
    unheld = {"validator.clock.synchronised": False}
    result, episodes = analyse_bags(Request([bag], overrides=unheld))
    assert result.clock_offset == pytest.approx(HOST_AHEAD, abs=0.1)
    for run, usual in zip(result.runs, result_in(reviewed)["runs"], strict=True):
        assert run.parts == pytest.approx(usual["parts"], abs=0.02)
        assert sum(run.parts.values()) == pytest.approx(run.margin, abs=0.002)
    slivers = [np.frombuffer(episode.shots[0].jpeg, np.uint8) for episode in episodes.values()]
    assert [cv2.imdecode(sliver, 0).shape for sliver in slivers] == [(1, 640)] * 4


def test_a_full_disk_costs_the_review_and_not_the_verdict(monkeypatch):
    def full():
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(spool.tempfile, "TemporaryFile", full)
    result, _ = analyse_bags(Request([SAMPLE / "bag"]))
    assert (result.verdict, result.runs[0].parts) == ("pass", {})
    assert "No space left" in result.notes[-1]


def test_frames_keep_to_their_budget_and_the_events_come_first():
    frames = ((number / 30, lambda: bytes(20_000)) for number in range(300))
    times = [shot.time for shot in album(frames, (0, 10), [6.01, 8.51], 400_000)]
    assert (len(times), {6.0, 8.5} <= set(times)) == (20, True)
    assert max(np.diff([0, *times, 10])) < 2.5


def test_results_are_set_side_by_side(reviewed, ldws, result_in, tmp_path):
    other = result_in(reviewed) | {"software": "9.9", "false_alarms": [], "availability": 0.5}
    other["vehicle"]["name"] = AWKWARD
    other["runs"][0] |= {"verdict": "fail", "margin": None}
    (tmp_path / "other.json").write_text(json.dumps(other))
    old = shutil.copy(SAMPLE / "result.json", tmp_path / "released.json")
    assert ldws("compare", reviewed, tmp_path / "other.json", old, "--out", tmp_path) == 0
    compared = json.loads((tmp_path / "comparison.json").read_text())
    keys = ("passed", "unwarned", "false_alarms", "availability")
    figures = [[entry[key] for key in keys] for entry in compared["results"]]
    assert figures == [[3, 0, 1, 1.0], [2, 1, 0, 0.5], [4, 0, 0, None]]
    assert compared["differences"]["software"][1] == "9.9"
    assert "vehicle.wheelbase" not in compared["differences"]

    page = (tmp_path / "comparison.html").read_text()
    rows = {
        row[0]: row[1:]
        for row in (re.findall("<td[^>]*>(.*?)</td>", tr) for tr in page.split("<tr>"))
        if row
    }
    margins = [run["margin"] for run in other["runs"][1:3]]
    assert rows["Repeatability: deviation, m"][1] == f"{np.std(margins, ddof=1):.3f}"
    assert rows["Left, 0.55 to 0.75 m/s"][1] == f"{margins[0]:.3f}"
    assert ("SIMULATED" in page, "<img" in page, "&lt;/script&gt;" in page) == (True, False, True)
    for arguments, complaint in [((old,), "two or more"), ((old, SAMPLE / "bag"), "result.json")]:
        with pytest.raises(InputError, match=complaint):
            ldws("compare", *arguments, "--out", tmp_path / "no")


@pytest.mark.parametrize(
    ("options", "complaint"),
    [(["--vary=warning.threshold=0.1"], "no two values"), (["--vary=a=1,2", "--each"], "--each")],
)
def test_a_variation_that_makes_no_sense_is_refused(ldws, options, complaint):
    with pytest.raises(InputError, match=complaint):
        ldws("analyse", SAMPLE / "bag", *options)


def spoilt(rehearse, *assignments):
    return rehearse(*(f"--set={assignment}" for assignment in (*ONE_RUN, *assignments)))


@pytest.mark.live
@pytest.mark.long
@pytest.mark.parametrize(
    ("assignments", "verdict", "blame"),
    [
        (["warning.threshold=0.55"], "fail", "threshold"),
        (["simulator.camera.delay=0.25", "simulator.camera.rate=8"], "pass", "delay"),
        (["hmi.buzzer.delay=0.8", "hmi.seat.fitted=false"], "fail", "actuator"),
    ],
    ids=["late threshold", "slow camera", "slow buzzer"],
)
def test_a_spoilt_rehearsal_names_what_spoilt_it(rehearse, assignments, verdict, blame):
    rehearsal = spoilt(rehearse, *assignments)
    [run] = rehearsal.result["runs"]
    assert (run["verdict"], run["blame"]) == (verdict, blame)
    assert sum(run["parts"].values()) == pytest.approx(run["margin"], abs=0.002)
    assert (run["why"] in " ".join(rehearsal.stdout.split())) == (verdict == "fail")


@pytest.fixture(scope="module")
def one_run(rehearse):
    """Slow enough for margins to be compared: a frame is 1.5 cm."""
    return spoilt(rehearse, "simulator.rates=[0.3]")


@pytest.mark.live
@pytest.mark.long
def test_a_rehearsals_own_report_is_scrubbed_to_its_warning(one_run, open_report):
    scrubber = scrub_to_the_warning(open_report(one_run.out), 1, one_run.result["runs"][0])
    assert picture(scrubber).shape == (360, 640)


@pytest.mark.live
@pytest.mark.long
def test_a_rerun_shows_margin_against_each_value_of_a_setting(one_run, ldws, tmp_path):
    ldws("analyse", one_run.out, "--vary=warning.threshold=0.2,-0.1", "--out", tmp_path)
    compared = json.loads((tmp_path / "comparison.json").read_text())
    assert compared["differences"] == {compared["varied"]: [0.2, -0.1]}
    late, early = (entry["points"][0]["margin"] for entry in compared["results"])
    assert early - late == pytest.approx(0.3, abs=0.05)
    assert "False alarms against warning.threshold" in (tmp_path / "comparison.html").read_text()
