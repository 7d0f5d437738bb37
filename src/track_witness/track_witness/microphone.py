"""Listens to the cab, through a sound card or a FIFO."""

import os
import select
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import NamedTuple

import numpy as np

from ldws_common.adapters import sound_library
from ldws_common.arrays import Floats
from ldws_common.links import Link
from track_formats.tones import ToneDetector, around
from track_witness.notebook import Notebook
from track_witness.settings import Sensor

FIFO_RATE = 16_000  # samples a second
_BLOCK = 0.032  # s
_STALL = 1.0  # s without a sample, or with nothing but one value
_ARRIVALS_KEPT = 60  # blocks
_QUIETEST = -60.0  # dB, for a tone whose level is not given
_ONSET_SIGMA = 0.012  # s, most of it from timing the samples by their arrival


class Stream(NamedTuple):
    rate: int
    latency: float  # s that a sound may take to reach us, as far as the card says
    read: Callable[[], Floats]


def open_microphone(name: str) -> AbstractContextManager[Stream]:
    return _open_fifo(name) if name.startswith("/") else _open_card(name)


@contextmanager
def _open_card(name: str) -> Iterator[Stream]:
    sounddevice = sound_library()
    card = None if name == "default" else name
    rate = int(sounddevice.query_devices(card, "input")["default_samplerate"])
    with sounddevice.InputStream(rate, device=card, channels=1, latency=2 * _BLOCK) as stream:

        def read() -> Floats:
            samples, overflowed = stream.read(round(rate * _BLOCK))
            if overflowed:
                raise OSError("sound was lost, as the computer is too busy")
            return np.asarray(samples[:, 0], np.float64)

        yield Stream(rate, float(stream.latency), read)


@contextmanager
def _open_fifo(path: str) -> Iterator[Stream]:
    with os.fdopen(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as pipe:
        odd = b""

        def read() -> Floats:
            nonlocal odd
            data = pipe.read(2**16) if select.select([pipe], [], [], _STALL)[0] else b""
            if not data:
                raise OSError("no sound comes from it")
            data = odd + data
            whole = len(data) // 2 * 2
            odd = data[whole:]
            return np.frombuffer(data[:whole], "<i2").astype(np.float64) / 2**15

        yield Stream(FIFO_RATE, 0.0, read)


class Ear:
    """Writes down when each sensor's tone starts and stops."""

    def __init__(
        self, rate: int, sensors: Sequence[Sensor], notebook: Notebook, sigma: float
    ) -> None:
        self._roles = [sensor.role for sensor in sensors]
        self._detectors = [
            ToneDetector(rate, around(sensor.pitch), _QUIETEST if above is None else above)
            for sensor in sensors
            for above in [sensor.selector.above]
        ]
        self._on = [False] * len(sensors)
        self._notebook, self._sigma = notebook, sigma

    def hear(self, samples: Floats, origin: float) -> None:
        """`origin` is the time of the stream's first sample."""
        changes = [
            (change, index)
            for index, detector in enumerate(self._detectors)
            for change in detector.hear(samples)
        ]
        for change, index in sorted(changes):
            self._on[index] = change.on
            self._note(origin + change.time)
        if until := max(detector.heard_until for detector in self._detectors):
            self._note(origin + until)

    def _note(self, time: float) -> None:
        self._notebook.note(time, zip(self._roles, self._on, strict=True), self._sigma)


def listen(name: str, sensors: Sequence[Sensor], notebook: Notebook, link: Link) -> None:
    """Samples are timed by their count, from the block that was least held up: never too early."""
    with open_microphone(name) as stream:
        sigma = float(np.hypot(_ONSET_SIGMA, stream.latency / 3))
        ear = Ear(stream.rate, sensors, notebook, sigma)
        origins: deque[float] = deque(maxlen=_ARRIVALS_KEPT)
        count, flat, arrived = 0, 0, 0.0
        while link.running:
            samples, now = stream.read(), time.time()
            if (
                abs(now - arrived) > _STALL / 2
            ):  # samples may have been lost, which spoils the count
                origins.clear()
            count, arrived = count + len(samples), now
            origins.append(now - count / stream.rate)
            flat = 0 if len(samples) and np.ptp(samples) else flat + len(samples)
            if flat > _STALL * stream.rate:
                raise OSError("it gives nothing but silence: is it muted?")
            link.up()
            ear.hear(samples, min(origins))
