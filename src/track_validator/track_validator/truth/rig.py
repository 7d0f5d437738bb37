"""The vehicle on the map: the lever arm from the antenna to the front tyres."""

import numpy as np
from transforms3d.euler import euler2mat

from ldws_common.arrays import Floats
from ldws_common.signals import Side
from ldws_common.vehicle import Vehicle
from track_formats.evidence import GnssLog
from track_validator.geometry.track import Foot, TrackMap, lane_width
from track_validator.limits import R130, Limits
from track_validator.settings import AssumedSigmas
from track_validator.smoothing import Points
from track_validator.truth.fixes import Fixes, in_frame

# Heights that are far from the antenna's and level across the lane are no measurements.
_HEIGHT_AGREEMENT, _LEVEL = 1.0, 0.001  # m
# Between the chassis' roll centre and, on a truck, the higher one of its cab.
_ROLL_CENTRES = {"M1": 0.3, "M2": 0.5, "M3": 0.7, "N1": 0.4, "N2": 0.7, "N3": 0.85}  # m
_STEEPEST_CROSSFALL = np.radians(15)


class Rig:
    def __init__(
        self, vehicle: Vehicle, track: TrackMap, assumed: AssumedSigmas, limits: Limits = R130
    ) -> None:
        self.vehicle = vehicle
        self.track = track
        self.assumed = assumed
        self.limits = limits
        self.antenna = vehicle.require_antenna()
        self.half_width = vehicle.front_outer_width / 2
        # From the antenna to the ground under the front axle's centre, in base_link.
        self.arm = np.array([vehicle.wheelbase - self.antenna.x, -self.antenna.y, -self.antenna.z])
        stated = vehicle.roll_centre_height
        self.roll_centre = _ROLL_CENTRES[vehicle.category] if stated is None else stated
        self.has_sprung_cab = vehicle.category in ("N2", "N3")

    def fixes(self, log: GnssLog) -> Fixes:
        return in_frame(log, self.track.frame, self.vehicle, self.assumed)

    def level_arm(self, roll: Floats, pitch: Floats, lean: "Floats | float" = 0.0) -> Points:
        """The arm seen from above, as forward + i * left. The heading turns it into the map.

        `lean` is the part of the roll that turns about the roll centre, and not about the road.
        """
        tilts = zip(roll.tolist(), pitch.tolist(), strict=True)
        arms = np.array([euler2mat(r, p, 0.0) for r, p in tilts]) @ self.arm
        return np.asarray(arms[:, 0] + 1j * (arms[:, 1] - self.roll_centre * lean))

    def tyre(self, side: Side, axle: Points, heading: Points) -> Points:
        """The outside of a front tyre, where it meets the road."""
        return axle + 1j * heading * side.sign * self.half_width

    def clearance(self, side: Side, axle_foot: Foot, heading: Points) -> Floats:
        """From a tyre to the lane-side edge of its marking, given the foot of the axle's centre."""
        across = self.half_width * (heading * axle_foot.direction.conj()).real
        return side.sign * axle_foot.offset - axle_foot.width / 2 - across

    def road(self, antenna: Points, height: Floats, heading: Points) -> tuple[Floats, Floats]:
        """The roll that the road alone gives, and how much too high the antenna is over it.

        Each is NaN where the map does not tell. The first needs only differences of height.
        """
        left, right = self.track.lane(antenna, heading)
        rise, ground = left.height - right.height, (left.height + right.height) / 2
        roll = np.arctan2(
            rise, self.track.surveyed_offset(left) - self.track.surveyed_offset(right)
        )
        excess = height - self.antenna.z - ground
        in_lane = np.isfinite(lane_width(left, right) + rise)
        sloping = 2 * np.count_nonzero(in_lane & (np.abs(rise) > _LEVEL)) > in_lane.sum()
        real = sloping | (np.abs(excess) < _HEIGHT_AGREEMENT)
        known = in_lane & real & (np.abs(roll) < _STEEPEST_CROSSFALL)
        return np.where(known, roll, np.nan), np.where(known & (ground != 0), excess, np.nan)

    def rough_arm(
        self, antenna: Points, height: Floats, heading: Points, roll: Floats, pitch: Floats
    ) -> Points:
        """From single fixes, with the road's crossfall where roll is not measured."""
        road = self.road(antenna, height, heading)[0]
        tilt = np.nan_to_num(np.where(np.isnan(roll), road, roll))
        return self.level_arm(tilt, np.nan_to_num(pitch), np.nan_to_num(roll - road))
