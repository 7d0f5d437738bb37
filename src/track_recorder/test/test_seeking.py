"""Any kind of bag is read from any moment on."""

import os
import struct

import pytest
import zstandard
from mcap.writer import IndexType, Writer
from rosbags.rosbag2 import Writer as SqliteWriter

from ldws_common import topics
from track_recorder import mcap_index
from track_recorder.bag import Bag
from track_recorder.definitions import known_types
from track_recorder.seeking import SeekableBag

START, SECOND = 1_700_000_000, 10**9
CAMERA, LATE = "/camera/image_raw/compressed", "/late"
KINDS = {CAMERA: topics.COMPRESSED_IMAGE.message_type, LATE: "std_msgs/msg/String"}
# Ten frames a second for a minute, of which only the stamp is real, and one other message.
FRAMES = [(CAMERA, START * SECOND + n * SECOND // 10) for n in range(600)]
MESSAGES = [*FRAMES[:401], (LATE, FRAMES[400][1]), *FRAMES[401:]]
MCAPS = {
    "indexed": {},
    "loose": {"use_chunking": False},
    "bare": {"index_types": IndexType.NONE, "repeat_channels": False, "repeat_schemas": False},
}


def data_at(time):
    return b"\0\1\0\0" + struct.pack("<iI", *divmod(time, SECOND)) + bytes(200)


def write(folder, kind="indexed"):
    if kind == "sqlite":
        with SqliteWriter(folder / "db", version=8) as bag:
            keys = {n: bag.add_connection(n, k, typestore=known_types()) for n, k in KINDS.items()}
            for name, time in MESSAGES:
                bag.write(keys[name], time, data_at(time))
        return next((folder / "db").glob("*.db3"))
    with (folder / "a.mcap").open("wb") as file:
        bag, keys = Writer(file, chunk_size=4000, **MCAPS[kind]), {}
        bag.start()
        for name, time in MESSAGES:
            if name not in keys:
                keys[name] = bag.register_channel(
                    name, "cdr", bag.register_schema(KINDS[name], "", b"")
                )
            bag.add_message(keys[name], time, data_at(time), time)
        bag.finish()
    return folder / "a.mcap"


@pytest.fixture
def opened():
    bags = []
    yield lambda path: bags.append(SeekableBag(Bag(path))) or bags[-1]
    for bag in bags:
        bag.close()


@pytest.mark.parametrize("state", ["whole", "cut", "packed"])
@pytest.mark.parametrize("kind", [*MCAPS, "sqlite"])
def test_a_seek_finds_what_reading_from_the_start_finds(tmp_path, opened, kind, state):
    path = write(tmp_path, kind)
    if state == "cut":
        os.truncate(path, int(path.stat().st_size * 0.83))
    elif state == "packed":
        packed = path.with_name(f"{path.name}.zstd")
        packed.write_bytes(zstandard.compress(path.read_bytes()))
        path = packed
    everything, bag = list(Bag(path).records()), opened(path)
    assert (bag.start, bag.end) == (everything[0].log_time, everything[-1].log_time)
    for time in (0, FRAMES[333][1] - 1, FRAMES[400][1], bag.end + 1):
        assert list(bag.since(time, bag.channels)) == [r for r in everything if r.log_time >= time]
    [late] = [record for record in everything if record.channel.topic == LATE]
    assert (bag.last(late.channel), list(bag.since(0, [late.channel]))) == (late, [late])
    frames = [record for record in everything if record is not late]
    for frame in (*frames[200:203], frames[7], frames[-1], frames[-1]):
        assert bag.at(frame.channel, frame.log_time, bool) == frame
    assert bag.at(frames[9].channel, frames[9].log_time + 1, bool) is None
    assert bool(bag.as_read().findings.cut_short) == (state == "cut")


@pytest.mark.parametrize("kept", [1.0, 0.83])
def test_a_seek_unpacks_only_the_chunks_that_it_needs(tmp_path, opened, monkeypatch, kept):
    path, unpacked, unpack = write(tmp_path), [], mcap_index.chunk_contents
    os.truncate(path, int(path.stat().st_size * kept))
    monkeypatch.setattr(mcap_index, "chunk_contents", lambda c: unpacked.append(c) or unpack(c))
    bag = opened(path)
    assert next(bag.since(FRAMES[300][1], bag.channels)).log_time == FRAMES[300][1]
    assert len(unpacked) <= (1 if kept == 1 else 4)  # of 36


def test_a_damaged_chunk_is_passed_over_and_owned_up_to(tmp_path, opened):
    path = write(tmp_path)
    data = bytearray(path.read_bytes())
    chunk = data.index(b"\x04\x00\x00\x00zstd", len(data) // 3)
    data[chunk + 40 : chunk + 60] = bytes(20)
    path.write_bytes(data)
    bag = opened(path)
    assert 570 < len(list(bag.since(0, bag.channels))) < len(MESSAGES)
    assert bag.as_read().findings.damaged == [path]
