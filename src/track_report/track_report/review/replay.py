"""The plots of a replay's page, which are those of a review. Its own script moves their cursor."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ldws_common.signals import SIDES, Side
from track_report.blocks import Band, Readout, Strip, verdict_tag
from track_report.page import DATA, templates
from track_report.plots.canvas import AMBER
from track_report.review import scrubber
from track_report.review.episode import Episode
from track_report.review.strips import Plot, Timeline


class Mark(NamedTuple):
    start: float  # s
    end: float
    text: str
    tone: str = "neutral"


def tone_of(verdict: str) -> str:
    return verdict_tag(verdict).tone


def stylesheet() -> str:
    return "".join((DATA / name).read_text("utf-8") for name in ("page.css", "scrubber.css"))


def plots(replayed: Episode, recorded: Episode, passed: float | None) -> str:
    """As HTML. Nothing is known beyond `passed`."""
    axis = Timeline(replayed.start, replayed.end, ())
    wanted = [*(_distances(replayed, recorded, side) for side in SIDES), scrubber.speeds(replayed)]
    before = {band.readout.name: band for band in scrubber.bands(recorded, axis)}
    bands = [it for band in scrubber.bands(replayed, axis) for it in _paired(band, before)]
    return _html(axis, list(filter(None, map(axis.plot, wanted))), bands, passed)


def timeline(rows: Mapping[str, Sequence[Mark]], duration: float, passed: float | None) -> str:
    """As HTML. A row without marks is left out, and short marks lie on top of long ones."""
    axis, bands = Timeline(0.0, duration, ()), []
    for name, marks in rows.items():
        in_order = sorted(marks, key=lambda mark: mark.start - mark.end)
        edges = ([axis.share(min(max(t, 0), duration)) for t in mark[:2]] for mark in in_order)
        spans = [(a, b - a, it.text, it.tone) for it, (a, b) in zip(in_order, edges, strict=True)]
        label = "recorded" if name.endswith("recorded") else name
        bands += [Band(Readout(name, label, "", ()), spans)] if spans else []  # type: ignore[arg-type]
    return _html(axis, [], bands, passed)


def _distances(replayed: Episode, recorded: Episode, side: Side) -> Plot:
    plot = scrubber.distances(replayed, side, f"Tyre to the {side.word} marking, m")
    then = replace(scrubber.perceived(recorded, side, "distance"), name="recorded", colour=AMBER)
    true, now = plot.curves
    return replace(plot, curves=[true, then, now], height=96, lines={"Its edge": 0.0})


def _paired(band: Band, recorded: Mapping[str, Band]) -> Iterator[Band]:
    yield band
    if then := recorded.get(band.readout.name):
        yield replace(then, readout=replace(then.readout, name="recorded"))


def _html(axis: Timeline, strips: list[Strip], bands: list[Band], passed: float | None) -> str:
    known = 100.0 if passed is None else min(max(axis.share(passed), 0.0), 100.0)
    block = {"strips": strips, "bands": bands, "ticks": axis.ticks(0.0), "marks": (), "label": ""}
    return templates().get_template("replay.html").render(block=block, known=known)
