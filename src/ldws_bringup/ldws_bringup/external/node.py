"""On a vehicle: says whether the user's nodes are there, names them, and passes on the bus."""

from ldws_bringup.external.presence import Presence
from ldws_bringup.external.settings import WithExternal
from ldws_bringup.external.standard_signals import StandardSignals
from ldws_common import topics
from ldws_common.ros.diagnostics import Diagnostics, Level
from ldws_common.ros.node import CoreNode, run
from ldws_common.settings import setting

_PERIOD = 0.5  # s


class ExternalNodeSettings(WithExternal):
    relay: bool = setting(False, "Publish vehicle/state as Odometry and Bool too")


class ExternalNode(CoreNode[ExternalNodeSettings]):
    def __init__(self) -> None:
        super().__init__("external", ExternalNodeSettings)
        self._presence = Presence(self, self.settings.answers)
        self._diagnostics = Diagnostics(self)
        self._problem, self._started = "", self.steady()
        if self.settings.relay:
            self.listen(topics.VEHICLE_STATE, StandardSignals(self).send)
        self.every(_PERIOD, self._look)

    def _look(self) -> None:
        presence, system = self._presence, self.settings.system
        presence.look()
        absent = " or ".join(presence.absent)
        missing = f"Your {system.without} is missing: nobody publishes {absent}" if absent else ""
        problem = missing or presence.mismatch
        if problem != self._problem and self.steady() - self._started > system.patience:
            self._problem = problem
            self.get_logger().warning(problem or f"Found {presence.name}")
        level = Level.ERROR if problem else Level.OK
        self._diagnostics.report(level, problem or "ok", **presence.for_diagnostics)


def main() -> None:
    run(ExternalNode)


if __name__ == "__main__":
    main()
