"""The example for Python: ldws sweep --quick --system examples/own_system/classes.py:Detector"""

import numpy as np
from cab import Cab
from lane_finder import LaneFinder

import ldws


def finder_for(vehicle, calibration):
    place, turn = vehicle.camera.position, vehicle.camera.rpy_deg
    mount = (place.x, place.y, place.z), np.radians([turn.roll, turn.pitch, turn.yaw])
    body = vehicle.wheelbase, vehicle.front_outer_width
    return LaneFinder(calibration.matrix, calibration.distortion, *mount, *body)


class Detector:
    """An ldws.Perception."""

    name, version = "example_detector", "1.0"

    def __init__(self, vehicle, calibration):
        self.finder = finder_for(vehicle, calibration)

    def perceive(self, frame, state):
        found = self.finder.find(frame.time, frame.pixels, state.speed, state.yaw_rate)
        left, right = (it and ldws.Marking(it[0], approach_speed=it[1]) for it in found)
        return ldws.Lanes(frame.time, left, right)


class WholeSystem:
    """An ldws.System."""

    name, version = "example_system", "1.0"

    def __init__(self, vehicle, calibration):
        self.finder, self.cab = finder_for(vehicle, calibration), Cab()

    def lamp(self, state):
        return self.cab.lamp(state.time, state.speed, state.ignition, state.off_switch)

    def warn(self, frame, state):
        found = self.finder.find(frame.time, frame.pixels, state.speed, state.yaw_rate)
        indicators = [state.indicator is side for side in (ldws.Side.LEFT, ldws.Side.RIGHT)]
        left, right = self.cab.warnings(frame.time, found, indicators)
        return ldws.Side.LEFT if left else ldws.Side.RIGHT if right else ldws.Side.NONE
