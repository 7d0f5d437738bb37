"""Which sensor shows what. Each is written as a --signal for a log is."""

import re
from collections import defaultdict
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, get_args

from pydantic import BeforeValidator, model_validator

from ldws_common import topics
from ldws_common.errors import InputError
from ldws_common.settings import Settings, setting
from ldws_common.signals import SIDES
from ldws_common.wiring import Address, CanAdapter, pin_name
from ldws_common.yaml_files import RelativePath
from track_formats.evidence import Means
from track_validator.observed import IGNITION, INDICATOR, LAMP, OFF_SWITCH, warning_role

if TYPE_CHECKING:
    from track_formats.warning_logs.selectors import Selector

Kind = Literal["pin", "tone", "bus", "topic"]
PITCHES = (150.0, 7000.0)  # Hz

_PIN = re.compile(r"(GPIO|BCM)_?\d+|gpiochip\d+\..+", re.IGNORECASE)
_TONE = re.compile(r"\d+(\.\d+)?Hz", re.IGNORECASE)
_TOPIC = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*(\.[A-Za-z_]\w*)*", re.ASCII)
_FLI1 = [
    f"{side.word}-{means}=FLI1.{means.title()}{side.word.title()}"
    for side in SIDES
    for means in get_args(Means)
]


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


_Several = Annotated[tuple[str, ...], BeforeValidator(_as_list)]


class Sensor(NamedTuple):
    role: str
    kind: Kind
    selector: "Selector"

    @property
    def pitch(self) -> float:
        return float(self.selector.name[: -len("Hz")])

    @property
    def topic(self) -> str:
        return self.selector.name.partition(".")[0]

    @property
    def field(self) -> str:
        """Of the topic's messages, with dots between its levels."""
        return self.selector.name.partition(".")[2] or "data"


class WitnessSettings(Settings):
    warning: _Several = setting(
        ...,
        "What shows the warning: left-haptic=GPIO23, 'acoustic=880Hz>-45', FLI1, LDW.State:1, "
        "or a topic, such as left=/ldw/left",
        min_length=1,
    )
    lamp: _Several = setting((), "What shows the yellow lamp. GPIO17:0 is on when the pin is low")
    ignition: _Several = setting((), "What shows the ignition. Otherwise it is marked by hand")
    off_switch: _Several = setting((), "The same of the switch that deactivates the LDWS")
    indicator: _Several = setting((), "The same of the indicator, as OEL.TurnSignalSwitch:1,2")
    can: CanAdapter = CanAdapter()
    dbc: RelativePath | None = setting(None, "Your DBC, for signals that J1939 does not give")
    source_address: int | None = setting(
        None, "The J1939 address of the system under test, if several units send", ge=0, le=253
    )
    delay: float = setting(
        0.0, "From a warning on the bus until the driver can notice it", unit="s", ge=0, le=1
    )
    microphone: str = setting(
        "default", "Part of a sound card's name, or the path of a FIFO of 16 kHz mono 16-bit PCM"
    )
    remote_gpio: Address | None = setting(None, "host:port of a pigpio daemon that has the pins")

    @property
    def sensors(self) -> list[Sensor]:
        warnings = [
            t for text in self.warning for t in (_FLI1 if text.upper() == "FLI1" else [text])
        ]
        switches = (LAMP, IGNITION, OFF_SWITCH, INDICATOR)
        return [
            *(_sensor(None, text) for text in warnings),
            *(_sensor(role, text) for role in switches for text in getattr(self, role)),
        ]

    def of_kind(self, kind: Kind) -> list[Sensor]:
        return [sensor for sensor in self.sensors if sensor.kind == kind]

    @property
    def pins(self) -> list[str]:
        return sorted({sensor.selector.name for sensor in self.of_kind("pin")})

    @model_validator(mode="after")
    def _can_be_wired(self) -> "WitnessSettings":
        kinds, senses = defaultdict(set), defaultdict(set)
        for sensor in self.sensors:
            kinds[sensor.role].add(sensor.kind)
            senses[sensor.selector.name].add(sensor.kind == "pin" and sensor.selector.values)
        if mixed := [role for role, found in kinds.items() if len(found) > 1]:
            raise ValueError(
                f"'{mixed[0]}' has sensors of two kinds. Keep one, or name each's means"
            )
        if torn := [name for name, found in senses.items() if len(found) > 1]:
            raise ValueError(f"{torn[0]} is given as on both when high and when low")
        return self


def of_usual_topics() -> WitnessSettings:
    """For a user's system that publishes under our names."""
    sides = (f"left={topics.LEFT_WARNING.name}", f"right={topics.RIGHT_WARNING.name}")
    return WitnessSettings(warning=sides, lamp=(topics.LAMP.name,))


def _sensor(role: str | None, text: str) -> Sensor:
    from track_formats.warning_logs.selectors import Selector  # the CAN libraries load slowly

    try:
        selector = Selector.parse(text)
    except InputError:
        example = "GPIO17, GPIO17:0, left-acoustic=880Hz or Message.Signal:1,2"
        raise ValueError(f"'{text:.60}' cannot be read. Write it like {example}") from None
    if role and (selector.side or selector.means):
        raise ValueError(f"'{text:.60}': only a warning has a side or a means")
    kind: Kind = "bus"
    if _PIN.fullmatch(selector.name):
        if selector.values not in ((), (0,), (1,)) or {selector.above, selector.below} != {None}:
            raise ValueError(f"'{text:.60}': a pin is high or low. Add :0 if low means on")
        kind = "pin"
        name = pin_name(selector.name.replace(".", ":", 1))  # here a colon is for the value
        selector = replace(selector, name=name, values=selector.values or (1,))
    elif "/" in selector.name:
        if not _TOPIC.fullmatch(selector.name):
            raise ValueError(f"'{text:.60}' is no topic. Write it like /ldw/left or /ldw.level:2")
        kind = "topic"
    elif _TONE.fullmatch(selector.name):
        kind, selector = "tone", replace(selector, means=selector.means or "acoustic")
        audible = PITCHES[0] <= Sensor("", kind, selector).pitch <= PITCHES[1]
        if role or selector.values or selector.below is not None or selector.side or not audible:
            raise ValueError(
                f"'{text:.60}': a tone is a warning without a side, of {PITCHES[0]:g} to "
                f"{PITCHES[1]:g} Hz, and maybe above a level in dB, as '880Hz>-45'"
            )
    return Sensor(role or warning_role(selector.side, selector.means), kind, selector)
