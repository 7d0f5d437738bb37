"""A test may be driven in several sessions. What the tester states belongs to one of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from track_validator.settings import ValidatorSettings

STATEMENTS = ("tape", "exclude", "failure", "confirm", "withdraw")
# Any other setting says how to judge, which is the same for the whole test.
OF_A_SESSION = (*STATEMENTS, "check_point", "clock", "drivers")


@dataclass(frozen=True)
class SessionStart:
    """Evidence: what follows is of another session, which was started with these settings."""

    settings: ValidatorSettings


@dataclass
class Session:
    number: int
    settings: ValidatorSettings
    check_point_shift: float | None  # m, if the map's check point was measured again
    start: float = math.inf  # GNSS time of its first fix
    end: float = -math.inf

    @property
    def has_fixes(self) -> bool:
        return self.start <= self.end

    def include(self, first: float, last: float) -> None:
        self.start, self.end = min(self.start, first), max(self.end, last)


def session_at(sessions: Sequence[Session], time: float) -> Session:
    return next((each for each in reversed(sessions) if each.start <= time), sessions[0])


def without_statements(settings: ValidatorSettings) -> ValidatorSettings:
    return settings.model_copy(update=dict.fromkeys(STATEMENTS, ()))
