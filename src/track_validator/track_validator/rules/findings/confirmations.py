"""A confirmation covers what the tester could see when making it, and nothing that came later."""

from collections.abc import Sequence

from track_validator import criteria
from track_validator.entries import AFTERWARDS, Entry
from track_validator.evidence import Evidence
from track_validator.rules.findings.doubts import Doubt
from track_validator.rules.trials import Trial
from track_validator.statements import Confirmation, Failure


class Confirmations:
    def __init__(self, evidence: Evidence, runs: Sequence[Trial]) -> None:
        self._entries = evidence.statements.standing(Confirmation)
        driven = (evidence.truth.session_of(run.departure) for run in runs if not run.apart)
        failures = evidence.statements.standing(Failure)
        self._last_tested = max(
            [1, *(session.number for session in driven), *(each.session for each in failures)]
        )

    @property
    def codes(self) -> frozenset[str]:
        """Those that were confirmed by their code alone, for the whole test."""
        bare = (entry for entry in self._entries if entry.says.subject is None)
        return frozenset(e.says.code for e in bare if _has_seen(e, self._last_tested))

    def covering(self, doubt: Doubt) -> list[Entry]:
        return [e for e in self._entries if e.says.code == doubt.code and self._covers(e, doubt)]

    def _covers(self, entry: Entry, doubt: Doubt) -> bool:
        shown: Confirmation = entry.says
        if shown.subject is not None:
            grown = abs(doubt.size) > abs(shown.size) * (1 + criteria.CONFIRMED_GROWTH)
            return shown.subject == doubt.subject and doubt.size * shown.size >= 0 and not grown
        if doubt.entry:
            return doubt.entry.number < entry.number
        return _has_seen(entry, doubt.session or self._last_tested)


def _has_seen(entry: Entry, session: int) -> bool:
    return entry.session == AFTERWARDS or entry.session >= session
