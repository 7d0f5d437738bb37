"""The dossier, from its cover to its digests."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

from track_formats.annex3 import Line, Span, load_catalogue
from track_report import sections, wording
from track_report.blocks import (
    MISSING,
    Block,
    Bullets,
    Cell,
    Code,
    Contents,
    Document,
    Facts,
    Heading,
    NewPage,
    Notice,
    Prose,
    Table,
    Tag,
    Together,
    verdict_tag,
)
from track_report.day_log import day_log
from track_report.dossier import identity
from track_report.dossier.case import Case, Source
from track_report.dossier.changes import changes, state_of
from track_report.dossier.conditions import layout_names
from track_report.dossier.findings import Outcome, Requirement
from track_report.dossier.forms import PURPOSES, communication_form, mark_specimen
from track_report.dossier.manifest import Input, Manifest
from track_report.dossier.requirements import Assessment
from track_report.sweep_sections import sweep_findings, sweep_tiles

STANDINGS: dict[Outcome, Tag] = {
    "met": Tag("EVIDENCE COMPLETE", "good"),
    "open": Tag("EVIDENCE INCOMPLETE", "doubtful"),
    "not met": Tag("REQUIREMENTS NOT MET", "bad"),
}
_PARTS_OF_THE_THRESHOLD = ("warning.threshold", "warning.driver_setting")
_NO_APPROVAL = "This dossier is not an approval: only a Type Approval Authority can give one."


def dossier(
    case: Case, assessment: Assessment, manifest: Manifest, earlier: Manifest | None
) -> Document:
    said = case.declarations
    vehicles = (wording.vehicle_name(source.result) for source in case.leading_tests)
    annexed = [
        f"This dossier ({STANDINGS[assessment.outcome].text.lower()})",
        *(path.name for path in (*said.drawings, *said.attachments)),
    ]
    return Document(
        kind="Approval dossier",
        title=said.vehicle_type.name or next(vehicles, "") or "Vehicle type not named",
        subtitle=" · ".join(
            filter(None, ("Lane Departure Warning System", said.manufacturer.name))
        ),
        verdict=STANDINGS[assessment.outcome],
        label="" if case.track_tests else "NO TRACK TEST",
        footer=f"Made by ldws {case.system.software}. Not an approval.",
        blocks=[
            *_cover(case, assessment, manifest.made),
            *_evidence(assessment),
            *_test_report(case, assessment),
            *identity.signature(case),
            *_system(case),
            *identity.drawings(case),
            *_sweeps(case),
            *changes(case, earlier),
            *communication_form(case, annexed),
            *mark_specimen(case),
            *_inputs(manifest.inputs),
        ],
    )


def _cover(case: Case, assessment: Assessment, made: str) -> Iterator[Block]:
    said = case.declarations
    if not case.track_tests:
        text = "None of the results was measured on a track, so the tests of 6.4 to 6.7 stay open."
        yield Notice(Tag("NO TRACK TEST", "synthetic"), text)
    yield Prose(_NO_APPROVAL)
    yield Facts(
        [
            ("Manufacturer", said.manufacturer.name or MISSING),
            ("Trademark", said.vehicle_type.trademark or MISSING),
            ("VIN", said.vehicle_type.vin or MISSING),
            ("Technical Service", said.technical_service.name or MISSING),
            ("Report number", said.technical_service.report_number or MISSING),
            ("Form drafted for", PURPOSES[said.communication.purpose]),
            ("Compiled", wording.date_and_time(made)),
        ]
    )
    yield Heading("Results", 2)
    head = ("Result", "Vehicle", "Date", "Runs", "Evidence", "Verdict")
    rows = [_result_row(source) for source in case.sources]
    yield Table("lwlrll", head, rows) if rows else Prose("No results were given.")
    yield Heading("Standing", 2)
    if failed := assessment.paragraphs("not met"):
        yield Notice(Tag("NOT MET", "bad"), f"{', '.join(failed)}.")
    if still_open := assessment.paragraphs("open"):
        yield Notice(Tag("OPEN", "doubtful"), f"{', '.join(still_open)}.")
    if assessment.doubts:
        yield Notice(Tag("TO BE EXPLAINED", "doubtful"), " ".join(assessment.doubts))
    if lacking := identity.to_be_supplied(case):
        yield Notice(Tag("TO BE SUPPLIED", "doubtful"), wording.sentence(", ".join(lacking)))
    if assessment.outcome == "met":
        yield Prose(
            "Each paragraph of 5 and 6 has evidence that meets it, of the kind shown overleaf."
        )
    yield Heading("Contents", 2)
    yield Contents()


def _result_row(source: Source) -> tuple[Cell, ...]:
    result = source.result
    return (
        source.name,
        wording.vehicle_name(result) or "Built-in vehicles" * (result.kind == "sweep"),
        wording.ABSENT
        if wording.is_simulated(result)
        else (result.start_time or wording.ABSENT)[:10],
        str(len(result.runs)),
        _basis_tag(source),
        verdict_tag(result.verdict),
    )


def _basis_tag(source: Source) -> Tag:
    return next(iter(sections.label_tags(source.result)), Tag("MEASURED"))


def _evidence(assessment: Assessment) -> Iterator[Block]:
    yield NewPage()
    yield Heading("Requirements and their evidence")
    yield Prose(
        "Measured: on a track, against ground truth. Simulated, or rerun from a recording: not a "
        "track test, so it settles only what may be shown by documents. Declared: stated by the "
        "applicant or in the system description, and not measured.",
        small=True,
    )
    yield _requirements_table(assessment.requirements)


def _requirements_table(requirements: Sequence[Requirement]) -> Table:
    rows = [(row.paragraph, row.subject, *row.tags, row.finding.detail) for row in requirements]
    return Table("llllw", ("Para.", "Subject", "Evidence", "Standing", "Detail"), rows)


def _test_report(case: Case, assessment: Assessment) -> Iterator[Block]:
    yield NewPage()
    yield Heading("Test conditions")
    if not case.track_tests:
        yield Notice(
            Tag("NO TRACK TEST", "synthetic"), "What is declared here describes no result."
        )
    yield Facts([("Site, as declared", case.declarations.conditions.site or MISSING)])
    yield _requirements_table(assessment.conditions)
    yield from identity.equipment(case)
    catalogue = load_catalogue()
    for layout in (catalogue[name] for name in layout_names(case) if name in catalogue):
        lines = {
            "Left edge": layout.left_edge,
            "Centre": layout.centre,
            "Right edge": layout.right_edge,
        }
        rows = [(name, *_line_row(line)) for name, line in lines.items()]
        blocks: list[Block] = [
            Heading(f"Marking layout {layout.name}, as catalogued", 2),
            Table("wwwrrr", ("Line", "Colour", "Form", "Width cm", "Dash m", "Gap m"), rows),
        ]
        if layout.assumed:
            blocks.append(Notice(Tag("ASSUMED", "doubtful"), wording.sentence(layout.assumed)))
        yield Together(blocks)
    for source in case.tests:
        yield from _test(source)


def _line_row(line: Line) -> tuple[str, ...]:
    def figures(span: Span | None, scale: float = 1.0) -> str:
        ends = (f"{end * scale:g}" for end in (span.least, span.most)) if span else ()
        return " to ".join(dict.fromkeys(ends)) or wording.ABSENT

    return line.colour, line.form, figures(line.width, 100), figures(line.dash), figures(line.gap)


def _test(source: Source) -> Iterator[Block]:
    result = source.result
    kind = "track test" if source.is_track_test else wording.evidence_label(result).lower()
    kind += ", judged from logs" if result.kind == "validation" else ""
    kind += ", seen by the witness" if result.witnessed else ""
    yield NewPage()
    yield Heading(f"{source.name}: {kind}", tags=[verdict_tag(result.verdict)])
    yield from sections.notice(result)
    yield from sections.provisos(result)
    yield sections.set_up(result)
    yield sections.verdict_tiles(result)
    yield from sections.findings(result)
    yield from sections.basis(result)
    yield from day_log(result, level=2)
    yield Heading("6.5 Lane departure warning", 2, sections.label_tags(result))
    yield from sections.runs_table(result)
    for index in range(len(result.runs)):
        yield sections.run_detail(result, index)
    yield from sections.overview(result)
    yield from sections.budget(result)
    yield from sections.timelines(result)
    yield from sections.remarks(result)


def _system(case: Case) -> Iterator[Block]:
    system = case.system
    documentation = case.declarations.statements.system_description
    if documentation and not case.tests_this_system:
        yield Heading("System description")
        yield Facts([("As declared (6.1)", documentation)])
        return
    yield NewPage()
    yield Heading("System description")
    if documentation:
        yield Facts([("As declared (6.1)", documentation)])
    if not case.tests_this_system:
        text = (
            "No test shows that the vehicle's system is ldws. What follows applies only if it is: "
            "for another maker's, declare statements.system_description."
        )
        yield Notice(Tag("NOT TIED TO THE TESTS", "doubtful"), text)
    yield Prose(f"This describes ldws {system.software}, as 6.1 asks.")
    for heading, text in system.sections.items():
        yield Heading(heading, 2)
        yield Prose(text)
    yield Heading("Conditions that light the failure lamp", 2)
    rows = [(Code(f.code), f.condition, f.clears) for f in system.failure_conditions]
    yield Table("lww", ("Code", "Condition", "Clears"), rows)
    yield Heading("Parameters in the tests", 2)
    parameters = [
        (Code(name), value, system.parameter_meanings[name])
        for name, value in state_of(case)["parameters"].items()
        if name in system.parameter_meanings and name not in _PARTS_OF_THE_THRESHOLD
    ]
    if parameters:
        thresholds = {wording.threshold_text(s.result) for s in case.leading_tests or case.sweeps}
        yield Facts([("Warning threshold", " or ".join(sorted(thresholds)))])
        yield Table("lww", ("Parameter", "Value", "Meaning"), parameters)
    else:
        yield Prose("The results record none of the system's parameters.")


def _sweeps(case: Case) -> Iterator[Block]:
    if case.tests_this_system and not case.sweeps:
        yield Heading("Sweep of the Annex 3 layouts")
        yield Notice(MISSING, "No sweep was given for 6.2.3.2 and 6.3.1.")
    for source in case.sweeps:
        result = source.result
        yield NewPage()
        yield Heading(
            f"{source.name}: the Annex 3 layouts, simulated", tags=[verdict_tag(result.verdict)]
        )
        yield from sections.notice(result)
        yield sweep_tiles(result)
        yield from sections.findings(result)
        yield from sweep_findings(result)
        if result.notes:
            yield Bullets([wording.sentence(note) for note in result.notes])


def _inputs(inputs: Sequence[Input]) -> Iterator[Block]:
    yield Heading("Inputs and their digests")
    yield Prose("Copies are in the folder inputs. 'ldws dossier --verify' checks these digests.")
    yield sections.digests_table({PurePath(entry.kept).name: entry.sha256 for entry in inputs})
    for entry in inputs:
        if entry.made_from:
            yield Together(
                [Heading(f"Read for {entry.role}", 3), sections.digests_table(entry.made_from)]
            )
