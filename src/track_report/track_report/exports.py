"""A result for other programs: runs.csv and junit.xml."""

import csv
import io
from xml.etree import ElementTree

from track_report import wording
from track_validator.protocol import UN_R130
from track_validator.result import Result, Run

_COLUMNS = (
    "side", "verdict", "speed_kmh", "rate_of_departure", "margin", "uncertainty", "warning_time",
    "limit_crossing_time", "means", "reasons", "marking", "assumed", "marking_width", "lane_width",
    "radius", "recorded_verdict", "recorded_margin",
)  # fmt: skip
_LATER_COLUMNS = ("rate_uncertainty", "adverse", "excluded", "blame", "why")  # so no other moves
# Spreadsheets for Japanese take the full-width signs too.
_FORMULA_SIGNS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")
# A test that could not be decided must not look green. A run that counts neither way is skipped.
_JUNIT_ELEMENTS = {
    "fail": "failure",
    "incomplete": "error",
    "not_run": "skipped",
    "invalid": "skipped",
    "inconclusive": "skipped",
}


def runs_csv(result: Result) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel reads the local code page."""
    conditions = list(dict.fromkeys(name for run in result.runs for name in run.conditions))
    evidence = _evidence(result)
    caveats = {
        "findings": [wording.finding_text(finding) for finding in result.findings],
        "assumptions": [assumption.message for assumption in result.assumptions],
    }
    head = ["run", "evidence", *_COLUMNS, *conditions, *_LATER_COLUMNS, *caveats]
    rows: list[list[object]] = [[*head]]
    for number, run in enumerate(result.runs, 1):
        fields = [getattr(run, name) for name in _COLUMNS]
        later = [getattr(run, name) for name in _LATER_COLUMNS] + list(caveats.values())
        rows.append([number, evidence, *fields, *map(run.conditions.get, conditions), *later])
    text = io.StringIO()
    # Quoted, so that a spreadsheet that splits at semicolons finds no formula inside a cell.
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _cell(value: object) -> object:
    if isinstance(value, list):
        value = " | ".join(value)
    if not isinstance(value, str):
        return value
    text = " ".join(wording.plain(value).split())
    return f"'{text}" if text.startswith(_FORMULA_SIGNS) else text


def junit_xml(result: Result) -> bytes:
    label = wording.evidence_label(result)
    protocol = "UN R130" if result.protocol == UN_R130 else wording.plain(result.protocol.label)
    name = f"{protocol} ({label})" if label else protocol
    suite = junit_suite(name, result)
    whole = add_case(suite, "Verdict", result.verdict, [])
    if caveats := wording.caveats(result):
        ElementTree.SubElement(whole, "system-out").text = wording.plain("\n".join(caveats))
    for paragraph, test in wording.applicable(result).items():
        add_case(suite, wording.name_of(result, paragraph), test.verdict, test.reasons)
    for number, run in enumerate(result.runs, 1):
        case = add_case(suite, _run_name(number, run), run.verdict, wording.reasons_and_cause(run))
        figures = zip(wording.RUN_HEADINGS, wording.run_figures(run), strict=True)
        ElementTree.SubElement(case, "system-out").text = "\n".join(map(": ".join, figures))
    return junit_bytes(suite)


def junit_suite(name: str, result: Result) -> ElementTree.Element:
    """With no cases yet."""
    suite = ElementTree.Element("testsuite", name=name)
    if result.start_time:
        suite.set("timestamp", wording.plain(result.start_time[:19]))
    properties = ElementTree.SubElement(suite, "properties")
    facts = {
        "evidence": _evidence(result),
        "vehicle": wording.vehicle_name(result),
        "software": result.software,
        "system": wording.system_under_test(result),
    }
    for key, value in facts.items():
        ElementTree.SubElement(properties, "property", name=key, value=wording.plain(value))
    return suite


def junit_bytes(suite: ElementTree.Element) -> bytes:
    counted = {"tests": "", "failures": "/failure", "errors": "/error", "skipped": "/skipped"}
    for attribute, path in counted.items():
        suite.set(attribute, str(len(suite.findall(f"testcase{path}"))))
    root = ElementTree.Element("testsuites")
    root.append(suite)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def add_case(
    suite: ElementTree.Element, name: str, verdict: str, reasons: list[str]
) -> ElementTree.Element:
    case = ElementTree.SubElement(
        suite, "testcase", classname=suite.attrib["name"], name=wording.plain(name)
    )
    if verdict != "pass":
        message = wording.sentences([verdict.replace("_", " "), *reasons])
        ElementTree.SubElement(case, _JUNIT_ELEMENTS[verdict], message=wording.plain(message))
    return case


def _run_name(number: int, run: Run) -> str:
    parts = (f"Run {number}", run.side, run.marking, wording.conditions_text(run))
    return ", ".join(filter(None, parts))


def _evidence(result: Result) -> str:
    return wording.evidence_label(result).lower() or "measured"
