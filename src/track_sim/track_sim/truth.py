"""Where the tyres really are. The system under test never sees this."""

import math
from dataclasses import dataclass

from ldws_common import r130
from ldws_common.signals import SIDES, Side
from track_sim.track import Track
from track_sim.vehicles import Rig
from track_sim.world import Pose


@dataclass(frozen=True, slots=True)
class Truth:
    """Left and right are the driver's, whichever way the track is driven."""

    pose: Pose
    station: float  # m along the track, of the front axle
    offset: float  # m left of the lane's middle, of the front axle
    heading: float  # rad, of the vehicle against the lane, positive to the left
    lateral_speed: float  # m/s of the front axle across the lane, positive to the left
    curvature: float  # 1/m, positive when the road bends left
    left_distance: float  # m from the outside of the tyre to the lane-side edge of the marking
    right_distance: float
    left_margin: float  # m from the outside of the tyre to the limit line
    right_margin: float
    way: int = 1  # toward higher stations, or -1 for back

    @property
    def speed(self) -> float:
        return self.pose.speed

    def distance(self, side: Side) -> float:
        return self.left_distance if side is Side.LEFT else self.right_distance

    def margin(self, side: Side) -> float:
        return self.left_margin if side is Side.LEFT else self.right_margin


def way_of(yaw: float, heading: float) -> int:
    """1 for a vehicle that points along a centreline with that heading, and -1 against it."""
    return 1 if math.cos(yaw - heading) >= 0 else -1


def truth_of(pose: Pose, rig: Rig, track: Track, near: float) -> Truth:
    """`near` is a station close to the front axle. Distances are as seen from above."""
    cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
    east, north = pose.east + rig.wheelbase * cos, pose.north + rig.wheelbase * sin
    axle = track.centreline.locate(east, north, near)
    way = way_of(pose.yaw, axle.heading)
    heading = math.remainder(pose.yaw - axle.heading, math.pi)
    sideways = pose.slip + rig.wheelbase * pose.yaw_rate
    distances, margins = [], []
    for side, of_track in zip(SIDES, SIDES[::way], strict=True):
        reach = side.sign * rig.front_outer_width / 2 * math.cos(pose.road_roll)
        tyre = track.centreline.locate(east - reach * sin, north + reach * cos, axle.station)
        near_edge, far_edge = track.edges(of_track, tyre.station)
        distances.append(near_edge - of_track.sign * tyre.offset)
        margins.append(far_edge + r130.LIMIT_BEYOND_MARKING - of_track.sign * tyre.offset)
    (left_distance, right_distance), (left_margin, right_margin) = distances, margins
    return Truth(
        pose,
        axle.station,
        way * axle.offset,
        heading,
        pose.speed * math.sin(heading) + sideways * math.cos(heading),
        way * track.centreline.curvature(axle.station),
        left_distance,
        right_distance,
        left_margin,
        right_margin,
        way,
    )
