"""Takes from the receiver: a walked line, a line's point, and the check point."""

import math
from abc import ABC, abstractmethod
from pathlib import Path
from statistics import median

from pyproj import Geod

from ldws_common.signals import FixQuality, GnssFix
from track_console.collecting import lines
from track_console.collecting.orders import Order
from track_console.collecting.takes import CHECK_POINT, POINTS, SURVEY, Take, vacated
from track_formats.receiver.sentences import gga, sentence, time_and_date

_STRIDE = 0.5  # m, so that standing still adds no distance
_STILL = 0.04  # m from where the antenna was put down
_FEWEST_FIXES = 5
_POINT_TIME, _CHECK_POINT_TIME = 2.0, 5.0  # s
_NO_FIX = "Stand still until the RTK fix is back."
_WGS84 = Geod(ellps="WGS84")


def _metres(fix: GnssFix, other: GnssFix) -> float:
    return float(_WGS84.inv(fix.longitude, fix.latitude, other.longitude, other.latitude)[2])


def _nmea(fix: GnssFix) -> bytes:
    time, date = time_and_date(fix)
    bodies = [f"GPZDA,{time},{date[:2]},{date[2:4]},20{date[4:]},00,00"]
    if fix.horizontal_sigma > 0:
        across = f"{fix.horizontal_sigma:.4f}"
        up = f"{fix.vertical_sigma:.4f}" if fix.vertical_sigma > 0 else ""
        bodies.append(f"GPGST,{time},,{across},{across},0.0,{across},{across},{up}")
    return gga(fix) + b"".join(map(sentence, bodies))


class Walk(Take):
    """Each epoch is written as it comes, so that a flat battery loses none."""

    def __init__(self, folder: Path, name: str) -> None:
        self.title, self.progress = f"Line '{name}'", "No fixes"
        self._root, self._name = folder, name
        (folder / SURVEY).mkdir(exist_ok=True)
        self._stride: GnssFix | None = None
        self._walked, self._unfixed = 0.0, 0

    def hear(self, fix: GnssFix) -> None:
        if not self.file:
            lines.put_aside(self._root, self._name)
            self.file = f"{SURVEY}/{self._name}.nmea"
        with (self._root / self.file).open("ab") as log:
            log.write(_nmea(fix))
        if fix.quality is not FixQuality.RTK_FIXED:
            self._unfixed += 1
            self.advice = _NO_FIX
        else:
            self.advice = "Walk along the line, once, with the pole upright."
            self._stride = self._stride or fix
            if (step := _metres(fix, self._stride)) > _STRIDE:
                self._walked, self._stride = self._walked + step, fix
        unfixed = f", {self._unfixed} epochs without RTK" if self._unfixed else ""
        self.progress = f"{self._walked:.0f} m{unfixed}"


class _Standing(Take, ABC):
    """It starts again whenever the antenna moves or the fix is lost."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._fixes: list[GnssFix] = []

    def hear(self, fix: GnssFix) -> None:
        is_fixed = fix.quality is FixQuality.RTK_FIXED
        if not is_fixed or (self._fixes and _metres(fix, self._fixes[0]) > _STILL):
            self._fixes.clear()
        self._fixes += [fix] * is_fixed
        stood = fix.time - self._fixes[0].time if self._fixes else 0.0
        self.advice = "Hold the antenna still, and upright." if is_fixed else _NO_FIX
        self.progress = f"{stood:.0f} of {self._seconds:g} s"
        if stood >= self._seconds and len(self._fixes) >= _FEWEST_FIXES:
            self.progress, self.done = self._keep(self._fixes), True

    def close(self) -> str:
        return self.progress if self.done else "not taken"

    @abstractmethod
    def _keep(self, fixes: list[GnssFix]) -> str: ...


class CheckPoint(_Standing):
    title = "Check point"

    def __init__(self, folder: Path) -> None:
        super().__init__(_CHECK_POINT_TIME)
        self._root = folder

    def _keep(self, fixes: list[GnssFix]) -> str:
        vacated(self._root, CHECK_POINT).write_bytes(b"".join(map(_nmea, fixes)))
        self.file = CHECK_POINT
        return f"{len(fixes)} epochs"


class Point(_Standing):
    def __init__(self, folder: Path, name: str, order: Order) -> None:
        super().__init__(_POINT_TIME)
        self.title = f"Points of '{name}'"
        self._root, self._name, self._order = folder, name, order

    def _keep(self, fixes: list[GnssFix]) -> str:
        order = self._order
        if order.replace:
            lines.put_aside(self._root, self._name)
        height = median(fix.height for fix in fixes) - order.pole
        point = {
            "marking": self._name,
            "latitude": f"{median(fix.latitude for fix in fixes):.9f}",
            "longitude": f"{median(fix.longitude for fix in fixes):.9f}",
            "height": f"{height:.3f}" if math.isfinite(height) else "",
        }
        rows = [*lines.points(self._root), point]
        own = [row for row in rows if row["marking"] == self._name]
        if order.width:  # for the whole line, so that a slip is mended with the next point
            for row in own:
                row.update({lines.WIDTH: f"{order.width:g}", "reference": order.reference})
        lines.write_points(self._root, rows)
        self.file = POINTS
        return f"{len(own)} taken"


def remove_last_point(folder: Path) -> tuple[str, str] | None:
    """The title and the outcome that its line now has."""
    if not (rows := lines.points(folder)):
        return None
    name = rows.pop()["marking"]
    lines.write_points(folder, rows)
    return f"Points of '{name}'", f"{lines.point_counts(folder)[name]} taken"
