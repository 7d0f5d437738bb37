"""The test driver's part on the graph: waiting until all is ready, and declaring marks."""

import threading
from collections.abc import Callable
from functools import partial
from math import inf

from ldws_common import topics
from ldws_common.ros.node import CoreNode, run
from ldws_common.settings import Settings
from track_sim.bench.bench import Bench

_SETTLING = 3.0  # s for the nodes to find each other, once each has appeared
_LAST_WORDS = 1.0  # s for the last mark to arrive
_PERIOD = 0.25  # s
_OF_OUR_SYSTEM = {topics.LANES, topics.SYSTEM_STATE, topics.HMI_OUTPUT}


class BenchNode(CoreNode[Settings]):
    def __init__(
        self,
        bench: Bench,
        go: threading.Event,
        tell: Callable[[str], None],
        on_end: Callable[[], None],
    ) -> None:
        super().__init__("bench", Settings)
        self._bench, self._go, self._tell = bench, go, tell
        self._on_end = on_end
        self._told = ["", ""]  # of the driver, and of the crew
        self._ready_at = self._ended_at = inf
        bench.start(self.outlet(topics.MARKS))
        self.every(_PERIOD, self._tick)

    def close(self) -> None:
        self._bench.stop()
        self._on_end()

    def _has_external_system(self) -> bool:
        """A user's nodes, which the witness hears, and which drive none of the bench's pins."""
        is_witnessed = self.count_publishers(topics.OBSERVATIONS.name)
        has_our_hmi = self.count_publishers(topics.HMI_OUTPUT.name)
        return bool(is_witnessed and not has_our_hmi and "external" in self.get_node_names())

    def _tick(self) -> None:
        now = self.steady()
        is_external = self._has_external_system()
        awaited = set(self._bench.awaited) - (_OF_OUR_SYSTEM if is_external else set())
        if all(self.count_publishers(topic.name) for topic in awaited):
            self._ready_at = min(self._ready_at, now)
            self._bench.crew.park()
        else:
            self._ready_at = inf
        if now - self._ready_at > _SETTLING and (is_external or self._bench.is_settled):
            self._go.set()
        activities = [self._bench.simulation.cab.activity, self._bench.crew.activity]
        for activity, told in zip(activities, self._told, strict=True):
            if activity != told:
                self._tell(activity)
        self._told = activities
        if self._bench.finished:
            self._ended_at = min(self._ended_at, now)
            self.finished = now - self._ended_at > _LAST_WORDS


def play_for_drive(
    bench: Bench, go: threading.Event, tell: Callable[[str], None], on_end: Callable[[], None]
) -> None:
    """Ends the process with the script, or at Ctrl-C. `go` is set once the whole graph is there."""
    run(partial(BenchNode, bench, go, tell, on_end))
