"""What the tester tells the validator about the rig and the vehicle."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator

from ldws_common.settings import Settings, setting
from track_formats.reading_settings import DriverSettings, MapSettings
from track_validator.protocol import UN_R130, ChosenProtocol
from track_validator.statements import Exclusion, Failure, Tape, Withdrawal, finding_code


def _each(parse: Callable[[str], object]) -> AfterValidator:
    """The texts stay as they were typed, so that a bag keeps them so."""

    def check(texts: tuple[str, ...]) -> tuple[str, ...]:
        for text in texts:
            parse(text)
        return texts

    return AfterValidator(check)


_LATENCY = 0.04  # s, give or take as much, of a receiver whose latency is not stated


class ClockSettings(Settings):
    synchronised: bool = setting(False, "The host's clock is held to GNSS time, by PPS or PTP")
    synchronised_sigma: float = setting(
        0.002, "Standard uncertainty of a clock that is on GNSS time", unit="s", gt=0, le=1
    )
    receiver_latency: float | None = setting(
        None,
        f"Least time from an epoch to its arrival at the host. Unset, {_LATENCY:g} is assumed",
        unit="s",
        ge=0,
        le=1,
    )
    receiver_latency_tolerance: float | None = setting(
        None,
        f"How far that latency may be off, either way. Unset, {_LATENCY:g} is assumed",
        unit="s",
        ge=0,
        le=1,
    )
    receiver_scale: Literal["utc", "gps"] = setting("utc", "The time scale of the fixes' stamps")

    @property
    def latency(self) -> float:
        """As stated, or else as assumed."""
        return _LATENCY if self.receiver_latency is None else self.receiver_latency

    @property
    def latency_tolerance(self) -> float:
        stated = self.receiver_latency_tolerance
        return _LATENCY if stated is None else stated

    @property
    def latency_is_stated(self) -> bool:
        return self.receiver_latency is not None or self.receiver_latency_tolerance is not None


class AssumedSigmas(Settings):
    """Standard uncertainties for inputs that do not state their own."""

    fix: float = setting(0.015, "Of an RTK-fixed position", unit="m", ge=0.002, le=1)
    survey: float = setting(0.008, "Of a marking's surveyed edge", unit="m", ge=0.001, le=1)
    heading: float = setting(0.15, "Of a measured heading", unit="degrees", gt=0, le=10)
    tilt: float = setting(0.15, "Of a measured roll or pitch", unit="degrees", gt=0, le=10)


class MeasuredPoint(Settings):
    latitude: float = setting(..., "The map's check point today", unit="degrees", ge=-90, le=90)
    longitude: float = setting(..., "The map's check point today", unit="degrees", ge=-180, le=180)


class ValidatorSettings(Settings):
    has_off_switch: bool = setting(True, "The LDWS can be deactivated, so test 6.7 applies")
    common_space: bool = setting(
        False, "The lamp is shown in a common space, which 5.4.3 exempts from the lamp check"
    )
    longest_gap: float = setting(
        0.5, "Longest silence of an input that is not a gap in the data", unit="s", ge=0.05, le=1.1
    )
    lamp_response: float = setting(
        3.0, "Time for the lamp to answer the ignition or the off switch", unit="s", ge=0.5, le=10
    )
    longest_lamp_check: float = setting(
        10.0, "Time after ignition by which the lamp check is over", unit="s", ge=3, le=60
    )
    failure_response: float = setting(
        10.0, "Driving time for the lamp to answer a simulated failure", unit="s", ge=0.5, le=120
    )
    indicator_hold: float = setting(
        3.0, "Time before a drift in which the indicator makes it invalid", unit="s", ge=0, le=30
    )
    tape: Annotated[tuple[str, ...], _each(Tape.parse)] = setting(
        (), "From each front tyre to its marking at the first stop, as 0.55/0.6, or 0.55/0.6@TIME"
    )
    exclude: Annotated[tuple[str, ...], _each(Exclusion.parse)] = setting(
        (),
        "A run that is not to count, by its number or UTC time, and why, as '3=a cone in the lane'",
    )
    confirm: Annotated[tuple[str, ...], _each(finding_code)] = setting(
        (), "The code of a finding or an assumption that the tester has checked, and found sound"
    )
    failure: Annotated[tuple[str, ...], _each(Failure.parse)] = setting(
        (), "A failure that was simulated but not marked, as '09:40:00/09:43:10=camera unplugged'"
    )
    withdraw: Annotated[tuple[str, ...], _each(Withdrawal.parse)] = setting(
        (), "An entry that is not to count, by its number in the log, and why, as '2=a stray tap'"
    )
    strict: bool = setting(False, "An open assumption makes its test incomplete")
    protocol: ChosenProtocol = UN_R130
    clock: ClockSettings = ClockSettings()
    assumed_sigma: AssumedSigmas = AssumedSigmas()
    drivers: DriverSettings = DriverSettings()
    check_point: MeasuredPoint | None = None


class ValidatorNodeSettings(ValidatorSettings):
    vehicle: Path = setting(..., "The vehicle file")
    map: MapSettings = MapSettings()
    simulated: bool = setting(False, "The evidence comes from a simulator")
