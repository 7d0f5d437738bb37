"""Where on the tape a time belongs."""

from typing import Any

from ldws_common.messages import NANOSECONDS
from ldws_common.times import DAY
from track_validator.host_time import HostTimeline

_CLOSED_TO = 5.0  # s that are left of a break of a day or more
_NEAR = 2.0  # s from a stamp to its arrival; one that is further off is of another clock
_GNSS_DRIFT = NANOSECONDS // 10  # by which the clocks may part before that is noted


class Positions:
    """The host's seconds since the start, with each step back and each very long break closed."""

    def __init__(self, start: int) -> None:
        self.now = 0  # of the newest arrival
        self.host: list[tuple[int, int]] = [(0, start)]  # as in Progress
        self.gnss: list[tuple[int, int]] = []
        self._timeline = HostTimeline()
        self._newest = start / NANOSECONDS  # on the timeline
        self._origins = [(-float("inf"), self._newest)]  # each from a time on
        self._ahead = self._newest

    def follow(self, signal: object, arrival: float | None) -> Any:
        """Give it all that the judge gets. Returns the signal, stamped on the timeline."""
        return self._timeline.place(signal, arrival)

    def arrive(self, log_time: int) -> int:
        """The position of a message that was recorded then."""
        time = self._timeline.placed(log_time / NANOSECONDS)
        if time - self._newest > DAY - _CLOSED_TO:
            closed = time - self._newest - _CLOSED_TO
            self._origins.append((time - _NEAR, self._origins[-1][1] + closed))
        self._newest = max(self._newest, time)
        self.now = max(self.now, self.of(self._newest))
        if (ahead := self._origins[-1][1] - self._timeline.shift) != self._ahead:
            self._ahead = ahead
            self.host.append((self.now, round(ahead * NANOSECONDS)))
        return self.of(time)

    def of(self, time: float) -> int:
        """A time on the timeline, to the microsecond."""
        origin = next(origin for since, origin in reversed(self._origins) if since <= time)
        return max(round((time - origin) * 10**6) * 1000, 0)

    def of_stamp(self, stamp: float, arrived: int) -> int:
        near = abs(stamp - self._newest) <= _NEAR
        return self.of(stamp) if near else arrived

    def note_gnss(self, time: float, position: int) -> None:
        ahead = round(time * NANOSECONDS) - position
        if not self.gnss or abs(ahead - self.gnss[-1][1]) > _GNSS_DRIFT:
            self.gnss.append((position, ahead))
