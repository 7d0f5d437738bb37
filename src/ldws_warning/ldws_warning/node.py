"""The warning node."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from ldws_common import topics
from ldws_common.ros.diagnostics import Diagnostics
from ldws_common.ros.health import health_of
from ldws_common.ros.node import CoreNode, run
from ldws_common.signals import Lanes, State, SystemState
from ldws_warning.fault_log import append_entry, read_entries
from ldws_warning.settings import WarningNodeSettings
from ldws_warning.system import STEP_PERIOD, WarningSystem

_START_UP_TIME = 5.0  # s in which parts that are still starting are not worth a line in the log


class WarningNode(CoreNode[WarningNodeSettings]):
    def __init__(self, system_class: type[WarningSystem] = WarningSystem) -> None:
        super().__init__("warning", WarningNodeSettings)
        self._logged: tuple[str, ...] | None = None  # so that each start leaves a line
        remembered = self._last_logged_faults()
        self._system = system_class(
            self.settings, with_hmi=self.settings.with_hmi, remembered=remembered
        )
        self._started = 0.0
        self._log_writer = ThreadPoolExecutor(1)  # a slow disk must not hold up a warning
        self._diagnostics = Diagnostics(self)
        self._publish = self.outlet(topics.SYSTEM_STATE)
        self.listen(topics.LANES, self._on_lanes)
        self.listen(topics.VEHICLE_STATE, lambda v: self._system.on_vehicle(v, self.steady()))
        self.listen(topics.HMI_OUTPUT, lambda output: self._system.on_hmi(output, self.steady()))
        self._put_off_step = self.every(STEP_PERIOD, self._step)

    def close(self) -> None:
        self._log_writer.shutdown()

    def _on_lanes(self, lanes: Lanes) -> None:
        self._system.on_lanes(lanes, self.steady())
        self._step()
        self._put_off_step()

    def _step(self) -> None:
        self._system.settings = self.settings
        state = replace(self._system.step(self.steady()), time=self.now())
        self._publish(state)
        self._diagnostics.report(*health_of(state)[:2])
        self._log(state)

    def _last_logged_faults(self) -> tuple[str, ...]:
        try:
            entries = read_entries(self.settings.fault_log) if self.settings.fault_log else []
        except OSError as error:
            self.get_logger().error(f"Cannot read the fault log: {error}")
            return ()
        return entries[-1].faults if entries else ()

    def _log(self, state: SystemState) -> None:
        self._started = self._started or self.steady()  # simulated time is zero at first
        starting = self.steady() - self._started < _START_UP_TIME
        if starting or state.state is State.OFF or state.faults == self._logged:
            return
        self._logged = state.faults
        self.get_logger().info(f"Faults: {', '.join(state.faults) or 'none'}")
        if self.settings.fault_log:
            self._log_writer.submit(self._write, self.settings.fault_log, state)

    def _write(self, path: Path, state: SystemState) -> None:
        try:
            append_entry(path, state.time, state.faults)
        except OSError as error:
            self.get_logger().error(f"Cannot write the fault log: {error}")


def main() -> None:
    run(WarningNode)


if __name__ == "__main__":
    main()
