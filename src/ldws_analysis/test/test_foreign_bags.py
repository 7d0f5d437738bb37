"""Bags that other people's drivers and recorders wrote."""

import math
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from rosbags import rosbag1
from rosbags.typesys import Stores, get_typestore

from ldws_analysis.bags.recording import Recording
from ldws_common.errors import InputError
from ldws_common.signals import FixQuality
from track_recorder import storage
from track_recorder.definitions import GPS_FIX, known_types
from track_validator.settings import ValidatorSettings

FIX, SECOND = "sensor_msgs/msg/NavSatFix", 1_781_170_200


def blank(store, kind, **given):
    """A message of zeros, stamped at `SECOND`."""
    fields = {"sec": SECOND} if kind.endswith("/Time") else {}
    for name, (_, detail) in store.fielddefs[kind][1]:
        if isinstance(detail, str):
            fields[name] = blank(store, detail)
        elif isinstance(detail[0], str):
            fields.setdefault(name, "" if detail[0] == "string" else 0)
        else:
            element = detail[0][1]
            fields[name] = [] if isinstance(element, str) else np.zeros(detail[1], element[0])
    return store.types[kind](**fields | given)


def fix(store, kind=FIX, status=2, **given):
    covariance = {"position_covariance": np.eye(3).ravel() * 1e-4, "position_covariance_type": 2}
    message = blank(store, kind, latitude=52.9, longitude=6.4, **covariance | given)
    return replace(message, status=replace(message.status, status=status))


def write_sqlite(path, messages, definitions=()):
    """With no definitions, as rosbag2 wrote before Iron."""
    with closing(sqlite3.connect(path)) as bag, bag:
        bag.execute("CREATE TABLE topics(id INTEGER PRIMARY KEY, name, type)")
        bag.execute("CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data)")
        bag.execute(
            "CREATE TABLE message_definitions(topic_type, encoding, encoded_message_definition)"
        )
        for key, (topic, message) in enumerate(messages):
            data = bytes(known_types().serialize_cdr(message, message.__msgtype__))
            bag.execute("INSERT INTO topics VALUES (?, ?, ?)", (key, topic, message.__msgtype__))
            bag.execute(
                "INSERT INTO messages VALUES (?, ?, ?, ?)", (key, key, SECOND * 10**9, data)
            )
        bag.executemany("INSERT INTO message_definitions VALUES (?, 'ros2msg', ?)", definitions)
    return path


def read(path, theirs="/fix"):
    recording = Recording([path], {"gnss/nav_sat_fix": theirs})
    _, *signals = (signal for _, signal in recording.signals(lambda _: ValidatorSettings()))
    return signals, recording.notes


@pytest.mark.parametrize("compression", ["BZ2", "LZ4"])
def test_a_ros_1_bag_gives_its_fixes_and_names_its_other_topics(tmp_path, monkeypatch, compression):
    store, path = get_typestore(Stores.ROS1_NOETIC), tmp_path / "drive.bag"
    writer = rosbag1.Writer(path)
    writer.set_compression(writer.CompressionFormat[compression])
    with writer:
        for topic in ("/fix", "/spare"):
            connection = writer.add_connection(topic, FIX, typestore=store)
            writer.write(connection, SECOND * 10**9, store.serialize_ros1(fix(store), FIX))
    (found,), notes = read(path)
    assert (found.time, found.latitude, found.quality) == (SECOND, 52.9, FixQuality.RTK_FIXED)
    assert "Unused topics: /spare." in notes
    monkeypatch.setattr(storage, "RECORD_LIMIT", 100)
    with pytest.raises(InputError, match="limit"):
        read(path)
    path.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(InputError, match="rosbag reindex"):
        read(path)


@pytest.mark.parametrize(
    ("status", "quality"), [(19, "rtk_fixed"), (20, "rtk_float"), (33, "rtk_float"), (-1, "none")]
)
def test_gps_fix_goes_by_its_own_status(tmp_path, status, quality):
    message = fix(known_types(), GPS_FIX, status, speed=18.0, track=0.0)
    (found,), _ = read(write_sqlite(tmp_path / "a.db3", [("/fix", message)]))
    assert (found.quality.word, found.speed, found.course) == (quality, 18, math.pi / 2)


def test_a_real_drivers_gps_fix_agrees_with_its_nav_sat_fix(shared):
    path = shared / "real/bags/novatel_oem7/bestpos.db3"
    ours, theirs = (read(path, f"/novatel/oem7/{name}")[0] for name in ("gps", "fix"))
    assert len(ours) > 1
    assert [(f.latitude, f.horizontal_sigma) for f in ours] == [
        (f.latitude, f.horizontal_sigma) for f in theirs
    ]


def test_a_cut_that_takes_a_late_topics_definition_loses_no_fix(tmp_path):
    definitions = [("late/msg/Long", "# " * 20_000)]
    path = write_sqlite(tmp_path / "a.db3", [("/fix", fix(known_types()))], definitions)
    with closing(sqlite3.connect(path)) as bag, bag:
        bag.execute("INSERT INTO topics VALUES (9, '/late', 'late/msg/Long')")
    path.write_bytes(path.read_bytes()[:-8192])
    assert [found.latitude for found in read(path)[0]] == [52.9]


def test_a_tf_static_that_is_recorded_late_still_turns_the_imu(tmp_path):
    store = known_types()

    def about_x(angle):
        parts = {"x": math.sin(angle / 2), "w": math.cos(angle / 2)}
        return blank(store, "geometry_msgs/msg/Quaternion", **parts)

    imu = blank(store, "sensor_msgs/msg/Imu", orientation=about_x(0.53))
    mount = blank(store, "geometry_msgs/msg/TransformStamped", child_frame_id="imu_link")
    imu.header.frame_id, mount.header.frame_id = "imu_link", "base_link"
    mount.transform.rotation = about_x(0.5)
    static = blank(store, "tf2_msgs/msg/TFMessage", transforms=[mount])
    messages = [("/gnss/imu", imu), ("/fix", fix(store)), ("/tf_static", static)]
    (found,), _ = read(write_sqlite(tmp_path / "a.db3", messages))
    assert found.roll == pytest.approx(0.03)


def test_a_live_receivers_caveat_reaches_the_notes(tmp_path):
    store = known_types()
    caveat = blank(store, "diagnostic_msgs/msg/KeyValue", key="caveat 1", value="A moving base.")
    status = blank(store, "diagnostic_msgs/msg/DiagnosticStatus", values=[caveat])
    array = blank(store, "diagnostic_msgs/msg/DiagnosticArray", status=[status])
    assert read(write_sqlite(tmp_path / "a.db3", [("/diagnostics", array)]))[1] == [
        "A moving base."
    ]
