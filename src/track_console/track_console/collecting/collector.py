"""Frames, fixes and the page's orders in; files, and what the page shows, out."""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ldws_common.camera import Frame
from ldws_common.images import to_bgr, to_jpeg, zoomed
from ldws_common.links import in_words, without_errno
from ldws_common.signals import FixQuality, GnssFix
from track_console.cockpit import FIX_WORDS
from track_console.collecting import lines
from track_console.collecting.orders import RANGES, Answers, Order
from track_console.collecting.pictures import Clip, Views
from track_console.collecting.positions import CheckPoint, Point, Walk, remove_last_point
from track_console.collecting.takes import CHECK_POINT, CLIP, SURVEY, VIEWS, Take
from track_formats.annex3 import load_catalogue

_STALE_AFTER = 2.0  # s: a receiver that surveys may send once a second
_PICTURE_WIDTH = 640
_RATE_FROM = 30  # frames
_SINGLE_TAKES = {"views": VIEWS, "clip": CLIP, "check_point": CHECK_POINT}


class Collector:
    """`now` is any steady clock in real seconds."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._take: Take | None = None
        self._frame: Frame | None = None
        self._fix: GnssFix | None = None
        self._stamps: deque[float] = deque(maxlen=_RATE_FROM)
        self._seen_at = self._heard_at = -math.inf
        self._kept: dict[str, str] = {}
        self._refusal = ""
        self.problems: dict[str, str] = {}  # by node
        self._order = Order(what="stop")
        self._answers = Answers.read(folder)
        self._layouts = list(load_catalogue())
        self._lines = self._lines_so_far()

    def see(self, frame: Frame, now: float) -> None:
        self._frame, self._seen_at = frame, now
        self._stamps.append(frame.time)
        if self._take:
            with self._writing():
                self._take.see(frame)

    def hear(self, fix: GnssFix, now: float) -> None:
        self._fix, self._heard_at = fix, now
        if self._take and math.isfinite(fix.latitude + fix.longitude):
            with self._writing():
                self._take.hear(fix)

    def obey(self, order: Order, now: float) -> None:
        self.stop()
        self._order, self._refusal = order, self._why_not(order, now)
        if not self._refusal:
            with self._writing():
                self._take = self._begin(order)
                self._lines = self._lines_so_far()

    def stop(self) -> None:
        take, self._take = self._take, None
        if take:
            outcome = take.close()
            if take.file and self._order.replace and self._order.what in ("walk", "point"):
                self._forget(self._order.name)
            if take.file or take.title not in self._kept:  # or else the earlier take still stands
                self._kept[take.title] = outcome
            self._lines = self._lines_so_far()

    def view(self, now: float) -> dict[str, Any]:
        take, frame, rate = self._take, self._frame, self._rate(now)
        fix = self._fix if now - self._heard_at <= _STALE_AFTER else None
        return {
            "take": take and {"title": take.title, "advice": take.advice, "so_far": take.progress},
            "kept": [f"{title}: {outcome}" for title, outcome in self._kept.items()],
            "frames": "{1}x{0}, {2:.0f} a second".format(*frame.pixels.shape[:2], rate)
            if frame and rate
            else None,
            "fix": fix and _fix(fix),
            "alerts": [without_errno(t) for t in (self._refusal, *self.problems.values()) if t],
            "taken": [what for what, file in _SINGLE_TAKES.items() if file in self._answers.orders],
            "lines": self._lines,
            "ranges": RANGES,
            "layouts": self._layouts,
            "layout": self._answers.layout,
        }

    def picture(self, now: float) -> bytes | None:
        if self._frame is None or now - self._seen_at > _STALE_AFTER:
            return None
        pixels = to_bgr(self._frame)
        picture = zoomed(pixels, min(_PICTURE_WIDTH / pixels.shape[1], 1.0)).copy()
        if self._take:
            self._take.draw(picture)
        return to_jpeg(picture)

    def _rate(self, now: float) -> float:
        if len(self._stamps) <= 1 or now - self._seen_at > _STALE_AFTER:
            return 0.0
        period = float(np.median(np.diff(self._stamps)))
        return 1 / period if period > 0 else 0.0

    def _why_not(self, order: Order, now: float) -> str:
        if order.what in ("views", "clip") and not self._rate(now):
            return "No frames come from the camera."
        if order.what in ("walk", "point", "check_point") and now - self._heard_at > _STALE_AFTER:
            return "No fixes come from the receiver."
        if order.what not in ("walk", "point"):
            return ""
        if lines.is_same_name(order.name, "check point"):
            return "That name is the check point's. Give the line another."
        line = self._line_named(order.name)
        if line and not order.replace and not (order.what == "point" and line["points"]):
            return f"There is a line '{line['name']}' already. Replace it, or use another name."
        return ""

    def _line_named(self, name: str) -> dict[str, Any] | None:
        return next((line for line in self._lines if lines.is_same_name(line["name"], name)), None)

    def _lines_so_far(self) -> list[dict[str, Any]]:
        found: dict[str, dict[str, Any]] = {}
        for path in lines.walks(self._folder):
            order = self._answers.orders.get(f"{SURVEY}/{path.name}", Order(what="walk"))
            found[path.stem] = {"points": 0, "width": order.width, "reference": order.reference}
        counts = lines.point_counts(self._folder)
        for row in lines.points(self._folder):
            name, width, reference = row["marking"], row[lines.WIDTH], row["reference"] or "centre"
            found[name] = {"points": counts[name], "width": width, "reference": reference}
        return [{"name": name, **line} for name, line in found.items()]

    def _forget(self, name: str) -> None:
        """What the page lists under a name that a walk or a point has just taken over."""
        for title in list(self._kept):
            if lines.is_same_name(title.partition("'")[2], name):
                del self._kept[title]

    def _begin(self, order: Order) -> Take | None:
        line = self._line_named(order.name)
        name = line["name"] if line else order.name.strip()  # as it was first spelt
        match order.what:
            case "views":
                return Views(self._folder, order.board)
            case "clip":
                return Clip(self._folder, max(round(self._rate(self._seen_at)), 1))
            case "walk":
                return Walk(self._folder, name)
            case "point":
                return Point(self._folder, name, order)
            case "check_point":
                return CheckPoint(self._folder)
            case "undo" if left := remove_last_point(self._folder):
                self._kept.update([left])
        return None

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
            file = self._take.file if self._take else ""
            if file and self._answers.orders.get(file) is not self._order:
                self._answers.note(file, self._order, self._folder)
        except OSError as error:
            self._refusal = f"It cannot be written: {in_words(error)}."
            self.stop()
        if self._take and self._take.done:
            self.stop()


def _fix(fix: GnssFix) -> dict[str, Any]:
    known = 0 < fix.horizontal_sigma < math.inf
    sigma = f", {fix.horizontal_sigma * 100:.1f} cm" if known else ""
    return {"text": FIX_WORDS[fix.quality] + sigma, "good": fix.quality is FixQuality.RTK_FIXED}
