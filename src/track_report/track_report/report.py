"""The contents of report.html."""

from collections.abc import Iterator, Sequence

from track_report import sections, wording
from track_report.blocks import Block, Bullets, Document, Facts, Fold, Heading, verdict_tag
from track_report.day_log import day_log
from track_report.review.episode import Episodes
from track_report.review.sections import availability, false_alarm_reviews, run_review
from track_report.sweep_sections import sweep_findings, sweep_tiles, worst_first
from track_validator.result import Result

_PLOTTED_IN_A_SWEEP = 6


def report(result: Result, episodes: Episodes, plan: Sequence[Block] = ()) -> Document:
    if result.kind == "sweep":
        kind, title = "Sweep report", "Annex 3 marking layouts"
        body = _sweep(result)
    else:
        kind, title = "Test report", wording.vehicle_name(result) or "Lane departure warning test"
        body = _test(result, episodes, plan)
    return Document(
        kind=kind,
        protocol=result.protocol.label,
        title=title,
        subtitle=_subtitle(result),
        verdict=verdict_tag(result.verdict),
        label=wording.evidence_label(result),
        footer=f"Judged by {wording.instrument(result)}. Only an authority grants approval.",
        blocks=[*sections.notice(result), *body, *_provenance(result)],
    )


def _subtitle(result: Result) -> str:
    category = result.vehicle.get("category")
    parts = (
        not result.is_of_ldws and str(result.system or ""),
        category and f"Category {category}",
        result.track.layout and f"layout {result.track.layout}",
        result.track.assumed and "some of its figures assumed",
        wording.count(len(result.runs), "run"),
        result.kind == "validation" and "judged from logs",
        result.start_time and wording.date_and_time(result.start_time),
    )
    return " · ".join(str(part) for part in parts if part)


def _test(result: Result, episodes: Episodes, plan: Sequence[Block]) -> Iterator[Block]:
    yield from sections.provisos(result)
    yield sections.verdict_tiles(result)
    yield from sections.findings(result)
    yield Heading("Departure runs", tags=sections.label_tags(result))
    yield from sections.runs_table(result)
    for index in range(len(result.runs)):
        yield from run_review(result, index, episodes)
    yield from sections.overview(result)
    yield from sections.budget(result)
    if timelines := list(sections.timelines(result)):
        yield Heading("Lamp, failure and deactivation")
        yield from timelines
    yield from day_log(result)
    yield Heading("Observations")
    yield from availability(result)
    yield from sections.remarks(result, false_alarm_reviews(result, episodes))
    yield from plan
    yield Heading("Set-up")
    yield sections.set_up(result)
    yield from sections.basis(result)


def _sweep(result: Result) -> Iterator[Block]:
    yield sweep_tiles(result)
    yield Facts([("System under test", wording.system_under_test(result))])
    yield from sections.findings(result)
    yield from sweep_findings(result)
    if result.runs:
        yield Heading("The worst runs")
    for index in worst_first(result)[:_PLOTTED_IN_A_SWEEP]:
        yield sections.run_detail(result, index)
    if result.false_alarms:
        yield from sections.remarks(result)
    elif result.notes:
        yield Heading("Notes", 2)
        yield Bullets([wording.sentence(note) for note in result.notes])


def _provenance(result: Result) -> Iterator[Block]:
    if result.inputs:
        yield Heading("Inputs", 2)
        yield sections.digests_table(result.inputs)
    if result.vehicle:
        yield Fold("The vehicle file", [sections.values_table("Key", result.vehicle)])
    if result.parameters:
        yield Fold("Parameters", [sections.values_table("Parameter", result.parameters)])
