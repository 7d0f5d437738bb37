"""What a protocol asks of a departure run, in the judge's units."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ldws_common.arrays import Floats
from ldws_common.r130 import KMH
from track_validator.protocol import UN_R130, Earliest, Protocol

_SHARE_OF_PAINT = {"inner": 0.0, "centre": 0.5, "outer": 1.0}
_FIRST_RATE, _LAST_RATE = 0.22, 0.72  # of the range: a driver who is a little off stays inside it
_RATE_STEP = 0.05  # m/s


@dataclass(frozen=True)
class Limits:
    edge: Literal["inner", "centre", "outer"]  # of the marking, as seen from the lane
    distance: float  # m beyond that edge, by which the warning is due
    earliest: Earliest | None
    speeds: tuple[float, float]  # m/s
    rates: tuple[float, float]  # m/s
    rates_a_side: int
    runs_a_rate: int
    rates_differ_by: float  # m/s
    band: float | None  # m
    least_lane_width: float  # m
    least_radius: float  # m
    active_above: float  # m/s, from which any departure has to be warned of
    centre_band: float = 0.2  # m to each side of the lane's centre, in which a run starts
    centre_hold: float = 1.0  # s of stable driving there

    @classmethod
    def of(cls, protocol: Protocol) -> "Limits":
        slowest = protocol.speed_kmh - protocol.speed_tolerance_kmh
        return cls(
            edge=protocol.edge,
            distance=protocol.latest,
            earliest=protocol.earliest,
            speeds=(slowest * KMH, (protocol.speed_kmh + protocol.speed_tolerance_kmh) * KMH),
            rates=(protocol.slowest_rate, protocol.fastest_rate),
            rates_a_side=protocol.rates_a_side,
            runs_a_rate=protocol.runs_a_rate,
            rates_differ_by=protocol.rates_differ_by,
            band=protocol.band,
            least_lane_width=protocol.least_lane_width,
            least_radius=protocol.least_radius,
            active_above=(protocol.active_above_kmh or slowest) * KMH,
            centre_band=protocol.centre_band,
            centre_hold=protocol.centre_hold,
        )

    @property
    def share_of_paint(self) -> float:
        """How much of a marking's width lies between its inner edge and the one that counts."""
        return _SHARE_OF_PAINT[self.edge]

    def beyond_inner_edge(self, paint: Floats) -> Floats:
        """How far the limit line is from the lane, at a marking of this width."""
        return paint * self.share_of_paint + self.distance

    def most_margins(self, rate: float, uncertainty: float) -> tuple[float, float]:
        """The earliest line's margin, at its least and its most for such a rate."""
        if self.earliest is None:
            return math.inf, math.inf
        rates = np.linspace(rate - uncertainty, rate + uncertainty, 5)
        inside = np.interp(rates, self.earliest.rates or (0.0,), self.earliest.inside)
        return self.distance + float(inside.min()), self.distance + float(inside.max())

    @property
    def asked_rates(self) -> tuple[float, ...]:
        """What the driver is asked for, in m/s: round figures, well inside the range."""
        slowest, fastest = self.rates
        shares = np.linspace(_FIRST_RATE, _LAST_RATE, self.rates_a_side)
        rates = np.round((slowest + shares * (fastest - slowest)) / _RATE_STEP) * _RATE_STEP
        if (np.diff(rates) < self.rates_differ_by + _RATE_STEP / 2).any() or rates[0] <= slowest:
            rates = np.linspace(slowest + _RATE_STEP / 5, fastest - _RATE_STEP / 5, len(rates))
        return tuple(np.round(rates, 2).tolist())


R130 = Limits.of(UN_R130)
