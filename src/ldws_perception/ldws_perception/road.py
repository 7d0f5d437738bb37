"""The road as it is being followed: its lines come, prove themselves and go."""

import copy
import math

import numpy as np

from ldws_common.signals import SIDES, Side
from ldws_common.vehicle import Position, Vehicle
from ldws_perception.candidates import CLUTTER_SHARE, VOTES_TO_APPEAR, find_candidates
from ldws_perception.confidence import Circumstances, judge
from ldws_perception.lane import Lane, choose_lane, complete_lane, is_usual_lane, proof_needed
from ldws_perception.lines import VOTES_OF_A_GOOD_LINE, Evidence, Line
from ldws_perception.matching import Match, match_stripes
from ldws_perception.paint import Stripes
from ldws_perception.road_filter import (
    CURVATURE,
    OFFSET,
    OFFSETS,
    PITCH,
    SLOTS,
    YAW,
    RoadFilter,
    Sighting,
)
from ldws_perception.search import WIDEST_OFFSET, Guess, tilt_cost
from ldws_perception.settings import PerceptionSettings

_STRIPES_TO_SEE = 3
_CLEAR_SIGHTING = 2  # votes more than that
_LUCK = 0.1  # of the clutter's votes, as many as the luckiest of many tries gathers in a frame
_LONGEST_WAIT, _UNCONFIRMED_WAIT = 1.5, 0.25  # s
_OUT_OF_SIGHT = 0.35  # s
_UNCLEAR_AFTER = 4.0  # m
_ONLY_AFAR = 1.5  # longest gaps for which a line may be seen with none of its paint coming near
_NEW_FOR = 3.5  # m in which a new line has to be seen beyond any bonnet
_SCALE_SIGMA = 0.007  # of a line's offset, for what height and roll leave unknown
_PROVES_MOUNT = 1.0  # s between two lines
_MOTION_SEEN_AFTER = 0.28  # s
_SAME_LINE = 0.15  # m
_SURVEY_PERIODS = {False: 0.09, True: 0.14}  # s, by whether the lane is settled
_GOOD_NEATNESS = 0.7
_RAGGED = 0.3  # the least neatness that counts in a fit: a blurred double line has none
_GOOD_QUALITY, _VOTES_OF_A_DASH = 0.25, 6.0  # on both sides, they settle a lane
_RIVALRY_FADES = 50.0  # m


class Road:
    def __init__(self, vehicle: Vehicle, camera: Position, settings: PerceptionSettings) -> None:
        self.filter = RoadFilter(vehicle.wheelbase, camera.x - vehicle.wheelbase, camera.y)
        self.lines: list[Line] = []
        self.lane: Lane = {}
        self.odometer = self.speed = 0.0
        self.height_ratio = 1.0
        self.support = 0.0  # the votes of the stripes that lay on confirmed lines in the last frame
        self.age = 0.0  # s since the start
        self.known_pitch = self._known_yaw = 0.0  # of the mount, when a lane last proved them
        self.is_settled = False  # whether a glance at the next frame will do
        self.is_surveyed = False  # whether the last frame was searched for more lines
        self._motion_age = 0.0  # s for which the motion has been followed, here or in a road before
        self._whole_for = 0.0  # s for which both sides have been in sight
        self._last: Match | None = None  # of the last frame
        self._half_width = vehicle.front_outer_width / 2
        self._settings = settings
        self._time = self._survey_due = self._clear_at = 0.0

    @property
    def is_proven(self) -> bool:
        """Whether two lines leave no room for a better view of the road."""
        is_neat = all(line.neatness > _GOOD_NEATNESS for line in self.lane.values())
        is_whole = self._is_plain or (self._whole_for > 0 and self.is_usual)
        return is_whole and (is_neat or self.is_settled)

    @property
    def is_steady(self) -> bool:
        """Whether the lane is settled, and was surveyed lately."""
        return self.is_settled and self._time < self._survey_due

    @property
    def is_painted(self) -> bool:
        """Whether both sides have paint, so that there is no need to look for dots."""
        painted = [line.is_believed and not line.is_dotted for line in self.lane.values()]
        return sum(painted) == len(SIDES)

    @property
    def is_usual(self) -> bool:
        return self.sides_believed == len(SIDES) and is_usual_lane(*self.lane.values())

    @property
    def knows_motion(self) -> bool:
        """At first sight, a heading cannot be told from a yaw of the mount."""
        return self._motion_age >= _MOTION_SEEN_AFTER

    @property
    def sides_believed(self) -> int:
        return sum(line.is_believed for line in self.lane.values())

    @property
    def sides_in_sight(self) -> int:
        return sum(map(self.is_in_sight, self.lane.values()))

    @property
    def fit(self) -> float:
        """How well the last frame showed a lane, less the cost of an unexpected pitch.

        A second line counts more than a longer one.
        """
        seen = sum(
            math.sqrt(VOTES_OF_A_GOOD_LINE * line.last_votes) * max(line.neatness, _RAGGED)
            for line in self.lane.values()
            if line.is_believed
        )
        return seen - float(tilt_cost(self.filter.pitch - self.known_pitch))

    @property
    def _is_plain(self) -> bool:
        """Whether the last frame showed so much of both lines that the pitch has to be right."""
        good = [line.last_votes >= VOTES_OF_A_GOOD_LINE for line in self.lane.values()]
        return sum(good) == len(SIDES)

    def is_in_sight(self, line: Line) -> bool:
        return self._time - line.seen_time < _OUT_OF_SIGHT

    def approach_speed(self, line: Line) -> float:
        known = min(self._motion_age / _MOTION_SEEN_AFTER, 1.0)
        return -line.side.sign * self.filter.drift(line.slot, self.speed) * known

    def on_lines(self) -> tuple[Stripes | None, float]:
        """The last frame's stripes that lay on trusted lines, and the worth of all the others."""
        if self._last is None:
            return None, math.inf
        is_on = self._last.on(line for line in self.lines if line.is_trusted)
        return self._last.stripes.only(is_on), float(self._last.stripes.worth @ ~is_on)

    def rescale(self, height_ratio: float) -> None:
        """The camera's height has been learnt better, and everything is that much larger."""
        factor, self.height_ratio = height_ratio / self.height_ratio, height_ratio
        self.filter.state[OFFSETS] *= factor
        for line in self.lines:
            line.width *= factor

    def forget(self) -> None:
        self.lines, self.lane, self._last, self._clear_at = [], {}, None, self.odometer
        self.support = self.age = self._motion_age = self._whole_for = 0.0
        self.is_settled = False

    def restarted(self, guess: Guess, stripes: Stripes) -> "Road":
        """Another road, begun from a search. Lines that it shares with this keep their history."""
        road = copy.copy(self)
        road.filter = copy.copy(self.filter)
        road.filter.state = self.filter.state.copy()
        road._start(guess, stripes)
        if self.sides_in_sight:
            road.filter.take_mount(self.filter)
        if self.age:
            for line in self.lane.values():
                road._inherit(line, self)
            road._review()
        return road

    def advance(self, interval: float, speed: float, yaw_rate: float) -> None:
        """`yaw_rate` is NaN if there is none."""
        travel, self.speed = speed * interval, speed
        self._time += interval
        self.age += interval
        self._motion_age += interval
        self._whole_for = self._whole_for + interval if self.sides_in_sight == len(SIDES) else 0.0
        self.is_settled = self.is_painted and all(
            line.quality > _GOOD_QUALITY and line.last_votes >= _VOTES_OF_A_DASH
            for line in self.lane.values()
        )
        if self._whole_for > _PROVES_MOUNT and self.is_surveyed and self.is_proven:
            self._known_yaw, self.known_pitch = self.filter.state[YAW : PITCH + 1].tolist()
        self.odometer += travel
        self.filter.predict(interval, speed)
        self.filter.measure_yaw_rate(yaw_rate, interval, speed)
        self._follow_filter()
        for line in self.lane.values():
            line.rivals *= math.exp(-travel / _RIVALRY_FADES)
            if self.odometer - line.clear_at > _UNCLEAR_AFTER:
                self.filter.doubt_line(line.slot, travel)

    def observe(self, stripes: Stripes | None) -> None:
        """None for a frame that shows nothing new."""
        self._last, self.is_surveyed = None, False
        if stripes is None:
            self._review()
            return
        if self._time >= self._survey_due:
            self.is_surveyed = True
            self._survey_due = self._time + _SURVEY_PERIODS[self.is_settled and self.knows_motion]
        if not (self.lines and len(stripes.ahead)):
            self._forget_last_frame()
            self._review()
            return
        match = self._match(stripes, self.filter.sight(stripes, self.height_ratio))
        self._learn(match)
        if self.is_surveyed:
            self._add_lines(stripes, match.sighting, ~match.is_on_line, 1)

    def follow(self, stripes: Stripes) -> None:
        """While the lane `is_steady`, its lines are only measured: none is judged or added."""
        self._last, self.is_surveyed = None, False
        sighting = self.filter.sight(stripes, self.height_ratio)
        votes = match_stripes(
            self.filter, self.lines, stripes, sighting, True, is_brief=True
        ).votes()
        self._follow_filter()
        left, right = self.lane[Side.LEFT], self.lane[Side.RIGHT]
        self.support = votes[left.slot] + votes[right.slot]
        for line in self.lines:
            line.last_votes = votes[line.slot]
            if line.last_votes < _VOTES_OF_A_DASH:
                continue
            if right.offset < line.offset < left.offset:
                self._survey_due = self._time
            elif line in (left, right):
                line.seen_at = line.clear_at = self._clear_at = self.odometer
                line.seen_time = self._time

    def _start(self, guess: Guess, stripes: Stripes) -> None:
        self.forget()
        self.filter.start(guess, self._known_yaw, self.speed)
        free = stripes.clarity > 0
        for _ in range(2):  # the first fit may bring a short dash into line
            sighting = self.filter.sight(stripes, self.height_ratio)
            self._add_lines(stripes, sighting, free, SLOTS)
            if not self.lines:
                return
            for line in self.lines:
                line.unlearn()
            self._learn(match := self._match(stripes, sighting))
            if self._is_plain and all(
                line.confirmed or not self._is_twin(line) for line in self.lines
            ):
                return
            free = ~match.is_on_line
        complete_lane(self.lines, self.lane, self._half_width)
        self._review()

    def _inherit(self, line: Line, road: "Road") -> None:
        """A line's place beside the vehicle hardly depends on the pitch, and so identifies it."""
        found = min(self.lines, key=lambda other: abs(other.offset - line.offset), default=None)
        if not (line.is_believed and found and abs(found.offset - line.offset) < _SAME_LINE):
            return
        heir = self.lines[self.lines.index(found)] = self.lane[line.side] = copy.copy(line)
        heir.slot, heir.last_votes = found.slot, found.last_votes
        if not self._motion_age:
            self.filter.take_motion(road.filter, line.slot, heir.slot)
            self._motion_age = road._motion_age
        self._follow_filter()

    def _match(self, stripes: Stripes, sighting: Sighting) -> Match:
        is_held = self.age > _OUT_OF_SIGHT and any(line.is_trusted for line in self.lane.values())
        self._last = match_stripes(self.filter, self.lines, stripes, sighting, is_held)
        self._follow_filter()
        return self._last

    def _learn(self, match: Match) -> None:
        self._forget_last_frame()
        stripes, evidence, is_clutter = match.stripes, match.evidence(), ~match.is_on_line
        needed = _STRIPES_TO_SEE + int(CLUTTER_SHARE * (stripes.worth @ is_clutter))
        luck = _LUCK * float((stripes.votes * stripes.clarity) @ is_clutter)
        near = math.sqrt(stripes.view.ahead[0] * self._settings.reach)
        for line in self.lines:
            seen, nearest, farthest = evidence[line.slot]
            is_faint_litter = seen.votes < needed and 2 * seen.neat < seen.weight
            if seen.stripes < needed or is_faint_litter:
                continue
            # What keeps its distance, as a vehicle ahead does, gains no length.
            if nearest < near:
                line.near_at = self.odometer
                line.paint_to = max(line.paint_to, self.odometer + farthest)
            if seen.votes >= needed + _CLEAR_SIGHTING and line.is_clear_in(seen):
                line.clear_at = self.odometer
                self._clear_at = self.odometer if line.is_trusted else self._clear_at
            self._see(line, seen, luck)
        self._review()

    def _see(self, line: Line, seen: Evidence, luck: float) -> None:
        line.seen_at, line.seen_time, proof = self.odometer, self._time, None
        if not line.confirmed:
            proof = proof_needed(line, self.lane, self._half_width, at_first_sight=not self.age)
        line.learn(seen, self._time, luck, proof)
        self.support += seen.votes * line.confirmed

    def _forget_last_frame(self) -> None:
        self.support = 0.0
        for line in self.lines:
            line.last_votes = 0.0

    def _add_lines(
        self, stripes: Stripes, sighting: Sighting, free: np.ndarray, limit: int
    ) -> None:
        votes = stripes.votes * (free & (sighting.ahead < self._settings.reach))
        if votes.sum() < VOTES_TO_APPEAR:
            return
        may_join = self.age > _OUT_OF_SIGHT and self.sides_believed == 1
        for each in find_candidates(stripes, sighting, votes, self.lines, limit, may_join):
            line = Line(
                each.offset, each.width, self.odometer, self._time, self.odometer + each.nearest
            )
            self._admit(line, each.splay)

    def _admit(self, line: Line, splay: float) -> None:
        if any(line.gap_to(other) < 0 for other in self.lines):
            return
        if len(self.lines) == SLOTS:
            spare = [other for other in self.lines if self.age and not self._is_twin(other)]
            if not spare:
                return
            self.lines.remove(min(spare, key=lambda other: other.quality * other.length))
        line.slot = min(set(range(SLOTS)) - {other.slot for other in self.lines})
        self.filter.add_line(line.slot, line.offset, splay)
        self.lines.append(line)

    def _is_twin(self, line: Line) -> bool:
        return any(line.is_twin_of(bound) for bound in self.lane.values())

    def _follow_filter(self) -> None:
        offsets = self.filter.state[OFFSETS].tolist()
        for line in self.lines:
            line.offset = offsets[line.slot]

    def _review(self) -> None:
        kept: list[Line] = []
        for line in sorted(self.lines, key=lambda line: (not line.is_being_crossed, -line.votes)):
            is_copy = any(line.gap_to(other) < -line.width / 4 for other in kept)
            if self._is_current(line) and abs(line.offset) < WIDEST_OFFSET and not is_copy:
                kept.append(line)
            else:
                self.filter.drop_line(line.slot)
        before, self.lines, self.lane = self.lane, kept, choose_lane(kept)
        for side, line in self.lane.items():
            if line not in before.values():
                line.take_over(before.get(side), self._time)
        for line in before.values():
            line.is_being_crossed &= line in self.lane.values()
        self.filter.bound_lane([self._slots_on(side) for side in SIDES])
        self._judge_lane()

    def _slots_on(self, side: Side) -> list[int]:
        """Of the marking on that side: its nearer half first, if it is double."""
        if (bound := self.lane.get(side)) is None:
            return []
        twins = (line for line in self.lines if line is not bound and line.is_twin_of(bound))
        return [bound.slot, *(twin.slot for twin in twins if twin.confirmed)]

    def _judge_lane(self) -> None:
        for side, line in self.lane.items():
            line.rivals = max(line.rivals, sum(other.is_rival_of(line) for other in self.lines))
            line.least_reach = min(line.least_reach, line.reach)
            line.sigma = math.hypot(
                self.filter.sigma(OFFSET + line.slot), _SCALE_SIGMA * line.offset
            )
            circumstances = Circumstances(
                partner=self.lane.get(Side.RIGHT if side is Side.LEFT else Side.LEFT),
                blind=self.odometer - self._clear_at,
                unclear=self.odometer - line.clear_at,
                curvature=float(self.filter.state[CURVATURE]),
                yaw=float(self.filter.state[YAW]),
                room=line.reach - line.width / 2 - self._half_width,
                approach_speed=self.approach_speed(line) if self.knows_motion else 0.0,
                age=self._time - line.chosen_time,
            )
            judge(line, circumstances)

    def _is_current(self, line: Line) -> bool:
        patience = _LONGEST_WAIT if line.confirmed else _UNCONFIRMED_WAIT
        is_near = self.odometer - line.seen_at <= self._settings.longest_gap
        is_near &= self.odometer - line.near_at <= _ONLY_AFAR * self._settings.longest_gap
        is_recent = self._time - line.seen_time <= patience
        is_new = self.odometer - line.found_at < _NEW_FOR
        moves = is_new or line.is_established or line.comes_from_afar
        return line.is_being_crossed or (is_near and is_recent and moves)
