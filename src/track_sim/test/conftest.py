import pytest

from ldws_common.signals import Cue, HmiOutput, Lamp, VehicleState
from track_sim.bench.other_maker import OtherSystem
from track_validator.settings import ValidatorSettings
from track_validator.validator import Validator


@pytest.fixture(scope="session")
def judge():
    """Drives a simulation with a system that is in time. Gives the result, and every truth."""

    def judge(simulation):
        settings = ValidatorSettings(clock={"synchronised": True})
        validator = Validator(simulation.vehicle, simulation.survey(), settings)
        system, truths = OtherSystem(0.4), {}
        for _, signal in simulation:
            validator.add(signal)
            if isinstance(signal, VehicleState):
                truth = truths[round(signal.time, 2)] = simulation.truth(signal.time)
                system.update(signal, truth)
                validator.add(HmiOutput(signal.time, Lamp.OFF, seat=Cue(system.warning)))
        return validator.result(), truths

    return judge
