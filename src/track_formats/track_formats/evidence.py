"""What the readers hand to the validator, whatever file or topic it came from."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ldws_common.arrays import Floats
from ldws_common.signals import Side

Means = Literal["optical", "acoustic", "haptic"]

CAVEAT = "caveat"  # starts the keys in /diagnostics whose values a result has to repeat
SYSTEM_NAME, SYSTEM_VERSION = "system name", "system version"  # keys there of an external system
LEFT_OUT = "Left out of the map:"  # starts a survey's note that may explain a missing lane
POLE, DATE_LINE = 90, 180  # degrees: the largest latitude and longitude
SILENCE = 0.5  # s without a sample that is never a gap
SILENT_PERIODS = 3  # without a sample that are never a gap


@dataclass(frozen=True)
class GnssLog:
    """GnssFix as columns of one length, in order of time. A number that was not given is NaN."""

    time: Floats
    received_time: Floats  # NaN in a receiver's own log, which has no host clock
    quality: NDArray[np.uint8]
    latitude: Floats
    longitude: Floats
    height: Floats
    horizontal_sigma: Floats
    vertical_sigma: Floats
    speed: Floats
    course: Floats
    yaw: Floats
    yaw_sigma: Floats
    roll: Floats
    pitch: Floats
    tilt_sigma: Floats
    yaw_rate: Floats
    source: str = ""  # the format that was read
    losses: dict[str, int] = field(default_factory=dict)  # records skipped, by reason
    notes: tuple[str, ...] = ()
    columns: dict[str, str] = field(default_factory=dict)  # of a table: the header for each role
    simulated: bool = False  # the log says so itself


@dataclass(frozen=True)
class SurveyedLine:
    """One painted line. Left and right are as seen walking its points in order."""

    name: str
    latitude: Floats
    longitude: Floats
    height: Floats  # ellipsoidal; NaN where unknown
    width: Floats  # m at each point
    reference: Literal["centre", "left", "right"] = "centre"


@dataclass(frozen=True)
class CheckPoint:
    """A fixed spot that is measured again before driving, to show up a moved base station."""

    name: str
    latitude: float
    longitude: float
    height: float


@dataclass(frozen=True)
class Survey:
    lines: tuple[SurveyedLine, ...]
    sigma: float | None = None  # m, standard uncertainty of a point, where the file states it
    layout: str = ""  # the Annex 3 layout (6.2.3.1), where the file states it
    check_point: CheckPoint | None = None
    source: str = ""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class ObservedWarning:
    """A signal to the driver. Whether it is a warning by 5.4.1 is for the validator to say."""

    time: float
    side: Side = Side.NONE  # NONE where the source does not tell
    means: tuple[Means, ...] = ()  # empty where the source does not tell
    time_sigma: float = 0.0  # s, standard uncertainty of the onset from this source
    end_time: float | None = None  # None for a row in a list of onsets
    side_only: bool = False  # it only tells the side of a warning that other signals show


@dataclass(frozen=True)
class WarningLog:
    warnings: tuple[ObservedWarning, ...]
    source: str = ""
    span: tuple[float, float] | None = None  # the time that the source was observing, if known
    notes: tuple[str, ...] = ()
    gaps: tuple[tuple[float, float], ...] = ()  # stretches of the span in which it was silent
    clock_offset: float = 0.0  # s by which its clock is ahead of UTC
    clock_basis: str = ""  # how that is known; empty where it is only taken to be so
    indicator: tuple[tuple[float, float], ...] | None = None  # when it was on; None if not logged
    # The lamp, ignition and off_switch where they were logged: from when, until when, and if on.
    cab: dict[str, tuple[tuple[float, float, bool], ...]] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)  # of a table: the header for each role
    means: tuple[Means, ...] = ()  # those that were recorded, even if they never came on
    is_request: bool = False  # it shows a request, such as a CAN frame, and no delay was stated
    clock_checked_at: float | None = None  # on its own clock, if one event is all of `clock_basis`
    period: float = 0.0  # s between its samples, if they come steadily
