"""How likely it is that a line is the lane's own marking, and where it is said to be.

Each thing that can be wrong with it has its own chance, and they are multiplied.
"""

from bisect import bisect
from typing import NamedTuple

from ldws_perception.lane import is_usual_lane
from ldws_perception.lines import Line


class Circumstances(NamedTuple):
    partner: Line | None  # the line on the other side
    blind: float  # m driven since any line was clearly seen
    unclear: float  # and since this one was
    curvature: float
    yaw: float  # of the camera, from its stated mount
    room: float  # m from the tyre
    approach_speed: float
    age: float  # s since it became the lane's


class _Curve(NamedTuple):
    """Straight between its points, and level beyond them."""

    places: tuple[float, ...]
    chances: tuple[float, ...]

    def at(self, place: float) -> float:
        places, chances = self
        after = bisect(places, place)
        if after == 0 or after == len(places):
            return chances[after and -1]
        share = (place - places[after - 1]) / (places[after] - places[after - 1])
        return chances[after - 1] + share * (chances[after] - chances[after - 1])


# By its merit: faint or ragged streaks are wheel tracks, snow, sunlight and wet patches.
_IS_PAINT = _Curve((0.0, 0.08, 0.16, 0.35), (0.0, 0.4, 0.8, 1.0))
# By the length of a line that is vouched for, the share of its contrast that counts
# however ragged it is: a double line blurs into one.
_RAGGED_SHARE = _Curve((30.0, 90.0), (0.15, 0.35))
_VOUCHES_AFTER = 1.5  # s for which a line has been neat
# By how much brighter the ground is beyond it, over its contrast. Paint has the same road on both
# sides. A pavement's edge has a darker verge beyond it, and a kerb a gutter before it.
_IS_NO_EDGE = _Curve((-1.8, -1.0, 0.65, 1.05), (0.3, 1.0, 1.0, 0.3))
# By the least metres from the vehicle's middle to a lone line: the next lane's is rarely within 4.
_IS_OURS = _Curve((2.8, 3.8), (1.0, 0.2))
# By the lines as good as itself within half a lane: bars of a crossing, hatching, old markings.
_IS_ALONE = _Curve((0, 1, 2), (1.0, 0.9, 0.55))
# By the standard uncertainty of its place, in metres.
_IS_PLACED = _Curve((0.03, 0.1, 0.15), (1.0, 0.85, 0.3))
# With no clear paint on either side, clutter steers the road, and the filter does not know it.
# A line that is close to the tyre has to show clear paint of its own, and sooner.
_IS_HELD, _IS_HELD_WHEN_CLOSE = _Curve((8.0, 16.0), (1.0, 0.5)), _Curve((5.0, 11.0), (1.0, 0.5))
# By the curvature in 1/m: at half of the 250 m of R130 5.2.1, the road's model gives out.
_IS_IN_SCOPE = _Curve((1 / 160, 1 / 100), (1.0, 0.3))
# By the yaw in radians: a road that the model cannot follow is put down to the mount.
_IS_AS_MOUNTED = _Curve((0.11, 0.17), (1.0, 0.5))

_CLOSE = 0.25  # m from the tyre, where a warning is all but due
_PROBATION, _ON_PROBATION = 0.45, 0.65  # s; the most confidence until then, too little to warn
_GOOD_MERIT = 0.16  # one such line spares a usual lane that wait
_CROSSING_WITHIN, _SLOWEST_APPROACH = 2.5, 0.05  # s, m/s
_CARRIED_SIGMA = 0.3  # m: as much as R130 6.5.2 allows beyond the marking
_CROSSED = 0.7  # m past its near edge, which is beyond that limit for the widest marking


def judge(line: Line, circumstances: Circumstances) -> None:
    """Doubt may keep a line from being believed, but not end a departure that is under way."""
    line.is_being_crossed = _is_being_crossed(line, circumstances)
    least = line.confidence if line.is_being_crossed else 0.0
    line.confidence = max(_confidence_in(line, circumstances), least)


def _is_being_crossed(line: Line, circumstances: Circumstances) -> bool:
    """It has to begin in sight: out of sight, the other side's parting can pass for an approach."""
    room, speed = circumstances.room, circumstances.approach_speed
    is_proven = any(each and each.neat_for >= _PROBATION for each in (line, circumstances.partner))
    return (
        line.is_believed
        and (line.is_being_crossed or (is_proven and circumstances.unclear == 0))
        and speed > _SLOWEST_APPROACH
        and -_CROSSED < room < speed * _CROSSING_WITHIN
        and line.sigma < _CARRIED_SIGMA
    )


def _confidence_in(line: Line, circumstances: Circumstances) -> float:
    partner, blind, unclear, curvature, yaw, room, _, age = circumstances
    if partner and not is_usual_lane(line, partner):
        partner = None
    # Good paint a lane away vouches for a line, and so does its own past. Two ruts do not.
    by_partner = _IS_PAINT.at(partner.merit) if partner else 0.0
    vouched = max(by_partner, min(line.neat_for / _VOUCHES_AFTER, 1.0))
    merit = line.merit + vouched * _RAGGED_SHARE.at(line.length) * line.contrast
    chance = (
        (1 - (1 - _IS_PAINT.at(merit)) * (1 - vouched / 2))
        * _IS_NO_EDGE.at(line.ledge * line.side.sign)
        * (1.0 if partner else _IS_OURS.at(line.least_reach))
        * _IS_ALONE.at(line.rivals)
        * _IS_PLACED.at(line.sigma)
        * (_IS_HELD_WHEN_CLOSE.at(unclear) if room < _CLOSE else _IS_HELD.at(blind))
        * _IS_IN_SCOPE.at(abs(curvature))
        * _IS_AS_MOUNTED.at(abs(yaw))
    )
    is_in_a_lane = partner and max(line.merit, partner.merit) > _GOOD_MERIT
    is_unproven = line.neat_for < _PROBATION and not is_in_a_lane
    is_sudden = room < _CLOSE and age < 2 * _PROBATION
    return min(chance, _ON_PROBATION) if is_unproven or is_sudden else chance
