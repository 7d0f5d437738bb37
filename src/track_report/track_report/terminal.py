"""A result at the terminal."""

from collections.abc import Iterator

from rich import box
from rich.console import Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from track_report import wording
from track_report.sweep import by_layout
from track_validator.protocol import UN_R130
from track_validator.result import Result, Run

_MOST_LISTED = 30  # of a sweep's runs that did not pass
_STYLES = {"pass": "bold green", "fail": "bold red", "not_run": "dim", "invalid": "bold"}


def summary(result: Result) -> RenderableType:
    return Group(*_parts(result))


def _parts(result: Result) -> Iterator[RenderableType]:
    if result.kind == "sweep":
        yield _layouts(result)
        yield from _not_passed(result)
    elif result.runs:
        yield _runs(result)
    else:
        yield _text("No departure runs were found.")
    yield _tests(result)
    if result.false_alarms:
        alarms = wording.count(len(result.false_alarms), "possible false alarm")
        yield _text(f"{alarms}, outside any run: see the report.", "yellow")
    yield from _remarks(result)
    yield _text(f"System under test: {wording.system_under_test(result)}")
    if result.protocol != UN_R130:
        yield _text(f"Protocol: {result.protocol.label}. {wording.limits_text(result.protocol)}")
    label = wording.evidence_label(result)
    tail = wording.proviso(result) + (f" ({label})" if label else "")
    yield Text.assemble("Verdict: ", verdict_text(result.verdict), _text(tail))
    if label:
        yield _text(wording.evidence_notice(result), "yellow")


def _remarks(result: Result) -> Iterator[Text]:
    """What bears on this verdict and has not been said above. The report has the rest."""
    for note in result.notes:
        if note not in result.routine_notes:
            yield _text(f"Note: {wording.sentence(note)}")
    said = {reason for test in result.tests.values() for reason in test.reasons}
    for finding in result.findings:
        if finding.message not in said:
            yield _text(f"Finding ({finding.code}): {wording.finding_text(finding)}", "yellow")
    yield from (_text(withdrawal, "yellow") for withdrawal in wording.withdrawals(result))
    for check in result.checks:
        yield _text(f"Checked: {check}")
    for each in result.assumptions:
        is_on_the_verdict = each in wording.deciding(result) and each.remedy
        text = each.remedy if is_on_the_verdict else each.message
        yield _text(f"Assumption ({each.code}): {text}", "yellow")


def _runs(result: Result) -> RenderableType:
    """Turning loops are left to the report, unless there is nothing else."""
    numbered = list(enumerate(result.runs, 1))
    shown = [(number, run) for number, run in numbered if not run.apart or run.excluded] or numbered
    figures = [_number(heading.replace(" ", "\n")) for heading in wording.RUN_HEADINGS]
    table = _table(result, _number("Run"), Column("Side"), *figures, Column("Verdict"))
    numbers_by_remark: dict[str, list[int]] = {}
    for number, run in shown:
        table.add_row(str(number), run.side, *wording.run_figures(run), verdict_text(run.verdict))
        # The test's own line says why a run failed.
        remarks = wording.reasons_and_cause(run)[len(run.reasons) if _is_told(result, run) else 0 :]
        remarks += [f"Excluded: {run.excluded}"] if run.excluded and not run.reasons else []
        remarks += [f"Recorded: {wording.as_recorded(run)}"] if result.rerun else []
        if remarks:
            numbers_by_remark.setdefault(wording.sentences(remarks), []).append(number)
    lines = [f"{_named(numbers)}: {remark}" for remark, numbers in numbers_by_remark.items()]
    if apart := sorted(dict(numbered).keys() - dict(shown).keys()):
        lines.append(f"{wording.APART}, which do not count: {_named(apart).lower()}.")
    return Group(table, *map(_text, lines), *([""] if lines else []))


def _is_told(result: Result, run: Run) -> bool:
    test = result.tests.get("6.5")
    return run.verdict == "fail" and test is not None and test.verdict == "fail"


def _named(numbers: list[int]) -> str:
    return f"{'Run' if len(numbers) == 1 else 'Runs'} {', '.join(map(str, numbers))}"


def _layouts(result: Result) -> Table:
    columns = (_number("Passed"), _number("Least margin m"), Column("Verdict"))
    table = _table(result, Column("Layout", overflow="fold"), *columns)
    for layout, group in by_layout(result.runs).items():
        table.add_row(
            _text(f"{layout} *" if group.assumed else layout),
            f"{group.passed} of {len(group.runs)}",
            "no warning" if group.unwarned else wording.fixed(group.least_margin, 3),
            verdict_text(group.verdict),
        )
        if group.assumed:
            table.caption = "* Some of this layout's figures are assumed."
    return table


def _not_passed(result: Result) -> Iterator[Text]:
    listed = [(number, run) for number, run in enumerate(result.runs, 1) if run.verdict != "pass"]
    listed.sort(key=lambda item: item[1].verdict != "fail")
    for number, run in listed[:_MOST_LISTED]:
        yield Text.assemble(f"Run {number} ", verdict_text(run.verdict), _text(_described(run)))
    if len(listed) > _MOST_LISTED:
        yield _text(f"{len(listed) - _MOST_LISTED} more did not pass: see runs.csv.")


def _described(run: Run) -> str:
    where = ", ".join(filter(None, (run.marking, run.side, wording.conditions_text(run))))
    return f" ({where}). {wording.sentences(run.reasons)}"


def _tests(result: Result) -> Table:
    table = Table.grid(
        Column(no_wrap=True), Column(no_wrap=True), Column(overflow="fold"), padding=(0, 2)
    )
    for paragraph, test in wording.applicable(result).items():
        if result.kind == "sweep" and test.verdict == "not_run":
            continue
        table.add_row(
            _text(wording.name_of(result, paragraph)),
            verdict_text(test.verdict),
            _text(wording.explanation(result, test)),
        )
    return table


def _table(result: Result, *columns: Column) -> Table:
    label = wording.evidence_label(result)
    name = "Sweep" if result.kind == "sweep" else wording.vehicle_name(result)
    title = " ".join(filter(None, (name, label and f"({label})")))
    return Table(
        *columns,
        title=_text(title, "bold"),
        title_justify="left",
        caption_justify="left",
        box=box.SIMPLE_HEAD,
        pad_edge=False,
    )


def _number(heading: str) -> Column:
    return Column(heading, justify="right", overflow="fold")


def verdict_text(verdict: str) -> Text:
    return _text(wording.verdict_word(verdict), _STYLES.get(verdict, "bold yellow"))


def _text(text: str, style: str = "") -> Text:
    return Text(wording.plain(text), style)
