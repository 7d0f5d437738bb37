"""The beeps of a tone in a recording of the cabin."""

import math
import struct
import warnings
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from ldws_common.errors import InputError
from ldws_common.signals import Side
from ldws_common.text_files import open_bytes
from track_formats.evidence import WarningLog
from track_formats.reading_settings import WarningLogSettings
from track_formats.tables import parse_moment
from track_formats.tones import FRAME, ONSET_SIGMA, Change, ToneDetector, around, tones_of
from track_formats.warning_logs.traces import Burst, Trace, cues, step_sigma

SIZE_LIMIT = 2**32
RATES = range(4000, 384_001)  # samples a second

_PITCHES = (150.0, 8000.0)  # Hz
_BLOCK = 2**18  # samples
_CLOCK_DRIFT = 50e-6  # of a recorder's crystal


def is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RIFX", b"RF64") and start[8:12] == b"WAVE"


def read_tone_warnings(path: Path, settings: WarningLogSettings) -> WarningLog:
    if not settings.start:
        remedy = "Give the time of its first sample with --start 2026-06-11T09:30:00.000Z"
        raise InputError("A recording does not say when it started", remedy, path=path)
    origin = parse_moment(settings.start, settings)
    rate, samples = _load(path)
    changes = _changes(rate, samples, around(settings.tone)) if settings.tone else []
    if not changes:
        heard = sorted(tones_of(_changes(rate, samples, _PITCHES)), key=lambda tone: -tone.beeps)
        tones = ", ".join(f"{round(t.pitch, -1):.0f} Hz ({t.beeps} times)" for t in heard[:5])
        if heard or not settings.tone:
            problem = f"No tone of {settings.tone:g} Hz is heard" if settings.tone else ""
            remedy = f"Give the warning's pitch with --tone. Tones heard: {tones or 'none'}"
            raise InputError(problem or "A cabin has more than one chime", remedy, path=path)
    bursts = []
    for start, end in zip(changes[::2], changes[1::2], strict=True):
        sigma = math.hypot(ONSET_SIGMA, step_sigma(_CLOCK_DRIFT * start.time))
        bursts.append(Burst(origin + start.time, origin + end.time, sigma))
    return WarningLog(
        cues([Trace(Side.NONE, "acoustic", bursts)]),
        f"cabin recording: {settings.tone:g} Hz",
        (origin, origin + len(samples) / rate),
        means=("acoustic",),
    )


def _changes(rate: int, samples: NDArray[Any], pitches: tuple[float, float]) -> list[Change]:
    detector, changes = ToneDetector(rate, pitches), []
    for first in range(0, len(samples), _BLOCK):
        block = samples[first : first + _BLOCK]
        changes += detector.hear(block, last=first + _BLOCK >= len(samples))
    return changes


def _load(path: Path) -> tuple[int, NDArray[Any]]:
    from scipy.io import wavfile  # slow to import, and most warning logs are not recordings

    with open_bytes(path, SIZE_LIMIT), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about chunks of metadata
        for mapped in (True, False):  # 24-bit samples and files cut short cannot be mapped
            try:
                rate, samples = wavfile.read(path, mmap=mapped)
            except (ValueError, struct.error, EOFError, ZeroDivisionError, UnboundLocalError):
                continue
            if rate in RATES and len(samples) > rate * FRAME:
                return rate, samples.reshape(len(samples), -1)
    raise InputError("This WAV file cannot be read", "Export it as uncompressed PCM", path=path)
