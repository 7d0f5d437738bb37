"""A sentence is a format string, or a function that picks one by the reason's values."""

import re
from collections.abc import Callable

Sentences = dict[str, str | Callable[..., str]]


def outline(sentence: str | Callable[..., str]) -> str:
    """Without its values, for the reference page. A function has that as its docstring."""
    return re.sub(
        r"\{.*?\}", "…", sentence if isinstance(sentence, str) else sentence.__doc__ or ""
    )


# To follow "mostly from".
LARGEST_SOURCE = {
    "fix": "the receiver's position. Bring the base station closer, or find open sky",
    "heading": "the heading. Use two antennas far apart, with the first above the front axle",
    "attitude": "the roll. Measure it well, or survey the markings with their heights",
    "lean": "the body's lean. Measure roll with a level IMU, and give roll_centre_height",
    "cab": "a cab that may lean more than the IMU. Mount the IMU on it, and give 'imu_on: cab'",
    "paint": "the paint between surveyed points. Survey it every 10 m",
    "survey": "the survey. Measure the marking again, RTK-fixed and every 10 m",
    "interpolation": "the time between fixes. Set the receiver to 10 Hz or more",
    "vehicle": "the vehicle's dimensions. Measure the antenna against the tyres again",
    "timing": "the warning's time. Log it more finely, on GNSS time",
    "tape": "the tape's difference from the rig. Check the antenna's place and the survey",
}
