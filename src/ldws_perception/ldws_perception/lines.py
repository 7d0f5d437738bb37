"""What is known of one line on the road. All of it lasts for as long as the line does."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from ldws_common.signals import Side

POOR_QUALITY, VOTES_OF_A_GOOD_LINE = 0.06, 15.0
_LONGEST_STEP = 0.15  # s: a sighting speaks for no more time than this
_FULL_STEP = 0.04  # s: a frame that follows another sooner shows that much less that is new
_DOUBLE_GAP, _DOUBLE_WIDTH_RATIO = 0.27, 1.5  # m between the halves of a double line, at most
_RIVAL_WITHIN, _RIVAL_SHARE, _VOTES_OF_A_RIVAL = 2.0, 0.6, 6.0  # m; of its quality and votes
_LIKELIER_THAN_NOT = 0.5
_NEAT, _AS_NEAT_AS_EVER = 0.6, 0.75  # shares of a frame's stripes, and of the line's usual share
_ESTABLISHED_AFTER = 1.0  # s seen neat
_FAR_SHARE = 0.08  # of its contrast
_MISPLACED = 0.8  # m between a marking and where it was thought to be, at most
_MERIT_TIME = 4.0  # s in which an established line loses its merit
_DOTS_SPREAD = 0.6  # m in range: three dots in a row
# The seconds for which a line's looks are remembered, and the stripes in its width.
_MEMORY, _SHORT_MEMORY = (1.0, 80.0), (0.25, 4.0)


class Proof(NamedTuple):
    """What a new line has to show before it is confirmed."""

    votes: float  # beyond those that clutter would give it
    neatness: float
    quality: float
    length: float  # m of road
    depth: float  # m of spread in range: a dashboard or a vehicle ahead keeps its distance


class Evidence(NamedTuple):
    """Sums over the stripes on a line. A neat one has both its edges on the line's.

    From `weight` on they are weighted, so that a smear in the gaps does not speak for the dashes.
    """

    stripes: float
    votes: float
    weight: float
    contrast: float
    far_contrast: float  # of those beyond any bonnet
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
    found_at: float = field(init=False)
    near_at: float = field(init=False)  # when its paint last came near
    clear_at: float = field(init=False)  # when it was last seen clearly
    identity: object = field(default_factory=object)  # shared with its copy in a rival road
    slot: int = -1
    confirmed: bool = False
    side: Side = Side.NONE
    votes: float = 0.0
    last_votes: float = 0.0  # in the last frame
    contrast: float = 0.0
    neatness: float = 0.0
    depth: float = 0.0  # m: the spread in range of its stripes, of late
    neat_for: float = 0.0  # s for which it has been seen with straight edges
    merit: float = 0.0  # 0 to 1: how like paint it has looked, at its best of late
    ledge: float = 0.0  # how much brighter the ground is on its left, over its contrast
    is_dotted: bool = False
    # The rest is kept only while it bounds the lane.
    chosen_time: float = 0.0  # since when it, or its twin, has done so
    least_reach: float = math.inf
    rivals: float = 0.0  # the most of late
    sigma: float = 0.0  # m
    confidence: float = 0.0
    is_being_crossed: bool = False
    _looks: Evidence = _NO_EVIDENCE
    _learnt_time: float = -math.inf
    _width_weight: float = 0.0

    def __post_init__(self) -> None:
        self.paint_to = self.paint_from
        self.found_at = self.near_at = self.clear_at = self.seen_at

    @property
    def reach(self) -> float:
        return self.offset * self.side.sign

    @property
    def length(self) -> float:
        return self.paint_to - self.paint_from

    @property
    def quality(self) -> float:
        """0 to 1: paint is bright and has straight edges; dappled light has not."""
        return self.contrast * self.neatness

    @property
    def comes_from_afar(self) -> bool:
        """What lies on the road does. What is mirrored in a bonnet does not."""
        return self._looks.far_contrast > _FAR_SHARE * self._looks.contrast

    @property
    def is_trusted(self) -> bool:
        return self.confirmed and self.quality >= POOR_QUALITY

    @property
    def is_believed(self) -> bool:
        return self.confidence >= _LIKELIER_THAN_NOT

    @property
    def is_established(self) -> bool:
        return self.is_believed and self.neat_for >= _ESTABLISHED_AFTER

    def learn(self, seen: Evidence, time: float, luck: float, proof: Proof | None) -> None:
        """Take in one frame's stripes, `luck` of whose votes clutter may have given.

        `proof` is what it has still to show.
        """
        is_first = self._learnt_time == -math.inf
        step, self._learnt_time = min(time - self._learnt_time, _LONGEST_STEP), time
        self.votes += max(seen.votes - luck, 0.0) * min(step / _FULL_STEP, 1.0)
        self.last_votes = seen.votes
        if seen.neat > _NEAT * seen.weight and not is_first:
            self.neat_for += step
        # Where a line is expected, a bad first impression must not be held against it for long.
        is_newcomer = proof is not None and proof.length <= 1
        memory, width_memory = _SHORT_MEMORY if is_newcomer else _MEMORY
        kept, sums = math.exp(-step / memory), zip(self._looks, seen, strict=True)
        self._looks = looks = Evidence(*[kept * old + new for old, new in sums])
        self.contrast = min(looks.contrast / looks.weight, 1.0)
        self.neatness = looks.neat / (looks.weight + 0.5)
        self.ledge, self.is_dotted = looks.ledge / looks.contrast, 2 * looks.dots > looks.weight
        mean_square, mean = looks.ahead_squared / looks.weight, looks.ahead / looks.weight
        self.depth = math.sqrt(abs(mean_square - mean * mean))
        # Paint does not turn into something else, so a poor patch counts only if it goes on.
        kept = math.exp(-step / _MERIT_TIME) if self.is_established else 0.0
        self.merit = max(self.quality * self.neatness, kept * self.merit)
        self._width_weight = min(self._width_weight, width_memory) + seen.sharpness
        self.width += (seen.sharp_width - seen.sharpness * self.width) / self._width_weight
        self.confirmed = proof is None or self.shows(proof)

    def unlearn(self) -> None:
        """The same frame is to be looked at again."""
        self.votes, self._looks, self.confirmed = 0.0, _NO_EVIDENCE, False
        self._learnt_time = -math.inf

    def take_over(self, before: "Line | None", time: float) -> None:
        """It now bounds the lane. A departure passes to it from its twin, or from beyond it."""
        self.chosen_time, self.confidence = time, 0.0
        if before is None:
            return
        if is_twin := self.is_twin_of(before):
            self.chosen_time = before.chosen_time
        if before.is_being_crossed and (is_twin or self.reach < before.reach):
            self.take_history(before)

    def take_history(self, before: "Line") -> None:
        """It is that marking, found where that was not thought to be."""
        self.chosen_time, self.neat_for = before.chosen_time, max(self.neat_for, before.neat_for)
        self.confidence = max(self.confidence, before.confidence)
        self.is_being_crossed = before.is_being_crossed

    def is_clear_in(self, seen: Evidence) -> bool:
        """Whether these stripes are too neat, or too many, to be clutter that lies on it."""
        is_as_neat = seen.neat >= _AS_NEAT_AS_EVER * self.neatness * seen.weight
        return is_as_neat or seen.votes >= VOTES_OF_A_GOOD_LINE

    def shows(self, proof: Proof) -> bool:
        shown = (self.votes, self.neatness, self.quality, self.length, self.depth)
        recurs = self.depth >= _DOTS_SPREAD or not self.is_dotted
        return recurs and all(has >= needs for has, needs in zip(shown, proof, strict=True))

    def may_stand_for(self, other: "Line") -> bool:
        """Whether it is near enough to be the marking that the other was taken for."""
        return abs(self.offset - other.offset) < _MISPLACED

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
