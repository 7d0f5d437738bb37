"""The simulator's node, for a rehearsal with the user's nodes.

The witness is in this process, so that nothing but the simulator's own clock times a warning.
"""

from collections.abc import Sequence
from typing import Any

from ldws_bringup.external.lockstep import Lockstep
from ldws_bringup.external.settings import WithExternal
from ldws_common import topics
from ldws_common.camera import Frame
from ldws_common.ros.diagnostics import Diagnostics, Level
from ldws_common.ros.node import Outlet, run
from ldws_common.signals import VehicleState
from ldws_common.topics import Topic
from track_formats.evidence import CAVEAT
from track_sim.node import SimulatorNode
from track_sim.settings import NodeName, SimulatorSettings
from track_sim.simulation import Signal, Tick


class _Settings(SimulatorSettings, WithExternal):
    pass


class LockstepSimulatorNode(SimulatorNode):
    model = _Settings
    settings: _Settings

    def __init__(self) -> None:
        super().__init__()
        self._diagnostics = Diagnostics(self, now=lambda: self._time)
        self._time = 0.0
        self._phase = self._meet

    def close(self) -> None:
        super().close()
        self._lockstep.close()

    def _open_outlets(self, wanted: Sequence[Topic[Any]]) -> dict[Topic[Any], Outlet[Any]]:
        self._lockstep = Lockstep(self.settings, on_host_clock=self._on_wall_clock)
        theirs = self._lockstep.outlets
        others = [topic for topic in (*wanted, topics.OBSERVATIONS) if topic not in theirs]
        return super()._open_outlets(others) | theirs

    def _meet(self) -> float:
        self._lockstep.connect(self._simulation.vehicle, self._simulation.calibration)
        self._begin_to_connect()
        return 0.0

    def _is_listening(self, name: NodeName) -> bool:
        listeners = self.count_subscribers(topics.OBSERVATIONS.name)
        is_matched = self._outlets[topics.OBSERVATIONS].listeners >= listeners
        return name == "perception" or (is_matched and super()._is_listening(name))

    def _deliver(self, tick: Tick) -> None:
        lockstep, self._time = self._lockstep, tick.time
        if observations := lockstep.advance(tick.time):
            self._outlets[topics.OBSERVATIONS](observations)
        super()._deliver(tick)
        if not lockstep.is_in_step:
            self._pacer.expect_no_answer()
        caveats = {f"{CAVEAT} {kind}": text for kind, text in lockstep.caveats.items()}
        level, message = Level.WARN if caveats else Level.OK, f"with {lockstep.presence.name}"
        self._diagnostics.report(level, message, **lockstep.presence.for_diagnostics, **caveats)

    def _publish(self, signal: Signal) -> None:
        if isinstance(signal, Frame):
            self._lockstep.send_frame(signal, self._simulation.calibration)
            return
        super()._publish(signal)
        if isinstance(signal, VehicleState):
            self._lockstep.send_state(signal)


def main() -> None:
    run(LockstepSimulatorNode, sends_frames=True)


if __name__ == "__main__":
    main()
