"""One run of a sweep: pixels through perception, warning, HMI and validator."""

import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar

import cv2

from ldws_analysis.external.cores import core_of
from ldws_analysis.external.loading import External
from ldws_analysis.parameters import Simulated
from ldws_analysis.sweep.design import Case
from ldws_common.settings import setting
from track_sim import Camera, Departure, Departures, Look, Road, Scenario, Simulation
from track_sim.settings import VehicleChoice
from track_validator.result import Run
from track_validator.validator import Validator
from track_validator.wording.results import single_run

_LEAD_IN = 3.0  # s in the middle of the lane, in which perception has to find it


class SweepSettings(Simulated):
    other_names: ClassVar[Mapping[str, str]] = {
        **{f"simulator.{name}": name for name in ("vehicle", "look", "camera", "seed")},
        "simulator.road.catalogue": "catalogue",
    }

    vehicle: VehicleChoice | None = setting(
        None,
        "The one vehicle to sweep: its file, or a built-in one. Default: all that are built in",
    )
    look: Look = Look()
    camera: Camera = Camera()
    catalogue: Path | None = setting(None, "A table that corrects the Annex 3 catalogue")
    seed: int = setting(0, "Of the design and of all noise", ge=0)


def scenario_of(case: Case, settings: SweepSettings) -> Scenario:
    departure = Departure(case.crossing.side, case.rate)
    return Scenario(
        script=Departures((departure,), lead_in=_LEAD_IN, come_back=False),
        road=Road(
            marking=case.marking,
            catalogue=settings.catalogue,
            paint=case.paint,
            lane=case.crossing.lane,
            shape=case.curve,
        ),
        vehicle=settings.vehicle or case.vehicle,
        load=case.load,
        look=settings.look,
        camera=settings.camera,
        seed=zlib.crc32(f"{settings.seed} {case.name}".encode()),
    )


def run_case(settings: SweepSettings, case: Case, external: External | None = None) -> Run:
    cv2.setNumThreads(1)
    simulation = Simulation(scenario_of(case, settings))
    system = core_of(external, simulation.vehicle, simulation.calibration, settings, running=True)
    validator = Validator(simulation.vehicle, simulation.survey(), settings.validator)
    for time, signal in simulation:
        for heard in (signal, *system.feed(signal, time)):
            validator.add(heard)
    run = single_run(validator.result(), case.crossing.side)
    conditions = {
        "line": case.crossing.line,
        "paint": case.paint,
        "curve": case.curve,
        "vehicle": case.vehicle.upper(),
        "load": case.load,
        "rate": case.rate,
    }
    trace = None if run.verdict == "pass" else run.trace  # hundreds would only weigh the result
    return run.model_copy(
        update={"marking": case.marking, "conditions": conditions, "trace": trace}
    )
