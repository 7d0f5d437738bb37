"""The HMI's node."""

from dataclasses import replace

from ldws_common import topics
from ldws_common.ros.diagnostics import Diagnostics, Level
from ldws_common.ros.health import health_of
from ldws_common.ros.node import CoreNode, run
from ldws_common.signals import HmiOutput, SystemState, VehicleState
from ldws_hmi.hmi import SILENCE_TIMEOUT, Hmi
from ldws_hmi.panel import Panel
from ldws_hmi.settings import HmiNodeSettings

_TICK = 0.025  # s, of the watchdog, the flashing, the heartbeat and FLI1
_REPEAT_AFTER = 0.045  # s, which keeps every gap between messages under 50 ms


class HmiNode(CoreNode[HmiNodeSettings]):
    def __init__(self, core: type[Hmi] = Hmi) -> None:
        super().__init__("hmi", HmiNodeSettings)
        if not (self.simulated or self.settings.rehearsal):
            self.settings.require_hardware()
        self._hmi = core(self.settings)
        self._panel = Panel(self.settings)
        self._published = HmiOutput(0.0)
        self._publish = self.outlet(topics.HMI_OUTPUT)
        self._diagnostics = Diagnostics(self)
        self.listen(topics.SYSTEM_STATE, self._on_state)
        self.listen(topics.VEHICLE_STATE, self._on_vehicle)
        self.every(_TICK, self._tick)
        self._put_off_repeat = self.every(_REPEAT_AFTER, lambda: self._put_out(always_publish=True))

    def close(self) -> None:
        self._panel.close(self.steady())

    def _on_state(self, state: SystemState) -> None:
        if not self._is_backlog(state.time):
            self._hmi.on_state(state, self.steady())
            self._put_out(always_publish=True)

    def _on_vehicle(self, vehicle: VehicleState) -> None:
        if not self._is_backlog(vehicle.time):
            self._hmi.on_vehicle(vehicle, self.steady())

    def _is_backlog(self, stamp: float) -> bool:
        """What queued up while this process hung must not darken the lamp or replay a warning."""
        return not self.simulated and self.now() - stamp > SILENCE_TIMEOUT

    def _tick(self) -> None:
        self._put_out(always_publish=False)
        self._panel.beat(self.steady())
        level, message, means = health_of(self._published)
        if level is Level.OK and not self._hmi.hears_warning_node(self.steady()):
            level, message = Level.ERROR, "the warning node is silent"
        self._diagnostics.report(level, message, **means)

    def _put_out(self, *, always_publish: bool) -> None:
        now = self.steady()
        output = self._panel.put_out(self._hmi.step(now), self._hmi.shown_state(now))
        changed = replace(output, time=self._published.time) != self._published
        if always_publish or changed:
            self._published = replace(output, time=self.now())
            self._publish(self._published)
            self._put_off_repeat()


def main() -> None:
    run(HmiNode)


if __name__ == "__main__":
    main()
