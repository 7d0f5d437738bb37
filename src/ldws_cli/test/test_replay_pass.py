"""What a replay shows for a moment, from the pass alone: no node runs."""

import random
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import pytest
from rosbags.rosbag2 import Writer

from ldws_analysis.bags import judging
from ldws_analysis.overrides import with_values
from ldws_analysis.replay.ahead import pass_over
from ldws_analysis.replay.job import load_job, open_tape
from ldws_analysis.replay.positions import Positions
from ldws_analysis.replay.view import Views
from ldws_bringup.replay import Request, lay_out_replay
from ldws_common import topics
from ldws_common.signals import VehicleState
from ldws_common.times import DAY
from track_formats.maps import MapSettings
from track_recorder.bag import Bag
from track_recorder.definitions import known_types
from track_recorder.inputs import restamped, stamp_of
from track_recorder.playback import PlayerSettings
from track_recorder.writer import BagWriter

SAMPLE = Path(__file__).parent / "format1"
OURS = {f"/{topic.name.lstrip('/')}": topic for topic in topics.ALL}
SECOND = 10**9
needs_a_rehearsal = lambda test: pytest.mark.live(pytest.mark.long(test))  # noqa: E731


@pytest.fixture
def begun(tmp_path_factory):
    """The views of a bag, and the pass that is to fill them."""
    with ExitStack() as held:

        def begin(bag, *files, **changes):
            folder = tmp_path_factory.mktemp("tape")
            request = Request(PlayerSettings(bag=bag), lambda it: with_values(it, changes), *files)
            lay_out_replay(request, folder)
            tape = held.enter_context(closing(open_tape(folder)))
            return held.enter_context(closing(Views(folder))), pass_over(load_job(folder), tape)

        yield begin


@pytest.fixture
def passed(begun):
    def run(bag, *files, **changes):
        views, steps = begun(bag, *files, **changes)
        *_, views.progress = steps
        return views

    return run


def outcomes(view):
    return [(run["now"]["verdict"], run["now"]["margin"]) for run in view["runs"] if run["now"]]


def analysed(bag, **request):
    result = judging.analyse_bags(judging.Request([bag], **request)).result
    margins = (run.margin and pytest.approx(run.margin, abs=0.0011) for run in result.runs)
    tests = {name: test.verdict for name, test in result.tests.items()}
    return list(zip((run.verdict for run in result.runs), margins, strict=True)), tests


def judged(view):
    return outcomes(view), {test["name"]: test["verdict"] for test in view["tests"]}


@pytest.mark.long
@pytest.mark.parametrize("name", ["bag", "stated/bag", "interrupted/bag"])
def test_a_bag_without_frames_is_shown_as_recorded_and_judged_as_analyse_does(passed, name):
    views = passed(SAMPLE / name)
    view = views.view(5.0)
    assert judged(view) == analysed(SAMPLE / name)
    assert ("no frames" in view["notes"][0], view["frame"], views.frame(5.0)) == (True, 0.0, b"")
    assert views.progress.end < 600 * SECOND  # a break with a step of the clock is no day long
    for run in (run for run in view["runs"] if run["now"] and run["now"]["margin"] is not None):
        assert views.view(run["time"] + 0.25)["facts"]["warning"] == run["side"]


def test_it_says_where_the_pass_has_not_come_and_never_revises_a_moment(begun):
    views, steps = begun(SAMPLE / "bag")
    progress = next(it for it in steps if it.passed > 6 * SECOND)
    early, late = views.view(3.0), views.view(40.0)
    assert (early["is_known"], late["is_known"], late["facts"]) == (True, False, {})
    assert [run["now"] for run in late["runs"]] == [None] * 4
    assert "Not yet reached" in views.timeline()
    next(it for it in steps if it.passed > progress.passed + 5 * SECOND)
    keys = ("facts", "truth", "history")
    assert [views.view(3.0)[key] for key in keys] == [early[key] for key in keys]


@pytest.mark.long
def test_a_run_is_listed_only_with_its_final_figures(begun):
    views, steps = begun(SAMPLE / "bag")
    listed = [tuple(outcomes(views.view(0.0))) for _ in steps]
    assert {len(runs) for runs in listed} == {0, 1, 2, 3, 4}
    assert set(listed) == {listed[-1][:count] for count in range(5)}


@pytest.mark.parametrize("seed", range(20))
def test_positions_follow_true_time_whatever_steps_back_the_clock_takes(seed):
    draw, start = random.Random(seed), 1_700_000_000 * SECOND
    positions, host, steps = Positions(start), start, 0
    for count in range(1, 400):
        host += SECOND // 20
        if count % 100 == 0:
            host, steps = host - round(draw.uniform(1.5, 3 * DAY) * SECOND), steps + 1
        positions.follow(VehicleState(host / SECOND), host / SECOND)
        position = positions.arrive(host)
        assert position == pytest.approx((count - steps) * SECOND // 20, abs=10**4)
        assert position + positions.host[-1][1] == pytest.approx(host, abs=10**4)


def test_a_boot_in_1970_leaves_no_decades_on_the_timeline():
    positions = Positions(10 * SECOND)
    arrivals = (10, 11, 1_700_000_000, 1_700_000_001)
    assert [positions.arrive(it * SECOND) / SECOND for it in arrivals] == [0, 1, 6, 7]


@needs_a_rehearsal
def test_a_moment_shows_what_happened_then(whole_rehearsal, passed):
    views = passed(whole_rehearsal.out)
    switched_off, unplugged = views.view(9.7), views.view(72.0)
    assert (switched_off["facts"]["state"], switched_off["facts"]["lamp"]) == (
        "deactivated",
        "constant",
    )
    assert (unplugged["facts"]["state"], unplugged["frame"]) == ("failure, camera silent", 0.0)
    assert ("left" in unplugged["facts"], views.frame(72.0)) == (False, b"")
    assert unplugged["truth"]["left"] == pytest.approx(0.57, abs=0.1)
    assert [side for _, side in unplugged["warnings"]] == ["left", "left", "right", "right"]
    for run, recorded in zip(unplugged["runs"], whole_rehearsal.result["runs"], strict=True):
        assert run["recorded"]["margin"] == pytest.approx(recorded["margin"], abs=0.002)
        assert run["now"]["margin"] == pytest.approx(recorded["margin"], abs=0.04)
    assert judged(unplugged) == analysed(whole_rehearsal.out, rerun=True)


@needs_a_rehearsal
def test_a_changed_setting_is_shown_beside_the_recording(whole_rehearsal, passed):
    changes = {"warning.threshold": 0.55}
    views = passed(whole_rehearsal.out, **changes)
    view = views.view(0.0)
    assert view["changes"] == (("warning.threshold", "0.0", "0.55"),)
    assert judged(view) == analysed(whole_rehearsal.out, rerun=True, overrides=changes)
    assert view["runs"][0]["now"]["verdict"] == "fail"
    between = views.view(view["warnings"][0][0] - 0.5)
    assert (between["facts"]["buzzer"], between["recorded"]["buzzer"]) == ("off", "left")


def with_a_step(source, target, at, step):
    """As if the host's clock had stepped by whole seconds. The receiver's does not."""
    records = list(Bag(source).records())
    first, last = (records[n].log_time // SECOND for n in (0, -1))
    writer = BagWriter(target, OURS)
    for channel, log_time, data in records:
        moved, changed = step * (log_time >= (first + at) * SECOND), data
        if channel.topic.startswith(("/camera", "/ldws", "/vehicle", "/gnss", "/track/marks")):
            # A stamp's seconds are the only aligned number that lies in the bag's own span.
            size = 12 if "camera" in channel.topic else len(data) // 4 * 4
            words = np.frombuffer(data[:size], "<i4").copy()
            is_moved = (words >= first + at) & (words <= last)
            is_moved[1] &= channel.topic != "/gnss/fix"
            changed = (words + step * is_moved).astype("<i4").tobytes() + data[size:]
        elif channel.topic.endswith("context"):
            changed = data.replace(b'clock":"simulated"', b'clock":"wall"     ')
        writer.write(channel.topic, log_time + moved * SECOND, changed)
    writer.close()
    return target


@needs_a_rehearsal
def test_seconds_that_came_twice_are_kept_apart(whole_rehearsal, passed, tmp_path):
    unheld = {"validator.clock.synchronised": False}
    plain = passed(whole_rehearsal.out, **unheld)
    stepped = passed(with_a_step(whole_rehearsal.out, tmp_path / "bag", 44, -14), **unheld)
    one, other = plain.view(0.0), stepped.view(0.0)
    assert other["warnings"] == [
        [pytest.approx(at, abs=0.11), side] for at, side in one["warnings"]
    ]
    assert outcomes(other) == [(v, pytest.approx(m, abs=0.04)) for v, m in outcomes(one)]
    for (before, _), (after, _), run in zip(
        one["warnings"], other["warnings"], other["runs"], strict=True
    ):
        assert run["time"] == pytest.approx(after, abs=0.15)
        assert stepped.view(after)["truth"] == pytest.approx(plain.view(before)["truth"], abs=0.04)
    assert stepped.frame(35.0) == plain.frame(35.0) != b""
    assert stepped.view(49.0)["utc"] == pytest.approx(plain.view(49.0)["utc"] - 14, abs=0.1)


@needs_a_rehearsal
def test_someone_elses_bag_is_judged_though_its_camera_keeps_a_clock_that_steps(
    whole_rehearsal, passed, tmp_path
):
    names = {"/camera/image_raw/compressed": "/front/image/compressed", "/track/odometry": "/odom"}
    names |= {"/camera/camera_info": "/front/camera_info", "/track/nav_sat_fix": "/fix"}
    records = [it for it in Bag(whole_rehearsal.out).records() if it.channel.topic in names]
    start = records[0].log_time / SECOND
    with Writer(tmp_path / "theirs", version=8) as bag:
        for ours, theirs in names.items():  # a topic at a time, as a converter may write them
            its = [it for it in records if it.channel.topic == ours]
            kind = its[0].channel.message_type
            connection = bag.add_connection(theirs, kind, typestore=known_types())
            for record in (it for it in its if it.log_time / SECOND < start + 45):
                own = stamp_of(record) - start
                own += 100 if own < 20 else 50
                data = restamped(record, own).data if "front" in theirs else record.data
                bag.write(connection, record.log_time, data)
    setup = whole_rehearsal.out / "setup"
    files = (setup / "vehicle.yaml", MapSettings(path=setup / "map.geojson"))
    view = passed(tmp_path / "theirs", *files).view(33.0)
    # A decision is given 0.1 s from the frame's arrival, as the bag shows no delay of its own.
    margins = [
        run["margin"] - 0.1 * run["rate_of_departure"] for run in whole_rehearsal.result["runs"]
    ]
    assert outcomes(view) == [("pass", pytest.approx(it, abs=0.04)) for it in margins[:2]]
    assert view["facts"]["left"] == pytest.approx(view["truth"]["left"], abs=0.05)
    assert (len(view["warnings"]), view["has_recording"]) == (2, False)
