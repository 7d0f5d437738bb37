"""Before a drive: whether each sensor works, and which tone the system warns with."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from typing import Literal

import numpy as np

from ldws_common.errors import InputError
from track_formats.tones import ToneDetector, tones_of
from track_validator.observed import IGNITION, INDICATOR, LAMP, WARNING_ROLES
from track_witness.microphone import open_microphone
from track_witness.settings import PITCHES, WitnessSettings
from track_witness.witness import Witness

Check = tuple[Literal["ok", "note", "fault"], str]

GLANCE = 1.5  # s, in which a signal that is sent once a second has come
_BELOW_THE_TONE = 10.0  # dB, so that a window that is open does not hide it
_LEAST_HEARD = 0.1  # s of one pitch, for it to be a tone worth naming
_WITHOUT = {
    LAMP: "the lamp tests cannot be run",
    IGNITION: "mark each turn of the key on the console",
    INDICATOR: "mark any use of it on the console",
}


def check_sensors(settings: WitnessSettings, seconds: float) -> Iterator[Check]:
    """If it watches for longer than a glance, the tester is working each sensor meanwhile."""
    levels: dict[str, set[bool]] = defaultdict(set)
    with closing(Witness(settings)) as witness:
        time.sleep(seconds)
        observations = witness.observations(time.time())
    for seen in observations.seen:
        levels[seen.role].add(seen.on)
    yield from (("fault", problem) for problem in observations.problems)
    for role in observations.roles:
        if role in {sensor.role for sensor in settings.of_kind("topic")}:
            yield "note", f"{role} comes from a topic, which is read only in a drive"
        elif len(levels[role]) > 1:
            yield "ok", f"{role} went on and off"
        elif not levels[role]:
            yield "fault", f"{role} is not seen. Check its signal, and that the ignition is on"
        elif role in WARNING_ROLES and True in levels[role]:
            yield "fault", f"{role} is on all the time. If low means on, add :0 to its pin"
        else:
            state = "on" if True in levels[role] else "off"
            untried = f"{role} stayed {state}, so nothing shows that its sensor works"
            yield (
                ("note", untried) if seconds > GLANCE else ("ok", f"{role} is read, and is {state}")
            )
    for role, price in _WITHOUT.items():
        if role not in observations.roles:
            yield "note", f"No sensor shows the {role}: {price}"


def learn_tone(microphone: str, seconds: float) -> list[str]:
    """The tones that sound meanwhile, the loudest first, each as a sensor for `witness.warning`."""
    blocks, count = [], 0
    try:
        with open_microphone(microphone) as stream:
            while count < seconds * stream.rate:
                blocks.append(stream.read())
                count += len(blocks[-1])
    except Exception as error:  # noqa: BLE001 - PortAudio has an error class of its own
        raise InputError(str(error), "Check witness.microphone", place="The microphone") from None
    changes = ToneDetector(stream.rate, PITCHES).hear(np.concatenate(blocks), last=True)
    return [
        f"acoustic={tone.pitch:.0f}Hz>{tone.level - _BELOW_THE_TONE:.0f}"
        for tone in tones_of(changes)
        if tone.seconds >= _LEAST_HEARD
    ]
