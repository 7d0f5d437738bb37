"""A gate on the comparison's page, at the terminal and as JUnit."""

from collections.abc import Iterator, Sequence
from xml.etree import ElementTree

from rich.console import RenderableType
from rich.text import Text

from track_report import wording
from track_report.blocks import Block, Fold, Notice, Prose, Table, Tag, verdict_tag
from track_report.exports import add_case, junit_bytes, junit_suite
from track_report.gate.checks import Check, Gate
from track_report.terminal import verdict_text
from track_validator.result import Result

JUNIT = "junit.xml"
_MOST_LISTED = 30  # at the terminal
_WORST_FIRST = ("fail", "incomplete", "not_run")


def gate_junit(gate: Gate, result: Result) -> bytes:
    label = wording.evidence_label(result)
    suite = junit_suite(f"Gate ({label})" if label else "Gate", result)
    for check in gate.checks:
        case = add_case(suite, check.name, check.verdict, [check.reason])
        ElementTree.SubElement(case, "system-out").text = wording.plain(check.reason)
    return junit_bytes(suite)


def gate_summary(gate: Gate) -> Iterator[RenderableType]:
    listed = _not_passed(gate)
    yield ""
    for check in listed[:_MOST_LISTED]:
        said = wording.plain(f" {check.name}. {check.reason}")
        yield Text.assemble(verdict_text(check.verdict), said)
    if len(listed) > _MOST_LISTED:
        yield f"{len(listed) - _MOST_LISTED} more are in {JUNIT}."
    yield Text.assemble("Gate: ", verdict_text(gate.verdict), f". {_conclusion(gate)}")


def gate_tag(gate: Gate) -> Tag:
    """Not to be taken for the result's own verdict."""
    tag = verdict_tag(gate.verdict)
    return Tag(f"GATE: {tag.text}", tag.tone)


def gate_blocks(gate: Gate) -> Iterator[Block]:
    yield Notice(gate_tag(gate), _conclusion(gate))
    if listed := _not_passed(gate):
        yield _table(listed)
    if passed := [check for check in gate.checks if check.verdict == "pass"]:
        yield Fold(f"{wording.count(len(passed), 'check')} passed", [_table(passed)])
    yield Prose(
        f"A margin fails if it fell by more than its uncertainty (k = 2) and {gate.tolerance:g} m "
        "together, after allowing for the rate and the marking's width.",
        small=True,
    )


def _table(checks: Sequence[Check]) -> Table:
    rows = [(verdict_tag(each.verdict), f"{each.name}. {each.reason}") for each in checks]
    return Table("lw", ("Outcome", "Check"), rows)


def _not_passed(gate: Gate) -> list[Check]:
    return [check for verdict in _WORST_FIRST for check in gate.checks if check.verdict == verdict]


def _conclusion(gate: Gate) -> str:
    failed, undecided, skipped = (
        sum(check.verdict == verdict for check in gate.checks) for verdict in _WORST_FIRST
    )
    said = f"Nothing that was compared got worse, at a tolerance of {gate.tolerance:g} m."
    said += f" Its own verdict: {gate.checks[0].reason}"
    if failed:
        said = f"It is worse than the baseline in {failed} of {len(gate.checks)} checks."
    elif undecided:
        said = "These results cannot show whether it got worse."
    if undecided + skipped:
        said += f" {wording.count(undecided + skipped, 'check')} could not be made."
    return said
