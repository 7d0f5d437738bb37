"""The witness on the ROS graph."""

from dataclasses import replace

from ldws_common import topics
from ldws_common.ros.diagnostics import Diagnostics, Level
from ldws_common.ros.node import CoreNode, run
from track_witness.settings import WitnessSettings
from track_witness.topic_watch import TopicWatch
from track_witness.witness import Witness

_PERIOD = 0.1  # s


class WitnessNode(CoreNode[WitnessSettings]):
    def __init__(self) -> None:
        super().__init__("witness", WitnessSettings)
        self._witness = Witness(self.settings)
        self._topics = TopicWatch(self, self.settings.of_kind("topic"), lambda _: self._sample())
        self._publish = self.outlet(topics.OBSERVATIONS)
        self._diagnostics = Diagnostics(self)
        self._problems: tuple[str, ...] = ()
        self.every(_PERIOD, self._tick)

    def close(self) -> None:
        self._witness.close()

    def _sample(self) -> None:
        """A message is timed by its arrival, which can only make a warning seem later."""
        self._witness.notebook.note(self.now(), self._topics.take_levels(), 0.0)

    def _tick(self) -> None:
        self._topics.follow_publishers()
        self._sample()
        sensed = self._witness.observations(self.now())
        observations = replace(sensed, problems=sensed.problems + self._topics.problems)
        self._publish(observations)
        problems = "; ".join(observations.problems)
        if problems and observations.problems != self._problems:
            self.get_logger().warning(problems)
        self._problems = observations.problems
        level = Level.ERROR if problems else Level.OK
        self._diagnostics.report(level, problems or "every sensor is read")


def main() -> None:
    run(WitnessNode)


if __name__ == "__main__":
    main()
