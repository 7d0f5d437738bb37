"""The words and number formats that every output shares."""

import re

from ldws_common.parts import Without
from track_validator.protocol import TESTS, Protocol
from track_validator.result import (
    Assumption,
    Change,
    Entry,
    Finding,
    Paragraph,
    Result,
    Run,
    Software,
)

APART = "Crossings far below the test speed"
ABSENT = "\N{EN DASH}"
TEST_TITLES = {
    "6.4": "Optical signal check",
    "6.5": "Lane departure warning",
    "6.6": "Failure detection",
    "6.7": "Deactivation",
}
RUN_HEADINGS = ("Speed km/h", "Rate m/s", "Margin m", "Uncertainty m")

_MOST_REASONS = 3
# Control codes, lone surrogates, non-characters, and the codes that reverse the reading order.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def plain(text: str) -> str:
    """Text that can neither steer a terminal nor break an XML file."""
    return _UNPRINTABLE.sub("\N{REPLACEMENT CHARACTER}", text)


def verdict_word(verdict: str) -> str:
    return verdict.replace("_", " ").upper()


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?", "!")) else ".")


def sentences(texts: list[str]) -> str:
    return " ".join(sentence(text) for text in texts if text)


def count(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def fixed(value: float | None, places: int, unit: str = "") -> str:
    return ABSENT if value is None else f"{value:.{places}f} {unit}".rstrip()


def date_and_time(utc: str | None) -> str:
    return f"{utc[:10]} {utc[11:19]} UTC" if utc else ABSENT


def time_of_day(utc: str | None) -> str:
    return utc[11:].removesuffix("Z") if utc else ABSENT


def run_figures(run: Run) -> tuple[str, ...]:
    """The columns under RUN_HEADINGS."""
    return (
        fixed(run.speed_kmh, 1),
        fixed(run.rate_of_departure, 2),
        fixed(run.margin, 3),
        fixed(run.uncertainty, 3),
    )


def reasons_and_cause(run: Run) -> list[str]:
    """For a warning that was not in time, the part to blame follows the judge's reasons."""
    is_wanting = run.verdict in ("fail", "inconclusive") or run.adverse
    return [*run.reasons, *([run.why] if is_wanting and run.why else [])]


def as_recorded(run: Run) -> str:
    """In a rerun, how the same run went in the recording."""
    if run.recorded_verdict is None:
        return "not in the recording"
    if run.recorded_margin is None:
        return f"{run.recorded_verdict}, no margin"
    then = f"{run.recorded_verdict}, margin {run.recorded_margin:.3f} m"
    if run.margin is None:
        return f"{then}; now no warning"
    change = round(run.margin - run.recorded_margin, 3)
    if not change:
        return f"{then}; unchanged"
    return f"{then}; now {run.margin:.3f} m, {abs(change):.3f} m {'more' if change > 0 else 'less'}"


def condition_text(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:g}"


def conditions_text(run: Run) -> str:
    return ", ".join(f"{name} {condition_text(value)}" for name, value in run.conditions.items())


def is_simulated(result: Result) -> bool:
    return result.simulated or result.kind == "sweep"


def evidence_label(result: Result) -> str:
    """What kind of evidence this is, where it is not a track test; otherwise empty."""
    return " ".join(["SIMULATED"] * is_simulated(result) + ["RERUN"] * result.rerun)


def evidence_notice(result: Result) -> str:
    """The label in a sentence."""
    causes = []
    if is_simulated(result):
        causes.append("The vehicle, the track and the sensors were simulated.")
    if result.parameters.get("simulator.clock") == "simulated":
        causes.append("So was the clock, which always starts on the same date.")
    if result.rerun:
        causes.append("The warnings were computed afterwards from a recording: no driver got them.")
    if causes and (defect := result.parameters.get("defect")):
        causes.append(f"The system was spoilt on purpose ({defect}).")
    return " ".join([*causes, "This is not a track test."]) if causes else ""


def explanation(result: Result, test: Paragraph) -> str:
    """A test's reasons and what it still needs. A sweep's reasons may run to hundreds."""
    reasons = test.reasons
    if result.kind == "sweep" and len(reasons) > _MOST_REASONS:
        reasons = [*reasons[:_MOST_REASONS], f"And {len(reasons) - _MOST_REASONS} more"]
    needed = test.verdict == "incomplete" and test.next_step
    return sentences([*reasons, f"Next: {test.next_step}"] if needed else reasons)


def name_of(result: Result, test: str) -> str:
    """With the protocol's own number for it."""
    return f"{result.protocol.paragraph(test)} {TEST_TITLES.get(test, '')}".strip()


def applicable(result: Result) -> dict[str, Paragraph]:
    """The tests that the protocol has."""
    tests = result.tests.items()
    return {name: test for name, test in tests if name not in TESTS or result.protocol.has(name)}


def limits_text(protocol: Protocol) -> str:
    edge = "centre" if protocol.edge == "centre" else f"{protocol.edge} edge"
    text = f"The limit line is {protocol.latest:g} m beyond the marking's {edge}"
    if earliest := protocol.earliest:
        inside = " to ".join(dict.fromkeys(f"{f(earliest.inside):g}" for f in (min, max)))
        text += f", and the earliest line {inside} m inside it"
    band = f", repeating within {protocol.band:g} m" if protocol.band else ""
    return (
        f"{text}. Each side needs {count(protocol.runs_a_rate, 'run')} at each of "
        f"{count(protocol.rates_a_side, 'rate')} from {protocol.slowest_rate:g} to "
        f"{protocol.fastest_rate:g} m/s{band}, at {protocol.speed_kmh:g} ± "
        f"{protocol.speed_tolerance_kmh:g} km/h."
    )


def threshold_text(result: Result) -> str:
    """The one that was in force, with the driver's setting in it."""
    if result.threshold is None:
        return "not reported"
    setting = result.parameters.get("warning.driver_setting")
    at = f", at the driver's setting '{setting}'" if setting else ""
    return f"{result.threshold:.2f} m past the marking's inner edge{at}"


def system_text(system: Software | None, without: Without | None, build: str) -> str:
    """`build` is the ldws that ran with it."""
    if without is None:
        return str(system or f"ldws {build}").strip()
    name = str(system or "") or "not named"
    return name if without == "system" else f"{name}, with the warning and HMI of ldws {build}"


def system_under_test(result: Result) -> str:
    without = "system" if result.is_of_any_system else result.without
    return system_text(result.system, without, result.software)


def instrument(result: Result) -> str:
    return str(result.instrument or f"ldws {result.software}").strip()


def vehicle_name(result: Result) -> str:
    return str(result.vehicle.get("name", ""))


def deciding(result: Result) -> list[Assumption]:
    """The assumptions of the tests that gave the result its verdict."""
    if result.verdict == "incomplete":
        return []
    failed = {name for name, test in result.tests.items() if test.verdict == "fail"}
    if not failed:
        return result.assumptions
    # One test that fails without any condition is enough.
    its = [assumption for assumption in result.assumptions if assumption.test in failed]
    return its if {assumption.test for assumption in its} == failed else []


def proviso(result: Result) -> str:
    """What the verdict rests on, to follow its word: ", if the clock was within 0.45 s"."""
    assumptions = deciding(result)
    if not assumptions:
        return ""
    if result.verdict == "fail" and all(each.overturned_by for each in assumptions):
        errors = ", or ".join(each.overturned_by for each in assumptions)
        # Each of several is the share that it may have beside the others.
        verb = " would" if len(assumptions) == 1 else ", could"
        return f". {sentence(f'{errors}{verb} change this')}"
    return f", if {' and '.join(each.condition for each in assumptions)}"


def finding_text(finding: Finding) -> str:
    if finding.confirmed:
        return f"{finding.message} The tester has confirmed that this is no fault."
    return f"{finding.message} The verdict is withheld." if finding.blocks else finding.message


def exclusions(result: Result) -> list[str]:
    return [
        sentence(f"Run {number} was excluded by the tester: {run.excluded}")
        for number, run in enumerate(result.runs, 1)
        if run.excluded
    ]


def withdrawals(result: Result) -> list[str]:
    """Those that changed a verdict. The log has the others too."""
    return [
        f"{sentence(entry.text)} {changes_text(result, entry)}"
        for entry in result.entries
        if entry.changes
    ]


def changes_text(result: Result, entry: Entry) -> str:
    def subject(change: Change) -> str:
        if change.test is None:
            return f"run {change.run}"
        return result.protocol.paragraph(change.test) or name_of(result, change.test)

    subjects: dict[tuple[str, str], list[str]] = {}
    for change in entry.changes:
        subjects.setdefault((change.without, change.verdict), []).append(subject(change))
    said = (
        f"{', '.join(those)} would be {verdict_word(without)}, not {verdict_word(verdict)}"
        for (without, verdict), those in subjects.items()
    )
    return f"This changed a verdict: without it, {'; '.join(said)}."


def caveats(result: Result) -> list[str]:
    """Everything that has to go wherever the verdict goes."""
    return [
        *(f"Finding ({each.code}): {finding_text(each)}" for each in result.findings),
        *(f"Assumption ({each.code}): {each.message}" for each in result.assumptions),
        *exclusions(result),
        *withdrawals(result),
    ]
