"""A user's class, behind the interfaces that our own cores have."""

import math
from dataclasses import fields, replace
from typing import Any

from ldws_analysis.external.lane_check import LaneCheck
from ldws_analysis.external.loading import External, blamed_on
from ldws_analysis.system_under_test import Core, Output, SystemSettings, SystemUnderTest
from ldws_common.camera import Calibration, Frame
from ldws_common.errors import InputError
from ldws_common.images import to_bgr
from ldws_common.signals import (
    SIDES,
    CameraHealth,
    Lanes,
    Marking,
    Observation,
    Observations,
    Side,
    VehicleState,
)
from ldws_common.vehicle import Vehicle
from track_validator.observed import ANSWERS, LAMP, warning_role


def core_of(
    external: External | None,
    vehicle: Vehicle,
    calibration: Calibration,
    settings: SystemSettings,
    *,
    running: bool = False,
) -> Core:
    """Ours, with the user's class in the place of whichever part it is."""
    instance = Instance(external, vehicle, calibration) if external else None
    if external and instance and external.without == "system":
        return _WholeSystem(instance)
    return SystemUnderTest(vehicle, calibration, settings, running=running, tracker=instance)


class Instance:
    """Gives the user's object what the protocols promise, and checks what it returns."""

    least_width = math.inf  # frames are decoded in full

    def __init__(self, external: External, vehicle: Vehicle, calibration: Calibration) -> None:
        self._kind, self._name, self._vehicle = external.load(), external.software.name, vehicle
        self._state: VehicleState | None = None
        self._check = LaneCheck(self._name)
        self.recalibrate(calibration)

    def recalibrate(self, calibration: Calibration) -> None:
        self._stated = calibration
        self._make(calibration)

    def on_vehicle(self, state: VehicleState) -> None:
        self._state = state

    def process(self, frame: Frame) -> Lanes:
        lanes = self._answer("perceive", frame)
        try:
            mount = (lanes.camera_pitch, lanes.camera_yaw, lanes.camera_height)
            left, right = _plain(lanes.left), _plain(lanes.right)
            checked = Lanes(frame.time, left, right, CameraHealth(lanes.camera), *map(float, mount))
        except (AttributeError, TypeError, ValueError):
            wanted = "ldws.Lanes(frame.time, left, right), each side an ldws.Marking or None"
            raise self._wrong("perceive", lanes, wanted) from None
        self._check.add(checked)
        return checked

    def warning(self, frame: Frame) -> Side:
        side = self._answer("warn", frame)
        if not (side is None or isinstance(side, Side)):
            raise self._wrong("warn", side, "ldws.Side.LEFT, RIGHT or NONE")
        return side or Side.NONE

    def lamp(self) -> bool | None:
        """None if it has none."""
        if not callable(getattr(self._object, "lamp", None)):
            return None
        with blamed_on(self._name):
            return bool(self._object.lamp(self._state))

    def _make(self, calibration: Calibration) -> None:
        self._size = calibration.width, calibration.height
        with blamed_on(self._name):
            self._object = self._kind(self._vehicle, calibration)

    def _answer(self, method: str, frame: Frame) -> Any:
        height, width = frame.pixels.shape[:2]
        if (width, height) != self._size:
            try:
                self._make(self._stated.resized(width, height))
            except ValueError as error:
                problem = f"The calibration does not fit frames of {width}x{height}: {error}"
                raise InputError(problem, "Give the calibration of this camera") from None
        own_copy = replace(frame, pixels=to_bgr(frame).copy(), encoding="bgr8")
        with blamed_on(self._name):
            return getattr(self._object, method)(own_copy, self._state or VehicleState(frame.time))

    def _wrong(self, method: str, answer: object, wanted: str) -> InputError:
        return InputError(f"{method} of {self._name} returned {answer!r:.80}", f"Return {wanted}")


def _plain(marking: Marking | None) -> Marking | None:
    """With Python's own numbers. One that is nowhere is not tracked."""
    if marking is None:
        return None
    plain = Marking(*(float(getattr(marking, field.name)) for field in fields(Marking)))
    return plain if math.isfinite(plain.distance) else None


class _WholeSystem:
    """Its outputs reach the judge as the witness would report them."""

    def __init__(self, instance: Instance) -> None:
        self.tracker = instance
        self._levels = {warning_role(side, None): False for side in SIDES}

    def feed(self, signal: object, now: float) -> list[Output]:
        if isinstance(signal, Frame):
            warned = self.tracker.warning(signal)
            self._levels |= {warning_role(side, None): side is warned for side in SIDES}
        elif isinstance(signal, VehicleState):
            self.tracker.on_vehicle(signal)
            if (lit := self.tracker.lamp()) is not None:
                self._levels[LAMP] = lit
        else:
            return []
        seen = tuple(Observation(role, now, on) for role, on in self._levels.items())
        return [Observations(now, (*self._levels, ANSWERS), seen)]
