import itertools
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from pyproj import Geod

from ldws_common import r130
from ldws_common.camera import Frame
from ldws_common.errors import InputError
from ldws_common.signals import SIDES, GnssFix, MarkKind, ProcedureMark, Side, VehicleState
from ldws_common.vehicle import Vehicle
from track_sim import Camera, Departure, Departures, LaneKeeping, Manual, Road, Scenario, Simulation
from track_sim.builtin_world import BuiltinWorld
from track_sim.settings import SimulatorSettings

TINY = Camera(width=160)


def only(kind, simulation):
    return (signal for _, signal in simulation if isinstance(signal, kind))


def truths(scenario):
    simulation = Simulation(scenario, frames=False)
    return [simulation.truth(fix.time) for fix in only(GnssFix, simulation)]


@pytest.mark.parametrize(
    ("vehicle", "shape"),
    [("m2", "straight"), ("m3", "left"), ("n2", "straight-right"), ("n3", "right")],
)
def test_driver_holds_the_rate_from_the_marking_to_the_limit_and_returns(vehicle, shape):
    for side, rate in itertools.product(SIDES, (0.1, 0.8)):
        script = Departures((Departure(side, rate),))
        drive = truths(Scenario(script, Road(shape=shape), vehicle=vehicle))
        crossing = next(i for i, truth in enumerate(drive) if truth.margin(side) < 0)
        rates = -np.diff([t.distance(side) for t in drive[:crossing] if t.distance(side) < 0.15])
        assert rates * 20 == pytest.approx(rate, abs=0.015)
        assert all(truth.speed == r130.TEST_SPEED for truth in drive)
        assert abs(drive[-1].offset) < 0.05


def test_body_rolls_out_of_the_curve_and_more_when_laden():
    scenario = Scenario(LaneKeeping(100, weave=0), Road(shape="left"))
    unladen, laden = (truths(replace(scenario, load=load))[-1] for load in ("unladen", "laden"))
    assert math.radians(0.5) < unladen.pose.roll < laden.pose.roll < math.radians(1.5)


def test_lane_keeping_wanders_but_stays_in_the_lane_through_curves():
    drive = truths(Scenario(LaneKeeping(2000), Road(shape="mixed")))
    assert drive[-1].station - drive[0].station == pytest.approx(2000, abs=2)
    assert 0.2 < min(truth.distance(side) for truth in drive for side in SIDES) < 0.45
    assert {round(250 * truth.curvature) for truth in drive} == {-1, 0, 1}


def test_stick_steers_left_and_the_driver_takes_over_off_the_road():
    simulation = Simulation(Scenario(Manual()), frames=False)
    simulation.cab.stick = 0.1
    fixes = itertools.islice(only(GnssFix, simulation), 600)
    offsets = [simulation.truth(fix.time).offset for fix in fixes]
    farthest = int(np.argmax(offsets[:300]))
    assert 6 < offsets[farthest] < 10
    assert min(map(abs, offsets[farthest:])) < 0.1


def test_whole_test_follows_the_procedure_and_really_stops_the_camera():
    signals = [signal for _, signal in Simulation(Scenario(camera=Camera(width=160, rate=5)))]
    states = [signal for signal in signals if isinstance(signal, VehicleState)]
    marks = [signal for signal in signals if isinstance(signal, ProcedureMark)]
    tape, *marks = marks
    assert tape.kind is MarkKind.TAPE
    assert [mark.kind.word for mark in marks] == [
        "failure_simulated",
        "failure_removed",
        "finished",
    ]
    assert signals[-1] is marks[-1]
    assert 80 < marks[-1].time - states[0].time < 110
    assert [on for on, _ in itertools.groupby(s.ignition for s in states)] == [False, True] * 3
    assert all(state.speed == 0 for state in states if state.off_switch or not state.ignition)
    assert any(state.off_switch for state in states)
    frame_times = np.array([signal.time for signal in signals if isinstance(signal, Frame)])
    (gap,) = np.flatnonzero(np.diff(frame_times) > 0.21)
    assert marks[0].time - 0.21 < frame_times[gap] < marks[0].time
    assert marks[1].time < frame_times[gap + 1] < marks[1].time + 0.3


@pytest.mark.parametrize(("rate", "delay"), [(20, 0.04), (30, 0.04), (10, 0.0), (60, 0.11)])
def test_signals_come_in_order_each_after_its_delay(rate, delay):
    scenario = Scenario(LaneKeeping(36), camera=Camera(width=160, rate=rate, delay=delay))
    ticks = list(Simulation(scenario).ticks())
    deliveries = [delivery for tick in ticks for delivery in tick.deliveries]
    assert np.diff([when for when, _ in deliveries]).min() >= 0
    assert (
        0
        < np.diff([tick.time for tick in ticks]).min()
        <= np.diff([t.time for t in ticks]).max()
        < 0.0501
    )
    assert all(when <= tick.time + 1e-5 for tick in ticks for when, _ in tick.deliveries)
    for kind, period, lag in ((Frame, 1 / rate, delay), (GnssFix, 0.05, 0.03)):
        stamps = np.array([(when, s.time) for when, s in deliveries if isinstance(s, kind)])
        assert np.diff(stamps[:, 1]) == pytest.approx(period, abs=1e-5)
        assert stamps[:, 0] - stamps[:, 1] == pytest.approx(lag, abs=1e-5)


def test_pickled_scenario_repeats_bit_for_bit_and_another_seed_does_not():
    def record(scenario):
        return [
            signal.pixels.tobytes() if isinstance(signal, Frame) else repr(signal)
            for _, signal in Simulation(scenario)
        ]

    scenario = Scenario(LaneKeeping(10), camera=TINY)
    assert record(scenario) == record(pickle.loads(pickle.dumps(scenario)))
    assert set(record(scenario)[:-1]).isdisjoint(record(replace(scenario, seed=1)))


def test_truth_is_refused_for_a_time_that_has_not_been_driven():
    simulation = Simulation(Scenario(), frames=False)
    with pytest.raises(ValueError, match="not among"):
        simulation.truth(simulation.start_time + 1)


def test_fixes_are_at_the_antenna_and_their_sigmas_are_honest():
    geod = Geod(ellps="WGS84")
    simulation = Simulation(Scenario(LaneKeeping(3000), Road(shape="mixed")), frames=False)
    left, right, _ = simulation.survey().lines
    origin = geod.npts(
        left.longitude[0], left.latitude[0], right.longitude[0], right.latitude[0], 1
    )
    antenna = simulation.vehicle.gnss_antenna
    position_errors, yaw_errors = [], []
    for fix in only(GnssFix, simulation):
        pose = simulation.truth(fix.time).pose
        there, back, distance = geod.inv(*origin[0], fix.longitude, fix.latitude)
        seen = distance * np.exp(1j * math.radians(90 - there))
        arm = complex(antenna.x, antenna.y - antenna.z * math.sin(pose.roll))
        position_errors.append(seen - complex(pose.east, pose.north) - arm * np.exp(1j * pose.yaw))
        convergence = math.radians(back + 180 - there)
        yaw_errors.append(math.remainder(fix.yaw - pose.yaw + convergence, math.tau))
    # The middle between the two lines' middles is off the lane's by a quarter of their difference.
    assert abs(np.mean(position_errors)) == pytest.approx((0.30 - 0.15) / 4, abs=0.003)
    assert np.std(position_errors) / math.sqrt(2) == pytest.approx(fix.horizontal_sigma, rel=0.1)
    assert np.std(yaw_errors) == pytest.approx(fix.yaw_sigma, rel=0.05)
    assert abs(np.mean(yaw_errors)) < fix.yaw_sigma / 20


def test_vehicle_without_sensors_gets_typical_ones():
    bare = Vehicle(name="Bare", category="M3", wheelbase=6, front_outer_width=2.4)
    simulation = Simulation(Scenario(LaneKeeping(5), vehicle=bare, camera=TINY))
    assert simulation.vehicle.camera.position.x > bare.wheelbase
    assert next(only(Frame, simulation)).pixels.shape == (90, 160, 3)


def test_settings_bring_a_vehicle_file_with_its_own_calibration(shared):
    path = shared / "reference/camera/straight-dashed-left/vehicle.yaml"
    settings = SimulatorSettings(vehicle=str(path), script="departures", sides=["right"], rates=[1])
    scenario = settings.scenario()
    assert scenario.script.runs == (Departure(Side.RIGHT, 1.0),)
    assert Simulation(scenario).calibration.width == 960
    assert Simulation(replace(scenario, camera=Camera(width=480))).calibration.fx == pytest.approx(
        399.4, abs=0.1
    )


def test_vehicle_that_is_neither_a_file_nor_a_preset_names_the_presets():
    with pytest.raises(InputError, match="m2, m3, n2, n3"):
        Simulation(SimulatorSettings(vehicle="n4").scenario())


@pytest.mark.parametrize(
    "mishap", [{"roll": 1.0}, {"pitch": -1.0}, {"east": 500.0, "north": -500.0}]
)
def test_a_vehicle_that_leaves_the_road_in_any_simulator_ends_the_drive(mishap):
    class Careless(BuiltinWorld):
        def step(self, _command, *, filmed):
            self.pose = self.pose._replace(**mishap)

    with pytest.raises(InputError, match="left the road's surface"):
        list(Simulation(Scenario(LaneKeeping(200.0)), frames=False, world=Careless))
