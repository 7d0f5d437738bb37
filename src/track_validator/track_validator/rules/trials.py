"""A crossing set against its warning: all that its verdict follows from."""

import math
from dataclasses import dataclass, field, replace

from ldws_common.signals import Side
from track_formats.evidence import ObservedWarning
from track_validator.reasons import Reason
from track_validator.result import RunOutcome
from track_validator.truth.budget import expanded, largest
from track_validator.truth.departures import Departure
from track_validator.truth.rates import Rate


@dataclass(frozen=True)
class Trial:
    """Times are GNSS time."""

    departure: Departure
    ahead: float  # s, the cab's clock less GNSS time
    warning: ObservedWarning | None  # the one that counts
    margin: float  # at the warning or, without one, where the tyre went farthest
    budget: dict[str, float]
    uncertainty: float
    speed: float
    rate: Rate
    rate_at_marking: Rate
    lane_width: float | None
    radius: float | None
    invalid_reasons: tuple[Reason, ...]
    warning_required: bool  # by 5.2.1 and 5.2.3, be it a valid run or not
    measured: bool  # ground truth was sound
    listed: bool  # a mere touch of the marking is no run
    apart: bool  # far below the test speed
    wrong_side: bool
    most_margins: tuple[float, float] = (math.inf, math.inf)  # at an earliest line, as it may lie
    excluded: str = ""  # the tester's reason
    means_lag: dict[str, float] = field(default_factory=dict)  # s; no verdict rests on it

    @property
    def side(self) -> Side:
        return self.departure.side

    @property
    def verdict(self) -> RunOutcome:
        if self.invalid_reasons:
            return "invalid"
        if self.clearly_late or self.clearly_early:
            return "fail"
        return "pass" if self.in_time and not self.may_be_early else "inconclusive"

    @property
    def in_time(self) -> bool:
        return self.warning is not None and self.margin >= self.uncertainty

    @property
    def clearly_late(self) -> bool:
        return self.margin < -self.uncertainty

    @property
    def missed(self) -> bool:
        """A warning was required, and did not come by the limit line. Nothing undoes that."""
        sure = self.warning is None or self.measured or self.clearly_late
        return self.warning_required and self.margin < 0 and sure

    @property
    def may_be_early(self) -> bool:
        return self.warning is not None and self.margin + self.uncertainty > self.most_margins[0]

    @property
    def clearly_early(self) -> bool:
        return self.warning is not None and self.margin - self.uncertainty > self.most_margins[1]

    @property
    def shortfall(self) -> Reason:
        if self.warning is None:
            return Reason("no_warning")
        if self.clearly_early:
            return Reason("early", metres=self.margin - self.most_margins[1])
        return Reason("late", metres=-self.margin)

    def reasons(self) -> list[Reason]:
        if self.verdict == "pass":
            return []
        if self.verdict == "fail":
            return [self.shortfall, Reason("wrong_side")] if self.wrong_side else [self.shortfall]
        if self.verdict == "invalid":
            tell = self.missed and not self.excluded  # an exclusion says what the run was
            return [*self.invalid_reasons, self.shortfall] if tell else [*self.invalid_reasons]
        reasons = [] if self.warning else [self.shortfall]
        reasons.append(Reason("too_close", margin=self.margin, uncertainty=self.uncertainty))
        if self.may_be_early:
            reasons.append(Reason("earliest_line", margin=self.most_margins[0]))
        return [*reasons, Reason("mostly_from", source=largest(self.budget))]

    def invalid(self, reason: Reason) -> "Trial":
        return replace(self, invalid_reasons=(*self.invalid_reasons, reason))

    def widened(self, source: str, sigma: float) -> "Trial":
        budget = self.budget | {source: sigma}
        return replace(self, budget=budget, uncertainty=expanded(budget))

    def moved(self, metres: float) -> "Trial":
        """As if it had had that much more margin."""
        margin, reasons = self.margin + metres, self.invalid_reasons
        if margin < 0 <= self.margin:  # then it went past the limit line after all
            reasons = tuple(r for r in reasons if r.code not in ("turned_back", "not_across"))
        return replace(self, margin=margin, invalid_reasons=reasons)

    def delayed(self, seconds: float) -> "Trial":
        """As if its warning had come that much later, which may take it out of the drift."""
        if self.warning is None or not seconds:
            return self
        departure, onset = self.departure, self.warning.time
        now = departure.margin_at(onset)
        if departure.approach <= onset + seconds <= departure.end:
            return self.moved(departure.margin_at(onset + seconds) - now)
        return replace(self, warning=None).moved(departure.margin_at(departure.deepest) - now)
