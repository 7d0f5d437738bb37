"""What to tell the test driver: the verdicts so far, and the next thing to do."""

from typing import Any

from ldws_common.signals import SIDES, ParagraphVerdict, VerdictCodes, Verdicts
from track_console.coach import Wanted
from track_console.day_log import run_view, sentences
from track_validator.protocol import TESTS, UN_R130, Protocol

_TITLES = {"6.4": "Lamp check", "6.5": "Departures", "6.6": "Failure", "6.7": "Switch-off"}
_SIDES = {side.word: side for side in SIDES}
_RUNS_SHOWN = 12
_UNDER_WAY = 0.75
_SEE_THE_LOG = "A finding withholds the verdict. Stop, and open the log."


class Guidance:
    def __init__(self, protocol: Protocol = UN_R130) -> None:
        self._protocol = protocol
        self._lacking = {name for name in TESTS if not protocol.has(name)}
        self._verdicts: Verdicts | None = None
        self._codes = VerdictCodes(0.0)
        self._current = ""  # the paragraph of the test that the driver is on
        self._previous = ""  # and of the one before
        self.earlier_runs = 0  # how many were driven before this console started
        self.runs: list[dict[str, Any]] = []  # all of them, as the page lists them

    def hear(self, verdicts: Verdicts) -> None:
        """The tests may be driven in any order, so follow the one that last moved on."""
        before = {test.paragraph: test for test in self._verdicts.tests} if self._verdicts else {}
        remaining = [test for test in verdicts.tests if test.next_step]
        advanced = [
            test.paragraph
            for test in remaining
            if test.verdict == "incomplete" and _moved_on(before.get(test.paragraph, test), test)
        ]
        unfinished = [test.paragraph for test in remaining]
        if any(_is_undone(before.get(t.paragraph, t), t, self._current) for t in remaining):
            self._current = self._previous
        if self._current not in (advanced or unfinished):
            self._previous, self._current = self._current, next(iter(advanced or unfinished), "")
        is_first = self._verdicts is None or (not self._verdicts.runs and len(verdicts.runs) > 1)
        count = len(verdicts.runs)
        self.earlier_runs = count if is_first else min(self.earlier_runs, count)
        self.runs = [run_view(number, run) for number, run in enumerate(verdicts.runs, 1)]
        self._verdicts = verdicts

    def hear_codes(self, codes: VerdictCodes) -> None:
        self._codes = codes

    def is_apart(self, number: int) -> bool:
        """Whether a crossing was no attempt at a run, such as a turning loop."""
        return any(run.apart for run in self._codes.runs[number - 1 : number])

    def wanted(self, speed: float, test_speed: float) -> Wanted | None:
        """The run to coach. A driver at test speed wants one, unless another test has begun."""
        tests = self._verdicts.tests if self._verdicts else ()
        current = next((test for test in tests if test.paragraph == self._current), None)
        is_free = current and current.verdict == "not_run" and speed > _UNDER_WAY * test_speed
        for step in self._codes.steps:
            is_drift = step.side in _SIDES and step.rate_of_departure > 0 and step.speed > 0
            if is_drift and (step.paragraph == self._current or is_free):
                return Wanted(_SIDES[step.side], step.rate_of_departure, step.speed)
        return None

    def view(self) -> dict[str, Any]:
        tests = self._verdicts.tests if self._verdicts else ()
        attempts = [run for run in self.runs if not self.is_apart(run["number"])]
        return {
            "step": self._step(),
            "tests": [self._test(t) for t in tests if t.paragraph not in self._lacking],
            "runs": attempts[-_RUNS_SHOWN:],
            "earlier_runs": self.earlier_runs,
        }

    def _step(self) -> dict[str, str]:
        if self._verdicts is None or not self._verdicts.tests:
            return {"title": "Please wait", "text": "Waiting for the validator."}
        for test in self._verdicts.tests:
            if test.paragraph == self._current:
                return {"title": f"Next · {self._title(test)}", "text": self._next(test)}
        outcome = {"pass": "All tests passed.", "fail": "A test failed."}
        text = outcome.get(self._verdicts.verdict, "The test is incomplete.")
        return {"title": "Nothing more to drive", "text": f"{text} Stop, and press Finish."}

    def _test(self, test: ParagraphVerdict) -> dict[str, Any]:
        failed = test.verdict == "fail"
        return {
            "title": self._title(test),
            "verdict": test.verdict,
            "detail": sentences(*test.reasons) if failed else self._next(test),
            "current": test.paragraph == self._current,
        }

    def _next(self, test: ParagraphVerdict) -> str:
        is_withheld = any(s.finding for s in self._codes.steps if s.paragraph == test.paragraph)
        return _SEE_THE_LOG if is_withheld else sentences(test.next_step)

    def _title(self, test: ParagraphVerdict) -> str:
        number = self._protocol.paragraph(test.paragraph)
        return f"{number} {_TITLES.get(test.paragraph, '')}".strip()


def _is_undone(before: ParagraphVerdict, now: ParagraphVerdict, current: str) -> bool:
    """Whether the entry that began the current test has been withdrawn."""
    return now.paragraph == current and now.verdict == "not_run" != before.verdict


def _moved_on(before: ParagraphVerdict, now: ParagraphVerdict) -> bool:
    return (before.verdict, before.next_step) != (now.verdict, now.next_step)
