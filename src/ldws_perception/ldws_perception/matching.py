"""One frame's stripes are matched to the known lines, and correct the filter."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ldws_common.arrays import Floats
from ldws_perception.lines import Evidence, Line
from ldws_perception.paint import Stripes
from ldws_perception.road_filter import (
    BOUNCE,
    HEAVE,
    KINK,
    LEAN,
    PITCH,
    SIZE,
    SLOTS,
    RoadFilter,
    Sighting,
)

_SIGMA, _SIGMA_IN_PIXELS = 0.015, 0.75  # of a stripe's middle: m, and pixels on top
_TRUSTED_OFFSET = 2.5  # m; camber and the lens tell more and more beyond it
_FARTHEST = 1.5  # times the view's reach, to which a bounce may throw a stripe
_BLUR_IN_PIXELS = 1.5
_GATE, _INLIER = 3.5, 2.0  # sigmas
_DOUBT_BY_PASS = (1.0, 0.05, 0.0)  # the share of the prediction's variance that widens the gate
_SETTLED = 0.6  # sigmas: the most that a last pass moves any stripe
_UNTRUSTED_WEIGHT = _OUTSIDE_WEIGHT = 0.15
_NEAT_WITHIN = 0.025  # m
_SHARP_PIXEL = 0.025  # m; widths are read where a pixel is about this small
_RAGGED_WEIGHT = 0.35  # in the width, of a stripe that is not neat
_WEIGHTED = slice(Evidence._fields.index("weight"), None)
_ONE_OF = np.eye(SLOTS)
_SCALES = slice(HEAVE, LEAN + 1)
_PITCHES = slice(PITCH, BOUNCE + 1)
_CLAIM = 1.0  # m by which a newcomer has to be nearer to a stripe, in the first pass
_HALVES, _MERGED = 2, 0.6  # of a double line; the share of their spacing that one stripe spans
_NOWHERE = 1e3  # m: where the line of an empty slot is put


class Match(NamedTuple):
    """The stripes as the corrected filter has them. `owners` has a row for each slot."""

    stripes: Stripes
    sighting: Sighting
    owners: Floats  # 1 at the stripes that lie on that slot's line
    is_on_line: np.ndarray
    stray: Floats  # m by which a stripe's edges are off its line's

    def votes(self) -> list[float]:
        """By slot."""
        return list((self.owners @ self.stripes.votes).tolist())

    def on(self, lines: Iterable[Line]) -> np.ndarray:
        return np.asarray(self.owners[[line.slot for line in lines]].any(axis=0))

    def evidence(self) -> list[tuple[Evidence, float, float]]:
        """By slot, with the range of its nearest and its farthest paint."""
        ahead, owners = self.sighting.ahead, self.owners
        sums = map(Evidence._make, (owners @ self._shares().T).tolist())
        nearest = _NOWHERE - np.maximum.reduce(owners * (_NOWHERE - ahead), axis=1)
        farthest = np.maximum.reduce(owners * ahead, axis=1)
        return list(zip(sums, nearest.tolist(), farthest.tolist(), strict=True))

    def _shares(self) -> Floats:
        """A row for each field of Evidence."""
        stripes, (ahead, _, scale, _) = self.stripes, self.sighting
        pixel, width = stripes.pixel_size * scale, stripes.width * scale
        is_neat = self.stray < np.hypot(_NEAT_WITHIN, _SIGMA_IN_PIXELS * pixel)
        blur = np.square(pixel / _SHARP_PIXEL)
        sharpness = np.maximum(is_neat, _RAGGED_WEIGHT) / (1 + blur * blur)
        ones, clarity = np.ones(len(ahead)), stripes.clarity
        far_contrast = stripes.contrast * (stripes.ahead > stripes.view.beyond_bonnet)
        looks = (stripes.contrast, far_contrast, stripes.ledge, stripes.is_dot, is_neat)
        shares = np.array(
            (ones, clarity, ones, *looks, ahead, ahead * ahead, sharpness, sharpness * width)
        )
        shares[_WEIGHTED] *= clarity * clarity
        return np.asarray(shares * stripes.worth)


def match_stripes(
    road: RoadFilter,
    lines: list[Line],
    stripes: Stripes,
    sighting: Sighting,
    is_held: bool,
    is_brief: bool = False,
) -> Match:
    """Reweighted least squares, matching again in each pass as the gate closes.

    Once the lane `is_held` by a trusted line, lines outside it have little say in the road's shape,
    and untrusted ones have none. A match that `is_brief` trusts the prediction, and takes one pass.
    """
    stripes, sighting = _unmerged(road, lines, stripes, sighting)
    ahead, offset, scale, gradient = sighting
    absence, by_slot = _standings(road, lines, is_held)
    pixel, width = stripes.pixel_size * scale, stripes.width * scale
    sigma = (_SIGMA + _SIGMA_IN_PIXELS * pixel) * np.maximum(abs(offset) / _TRUSTED_OFFSET, 1)
    noise, blur = sigma * sigma, _BLUR_IN_PIXELS * pixel
    votes = stripes.votes * (ahead < _FARTHEST * stripes.view.ahead[-1])
    levers, of_scales = road.levers(ahead), road.scale_gradients(stripes.view.height)
    leverage = stripes.ahead * scale / stripes.view.height
    change, corrected, doubt = np.zeros(SIZE), offset, None
    for share in _DOUBT_BY_PASS[-1:] if is_brief else _DOUBT_BY_PASS:
        shapes = road.shapes(change)
        shapes[0] += absence - change[_SCALES] @ of_scales
        misses = corrected - shapes.T @ levers
        # A line that has a say has the first claim, or a newcomer could take its paint from it.
        claims = abs(misses) + share * _CLAIM * (1 - by_slot[2, :, None]) if share else abs(misses)
        owners = _ONE_OF.take(claims.argmin(axis=0), axis=1)  # 1 at each line's stripes
        widths, trust, has_say = by_slot @ owners
        miss, excess = np.add.reduce(misses * owners), abs(width - widths)
        full = road.gradients(gradient, owners, levers)
        full[_SCALES] = of_scales @ owners
        # As if each stripe lay on its line, or a pitch would gain by shrinking their scatter.
        full[_PITCHES] += miss * leverage
        full[:KINK] *= has_say
        # Worn or merged paint has its middle wrong by up to half of what its width is.
        variance = noise + np.square(np.maximum(excess - blur, 0) / 2)
        squared, gate = miss * miss, variance
        if share:
            doubt = np.add.reduce(road.covariance @ full * full) if doubt is None else doubt
            gate = variance + share * doubt
        in_gate = squared < _GATE**2 * gate
        weights = votes * trust * in_gate / (variance + squared)
        correction = road.solve(full, miss - change @ full, weights)
        moves, change = (correction.change - change) @ full, correction.change
        corrected = offset + change[:KINK] @ gradient
        if is_brief or not np.count_nonzero(in_gate & (abs(moves) > _SETTLED * sigma)):
            break
    road.accept(correction)

    miss = abs(miss + moves)
    if share:  # a claim that has come to nothing lapses
        misses = abs(misses + moves)
        owners = _ONE_OF.take(misses.argmin(axis=0), axis=1)
        miss, excess = misses.min(axis=0), abs(width - by_slot[0] @ owners)
    is_on_line = (miss < _INLIER * sigma) & (votes > 0)
    sighting = Sighting(ahead, corrected, scale, gradient)
    return Match(stripes, sighting, owners * is_on_line, is_on_line, miss + excess / 2)


def _unmerged(
    road: RoadFilter, lines: list[Line], stripes: Stripes, sighting: Sighting
) -> tuple[Stripes, Sighting]:
    """Where a double line blurs into one stripe, only its nearer half is kept."""
    for slots in road.bounds:
        if len(slots) < _HALVES:
            continue
        near, far = (next(line for line in lines if line.slot == slot) for slot in slots[:_HALVES])
        apart = far.offset - near.offset
        middle = road.shapes()[:, near.slot] @ road.levers(sighting.ahead) + apart / 2
        is_merged = stripes.width * sighting.scale > near.width + _MERGED * abs(apart)
        is_merged &= abs(sighting.offset - middle) < abs(apart) / 2
        width = np.where(is_merged, near.width / sighting.scale, stripes.width)
        stripes = stripes._replace(width=width)
        sighting = sighting._replace(offset=sighting.offset - is_merged * (apart / 2))
    return stripes, sighting


def _standings(road: RoadFilter, lines: list[Line], is_held: bool) -> tuple[Floats, Floats]:
    """By slot: how far it is put aside; and its width, weight, and whether it has a say."""
    by_slot = [(_NOWHERE, 0.0, 0.0, 0.0)] * SLOTS
    for line in lines:
        is_trusted = line.is_trusted
        weight = 1.0 if is_trusted else _UNTRUSTED_WEIGHT
        weight *= _OUTSIDE_WEIGHT if is_held and not road.bounds_lane(line.slot) else 1.0
        by_slot[line.slot] = (0.0, line.width, weight, is_trusted or not is_held)
    columns = np.array(by_slot).T
    return columns[0], columns[1:]
