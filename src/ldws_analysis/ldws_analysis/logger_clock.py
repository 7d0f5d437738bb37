"""What the tester states about the clock of a log of warnings."""

import math
from dataclasses import dataclass, replace

from ldws_common.errors import InputError
from track_formats.evidence import WarningLog
from track_validator.sync_event import synchronised

_LARGEST_OFFSET = 2.0**32  # s


@dataclass(frozen=True)
class LoggerClock:
    offset: float = 0.0  # s by which it is ahead of UTC
    sync_event: str | None = None  # one event's time in the warning log, "=", and in the fixes

    def __post_init__(self) -> None:
        if not math.isfinite(self.offset) or abs(self.offset) > _LARGEST_OFFSET:
            raise InputError(f"It is {self.offset}", "Give it in seconds", place="--clock-offset")
        if self.offset and self.sync_event:
            raise InputError("--sync-event gives the offset", "Leave out --clock-offset")

    def applied_to(self, log: WarningLog) -> WarningLog:
        if self.sync_event:
            return synchronised(log, self.sync_event)
        return replace(log, clock_offset=self.offset)
