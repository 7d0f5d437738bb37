"""A test protocol as data: one that is shipped, or a user's file."""

from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from ldws_common.errors import InputError
from ldws_common.settings import Settings, setting
from ldws_common.yaml_files import load_yaml

_SHIPPED = {path.stem: path for path in sorted((Path(__file__).parent / "data").glob("*.yaml"))}
# A result keeps each test under R130's number for it, whatever the protocol.
TESTS = {"6.4": "lamp_check", "6.5": "departure", "6.6": "failure", "6.7": "deactivation"}
_TEXT: dict[str, Any] = {"max_length": 80}
_Figures = tuple[Annotated[float, Field(ge=0, le=5)], ...]


class Earliest(Settings):
    inside: _Figures = setting(
        ..., "How far inside the edge a warning may begin", unit="m", min_length=1, max_length=20
    )
    rates: _Figures = setting(
        (), "The rate of departure for each of several; linear between them", unit="m/s"
    )

    @model_validator(mode="before")
    @classmethod
    def _one_needs_no_list(cls, values: Any) -> Any:
        values = values if isinstance(values, dict) else {"inside": values}
        return {k: v if isinstance(v, list | tuple) else [v] for k, v in values.items()}

    @model_validator(mode="after")
    def _is_a_table(self) -> "Earliest":
        if max(len(self.rates), 1) != len(self.inside):
            raise ValueError("Give as many rates as distances, or one distance alone")
        if any(low >= high for low, high in pairwise(self.rates)):
            raise ValueError("Give the rates in rising order")
        return self


class Paragraphs(Settings):
    lamp_check: str = setting("", "The lamp check's number in the protocol", **_TEXT)
    departure: str = setting("", "That of the departure test", **_TEXT)
    failure: str = setting("", "That of the failure test", **_TEXT)
    deactivation: str = setting("", "That of the deactivation test", **_TEXT)


class Protocol(Settings):
    format: Literal[1] = setting(1, "Version of this file's format")
    name: str = setting(..., "A short name", min_length=1, **_TEXT)
    title: str = setting("", "What reports call it. Default: its name", **_TEXT)
    edge: Literal["inner", "centre", "outer"] = setting(
        ..., "What the lines are measured from: the marking's inner edge is the lane's side"
    )
    latest: float = setting(
        ..., "How far beyond the edge the warning is due", unit="m", ge=-0.1, le=1.5
    )
    earliest: Earliest | None = None
    speed_kmh: float = setting(..., "The test speed", unit="km/h", ge=30, le=140)
    speed_tolerance_kmh: float = setting(3.0, "To either side of it", unit="km/h", ge=0.5, le=20)
    slowest_rate: float = setting(..., "The least rate of departure", unit="m/s", ge=0.1, le=1.5)
    fastest_rate: float = setting(..., "The greatest", unit="m/s", ge=0.1, le=1.5)
    rates_a_side: int = setting(2, "How many different rates have to pass on each side", ge=1, le=5)
    runs_a_rate: int = setting(1, "How many runs have to pass at each", ge=1, le=10)
    rates_differ_by: float = setting(
        0.1, "Rates this far apart are different, and others the same", unit="m/s", ge=0.05, le=1
    )
    band: float | None = setting(
        None, "The spread allowed to the warnings at one side and rate", unit="m", gt=0, le=2
    )
    active_above_kmh: float | None = setting(
        None, "Any faster departure has to be warned of. Default: the slowest test speed",
        unit="km/h", ge=10, le=140,
    )  # fmt: skip
    centre_band: float = setting(
        0.2, "How far from the lane's centre a run may start", unit="m", ge=0.05, le=1
    )
    centre_hold: float = setting(
        1.0, "How long it has to be driven stably there", unit="s", ge=0.2, le=5
    )
    least_lane_width: float = setting(3.0, "Of the test lane", unit="m", ge=2, le=6)
    least_radius: float = setting(250.0, "Of the test lane's markings", unit="m", ge=50, le=5000)
    lamp_tests: tuple[Literal["lamp_check", "failure", "deactivation"], ...] = setting(
        (), "Which of the lamp tests apply"
    )
    deliberate_off: bool = setting(
        False, "Switching off has to take two actions, or a switch that is held"
    )
    paragraphs: Paragraphs = Paragraphs()

    @model_validator(mode="after")
    def _can_be_met(self) -> "Protocol":
        if self.slowest_rate >= self.fastest_rate:
            raise ValueError("fastest_rate has to be above slowest_rate")
        room = round(self.fastest_rate - self.slowest_rate, 6)
        if room < (self.rates_a_side - 1) * self.rates_differ_by:
            raise ValueError(f"{self.rates_a_side} different rates do not fit. Lower rates_a_side")
        if self.band and self.runs_a_rate == 1:
            raise ValueError("A band needs repeated runs. Give runs_a_rate")
        if self.earliest and min(self.earliest.inside) <= -self.latest:
            raise ValueError("The earliest line has to lie inside the latest")
        if (self.active_above_kmh or 0) > self.speed_kmh - self.speed_tolerance_kmh:
            raise ValueError("active_above_kmh cannot be above the slowest test speed")
        return self

    @property
    def label(self) -> str:
        """Other limits must not pass for those of a protocol that is shipped."""
        title = self.title or self.name
        shipped = [load_protocol(name) for name in _SHIPPED]
        poses = any(self.name == it.name or title == it.title for it in shipped)
        return f"{title}, altered" if poses and self not in shipped else title

    def has(self, test: str) -> bool:
        return TESTS[test] in ("departure", *self.lamp_tests)

    def paragraph(self, test: str) -> str:
        """Its own number for the test that a result keeps under R130's. It may have none."""
        return str(getattr(self.paragraphs, TESTS[test])) if test in TESTS else test


def load_protocol(name_or_file: str, folder: Path = Path()) -> Protocol:
    if name_or_file.lower() in _SHIPPED:
        return _shipped(name_or_file.lower())
    path = folder / Path(name_or_file).expanduser()
    if not (path.suffix or path.is_file()):
        remedy = f"Use {', '.join(_SHIPPED)}, or a protocol file"
        raise InputError(f"There is no protocol '{name_or_file:.60}'", remedy)
    return load_yaml(path, Protocol)


@cache
def _shipped(name: str) -> Protocol:
    return load_yaml(_SHIPPED[name], Protocol)


def _loaded(given: Any, info: ValidationInfo) -> Any:
    folder = (info.context or {}).get("folder", Path())
    return load_protocol(given, folder) if isinstance(given, str) else given


# A setting is given a name or a file, and holds the figures, so that a bag keeps them.
ChosenProtocol = Annotated[Protocol, BeforeValidator(_loaded)]
UN_R130 = load_protocol("un-r130")
