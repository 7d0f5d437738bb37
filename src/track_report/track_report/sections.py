"""The parts of a test's report, which the dossier repeats."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from ldws_common.settings import flatten
from track_report import wording
from track_report.blocks import (
    Block,
    Bullets,
    Cell,
    Code,
    Columns,
    Facts,
    Heading,
    Notice,
    Prose,
    Table,
    Tag,
    Tile,
    Tiles,
    Together,
    verdict_tag,
)
from track_report.plots.runs import distance_plot, margin_plot, perception_plot
from track_report.plots.timeline import timeline_plot
from track_report.plots.track import track_plot
from track_report.wording import ABSENT, evidence_label, fixed
from track_validator.limits import Limits
from track_validator.result import Result, Run

_BUDGET_COLUMNS = 8  # runs side by side in one table
_BUDGET_SOURCES = {
    "fix": "Position of the antenna",
    "heading": "Heading",
    "attitude": "Roll and pitch",
    "lean": "Lean of the body",
    "cab": "Lean of the cab over the IMU",
    "paint": "Paint between surveyed points",
    "tape": "Difference from the tape",
    "survey": "Survey of the marking",
    "interpolation": "Interpolation",
    "vehicle": "Dimensions of the vehicle",
    "timing": "Time of the warning",
}
_PERCENTILE = 0.95


def label_tags(result: Result) -> list[Tag]:
    return [Tag(label, "synthetic")] if (label := evidence_label(result)) else []


def notice(result: Result) -> list[Block]:
    return [Notice(tag, wording.evidence_notice(result)) for tag in label_tags(result)]


def verdict_tiles(result: Result) -> Tiles:
    def tile(name: str, verdict: str) -> Tile:
        number = result.protocol.paragraph(name)
        label = f"Paragraph {number}" if number else "Test"
        return Tile(label, wording.TEST_TITLES.get(name, ""), verdict_tag(verdict))

    return Tiles([tile(name, test.verdict) for name, test in wording.applicable(result).items()])


def findings(result: Result) -> Iterator[Block]:
    """Why each test that was tried did not pass."""
    for name, test in result.tests.items():
        if test.verdict in ("fail", "incomplete"):
            tag = verdict_tag(test.verdict)
            text = f"{result.protocol.paragraph(name) or wording.name_of(result, name)} {tag.text}"
            yield Notice(Tag(text, tag.tone), wording.explanation(result, test))


def provisos(result: Result) -> Iterator[Block]:
    """What the verdict rests on, what the data showed of the set-up, and what was left out."""
    if proviso := wording.proviso(result):
        said = wording.sentence(f"{wording.verdict_word(result.verdict)}{proviso}")
        yield Notice(Tag("ASSUMED", "doubtful"), said)
    for finding in result.findings:
        tag = Tag(
            "CONFIRMED" if finding.confirmed else "FINDING",
            "doubtful" if finding.blocks or finding.confirmed else "neutral",
        )
        yield Notice(tag, f"{wording.finding_text(finding)} ({finding.code})")
    for exclusion in wording.exclusions(result):
        yield Notice(Tag("EXCLUDED", "doubtful"), exclusion)
    for withdrawal in wording.withdrawals(result):
        yield Notice(Tag("WITHDRAWN", "doubtful"), withdrawal)


def basis(result: Result) -> Iterator[Block]:
    if said := [*result.checks, *(assumption.message for assumption in result.assumptions)]:
        yield Together([Heading("What the verdict rests on", 2), Bullets(said)])


def runs_table(result: Result) -> Iterator[Block]:
    if not result.runs:
        yield Prose("No departure runs were found.")
        return
    yield from _runs(result, apart=False)
    yield Prose(
        "Margin: from the outside of the front tyre to the limit line, when the warning reached "
        "the driver. A pass needs at least the uncertainty (k = 2). "
        + wording.limits_text(result.protocol),
        small=True,
    )
    if any(run.apart for run in result.runs):
        yield Together([Heading(wording.APART, 2), *_runs(result, apart=True)])


def _runs(result: Result, *, apart: bool) -> Iterator[Table]:
    rows: list[list[Cell]] = [
        [
            str(number),
            run.side,
            *wording.run_figures(run),
            verdict_tag(run.verdict),
            _remarks(result, run),
        ]
        for number, run in enumerate(result.runs, 1)
        if run.apart == apart
    ]
    # The head is all that a table takes with it over a page break.
    last = f"Remarks ({label.lower()})" if (label := evidence_label(result)) else "Remarks"
    if rows:
        yield Table("rlrrrrlw", ("Run", "Side", *wording.RUN_HEADINGS, "Verdict", last), rows)


def _remarks(result: Result, run: Run) -> str:
    reasons = wording.reasons_and_cause(run)
    if result.rerun:
        return wording.sentences([*reasons, f"Recorded: {wording.as_recorded(run)}"])
    means = [f"Means: {', '.join(run.means)}"] if run.means else []
    return wording.sentences(reasons or means)


def run_heading(result: Result, index: int) -> list[Block]:
    run = result.runs[index]
    title = f"Run {index + 1}, to the {run.side}"
    blocks: list[Block] = [Heading(title, 3, [verdict_tag(run.verdict), *label_tags(result)])]
    if run.reasons:
        blocks.append(Prose(wording.sentences(run.reasons)))
    return blocks


def run_facts(run: Run) -> Facts:
    return Facts(_run_facts(run) + _course_facts(run))


def run_detail(result: Result, index: int) -> Together:
    run, label, blocks = result.runs[index], evidence_label(result), run_heading(result, index)
    beside: list[Block] = [run_facts(run)]
    if run.trace and run.trace.time and run.trace.margin:
        beside = [
            Columns(
                [[distance_plot(run, run.trace, label, Limits.of(result.protocol))], beside], (5, 3)
            )
        ]
    return Together(blocks + beside)


def _run_facts(run: Run) -> list[tuple[str, str]]:
    margin = fixed(run.margin, 3, "m")
    if run.margin is not None and run.uncertainty is not None:
        margin = f"{run.margin:.3f} ± {run.uncertainty:.3f} m"
    unstated = "not recorded" if run.warning_time else "none"
    facts = [
        ("Margin", margin),
        ("Warning", f"{wording.time_of_day(run.warning_time)} UTC" if run.warning_time else "none"),
        ("Crossing", f"{wording.time_of_day(t)} UTC" if (t := run.limit_crossing_time) else "none"),
        ("Means", ", ".join(run.means) or unstated),
    ]
    if run.conditions:
        facts += [("Layout", run.marking or ABSENT), ("Conditions", wording.conditions_text(run))]
    if run.assumed:
        facts.append(("Assumed", run.assumed))
    return facts


def _course_facts(run: Run) -> list[tuple[str, str]]:
    return [
        ("Speed", fixed(run.speed_kmh, 1, "km/h")),
        (
            "Rate",
            fixed(
                run.rate_of_departure,
                2,
                f"± {run.rate_uncertainty:.2f} m/s" if run.rate_uncertainty else "m/s",
            ),
        ),
        ("Marking", fixed(run.marking_width, 2, "m wide")),
        ("Road", fixed(run.radius, 0, "m radius") if run.radius else "straight"),
    ]


def overview(result: Result) -> Iterator[Block]:
    """The track from above, margin against rate, and perception against ground truth."""
    label = evidence_label(result)
    if plan := track_plot(result.track, result.runs, label):
        yield Together([Heading("The track from above", 2), plan])
    margins = margin_plot(result.runs, label, Limits.of(result.protocol))
    errors = perception_plot(result.runs, label)
    beside: list[Block] = [errors] if errors else []
    beside.append(Prose(_perception_summary(result.runs), small=not errors))
    if margins or errors:
        columns = Columns([[margins] if margins else [], beside], (1, 1))
        yield Together([Heading("Margin and perception", 2), columns])


def _perception_summary(runs: Sequence[Run]) -> str:
    errors = [e for run in runs if run.trace for e in run.trace.perception_error if e is not None]
    if not errors:
        return "The system's own distances were not recorded, so its perception is not assessed."
    mean = 100 * sum(errors) / len(errors)
    sizes = sorted(100 * abs(error) for error in errors)
    return (
        f"Over {len(errors)} plotted points the mean error is {mean:+.1f} cm, "
        f"95% are within {sizes[int(_PERCENTILE * len(sizes))]:.1f} cm, and the largest is "
        f"{sizes[-1]:.1f} cm."
    )


def budget(result: Result) -> Iterator[Block]:
    runs = [(number, run) for number, run in enumerate(result.runs, 1) if run.budget]
    sources = list(dict.fromkeys(source for _, run in runs for source in run.budget))
    for first in range(0, len(runs), _BUDGET_COLUMNS):
        shown = runs[first : first + _BUDGET_COLUMNS]
        rows = [
            [
                budget_source(source),
                *(_millimetres(run.budget.get(source)) for _, run in shown),
            ]
            for source in sources
        ]
        rows.append(
            ["Expanded uncertainty (k = 2)", *(_millimetres(r.uncertainty) for _, r in shown)]
        )
        head = ["Standard uncertainty of the margin, mm", *(f"Run {number}" for number, _ in shown)]
        title = [] if first else [Heading("Uncertainty budget", 2, label_tags(result))]
        yield Together([*title, Table("w" + "r" * len(shown), head, rows)])


def budget_source(source: str) -> str:
    return _BUDGET_SOURCES.get(source, source)


def _millimetres(metres: float | None) -> str:
    return ABSENT if metres is None else f"{1000 * metres:.1f}"


def timelines(result: Result) -> Iterator[Block]:
    for name, test in result.tests.items():
        if name != "6.5" and test.verdict != "not_run":
            title = wording.name_of(result, name)
            blocks: list[Block] = [
                Heading(title, 2, [verdict_tag(test.verdict), *label_tags(result)])
            ]
            if test.reasons:
                blocks.append(Prose(wording.sentences(test.reasons)))
            if test.timeline:
                blocks.append(timeline_plot(test.timeline, evidence_label(result)))
            yield Together(blocks)


def remarks(result: Result, reviews: Iterable[Block] = ()) -> Iterator[Block]:
    yield Heading("Possible false alarms", 2)
    if result.false_alarms:
        rows = [
            (wording.time_of_day(a.time), a.side or "not recorded") for a in result.false_alarms
        ]
        yield Table("lw", ("Warning outside any run, UTC", "Side"), rows)
        yield from reviews
    else:
        yield Prose("No warning was recorded outside a run.")
    if result.notes:
        yield Heading("Notes", 2)
        yield Bullets([wording.sentence(note) for note in result.notes])


def set_up(result: Result) -> Columns:
    track, vehicle = result.track, result.vehicle
    shape = "straight" if track.lane_width else ABSENT
    track_facts = [
        ("Map", track.source or ABSENT),
        ("Marking layout", track.layout or "not recorded"),
        *([("Assumed figures", track.assumed)] if track.assumed else []),
        ("Least lane width", fixed(track.lane_width, 2, "m")),
        ("Least radius", fixed(track.radius, 0, "m") if track.radius else shape),
        ("Warning threshold", wording.threshold_text(result)),
        ("Clock offset", fixed(result.clock_offset, 3, "s")),
    ]
    vehicle_facts: list[tuple[str, str | Code]] = [
        ("Vehicle", wording.vehicle_name(result) or ABSENT),
        ("Category", str(vehicle.get("category", ABSENT))),
        ("Wheelbase", _metres(vehicle.get("wheelbase"))),
        ("Across front tyres", _metres(vehicle.get("front_outer_width"))),
        ("Antenna", _position(vehicle.get("gnss_antenna"))),
        ("Start", wording.date_and_time(result.start_time)),
        ("End", wording.date_and_time(result.end_time)),
        ("System under test", wording.system_under_test(result)),
        ("Instrument", wording.instrument(result)),
    ]
    return Columns([[Facts(vehicle_facts)], [Facts(track_facts)]], (1, 1))


def _position(place: object) -> str:
    if not isinstance(place, Mapping):
        return ABSENT
    return f"{', '.join(f'{axis} {place.get(axis)}' for axis in 'xyz')} m, from the rear axle"


def _metres(value: object) -> str:
    return ABSENT if value is None else f"{value} m"


def values_table(heading: str, values: Mapping[str, object]) -> Table:
    rows = [(Code(name), value_text(value)) for name, value in flatten(values).items()]
    return Table("ww", (heading, "Value"), rows)


def value_text(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(value_text, value)) or ABSENT
    if isinstance(value, bool):
        return str(value).lower()
    return ABSENT if value in (None, "") else str(value)


def digests_table(digests: Mapping[str, str]) -> Table:
    return Table("wl", ("File", "SHA-256"), [(name, Code(d)) for name, d in digests.items()])
