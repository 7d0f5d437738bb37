"""What a check of the set-up gives, and when that withholds the verdict."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from track_validator.entries import Entry
from track_validator.limits import Limits
from track_validator.reasons import Reason
from track_validator.rules.series import verdict_of
from track_validator.rules.trials import Trial
from track_validator.smoothing import median_of

Correction = Callable[[Trial], Trial]  # to what it was, if the set-up is wrong as suspected


@dataclass(frozen=True)
class Doubt:
    """With a correction, it withholds the verdict only if that would change it."""

    code: str
    reason: Reason
    withholds: Literal["always", "never", "a pass"] | Correction
    entry: Entry | None = None  # if it is about one
    session: int = 0  # if it is about one
    about: str = ""  # what else tells it from others of its kind

    @property
    def subject(self) -> str:
        """With its size, this is what a tester confirms."""
        parts = (self.reason.code, self.entry and self.entry.key, self.session, self.about)
        return "/".join(str(part) for part in parts if part)

    @property
    def size(self) -> float:
        """The first figure of its reason."""
        figures = (value for value in self.reason.values.values() if isinstance(value, float))
        return round(next(figures, 0.0), 4)

    @property
    def as_shown(self) -> str:
        return f"{self.code}={self.subject}={self.size:.4f}"

    def blocks(self, trials: Sequence[Trial], limits: Limits) -> bool:
        if self.withholds in ("always", "never"):
            return self.withholds == "always"
        verdict = verdict_of(trials, limits)
        if isinstance(self.withholds, str):
            return verdict == "pass"
        corrected = [self.withholds(trial) for trial in trials]
        return verdict != "incomplete" and verdict_of(corrected, limits) != verdict


def typical(trials: Sequence[Trial], reading: str) -> float:
    return median_of([getattr(trial.departure.readings, reading) for trial in trials])
