"""One frame's stripes are matched to the known lines, and correct the filter."""

from typing import NamedTuple

import numpy as np

from ldws_common.arrays import Floats
from ldws_perception.lines import Evidence, Line
from ldws_perception.paint import Stripes, votes_of
from ldws_perception.road_filter import OFFSET, SPLAY, RoadFilter, Sighting

_SIGMA, _SIGMA_IN_PIXELS = 0.015, 0.75  # of a stripe's middle: m, and pixels on top
_TRUSTED_OFFSET = 2.5  # m; camber and the lens tell more and more beyond it
_FARTHEST = 1.5  # times the view's reach, to which a bounce may throw a stripe
_BLUR_IN_PIXELS = 1.5
_GATE, _INLIER = 3.5, 2.0  # sigmas
_DOUBT_BY_PASS = (1.0, 0.05, 0.0)  # the share of the prediction's variance that widens the gate
_SETTLED = 0.6  # sigmas: the most that a last pass moves any stripe
_UNTRUSTED_WEIGHT = 0.15
_NEAT_WITHIN = 0.025  # m
_SHARP_PIXEL = 0.025  # m; widths are read where a pixel is about this small
_RAGGED_WEIGHT = 0.35  # in the width, of a stripe that is not neat


class Match(NamedTuple):
    """`sighting` is as corrected. `evidence` and `farthest` (m ahead) are by a line's index."""

    sighting: Sighting
    unmatched: np.ndarray
    evidence: list[Evidence]
    farthest: list[float]


def match_stripes(
    road: RoadFilter, lines: list[Line], stripes: Stripes, sighting: Sighting
) -> Match:
    """Reweighted least squares, matching again in each pass as the gate closes."""
    ahead, offset, scale, gradient = sighting
    slots = np.array([line.slot for line in lines])
    widths = np.array([line.width for line in lines])
    trust = np.array([1.0 if line.is_trusted else _UNTRUSTED_WEIGHT for line in lines])
    pixel, width = stripes.pixel_size * scale, stripes.width * scale
    sigma = (_SIGMA + _SIGMA_IN_PIXELS * pixel) * np.maximum(abs(offset) / _TRUSTED_OFFSET, 1)
    noise, blur = sigma * sigma, _BLUR_IN_PIXELS * pixel
    votes = votes_of(stripes.contrast) * (ahead < _FARTHEST * stripes.view.ahead[-1])
    each_stripe, each_line = np.arange(len(ahead)), np.arange(len(lines))[:, None]
    of_lines = road.line_gradients(slots, stripes.view.height)
    places, splay_states = road.state[OFFSET + slots], SPLAY + slots
    change, corrected, doubt = np.zeros(len(road.state)), offset, None
    for share in _DOUBT_BY_PASS:
        splays = (road.state + change)[splay_states]
        misses = corrected - (places - change @ of_lines)[:, None] - splays[:, None] * ahead
        nearest = abs(misses).argmin(axis=0)
        owners = (nearest == each_line).astype(float)  # a row for each line, with 1 at its stripes
        miss, excess = misses[nearest, each_stripe], abs(width - widths[nearest])
        full = gradient + of_lines @ owners
        full[splay_states] = owners * -ahead
        if doubt is None:
            doubt = np.einsum("ij,ij->j", road.covariance @ full, full)
        # Worn or merged paint has its middle wrong by up to half of what its width is.
        variance = noise + np.maximum(excess - blur, 0) ** 2 / 4
        squared = miss * miss
        in_gate = squared < _GATE**2 * (variance + share * doubt)
        weights = votes * trust[nearest] * in_gate / (variance + squared)
        correction = road.solve(full, miss - change @ full, weights)
        moves, change = (correction.change - change) @ full, correction.change
        corrected = offset + change @ gradient
        if not np.count_nonzero(in_gate & (abs(moves) > _SETTLED * sigma)):
            break
    road.accept(correction)

    miss = abs(miss + moves)
    is_on_line = (miss < _INLIER * sigma) & (votes > 0)
    shares = _shares(stripes.contrast, votes, ahead, pixel, width, stray=miss + excess / 2)
    owners *= is_on_line
    return Match(
        Sighting(ahead, corrected, scale, gradient),
        ~is_on_line,
        [Evidence._make(sums) for sums in (owners @ shares.T).tolist()],
        (owners * ahead).max(axis=1).tolist(),
    )


def _shares(
    contrast: Floats, votes: Floats, ahead: Floats, pixel: Floats, width: Floats, stray: Floats
) -> Floats:
    """A row for each field of Evidence. `stray` is how far a stripe's edges are off its line's."""
    is_neat = stray < np.hypot(_NEAT_WITHIN, _SIGMA_IN_PIXELS * pixel)
    sharpness = np.maximum(is_neat, _RAGGED_WEIGHT) / (1 + np.square((pixel / _SHARP_PIXEL) ** 2))
    ones = np.ones(len(ahead))
    shares = np.array(
        (ones, votes, ones, contrast, is_neat, ahead, ahead * ahead, sharpness, sharpness * width)
    )
    shares[Evidence._fields.index("weight") :] *= votes * votes
    return shares
