"""What the rules say of a test, and of the tests together."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from track_validator.evidence import Losses
from track_validator.reasons import Reason
from track_validator.result import Outcome, Paragraph, ParagraphOutcome
from track_validator.spells import Spell


@dataclass(frozen=True)
class TestOutcome:
    __test__ = False  # or pytest would collect it

    verdict: ParagraphOutcome
    reasons: Sequence[Reason] = ()
    next_step: Reason | None = None
    span: Spell | None = None  # on the cab's clock, of the attempt that decided a lamp test

    def withheld(self, reasons: Sequence[Reason], next_step: Reason | None) -> "TestOutcome":
        return replace(self, verdict="incomplete", reasons=reasons, next_step=next_step)


def after_losses(name: str, test: TestOutcome, losses: Losses) -> TestOutcome:
    """What is missing from a recording may have held a failure."""
    if test.verdict != "pass":
        return test
    for live in losses.live_failures:
        if losses.seams and live.paragraph == name:
            return test.withheld([Reason("failed_live", test=name, said=live.reasons)], None)
    return test.withheld([Reason("data_lost")], None) if losses.data else test


def overall(tests: Mapping[str, TestOutcome | Paragraph], waived: Collection[str] = ()) -> Outcome:
    """A test that is waived need not have been run."""
    counted = {t.verdict for n, t in tests.items() if n not in waived or t.verdict != "not_run"}
    return "fail" if "fail" in counted else "pass" if counted == {"pass"} else "incomplete"
