"""When a tone starts and stops in a stream of sound, be it from a file or a microphone.

A pitch is heard where it stands out both from its neighbours and from its own usual level, which
a bang or a steady whine does not. It starts where its envelope passes half its height.
"""

import math
from collections import deque
from collections.abc import Iterable
from statistics import median
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ldws_common.arrays import Floats

FRAME = 0.032  # s
ONSET_SIGMA = 0.003  # s

_HOPS_A_FRAME = 4
_PITCH_TOLERANCE = 0.04
_STANDS_OUT = 12.0  # in power
_NEIGHBOURS = np.array([-6, -5, -4, -3, 3, 4, 5, 6])  # bins
_SHORTEST_BEEP = 5  # frames; noise stands out for fewer
_FIRST_FRAMES = 32  # that give the first usual level
_FRAMES_A_LEVEL = 128  # after which it is taken again
_LEVELS_KEPT = 1024  # frames that do not overlap: half a minute
_ONSET_WITHIN = 12  # hops before the middle of the first frame that shows a tone
_ENVELOPE = 0.01  # s
_SAME_PITCH = 1.5 / FRAME  # Hz


class Change(NamedTuple):
    time: float  # s from the first sample
    on: bool
    pitch: float  # Hz
    level: float  # dB of full scale


class Tone(NamedTuple):
    pitch: float  # Hz
    level: float  # dB of full scale
    beeps: int
    seconds: float


def around(pitch: float) -> tuple[float, float]:
    """The pitches that are taken for this one."""
    reach = max(_PITCH_TOLERANCE * pitch, 1 / FRAME)
    return pitch - reach, pitch + reach


class ToneDetector:
    """Follows the loudest tone within `pitches`. How the stream is cut up changes nothing."""

    def __init__(self, rate: int, pitches: tuple[float, float], above: float = -math.inf) -> None:
        """`above` is the least level, in dB of full scale."""
        self._rate, self._hop = rate, round(rate * FRAME / _HOPS_A_FRAME)
        self._window = np.hanning(_HOPS_A_FRAME * self._hop)
        every = np.fft.rfftfreq(len(self._window), 1 / rate)
        self._bins = np.flatnonzero((every >= pitches[0]) & (every <= pitches[1]))
        self._pitches = every[self._bins]
        self._beside = np.clip(self._bins[:, None] + _NEIGHBOURS, 1, len(every) - 1)
        self._least_power = 10 ** (above / 10)
        self._sound: Floats = np.zeros((0, 1))  # a column for each channel
        self._dropped = 0  # samples that came before it
        self._frames = 0  # that have been looked at
        self._history: Floats = np.zeros((0, len(self._bins)))
        self._usual: Floats = np.full(len(self._bins), math.inf)
        self._run: deque[tuple[int, float]] = deque(maxlen=_SHORTEST_BEEP)  # bins and powers
        self._last = Change(0.0, False, math.nan, math.nan)
        self._held: list[Change] = []

    @property
    def heard_until(self) -> float:
        """Every change before this time has been returned, and no later one."""
        return max(self._middle(self._frames - _SHORTEST_BEEP - _ONSET_WITHIN), 0) / self._rate

    def hear(self, samples: NDArray[Any], *, last: bool = False) -> list[Change]:
        """The changes, in order. `samples` may have a column for each channel."""
        if len(samples):
            block = np.nan_to_num(samples.astype(np.float64), posinf=0, neginf=0)
            block = block.reshape(len(samples), -1)
            self._sound = np.concatenate([self._sound, block]) if len(self._sound) else block
        whole = (self._dropped + len(self._sound)) // self._hop - _HOPS_A_FRAME + 1
        while self._frames < whole and len(self._bins) and (whole >= _FIRST_FRAMES or last):
            due = self._frames + _FRAMES_A_LEVEL - (self._frames - _FIRST_FRAMES) % _FRAMES_A_LEVEL
            self._look_until(min(whole, due), is_due=due <= whole)
        unneeded = max((whole - _FIRST_FRAMES) * self._hop - self._dropped, 0)
        self._sound, self._dropped = self._sound[unneeded:], self._dropped + unneeded
        if last:
            self._end_run()
        ready = [change for change in self._held if last or change.time < self.heard_until]
        del self._held[: len(ready)]
        return ready

    def _middle(self, frame: int) -> int:
        """As a count of samples."""
        return (frame + _HOPS_A_FRAME // 2) * self._hop

    def _look_until(self, stop: int, *, is_due: bool) -> None:
        first = self._frames
        sound = self._sound[first * self._hop - self._dropped :]
        frames = sliding_window_view(sound, len(self._window), axis=0)[:: self._hop][: stop - first]
        spectra = np.fft.rfft((frames - frames.mean(axis=2, keepdims=True)) * self._window)
        power = (np.abs(spectra * (2 / self._window.sum())) ** 2).sum(axis=1)
        own = power[:, self._bins]
        apart = own[-first % _HOPS_A_FRAME :: _HOPS_A_FRAME]
        self._history = np.concatenate([self._history, apart])[-_LEVELS_KEPT:]
        if not first:
            self._learn_usual_level()
        floor = _STANDS_OUT * np.maximum(power[:, self._beside].mean(axis=2), self._usual)
        own = np.where(own > np.maximum(floor, self._least_power), own, 0.0)
        for peak, strength in zip(own.argmax(1).tolist(), own.max(1).tolist(), strict=True):
            self._follow(peak, strength)
            self._frames += 1
        if is_due:
            self._learn_usual_level()

    def _learn_usual_level(self) -> None:
        """The mean of noise with this lower quartile, which a tone that comes and goes leaves be.

        It does not rise at first, while one warning could be most of what has been heard.
        """
        level = np.percentile(self._history, 25, axis=0) / -math.log(0.75)
        is_full = len(self._history) == _LEVELS_KEPT
        self._usual = level if is_full else np.minimum(level, self._usual)

    def _follow(self, peak: int, power: float) -> None:
        glides = any(abs(peak - earlier) > 1 for earlier, _ in self._run)
        if glides or not power:
            self._end_run()
        if power:
            self._run.append((peak, power))
        if len(self._run) == _SHORTEST_BEEP and not self._last.on:
            peak, power = max(self._run, key=lambda frame: frame[1])
            pitch = float(self._pitches[peak])
            onset = max(self._onset(pitch), self._last.time)
            self._last = Change(onset, True, pitch, 10 * math.log10(power))
            self._held.append(self._last)

    def _end_run(self) -> None:
        self._run.clear()
        if self._last.on:
            self._last = self._last._replace(time=self._middle(self._frames) / self._rate, on=False)
            self._held.append(self._last)

    def _onset(self, pitch: float) -> float:
        near = self._middle(self._frames - _SHORTEST_BEEP + 1)
        first = max(near - _ONSET_WITHIN * self._hop, 0)
        stop = (self._frames + _HOPS_A_FRAME) * self._hop
        piece = self._sound[first - self._dropped : stop - self._dropped]
        carrier = np.exp(-2j * np.pi * pitch * np.arange(len(piece)) / self._rate)
        window = np.hanning(2 * round(_ENVELOPE * self._rate) + 1)
        envelope = np.linalg.norm(
            [np.convolve((track - track.mean()) * carrier, window, "same") for track in piece.T],
            axis=0,
        )
        inside = near + len(self._window) // 2 - first
        quiet = np.flatnonzero(envelope[:inside] < envelope[inside:].max() / 2)
        return float(first + quiet[-1] if len(quiet) else near) / self._rate


def tones_of(changes: Iterable[Change]) -> list[Tone]:
    """The beeps of a whole stream by their pitch, the loudest first."""
    ordered = list(changes)
    groups: list[list[tuple[Change, Change]]] = []
    beeps = zip(ordered[::2], ordered[1::2], strict=True)
    for beep in sorted(beeps, key=lambda beep: -beep[0].level):
        alike = (group for group in groups if abs(group[0][0].pitch - beep[0].pitch) < _SAME_PITCH)
        if group := next(alike, None):
            group.append(beep)
        else:
            groups.append([beep])
    return [
        Tone(
            median(start.pitch for start, _ in group),
            median(start.level for start, _ in group),
            len(group),
            sum(end.time - start.time for start, end in group),
        )
        for group in groups
    ]
