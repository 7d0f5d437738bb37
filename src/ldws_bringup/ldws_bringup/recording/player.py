"""The node that plays a bag's inputs into the live graph, with its /clock."""

import time

from rosgraph_msgs.msg import Clock

from ldws_bringup.recording.playback import INPUTS, PlayerSettings, playlist
from ldws_bringup.recording.storage import Record, payload
from ldws_common import topics
from ldws_common.messages import NANOSECONDS, set_stamp
from ldws_common.ros.node import CoreNode, message_class, qos_profile, run

_POLL = 0.005  # s
_LONGEST_PAUSE = 1.0  # s; a longer gap in the bag is skipped
_CLOCK_STEP = 0.02  # s
_AFTERGLOW = 2.0  # s for the last verdict
_LISTENERS = {"perception", "warning", "hmi", "validator"}


class PlayerNode(CoreNode[PlayerSettings]):
    def __init__(self) -> None:
        super().__init__("player", PlayerSettings)
        self._playlist = playlist(self.settings)
        self._next = next(self._playlist, None)
        self._publish_clock = self.outlet(topics.CLOCK)
        self._senders = {
            topic: self.create_publisher(
                message_class(topic.message_type), topic.name, qos_profile(topic.qos)
            )
            for topic in INPUTS
        }
        self._due: float | None = None  # when the next record is, on the steady clock
        self._clock_time = 0.0
        self.every(_POLL, self._play, wall=True)

    def _play(self) -> None:
        if self._due is None:
            self._due = time.monotonic() if self._graph_listens() else None
            return
        # A machine that cannot keep up plays slower, rather than in bursts that lose frames.
        self._due = max(self._due, time.monotonic() - _CLOCK_STEP)
        while self._next and self._due <= time.monotonic():
            topic, record = self._next
            self._tick(record)
            self._senders[topic].publish(payload(record))
            self._next = next(self._playlist, None)
            self._due += self._pause(record, self._next[1]) if self._next else _AFTERGLOW
        self.finished = self._next is None and self._due <= time.monotonic()

    def _graph_listens(self) -> bool:
        name = self.resolve_topic_name(topics.VEHICLE_STATE.name)
        listening = {it.node_name for it in self.get_subscriptions_info_by_topic(name)}
        return listening >= _LISTENERS

    def _tick(self, record: Record) -> None:
        recorded = record.log_time / NANOSECONDS
        if abs(recorded - self._clock_time) >= _CLOCK_STEP:
            self._clock_time = recorded
            clock = Clock()
            set_stamp(clock.clock, recorded)
            self._publish_clock(clock)

    def _pause(self, record: Record, following: Record) -> float:
        gap = (following.log_time - record.log_time) / NANOSECONDS
        return (gap if 0 <= gap <= _LONGEST_PAUSE else _LONGEST_PAUSE) / self.settings.rate


def main() -> None:
    run(PlayerNode, sends_frames=True)


if __name__ == "__main__":
    main()
