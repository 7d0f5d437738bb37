"""`detect` and `replay` on a real clip, written as another driver's bag would hold it."""

import json
import re
import subprocess
import sys

import cv2
import numpy as np
import pytest
from rosbags.rosbag2 import StoragePlugin, Writer

from ldws_analysis.footage import Footage
from ldws_common.calibration_files import load_calibration
from ldws_common.errors import InputError
from track_recorder.definitions import known_types

START, RATE, SPEED = 1_700_000_000, 5, 25.0
TYPES = known_types()
INFO, TWIST, ODOMETRY = "/front/camera_info", "/can/twist", "/odom"
JPEG, RAW = "/front/image/compressed", "/front/image"


def make(name, *fields):
    return TYPES.types[name.replace("/", "/msg/")](*fields)


def header(time):
    stamp = make("builtin_interfaces/Time", *divmod(round(time * 1e9), 10**9))
    return make("std_msgs/Header", stamp, "")


def message(topic, time, file, lens):
    vector = lambda x=0.0, y=0.0: make("geometry_msgs/Vector3", x, y, 0.0)  # noqa: E731
    if topic.endswith("compressed"):
        return make("sensor_msgs/CompressedImage", header(time), "", np.fromfile(file, np.uint8))
    if topic.endswith("image"):
        pixels = cv2.cvtColor(cv2.imread(str(file)), cv2.COLOR_BGR2RGB)
        layout = (*pixels.shape[:2], "rgb8", 0, pixels[0].nbytes)
        return make("sensor_msgs/Image", header(time), *layout, pixels.ravel())
    if topic.endswith("info"):
        return make(
            "sensor_msgs/CameraInfo", header(time), lens.height, lens.width, "plumb_bob",
            np.zeros(5), lens.matrix.ravel(), np.eye(3).ravel(), np.zeros(12), 0, 0,
            make("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False),
        )  # fmt: skip
    twist = make("geometry_msgs/Twist", vector(0.6 * SPEED, -0.8 * SPEED), vector())  # east, north
    if topic == TWIST:
        return make("geometry_msgs/TwistStamped", header(time), twist)
    place = make("geometry_msgs/Point", 0.0, 0.0, 0.0)
    pose = make("geometry_msgs/Pose", place, make("geometry_msgs/Quaternion", 0.0, 0.0, 0.0, 1.0))
    pose = make("geometry_msgs/PoseWithCovariance", pose, np.zeros(36))
    twist = make("geometry_msgs/TwistWithCovariance", twist, np.zeros(36))
    return make("nav_msgs/Odometry", header(time), "", pose, twist)


@pytest.fixture(scope="module")
def clip(shared):
    return shared / "real/road/lane-change"


@pytest.fixture(scope="module")
def vehicle(clip, tmp_path_factory):
    """With no lens, which the bag has to bring."""
    path = tmp_path_factory.mktemp("vehicle") / "vehicle.yaml"
    path.write_text(re.sub(r".*calibration.*", "", (clip / "vehicle.yaml").read_text()))
    return path


@pytest.fixture
def their_bag(clip, tmp_path):
    """The speed comes once a second. `camera_clock` gives a frame's stamp from its true time."""
    files, lens = Footage(clip / "frames").pictures, load_calibration(clip / "camera.yaml")

    def write(*topics, frames=None, storage="MCAP", camera_clock=lambda time: time, blind=()):
        with Writer(tmp_path / "theirs", version=8, storage_plugin=StoragePlugin[storage]) as bag:
            for topic in topics:  # a topic at a time, as a converter may write them
                is_speed, connection = topic in (TWIST, ODOMETRY), None
                for number, file in list(enumerate(files[:frames]))[:: RATE if is_speed else 1]:
                    time = START + number / RATE
                    made = message(topic, time if is_speed else camera_clock(time), file, lens)
                    kind = made.__msgtype__
                    connection = connection or bag.add_connection(topic, kind, typestore=TYPES)
                    if is_speed or number not in blind:
                        arrival = round((time + 0.03 * (not is_speed)) * 1e9)
                        bag.write(connection, arrival, TYPES.serialize_cdr(made, kind))
        return tmp_path / "theirs"

    return write


@pytest.fixture(scope="module")
def detect(ldws, tmp_path_factory):
    def run(*arguments):
        out = tmp_path_factory.mktemp("detect")
        assert ldws("detect", *arguments, "--out", out) == 0
        return json.loads((out / "summary.json").read_text()) | {"out": out}

    return run


@pytest.fixture(scope="module")
def of_the_video(clip, detect):
    options = ("--vehicle", clip / "vehicle.yaml", "--speed", SPEED * 3.6, "--fps", RATE)
    summary = detect(clip / "frames", *options)
    assert summary["warnings"][0]["side"] == "right"
    return summary


@pytest.mark.long
def test_a_bag_gives_what_its_video_gives(their_bag, vehicle, detect, of_the_video):
    summary = detect(their_bag(JPEG, INFO, TWIST), "--vehicle", vehicle)
    assert summary["warnings"] == of_the_video["warnings"]
    assert summary["driven_km"] == pytest.approx(SPEED * 49 / RATE / 1000, abs=0.001)
    assert summary["availability"] == of_the_video["availability"] > 0.8
    assert summary["notes"] == [f"Topics: camera {JPEG}, calibration {INFO}, speed {TWIST}."]
    for warning in summary["warnings"]:
        assert 25 <= len(list(Footage(summary["out"] / warning["clip"]))) <= 36  # 7 s at the most
    page = (summary["out"] / "report.html").read_text()
    assert page.count('class="scrubber"') == len(summary["warnings"])


@pytest.mark.long
def test_the_page_links_to_each_clip_and_a_browser_plays_it(of_the_video, browser):
    out, first = of_the_video["out"], of_the_video["warnings"][0]["clip"]
    with browser.new_page() as page:
        page.goto((out / "report.html").as_uri())
        links = page.locator("table a").evaluate_all("all => all.map(link => link.href)")
        assert links == [(out / each["clip"]).as_uri() for each in of_the_video["warnings"]]
        page.get_by_role("link", name=first).click()
        video = page.locator("video")
        video.evaluate("video => { video.muted = true; return video.play() }")
        page.wait_for_function("document.querySelector('video').currentTime > 0.3")
        assert video.evaluate("video => video.getVideoPlaybackQuality().totalVideoFrames") > 1
        assert video.evaluate("video => video.duration") > 2


@pytest.mark.parametrize(
    "camera_clock",
    [lambda time: time - START + 7, lambda time: 0, lambda time: time - 900 * (time > START + 0.5)],
    ids=["its own", "none", "stepped"],
)
def test_raw_frames_are_timed_whatever_their_clock(their_bag, vehicle, detect, camera_clock):
    bag = their_bag(RAW, INFO, ODOMETRY, frames=6, storage="SQLITE3", camera_clock=camera_clock)
    lines = (detect(bag, "--vehicle", vehicle)["out"] / "lanes.jsonl").read_text().splitlines()
    records = list(map(json.loads, lines))
    assert [record["time"] for record in records] == pytest.approx(np.arange(6) / RATE)
    assert (records[-1]["state"], bool(records[-1]["right"])) == ("active", True)


def test_a_silent_camera_counts_against_availability(their_bag, vehicle, detect):
    summary = detect(their_bag(JPEG, INFO, TWIST, blind=range(8, 45)), "--vehicle", vehicle)
    assert summary["driven_km"] == pytest.approx(0.245, abs=0.001)
    assert summary["availability"] < 0.4


@pytest.mark.parametrize(
    ("topics", "complaint", "remedy"),
    [
        (
            (JPEG, INFO, TWIST, ODOMETRY),
            r"/can/twist .*/odom .*--topic vehicle/state=",
            "--topic=vehicle/state=/odom",
        ),
        (
            (JPEG, "/rear/image", INFO, "/rear/camera_info", TWIST),
            r"/front/.*/rear/image .*camera/image_raw=",
            f"--topic=camera/image_raw={JPEG}",
        ),
        ((JPEG, INFO), r"no speed\. It has /front/camera_info .*--speed", "--speed=90"),
        ((JPEG, TWIST), r"camera\.calibration", "--fov=47"),
    ],
)
def test_what_is_unclear_is_listed_with_a_remedy_that_works(
    their_bag, vehicle, detect, topics, complaint, remedy
):
    bag = their_bag(*topics, frames=2)
    with pytest.raises(InputError, match=complaint):
        detect(bag, "--vehicle", vehicle)
    assert detect(bag, "--vehicle", vehicle, remedy)["frames"] == 2


def test_one_camera_sent_twice_is_one_camera(their_bag, vehicle, detect):
    assert detect(their_bag(RAW, JPEG, INFO, TWIST, frames=2), "--vehicle", vehicle)["frames"] == 2


def test_what_does_not_fit_the_source_is_refused(their_bag, clip, vehicle, detect, sample):
    bag = their_bag(JPEG, INFO, TWIST, frames=2)
    for arguments, complaint in [
        ((bag,), "Give --vehicle"),
        ((bag, "--vehicle", vehicle, "--fps", 5), "Leave out --fps"),
        ((bag, "--vehicle", vehicle, "--topic=camera/image_raw=/no"), "no topic /no. It has /can"),
        ((clip / "frames", "--vehicle", vehicle), "Give --speed"),
        ((sample,), "It has no camera"),
    ]:
        with pytest.raises(InputError, match=complaint):
            detect(*arguments)


@pytest.mark.live
@pytest.mark.long
def test_a_replay_warns_where_the_video_does(
    their_bag, vehicle, of_the_video, ros_domain, tmp_path
):
    command = [sys.executable, "-m", "ldws_cli", "replay", their_bag(JPEG, INFO, TWIST)]
    command += ["--vehicle", vehicle, "--rate=3", "--set=viewer.port=0", "--out", tmp_path / "out"]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=600, check=False)
    assert ended.returncode == 0, ended.stderr
    said = [line for line in ended.stdout.splitlines() if line.startswith("Warning")]
    assert said == [f"Warning: {w['side']} at {w['time']:.2f} s" for w in of_the_video["warnings"]]
