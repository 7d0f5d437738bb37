"""A simulated drive through perception and warning, held against the simulator's truth."""

import math
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np
import pytest

from ldws_analysis.system_under_test import SystemSettings, SystemUnderTest
from ldws_common.camera import Frame
from ldws_common.signals import SIDES, Lanes, Side, State, SystemState, VehicleState
from roads.entries import misstated
from track_sim import Camera, Look, Road, Scenario, Simulation


class Warned(NamedTuple):
    side: Side
    margin: float  # the true one
    time: float  # s from the first frame


class Outcome(NamedTuple):
    left: np.ndarray  # the error in each frame; NaN where the side is not watched
    right: np.ndarray
    active: np.ndarray
    lanes: list
    warnings: list

    def follows(self, side, within=0.1, share=0.9):
        errors = self[side - 1]
        return np.isfinite(errors).mean() >= share and np.nanmax(errors) < within


def _drive(script, road=None, look=None, *, mount=(0, 0), gyro=True, spoil=None, rate=10, **more):
    """`mount` is the error of the stated pitch and yaw. `spoil` may change a frame, or drop it."""
    cv2.setNumThreads(1)
    scenario = Scenario(
        script, road or Road(), look=look or Look(), camera=Camera(rate=rate), **more
    )
    simulation = Simulation(scenario)
    vehicle, lens = misstated(simulation.vehicle, *mount), simulation.calibration
    system = SystemUnderTest(vehicle, lens, SystemSettings(), running=True)
    errors, active, lanes, warnings, last = [], [], [], [], Side.NONE
    for now, given in simulation:
        signal = given
        if isinstance(given, VehicleState) and not gyro:
            signal = replace(given, yaw_rate=math.nan)
        if isinstance(given, Frame):
            time, truth = given.time - scenario.start_time, simulation.truth(given.time)
            signal = spoil(given, time, truth) if spoil else given
        outputs = {type(each): each for each in system.feed(signal, now)} if signal else {}
        if Lanes in outputs:
            state = outputs[SystemState]
            found = (state.left_distance, state.right_distance)
            errors.append(np.subtract(found, [truth.distance(side) for side in SIDES]))
            active.append(state.state is State.ACTIVE)
            lanes.append(outputs[Lanes])
            if state.warning not in (Side.NONE, last):
                warnings.append(Warned(state.warning, truth.margin(state.warning), time))
            last = state.warning
    return Outcome(*np.abs(errors).T, np.array(active), lanes, warnings)


@pytest.fixture
def simulated_drive():
    return _drive
