"""What is known of each painted line, and which two of them bound the vehicle's lane."""

import math
from dataclasses import dataclass, field
from itertools import combinations, product
from typing import NamedTuple

from ldws_common.signals import Side

_DOUBLE_GAP, _DOUBLE_WIDTH_RATIO = 0.27, 1.5  # m between the halves of a double line, at most
_SWAP_PAST = 0.45  # m beyond the vehicle's middle: straddling a line is not yet a change of lane
_NARROWEST_LANE, _WIDEST_LANE = 2.4, 4.4  # m
_USUAL_LANES = (2.9, 4.3)  # m between the middles of the lines
_NEXT_LANE = 5.2  # m between two lines that have another between them
_SURELY_OURS = 3.4  # m from the vehicle's middle
_FULL_LENGTH = 60.0  # m
_POOR_QUALITY, _SURE_QUALITY, _OUTSHONE_SHARE = 0.06, 0.3, 0.4
_TWIN_SHARE = _TWIN_LUCK = 0.3
_RIVAL_WITHIN, _RIVAL_SHARE, _VOTES_OF_A_RIVAL = 2.0, 0.6, 12.0  # m; of its quality and votes
_LIKELIER_THAN_NOT = 0.5
_BOLD_VOTES, _BOLD_CONTRAST = 12.0, 0.3
_AS_NEAT_AS_EVER = 0.75
# The seconds for which a line's looks are remembered, and the stripes in its width.
_MEMORY, _SHORT_MEMORY = (1.0, 80.0), (0.25, 4.0)
_FULL_LOOK = 0.04  # s; a frame that comes sooner after another shows that much less that is new
_ESTABLISHED_AFTER = 1.0  # s
_NEAT = 0.6
_DOTS_SPREAD = 0.6  # m
_BETTER_PAINT = 2.0
_MERIT_TIME = 4.0  # s


class Proof(NamedTuple):
    """What a new line has to show before it is believed."""

    votes: float
    neatness: float
    quality: float
    length: float  # m of road
    depth: float  # m of spread in range: a dashboard or a vehicle ahead keeps its distance


_COMPLETES_A_LANE = Proof(votes=4, neatness=0.3, quality=0.04, length=0, depth=0)
_AT_FIRST_SIGHT = Proof(votes=7, neatness=0.4, quality=_POOR_QUALITY, length=1, depth=0)
_BESIDE_THE_VEHICLE = Proof(votes=20, neatness=0.55, quality=_POOR_QUALITY, length=1, depth=2)
_UNDER_THE_VEHICLE = Proof(votes=40, neatness=0.65, quality=0.13, length=14, depth=2)  # no arrow
_INSIDE_A_LANE = Proof(votes=150, neatness=0.7, quality=0.15, length=60, depth=2)
_NEVER = Proof(math.inf, 0, 0, 0, 0)


class Evidence(NamedTuple):
    """Sums over the stripes on a line. A neat one has both its edges on the line's.

    From `weight` on they are weighted, so that a smear in the gaps does not speak for the dashes.
    """

    stripes: float
    votes: float
    weight: float
    contrast: float
    ledge: float
    dots: float
    neat: float
    ahead: float
    ahead_squared: float
    sharpness: float
    sharp_width: float


_NO_EVIDENCE = Evidence(*[0.0] * len(Evidence._fields))


@dataclass(slots=True, eq=False)
class Line:
    """`seen_at` and the bounds of its paint are readings of the odometer."""

    offset: float
    width: float
    seen_at: float
    seen_time: float
    paint_from: float
    paint_to: float = field(init=False)
    near_at: float = field(init=False)  # when its paint last came near
    clear_at: float = field(init=False)  # when it was last seen clearly
    chosen_time: float = 0.0  # since when it, or its twin, has bounded the lane
    slot: int = -1
    identity: object = field(default_factory=object)  # shared with its copy in a rival road
    confirmed: bool = False
    side: Side = Side.NONE
    votes: float = 0.0
    last_votes: float = 0.0  # in the last frame
    luck: float = 0.0  # the votes that it may owe to the clutter among which it was found
    quality: float = 0.0  # 0 to 1: paint is bright and has straight edges; dappled light has not
    least_reach: float = math.inf  # since it has bounded the lane
    neat_for: float = 0.0  # s for which it has been seen with straight edges
    merit: float = 0.0
    contrast: float = 0.0
    ledge: float = 0.0  # how much brighter the ground is on its left, over its contrast
    is_dotted: bool = False
    rivals: float = 0.0  # the most of late
    sigma: float = 0.0  # m; this and the confidence are kept only while it bounds the lane
    confidence: float = 0.0
    is_being_crossed: bool = False  # believed, and the tyre is soon to reach it
    _learnt_time: float = -math.inf
    _looks: Evidence = _NO_EVIDENCE
    _width_weight: float = 0.0

    def __post_init__(self) -> None:
        self.paint_to = self.paint_from
        self.near_at = self.clear_at = self.seen_at

    @property
    def reach(self) -> float:
        return self.offset * self.side.sign

    @property
    def is_trusted(self) -> bool:
        return self.confirmed and self.quality >= _POOR_QUALITY

    @property
    def is_believed(self) -> bool:
        return self.confidence >= _LIKELIER_THAN_NOT

    @property
    def is_established(self) -> bool:
        return self.is_believed and self.neat_for >= _ESTABLISHED_AFTER

    @property
    def length(self) -> float:
        return self.paint_to - self.paint_from

    @property
    def credit(self) -> float:
        return self.quality * min(self.length, _FULL_LENGTH)

    def learn(self, seen: Evidence, time: float, luck: float, proof: Proof | None) -> None:
        """Take in one frame's stripes."""
        interval, self._learnt_time = time - self._learnt_time, time
        self.votes += max(seen.votes - luck, 0.0) * min(interval / _FULL_LOOK, 1.0)
        self.last_votes = seen.votes
        if seen.neat > _NEAT * seen.weight and interval < math.inf:
            self.neat_for += min(interval, 0.15)
        # Where a line is expected, a bad first impression must not be held against it for long.
        is_newcomer = proof is not None and proof.length <= 1
        memory_time, width_memory = _SHORT_MEMORY if is_newcomer else _MEMORY
        memory = math.exp(-min(interval, 0.15) / memory_time)
        sums = zip(self._looks, seen, strict=True)
        self._looks = looks = Evidence(*[memory * old + new for old, new in sums])
        self.contrast = min(looks.contrast / looks.weight, 1.0)
        self.quality = self.contrast * self.neatness
        # Paint does not turn into something else, so a poor patch counts only if it goes on.
        kept = math.exp(-interval / _MERIT_TIME) if self.is_established else 0.0
        self.merit = max(self.quality * self.neatness, kept * self.merit)
        self.ledge, self.is_dotted = looks.ledge / looks.contrast, 2 * looks.dots > looks.weight
        self._width_weight = min(self._width_weight, width_memory) + seen.sharpness
        self.width += (seen.sharp_width - seen.sharpness * self.width) / self._width_weight
        self.confirmed = proof is None or self.shows(proof)

    def take_over(self, before: "Line | None", time: float) -> None:
        """It has become the lane's. From its twin, or from one beyond it, it takes the departure."""
        is_twin = before is not None and self.is_twin_of(before)
        self.chosen_time = before.chosen_time if before and is_twin else time
        takes_departure = before and before.is_being_crossed and (is_twin or self.reach < before.reach)
        self.confidence = before.confidence if before and takes_departure else 0.0

    def is_clear_in(self, seen: Evidence) -> bool:
        """Whether these stripes are as neat as its paint, and so no clutter that lies on it."""
        return seen.neat >= _AS_NEAT_AS_EVER * self.neatness * seen.weight

    def discount_luck(self, lane: dict[Side, "Line"]) -> None:
        """The other half of a double line has one place to be, so clutter has fewer tries at it."""
        if any(self.is_twin_of(bound) for bound in lane.values()):
            self.luck *= _TWIN_LUCK

    def unlearn(self) -> None:
        """The same frame is to be looked at again."""
        self.votes, self._looks, self.confirmed = 0.0, _NO_EVIDENCE, False
        self._learnt_time = -math.inf

    def shows(self, proof: Proof) -> bool:
        looks = self._looks
        if not looks.weight:
            return False
        depth = abs(looks.ahead_squared / looks.weight - (looks.ahead / looks.weight) ** 2) ** 0.5
        shown = (self.votes - self.luck, self.neatness, self.quality, self.length, depth)
        if self.is_dotted and depth < _DOTS_SPREAD:
            return False
        return all(has >= needs for has, needs in zip(shown, proof, strict=True))

    @property
    def neatness(self) -> float:
        return self._looks.neat / (self._looks.weight + 0.5)

    def gap_to(self, other: "Line") -> float:
        """Metres of bare road between the two; negative if they overlap."""
        return abs(self.offset - other.offset) - (self.width + other.width) / 2

    def is_rival_of(self, other: "Line") -> bool:
        is_near = abs(self.offset - other.offset) < _RIVAL_WITHIN
        is_in_sight = self.last_votes > max(_VOTES_OF_A_RIVAL, _RIVAL_SHARE * other.last_votes)
        is_as_good = is_in_sight and self.quality > _RIVAL_SHARE * other.quality
        return is_near and is_as_good and not self.is_twin_of(other)

    def is_twin_of(self, other: "Line") -> bool:
        """Whether the two make a double line. A line is its own twin."""
        narrow, wide = sorted((self.width, other.width))
        return self.gap_to(other) < _DOUBLE_GAP and wide <= _DOUBLE_WIDTH_RATIO * narrow


def is_usual_lane(line: Line, other: Line) -> bool:
    narrowest, widest = _USUAL_LANES
    return narrowest < abs(line.offset - other.offset) < widest


def complete_lane(lines: list[Line], lane: dict[Side, Line], half_width: float) -> None:
    """At first sight, little is asked of lines that make a usual lane, or a double line.

    Chance seldom makes either.
    """
    for line in lines:
        line.discount_luck(lane)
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


def _is_bold(line: Line, half_width: float) -> bool:
    """Ragged, as a double line that blurs into one is, but long and bright enough for a partner."""
    is_long = line.votes - line.luck >= _BOLD_VOTES
    return is_long and line.contrast >= _BOLD_CONTRAST and abs(line.offset) > half_width


def proof_needed(line: Line, lane: dict[Side, Line], half_width: float, is_first: bool) -> Proof:
    """The likelier a false warning from it, the more is asked of a new line."""
    if is_first:
        is_under = abs(line.offset) < half_width
        return _UNDER_THE_VEHICLE if is_under else _AT_FIRST_SIGHT
    bound = lane.get(Side.LEFT if line.offset > 0 else Side.RIGHT)
    if bound and line.is_twin_of(bound):
        return _BESIDE_THE_VEHICLE
    left, right = lane.get(Side.LEFT), lane.get(Side.RIGHT)
    if bound and abs(line.offset) < abs(bound.offset) and not _outranks(line, bound):
        width = left.offset - right.offset if left and right else 2 * bound.reach
        opposite = right if bound is left else left
        if opposite and bound.is_established and is_usual_lane(bound, opposite) and not is_usual_lane(line, opposite):
            return _NEVER
        if width < _WIDEST_LANE:
            return _INSIDE_A_LANE
    other = left or right
    leaves_no_lane = other is not None and abs(other.offset - line.offset) < _NARROWEST_LANE
    is_under = abs(line.offset) - line.width / 2 < half_width
    return _UNDER_THE_VEHICLE if is_under or leaves_no_lane else _BESIDE_THE_VEHICLE


def _outranks(line: Line, bound: Line) -> bool:
    """Paint comes before what only looks like it: gravel, a kerb, a rut."""
    return not line.is_dotted and line.quality > _BETTER_PAINT * bound.quality


def choose_lane(lines: list[Line]) -> dict[Side, Line]:
    """The nearest believable line on each side. Updates each line's `side`."""
    lines = [line for line in lines if line.confirmed]
    _assign_sides(lines)
    lines.sort(key=lambda line: -line.reach)
    while True:
        lane = {line.side: line for line in lines}
        doubtful = _doubtful(lane, lines)
        if doubtful is None:
            return lane
        lines.remove(doubtful)


def _assign_sides(lines: list[Line]) -> None:
    """Both halves of a double line change sides together."""
    for line in lines:
        middle, held = line.offset, line.side
        if abs(middle) < _NARROWEST_LANE / 2:
            twins = [other for other in lines if line.is_twin_of(other)]
            middle = sum(twin.offset for twin in twins) / len(twins)
            held = max(twins, key=lambda twin: twin.votes).side
        line.side = Side.LEFT if middle + held.sign * _SWAP_PAST > 0 else Side.RIGHT


def _doubtful(lane: dict[Side, Line], lines: list[Line]) -> Line | None:
    left, right = lane.get(Side.LEFT), lane.get(Side.RIGHT)
    if left and right and left.offset - right.offset < _NARROWEST_LANE:
        return min(left, right, key=lambda line: (line.is_being_crossed, line.credit))
    for line, opposite in ((left, right), (right, left)):
        other_reach = opposite.reach if opposite else 0.0
        if line and line.reach > max(_NEXT_LANE - other_reach, other_reach):
            return line  # it bounds the next lane, and ours has no line on this side
        if line and not line.is_being_crossed and (line.quality < _SURE_QUALITY or line.is_dotted):
            room = _WIDEST_LANE - (opposite.reach if opposite else _WIDEST_LANE / 2)
            if any(_outshines(other, line) for other in lines if other.reach < room):
                return line
    return None


def _outshines(better: Line, poor: Line) -> bool:
    """A poor streak inside a lane of good paint is a wheel track, sunlight or an erased line."""
    share = _TWIN_SHARE if poor.is_twin_of(better) else _OUTSHONE_SHARE
    is_paint_over_dots = poor.is_dotted and not better.is_dotted and better.quality > _SURE_QUALITY
    is_brighter = poor.quality < share * better.quality and poor.contrast < better.contrast
    return better.side is poor.side and (is_paint_over_dots or is_brighter)
