"""The node behind the page of `ldws record`."""

import os
import queue
from collections.abc import Callable
from functools import partial
from typing import Any

import cv2
from pydantic import ValidationError

from ldws_common import topics
from ldws_common.camera import Frame
from ldws_common.images import FrameOrder, frame_from_compressed, frame_from_image
from ldws_common.messages import seconds
from ldws_common.ros.diagnostics import Level
from ldws_common.ros.node import CoreNode, run
from ldws_common.signals import GnssFix, MarkKind
from track_console.access import guard_for
from track_console.collecting.collector import Collector
from track_console.collecting.orders import Order
from track_console.server import ConsoleServer
from track_console.settings import CollectorSettings
from track_formats.live_fixes import LiveFixes

_PERIOD = 0.2  # s


class CollectorNode(CoreNode[CollectorSettings]):
    def __init__(self) -> None:
        super().__init__("collector", CollectorSettings)
        cv2.setNumThreads(1)
        self._collector = Collector(self.settings.folder)
        self._frames = FrameOrder()
        self._orders: queue.SimpleQueue[Order] = queue.SimpleQueue()
        self.listen(topics.IMAGE, partial(self._on_image, frame_from_image))
        self.listen(topics.COMPRESSED_IMAGE, partial(self._on_image, frame_from_compressed))
        LiveFixes(self, self.settings.drivers, self._on_fix, on_vehicle=False)
        self.listen(topics.DIAGNOSTICS, self._on_diagnostics)
        guard, port = guard_for(self.settings, os.environ), self.settings.port
        self._server = ConsoleServer(
            guard, port, self._on_mark, page="record.html", on_take=self._on_order
        )
        self.every(_PERIOD, self._refresh, wall=True)
        # Not through the logger, whose lines go to /rosout and so into bags.
        print(f"Console: {self._server.address}", flush=True)

    def close(self) -> None:
        self._collector.stop()
        self._show()
        self._server.close()
        if self.finished:
            self.settings.finished_flag.touch()

    def _on_image(self, decode: Callable[[Any], Frame], message: Any) -> None:
        if not self._frames.is_new(seconds(message.header.stamp)):
            return
        try:
            self._collector.see(decode(message), self.steady())
        except ValueError as error:
            self.get_logger().warning(f"A frame was not used: {error}", once=True)

    def _on_fix(self, fix: GnssFix) -> None:
        self._collector.hear(fix, self.steady())

    def _on_diagnostics(self, array: Any) -> None:
        for status in array.status:
            if status.hardware_id == "ldws":
                failed = status.level == bytes([Level.ERROR])
                self._collector.problems[status.name] = status.message if failed else ""

    def _on_mark(self, kind: MarkKind) -> None:
        self.finished |= kind is MarkKind.FINISHED

    def _on_order(self, order: object) -> bool:
        """On the server's thread."""
        try:
            self._orders.put(Order.model_validate(order))
        except ValidationError:
            return False
        return True

    def _refresh(self) -> None:
        while not self._orders.empty():
            self._collector.obey(self._orders.get(), self.steady())
        if self._server.is_watched:
            self._show()

    def _show(self) -> None:
        now, label = self.steady(), "SIMULATED" if self.settings.simulated else ""
        self._server.show(
            self._collector.view(now) | {"label": label}, self._collector.picture(now)
        )


def main() -> None:
    run(CollectorNode)


if __name__ == "__main__":
    main()
