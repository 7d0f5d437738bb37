"""A rehearsal's plan: its script, driven beforehand on the built-in vehicle with no camera."""

import cmath

import numpy as np

from ldws_common import r130
from ldws_common.signals import GnssFix
from track_report.plan import Mark, Plan
from track_sim import Departures, R130Test, Scenario, Simulation
from track_sim.course import BRAKING, run_up, turning_room
from track_sim.scripts import driven_speed
from track_sim.survey_paint import named_layout
from track_sim.truth import Truth

_SPACING = 5.0  # m between the points of a marking
_EVERY = 5  # fixes, for a point of the path


def plan_of(scenario: Scenario) -> Plan | None:
    """None for a drive that has no runs."""
    if not isinstance(scenario.script, R130Test | Departures):
        return None
    simulation = Simulation(scenario, frames=False)
    track, rig, course = simulation.stage.track, simulation.stage.rig, simulation.stage.course

    def front_axle(truth: Truth) -> complex:
        return complex(*truth.pose[:2]) + cmath.rect(rig.wheelbase, truth.pose.yaw)

    fixes = (signal for _, signal in simulation if isinstance(signal, GnssFix))
    times, path = zip(
        *((fix.time, front_axle(simulation.truth(fix.time))) for fix in fixes), strict=True
    )
    passes: list[list[Mark]] = []
    for kind, truth, text in simulation.events:
        if kind == "start":
            passes.append([])
        passes[-1].append(Mark(kind, truth.station, front_axle(truth), text))
    lines = []
    for line in track.lines:
        first, last = line.stations[[0, -1]].tolist()
        stations = np.linspace(first, last, round((last - first) / _SPACING) + 2)
        east, north = track.centreline.points(stations, line.offset(stations))
        lines.append((east + 1j * north).tolist())
    latitude, longitude = track.georeference.to_globe(*track.centreline.at(0.0)[:2])
    speed = driven_speed(scenario.script, scenario.mistakes)
    return Plan(
        passes=passes,
        duration=times[-1] - times[0],
        lines=lines,
        path=path[::_EVERY],
        length=track.centreline.length,
        origin=(float(latitude), float(longitude)),
        speed_kmh=round(speed / r130.KMH, 1),
        mass=rig.build.mass,
        run_up=max(course.run_ups.values()) if course else run_up(rig.build, speed),
        braking=BRAKING,
        turning_room=turning_room(rig),
        lane=(track.left.name, track.right.name),
        plain_paint=named_layout(track.layout, scenario.road) is None,
    )
