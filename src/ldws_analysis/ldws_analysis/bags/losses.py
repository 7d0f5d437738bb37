"""What a recording shows of its own gaps, and of what the live validator saw during them."""

import math
from pathlib import Path

from ldws_common.messages import NANOSECONDS
from ldws_common.signals import MarkKind, ParagraphVerdict, ProcedureMark, Verdicts

_SEAMLESS = 2 * NANOSECONDS  # between two files, if the recorder held what came meanwhile
_ANSWERED_WITHIN = 5.0  # s from an entry to the verdicts that follow from it
_TAKING_BACK = (MarkKind.RUN_EXCLUDED, MarkKind.WITHDRAWN)


class SessionFiles:
    """The files of one session. A recorder begins another when it restarts, or its disk fails."""

    def __init__(self) -> None:
        self.files: list[Path] = []
        self.disk_problem = ""
        self._last: tuple[Path, int] | None = None
        self._has_hole = False

    def add_file(self, file: Path) -> None:
        if file not in self.files:
            self.files.append(file)

    def add_sample(self, file: Path, log_time: int) -> None:
        if self._last and self._last[0] != file:
            self._has_hole |= log_time - self._last[1] > _SEAMLESS
        self._last = file, log_time

    def lost_to_the_disk(self, cut_short: list[Path]) -> bool:
        """Whether the test may have gone on while nothing could be written."""
        cut = [file for file in self.files if file in cut_short]
        return bool(self.disk_problem and cut) and (self._has_hole or cut[-1] == self.files[-1])


class LiveFailures:
    """The tests that the live validator failed, unless it took that back for an entry."""

    def __init__(self) -> None:
        self.standing: dict[str, ParagraphVerdict] = {}
        self.forgotten: dict[str, ParagraphVerdict] = {}  # as when it was started again
        self._entry_arrived = -math.inf

    def add(self, signal: object, arrival: float) -> None:
        if isinstance(signal, ProcedureMark) and signal.kind in _TAKING_BACK:
            self._entry_arrived = arrival
        elif isinstance(signal, Verdicts):
            failed = {test.paragraph: test for test in signal.tests if test.verdict == "fail"}
            if abs(arrival - self._entry_arrived) > _ANSWERED_WITHIN:
                self.forgotten |= {n: test for n, test in self.standing.items() if n not in failed}
            self.standing = failed
