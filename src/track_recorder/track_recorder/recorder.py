"""Keeps a recording going on a disk that fills up or fails."""

import shutil
from collections import deque
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ldws_common.settings import Settings, setting
from ldws_common.topics import Topic
from track_recorder.writer import BagWriter

SYNC_PERIOD = 0.5  # s: a power cut loses no more than this and the write in progress
_BACKLOG = 200_000  # messages, a quarter of an hour, held while the disk takes nothing


class RecorderSettings(Settings):
    video: bool = setting(True, "Record the camera's frames")
    jpeg_quality: int = setting(90, "Quality at which raw frames are compressed", ge=30, le=100)
    reserve_mib: float = setting(
        500.0, "Free space below which video stops, to leave room for evidence", unit="MiB", ge=0
    )


class RecorderNodeSettings(RecorderSettings):
    bag: Path = setting(..., "The bag's folder")
    context: Path = setting(..., "File with the vehicle, map and parameters for the bag to carry")
    finished_flag: Path = setting(..., "File to make once the end of the test has been recorded")


class Recorder:
    def __init__(self, folder: Path, topics: Mapping[str, Topic[Any]], reserve: float) -> None:
        self._folder, self._topics, self._reserve = folder, topics, reserve
        self._writer: BagWriter | None = None
        self._unsynced: deque[tuple[str, int, bytes, bool]] = deque(maxlen=_BACKLOG)
        self._latched: dict[str, tuple[int, bytes]] = {}
        self._failure = ""
        self.free_bytes = float("inf")

    @property
    def problem(self) -> str:
        if self._failure:
            return f"Nothing is being recorded: {self._failure}."
        return "" if self.takes_video else "The disk is nearly full: video is not being recorded."

    @property
    def takes_video(self) -> bool:
        return not self._failure and self.free_bytes > self._reserve

    def add(self, name: str, log_time: int, data: bytes, *, video: bool = False) -> None:
        self._unsynced.append((name, log_time, data, video))

    def sync(self) -> None:
        """Put what has been added on the disk. If that fails, hold it for a new file."""
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            self.free_bytes = shutil.disk_usage(self._folder).free
            if self._failure and self.free_bytes < 2 * sum(len(m[2]) for m in self._unsynced):
                return
            self._write()
        except OSError as error:
            self._failure = error.strerror or str(error)
            if self._writer:
                self._writer.abandon()
            self._writer = None
            self._unsynced = deque((m for m in self._unsynced if not m[3]), maxlen=_BACKLOG)
        else:
            self._failure = ""

    def close(self, last_resort: Path | None = None) -> bool:
        """Whether all that was added is now in the bag, video aside, or else in `last_resort`."""
        self.sync()
        if self._writer:
            try:
                self._writer.close()
            except OSError:  # only the index is lost, but the file looks as if more might be
                self._writer.abandon()
            else:
                return True
        is_whole, self._writer = self._writer is not None, None
        if last_resort:
            self._folder = last_resort
            return self.close() or is_whole
        return is_whole

    def _write(self) -> None:
        if self._writer is None:
            self._writer = BagWriter(self._folder, self._topics)
            for name, (log_time, data) in self._latched.items():
                self._writer.write(name, log_time, data)
        for name, log_time, data, _ in self._unsynced:
            self._writer.write(name, log_time, data)
            if self._topics[name].qos.latched and self._topics[name].qos.depth == 1:
                self._latched[name] = log_time, data
        self._writer.sync()
        self._unsynced.clear()
