"""What `ldws record` prints is followed to the letter, for sessions of many kinds.

The two camera fits are stood in for, as they take long. test_first_day.py has the real ones.
"""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from ldws_bringup.graph.fitting import gather_papers
from ldws_bringup.session import load_session
from ldws_cli.commands.calibrate import LANE_WIDTHS
from ldws_cli.next_steps import tell_next_steps
from ldws_common.camera import Calibration, Frame
from ldws_common.signals import FixQuality, GnssFix
from ldws_perception import chessboard, mount
from track_console.collecting.collector import Collector
from track_console.collecting.orders import HANDOVER, RANGES, Order
from track_formats.maps import map_from_text
from track_sim.bench.chessboard import chessboard_views

LENS = Calibration.from_field_of_view(61, 640, 360)
PITCH = 3.21  # degrees
METRE = 1 / 111_195  # degrees of latitude
FIX = GnssFix(1781170200.0, 0.0, FixQuality.RTK_FIXED, 48.0, 11.0, 502.0, 0.008, 0.015)
HOME = Path("my truck's")
SESSION = HOME / "session.yaml"


class Day:
    def __init__(self, folder, board):
        folder.mkdir()
        self.folder, self._board, self._now = folder, board, 0.0
        self._collector = Collector(folder)
        self._show(2)
        self._stand(0, 0, 1)

    def camera(self, what, **answers):
        self._order(what, **answers)
        self._show(3)
        self._order("stop")

    def walk(self, name, east, metres=30, **answers):
        self._stand(0, east, 1)
        self._order("walk", name=name, **answers)
        for step in range(metres * 2):
            self._stand(step / 2, east, 1)
        self._order("stop")

    def points(self, name, east, count=3, **answers):
        for number in range(count):
            self._order("point", name=name, **answers)
            self._stand(10 * number, east, 10)

    def check_point(self):
        self._order("check_point")
        self._stand(0, -4, 22)

    def everything(self):
        self.camera("views")
        self.camera("clip", lane_width=3.55)
        self.walk("left", 0, width=0.15, pole=2, layout="japan")
        self.walk("right", 3.7, width=0.3, pole=1.5, reference="left")
        self.check_point()

    def _order(self, what, **answers):
        self._collector.obey(Order(what=what, **answers), self._now)

    def _show(self, frames):
        for _ in range(frames):
            self._now += 0.25
            self._collector.see(Frame(self._now, self._board), self._now)

    def _stand(self, north, east, fixes):
        place = {"latitude": 48 + north * METRE, "longitude": 11 + east * METRE * 1.5}
        for _ in range(fixes):
            self._now += 0.25
            self._collector.hear(replace(FIX, time=FIX.time + self._now, **place), self._now)


@pytest.fixture(scope="module")
def board():
    return next(chessboard_views(LENS))


@pytest.fixture
def day(tmp_path, monkeypatch, ldws, board):
    def fit_mount(_frames, vehicle, lens, lane_width):
        assert (lens.fx, lane_width) == pytest.approx((LENS.fx, 3.55))
        angles = vehicle.camera.rpy_deg.model_copy(update={"pitch": PITCH})
        return vehicle.camera.model_copy(update={"rpy_deg": angles})

    monkeypatch.setattr(mount, "fit_mount", fit_mount)
    monkeypatch.setattr(chessboard, "fit_lens", lambda *_, **__: chessboard.LensFit(LENS, 12, 0.1))
    monkeypatch.chdir(tmp_path)
    assert ldws("init", HOME) == 0
    return Day(Path("-first day"), board)


@pytest.fixture
def finish(ldws, follow, capsys):
    """Follows the steps, and returns them with what `drive` would then be given."""

    def run(*words):
        assert ldws(*words) == 0, words

    def finish(day):
        before = {path: path.read_bytes() for path in HOME.rglob("*") if path.is_file()}
        tell_next_steps(day.folder, SESSION, load_session(SESSION))
        printed = capsys.readouterr().out
        follow(printed.splitlines(), run)
        changed = [path for path, content in before.items() if path.read_bytes() != content]
        assert all(f"Then edit {path}," in printed for path in changed)
        assert (day.folder / "logs/next-steps.log").read_text() == printed
        assert not (day.folder / HANDOVER).exists()
        return printed, gather_papers(load_session(SESSION))

    return finish


def change(path, **values):
    path.write_text(yaml.safe_dump(yaml.safe_load(path.read_text()) | values))


def lines_of(papers):
    return {
        line.name: (*set(line.width.tolist()), line.reference, round(line.height[0], 2))
        for line in map_from_text(papers.context.map).lines
    }


def fresh(_sample):
    pass


def complete(sample):
    """As the bench's is."""
    for path in (*(sample / "truck").glob("*.yaml"), sample / "map.geojson"):
        shutil.copy(path, HOME)
    for name in ("mount", "lens", "map"):
        shutil.copytree(sample / "truck", HOME / name)


def elsewhere(_sample):
    vehicle = yaml.safe_load((HOME / "vehicle.yaml").read_text())
    vehicle["camera"]["calibration"] = "lenses/front one.yml"
    Path("fleet: #7.yaml").write_text(yaml.safe_dump(vehicle))
    change(SESSION, vehicle="../fleet: #7.yaml", map={"path": "site.dxf", "layer": ["paint"]})


def in_folders_yet_to_be_made(_sample):
    vehicle = yaml.safe_load((HOME / "vehicle.yaml").read_text())
    vehicle["camera"]["calibration"] = "mount/camera.yaml"
    change(HOME / "vehicle.yaml", **vehicle)
    change(SESSION, map="../site/map.geojson")


def with_a_stated_view(_sample):
    change(HOME / "vehicle.yaml", camera={"position": {"x": 5, "y": 0, "z": 2}, "fov_deg": 70})


SESSIONS = [fresh, complete, elsewhere, in_folders_yet_to_be_made, with_a_stated_view]


@pytest.mark.parametrize("prepare", SESSIONS)
def test_the_session_ends_up_with_the_new_lens_mount_and_map(day, finish, sample, prepare):
    prepare(sample)
    day.everything()
    _, papers = finish(day)
    assert papers.lacking == {}
    assert papers.context.calibration.fx == pytest.approx(LENS.fx)
    assert papers.context.vehicle.camera.rpy_deg.pitch == PITCH
    assert lines_of(papers) == {"left": (0.15, "centre", 500), "right": (0.3, "left", 500.5)}
    survey = map_from_text(papers.context.map)
    assert (survey.layout, survey.check_point.name) == ("japan", "check-point")


@pytest.mark.parametrize("prepare", SESSIONS)
def test_a_lens_alone_reaches_the_session(day, finish, sample, prepare):
    prepare(sample)
    day.camera("views", fisheye=True)
    printed, papers = finish(day)
    assert "--board 9x6 --fisheye" in printed
    assert papers.context.calibration.fx == pytest.approx(LENS.fx)


def test_a_take_that_kept_nothing_changes_no_command(day, finish):
    day.camera("views")
    day.camera("views", board=(12, 11))
    assert "--board 9x6" in finish(day)[0]


def test_lines_that_are_alike_take_one_command(day, finish):
    day.walk("left", 0, width=0.15)
    day.walk("right", 3.7, width=0.15)
    printed, papers = finish(day)
    assert (len(printed.splitlines()), set(lines_of(papers))) == (1, {"left", "right"})


@pytest.mark.parametrize("with_a_walk", [False, True])
def test_each_line_of_points_has_its_own_width(day, finish, with_a_walk):
    day.points("left", 0, width=0.12, pole=2)
    day.points("far right", 3.7, width=0.45, reference="right")
    expected = {"left": (0.12, "centre", 500), "far right": (0.45, "right", 502)}
    if with_a_walk:
        day.walk("points", 7, width=0.2)
        expected["points"] = (0.2, "centre", 502)
    assert lines_of(finish(day)[1]) == expected


def test_a_line_that_cannot_be_mapped_is_named_and_keeps_no_other_out(day, finish):
    day.walk("left", 0, width=0.15)
    day.walk("false start", 2, metres=1, width=0.15)
    day.walk("no width", 9)
    day.points("right", 3.7, width=0.3)
    day.points("lone", 7, count=1, width=0.3)
    printed, papers = finish(day)
    assert set(lines_of(papers)) == {"left", "right"}
    for name in ("false start", "no width", "lone"):
        assert f"Line '{name}' is left out" in printed


def test_a_check_point_alone_is_added_to_the_map_and_next_time_checked(day, finish, board):
    rows = [f"left,{48 + north * METRE:.9f},11.000000001" for north in (0, 10, 20)]
    (HOME / "site.csv").write_text("\n".join(["marking,latitude,longitude", *rows]))
    change(SESSION, map={"path": "site.csv", "width": 0.2, "reference": "left"})
    day.check_point()
    assert map_from_text(finish(day)[1].context.map).check_point
    next_day = Day(Path("second"), board)
    next_day.check_point()
    assert "--recheck" in finish(next_day)[0]


def test_no_command_is_printed_that_lacks_its_input(day, finish):
    day.camera("clip", lane_width=3.55)
    day.check_point()
    printed, _ = finish(day)
    assert ": ldws " not in printed
    assert "The mount cannot be found yet" in printed
    assert "The check point has no map" in printed


def test_the_page_takes_the_lane_widths_that_calibrate_takes():
    assert RANGES["lane_width"] == LANE_WIDTHS
