"""A frame with what perception made of it."""

import cv2
import numpy as np

from ldws_common.camera import Frame, Pixels
from ldws_common.images import to_bgr, zoomed
from ldws_common.signals import SIDES, CameraHealth, Lanes, Side
from ldws_perception.tracker import LaneTracker

_TRACKED, _WARNED, _TEXT = (90, 220, 60), (40, 40, 255), (255, 255, 255)  # BGR
_FRACTION_BITS = 4
_DESIGN_WIDTH = 960


def draw_overlay(
    frame: Frame,
    tracker: LaneTracker | None,
    lanes: Lanes,
    warning: Side = Side.NONE,
    caption: str = "",
    size: int | None = None,
) -> Pixels:
    """In BGR, `size` pixels on its longer side. The frame has to be the tracker's last."""
    zoom = size / max(frame.pixels.shape[:2]) if size else 1.0
    picture = zoomed(to_bgr(frame), zoom)
    scale = picture.shape[1] / _DESIGN_WIDTH
    picture[: round(44 * scale)] //= 3
    for side, place in zip(SIDES, (0.0, 1.0), strict=True):
        marking, colour = lanes.marking(side), _WARNED if side is warning else _TRACKED
        if marking is None:
            _write(picture, f"{side.word}: not tracked", place, _TEXT)
            continue
        if tracker:
            points = np.rint(tracker.outline(side) * zoom * 2**_FRACTION_BITS).astype(np.int32)
            thickness = max(round(3 * scale), 1)
            cv2.polylines(picture, [points], False, colour, thickness, cv2.LINE_AA, _FRACTION_BITS)
        _write(picture, f"{side.word}: {marking.distance:+.2f} m", place, colour)
    if lanes.camera is not CameraHealth.OK:
        caption = f"camera {lanes.camera.word.replace('_', ' ')}"
    _write(picture, caption, 0.5, _TEXT if warning is Side.NONE else _WARNED)
    return picture


def _write(picture: Pixels, text: str, place: float, colour: tuple[int, int, int]) -> None:
    """`place` runs from 0 at the left of the top bar to 1 at its right."""
    scale = picture.shape[1] / _DESIGN_WIDTH
    font, size, thickness = cv2.FONT_HERSHEY_SIMPLEX, 0.8 * scale, max(round(2 * scale), 1)
    margin, width = 14 * scale, cv2.getTextSize(text, font, size, thickness)[0][0]
    corner = (round(margin + place * (picture.shape[1] - 2 * margin - width)), round(30 * scale))
    cv2.putText(picture, text, corner, font, size, colour, thickness, cv2.LINE_AA)
