"""The track as Wavefront meshes: a textured road, with the markings as geometry on it."""

import math
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from ldws_common.arrays import Floats
from track_sim.options import Look
from track_sim.rendering import surface
from track_sim.track import Track

_TILE = 2 * surface.LENGTH  # m of track in a file, so that what is out of sight is not drawn
_SEGMENT = 2.0  # m: a chord of that length is 2 mm off a 250 m arc
_ROAD_DEPTH = 0.004  # m below the paint, which lies where the tyres roll
_RUN_UP = 100.0  # m of bare road before an open track, for a flying start

Ribbon = tuple[Floats, Floats, Floats]  # stations, and the offsets of its left and right edges


def write_meshes(track: Track, look: Look, folder: Path) -> list[str]:
    """Returns the names of the mesh files."""
    # A shadow in the texture would not fall on the paint.
    unshaded = look.model_copy(update={"shadows": False})
    strip = surface.road_strip(unshaded, *track.verges)
    cv2.imwrite(str(folder / "road.png"), strip.colour)
    materials = [_material("road", (255, 255, 255)) + "map_Kd road.png\n"]
    materials += [_material(name, colour) for name, colour in surface.PAINT.items()]
    (folder / "track.mtl").write_text("\n".join(materials))
    names = []
    length = track.centreline.length
    for first in np.arange(0.0, length, _TILE).tolist():
        last = min(first + _TILE, length)
        behind = _RUN_UP if first == 0 and not track.centreline.closed else 0.0
        stations = _stations(first - behind, last)
        edge = np.full_like(stations, surface.HALF_WIDTH)
        parts = {"road": [(stations, edge, -edge)]}
        for colour, ribbon in _paint(track, first, last):
            parts.setdefault(colour, []).append(ribbon)
        for material, ribbons in parts.items():
            names.append(f"{material}-{first:.0f}.obj")
            (folder / names[-1]).write_text("\n".join(_wavefront(track, material, ribbons)) + "\n")
    return names


def _material(name: str, bgr: tuple[float, float, float]) -> str:
    rgb = " ".join(f"{level / 255:.3f}" for level in reversed(bgr))
    return f"newmtl {name}\nKa {rgb}\nKd {rgb}\nKs 0 0 0\n"


def _stations(first: float, last: float) -> Floats:
    return np.linspace(first, last, math.ceil((last - first) / _SEGMENT) + 1)


def _paint(track: Track, first: float, last: float) -> Iterator[tuple[str, Ribbon]]:
    for line in track.lines:
        for start, end in line.dashes():
            if max(start, first) < min(end, last):
                stations = _stations(max(start, first), min(end, last))
                middle, half = line.offset(stations), line.width(stations) / 2
                yield line.colour, (stations, middle + half, middle - half)


def _wavefront(track: Track, material: str, ribbons: list[Ribbon]) -> Iterator[str]:
    yield from ("mtllib track.mtl", f"o {material}", f"usemtl {material}", "vn 0 0 1")
    up = -_ROAD_DEPTH if material == "road" else 0.0
    written = 0
    for stations, *edges in ribbons:
        for across, offsets in enumerate(edges):
            places = zip(stations, *track.centreline.points(stations, offsets), strict=True)
            for station, east, north in places:
                yield f"v {east:.4f} {north:.4f} {up}"
                yield f"vt {across} {-station / surface.LENGTH:.6f}"
        count = len(stations)
        for left in range(written + 1, written + count):
            right = left + count
            for triangle in ((left, right, right + 1), (left, right + 1, left + 1)):
                yield "f " + " ".join(f"{corner}/{corner}/1" for corner in triangle)
        written += 2 * count
