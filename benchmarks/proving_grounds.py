"""Made-up surveys with a known surface. They share no code with the simulator."""

import numpy as np
from pyproj import Geod

from track_formats.evidence import Survey, SurveyedLine

GEOD = Geod(ellps="WGS84")
LONGITUDE, LATITUDE, HEIGHT = 11.3, 48.4, 520.0
BEARING = 62.0  # degrees from north, at the start
SPACING = 5.0  # m


def surveyed(
    length=1200.0,
    *,
    radius=np.inf,
    crossfall=0.0,
    crown=0.0,
    gradient=0.0,
    lane=3.6,
    layout="germany-motorway",
    scatter=0.0,
    seed=0,
):
    """Two lanes of the German motorway's paint. A positive radius bends left.

    `crossfall` rises to the left, and `crown` falls to both sides of the centre line.
    """
    random = np.random.default_rng(seed)
    along = np.linspace(0, length, round(length / SPACING) + 1)
    centre = lane / 2 + 0.075
    lines = []
    for name, left, width in (
        ("A", -lane / 2 - 0.15, 0.3),
        ("B", centre, 0.15),
        ("C", centre + lane + 0.15, 0.15),
    ):
        place = along + 1j * left
        if np.isfinite(radius):
            place = 1j * radius - 1j * (radius - left) * np.exp(1j * along / radius)
        errors = random.normal(0, scatter, (3, len(along)))
        place = place + errors[0] + 1j * errors[1]
        starts = np.full_like(along, LONGITUDE), np.full_like(along, LATITUDE)
        longitude, latitude, _ = GEOD.fwd(*starts, BEARING - np.angle(place, deg=True), abs(place))
        height = HEIGHT + gradient * along + crossfall * left - crown * abs(left - centre)
        widths = np.full_like(along, width)
        lines.append(SurveyedLine(name, latitude, longitude, height + 1.5 * errors[2], widths))
    return Survey(tuple(lines), layout=layout, source="a made-up survey")


GROUNDS = {
    "crossfall": {"crossfall": 0.025},
    "crown": {"crown": 0.025},
    "bank": {"radius": 300.0, "crossfall": -0.06},
    "hill": {"gradient": 0.03, "crossfall": 0.025},
    "600 m": {"length": 600.0, "crossfall": 0.025},
}


def ground(name):
    """With the scatter of an RTK survey."""
    return surveyed(**GROUNDS[name], scatter=0.005)
