"""What to tell the test driver: the verdicts so far, and the next thing to do."""

import math
from typing import Any

from ldws_common.signals import SIDES, ParagraphVerdict, RunVerdict, VerdictCodes, Verdicts
from track_console.coach import Wanted
from track_validator.protocol import TESTS, UN_R130, Protocol

_TITLES = {"6.4": "Lamp check", "6.5": "Departures", "6.6": "Failure", "6.7": "Switch-off"}
_SIDES = {side.word: side for side in SIDES}
_RUNS_SHOWN = 12
_UNDER_WAY = 0.75


class Guidance:
    def __init__(self, protocol: Protocol = UN_R130) -> None:
        self._protocol = protocol
        self._lacking = {name for name in TESTS if not protocol.has(name)}
        self._verdicts: Verdicts | None = None
        self._codes = VerdictCodes(0.0)
        self._current = ""  # the paragraph of the test that the driver is on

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
        if self._current not in (advanced or unfinished):
            self._current = next(iter(advanced or unfinished), "")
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
        runs = self._verdicts.runs if self._verdicts else ()
        return {
            "step": self._step(),
            "finding": next((step.finding for step in self._codes.steps if step.finding), ""),
            "tests": [self._test(t) for t in tests if t.paragraph not in self._lacking],
            "runs": [_run(n, run) for n, run in enumerate(runs, 1) if not self.is_apart(n)][
                -_RUNS_SHOWN:
            ],
        }

    def _step(self) -> dict[str, str]:
        if self._verdicts is None or not self._verdicts.tests:
            return {"title": "Please wait", "text": "Waiting for the validator."}
        for test in self._verdicts.tests:
            if test.paragraph == self._current:
                return {"title": f"Next · {self._title(test)}", "text": sentences(test.next_step)}
        outcome = {"pass": "All tests passed.", "fail": "A test failed."}
        text = outcome.get(self._verdicts.verdict, "The test is incomplete.")
        return {"title": "Nothing more to drive", "text": f"{text} Stop, and press Finish."}

    def _test(self, test: ParagraphVerdict) -> dict[str, Any]:
        failed = test.verdict == "fail"
        is_withheld = any(s.finding for s in self._codes.steps if s.paragraph == test.paragraph)
        return {
            "title": self._title(test),
            "verdict": test.verdict,
            "detail": sentences(*test.reasons) if failed else sentences(test.next_step),
            "why": sentences(*test.reasons[:1]) if is_withheld else "",
            "current": test.paragraph == self._current,
        }

    def _title(self, test: ParagraphVerdict) -> str:
        number = self._protocol.paragraph(test.paragraph)
        return f"{number} {_TITLES.get(test.paragraph, '')}".strip()


def _moved_on(before: ParagraphVerdict, now: ParagraphVerdict) -> bool:
    return (before.verdict, before.next_step) != (now.verdict, now.next_step)


def _run(number: int, run: RunVerdict) -> dict[str, Any]:
    figures = (("Margin {:.2f} m", run.margin), ("{:.2f} m/s", run.rate_of_departure))
    return {
        "number": number,
        "side": run.side,
        "verdict": run.verdict,
        "figures": " · ".join(form.format(n) for form, n in figures if math.isfinite(n)),
        "reasons": sentences(*run.reasons),
    }


def sentences(*texts: str) -> str:
    return " ".join(f"{text[0].upper()}{text[1:].rstrip('.')}." for text in texts if text)
