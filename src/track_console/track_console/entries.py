"""What the tester enters on the page, as the marks that the validator and the bag take."""

import math
from collections.abc import Callable, Sequence

from ldws_common.signals import MarkKind, ProcedureMark, RunVerdict
from ldws_common.times import utc_text
from track_validator.observed import IGNITION, INDICATOR, OFF_SWITCH
from track_validator.statements import Confirmation, Exclusion, Tape, Withdrawal

_PROCEDURE_MARKS = (MarkKind.FAILURE_SIMULATED, MarkKind.FAILURE_REMOVED, MarkKind.FINISHED)
# What the tester marks, by the role for which the witness has no sensor.
SWITCH_MARKS = {
    IGNITION: (MarkKind.IGNITION_ON, MarkKind.IGNITION_OFF),
    OFF_SWITCH: (MarkKind.SWITCHED_OFF,),
    INDICATOR: (MarkKind.INDICATOR_USED,),
}
PLAIN_MARKS = (*_PROCEDURE_MARKS, *(kind for kinds in SWITCH_MARKS.values() for kind in kinds))
_CHECKS: dict[MarkKind, Callable[[str], object]] = {
    MarkKind.FAILURE_SIMULATED: str.strip,
    MarkKind.RUN_EXCLUDED: Exclusion.parse,
    MarkKind.TAPE: Tape.parse,
    MarkKind.FINDING_CONFIRMED: Confirmation.parse,
    MarkKind.WITHDRAWN: Withdrawal.parse,
}
# Finish is not among them: it must not wait in a page, and then end a later session.
_KEPT_BY_PAGES = {kind.word: kind for kind in MarkKind if kind is not MarkKind.FINISHED}
_REPEAT_AFTER = 30.0  # s; the marks' topic is reliable, and remembers only so many
_LAST_STAMP = (2**31 - 1) * 1000  # ms, the most that a message can hold
_REFUSALS_SHOWN = 20


class Intake:
    """Takes the entries that pages have stamped, and send again until they are in the day's log."""

    def __init__(self) -> None:
        # Why, by key. It is replaced and never changed, since another thread reads it.
        self.refused: dict[str, str] = {}
        self._published: dict[ProcedureMark, float] = {}

    def take(self, word: str, note: str, stamp: int, now: float) -> ProcedureMark | None:
        """The mark to publish, if any. `stamp` is in ms, and `now` is a steady clock's seconds."""
        try:
            mark = _stamped_mark(word, note, stamp)
        except ValueError as error:
            refusals = self.refused | {f"{word}@{stamp}": str(error)}
            self.refused = dict(list(refusals.items())[-_REFUSALS_SHOWN:])
            return None
        if now - self._published.get(mark, -math.inf) < _REPEAT_AFTER:
            return None
        self._published[mark] = now
        return mark


def _stamped_mark(word: str, note: str, stamp: int) -> ProcedureMark:
    if word not in _KEPT_BY_PAGES:
        raise ValueError("The console does not know this kind of entry")
    if not 0 < stamp < _LAST_STAMP:
        raise ValueError("Its time is out of range. Check the computer's clock")
    if any(character == "\0" or "\ud800" <= character <= "\udfff" for character in note):
        raise ValueError("It has a character that cannot be recorded. Type it again")
    kind = _KEPT_BY_PAGES[word]
    if kind in _CHECKS and not _CHECKS[kind](note):
        raise ValueError("It is empty")
    return ProcedureMark(stamp / 1000, kind, note)


def is_well_formed(kind: MarkKind, note: str) -> bool:
    try:
        return kind in _CHECKS and bool(_CHECKS[kind](note))
    except ValueError:
        return False


def by_time(note: str, runs: Sequence[RunVerdict]) -> str:
    """An exclusion that holds in the bag too, where a restart may have numbered the runs anew."""
    exclusion = Exclusion.parse(note)
    if exclusion.number and exclusion.number <= len(runs):
        return f"{utc_text(runs[exclusion.number - 1].event_time)}={exclusion.reason}"
    return note
