"""A gate's outcome, as comparison.json has it."""

from track_validator.result import Outcome, ParagraphOutcome, Record


class Check(Record):
    """`incomplete` could not be told, and withholds a pass. `not_run` had no baseline."""

    name: str
    verdict: ParagraphOutcome
    reason: str
    fall: float | None = None  # m by which a margin is less than the baseline's
    uncertainty: float | None = None  # of that, expanded at k=2


class Gate(Record):
    verdict: Outcome
    tolerance: float  # m
    checks: list[Check]
