"""Pieces of one marking, such as a map's sections or single dashes, joined end to end."""

import numpy as np
from scipy.spatial import KDTree

from track_validator.geometry.chains import chains
from track_validator.geometry.curves import Polyline

_WIDEST_GAP = 20.0  # m; the longest gap in Annex 3 is shorter
_TOUCHING = 0.1  # m, less than the space between the halves of a double line
_SHARPEST_JOIN = np.radians(10)
_CANDIDATES = 8
_LEAD = 2.0  # m over which an end's direction is taken


def join(pieces: list[Polyline]) -> list[Polyline]:
    lines = []
    for chain in chains(len(pieces), _meetings(pieces)):
        first, *rest = (pieces[n].reversed() if backward else pieces[n] for n, backward in chain)
        lines.append(first.followed_by(rest))
    return lines


def _meetings(pieces: list[Polyline]) -> list[tuple[int, int]]:
    """Pairs of ends that run on from each other, the nearest first."""
    ends = [_end(line) for piece in pieces for line in (piece, piece.reversed())]
    tree = KDTree([(place.real, place.imag) for place, _ in ends])
    _, neighbours = tree.query(tree.data, _CANDIDATES, distance_upper_bound=_WIDEST_GAP)
    joins = sorted(
        (abs(ends[a][0] - ends[b][0]), a, b)
        for a, row in enumerate(neighbours.tolist())
        for b in row
        if a // 2 < b // 2 < len(pieces) and _continues(*ends[a], *ends[b])
    )
    return [(a, b) for _, a, b in joins]


def _end(line: Polyline) -> tuple[complex, complex]:
    """The centre line's first point, and the direction that leads out of it."""
    reach = np.abs(line.points - line.points[0]) >= _LEAD
    inward = line.points[np.argmax(reach) or -1] - line.points[0]
    inward = np.exp(1j * np.angle(inward))
    return complex(line.points[0] + 1j * inward * line.shift[0]), complex(-inward)


def _continues(place: complex, outward: complex, other: complex, other_outward: complex) -> bool:
    if abs(np.angle(-outward / other_outward)) > _SHARPEST_JOIN:
        return False
    gap = (other - place) / (outward - other_outward) * abs(outward - other_outward)
    return gap.real > -_TOUCHING and abs(gap.imag) < _TOUCHING
