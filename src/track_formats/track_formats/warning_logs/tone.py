"""Warnings as the onsets of a tone in a recording of the cabin.

A spectrogram finds where one pitch stands out both from its neighbours and from its own usual
level, which a bang or a steady whine does not. The onset is where that pitch's envelope passes
half its height.
"""

import math
import struct
import warnings
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ldws_common.arrays import Floats
from ldws_common.errors import InputError
from ldws_common.signals import Side
from ldws_common.text_files import open_bytes
from track_formats.evidence import WarningLog
from track_formats.reading_settings import WarningLogSettings
from track_formats.tables import parse_moment
from track_formats.warning_logs.traces import Burst, Trace, cues, join_bursts, step_sigma

SIZE_LIMIT = 2**32
RATES = range(4000, 384_001)  # samples a second

_FRAME = 0.032  # s
_PITCHES = (150.0, 8000.0)  # Hz
_PITCH_TOLERANCE = 0.04
_STANDS_OUT = 12.0  # in power
_SHORTEST_BEEP = 3  # frames, which overlap by half
_NEIGHBOURS = (-6, -5, -4, -3, 3, 4, 5, 6)  # bins
_FRAMES_AT_ONCE = 1024
_ENVELOPE = 0.01  # s
_ONSET_SIGMA = 0.003  # s
_CLOCK_DRIFT = 50e-6  # of a recorder's crystal


class _Beep(NamedTuple):
    start: float
    end: float
    pitch: float


def is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RIFX", b"RF64") and start[8:12] == b"WAVE"


def read_tone_warnings(path: Path, settings: WarningLogSettings) -> WarningLog:
    if not settings.start:
        remedy = "Give the time of its first sample with --start 2026-06-11T09:30:00.000Z"
        raise InputError("A recording does not say when it started", remedy, path=path)
    origin = parse_moment(settings.start, settings)
    sound = _Sound(path)
    beeps = sound.beeps(settings.tone) if settings.tone else []
    if not beeps:
        heard = Counter(10 * round(beep.pitch / 10) for beep in sound.beeps(None))
        tones = ", ".join(f"{pitch} Hz ({count} times)" for pitch, count in heard.most_common(5))
        if heard or not settings.tone:
            problem = f"No tone of {settings.tone:g} Hz is heard" if settings.tone else ""
            remedy = f"Give the warning's pitch with --tone. Tones heard: {tones or 'none'}"
            raise InputError(problem or "A cabin has more than one chime", remedy, path=path)
    pitches = {beep.start: beep.pitch for beep in beeps}
    bursts = []
    for burst in join_bursts([Burst(beep.start, beep.end, 0.0) for beep in beeps]):
        onset = sound.onset(burst.start, pitches[burst.start])
        sigma = math.hypot(_ONSET_SIGMA, step_sigma(_CLOCK_DRIFT * onset))
        bursts.append(Burst(origin + onset, origin + burst.end, sigma))
    found = cues([Trace(Side.NONE, "acoustic", bursts)])
    source = f"cabin recording: {settings.tone:g} Hz"
    return WarningLog(found, source, (origin, origin + sound.duration), means=("acoustic",))


def _load(path: Path) -> tuple[int, NDArray[Any]]:
    from scipy.io import wavfile  # slow to import, and most warning logs are not recordings

    with open_bytes(path, SIZE_LIMIT), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about chunks of metadata
        for mapped in (True, False):  # 24-bit samples and files cut short cannot be mapped
            try:
                rate, samples = wavfile.read(path, mmap=mapped)
            except (ValueError, struct.error, EOFError, ZeroDivisionError, UnboundLocalError):
                continue
            if rate in RATES and len(samples) > rate * _FRAME:
                return rate, samples.reshape(len(samples), -1)
    raise InputError("This WAV file cannot be read", "Export it as uncompressed PCM", path=path)


class _Sound:
    def __init__(self, path: Path) -> None:
        self._rate, self._samples = _load(path)
        self.duration = len(self._samples) / self._rate
        self._hop = round(self._rate * _FRAME / 2)
        self._frames = len(self._samples) // self._hop - 1
        self._pitches = np.fft.rfftfreq(2 * self._hop, 1 / self._rate)
        spread = np.unique(np.linspace(0, self._frames - 1, _FRAMES_AT_ONCE).astype(int))
        # The lower quartile, so that a tone may sound for most of a short recording.
        quartile = np.percentile(self._power(spread), 25, axis=0)
        self._usual = quartile / -math.log(0.75) + np.finfo(np.float32).tiny

    def _power(self, frames: NDArray[np.int_]) -> Floats:
        """Summed over the channels, a row for each frame."""
        indices = frames[:, None] * self._hop + np.arange(2 * self._hop)
        pieces = np.nan_to_num(self._samples[indices].astype(np.float64), posinf=0, neginf=0)
        pieces -= pieces.mean(axis=1, keepdims=True)
        spectra = np.fft.rfft(pieces * np.hanning(2 * self._hop)[:, None], axis=1)
        return np.asarray((spectra.real**2 + spectra.imag**2).sum(axis=2), np.float64)

    def beeps(self, pitch: float | None) -> list[_Beep]:
        """The stretches in which this pitch, or any one pitch, stands out."""
        reach = max(_PITCH_TOLERANCE * pitch, 1 / _FRAME) if pitch else 0.0
        low, high = (pitch - reach, pitch + reach) if pitch else _PITCHES
        bins = np.flatnonzero((self._pitches >= low) & (self._pitches <= high))
        if not len(bins):
            return []
        blocks = np.array_split(np.arange(self._frames), self._frames // _FRAMES_AT_ONCE + 1)
        peaks = np.concatenate([self._peaks(frames, bins) for frames in blocks])
        changes = np.flatnonzero(np.abs(np.diff(peaks, prepend=0, append=0)) > 1)
        step = self._hop / self._rate
        return [
            _Beep((first + 1) * step, (last + 1) * step, self._pitches[int(np.median(run))])
            for first, last in zip(changes.tolist(), changes[1:].tolist(), strict=False)
            if len(run := peaks[first:last]) >= _SHORTEST_BEEP and run[0]
        ]

    def _peaks(self, frames: NDArray[np.int_], bins: NDArray[np.intp]) -> NDArray[np.intp]:
        """For each frame, the strongest of `bins` that stands out, or zero."""
        power = self._power(frames)
        last = power.shape[1] - 1
        around = np.mean([power[:, np.clip(bins + n, 1, last)] for n in _NEIGHBOURS], axis=0)
        own = power[:, bins]
        own = np.where(own > _STANDS_OUT * np.maximum(around, self._usual[bins]), own, 0.0)
        return np.where(own.any(axis=1), bins[own.argmax(axis=1)], 0)

    def onset(self, near: float, pitch: float) -> float:
        first = max(round((near - 3 * _FRAME) * self._rate), 0)
        piece = self._samples[first : round((near + 2 * _FRAME) * self._rate)].astype(np.float64)
        piece = np.nan_to_num(piece, posinf=0, neginf=0)
        carrier = np.exp(-2j * np.pi * pitch * np.arange(len(piece)) / self._rate)
        window = np.hanning(2 * round(_ENVELOPE * self._rate) + 1)
        envelope = np.linalg.norm(
            [np.convolve((track - track.mean()) * carrier, window, "same") for track in piece.T],
            axis=0,
        )
        inside = round((near + _FRAME / 2) * self._rate) - first
        quiet = np.flatnonzero(envelope[:inside] < envelope[inside:].max(initial=0.0) / 2)
        return float(first + quiet[-1]) / self._rate if len(quiet) else near
