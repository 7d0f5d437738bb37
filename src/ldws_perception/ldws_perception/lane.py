"""Which lines are confirmed, and which two of them bound the vehicle's lane."""

import math
from itertools import combinations, product

from ldws_common.signals import Side
from ldws_perception.lines import POOR_QUALITY, Line, Proof

Lane = dict[Side, Line]

_SWAP_PAST = 0.45  # m beyond the vehicle's middle: straddling a line is not yet a change of lane
_NARROWEST_LANE, _WIDEST_LANE = 2.4, 4.4  # m between the middles of the lines
_USUAL_LANE = 2.9  # m, at least
_NEXT_LANE = 5.2  # m between two lines that have another between them
_SURELY_OURS = 3.4  # m from the vehicle's middle
_SURE_QUALITY, _OUTSHONE_SHARE = 0.3, 0.4
_BOLD_VOTES = 12.0
_LUCKY_TIME = 0.5  # s

_COMPLETES_A_LANE = Proof(votes=3, neatness=0.4, quality=POOR_QUALITY, length=0, depth=0)
_AT_FIRST_SIGHT = Proof(votes=7, neatness=0.4, quality=POOR_QUALITY, length=1, depth=0)
_BESIDE_THE_VEHICLE = Proof(votes=20, neatness=0.55, quality=POOR_QUALITY, length=1, depth=2)
_UNDER_THE_VEHICLE = Proof(votes=40, neatness=0.65, quality=0.13, length=14, depth=2)  # no arrow
_INSIDE_A_LANE = Proof(votes=150, neatness=0.7, quality=0.15, length=60, depth=2)
_NEVER = _INSIDE_A_LANE._replace(votes=math.inf)


def is_usual_lane(line: Line, other: Line) -> bool:
    return _USUAL_LANE < abs(line.offset - other.offset) < _WIDEST_LANE


def proof_needed(line: Line, lane: Lane, half_width: float, at_first_sight: bool) -> Proof:
    """The likelier a false warning from it, the more is asked of a new line."""
    if at_first_sight:
        return _UNDER_THE_VEHICLE if abs(line.offset) < half_width else _AT_FIRST_SIGHT
    left, right = lane.get(Side.LEFT), lane.get(Side.RIGHT)
    bound, opposite = (left, right) if line.offset > 0 else (right, left)
    if bound and line.is_twin_of(bound):
        return _BESIDE_THE_VEHICLE
    is_the_marking = bound and line.may_stand_for(bound) and _outshines(line, bound)
    if bound and abs(line.offset) < bound.reach and not is_the_marking:
        if opposite is None:
            width = 2 * bound.reach
        elif bound.is_established and is_usual_lane(bound, opposite) > is_usual_lane(
            line, opposite
        ):
            return _NEVER
        else:
            width = bound.reach + opposite.reach
        if width < _WIDEST_LANE:
            return _INSIDE_A_LANE
    leaves_no_lane = opposite is not None and abs(opposite.offset - line.offset) < _NARROWEST_LANE
    is_under = abs(line.offset) - line.width / 2 < half_width
    return _UNDER_THE_VEHICLE if is_under or leaves_no_lane else _BESIDE_THE_VEHICLE


def complete_lane(lines: list[Line], lane: Lane, half_width: float) -> None:
    """At first sight, little is asked of lines that make a usual lane, or a double line.

    Chance seldom makes either.
    """
    fair = [
        line
        for line in lines
        if line.confirmed or (abs(line.offset) > half_width / 2 and line.shows(_COMPLETES_A_LANE))
    ]
    settled = {line for line in lane.values() if line.reach < _SURELY_OURS}
    bold = [line for line in lines if line not in fair and _is_bold(line, half_width)]
    pairs = [
        pair
        for pair in (*combinations(fair, 2), *product(fair, bold))
        if is_usual_lane(*pair) and pair[0].offset * pair[1].offset < 0 and settled <= set(pair)
    ]
    for line in max(pairs, key=lambda pair: pair[0].votes * pair[1].votes, default=()):
        line.confirmed = True
    for line in fair:
        line.confirmed |= any(line.is_twin_of(bound) for bound in lane.values())


def choose_lane(lines: list[Line]) -> Lane:
    """The nearest believable line on each side. Updates each line's `side`.

    One that is being crossed gives way only to what may be the same marking.
    """
    lines = [line for line in lines if line.confirmed]
    _assign_sides(lines)
    for crossed in [line for line in lines if line.is_being_crossed]:
        lines = [line for line in lines if line.side != crossed.side or line.may_stand_for(crossed)]
    lines.sort(key=lambda line: -line.reach)
    while True:
        lane = {line.side: line for line in lines}
        doubtful = _doubtful(lane, lines)
        if doubtful is None:
            return lane
        lines.remove(doubtful)


def _is_bold(line: Line, half_width: float) -> bool:
    """Ragged, as a double line that blurs into one is, but long and bright enough for a partner."""
    is_bright = line.votes >= _BOLD_VOTES and line.contrast >= _SURE_QUALITY
    return is_bright and abs(line.offset) > half_width


def _assign_sides(lines: list[Line]) -> None:
    """Both halves of a double line change sides together."""
    for line in lines:
        middle, held = line.offset, line.side
        if abs(middle) < _NARROWEST_LANE / 2:
            twins = [other for other in lines if line.is_twin_of(other)]
            middle = sum(twin.offset for twin in twins) / len(twins)
            held = max(twins, key=lambda twin: twin.votes).side
        line.side = Side.LEFT if middle + held.sign * _SWAP_PAST > 0 else Side.RIGHT


def _doubtful(lane: Lane, lines: list[Line]) -> Line | None:
    left, right = lane.get(Side.LEFT), lane.get(Side.RIGHT)
    if left and right and left.offset - right.offset < _NARROWEST_LANE:
        return min(left, right, key=lambda line: (line.is_being_crossed, line.neat_for, line.merit))
    for line, opposite in ((left, right), (right, left)):
        if line is None or line.is_being_crossed:
            continue
        other_reach = opposite.reach if opposite else 0.0
        if line.reach > max(_NEXT_LANE - other_reach, other_reach):
            return line  # it bounds the next lane, and ours has no line on this side
        room = _WIDEST_LANE - (other_reach if opposite else _WIDEST_LANE / 2)
        beyond = (other for other in lines if other.side is line.side and other.reach < room)
        if any(_outshines(other, line) for other in beyond):
            return line
    return None


def _outshines(better: Line, poor: Line) -> bool:
    """Paint comes before dots, gravel, a kerb, a wheel track, sunlight or an erased line."""
    if poor.is_dotted and not better.is_dotted and better.quality > _SURE_QUALITY:
        return True
    is_twin = poor.is_twin_of(better)
    # Of the time that the other has been neat, the first half second may be luck.
    lead = min(better.neat_for - _LUCKY_TIME, _LUCKY_TIME)
    if poor.neat_for < _OUTSHONE_SHARE * lead and not is_twin:
        return True
    is_poorer = poor.quality < min(_OUTSHONE_SHARE * better.quality, _SURE_QUALITY)
    # A double line that blurs into one is ragged, but no fainter than its halves.
    return is_poorer and not (is_twin and poor.contrast >= better.contrast)
