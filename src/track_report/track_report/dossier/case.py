"""Everything that a dossier is made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ldws_common.errors import InputError
from track_report.dossier.declarations import Declarations
from track_report.files import load_result
from track_report.wording import evidence_label
from track_validator.protocol import UN_R130
from track_validator.result import Result


@dataclass(frozen=True)
class FailureCondition:
    code: str
    condition: str
    clears: str


@dataclass(frozen=True)
class SystemDescription:
    """The system's account of itself (6.1). The test equipment may not import it."""

    software: str
    sections: Mapping[str, str]  # prose, by heading
    failure_conditions: Sequence[FailureCondition]
    design: Mapping[str, str]  # how it meets a paragraph that no test covers, by paragraph
    parameter_meanings: Mapping[str, str]  # of the system's own parameters, by dotted name


@dataclass(frozen=True)
class Source:
    """A result, and the name by which the dossier refers to it."""

    name: str
    result: Result

    @property
    def is_track_test(self) -> bool:
        return not evidence_label(self.result)


@dataclass(frozen=True)
class Case:
    declarations: Declarations
    sources: Sequence[Source]
    system: SystemDescription
    drawings: Mapping[str, bytes] = field(default_factory=dict)  # as JPEG, by their files' names

    @property
    def tests(self) -> list[Source]:
        return [source for source in self.sources if source.result.kind != "sweep"]

    @property
    def sweeps(self) -> list[Source]:
        return [source for source in self.sources if source.result.kind == "sweep"]

    @property
    def track_tests(self) -> list[Source]:
        return [source for source in self.sources if source.is_track_test]

    @property
    def leading_tests(self) -> list[Source]:
        """The tests that the conditions are checked for: the track's, if there are any."""
        return self.track_tests or self.tests

    @property
    def tests_this_system(self) -> bool:
        """Whether the results tie our description to the vehicle."""
        leading = self.leading_tests or self.sweeps
        return any(source.result.is_of_ldws for source in leading)

    @property
    def sweeps_of_the_system(self) -> list[Source]:
        """Those of the system that was tested. Another maker's is known by name and version."""
        if self.tests_this_system:
            return [source for source in self.sweeps if source.result.is_of_ldws]
        tested = {source.result.system for source in self.leading_tests or self.sweeps}
        theirs = (source for source in self.sweeps if not source.result.is_of_ldws)
        return [source for source in theirs if tested == {source.result.system}]


def load_sources(paths: Sequence[Path]) -> list[Source]:
    sources: list[Source] = []
    for path in paths:
        if path.suffix.lower() in (".yaml", ".yml"):
            raise InputError("This is not a result", "Put --declarations before it", path=path)
        result = load_result(path)
        if result.protocol != UN_R130:
            problem = f"It was judged under {result.protocol.label}, and a dossier is R130's"
            raise InputError(problem, "Judge it again with --protocol un-r130", path=path)
        if any(result == source.result for source in sources):
            raise InputError("This result is given twice", "Leave one out", path=path)
        if contradiction := _contradiction(result):
            raise InputError(contradiction, "Give the file as ldws wrote it, unedited", path=path)
        is_sweep = result.kind == "sweep"
        number = 1 + sum((source.result.kind == "sweep") == is_sweep for source in sources)
        sources.append(Source(f"{'Sweep' if is_sweep else 'Test'} {number}", result))
    return sources


def _contradiction(result: Result) -> str:
    verdicts: set[str] = {run.verdict for run in result.runs}
    departure = result.tests.get("6.5")
    if departure and departure.verdict == "pass" and ("fail" in verdicts or "pass" not in verdicts):
        return "Test 6.5 is marked as passed, which its runs do not bear out"
    if result.assumptions:  # a strict test withholds even a failure
        verdicts.clear()
    verdicts |= {test.verdict for test in result.tests.values()}
    if result.verdict != "fail" and "fail" in verdicts:
        return "One of its tests failed, but the result is not marked as failed"
    return ""
