"""Judges lane departure warning systems under UN Regulation No. 130.

The functions do what the commands of the same names do. They print nothing and need no ROS, and
bad input raises InputError.
"""

from ldws._judging import analyse, validate
from ldws._results import Drive, Result, load_result
from ldws._running import detect, sweep
from ldws_analysis.external.protocols import Perception, System
from ldws_analysis.version import VERSION as __version__  # noqa: N811
from ldws_common.camera import Calibration, Frame
from ldws_common.errors import InputError
from ldws_common.signals import Lanes, Marking, Side, VehicleState
from ldws_common.vehicle import Vehicle
from track_validator.result import Run

__all__ = [
    "Calibration", "Drive", "Frame", "InputError", "Lanes", "Marking", "Perception", "Result",
    "Run", "Side", "System", "Vehicle", "VehicleState", "__version__", "analyse", "detect",
    "load_result", "sweep", "validate",
]  # fmt: skip
