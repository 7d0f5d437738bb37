"""Reads a frame as closely as is asked: a glimpse, a glance, the whole grid, or finer for dots."""

from functools import cached_property

from ldws_common.arrays import Floats
from ldws_common.camera import Calibration, Frame
from ldws_perception.dots import DOT_ROWS, dots_of_a_line, find_dots
from ldws_perception.paint import Stripes
from ldws_perception.road_view import RoadView
from ldws_perception.stillness import StillnessWatch


class RoadReader:
    """For one size of frame, and a camera that is pitched by `pitch` from its mount."""

    def __init__(
        self, calibration: Calibration, mount: Floats, height: float, pitch: float, reach: float
    ) -> None:
        self._layout = calibration, mount, height, pitch, reach
        self.size = calibration.width, calibration.height
        self.whole = RoadView(*self._layout)
        self.glance = self.whole.thinned()
        self.glimpse = self.glance.thinned()
        self.stillness = StillnessWatch(self.glance)
        self._dots: Stripes | None = None  # of the last look
        self._dots_at = 0.0

    def dots(self, frame: Frame, odometer: float) -> Stripes:
        before, travel = self._dots, odometer - self._dots_at
        self._dots, self._dots_at = find_dots(self._fine, self._fine.sample(frame)), odometer
        return dots_of_a_line(self._dots, before, travel)

    @cached_property
    def _fine(self) -> RoadView:
        return RoadView(*self._layout, DOT_ROWS)
