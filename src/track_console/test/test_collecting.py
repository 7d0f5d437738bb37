"""What `ldws record` collects, read back by what `calibrate` and `survey` use."""

import itertools
import threading
from contextlib import closing
from dataclasses import replace

import pytest
from pydantic import ValidationError

from ldws_analysis.footage import Footage
from ldws_common.camera import Frame
from ldws_common.signals import FixQuality, GnssFix
from ldws_perception.chessboard import fit_lens
from track_console.access import Guard
from track_console.collecting.collector import Collector
from track_console.collecting.orders import Order
from track_console.server import ConsoleServer
from track_formats.gnss import read_gnss
from track_formats.maps import MapSettings, load_map
from track_sim import Scenario
from track_sim.bench.chessboard import CORNERS, chessboard_views
from track_sim.scenario import Stage

LENS = Stage(Scenario()).calibration
METRE = 1 / 111_195  # degrees of latitude
FIX = GnssFix(1781170200.0, 0.0, FixQuality.RTK_FIXED, 48.0, 11.0, 502.0, 0.008, 0.015)


class Desk:
    def __init__(self, folder):
        self.collector, self.now = Collector(folder), 0.0

    def order(self, what, **details):
        self.collector.obey(Order(what=what, **details), self.now)

    def show(self, pixels, frames=2, period=0.25):
        for _ in range(frames):
            self.now += period
            self.collector.see(Frame(self.now, pixels), self.now)

    def stand(self, north, seconds, east=0.0, **changes):
        place = {"latitude": 48 + north * METRE, "longitude": 11 + east * METRE * 1.5}
        for _ in range(round(seconds * 4)):
            self.now += 0.25
            self.collector.hear(
                replace(FIX, time=FIX.time + self.now, **place, **changes), self.now
            )

    @property
    def view(self):
        return self.collector.view(self.now)


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


@pytest.fixture(scope="module")
def boards():
    return list(chessboard_views(LENS))


def test_views_are_collected_until_they_are_enough_to_find_the_lens(desk, boards, tmp_path):
    desk.show(boards[0])
    desk.order("views")
    for moving in boards[:3]:
        desk.show(moving, frames=1)
    assert desk.view["take"]["so_far"].startswith("0 views")
    desk.show(boards[1], frames=4)
    assert desk.view["take"]["so_far"].startswith("1 views")
    assert "Hold it still at the picture's" in desk.view["take"]["advice"]
    for board in itertools.takewhile(lambda _: "enough" not in desk.view["take"]["advice"], boards):
        desk.show(board)
    assert "enough" in desk.view["take"]["advice"]
    lens = fit_lens(Footage(tmp_path / "chessboard"), CORNERS, fisheye=False).calibration
    assert (lens.fx, lens.cx, lens.cy) == pytest.approx((LENS.fx, LENS.cx, LENS.cy), abs=3)


def test_a_clip_has_the_cameras_rate_and_a_second_one_destroys_nothing(desk, boards, tmp_path):
    desk.show(boards[0], 5, period=0.05)
    for frames in (3, 7):
        desk.order("clip")
        desk.show(boards[0], frames, period=0.05)
    desk.order("stop")
    clips = [Footage(tmp_path / name) for name in ("replaced/1-straight.avi", "straight.avi")]
    assert [(len(list(clip)), clip.rate) for clip in clips] == [(3, 20), (7, 20)]


def test_a_walk_keeps_each_epochs_rtk_state_and_accuracy(desk, tmp_path):
    desk.stand(0, 1)
    desk.order("walk", name="línea 1")
    for metres in range(11):
        desk.stand(metres, 0.25)
    desk.stand(10, 0.5, quality=FixQuality.RTK_FLOAT)
    assert desk.view["take"]["so_far"] == "10 m, 2 epochs without RTK"
    assert desk.view["fix"] == {"text": "RTK float, 0.8 cm", "good": False}
    log = read_gnss(tmp_path / "survey/línea 1.nmea")
    assert log.quality.tolist() == [FixQuality.RTK_FIXED] * 11 + [FixQuality.RTK_FLOAT] * 2
    assert log.latitude[10] == pytest.approx(48 + 10 * METRE, abs=1e-3 * METRE)
    assert (log.time[0], log.horizontal_sigma[0]) == pytest.approx(
        (FIX.time + 1.25, 0.008), abs=1e-3
    )


def test_points_are_taken_only_standing_with_a_fix_and_make_a_survey_table(desk, tmp_path):
    desk.stand(0, 1)
    desk.order("point", name="left")
    desk.stand(0, 3, quality=FixQuality.RTK_FLOAT)
    for metres in range(12):
        desk.stand(metres / 10, 0.25)
    desk.order("stop")
    assert desk.view["kept"] == ["Points of 'left': not taken"]
    for north, (name, east) in itertools.product((0, 10, 20, 99), (("left", 0), ("right", 3.7))):
        desk.order("point", name=name, pole=2.0)
        desk.stand(north, 2.5, east)
    desk.order("undo")
    desk.order("undo")
    assert desk.view["kept"] == ["Points of 'left': 3 taken", "Points of 'right': 3 taken"]
    table = MapSettings(path=tmp_path / "survey/points.csv", width=0.15, reference="centre")
    lines = load_map(table).lines
    assert [(line.name, line.height.tolist()) for line in lines] == [
        (name, [500.0] * 3) for name in ("left", "right")
    ]


def walk(desk, name, fixes, **details):
    desk.stand(0, 0.25)
    desk.order("walk", name=name, **details)
    desk.stand(0, fixes / 4)
    desk.order("stop")


def test_a_line_is_replaced_only_when_the_order_says_so(desk, tmp_path):
    walk(desk, "left", 3)
    desk.collector = Collector(tmp_path)  # as when the node has started again
    for what in ("walk", "point"):
        desk.stand(0, 0.25)
        desk.order(what, name="Left ")
        assert desk.view["take"] is None
        assert desk.view["alerts"][0].startswith("There is a line 'left' already")
    walk(desk, "left", 0, replace=True)
    assert len(read_gnss(tmp_path / "survey/left.nmea").time) == 3
    walk(desk, "left", 5, replace=True)
    logs = [read_gnss(tmp_path / name) for name in ("replaced/1-left.nmea", "survey/left.nmea")]
    assert [len(log.time) for log in logs] == [3, 5]


def test_a_walk_and_points_replace_each_other_and_leave_other_lines_alone(desk, tmp_path):
    walk(desk, "left", 3)
    for name, replaces in (("left", True), ("right", False)):
        desk.order("point", name=name, replace=replaces)
        desk.stand(0, 2.5)
    assert desk.view["kept"] == ["Points of 'left': 1 taken", "Points of 'right': 1 taken"]
    walk(desk, "right", 3, replace=True)
    assert {line["name"]: line["points"] for line in desk.view["lines"]} == {"left": 1, "right": 0}
    assert "right" in (tmp_path / "replaced/1-points.csv").read_text()
    assert (tmp_path / "replaced/1-left.nmea").exists()


def test_what_cannot_be_taken_or_kept_is_said(desk, tmp_path):
    desk.order("clip")
    assert (desk.view["take"], desk.view["alerts"]) == (None, ["No frames come from the camera."])
    (tmp_path / "survey").touch()
    desk.stand(0, 1)
    desk.order("walk")
    assert desk.view["take"] is None
    assert desk.view["alerts"][0].startswith("It cannot be written")


@pytest.mark.parametrize("name", ["../left", "=1+1", "", "left\n", "a/b"])
def test_a_lines_name_is_neither_a_path_nor_a_formula(name):
    with pytest.raises(ValidationError):
        Order(what="walk", name=name)


class Rig:
    """Stands where the node does, with a camera that sees `pictures` in turn."""

    def __init__(self, desk, pictures):
        self.pictures, self.finished = pictures, threading.Event()
        self._desk, self._orders, self.heard = desk, [], []
        guard = Guard("127.0.0.1", "")
        self.server = ConsoleServer(
            guard, 0, lambda _: self.finished.set(), page="record.html", on_take=self._order
        )
        self._feeder = threading.Thread(target=self._feed)
        self._feeder.start()

    def close(self):
        self.finished.set()
        self._feeder.join()
        self.server.close()

    def _order(self, order):
        self.heard.append(Order.model_validate(order))
        self._orders.append(self.heard[-1])
        return True

    def _feed(self):
        desk, turns = self._desk, itertools.count()
        while not self.finished.wait(0.05):
            desk.stand(0, 0.25)
            desk.show(self.pictures[next(turns) % len(self.pictures)])
            while self._orders:
                desk.collector.obey(self._orders.pop(0), desk.now)
            self.server.show(desk.view | {"label": "SIMULATED"}, desk.collector.picture(desk.now))


@pytest.fixture
def expect():
    expect = pytest.importorskip("playwright.sync_api").expect
    expect.set_options(timeout=30_000)
    return expect


@pytest.fixture
def rig(desk, boards):
    with closing(Rig(desk, boards[:2])) as rig:
        yield rig


def press(page, name):
    page.get_by_role("button", name=name).click()


def fill(page, **texts):
    for name, text in texts.items():
        page.fill(f"[name={name}]", text)


@pytest.mark.long
def test_the_page_starts_and_stops_each_take(rig, open_page, expect):
    page = open_page(rig.server.address)
    expect(page.locator("#fix")).to_contain_text("RTK fixed")
    press(page, "Chessboard views")
    fill(page, board="9 X 6")
    press(page, "Start")
    expect(page.locator("#step-detail")).to_contain_text("2 views")
    press(page, "Stop")
    expect(page.locator("#kept")).to_contain_text("Chessboard: 2 views")
    press(page, "Clip of a straight")
    fill(page, lane_width="3,55")
    press(page, "Start")
    press(page, "Stop")
    for count in (1, 2):
        press(page, "Take a point")
        if count == 1:
            fill(page, name="右 line", width=",2", pole="1.8")
        press(page, "Start")
        expect(page.locator("#kept")).to_contain_text(f"Points of '右 line': {count} taken")
    page.wait_for_timeout(800)  # longer than a double tap
    press(page, "Remove last point")
    expect(page.locator("#kept")).to_contain_text("Points of '右 line': 1 taken")
    press(page, "Finish")
    assert rig.finished.wait(30)
    assert (rig.heard[2].lane_width, rig.heard[-2].width, rig.heard[-2].pole) == (3.55, 0.2, 1.8)


@pytest.mark.long
def test_the_page_starts_nothing_unasked_and_replaces_nothing_unasked(rig, open_page, expect):
    page = open_page(rig.server.address, "phone")
    press(page, "Walk a line")
    fill(page, width="15", pole="2")
    press(page, "Start")
    expect(page.locator("#notice")).to_have_text("Line's width, m: give 0.05 to 0.6 metres.")
    fill(page, width="0,15")
    page.select_option("[name=layout]", "japan")
    page.focus("[name=name]")
    for _ in range(9):
        page.keyboard.press("Enter")
    page.select_option("[name=reference]", "left")
    press(page, "Start")
    expect(page.locator("#step-detail")).to_have_text("0 m")
    press(page, "Stop")
    line = {"name": "left", "width": 0.15, "reference": "left", "pole": 2, "layout": "japan"}
    assert rig.heard[0] == Order(what="walk", **line)

    press(page, "Walk a line")
    expect(page.locator("[name=name]")).to_have_value("right")
    expect(page.locator("[name=width]")).to_have_value("")
    fill(page, name="Left")
    expect(page.locator("#start")).to_be_hidden()
    press(page, "New line 'right'")
    expect(page.locator("#replace")).to_be_hidden()
    fill(page, name="left", width="0.3")
    press(page, "Replace it")
    expect(page.locator("#step-title")).to_have_text("Line 'left'")
    assert [(order.what, order.replace) for order in rig.heard[1:]] == [
        ("stop", False),
        ("walk", True),
    ]


@pytest.mark.long
def test_the_buttons_and_each_dialog_fit_a_phone_and_a_tablet(desk, boards, open_page, photograph):
    walk(desk, "left", 3, width=0.15)
    with closing(Rig(desk, boards[:2])) as rig:
        page = open_page(rig.server.address)
        page.wait_for_selector("#kept li")

        def look(name, selector):
            photograph(page, f"record-{width}x{height}-{name}")
            for part in page.locator(selector).filter(visible=True).all():
                box = part.bounding_box()
                assert 0 <= box["x"] <= width - box["width"], (name, width, height)
                assert 0 <= box["y"] <= height - box["height"], (name, width, height)

        for width, height in ((390, 844), (844, 390), (667, 375), (1180, 820), (820, 1180)):
            page.set_viewport_size({"width": width, "height": height})
            look("page", "button")
            for what in ("views", "clip", "check_point", "walk"):
                page.click(f"button[value={what}]")
                if what == "walk":
                    fill(page, name="left")
                look(what, "#ask :is(button, input, select, p)")
                press(page, "Cancel")
