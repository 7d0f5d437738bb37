"""The validator's margin and perception's distance against Gazebo's own wheel positions.

python benchmarks/gazebo_accuracy.py [vehicles] [grounds] [--builtin] [--seed N] [--picture FILE]

Drives the whole R130 test in Gazebo Harmonic, through the cores of the system and of the validator
with a rehearsal's settings. `vehicles` is a minibus, a coach and a laden truck, on a straight and
in both 250 m curves; `grounds` is the truck on made-up surveys. Exits with 1 unless every drive
passes with no finding, and every margin lies within its uncertainty. Each drive is judged a second
time without heading and attitude, where the validator has only its model of lean and slip.
"""

import argparse
import sys
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from ldws_analysis.system_under_test import SystemUnderTest
from ldws_bringup.session import Rehearsal
from ldws_common import r130
from ldws_common.signals import SIDES, GnssFix, Lanes, Side, SystemState
from ldws_common.times import utc_seconds
from ldws_perception.overlay import draw_overlay
from proving_grounds import GROUNDS, ground
from track_sim import Road, Scenario, Simulation
from track_sim.builtin_world import BuiltinWorld
from track_sim.gazebo.harmonic import harmonic_world
from track_validator.result import Result
from track_validator.validator import Validator

VEHICLES = {
    "minibus": ("m2", "unladen"),
    "coach": ("m3", "unladen"),
    "laden truck": ("n3", "laden"),
}
ONE_ANTENNA = dict.fromkeys(("yaw", "yaw_sigma", "roll", "pitch", "tilt_sigma", "yaw_rate"), np.nan)


class Drive(NamedTuple):
    result: Result
    margins: np.ndarray  # m: a row of error and uncertainty for each valid run
    plain_margins: np.ndarray  # the same from one antenna alone
    distance_errors: np.ndarray  # m, infinite where a marking was not tracked
    speed: float  # times real time, without Gazebo's start

    @property
    def is_right(self):
        errors, uncertainties = np.concatenate([self.margins, self.plain_margins]).T
        covered = (errors <= uncertainties).all()
        return self.result.verdict == "pass" and not self.result.findings and covered


def drive(scenario, world=harmonic_world, picture=None):
    settings = Rehearsal()
    with closing(Simulation(scenario, world=world)) as simulation:
        system = SystemUnderTest(simulation.vehicle, simulation.calibration, settings)
        validator, plain = (
            Validator(simulation.vehicle, simulation.survey(), settings.validator, simulated=True)
            for _ in range(2)
        )
        distance_errors, lanes, began = [], None, time.monotonic()
        for now, signal in simulation:
            validator.add(signal)
            plain.add(replace(signal, **ONE_ANTENNA) if isinstance(signal, GnssFix) else signal)
            for output in system.feed(signal, now):
                validator.add(output)
                plain.add(output)
                if isinstance(output, Lanes):
                    lanes = output
                    distance_errors += errors_of(lanes, simulation.truth(lanes.time))
                elif picture and isinstance(output, SystemState) and output.warning:
                    overlay = draw_overlay(signal, system.tracker, lanes, output.warning)
                    cv2.imwrite(str(picture), overlay)
                    picture = None
        speed = (now - simulation.start_time) / (time.monotonic() - began)
        result = validator.result()
        margins = [margins_of(each, simulation) for each in (result, plain.result())]
    return Drive(result, *margins, np.array(distance_errors), speed)


def margins_of(result, simulation):
    rows = []
    for run in result.runs:
        if run.warning_time and run.verdict != "invalid":
            true = simulation.truth(utc_seconds(run.warning_time)).margin(Side[run.side.upper()])
            rows.append((abs(run.margin - true), run.uncertainty))
    return np.reshape(rows, (-1, 2))


def worst(margins):
    """The run whose error is the greatest share of its uncertainty."""
    error, uncertainty = 100 * max(margins, key=lambda row: row[0] / row[1], default=np.zeros(2))
    return f"{error:4.1f} of {uncertainty:4.1f} cm ({len(margins)})"


def errors_of(lanes, truth):
    """While the system has to work: above 60 km/h, and until a tyre is past the limit line."""
    if truth.speed < r130.ACTIVE_ABOVE or min(map(truth.margin, SIDES)) < 0:
        return []
    return [
        abs(marking.distance - truth.distance(side)) if (marking := lanes.marking(side)) else np.inf
        for side in SIDES
    ]


def scenarios(parts, seed):
    if "vehicles" in parts:
        for name, (vehicle, load) in VEHICLES.items():
            for shape in ("straight", "left", "right"):
                road = Road(shape=shape)
                yield f"{name}, {shape}", Scenario(road=road, vehicle=vehicle, load=load, seed=seed)
    if "grounds" in parts:
        for name in GROUNDS:
            yield name, Scenario(survey=ground(name), seed=seed)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["vehicles", "grounds"])
    parser.add_argument("--builtin", action="store_true", help="the built-in simulator instead")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--picture", type=Path, help="save the overlay at the last drive's warning")
    arguments = parser.parse_args()
    cv2.setNumThreads(1)
    world = BuiltinWorld if arguments.builtin else harmonic_world
    print(
        "drive                  verdict    margin (runs)        one antenna         distance speed"
    )
    all_right = True
    for name, scenario in scenarios(arguments.parts, arguments.seed):
        done = drive(scenario, world, arguments.picture)
        distance = np.percentile(done.distance_errors, 95, method="higher")
        print(
            f"{name:22} {done.result.verdict:10} {worst(done.margins)}  "
            f"{worst(done.plain_margins)} {100 * distance:6.1f} cm {done.speed:6.2f}",
            *(finding.message for finding in done.result.findings),
            flush=True,
        )
        all_right &= done.is_right
    return 0 if all_right else 1


if __name__ == "__main__":
    sys.exit(main())
