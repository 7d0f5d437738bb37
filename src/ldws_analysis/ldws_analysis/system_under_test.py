"""The system under test without ROS: the cores of its nodes, joined as the topics join them."""

from collections.abc import Callable, Iterator
from typing import Protocol

from pydantic import model_validator

from ldws_common.camera import Calibration, Frame
from ldws_common.settings import Settings
from ldws_common.signals import HmiOutput, Lanes, Observations, SystemState, VehicleState
from ldws_common.vehicle import Vehicle
from ldws_hmi.hmi import Hmi
from ldws_hmi.settings import HmiSettings
from ldws_perception.settings import PerceptionSettings
from ldws_perception.tracker import LaneTracker
from ldws_warning.settings import WarningSettings
from ldws_warning.system import STEP_PERIOD, WarningSystem

Output = Lanes | SystemState | HmiOutput | Observations
_POWERED_DOWN = 2.0  # s without any input, after which the computer is taken to have been off


class SystemSettings(Settings):
    perception: PerceptionSettings = PerceptionSettings()
    warning: WarningSettings = WarningSettings()
    hmi: HmiSettings = HmiSettings()

    @model_validator(mode="after")
    def _a_tap_does_one_thing(self) -> "SystemSettings":
        if self.hmi.buzzer.mutable and self.warning.switch_off != "hold":
            raise ValueError("A tap is to mute the buzzer, so set warning.switch_off to hold")
        return self


class Tracker(Protocol):
    """Perception: ours, or a user's."""

    @property
    def least_width(self) -> float:
        """The pixels across a frame that it needs."""

    def recalibrate(self, calibration: Calibration) -> None: ...

    def on_vehicle(self, state: VehicleState, /) -> None: ...

    def process(self, frame: Frame) -> Lanes: ...


class Core(Protocol):
    """A whole system: ours, or a user's."""

    @property
    def tracker(self) -> Tracker: ...

    def feed(self, signal: object, now: float) -> list[Output]: ...


MakeCore = Callable[[Vehicle, Calibration, SystemSettings], Core]


class SystemUnderTest:
    """With `running`, the ignition is already on and the lamp check is over."""

    def __init__(
        self,
        vehicle: Vehicle,
        calibration: Calibration,
        settings: SystemSettings,
        *,
        running: bool = False,
        tracker: Tracker | None = None,
    ) -> None:
        self.tracker = tracker or LaneTracker(vehicle, calibration, settings.perception)
        self.warning = WarningSystem(settings.warning, running=running)
        self.hmi = Hmi(settings.hmi)
        self._stepped = self._fed = 0.0

    def feed(self, signal: object, now: float) -> list[Output]:
        """What the nodes would publish up to `now`, when this signal reaches them."""
        outputs = list(self._idle_until(now))
        self._fed = now
        if isinstance(signal, VehicleState):
            self.tracker.on_vehicle(signal)
            self.warning.on_vehicle(signal, now)
            self.hmi.on_vehicle(signal, now)
        elif isinstance(signal, Frame):
            lanes = self.tracker.process(signal)
            self.warning.on_lanes(lanes, now)
            outputs += [lanes, *self._step(now)]
        return outputs

    def _idle_until(self, now: float) -> Iterator[Output]:
        if not 0 <= now - self._stepped <= _POWERED_DOWN:
            self._stepped = self._fed = now
        while now - self._stepped >= 2 * STEP_PERIOD:
            yield from self._step(max(self._stepped + STEP_PERIOD, self._fed))

    def _step(self, now: float) -> tuple[SystemState, HmiOutput]:
        self._stepped = now
        state = self.warning.step(now)
        self.hmi.on_state(state, now)
        return state, self.hmi.step(now)
