"""A logger's clock, from one event that was seen in both logs."""

import math
import re
from dataclasses import replace

from ldws_common.errors import InputError
from track_formats.evidence import WarningLog
from track_validator.statements import dated, moment

_EVENT_STEP = 0.02  # s, more finely than which an event is hardly found in a log


def synchronised(log: WarningLog, event: str) -> WarningLog:
    """From one event's time in the warning log and in the GNSS log, joined by "="."""
    texts = event.partition("=")[::2]
    try:
        logged, true = map(moment, texts)
    except ValueError as error:
        remedy = "Give the warning log's time, '=', and the GNSS log's"
        raise InputError(str(error), remedy, place="--sync-event") from None
    logged = dated(logged, true)
    decimals = (re.search(r"\.(\d+)|$", text) for text in texts)
    steps = [max(10.0 ** -len(found[1] or "") if found else 1.0, _EVENT_STEP) for found in decimals]
    sigma = math.hypot(*steps) / math.sqrt(3)
    return replace(
        log,
        warnings=tuple(
            replace(w, time_sigma=math.hypot(w.time_sigma, sigma)) for w in log.warnings
        ),
        clock_offset=logged - dated(true, logged),
        clock_checked_at=logged,
        clock_basis=f"An event was seen in both logs, at {texts[0].strip()} and {texts[1].strip()}",
    )
