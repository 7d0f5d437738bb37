"""Finding the road with nothing to go on, by voting.

Under a wrong pitch a line keeps its offset at the camera, and turns in proportion to it. So a
strong line is found first, whatever the pitch, and then the pitch that lays others beside it.
"""

import math
from typing import NamedTuple

import cv2
import numpy as np

from ldws_common.arrays import Floats
from ldws_perception.paint import Stripes

WIDEST_OFFSET = 5.6  # m to each side
_BIN, _BINS = 0.07, 240  # m; enough for a line two lanes from another
_MIDDLES = (np.arange(_BINS - 1) + 1 - _BINS / 2) * _BIN  # of each pair of bins
_WITHIN_REACH = slice(*np.searchsorted(_MIDDLES, (-WIDEST_OFFSET, WIDEST_OFFSET)))
_HEADINGS = np.arange(-0.28, 0.281, 0.008)
_CURVATURES = np.array([0.0, -0.002, 0.002, -0.004, 0.004])
_TILTS = np.radians(7 * np.sinh(np.linspace(-1.7, 1.7, 71)) / np.sinh(1.7))  # finer where likelier
_PIVOT = 10.0  # m ahead: lines are turned about this point, so that a coarse heading costs least
_ON_LINE, _CLEAR_OF_LINE = 0.12, 0.5  # m
_STIFFNESS = np.diag([1e-6, 1e-6, 2000.0])  # against bending a line that is too short to tell
_VOTES_FOR_PITCH = 3.5
_PITCH_DOUBT = math.radians(5)  # from the expected pitch, at which a vote counts half
_BEYOND_SHARE = 0.3  # of its votes, for what lies outside the lane: it may be a rail above the road
_TRIES, _PLAIN_SCORE = 3, 8.0  # lines that are tried; the score of a pair that ends the search
# Whatever stands upright, as a post or the sun's streak does, seems to pass under the camera.
_UPRIGHT, _UPRIGHT_SHARE = 0.4, 0.25  # m; of its votes
# The votes that an unexpected view has to make up, and the pitch and heading that cost half.
_SURPRISE, _SURPRISING_TILT, _SURPRISING_HEADING = 6.0, math.radians(1.5), 0.06
_HEADING_COSTS = _SURPRISE * _HEADINGS**2 / (_HEADINGS**2 + _SURPRISING_HEADING**2)
_BEND_COST = 1200.0  # votes for a curvature of 1/m
_VOTES_OF_A_STRAIGHT = 30.0  # with as many on a straight line, no bend is tried
_USUAL_GAP = np.interp(abs(_MIDDLES), (2.2, 2.9, 4.1, 5.0), (0.3, 1.0, 1.0, 0.5))  # between lines
_CLUTTER_AROUND = (21, 1)  # bins


class Guess(NamedTuple):
    """`pitch` is from the stated mount; `heading` is the road's, from the camera's stated axis."""

    pitch: float
    heading: float
    curvature: float


def search(stripes: Stripes, expected_pitch: float) -> Guess:
    """The view of the road in which most stripes fall on parallel lines."""
    votes = stripes.votes
    untried, best = votes.copy(), (-math.inf, expected_pitch, votes > 0)
    for _ in range(_TRIES):
        members, strength = _strongest_line(stripes, untried)
        (offset, _, _), beside = _fit_line(stripes.ahead, stripes.left, votes, members)
        on_line = abs(beside) < _ON_LINE
        pitch, partner = _parallel_pitch(stripes, beside, votes, expected_pitch, offset > 0)
        strength = max(strength, 0.0) * (_UPRIGHT_SHARE if abs(offset) < _UPRIGHT else 1.0)
        score = math.sqrt(strength) + math.sqrt(min(partner, strength))
        if score > best[0]:
            best = score, pitch, on_line
        untried[on_line | members] = 0.0
        if score > _PLAIN_SCORE or not untried.any():
            break
    _, pitch, on_line = best
    ahead, left, _ = stripes.on_road(pitch)
    (_, heading, bend), _ = _fit_line(ahead, left, votes, on_line)
    return Guess(pitch, float(heading), 2 * float(bend))


def tilt_cost(tilt: float | Floats) -> float | Floats:
    """The votes that a pitch has to make up, which is this far from the expected one."""
    return _SURPRISE * tilt**2 / (tilt**2 + _SURPRISING_TILT**2)


def strongest_course(
    ahead: Floats, offsets: Floats, votes: Floats, splays: Floats
) -> tuple[float, float, float]:
    """The offset and splay on which most stripes agree, and their votes."""
    tally = _tally(offsets - splays[:, None] * ahead, votes)[:, _WITHIN_REACH]
    splay, place = divmod(int(tally.argmax()), tally.shape[1])
    return float(_MIDDLES[_WITHIN_REACH][place]), float(splays[splay]), float(tally[splay, place])


def _tally(offsets: Floats, votes: Floats) -> Floats:
    """For each row of offsets, the votes near each of _MIDDLES."""
    size = _BINS + 2  # the first and last bins take what is out of range
    bins = np.minimum(np.maximum(offsets * (1 / _BIN) + size / 2, 0), size - 1).astype(np.intp)
    bins += np.arange(0, len(bins) * size, size)[:, None]
    weights = np.empty(bins.shape)
    weights[:] = votes
    counts = np.bincount(bins.ravel(), weights.ravel(), len(bins) * size).reshape(-1, size)
    return np.asarray(counts[:, 1:-2] + counts[:, 2:-1], float)


def _strongest_line(stripes: Stripes, votes: Floats) -> tuple[np.ndarray, float]:
    """Which stripes are on it, and their votes less the cost of its heading."""
    ahead = stripes.ahead - _PIVOT
    best, members = 0.0, votes > 0
    for curvature in _CURVATURES:
        offsets = stripes.left - curvature / 2 * ahead * ahead - _HEADINGS[:, None] * ahead
        tally = _tally(offsets, votes)
        tally -= _HEADING_COSTS[:, None] - _SURPRISE + _BEND_COST * abs(curvature)
        heading, place = np.unravel_index(tally.argmax(), tally.shape)
        if tally[heading, place] > best:
            best, members = tally[heading, place], abs(offsets[heading] - _MIDDLES[place]) <= _BIN
        if best > _VOTES_OF_A_STRAIGHT + _SURPRISE:
            break
    return members, float(best) - _SURPRISE


def _fit_line(
    ahead: Floats, left: Floats, votes: Floats, members: np.ndarray
) -> tuple[Floats, Floats]:
    """A parabola's coefficients, and how far left of it each stripe is."""
    powers = np.array((np.ones(len(ahead)), ahead, ahead * ahead)).T
    for _ in range(2):
        weighted = powers.T * (votes * members)
        system = weighted @ powers + _STIFFNESS
        coefficients = cv2.solve(system, (weighted @ left)[:, None])[1][:, 0]
        beside = left - powers @ coefficients
        members = abs(beside) < _ON_LINE
    return coefficients, beside


def _parallel_pitch(
    stripes: Stripes, beside: Floats, votes: Floats, expected: float, is_left: bool
) -> tuple[float, float]:
    """The pitch that lays a partner beside the line, and that partner's votes less their cost."""
    others = abs(beside) > _CLEAR_OF_LINE
    pitches = expected + _TILTS
    _, _, scale = stripes.only(others).on_road(pitches[:, None])
    # A pitch that shrinks the road packs any clutter closer, and must gain nothing by it.
    tally = _tally(beside[others] * scale, votes[others] * np.sqrt(np.minimum(scale, 1)))
    tally -= cv2.blur(tally, _CLUTTER_AROUND)  # a hedge has as many votes to each side of a place
    tally *= _USUAL_GAP
    middle = len(_MIDDLES) // 2
    right, left = tally[:, :middle].max(axis=1), tally[:, middle:].max(axis=1)
    across, beyond = (right, left) if is_left else (left, right)
    score = across + _BEYOND_SHARE * np.minimum(beyond, _VOTES_OF_A_STRAIGHT)
    net = score / (1 + (_TILTS / _PITCH_DOUBT) ** 2) - tilt_cost(_TILTS)
    best = net.argmax()
    if net[best] < _VOTES_FOR_PITCH:
        return expected, 0.0
    return float(pitches[best]), float(net[best])
