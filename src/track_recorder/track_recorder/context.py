"""What a bag carries beside its signals, so that it can be judged with nothing else."""

from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ValidationError

from ldws_common.camera import Calibration
from ldws_common.errors import InputError
from ldws_common.vehicle import Vehicle

# The defaults of the first release, which wrote them down as if they had been typed.
OLD_LATENCY = {
    "validator.clock.receiver_latency": 0.04,
    "validator.clock.receiver_latency_tolerance": 0.04,
}


class Context(BaseModel):
    """Fields are only ever added, with defaults, so that old bags keep opening."""

    format: Literal[1] = 1
    software: str
    simulated: bool
    vehicle: Vehicle
    calibration: Calibration | None = None
    map: str  # our GeoJSON
    parameters: dict[str, Any]  # by dotted name
    # A receiver's latency that nobody stated is null. Bags without this field hold its default.
    unstated_latency_is_null: bool = True
    test: str = ""  # the same random word in every session of one
    session: int = 1  # a test that is taken up again adds files to its bag, with the next number

    @property
    def parameters_as_meant(self) -> dict[str, Any]:
        """For settings to be made from, where `parameters` is the record."""
        if self.unstated_latency_is_null:
            return self.parameters
        unstated = (name for name, old in OLD_LATENCY.items() if self.parameters.get(name) == old)
        return self.parameters | dict.fromkeys(unstated)


def parse_context(text: str, bag: Path) -> Context:
    try:
        context = Context.model_validate_json(text)
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(
            f"Its description of the test cannot be read ({fault['msg']})",
            "Use the ldws that recorded it, or a newer one",
            path=bag,
            place=".".join(map(str, fault["loc"])),
        ) from None
    if "unstated_latency_is_null" not in context.model_fields_set:
        context = context.model_copy(update={"unstated_latency_is_null": False})
    return _as_simulated(context)


def _as_simulated(context: Context) -> Context:
    """A simulator that has no setting for the cab rolled its vehicle about the ground."""
    if "simulator.sim" not in context.parameters or "simulator.cab" in context.parameters:
        return context
    vehicle = context.vehicle.model_copy(update={"roll_centre_height": 0.0})
    return context.model_copy(update={"vehicle": vehicle})
