"""The track from above, with the path of the tyre in each run."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from track_report.blocks import Drawing
from track_report.plots.canvas import (
    AMBER,
    FAINT,
    PAGE_WIDTH,
    VERDICT_COLOURS,
    Canvas,
    Point,
    round_step,
)
from track_report.plots.runs import seconds_into
from track_validator.result import MapLine, Run, Trace, Track

_TOP, _BORDER = 20, 30
_HEIGHT_RANGE = (190, 420)
_VERGE = 2.5  # m shown on each side of the paths
_STRAIGHT_WITHIN = 30.0  # m across: a track this narrow is widened, or its lane would be a hair


@dataclass(frozen=True)
class View:
    """Places are complex numbers, east + i north. The view turns the long way to the right."""

    turn: complex
    centre: complex  # after turning
    along: float  # canvas units a metre
    across: float
    height: float

    @property
    def enlargement(self) -> str:
        """What a caption has to add, if anything."""
        if self.across <= self.along:
            return ""
        return f" Across the track is enlarged {self.across / self.along:.0f} times."

    def __call__(self, place: complex) -> Point:
        offset = place * self.turn - self.centre
        return (
            PAGE_WIDTH / 2 + offset.real * self.along,
            _TOP + self.height / 2 - offset.imag * self.across,
        )


def track_plot(track: Track, runs: Sequence[Run], label: str) -> Drawing | None:
    driven = [
        (number, run, run.trace)
        for number, run in enumerate(runs, 1)
        if run.trace and _places(run.trace)
    ]
    shown = [place for *_, trace in driven for place in _places(trace)]
    shown = shown or [place for line in track.lines for place in _places(line)]
    if not shown:
        return None
    view = fit(shown, _long_way(shown, track))
    canvas = ground(view, label)
    with canvas.clipped(0, _TOP, PAGE_WIDTH, view.height):
        for line in track.lines:
            width = max(line.width * view.across, 1.0)
            canvas.line(map(view, _places(line)), "#9aa4b0", stroke_width=width)
        for number, run, trace in driven:
            _draw_run(canvas, view, number, run, trace)
    draw_key(canvas, view)
    caption = (
        "Surveyed markings in grey, the outside of the tyre in each run, and a dot at its warning."
    )
    return Drawing(canvas.svg(), "The track from above", caption + view.enlargement)


def ground(view: View, label: str) -> Canvas:
    canvas = Canvas(PAGE_WIDTH, _TOP + view.height + 26, label)
    canvas.box((0, _TOP), (PAGE_WIDTH, _TOP + view.height), "#f3f5f8", rx=4)
    return canvas


def _places(course: Trace | MapLine) -> list[complex]:
    return [complex(east, north) for east, north in zip(course.east, course.north, strict=False)]


def _long_way(places: list[complex], track: Track) -> float:
    """The direction of the markings half way along, or without a map that of the places."""
    middle = places[len(places) // 2]
    pieces = [(a, b) for line in track.lines for a, b in pairwise(_places(line)) if a != b]
    if not pieces:
        return cmath.phase(places[-1] - places[0])

    def distance(piece: tuple[complex, complex]) -> float:
        start, end = piece
        share = min(max(((middle - start) / (end - start)).real, 0.0), 1.0)
        return abs(start + share * (end - start) - middle)

    start, end = min(pieces, key=distance)
    return cmath.phase(end - start)


def fit(places: list[complex], direction: float) -> View:
    turn = cmath.rect(1, -direction)
    if ((places[-1] - places[0]) * turn).real < 0:
        turn = -turn
    turned = [place * turn for place in places]
    low = complex(min(p.real for p in turned), min(p.imag for p in turned))
    high = complex(max(p.real for p in turned), max(p.imag for p in turned))
    length, breadth = (high - low).real + 2 * _VERGE, (high - low).imag + 2 * _VERGE
    least, most = _HEIGHT_RANGE
    along = min((PAGE_WIDTH - 2 * _BORDER) / length, (most - 2 * _BORDER) / breadth)
    height = max(breadth * along + 2 * _BORDER, least)
    widening = max(1, math.floor(height / breadth / along)) if breadth < _STRAIGHT_WITHIN else 1
    return View(turn, (low + high) / 2, along, along * widening, height)


def _draw_run(canvas: Canvas, view: View, number: int, run: Run, trace: Trace) -> None:
    points = [view(place) for place in _places(trace)]
    colour = VERDICT_COLOURS[run.verdict]
    canvas.line(points, colour, stroke_width=2.5, stroke_linecap="round", stroke_linejoin="round")
    warning = seconds_into(run, run.warning_time)
    if warning is not None and trace.time:
        timed = zip(trace.time, points, strict=False)
        _, point = min(timed, key=lambda pair: abs(pair[0] - warning))
        canvas.dot(point, 4.5, AMBER, stroke="white")
    heading = cmath.phase(complex(*points[-1]) - complex(*points[0]))
    outward = heading + (-math.pi / 2 if run.side == "left" else math.pi / 2)  # y runs down
    beside = complex(*points[len(points) // 2]) + cmath.rect(22, outward)
    x, y = beside.real, beside.imag
    canvas.dot((x, y), 10, "white", stroke=colour, stroke_width=1.5)
    canvas.text((x, y + 4), str(number), "middle", font_size=12, font_weight=700)


def draw_key(canvas: Canvas, view: View) -> None:
    level = _TOP + view.height + 16
    metres = round_step(70 / view.along)
    end = 1 + metres * view.along
    canvas.line([(1, level - 5), (1, level), (end, level), (end, level - 5)], FAINT)
    canvas.text((end + 6, level + 2), f"{metres:g} m", fill=FAINT)
    north = (1j * view.turn).conjugate()  # the canvas's y runs down
    arrow = [complex(PAGE_WIDTH - 12, level - 2) + north * p for p in (10, -8 + 5j, -4, -8 - 5j)]
    outline = " ".join(f"{p.real:.1f},{p.imag:.1f}" for p in arrow)
    canvas.shape("polygon", points=outline, fill=FAINT)
    canvas.text((PAGE_WIDTH - 28, level + 2), "North", "end", fill=FAINT)
