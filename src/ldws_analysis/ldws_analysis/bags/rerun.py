"""Puts recorded sensors through today's system, and compares the outcome with the recording."""

import math
import statistics
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from ldws_analysis.bags.recording import CameraRecord
from ldws_analysis.system_under_test import MakeCore, Output, SystemSettings, SystemUnderTest
from ldws_common import topics
from ldws_common.camera import Calibration, Frame
from ldws_common.images import calibration_from_info, frame_from_compressed
from ldws_common.messages import seconds
from ldws_common.signals import HmiOutput, Lanes, Observations, SystemState, VehicleState
from ldws_common.vehicle import Vehicle
from track_recorder.bag import decode
from track_validator.host_time import HostTimeline, shifted
from track_validator.observed import ANSWERS, LAMP, WARNING_ROLES
from track_validator.result import Run

_UNRECORDED_LATENCY = 0.1  # s from a frame's stamp to the HMI, where the bag does not show it
_LONGEST_LATENCY = 1.0  # s
_LATENCIES_KEPT = 41
_FRAMES_HELD, _STATES_HELD = 200, 5000  # while the other input is silent


class _Delivery(NamedTuple):
    time: float
    signal: Any  # a VehicleState, or an image message
    camera: CameraRecord | None = None
    stamp: float = 0.0  # of the image, on the host's timeline


class Answer(NamedTuple):
    """What the system put out until it had dealt with one input. Times are on the timeline."""

    time: float
    outputs: list[Output]
    camera: CameraRecord | None = None  # if the input was a frame
    stamp: float = 0.0  # of that frame
    lens: Calibration | None = None


class Rerun:
    """A decision takes as long as the recorded ones did, however fast this machine is.

    A recorder may take one topic in later than another, so the two inputs are merged by time.
    One waits at most `patience` seconds for the other.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        calibration: Calibration | None,
        settings: SystemSettings,
        patience: float = math.inf,
        make: MakeCore = SystemUnderTest,
    ) -> None:
        self._vehicle, self._settings, self._patience = vehicle, settings, patience
        self._calibration, self._make = calibration, make
        self.system = make(vehicle, calibration, settings) if calibration else None
        self._has_recorded_hmi = self._gives_hmi = False
        self._latencies: deque[float] = deque(maxlen=_LATENCIES_KEPT)
        self._answered = self._newest_frame = self._now = 0.0
        self._frames: deque[_Delivery] = deque()
        self._states: deque[_Delivery] = deque()
        self._timeline = HostTimeline()  # so that the merging outlasts a step of the clock

    def still_evidence(self, signal: object) -> object:
        """What remains of a recorded signal beside the rerun's outputs, or None.

        The witness of our HMI measured its delays, which hold for a rerun of it too.
        """
        self._has_recorded_hmi |= isinstance(signal, HmiOutput)
        if isinstance(signal, Lanes | SystemState | HmiOutput):
            return None
        if (self._has_recorded_hmi and self._gives_hmi) or not isinstance(signal, Observations):
            return signal
        roles = tuple(role for role in signal.roles if role not in (*WARNING_ROLES, LAMP, ANSWERS))
        seen = tuple(sample for sample in signal.seen if sample.role in roles)
        return Observations(signal.time, roles, seen) if roles else None

    def feed(self, signal: object, arrival: float | None = None) -> Iterator[Output]:
        for answer in self.answers(signal, arrival):
            yield from self.as_published(answer)

    def finish(self) -> Iterator[Output]:
        for answer in self.last_answers():
            yield from self.as_published(answer)

    def as_published(self, answer: Answer) -> list[Output]:
        """Stamped by the host's clock."""
        return [shifted(output, -self._timeline.shift) for output in answer.outputs]

    def answers(self, signal: object, arrival: float | None = None) -> Iterator[Answer]:
        signal = self._timeline.place(signal, arrival)
        if isinstance(signal, HmiOutput):
            self._note_latency(signal)
        elif isinstance(signal, VehicleState):
            self._states.append(_Delivery(signal.time, signal))
        elif isinstance(signal, CameraRecord):
            with suppress(ValueError):
                self._on_camera(signal)
        while (self._frames and self._states) or self._has_waited_enough():
            yield self._deliver_earliest()

    def last_answers(self) -> Iterator[Answer]:
        while self._frames or self._states:
            yield self._deliver_earliest()

    def _has_waited_enough(self) -> bool:
        queue, most = (self._frames, _FRAMES_HELD) if self._frames else (self._states, _STATES_HELD)
        return bool(queue) and (
            len(queue) > most or queue[-1].time - queue[0].time > self._patience
        )

    def _deliver_earliest(self) -> Answer:
        queue = min(filter(None, (self._states, self._frames)), key=lambda queue: queue[0].time)
        time, signal, camera, stamp = queue.popleft()
        if not 0 < self._now - time < _LONGEST_LATENCY:  # an estimate must not turn the clock back
            self._now = time
        try:
            signal = replace(self._frame_of(camera, signal), time=stamp) if camera else signal
        except ValueError:
            return Answer(self._now, [], camera, stamp)
        if self.system is None and isinstance(signal, Frame) and self._vehicle.camera:
            height, width = signal.pixels.shape[:2]
            if lens := self._vehicle.camera.stated_lens(width, height):
                self._calibrate(lens)
        outputs = self.system.feed(signal, self._now) if self.system else []
        self._gives_hmi = self._gives_hmi or any(isinstance(it, HmiOutput) for it in outputs)
        return Answer(self._now, outputs, camera, stamp, self._calibration)

    def _note_latency(self, output: HmiOutput) -> None:
        latency = output.time - output.frame_time
        if output.frame_time != self._answered and 0 <= latency < _LONGEST_LATENCY:
            self._latencies.append(latency)
        self._answered = output.frame_time

    def _on_camera(self, camera: CameraRecord) -> None:
        message = decode(camera.record)
        if camera.topic is topics.CAMERA_INFO:
            self._calibrate(calibration_from_info(message))
        elif (time := self._timeline.placed(seconds(message.header.stamp))) != self._newest_frame:
            self._newest_frame = time
            latency = statistics.median_high(self._latencies or [_UNRECORDED_LATENCY])
            self._frames.append(_Delivery(time + latency, message, camera, time))

    def _frame_of(self, camera: CameraRecord, message: Any) -> Frame:
        """As finely as the live node decodes it."""
        if camera.topic is topics.IMAGE:
            return camera.to_frame(message)
        least_width = self.system.tracker.least_width if self.system else math.inf
        return frame_from_compressed(message, least_width)

    def _calibrate(self, calibration: Calibration) -> None:
        if self.system is None:
            self.system = self._make(self._vehicle, calibration, self._settings)
        elif calibration != self._calibration:
            self.system.tracker.recalibrate(calibration)
        self._calibration = calibration


def compared(runs: Sequence[Run], recorded: Sequence[Run]) -> tuple[list[Run], list[str]]:
    """The runs with what the recording had for each, and a note for each run that is gone."""
    before = {(run.side, run.start_time): run for run in recorded}
    paired = []
    for run in runs:
        old = before.pop((run.side, run.start_time), None)
        then = {"recorded_verdict": old.verdict, "recorded_margin": old.margin} if old else {}
        paired.append(run.model_copy(update=then))
    notes = [
        f"The recorded run at {old.start_time} ({old.verdict}) is no run in the rerun."
        for old in before.values()
    ]
    return paired, notes
