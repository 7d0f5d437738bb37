"""Units as people spell them, each with its factor to SI."""

import math
import unicodedata
from functools import lru_cache

from ldws_common.text_files import as_western


def _units(*groups: tuple[str, float]) -> dict[str, float]:
    return {name: factor for names, factor in groups for name in names.split()}


LENGTH_UNITS = _units(
    ("m metre metres meter meters", 1.0),
    ("cm centimetres centimeters", 0.01),
    ("mm millimetres millimeters", 0.001),
    ("in inch inches", 0.0254),
    ("ft foot feet ift", 0.3048),
    ("usft ftus", 1200 / 3937),
)
ANGLE_UNITS = _units(("deg degree degrees grad", math.pi / 180), ("rad radian radians", 1.0))
SPEED_UNITS = _units(
    ("ms mps", 1.0), ("kmh kph kmph", 1 / 3.6), ("mph", 0.44704), ("kn kt kts knots", 1852 / 3600)
)


@lru_cache(maxsize=4096)
def squash(text: str) -> str:
    """Lower-case letters and digits only, so that spellings of one name compare equal."""
    plain = unicodedata.normalize("NFKD", as_western(text).replace("º", "°").replace("°", "deg"))
    return "".join(filter(str.isalnum, plain)).casefold()
