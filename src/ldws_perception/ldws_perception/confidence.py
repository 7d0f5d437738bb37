"""How likely it is that a line is the lane's own marking, and where it is said to be.

Each thing that can be wrong with it has its own chance, and they are multiplied.
"""

from bisect import bisect
from typing import NamedTuple

from ldws_perception.lines import Line, is_usual_lane


class Circumstances(NamedTuple):
    partner: Line | None  # the line on the other side
    unseen: float  # the share of the longest gap for which none of its paint has been seen
    blind: float  # m driven since any line was clearly seen
    unclear: float  # and since this one was
    curvature: float
    yaw: float  # of the camera, from its stated mount
    room: float  # m from the tyre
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


# By its quality: faint or ragged streaks are wheel tracks, sunlight and wet patches.
_IS_PAINT = _Curve((0.0, 0.08, 0.16, 0.35), (0.0, 0.4, 0.8, 1.0))
# By the length of a line with a partner, the share of its contrast that counts
# however ragged it is: a double line blurs into one.
_RAGGED_SHARE = _Curve((30.0, 90.0), (0.15, 0.35))
_PARTNERED_DOUBT = 0.5  # of that doubt is left if the line makes a usual lane with another
# By how much brighter the ground is beyond it, over its contrast. Paint has the same road on both
# sides. A pavement's edge has a darker verge beyond it, and a kerb a gutter before it.
_IS_NO_EDGE = _Curve((-1.8, -1.0, 0.7, 1.2), (0.3, 1.0, 1.0, 0.3))
# By metres from the vehicle's middle to a lone line: the next lane's is rarely nearer than 4.
_IS_OURS = _Curve((2.8, 3.8), (1.0, 0.2))
# By the lines as good as itself within half a lane: bars of a crossing, hatching, old markings.
_IS_ALONE = _Curve((0, 1, 2), (1.0, 0.9, 0.55))
# By the standard uncertainty of its place, in metres.
_IS_PLACED = _Curve((0.03, 0.1, 0.15), (1.0, 0.85, 0.3))
_IS_STILL_THERE = _Curve((0.5, 1.0), (1.0, 0.6))
# With no clear paint on either side, clutter steers the road, and the filter does not know it.
# A line that is close to the tyre has to show clear paint of its own.
_IS_HELD = _Curve((8.0, 16.0), (1.0, 0.5))
# A new line has to last if it is alone, and again if a warning is all but due.
_PROBATION, _ON_PROBATION, _CLOSE = 0.45, 0.65, 0.25  # s, the chance, m
# By the curvature in 1/m: at half of the 250 m of R130 5.2.1, the road's model gives out.
_IS_IN_SCOPE = _Curve((1 / 160, 1 / 100), (1.0, 0.3))
# By the yaw in radians: a road that the model cannot follow is put down to the mount.
_IS_AS_MOUNTED = _Curve((0.11, 0.17), (1.0, 0.5))


def confidence_in(line: Line, circumstances: Circumstances) -> float:
    partner, unseen, blind, unclear, curvature, yaw, room, age = circumstances
    is_partnered = partner is not None and is_usual_lane(line, partner)
    vouched = _IS_PAINT.at(partner.merit) if partner and is_partnered else 0.0
    is_vouched = vouched >= 0.8
    vouched = max(vouched, min(line.neat_for / 1.5, 1.0))
    ragged_share = vouched * _RAGGED_SHARE.at(line.length)
    doubt = 1 - _IS_PAINT.at(line.merit + ragged_share * line.contrast)
    probation = _PROBATION * ((room < _CLOSE) + (not is_partnered))
    if not is_vouched and line.neat_for < _PROBATION:
        age = -1.0
    chance = (
        (1 - doubt * (1 - vouched * _PARTNERED_DOUBT))
        * _IS_NO_EDGE.at(line.ledge * line.side.sign)
        * (1.0 if is_partnered else _IS_OURS.at(line.least_reach))
        * _IS_ALONE.at(line.rivals)
        * _IS_PLACED.at(line.sigma)
        * _IS_STILL_THERE.at(unseen)
        * _IS_HELD.at(1.5 * unclear if room < _CLOSE else blind)
        * _IS_IN_SCOPE.at(abs(curvature))
        * _IS_AS_MOUNTED.at(abs(yaw))
    )
    return chance if age >= probation else min(chance, _ON_PROBATION)
