"""What a user's class has to offer. It need not inherit from these."""

from typing import Protocol

from ldws_common.camera import Calibration, Frame
from ldws_common.signals import Lanes, Side, VehicleState
from ldws_common.vehicle import Vehicle


class Perception(Protocol):
    """A lane detector, in front of ldws's warning and HMI. It is made anew for each drive.

    The class attributes `name` and `version`, if it has them, go into the result.
    """

    def __init__(self, vehicle: Vehicle, calibration: Calibration) -> None: ...

    def perceive(self, frame: Frame, state: VehicleState) -> Lanes:
        """`frame` is BGR, of the calibration's size. `state` is the newest."""


class System(Protocol):
    """A whole lane departure warning system. It is made and named as a Perception is.

    For the lamp tests, add `lamp(self, state: VehicleState) -> bool`, which is called for each
    vehicle state, even while no frames come.
    """

    def __init__(self, vehicle: Vehicle, calibration: Calibration) -> None: ...

    def warn(self, frame: Frame, state: VehicleState) -> Side:
        """The side that the driver is warned of from this frame on, or Side.NONE."""
