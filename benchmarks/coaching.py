"""How many tries a driver needs who reacts, late and roughly, to nothing but the console's sounds.

The driver starts at the wrong speed and off the centre, sees no gauge and hears no word. The real
validator and console run in this process; the warning is ideal, so nothing is rendered.

Run: python benchmarks/coaching.py
"""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ldws_common.r130 import KMH
from ldws_common.signals import SIDES, Cue, GnssFix, HmiOutput, State, SystemState, TrackState
from track_console.cockpit import Cockpit
from track_console.lane_ahead import LaneAhead
from track_console.scene import Body
from track_console.sounds import Sound
from track_sim import Scenario
from track_sim.scripts import Needs
from track_sim.simulation import Simulation
from track_validator.settings import ValidatorSettings
from track_validator.truth.live import LiveTracker
from track_validator.validator import Validator

SEEDS = range(10)
ROAD = 4000.0  # m
DELAYS = (0.5, 1.0)  # s from a sound's start to the hands or the foot
PACES = {"gently": 0.25, "briskly": 0.55}  # m/s, as this driver imagines them
ROUGHLY = (0.65, 1.35)  # times what was meant
PAGE_PERIOD, REVIEW_PERIOD = 0.1, 0.5  # s


@dataclass
class ByEar:
    """A script for the simulator's driver. `heard` is all that it is told."""

    speed: float
    heard: deque = field(default_factory=deque)

    def needs(self, rig):
        return Needs(0.0, ROAD)

    def perform(self, driver, random):
        driver.cab.ignition = True
        centre, speed, rate = random.uniform(-0.35, 0.35), self.speed, 0.0
        now, due = 0.0, deque()
        while True:
            now += driver.step
            while self.heard:
                due.append((now + random.uniform(*DELAYS), self.heard.popleft()))
            while due and due[0][0] <= now:
                sound, size = due.popleft()[1], random.uniform(*ROUGHLY)
                pace, _, side = sound.value.rpartition("-")
                leftward = size * {"left": 1, "right": -1}.get(side, 0)
                if sound is Sound.END:
                    return
                if sound is Sound.BACK:
                    rate = 0.0
                elif pace:
                    rate = leftward * PACES[pace]
                elif leftward and rate:
                    rate += 0.08 * leftward
                elif leftward:
                    centre += 0.07 * leftward
                else:
                    speed += size * (1.5 * KMH if sound is Sound.FASTER else -1.5 * KMH)
            driver.speed += np.clip(speed - driver.speed, -0.5 * driver.step, 0.5 * driver.step)
            homeward = np.clip(0.9 * (centre - driver.truth.offset), -0.6, 0.6)
            yield from driver.drift(rate or float(homeward))


class Outcome(NamedTuple):
    verdict: str  # of test 6.5
    runs: tuple
    calls: int  # to drift
    seconds: float


def ideal_warning(track: TrackState) -> HmiOutput:
    crossed = (side for side in SIDES if getattr(track, f"{side.word}_distance") < 0)
    return HmiOutput(track.time, buzzer=next((Cue[side.name] for side in crossed), Cue.OFF))


def drive_by_ear(seed: int) -> Outcome:
    script = ByEar(np.random.default_rng(seed).uniform(56, 72) * KMH)
    simulation = Simulation(Scenario(script=script, seed=seed, human=True), frames=False)
    settings = ValidatorSettings(clock={"synchronised": True})
    validator = Validator(simulation.vehicle, simulation.survey(), settings, simulated=True)
    tracker, lane = LiveTracker(validator.site.rig), LaneAhead(simulation.survey())
    cockpit = Cockpit(Body(), limits=validator.site.limits, words=False)
    shown = reviewed = -math.inf
    last_call = calls = 0
    for now, signal in simulation:
        validator.add(signal)
        if not isinstance(signal, GnssFix):
            continue
        track = tracker.update(signal)
        validator.add(ideal_warning(track))
        validator.add(SystemState(signal.time, State.ACTIVE))
        if now - reviewed >= REVIEW_PERIOD:
            reviewed = now
            for heard in validator.review(now):
                cockpit.hear(heard, now)
        if now - shown >= PAGE_PERIOD - 1e-3:
            shown = now
            lane.move_to(signal.latitude, signal.longitude)
            cockpit.lane_left = lane.metres
            cockpit.hear(track, now)
            call = cockpit.view(now)["call"]
            if call["number"] != last_call and call["sound"]:
                script.heard.append(Sound(call["sound"]))
                calls += "-" in call["sound"]
            last_call = call["number"]
    result = validator.result()
    return Outcome(result.tests["6.5"].verdict, result.runs, calls, now - simulation.start_time)


def main() -> None:
    for seed in SEEDS:
        verdict, runs, calls, seconds = drive_by_ear(seed)
        listed = (f"{r.side} {r.rate_of_departure or math.nan:.2f} {r.verdict}" for r in runs)
        print(f"Seed {seed}: {verdict} after {calls} tries, {seconds:.0f} s: {', '.join(listed)}")


if __name__ == "__main__":
    main()
