"""Where each stretch of time lies in an MCAP file, from its summary or from its records' heads."""

import heapq
import io
import itertools
import os
import struct
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import BinaryIO, NamedTuple

from mcap import records
from mcap.data_stream import ReadDataStream
from mcap.opcode import Opcode

from track_recorder.storage import (
    MCAP_MAGIC,
    RECORD_LIMIT,
    UNREADABLE,
    Channel,
    Record,
    chunk_contents,
    has_plausible_size,
    mcap_channel,
)

_MAGIC_SIZE = 8
_HEAD = struct.Struct("<BQ")  # opcode, and the length of what follows
_FOOTER = struct.Struct("<BQQ12x8s")  # a head, the summary's offset, and the closing magic
_CHUNK_TIMES = struct.Struct("<QQ")
_MESSAGE_HEAD = struct.Struct("<H4xQ")  # channel and log time
_LOOSE_BLOCK = 2**20  # bytes of messages outside any chunk that are indexed as one


class _Block(NamedTuple):
    start: int  # ns
    end: int
    offset: int
    length: int
    channels: int  # a bit for each channel id that it holds


class McapIndex:
    """A power cut leaves no summary. The chunks are then stepped over, without being read."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file.fileno()
        self._size = os.fstat(self._file).st_size
        self._schemas: dict[int, records.Schema] = {}
        self._channels: dict[int, Channel] = {}
        self._blocks: list[_Block] = []
        self.is_cut_short = self.is_damaged = False
        if not self._read_summary():
            self._blocks.clear()
            with suppress(*UNREADABLE):
                self._scan()
        self._blocks.sort()
        self.start = self._blocks[0].start if self._blocks else 0
        self.end = max((block.end for block in self._blocks), default=0)

    @property
    def channels(self) -> set[Channel]:
        return set(self._channels.values())

    def holds(self, channel: Channel) -> bool:
        wanted = self._bits_of([channel])
        return any(block.channels & wanted for block in self._blocks)

    def since(self, time: int, channels: Collection[Channel]) -> Iterator[Record]:
        """In order of time, even where chunks overlap."""
        wanted, order = self._bits_of(channels), itertools.count()
        waiting: list[tuple[int, int, Record]] = []
        for block in self._blocks:
            if block.end >= time and block.channels & wanted:
                while waiting and waiting[0][0] <= block.start:
                    yield heapq.heappop(waiting)[2]
                for record in self._records(block, wanted):
                    if record.log_time >= time:
                        heapq.heappush(waiting, (record.log_time, next(order), record))
        yield from (record for *_, record in sorted(waiting))

    def last(self, channel: Channel) -> Record | None:
        wanted = self._bits_of([channel])
        for block in sorted(self._blocks, key=lambda block: -block.offset):
            if block.channels & wanted and (found := self._records(block, wanted)):
                return found[-1]
        return None

    def _bits_of(self, channels: Collection[Channel]) -> int:
        return sum(1 << key for key, channel in self._channels.items() if channel in channels)

    def _read_summary(self) -> bool:
        try:
            tail = self._read(max(self._size - _FOOTER.size, 0), _FOOTER.size)
            opcode, _, summary, magic = _FOOTER.unpack(tail)
            self.is_cut_short = opcode != Opcode.FOOTER or not magic.startswith(MCAP_MAGIC)
            if self.is_cut_short or not summary:
                return False
            for opcode, offset, length in self._walk(summary, self._size - _FOOTER.size):
                if opcode == Opcode.CHUNK_INDEX:
                    chunk = records.ChunkIndex.read(self._stream(offset, length))
                    times = (chunk.message_start_time, chunk.message_end_time)
                    bits = sum(1 << key for key in chunk.message_index_offsets) or -1
                    place = (chunk.chunk_start_offset, chunk.chunk_length)
                    self._blocks.append(_Block(*times, *place, bits))
                else:
                    self._contents(opcode, offset, length)
        except UNREADABLE:
            return False
        self._blocks = [block for block in self._blocks if block.end]  # the others hold no message
        return bool(self._blocks and self._channels)

    def _scan(self) -> None:
        chunk: _Block | None = None  # until the indexes that follow it have been read
        try:
            for opcode, offset, length in self._walk(_MAGIC_SIZE, self._size):
                if opcode == Opcode.MESSAGE_INDEX and chunk:
                    key = int.from_bytes(self._read(offset, 2), "little")
                    chunk = chunk._replace(channels=chunk.channels | 1 << key)
                    continue
                self._add_chunk(chunk)
                chunk, place = None, (offset - _HEAD.size, length + _HEAD.size)
                if opcode == Opcode.CHUNK:
                    start, end = _CHUNK_TIMES.unpack(self._read(offset, _CHUNK_TIMES.size))
                    chunk = _Block(start, end, *place, 0)
                elif opcode == Opcode.MESSAGE:
                    key, time = _MESSAGE_HEAD.unpack(self._read(offset, _MESSAGE_HEAD.size))
                    self._add_loose(_Block(time, time, *place, 1 << key))
                else:
                    self._contents(opcode, offset, length)
        finally:
            self._add_chunk(chunk and chunk._replace(channels=0))  # its indexes may be cut off

    def _add_chunk(self, chunk: _Block | None) -> None:
        if chunk is None:
            return
        known = sum(1 << key for key in self._channels)
        if not chunk.channels or chunk.channels & ~known:  # a channel is defined where it begins
            keys = {message.channel_id for message in self._messages(chunk)}
            chunk = chunk._replace(channels=sum(1 << key for key in keys))
        if chunk.channels:
            self._blocks.append(chunk)

    def _add_loose(self, message: _Block) -> None:
        last = self._blocks[-1] if self._blocks else None
        if last and last.offset + last.length == message.offset and last.length < _LOOSE_BLOCK:
            times = (min(last.start, message.start), max(last.end, message.end))
            length, channels = last.length + message.length, last.channels | message.channels
            self._blocks[-1] = _Block(*times, last.offset, length, channels)
        else:
            self._blocks.append(message)

    def _records(self, block: _Block, wanted: int) -> list[Record]:
        return [
            Record(self._channels[message.channel_id], message.log_time, message.data)
            for message in self._messages(block)
            if wanted >> message.channel_id & 1
        ]

    def _messages(self, block: _Block) -> list[records.Message]:
        try:
            parts = self._walk(block.offset, min(block.offset + block.length, self._size))
            return [message for part in parts for message in self._contents(*part)]
        except UNREADABLE:
            self.is_damaged = True
            return []

    def _contents(self, opcode: int, offset: int, length: int) -> list[records.Message]:
        """The messages of one record. Definitions are learnt on the way."""
        items: list[records.McapRecord] | None = []
        if opcode == Opcode.CHUNK:
            chunk = records.Chunk.read(self._stream(offset, length))
            items = chunk_contents(chunk) if has_plausible_size(chunk) else None
        elif opcode == Opcode.MESSAGE:
            items = [records.Message.read(self._stream(offset, length), length)]
        elif opcode == Opcode.SCHEMA:
            items = [records.Schema.read(self._stream(offset, length))]
        elif opcode == Opcode.CHANNEL:
            items = [records.Channel.read(self._stream(offset, length))]
        if items is None:
            raise ValueError("the chunk is damaged")
        for item in items:
            if isinstance(item, records.Schema):
                self._schemas[item.id] = item
            elif isinstance(item, records.Channel):
                self._channels[item.id] = mcap_channel(item, self._schemas.get(item.schema_id))
        return [item for item in items if isinstance(item, records.Message)]

    def _walk(self, offset: int, end: int) -> Iterator[tuple[int, int, int]]:
        """The opcode of each whole record, and the offset and length of its body."""
        while offset + _HEAD.size <= end:
            opcode, length = _HEAD.unpack(self._read(offset, _HEAD.size))
            offset += _HEAD.size
            if opcode in (0, Opcode.DATA_END) or offset + length > end or length > RECORD_LIMIT:
                return
            yield opcode, offset, length
            offset += length

    def _stream(self, offset: int, length: int) -> ReadDataStream:
        return ReadDataStream(io.BytesIO(self._read(offset, length)))

    def _read(self, offset: int, length: int) -> bytes:
        return os.pread(self._file, length, offset)
