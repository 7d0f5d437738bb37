"""Drawings that set results against each other."""

import statistics
from collections.abc import Sequence

from track_report.blocks import Drawing
from track_report.comparison import Entry, Point
from track_report.plots.canvas import (
    AMBER,
    BLUE,
    FAINT,
    GREEN,
    INK,
    PAGE_WIDTH,
    RED,
    VIOLET,
    Canvas,
    Scale,
    draw_axes,
    shortened,
)

_WIDTH, _HEIGHT, _FLOOR, _TOP = (PAGE_WIDTH - 24) / 2, 270, 230, 24
_COLOURS = (BLUE, AMBER, GREEN, VIOLET, RED, INK, "#0e8f9b", "#b0478f")
_KEY_LINE = 16


def margins_by_rate(entries: Sequence[Entry], side: str, label: str) -> Drawing | None:
    """Both sides have the same axes. Only as many results are drawn as can be told apart."""
    entries = entries[: len(_COLOURS)]
    points = _all_points(entries)
    if not points:
        return None
    canvas = Canvas(_WIDTH, _HEIGHT + _KEY_LINE * ((len(entries) + 1) // 2) + 8, label)
    x = Scale(0, max(point.rate for point in points) + 0.1, 40, _WIDTH - 12)
    y = _margin_axes(
        canvas, x, [p.margin for p in points], "Rate of departure (m/s)", f"Margin, {side} (m)"
    )
    for index, (entry, colour) in enumerate(zip(entries, _COLOURS, strict=False)):
        for point in entry.invalid.points:
            if point.side == side:
                canvas.dot(
                    (x(point.rate), y(point.margin)), 4, "none", stroke=colour, stroke_width=2
                )
        for point in entry.points:
            if point.side == side:
                canvas.dot((x(point.rate), y(point.margin)), 4.5, colour, fill_opacity=0.75)
        left, level = 46 + index % 2 * _WIDTH / 2.2, _HEIGHT + 12 + _KEY_LINE * (index // 2)
        canvas.dot((left, level - 4), 4.5, colour)
        canvas.text((left + 10, level), shortened(entry.name, 28), font_size=12)
    description = f"Each result's margins to the {side}, against the rate"
    return Drawing(canvas.svg(), description, _rings(entries))


def margins_by_value(
    entries: Sequence[Entry], name: str, values: Sequence[float], label: str
) -> Drawing:
    canvas, x = Canvas(_WIDTH, _HEIGHT, label), _value_scale(values)
    y = _margin_axes(canvas, x, [p.margin for p in _all_points(entries)], name, "Margin (m)")
    ordered = sorted(zip(values, entries, strict=True), key=lambda pair: pair[0])
    means = [
        (x(value), y(statistics.fmean(p.margin for p in e.points)))
        for value, e in ordered
        if e.points
    ]
    canvas.line(means, BLUE, stroke_width=2)
    for value, entry in ordered:
        for point in entry.invalid.points:
            canvas.dot((x(value), y(point.margin)), 3.5, "none", stroke=FAINT, stroke_width=1.5)
        for margin in (point.margin for point in entry.points):
            canvas.dot((x(value), y(margin)), 3.5, BLUE if margin >= 0 else RED, fill_opacity=0.75)
        if entry.unwarned:
            text = f"{entry.unwarned} unwarned"
            canvas.text((x(value), _FLOOR - 6), text, "middle", fill=RED, font_size=12)
    caption = f"Each valid run, and their mean. {_rings(entries)}".strip()
    return Drawing(canvas.svg(), f"Margin against {name}", caption)


def false_alarms_by_value(
    entries: Sequence[Entry], name: str, values: Sequence[float], label: str
) -> Drawing:
    canvas, x = Canvas(_WIDTH, _HEIGHT, label), _value_scale(values)
    y = Scale(0, max(5, *(entry.false_alarms for entry in entries)) * 1.1, _FLOOR, _TOP)
    draw_axes(canvas, x, y, name, "Possible false alarms")
    points = sorted((x(v), y(e.false_alarms)) for v, e in zip(values, entries, strict=True))
    canvas.line(points, AMBER, stroke_width=2)
    for point in points:
        canvas.dot(point, 4.5, AMBER)
    return Drawing(canvas.svg(), f"False alarms against {name}", "Warnings outside any run.")


def _all_points(entries: Sequence[Entry]) -> list[Point]:
    return [point for entry in entries for point in (*entry.points, *entry.invalid.points)]


def _rings(entries: Sequence[Entry]) -> str:
    has_rings = any(entry.invalid.points for entry in entries)
    return "A ring is an invalid run, which does not count." if has_rings else ""


def _value_scale(values: Sequence[float]) -> Scale:
    border = (max(values) - min(values)) / 10
    return Scale(min(values) - border, max(values) + border, 40, _WIDTH - 12)


def _margin_axes(canvas: Canvas, x: Scale, margins: list[float], across: str, up: str) -> Scale:
    y = Scale(min([0.0, *margins]) - 0.1, max([0.0, *margins]) + 0.1, _FLOOR, _TOP)
    draw_axes(canvas, x, y, across, up)
    canvas.line([(x.start, y(0)), (x.end, y(0))], RED, stroke_width=1.5, stroke_dasharray="7 4")
    return y
