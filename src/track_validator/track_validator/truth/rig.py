"""The vehicle on the map: the lever arm from the antenna to the front tyres."""

import numpy as np
from transforms3d.euler import euler2mat

from ldws_common.arrays import Floats
from ldws_common.signals import Side
from ldws_common.vehicle import Vehicle
from track_validator.evidence import GnssLog
from track_validator.geometry.track import Foot, TrackMap, lane_width
from track_validator.settings import AssumedSigmas
from track_validator.smoothing import Points
from track_validator.truth.fixes import Fixes, in_frame

_HEIGHT_AGREEMENT = 1.0  # m; a map whose heights are farther off than this has no real ones
_STEEPEST_CROSSFALL = np.radians(15)


class Rig:
    def __init__(self, vehicle: Vehicle, track: TrackMap, assumed: AssumedSigmas) -> None:
        self.vehicle = vehicle
        self.track = track
        self.assumed = assumed
        self.antenna = vehicle.require_antenna()
        self.half_width = vehicle.front_outer_width / 2
        # From the antenna to the ground under the front axle's centre, in base_link.
        self.arm = np.array([vehicle.wheelbase - self.antenna.x, -self.antenna.y, -self.antenna.z])

    def fixes(self, log: GnssLog) -> Fixes:
        return in_frame(log, self.track.frame, self.vehicle, self.assumed)

    def level_arm(self, roll: Floats, pitch: Floats) -> Points:
        """The arm seen from above, as forward + i * left. The heading turns it into the map."""
        tilts = zip(roll.tolist(), pitch.tolist(), strict=True)
        arms = np.array([euler2mat(r, p, 0.0) for r, p in tilts]) @ self.arm
        return np.asarray(arms[:, 0] + 1j * arms[:, 1])

    def tyre(self, side: Side, axle: Points, heading: Points) -> Points:
        """The outside of a front tyre, where it meets the road."""
        return axle + 1j * heading * side.sign * self.half_width

    def clearance(self, side: Side, axle_foot: Foot, heading: Points) -> Floats:
        """From a tyre to the lane-side edge of its marking, given the foot of the axle's centre."""
        across = self.half_width * (heading * axle_foot.direction.conj()).real
        return side.sign * axle_foot.offset - axle_foot.width / 2 - across

    def crossfall(self, fixes: Fixes, heading: Points) -> Floats:
        """The roll that the road alone gives, from the markings' heights; NaN if unknown."""
        left, right = self.track.lane(fixes.antenna, heading)
        roll = np.arctan2(left.height - right.height, left.offset - right.offset)
        misfit = fixes.height - self.antenna.z - (left.height + right.height) / 2
        known = (np.abs(misfit) < _HEIGHT_AGREEMENT) & (np.abs(roll) < _STEEPEST_CROSSFALL)
        return np.where(known & np.isfinite(lane_width(left, right)), roll, np.nan)
