"""When to doubt the road that is being followed, and whether a fresh search has found a better.

One frame may mislead. So what a search finds is followed beside the road, as its rival, and takes
over only if it explains the same frames better and loses no line that matters.
"""

from statistics import fmean

from ldws_perception.lines import Line
from ldws_perception.paint import Stripes
from ldws_perception.road import Road
from ldws_perception.search import search

_TRIAL = 0.3  # s for which a rival is followed
_REST, _SHORT_REST = 0.4, 0.14  # s to the next search, after a trial and without one
_VOTES_TO_SEARCH = 6.0  # that no confirmed line explains
_CLEAR_LEAD = 3.0  # of fit, in the mean


class Contest:
    def __init__(self) -> None:
        self._rival: Road | None = None
        self._leads: list[float] = []  # by which it has fitted better, in each frame
        self._rests_for = 0.0  # s

    def forget(self) -> None:
        self._rival, self._rests_for = None, 0.0

    def advance(self, interval: float, speed: float, yaw_rate: float) -> None:
        self._rests_for -= interval
        if self._rival:
            self._rival.advance(interval, speed, yaw_rate)

    def winner(self, road: Road, stripes: Stripes) -> Road:
        """`road` has seen these stripes."""
        if road.is_proven:
            self._rival = None
            return road
        if self._rival:
            self._rival.observe(stripes)
        elif self._is_search_due(road, stripes):
            self._rival = road.restarted(search(stripes, road.known_pitch), stripes)
            self._leads = []
        else:
            return road
        rival = self._rival
        self._leads.append(rival.fit - road.fit)
        lead = fmean(self._leads[len(self._leads) // 2 :])  # a search flatters its own frame
        is_better = lead > (_CLEAR_LEAD if road.age else 0.0) and rival.sides_believed > 0
        has_no_history = not (road.age and road.sides_believed)
        if not (has_no_history or rival.age or is_better):  # so the next search may come sooner
            self._rival, self._rests_for = None, _SHORT_REST
            return road
        if rival.age < _TRIAL and not (has_no_history and (is_better or not road.lines)):
            return road
        self._rival, self._rests_for = None, _REST if rival.age else 0.0
        if has_no_history:
            return rival if lead >= 0 or not road.lines else road
        if not is_better or any(_would_lose(rival, road, line) for line in road.lane.values()):
            return road
        for line in road.lane.values():
            if found := _found_again(line, rival):
                found.take_history(line)
        return rival

    def _is_search_due(self, road: Road, stripes: Stripes) -> bool:
        is_rested = self._rests_for <= 0 or not road.sides_in_sight
        return is_rested and stripes.votes.sum() - road.support >= _VOTES_TO_SEARCH


def _would_lose(rival: Road, road: Road, line: Line) -> bool:
    """A line that has lasted gives way only to a whole lane, and one being crossed not to that."""
    is_kept = any(other.identity is line.identity for other in rival.lane.values())
    if is_kept or _found_again(line, rival):
        return False
    has_lasted = line.is_established and road.is_in_sight(line)
    return line.is_being_crossed or (has_lasted and not rival.is_usual)


def _found_again(line: Line, rival: Road) -> Line | None:
    """As good paint, seen a little way from where a believed line is no longer seen."""
    found = rival.lane.get(line.side)
    if not (found and found.is_believed and line.is_believed):
        return None
    is_alike = found.may_stand_for(line) and 2 * found.merit > line.merit
    return found if is_alike and found.clear_at > line.clear_at else None
