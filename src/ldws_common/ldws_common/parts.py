"""The parts of a graph: those of each of two hosts, and those that a user's own can replace."""

from enum import Enum
from typing import Literal


class Part(Enum):
    ALL = "all"
    SYSTEM = "system"
    EQUIPMENT = "equipment"


Without = Literal["perception", "system"]
# The nodes that do not run then. Each has a section of the settings by the same name.
LEFT_OUT: dict[Without | None, tuple[str, ...]] = {
    None: (),
    "perception": ("perception",),
    "system": ("perception", "warning", "hmi"),
}
