"""Where the rig has the front tyres of a standing vehicle, to be held against a tape."""

import math
from dataclasses import dataclass

import numpy as np

from ldws_common.signals import SIDES
from track_validator.geometry.track import lane_width
from track_validator.sessions import session_at
from track_validator.smoothing import unit
from track_validator.truth.ground_truth import GroundTruth
from track_validator.truth.heading import MISALIGNED
from track_validator.truth.stops import Stop

_TAPE_SIGMA = 0.005  # m
_PARKED = math.radians(1.0)  # standard deviation of a heading from how the vehicle rolled up
_HANGING = math.radians(0.5)  # the same of a body's roll against the road
_UNKNOWN_ROAD = math.radians(1.2)


@dataclass(frozen=True)
class Standing:
    stop: Stop
    left: float  # m from the tyre to the lane-side edge of its marking
    right: float
    sigma: float  # m, of either's difference from a tape
    excess_height: float  # m, of the antenna over the map


def standing_at(stop: Stop, truth: GroundTruth, heading_offset: float) -> Standing | None:
    """None outside a lane, or without a heading."""
    rig, fix = truth.site.rig, stop.mean()
    if np.isfinite(fix.yaw[0]) and not abs(heading_offset) > MISALIGNED:
        heading = np.exp(1j * (fix.yaw - np.nan_to_num(heading_offset)))
        heading_sigma = fix.yaw_sigma[0]
    elif stop.travel is not None:
        heading, heading_sigma = unit(np.array([stop.travel])), _PARKED
    else:
        return None
    arm = rig.rough_arm(fix.antenna, fix.height, heading, fix.roll, fix.pitch)
    feet = rig.track.lane(fix.antenna + heading * arm, heading)
    if np.isnan(lane_width(*feet)[0]):
        return None
    road, excess = rig.road(fix.antenna, fix.height, heading)
    unmeasured = _HANGING if np.isfinite(road[0]) else math.hypot(_HANGING, _UNKNOWN_ROAD)
    sigma = math.hypot(
        _TAPE_SIGMA,
        fix.sigma[0],
        truth.site.survey_sigma_in(session_at(truth.sessions, stop.end)),
        max(rig.track.wander(foot)[0] for foot in feet),
        rig.vehicle.dimension_sigma,
        heading_sigma * rig.arm[0],
        (fix.tilt_sigma[0] if np.isfinite(fix.roll[0]) else unmeasured) * rig.antenna.z,
    )
    left, right = (rig.clearance(s, f, heading)[0] for s, f in zip(SIDES, feet, strict=True))
    return Standing(stop, float(left), float(right), sigma, float(excess[0]))
