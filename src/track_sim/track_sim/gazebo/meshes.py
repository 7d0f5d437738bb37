"""The track as Wavefront meshes: a textured road, with the markings as geometry on it."""

import math
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from ldws_common.arrays import Floats
from track_sim.options import Look
from track_sim.relief import REACH
from track_sim.rendering import surface
from track_sim.track import Track

_TILE = 2 * surface.LENGTH  # m of track in a file, so that what is out of sight is not drawn
_SEGMENT = 2.0  # m: a chord of that length is 2 mm off a 250 m arc
# Metres below the paint, which lies where the tyres roll. A twisted surface's triangles bulge.
_DEPTH, _TWISTED_DEPTH = 0.004, 0.02

Ribbon = tuple[Floats, Floats]  # stations, and a row of offsets for each edge from left to right


def write_meshes(track: Track, look: Look, start: float, folder: Path) -> list[str]:
    """From the station `start` on. Returns the names of the mesh files."""
    # A shadow in the texture would not fall on the paint.
    unshaded = look.model_copy(update={"shadows": False})
    strip = surface.road_strip(unshaded, *track.verges)
    cv2.imwrite(str(folder / "road.png"), strip.colour)
    materials = [_material("road", (255, 255, 255)) + "map_Kd road.png\n"]
    colours = {**surface.PAINT, "grass": surface.GRASS}
    materials += [_material(name, colour) for name, colour in colours.items()]
    (folder / "track.mtl").write_text("\n".join(materials))
    names = []
    length = track.centreline.length
    for first in np.arange(0.0, length, _TILE).tolist():
        last = min(first + _TILE, length)
        stations = _stations(first or start, last)
        edge = surface.HALF_WIDTH
        parts = {"road": [_between(track, stations, edge, -edge)]}
        if not track.relief.is_level:
            verges = (REACH, edge), (-edge, -REACH)
            parts["grass"] = [_between(track, stations, *verge) for verge in verges]
        for colour, ribbon in () if look.surface == "snow" else _paint(track, first, last):
            parts.setdefault(colour, []).append(ribbon)
        for material, ribbons in parts.items():
            names.append(f"{material}-{first:.0f}.obj")
            (folder / names[-1]).write_text("".join(_wavefront(track, material, ribbons)))
    return names


def write_ground(track: Track, start: float, half_width: float, folder: Path) -> Path:
    """The surface that the wheels run on. It needs the materials of `write_meshes`."""
    stations = _stations(start, track.centreline.length)
    half_width = max(half_width, surface.HALF_WIDTH)
    ribbon = _between(track, stations, half_width, -half_width)
    (path := folder / "ground.obj").write_text("".join(_wavefront(track, "white", [ribbon])))
    return path


def _between(track: Track, stations: Floats, left: float, right: float) -> Ribbon:
    """With an edge wherever the surface has a kink."""
    kinks = [offset for offset in track.relief.offsets[::-1].tolist() if right < offset < left]
    return stations, np.outer([left, *kinks, right], np.ones_like(stations))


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
                yield line.colour, (stations, np.array([middle + half, middle - half]))


def _wavefront(track: Track, material: str, ribbons: list[Ribbon]) -> Iterator[str]:
    yield f"mtllib track.mtl\no {material}\nusemtl {material}\nvn 0 0 1\n"
    depth = _DEPTH if track.relief.is_level else _TWISTED_DEPTH
    depth = 0.0 if material in surface.PAINT else depth
    written = 0
    for stations, edges in ribbons:
        for offsets in edges:
            up = track.relief.height(stations, offsets) - depth
            across, along = (1 - offsets / surface.HALF_WIDTH) / 2, -stations / surface.LENGTH
            for corner in zip(
                *track.centreline.points(stations, offsets), up, across, along, strict=True
            ):
                yield "v {:.4f} {:.4f} {:.5f}\nvt {:.6f} {:.6f}\n".format(*corner)
        numbers = written + 1 + np.arange(edges.size).reshape(edges.shape)
        for left in numbers[:-1, :-1].ravel().tolist():
            right = left + len(stations)
            for triangle in ((left, right, right + 1), (left, right + 1, left + 1)):
                yield "f " + " ".join(f"{corner}/{corner}/1" for corner in triangle) + "\n"
        written += edges.size
