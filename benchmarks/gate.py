"""Whether `ldws compare --baseline` passes an unchanged system, and fails one that got worse.

python benchmarks/gate.py robot|human|departures|sweep [--seeds 10] [--keep FOLDER]

Each seed drives the default rehearsal, or a quick sweep, through the cores with no graph. Every
result is then gated against that of every other seed.
"""

import argparse
from collections import Counter
from itertools import permutations
from pathlib import Path
from tempfile import TemporaryDirectory

import cv2

from ldws_analysis.overrides import with_values
from ldws_analysis.parameters import Simulated
from ldws_analysis.sweep.sweep import plan, run_sweep
from ldws_analysis.sweep.trial import SweepSettings
from ldws_analysis.system_under_test import SystemUnderTest
from track_report.files import json_bytes, load_result
from track_report.gate.rules import gate
from track_sim import Simulation
from track_sim.settings import SimulatorSettings
from track_validator.validator import Validator

TOLERANCE = 0.05  # m
SYSTEMS = {"unchanged": {}, "slow-buzzer": {"hmi.buzzer.delay": 0.25}}
DRIVES = {
    "robot": {},
    "human": {"driver": "human", "cab": "sprung"},
    "departures": {"script": "departures"},
}
FALLS = (0.06, 0.10, 0.15, 0.20)  # m, taken off the margins afterwards


def rehearsed(seed, **simulator):
    """A result for each of SYSTEMS. The simulated driver ignores warnings, so one drive does."""
    cv2.setNumThreads(1)
    simulation = Simulation(SimulatorSettings(seed=seed, **simulator).scenario())
    vehicle, benches = simulation.vehicle, {}
    for name, changes in SYSTEMS.items():
        settings = with_values(Simulated(), changes)
        system = SystemUnderTest(vehicle, simulation.calibration, settings)
        benches[name] = system, Validator(vehicle, simulation.survey(), settings.validator)
    for time, signal in simulation:
        for system, validator in benches.values():
            for heard in (signal, *system.feed(signal, time)):
                validator.add(heard)
    return {name: validator.result() for name, (_, validator) in benches.items()}


def results_of(kind, seed, folder):
    """By the name of the system. What an earlier call left in `folder` is not driven again."""
    names = ["unchanged"] if kind == "sweep" else SYSTEMS
    paths = {name: folder / f"{name}-{kind}-{seed}.json" for name in names}
    if not all(path.exists() for path in paths.values()):
        if kind == "sweep":
            settings = SweepSettings(seed=seed)
            with TemporaryDirectory() as journal:
                cases = plan(settings, [], quick=True)
                results = {"unchanged": run_sweep(settings, cases, Path(journal))}
        else:
            results = rehearsed(seed, **DRIVES[kind])
        for name, result in results.items():
            paths[name].write_bytes(json_bytes(result))
    return {name: load_result(path) for name, path in paths.items()}


def lowered(result, metres, layout=None):
    runs = [
        run.model_copy(update={"margin": run.margin - metres})
        if run.margin is not None and layout in (None, run.marking)
        else run
        for run in result.runs
    ]
    return result.model_copy(update={"runs": runs})


def show(name, pairs):
    gates = [gate(result, baseline, TOLERANCE) for result, baseline in pairs]
    worst = [max(c.fall - c.uncertainty for c in g.checks if c.fall is not None) for g in gates]
    print(
        f"{name}: {dict(Counter(each.verdict for each in gates))}. "
        f"The worst fall beyond its uncertainty: {min(worst):.3f} to {max(worst):.3f} m"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=(*DRIVES, "sweep"))
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--keep", type=Path, help="A folder for the results.")
    given = parser.parse_args()
    with TemporaryDirectory() as temporary:
        folder = given.keep or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        days = [results_of(given.kind, seed, folder) for seed in range(given.seeds)]
    for name in days[0]:
        show(name, [(day[name], other["unchanged"]) for day, other in permutations(days, 2)])
    pairs = list(permutations((day["unchanged"] for day in days), 2))
    layouts = sorted({run.marking for run in pairs[0][0].runs}) if given.kind == "sweep" else []
    for metres in FALLS:
        show(f"{metres} m less", [(lowered(new, metres), old) for new, old in pairs])
        if ones := [(lowered(new, metres, it), old) for new, old in pairs for it in layouts]:
            show(f"{metres} m less on one layout", ones)


if __name__ == "__main__":
    main()
