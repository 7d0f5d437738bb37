"""Where new lines may be, among the stripes that no known line explains."""

from statistics import median
from typing import NamedTuple

import numpy as np

from ldws_common.arrays import Floats
from ldws_perception.lines import Line
from ldws_perception.paint import Stripes
from ldws_perception.road_filter import Sighting
from ldws_perception.search import strongest_course

VOTES_TO_APPEAR = 3.5
CLUTTER_SHARE = 0.025  # of the unmatched stripes, as many as may fall on a line by chance
_NEAR_A_LINE, _AGREEING = 0.05, 0.08  # m
_PARALLEL, _TAPERS = np.zeros(1), np.linspace(-0.08, 0.08, 21)  # rad: up to 1 in 12
_VOTES_OF_A_TAPER = 16.0  # and twice those of any parallel line


class Candidate(NamedTuple):
    offset: float
    splay: float
    width: float
    nearest: float  # m ahead


def find_candidates(
    stripes: Stripes,
    sighting: Sighting,
    votes: Floats,
    known: list[Line],
    limit: int,
    may_join: bool,
) -> list[Candidate]:
    """The strongest first. One that `may_join` need not be parallel."""
    (chosen,) = votes.nonzero()
    ahead, offsets, votes = sighting.ahead[chosen], sighting.offset[chosen], votes[chosen]
    widths = (stripes.width * sighting.scale)[chosen]
    for line in known:
        votes[abs(offsets - line.offset) <= line.width / 2 + _NEAR_A_LINE] = 0.0
    total = float(votes.sum())
    found: list[Candidate] = []
    needed = VOTES_TO_APPEAR + CLUTTER_SHARE * total
    while len(found) < limit and total >= needed:
        place, splay, strength = strongest_course(ahead, offsets, votes, _PARALLEL)
        if may_join and total > (least := max(_VOTES_OF_A_TAPER, 2 * strength)):
            taper = strongest_course(ahead, offsets, votes, _TAPERS)
            place, splay, strength = taper if taper[2] > least else (place, splay, strength)
        if strength < needed:
            break
        aside = offsets - (place + splay * ahead)
        (members,) = ((abs(aside) < _AGREEING) & (votes > 0)).nonzero()
        place += sum(aside[members].tolist()) / len(members)
        nearest = min(ahead[members].tolist())
        found.append(Candidate(place, splay, median(widths[members].tolist()), nearest))
        votes[abs(aside) < 2 * _AGREEING] = 0.0
        total = float(votes.sum())
    return found
