"""A drive as frames and vehicle states, timed in seconds from its first frame."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import Path
from typing import Protocol

from ldws_analysis.bags.recording import CameraRecord
from ldws_analysis.footage import Footage
from ldws_common import topics
from ldws_common.calibration_files import load_calibration
from ldws_common.camera import Calibration, Frame
from ldws_common.errors import InputError
from ldws_common.images import calibration_from_info
from ldws_common.messages import NANOSECONDS, from_message
from ldws_common.signals import VehicleState
from ldws_common.vehicle import Vehicle
from track_recorder.bag import decode
from track_recorder.inputs import CAMERAS, Inputs, stamp_of
from track_recorder.seeking import SeekableBag
from track_recorder.storage import Record
from track_recorder.summary import describe_losses

_USUAL_RATE = 25.0  # frames a second
_FIRST_FRAMES = 21  # from which a bag's frame rate and size are taken
_CLOCK_STEP = 1.0  # s by which the stamps and the recording disagree on an interval


class Source(Protocol):
    path: Path
    rate: float  # frames a second
    seconds: float  # 0 if that is not known

    @property
    def notes(self) -> list[str]: ...

    def signals(self) -> Iterator[Frame | VehicleState]: ...


class FootageSource:
    def __init__(self, footage: Footage, speed: float) -> None:
        self._footage, self._speed = footage, speed
        self.path, self.rate, self.seconds = (
            footage.path,
            footage.rate,
            footage.count / footage.rate,
        )

    @property
    def notes(self) -> list[str]:
        return self._footage.notes

    def signals(self) -> Iterator[Frame | VehicleState]:
        for frame in self._footage:
            yield from (VehicleState(frame.time, speed=self._speed), frame)


class BagSource:
    def __init__(self, bag: SeekableBag, theirs: Mapping[str, str], speed: float | None) -> None:
        self._bag, self.inputs = bag, Inputs(bag, theirs, speed)
        self.path, self.seconds = bag.path, (bag.end - bag.start) / NANOSECONDS
        camera = self.inputs.require_camera()
        self.inputs.require_speed(", or give --speed" * (speed is None))
        self._lost = 0
        self._size, self.rate = self._first_frames(camera.topic)

    @property
    def notes(self) -> list[str]:
        inputs = self.inputs
        used = {"camera": inputs.camera, "calibration": inputs.info, "speed": inputs.speed}
        named = ", ".join(f"{what} {channel.topic}" for what, channel in used.items() if channel)
        lost = [f"Messages that could not be decoded: {self._lost}."] * bool(self._lost)
        losses = describe_losses(self._bag.as_read())
        return [f"Topics: {named}.", *sorted(inputs.notes), *lost, *losses]

    def recorded_lens(self) -> Calibration | None:
        """It comes before the vehicle file's, as in the perception node."""
        for info in self.inputs.first_infos():
            with suppress(ValueError):
                return calibration_from_info(decode(info))
        if self.inputs.info:
            self.inputs.notes.add("Its CameraInfo holds no calibration, so the vehicle's was used.")
        return None

    def stated_lens(self, vehicle: Vehicle, path: Path) -> Calibration:
        camera = vehicle.require_camera(path)
        if camera.calibration is None and (lens := camera.stated_lens(*self._size)):
            return lens
        return load_calibration(vehicle.require_calibration(path))

    def signals(self) -> Iterator[Frame | VehicleState]:
        """Where the camera's clock steps, the recording's times bridge the step."""
        self._lost = 0
        first = self.inputs.first_frame()
        origin, last = (stamp_of(first), first.log_time) if first else (0.0, 0)
        time, waiting = -1.0, []
        for topic, log_time, content in self.inputs.since(0):
            try:
                if isinstance(content, VehicleState):
                    waiting.append(content)
                elif topic is topics.VEHICLE_STATE:
                    waiting.append(from_message(VehicleState, decode(content)))
                elif topic in CAMERAS and (stamp := stamp_of(content)) - origin != time:
                    frame = _frame_of(CameraRecord(topic, content))
                    recorded = max(log_time - last, 1) / NANOSECONDS
                    if time >= 0 and not 0 < stamp - origin - time < recorded + _CLOCK_STEP:
                        origin = stamp - time - recorded
                    time, last = stamp - origin, log_time
                    yield from (replace(state, time=state.time - origin) for state in waiting)
                    yield replace(frame, time=time)
                    waiting.clear()
            except (ValueError, AttributeError):
                self._lost += 1
            while waiting[1:] and abs(waiting[-1].time - waiting[0].time) > _CLOCK_STEP:
                yield replace(waiting[0], time=waiting.pop(0).time - origin)  # the camera is silent

    def _first_frames(self, name: str) -> tuple[tuple[int, int], float]:
        given = (it for it in self.inputs.since(0) if it.topic in CAMERAS)
        size, stamps, problem = None, [], "it holds none"
        for topic, _, content in islice(given, _FIRST_FRAMES):
            if isinstance(content, Record):
                stamps.append(stamp_of(content))
                try:
                    size = size or _frame_of(CameraRecord(topic, content)).pixels.shape[:2]
                except ValueError as error:
                    problem = str(error)
        if size is None:
            remedy = "Name another topic with --topic camera/image_raw=THEIRS"
            raise InputError(f"No frame of {name} can be used: {problem}", remedy, path=self.path)
        periods = sorted(b - a for a, b in pairwise(stamps) if b > a)
        rate = 1 / periods[len(periods) // 2] if periods else _USUAL_RATE
        return (size[1], size[0]), min(max(round(rate, 2), 1.0), 240.0)


def _frame_of(camera: CameraRecord) -> Frame:
    return camera.to_frame(decode(camera.record))
