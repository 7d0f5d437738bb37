"""A comparison as a page, at the terminal and on disk."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import quote, unquote

from rich import box, table
from rich.console import Group, RenderableType
from rich.text import Text

from track_report import wording
from track_report.blocks import (
    Block,
    Cell,
    Code,
    Columns,
    Document,
    Facts,
    Heading,
    Link,
    Prose,
    Table,
    Tag,
    verdict_tag,
)
from track_report.comparison import Comparison, Entry
from track_report.comparison_rows import (
    INVALID_NOTE,
    difference_rows,
    margin_rows,
    outcome_rows,
    part_rows,
    reasons,
    verdict_rows,
)
from track_report.files import REPORT_FILE, RESULT_FILE, json_bytes, result_file, write_whole
from track_report.gate.views import gate_blocks, gate_summary, gate_tag
from track_report.page import html_page
from track_report.plots.comparison import false_alarms_by_value, margins_by_rate, margins_by_value

PAGE, DATA = FILES = ("comparison.html", "comparison.json")
_MOST_DIFFERENCES = 12  # at the terminal
_NAME_WIDTH, _MOST_ROOMY = 27, 4  # characters of the first column, beside this many results
_MARGINS = "Margin by side and rate, m"
_PARTS = "Mean of each part of the margin, m"


def write_comparison(comparison: Comparison, out: Path) -> None:
    write_whole(out / DATA, json_bytes(comparison))
    write_whole(out / PAGE, html_page(_document(comparison)))


def report_url(result: Path, out: Path) -> str | None:
    """From a comparison in `out`, if this result has a report. A renamed copy has none."""
    result = result_file(result).resolve()
    report = result.with_name(REPORT_FILE)
    if result.name != RESULT_FILE or not report.is_file():
        return None
    return quote(os.fsencode(os.path.relpath(report, out.resolve())))


def summary(comparison: Comparison, out: Path) -> RenderableType:
    entries, differences = comparison.results, list(difference_rows(comparison))
    heads = [table.Column(_text(e.name), justify="right", overflow="fold") for e in entries]
    names = table.Column(
        overflow="fold", width=_NAME_WIDTH if len(entries) <= _MOST_ROOMY else None
    )
    grid = table.Table(names, *heads, box=box.SIMPLE_HEAD, pad_edge=False)
    verdicts = [(name, *map(wording.verdict_word, row)) for name, *row in verdict_rows(comparison)]
    groups = {
        "": [*verdicts, *outcome_rows(comparison)],
        _MARGINS: list(margin_rows(comparison)),
        _PARTS: list(part_rows(comparison)),
        "What differs": differences[:_MOST_DIFFERENCES],
    }
    for title, rows in groups.items():
        if title and rows:
            grid.add_section()
            grid.add_row(Text(title, "bold"))
        for row in rows:
            grid.add_row(*map(_text, row))
    more = len(differences) - _MOST_DIFFERENCES
    lines = [f"{more} more differences are in {PAGE}."] if more > 0 else []
    lines += [INVALID_NOTE] if _has_invalid(entries) else []
    parts: list[RenderableType] = [grid, *map(_text, lines)]
    for entry in entries:
        said = table.Table.grid(table.Column(), table.Column(overflow="fold"), padding=(0, 2))
        for row in reasons(entry):
            said.add_row(*map(_text, row))
        if entry.report:
            report = os.path.normpath(out.resolve() / unquote(entry.report))
            said.add_row("Report", _text(report))
        if said.rows:
            parts += [Text(f"\n{wording.plain(entry.name)}", "bold"), said]
    return Group(*parts, *(gate_summary(comparison.gate) if comparison.gate else []))


def _has_invalid(entries: Sequence[Entry]) -> bool:
    return any(entry.invalid.points for entry in entries)


def _text(text: str) -> Text:
    return Text(wording.plain(text))


def _document(comparison: Comparison) -> Document:
    entries = comparison.results
    kinds = {word for entry in entries for word in entry.evidence.split()}
    label = " ".join(sorted(kinds, reverse=True))
    label = label if len({entry.evidence for entry in entries}) == 1 else f"PARTLY {label}"
    protocols = comparison.differences.get("protocol")
    title = f"Values of {comparison.varied}" if comparison.varied else "Results side by side"
    verdict = Tag(wording.count(len(entries), "result").upper())
    footer = "A comparison is no verdict: each result keeps its own."
    if gate := comparison.gate:
        title, verdict = f"{entries[1].name} against its baseline", gate_tag(gate)
        footer = "The gate tells only whether it got worse: each result keeps its own verdict."
    return Document(
        kind="Gate" if gate else "Comparison",
        title=title,
        subtitle=" · ".join(entry.name for entry in entries),
        verdict=verdict,
        label=label,
        footer=footer,
        blocks=list(_blocks(comparison, label)),
        protocol="Several protocols" if protocols else comparison.protocol,
    )


def _blocks(comparison: Comparison, label: str) -> Iterator[Block]:
    entries = comparison.results

    def side_by_side(title: str, rows: Sequence[Sequence[Cell]], kind: str = "r") -> Table:
        return Table("w" + kind * len(entries), (title, *(entry.name for entry in entries)), rows)

    if comparison.gate:
        yield from gate_blocks(comparison.gate)
        yield Heading("Side by side")
    overview: list[Sequence[Cell]] = [
        [name, *map(verdict_tag, row)] for name, *row in verdict_rows(comparison)
    ]
    overview += outcome_rows(comparison)
    if any(entry.report for entry in entries):
        links = (Link("Report", e.report) if e.report else wording.ABSENT for e in entries)
        overview.append(["In full", *links])
    yield side_by_side("Result", overview)
    yield Prose(
        "Margins are those of the runs that were warned. Repeatability is their standard "
        "deviation and their range, over both sides and all rates. "
        + (INVALID_NOTE if _has_invalid(entries) else ""),
        small=True,
    )
    if explained := [(entry, said) for entry in entries if (said := list(reasons(entry)))]:
        yield Heading("Reasons")
    for entry, said in explained:
        yield Heading(entry.name, 3, [verdict_tag(entry.verdict)])
        yield Facts(said)
    name, values = comparison.varied, comparison.differences.get(comparison.varied, [])
    if values and all(type(value) in (int, float) for value in values):
        yield Heading(f"Against {name}")
        plots = (margins_by_value, false_alarms_by_value)
        yield Columns([[plot(entries, name, values, label)] for plot in plots], (1, 1))
    if rows := list(margin_rows(comparison)):
        yield Heading("Margin against rate and side")
        sides = (margins_by_rate(entries, side, label) for side in ("left", "right"))
        yield Columns([[plot] if plot else [] for plot in sides], (1, 1))
        yield side_by_side(_MARGINS, rows)
        yield Prose("Several runs are given as mean ± standard deviation (number).", small=True)
    if rows := list(part_rows(comparison)):
        yield side_by_side(_PARTS, rows)
    yield Heading("What differs")
    if rows := list(difference_rows(comparison)):
        yield side_by_side("Name", [(Code(key), *texts) for key, *texts in rows], "w")
    else:
        yield Prose("Nothing in the vehicle, the track, the parameters or the software.")
