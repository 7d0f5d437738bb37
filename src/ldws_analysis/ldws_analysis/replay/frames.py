"""The frames that a tape points to."""

import zlib

import zstandard

from ldws_analysis.review.pictures import LARGE, Painter, jpeg_of, shrunk
from ldws_common import topics
from ldws_common.images import frame_from_compressed, frame_from_image
from ldws_common.signals import Lanes, Side
from ldws_common.vehicle import Vehicle
from track_recorder.bag import decode
from track_recorder.inputs import restamped, stamp_of
from track_recorder.seeking import SeekableBag
from track_recorder.storage import Record, payload
from track_recorder.tape import FramePlace

_STAMP_END = 12  # bytes into a message; the stamp may have been set anew


def place_of(frame: Record) -> FramePlace:
    return FramePlace(frame.channel, frame.log_time, stamp_of(frame), _checksum(frame))


def _checksum(frame: Record) -> int:
    try:
        return zlib.crc32(memoryview(payload(frame))[_STAMP_END:])
    except zstandard.ZstdError:
        return 0


def frame_at(bag: SeekableBag, place: FramePlace) -> Record | None:
    record = bag.at(place.channel, place.log_time, lambda it: _checksum(it) == place.checksum)
    return record and restamped(record, place.stamp)


def painted(
    frame: Record, place: FramePlace, vehicle: Vehicle, lanes: Lanes | None, warning: Side
) -> bytes:
    """As JPEG with its markings, or nothing if it cannot be decoded."""
    is_raw = frame.channel.message_type == topics.IMAGE.message_type
    to_frame = frame_from_image if is_raw else frame_from_compressed
    try:
        picture = shrunk(to_frame(decode(frame)), LARGE)
    except ValueError:
        return b""
    return jpeg_of(Painter(vehicle, place.lens).paint(picture, lanes, warning))
