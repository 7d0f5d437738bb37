"""When to doubt the road that is being followed, and whether a fresh search has found a better.

One frame may mislead. So what a search finds is followed beside the road, as its rival, and takes
over only if it explains the same frames better.
"""

from statistics import fmean

from ldws_perception.paint import Stripes
from ldws_perception.road import Road
from ldws_perception.search import search

_TRIAL = 0.3  # s for which a rival is followed
_REST = 0.5  # s from then to the next search, while a line is in sight
_VOTES_TO_SEARCH = 6.0  # that no line of the lane explains
_BETTER = 3.0  # of fit, in each frame


class Contest:
    def __init__(self) -> None:
        self._rival: Road | None = None
        self._leads: list[float] = []  # by which it has fitted better, in each frame
        self._waits_for = 0.0  # s until the next search

    def forget(self) -> None:
        self._rival, self._waits_for = None, 0.0

    def advance(self, interval: float, speed: float, yaw_rate: float) -> None:
        self._waits_for -= interval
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
        lead = fmean(self._leads)
        is_better = lead > (_BETTER if road.age else 0.0) and rival.sides_believed > 0
        # A road with no history has nothing to lose.
        has_nothing = not (road.age and road.sides_believed)
        if rival.age < _TRIAL and not (has_nothing and (is_better or not road.lines)):
            return road
        self._rival, self._waits_for = None, _REST if rival.age else 0.0
        if has_nothing:
            return rival if lead >= 0 else road
        return rival if is_better and rival.succeeds(road) else road

    def _is_search_due(self, road: Road, stripes: Stripes) -> bool:
        is_rested = self._waits_for <= 0 or not road.sides_in_sight
        return is_rested and float(stripes.clarity @ stripes.worth) - road.support >= _VOTES_TO_SEARCH
