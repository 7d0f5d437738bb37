"""All that a verdict rests on, as one value."""

from dataclasses import dataclass

from ldws_common.signals import ParagraphVerdict
from track_validator.cab import Cab
from track_validator.entries import Statements
from track_validator.truth.clocks import Offset
from track_validator.truth.departures import Departure
from track_validator.truth.ground_truth import GroundTruth


@dataclass(frozen=True)
class Losses:
    """What a recording lacks, and what the live validator saw meanwhile."""

    data: bool = False  # a part of it cannot be read
    seams: bool = False  # the recorder was away for a time
    live_failures: tuple[ParagraphVerdict, ...] = ()

    def __or__(self, other: "Losses") -> "Losses":
        failures = {*self.live_failures, *other.live_failures}
        in_order = sorted(failures, key=lambda test: (test.paragraph, test.reasons))
        return Losses(self.data or other.data, self.seams or other.seams, tuple(in_order))


@dataclass(frozen=True)
class Evidence:
    truth: GroundTruth
    cab: Cab
    statements: Statements
    losses: Losses

    def offset_during(self, departure: Departure) -> Offset:
        """The cab's clock less GNSS time."""
        if self.cab.logger:
            clock = self.truth.session_of(departure).settings.clock
            return Offset(self.cab.logger.ahead, clock.synchronised_sigma)
        drift = (departure.start, max(departure.across, departure.crossed or departure.deepest))
        return self.truth.host_clock.during(departure.time, departure.delay, drift)

    def to_gnss(self, cab_time: float) -> float:
        logger = self.cab.logger
        return cab_time - logger.ahead if logger else self.truth.host_clock.to_gnss(cab_time)
