"""Gathering the records that a receiver sends about one instant."""

import math
from collections import Counter, deque
from collections.abc import Callable, Sequence
from math import inf, nan

from ldws_common.signals import FixQuality
from ldws_common.times import DAY, GPS_AHEAD_OF_UTC, leap_seconds, nearest_day
from track_formats.evidence import DATE_LINE, POLE
from track_formats.gnss.rounding import with_rounding
from track_formats.gnss.untimed import Untimed, Values

MOVING_BASE = (
    "The receiver works from a moving base. Its 'fixed' does not show whether that base had RTK "
    "itself, and the position is only as good as the base's."
)
OTHER_DATUM = "The receiver is set to a datum other than WGS 84: the map has to be in it too."
HDT, THS, VTG, ROT = b"HDT,", b"THS,", b"VTG,", b"ROT,"

_SAME_EPOCH = 0.003  # s: NMEA rounds its times, and UBX does not
_SIGMA_HOLDS = 1.5  # s: receivers often send GST once a second
_LATE_ATTITUDE, _STALE_ATTITUDE = 0.021, 1.1  # s
_BASELINE_TILT_SIGMA = 0.4  # degrees: 7 mm in height between antennas 1 m apart
_EPOCHS_REMEMBERED = 5
_MAY_BE_RTK = (FixQuality.SINGLE, FixQuality.DIFFERENTIAL)  # as RMC alone reports it

Row = tuple[float, ...]  # the fields of GnssFix, in order


class Epoch:
    """Angles are as receivers give them: degrees, clockwise from north, pitch positive nose up."""

    latitude = longitude = height = horizontal_sigma = vertical_sigma = nan
    speed = course = heading = heading_sigma = roll = pitch = tilt_sigma = turn_rate = nan
    step = inf  # m, of the last digit of the position
    quality: FixQuality | None = None
    implied_quality = FixQuality.SINGLE  # from RMC, which on many receivers cannot say RTK
    day: float | None = None
    sent = False
    shuns_hdt = False  # and THS: a timed record knows better

    def __init__(self, time_of_day: float, received_time: float) -> None:
        self.time_of_day = time_of_day
        self.received_time = received_time
        self.kinds: set[bytes] = set()
        self.untimed: dict[bytes, Values] = {}

    def place(self, latitude: float, longitude: float, step: float) -> None:
        """Of several positions for one epoch, the one with the most digits is kept."""
        if step < self.step:
            self.latitude, self.longitude, self.step = latitude, longitude, step

    def place_exactly(self, latitude: float, longitude: float, height: float) -> None:
        if not (abs(latitude) <= POLE and abs(longitude) <= DATE_LINE) or math.isinf(height):
            raise ValueError(latitude, longitude, height)
        self.latitude, self.longitude, self.height, self.step = latitude, longitude, height, 0.0

    def move(self, north: float, east: float) -> None:
        self.speed, self.course = math.hypot(north, east), math.degrees(math.atan2(east, north))

    def take_baseline(self, *, is_fixed: bool) -> bool:
        """The attitude between antennas is used only with its ambiguities fixed, even from HDT."""
        self.shuns_hdt = not is_fixed
        if math.isnan(self.tilt_sigma) and is_fixed:
            self.tilt_sigma = _BASELINE_TILT_SIGMA
        return is_fixed

    def doubt_attitude(self, heading: float, pitch: float, roll: float) -> None:
        """Receivers write zero for a sigma that they do not know."""
        self.heading_sigma = heading if heading > 0 else nan
        self.tilt_sigma = max((s for s in (pitch, roll) if s > 0), default=self.tilt_sigma)

    def take_untimed(self) -> None:
        heard = self.untimed
        (heading,) = heard.get(THS) or heard.get(HDT) or (nan,)
        if not self.shuns_hdt and (THS in heard or not math.isnan(heading)):
            self.heading = heading
        if VTG in heard and math.isnan(self.speed):
            self.speed, self.course = heard[VTG]
        if ROT in heard and not math.isnan(heard[ROT][0]):
            self.turn_rate = heard[ROT][0]

    def rate(self, quality: FixQuality) -> None:
        """Where records disagree about the fix, the worst is believed."""
        if self.quality is None or quality < self.quality:
            self.quality = quality


class Assembler:
    """A record with a time joins the epoch of that time; `Untimed` places one without."""

    def __init__(
        self, deliver: Callable[[Row], object], leading: frozenset[bytes] = frozenset()
    ) -> None:
        self._deliver = deliver
        self.untimed = Untimed(leading)
        self.is_simulated = False
        self.has_position_sentences = False
        self._has_heading_sentences = False
        self.is_inertial = False  # the positions are those of an INS's own records
        self._recent: deque[set[bytes]] = deque(maxlen=_EPOCHS_REMEMBERED)
        self._last_time = nan
        self._sigmas = (-inf, FixQuality.NONE, nan, nan)
        self._last_rated = -inf
        self.current = Epoch(nan, nan)
        self.arrival = nan  # of the record being read
        self.leap_seconds = GPS_AHEAD_OF_UTC
        self.losses: Counter[str] = Counter()
        self.notes: set[str] = set()

    def at(self, time_of_day: float) -> Epoch:
        if abs(time_of_day - self.current.time_of_day) < _SAME_EPOCH:
            self.untimed.epoch_goes_on(self.arrival, self.current.untimed)
        else:
            early = self.untimed.epoch_ends(self.arrival, self.current.untimed)
            self.finish()
            self.current = Epoch(time_of_day, self.arrival)
            self.current.untimed = early
        return self.current

    def at_gps(self, reading: float, *, is_attitude: bool = False) -> Epoch:
        """`reading` is GPS time, counted from 1970."""
        days, time_of_day = divmod(reading - leap_seconds(reading), DAY)
        if is_attitude:
            return self.for_attitude(time_of_day)
        epoch = self.at(time_of_day)
        epoch.day = days * DAY
        return epoch

    def lately(self, time_of_day: float, within: float) -> Epoch:
        """For a record that may be sent a little after its time, when the next epoch has begun."""
        is_late = _SAME_EPOCH < self.current.time_of_day - time_of_day < within
        return self.current if is_late else self.at(time_of_day)

    def for_attitude(self, time_of_day: float) -> Epoch:
        """One that comes well after the next epoch has begun must not split that."""
        if _LATE_ATTITUDE <= self.current.time_of_day - time_of_day < _STALE_ATTITUDE:
            self.losses["attitude sent too late"] += 1
            return Epoch(nan, nan)
        return self.lately(time_of_day, _LATE_ATTITUDE)

    def without_time(self, kind: bytes, *values: float) -> Epoch:
        self._has_heading_sentences |= kind in (HDT, THS) and not math.isnan(values[0])
        self.untimed.hear(kind, values, self.arrival, self.current.untimed)
        return Epoch(nan, nan)

    def takes_inertial(self, name: str) -> bool:
        """An INS's own point is not its antenna, so the two kinds of position are never mixed."""
        self.is_inertial = not self.has_position_sentences
        used = f"Positions are from {name}: gnss_antenna has to be the point that the INS puts out."
        if self.is_inertial:
            self.notes.add(used)
        else:
            self.notes.discard(used)
            self.notes.add(f"Positions are from NMEA, and only the attitude from {name}.")
        return self.is_inertial

    def orient(self, epoch: Epoch, angles: Sequence[float], sigmas: Sequence[float]) -> None:
        """An INS's heading, pitch and roll. Its antennas' heading may point another way."""
        epoch.heading, epoch.pitch, epoch.roll = angles
        epoch.doubt_attitude(*sigmas)
        if self.is_inertial:
            epoch.shuns_hdt = True
        elif self._has_heading_sentences:
            epoch.heading = epoch.heading_sigma = nan

    def dated(self, time: float) -> None:
        """Take the day, for this epoch and later ones, from a record that is near them in time."""
        self._last_time = time

    def finish(self) -> None:
        """End the current epoch. Records without a time are then dropped until the next begins."""
        epoch = self.current
        if not math.isnan(epoch.time_of_day):
            self._send(epoch)
        if epoch.sent:
            self._recent.append(epoch.kinds | epoch.untimed.keys())
        self.current = Epoch(nan, nan)

    def send_if_complete(self) -> None:
        """Send the current epoch without waiting for the next, if it has all that most have had."""
        counts = Counter(kind for kinds in self._recent for kind in kinds)
        usual = {kind for kind, count in counts.items() if 2 * count >= len(self._recent)}
        epoch = self.current
        if (
            usual
            and usual <= epoch.kinds | epoch.untimed.keys()
            and not math.isnan(epoch.time_of_day)
        ):
            self._send(epoch)

    def _send(self, epoch: Epoch) -> None:
        time = self._last_time = self._time(epoch)
        quality = epoch.implied_quality if epoch.quality is None else epoch.quality
        if epoch.horizontal_sigma > 0:
            self._sigmas = (time, quality, epoch.horizontal_sigma, epoch.vertical_sigma)
        if epoch.sent or (epoch.step == inf and epoch.quality is None):
            return
        epoch.sent = True
        epoch.take_untimed()
        if epoch.quality is not None:
            self._last_rated = time
        elif quality in _MAY_BE_RTK and 0 < time - self._last_rated < _SIGMA_HOLDS:
            self.losses["kind of fix not stated"] += 1
            return
        stated_at, stated_for, horizontal, vertical = self._sigmas
        if stated_for is not quality or not 0 <= time - stated_at < _SIGMA_HOLDS:
            horizontal = vertical = nan
        self._deliver(
            (
                time,
                epoch.received_time,
                FixQuality.NONE if epoch.step == inf else quality,
                epoch.latitude,
                epoch.longitude,
                epoch.height,
                with_rounding(horizontal, epoch.step),
                vertical,
                epoch.speed,
                _from_east(epoch.course),
                _from_east(epoch.heading),
                math.radians(epoch.heading_sigma),
                math.radians(epoch.roll),
                math.radians(-epoch.pitch),
                math.radians(epoch.tilt_sigma),
                math.radians(-epoch.turn_rate),
            )
        )

    def _time(self, epoch: Epoch) -> float:
        """Without a date of its own, an epoch takes the day of the one before, or the host's."""
        if epoch.day is not None:
            return epoch.day + epoch.time_of_day
        for near in (self._last_time, epoch.received_time):
            if math.isfinite(near):
                return nearest_day(epoch.time_of_day, near)
        return epoch.time_of_day


def _from_east(bearing: float) -> float:
    return math.radians((270.0 - bearing) % 360.0 - 180.0)
