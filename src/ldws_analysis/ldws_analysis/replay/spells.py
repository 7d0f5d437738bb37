"""The bands of the whole drive's timeline, gathered as the pass goes."""

from ldws_common.signals import Observations, SystemState
from track_recorder.tape import LIFE, Entry, Spell
from track_report.review.scrubber import state_word
from track_validator.observed import warning_word

STATE, WARNING = "State", "Warning"


def as_recorded(band: str) -> str:
    return f"{band} as recorded"


class Spells:
    def __init__(self) -> None:
        self._open: dict[str, Spell] = {}
        self._closed: list[Spell] = []

    def add(self, entry: Entry) -> None:
        if isinstance(state := entry.signal, SystemState):
            name = as_recorded if entry.is_recorded else str
            self._extend(name(STATE), entry.position, *state_word(state, with_warning=False))
            side = state.warning.word if state.warning else ""
            self._extend(name(WARNING), entry.position, side, "doubtful")
        elif isinstance(entry.signal, Observations):
            self._extend(WARNING, entry.position, warning_word(entry.signal), "doubtful")

    def take(self) -> list[Spell]:
        """Those that are new, or have grown."""
        spells, self._closed = [*self._closed, *self._open.values()], []
        return [spell for spell in spells if spell.text]

    def _extend(self, band: str, position: int, text: str, tone: str) -> None:
        last = self._open.pop(band, None)
        if last and position - last.end <= LIFE:
            last = last._replace(end=max(last.end, position))
            if last.text == text:
                self._open[band] = last
                return
        self._closed += [last] if last else []
        self._open[band] = Spell(band, position, position, text, tone)
