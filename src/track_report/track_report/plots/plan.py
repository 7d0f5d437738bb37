"""A plan's passes: on the track from above, and one under another along the lane."""

import cmath
from collections.abc import Sequence

from track_report.blocks import Drawing
from track_report.plan import Mark, Plan
from track_report.plots.canvas import (
    AMBER,
    BLUE,
    FAINT,
    GREEN,
    PAGE_WIDTH,
    RED,
    VIOLET,
    Canvas,
    Point,
    Scale,
    draw_x_axis,
)
from track_report.plots.track import draw_key, fit, ground

_COLOURS = {"start": GREEN, "drift": AMBER, "failure": VIOLET, "brake": RED, "turn": FAINT}
_ROW, _TALLEST = 58, 620  # of a pass, and of all of them on one page
_LEFT, _RIGHT = 90, PAGE_WIDTH - 40
_BESIDE = 20  # from the path to a mark's number


def from_above(plan: Plan, label: str) -> Drawing:
    places = [*plan.path, *(place for line in plan.lines for place in line)]
    first = plan.passes[0]
    view = fit([first[0].place, *places, first[-1].place], _direction(plan))
    canvas = ground(view, label)
    for line in plan.lines:
        canvas.line(map(view, line), "#9aa4b0")
    canvas.line(map(view, plan.path), BLUE, stroke_width=1.2)
    discs: dict[complex, tuple[int, str]] = {}
    for number, marks in enumerate(plan.passes, 1):
        for mark in (mark for mark in marks if mark.kind != "turn"):
            at = complex(*view(mark.place))
            step = _BESIDE * 1j * (1 if _way(marks) > 0 else -1)
            beside = at + step
            while any(abs(beside - other) < 0.9 * _BESIDE for other in discs):
                beside += step
            discs[beside] = number, _COLOURS[mark.kind]
            canvas.line([_point(at), _point(beside)], _COLOURS[mark.kind])
    for place, (number, colour) in discs.items():
        canvas.dot(_point(place), 8.5, colour)
        canvas.text(_point(place + 4j), str(number), "middle", fill="white", font_size=11)
    draw_key(canvas, view)
    caption = (
        "The number is that of the pass. Green: it starts. Amber: a drift begins. "
        "Violet: the camera is disconnected. Red: braking starts."
    )
    return Drawing(canvas.svg(), "The plan from above", caption + view.enlargement)


def along_the_lane(plan: Plan) -> Drawing:
    stations = [mark.station for marks in plan.passes for mark in marks]
    x = Scale(0.0, max(plan.length, *stations), _LEFT, _RIGHT)
    bottom = _ROW * len(plan.passes)
    canvas = Canvas(PAGE_WIDTH, bottom + 44)
    for row, marks in enumerate(plan.passes):
        level = _ROW * row + _ROW / 2
        arrow = "\N{RIGHTWARDS ARROW}" if _way(marks) > 0 else "\N{LEFTWARDS ARROW}"
        canvas.text((0, level + 4), f"Pass {row + 1} {arrow}", font_weight=700)
        canvas.line([(x(marks[0].station), level), (x(marks[-1].station), level)], BLUE)
        for mark in marks:
            at, colour = x(mark.station), _COLOURS[mark.kind]
            canvas.dot((at, level), 5, colour)
            canvas.text(
                (at, level - 10), mark.text or mark.kind, "middle", fill=colour, font_size=12
            )
            canvas.text((at, level + 19), f"{mark.station:.0f}", "middle", font_size=12)
    draw_x_axis(canvas, x, bottom, "Metres along the lane, of the front axle")
    shrink = min(_TALLEST / canvas.height, 1.0)
    svg = canvas.svg(width=canvas.width * shrink, height=canvas.height * shrink)
    return Drawing(svg, "Each pass along the lane")


def _direction(plan: Plan) -> float:
    start, *_, end = plan.passes[0]
    return cmath.phase(end.place - start.place)


def _way(marks: Sequence[Mark]) -> float:
    return marks[-1].station - marks[0].station


def _point(place: complex) -> Point:
    return place.real, place.imag
