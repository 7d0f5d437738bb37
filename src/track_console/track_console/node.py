"""The console node."""

import os
import time
from dataclasses import replace
from functools import partial
from typing import Any

from sensor_msgs.msg import Joy

from ldws_common import topics
from ldws_common.messages import from_message, set_stamp
from ldws_common.ros.node import CoreNode, run
from ldws_common.signals import DayLog, MarkKind, ProcedureMark, TrackState, VerdictCodes, Verdicts
from ldws_common.vehicle import load_vehicle
from track_console.access import guard_for
from track_console.cockpit import STALE_AFTER, Cockpit
from track_console.entries import Intake, by_time
from track_console.lane_ahead import LaneAhead
from track_console.markers import lane_markers
from track_console.scene import Body
from track_console.server import ConsoleServer
from track_console.settings import ConsoleNodeSettings
from track_formats.maps import MapSettings, load_map
from track_validator.limits import Limits

_PERIOD = 0.1  # s
_STEERING_HELD_FOR = 0.5  # s without word from the page, after which the wheel is let go
_PICTURE_LIMIT = 2**22  # bytes
_POSITIONS = (topics.GNSS_FIX, topics.NAV_SAT_FIX)
_FOR_THE_PAGE = (
    *_POSITIONS,
    topics.TRACK_STATE,
    topics.HMI_OUTPUT,
    topics.OBSERVATIONS,
    topics.SYSTEM_STATE,
    topics.VEHICLE_STATE,
    topics.RECORDER_STATE,
    topics.OVERLAY,
)


class ConsoleNode(CoreNode[ConsoleNodeSettings]):
    batches = True

    def __init__(self) -> None:
        super().__init__("console", ConsoleNodeSettings)
        settings = self.settings
        self._body = Body()
        if settings.vehicle:
            vehicle = load_vehicle(settings.vehicle)
            self._body = Body(vehicle.wheelbase, vehicle.front_outer_width)
        label = "SIMULATION OR REPLAY" if self.simulated else ""
        label = "SIMULATED" if settings.simulated else label
        self._limits = Limits.of(settings.protocol)
        self._cockpit = Cockpit(
            self._body,
            label,
            limits=self._limits,
            protocol=settings.protocol,
            steering=settings.steering,
            words=settings.words,
            test=settings.test,
            simulated_time=self.simulated,
        )
        self._intake = Intake()
        self._lane = LaneAhead(load_map(MapSettings(path=settings.map))) if settings.map else None
        self._watching: dict[str, Any] = {}  # subscriptions, by topic name
        self._newest: dict[topics.Topic[Any], tuple[Any, float]] = {}  # message, time of arrival
        self._picture: bytes | None = None
        self._picture_at = 0.0
        self._steered_at: float | None = None

        self._marks = self.outlet(topics.MARKS)
        self._markers = self.outlet(topics.MARKERS)
        self._joy = self.outlet(topics.JOY) if settings.steering else None
        self.listen(topics.VERDICT_CODES, self._hear)
        self.listen(topics.VERDICTS, self._hear)
        self.listen(topics.DAY_LOG, self._hear)
        self._server = ConsoleServer(
            guard_for(settings, os.environ),
            settings.port,
            self._mark,
            self._steer if settings.steering else None,
            self._enter,
            on_stamped=self._take,
        )
        self.every(_PERIOD, self._refresh, wall=True)
        # Not through the logger, whose lines go to /rosout and so into bags.
        print(f"Console: {self._server.address}", flush=True)

    def close(self) -> None:
        self._show(time.monotonic(), None)
        self._server.close()

    def _show(self, now: float, picture: bytes | None) -> None:
        view = self._cockpit.view(now, clock=self.now())
        self._server.show(view | {"refused": self._intake.refused}, picture)

    def _hear(self, signal: Verdicts | VerdictCodes | DayLog) -> None:
        self._cockpit.hear(signal, time.monotonic())

    def _refresh(self) -> None:
        self.take_messages()
        now = time.monotonic()
        watched, drawn = self._server.is_watched, self._markers.listeners > 0
        for topic in _FOR_THE_PAGE:
            self._watch(topic, wanted=watched or (drawn and topic is topics.TRACK_STATE))
        self._take_in()
        if watched:
            fresh = now - self._picture_at <= STALE_AFTER
            self._show(now, self._picture if fresh else None)
        if drawn and (track := self._cockpit.fresh(TrackState, now)):
            self._markers(lane_markers(track, self._body, self._limits))
        steered_at = self._steered_at
        if steered_at is not None and now - steered_at > _STEERING_HELD_FOR:
            self._steer(0.0)

    def _watch(self, topic: topics.Topic[Any], *, wanted: bool) -> None:
        """Fast topics are taken only while someone looks, and never hold up their publishers."""
        if wanted and topic.name not in self._watching:
            unconverted = replace(topic, qos=topics.NEWEST, signal=None)
            self._watching[topic.name] = self.listen(unconverted, partial(self._keep, topic))
        elif not wanted and topic.name in self._watching:
            self.destroy_subscription(self._watching.pop(topic.name))

    def _keep(self, topic: topics.Topic[Any], message: Any) -> None:
        self._newest[topic] = (message, time.monotonic())

    def _take_in(self) -> None:
        while self._newest:
            topic, (message, arrival) = self._newest.popitem()
            if topic in _POSITIONS:
                if self._lane:
                    self._lane.move_to(message.latitude, message.longitude)
                    self._cockpit.lane_left = self._lane.metres
            elif topic.signal:
                try:
                    self._cockpit.hear(from_message(topic.signal, message), arrival)
                except ValueError as error:
                    self.get_logger().warning(f"Ignored on {topic.name}: {error}", once=True)
            elif 0 < len(message.data) <= _PICTURE_LIMIT:
                self._picture, self._picture_at = bytes(message.data), arrival

    def _mark(self, kind: MarkKind, note: str = "console") -> None:
        if now := self.now():  # zero until a simulation's clock is heard
            self._marks(ProcedureMark(now, kind, note))

    def _enter(self, kind: MarkKind, note: str) -> None:
        self._mark(
            kind, by_time(note, self._cockpit.runs) if kind is MarkKind.RUN_EXCLUDED else note
        )

    def _take(self, word: str, note: str, stamp: int) -> None:
        if mark := self._intake.take(word, note, stamp, time.monotonic()):
            self._marks(mark)

    def _steer(self, amount: float) -> None:
        self._steered_at = time.monotonic() if amount else None
        if self._joy:
            joy = Joy(axes=[amount])
            set_stamp(joy.header.stamp, self.now())
            self._joy(joy)


def main() -> None:
    run(ConsoleNode)


if __name__ == "__main__":
    main()
