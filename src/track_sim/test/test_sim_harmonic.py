"""The vehicle and its sensors in the real Gazebo Harmonic."""

import math
from contextlib import closing

import numpy as np
import psutil
import pytest

from gazebo_accuracy import drive
from ldws_common.camera import Frame
from ldws_common.errors import InputError
from ldws_common.signals import GnssFix, Side
from proving_grounds import ground, surveyed
from track_sim import Camera, Departure, Departures, LaneKeeping, Look, Road, Scenario, Simulation
from track_sim.builds import slip_gradient
from track_sim.gazebo.harmonic import harmonic_world
from track_sim.gazebo.harmonic_installation import Harmonic
from track_sim.scenario import Stage
from track_sim.sensors import antenna_of
from track_sim.world import Command

pytestmark = [pytest.mark.long, pytest.mark.usefixtures("harmonic")]

TINY = Camera(width=160)
HALF_RATE = Camera(rate=10)  # drawing takes most of a long drive's time


def signals_of(scenario):
    with closing(Simulation(scenario, world=harmonic_world)) as simulation:
        return [signal for _, signal in simulation]


def test_one_seed_gives_the_same_pixels_and_fixes_at_any_frame_rate():
    script = Departures((Departure(Side.LEFT, 0.7),), come_back=False)
    scenario = Scenario(
        script, survey=surveyed(600, crown=0.025), camera=Camera(width=160, rate=30)
    )
    first, second = (
        [s.pixels.tobytes() if isinstance(s, Frame) else repr(s) for s in signals_of(scenario)]
        for _ in range(2)
    )
    assert first == second
    frames = [signal for signal in first if isinstance(signal, bytes)]
    assert len(set(frames)) == len(frames) > 200


@pytest.mark.parametrize(("vehicle", "load"), [("m3", "laden"), ("n3", "laden"), ("n2", "unladen")])
def test_in_a_curve_the_body_leans_and_the_tyres_slip_as_their_build_says(vehicle, load):
    scenario = Scenario(
        LaneKeeping(120, weave=0), Road(shape="left"), None, vehicle, load, camera=TINY
    )
    with closing(Simulation(scenario, world=harmonic_world)) as simulation:
        *_, last = (signal for _, signal in simulation if isinstance(signal, GnssFix))
        pose, build = simulation.truth(last.time).pose, simulation.stage.rig.build
    sideways = pose.speed * pose.yaw_rate
    assert -pose.slip / pose.speed == pytest.approx(
        slip_gradient(build.rear_cornering) * sideways, rel=0.1
    )
    # The cab's weight is 1.95 m up, so it adds to the body's lean, and that lean to its own.
    moment = 0.9 * build.mass * (build.body_height - build.roll_centre)
    body = (
        build.roll_gradient * sideways * (1 + build.cab_mass * (1.95 - build.body_height) / moment)
    )
    cab = math.radians(0.6) * (sideways + 9.81 * body) if build.cab_mass else 0.0
    assert pose.roll == pytest.approx(body + cab, rel=0.05)


def test_at_rest_on_a_bank_gazebos_navsat_and_imu_agree_with_its_wheels():
    stage = Stage(
        Scenario(survey=surveyed(crossfall=0.06, gradient=0.02), vehicle="m3", camera=TINY)
    )
    with closing(harmonic_world(stage)) as world:
        for _ in range(60):
            world.step(Command(0.0, 0.0))
        pose, antenna = world.pose, world.antenna
    assert (pose.road_roll, pose.road_pitch) == pytest.approx((0.06, -0.02), abs=0.001)
    assert math.dist(pose[:2], stage.start_pose()[:2]) < 0.05
    lean = pose.roll - pose.road_roll
    assert lean == pytest.approx(stage.rig.build.roll_gradient * 9.81 * 0.06, rel=0.15)
    rigid = antenna_of(pose._replace(sway=stage.rig.build.roll_centre * lean), stage.rig)
    assert antenna[:4] == pytest.approx(rigid[:4], abs=0.01)


@pytest.mark.parametrize("light", ["dusk", "night"])
def test_the_headlights_put_less_on_the_road_than_the_day_does(light):
    def near_road(light):
        stage = Stage(Scenario(look=Look(light=light), camera=TINY))
        with closing(harmonic_world(stage)) as world:
            return np.median(world.picture()[60:, 60:100])

    assert 15 < near_road(light) < near_road("day")


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario(road=Road(shape="right"), load="laden"),
        Scenario(survey=ground("crossfall"), vehicle="m3", load="laden", camera=HALF_RATE),
        Scenario(survey=ground("600 m"), vehicle="m2", camera=HALF_RATE),
    ],
    ids=["laden truck in a curve", "coach that crabs on a crossfall", "minibus in several passes"],
)
def test_the_whole_test_passes_with_no_finding_and_each_margin_within_its_uncertainty(scenario):
    done = drive(scenario)
    assert len(done.margins) == 4
    assert done.is_right, done


@pytest.mark.parametrize("sandboxed", [True, False])
def test_a_gazebo_that_dies_is_named_and_leaves_nothing(sandboxed, monkeypatch):
    if not sandboxed:
        monkeypatch.setattr(Harmonic, "sandbox", lambda _: None)
    before = set(psutil.Process().children(recursive=True))
    with closing(harmonic_world(Stage(Scenario(camera=TINY)))) as world:
        started = [it for it in psutil.Process().children(recursive=True) if it not in before]
        started[-1].kill()
        with pytest.raises(InputError, match="stopped answering"):
            world.step(Command(0.0, 0.0))
    assert psutil.wait_procs(started, timeout=10)[1] == []
