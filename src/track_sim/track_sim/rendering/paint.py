"""A line of paint, drawn into the rows of a level view with its exact cover of each pixel."""

from typing import NamedTuple

import numpy as np

from ldws_common.arrays import Floats
from ldws_common.camera import Pixels
from track_sim.rendering import surface


class Stripe(NamedTuple):
    """For each row: the share of its depth that is painted, and the paint's place in columns."""

    cover: Floats
    centre: Floats
    half_width: Floats


class Texels(NamedTuple):
    """Where the ground's pixels lie on the surface."""

    on_paint: Pixels  # as in a Strip
    rows: surface.Field  # one for each row
    columns: surface.Field  # one for each pixel


def draw_stripe(ground: Pixels, stripe: Stripe, colour: Floats, texels: Texels) -> None:
    """`ground` is contiguous BGRA. Only the pixels that the stripe touches are visited."""
    width = ground.shape[1]
    cover, centre, half = (values.astype(np.float32) for values in stripe)
    # An edge is spread over the columns that it crosses in one row.
    ramp = np.hypot(1, np.append(centre[1:] - centre[:-1], np.float32(0)))
    first, last = (
        (centre + 1 + sign * (half + ramp / 2)).clip(0, width).astype(np.intp) for sign in (-1, 1)
    )
    counts = (last - first) * (cover > 0)
    column = np.arange(counts.sum()) + (first - counts.cumsum() + counts).repeat(counts)
    pixel = column + (np.arange(len(counts)) * width).repeat(counts)
    aside = np.abs(column.astype(np.float32) - centre.repeat(counts))
    reach, spread = half.repeat(counts), ramp.repeat(counts)
    share = ((reach - aside) / spread + 0.5).clip(0, 1)
    share -= np.maximum(0.5 - (reach + aside) / spread, 0)
    texel = texels.columns.take(pixel).clip(0, surface.COLUMNS - 1).astype(np.intp)
    texel += (np.rint(texels.rows).astype(np.intp) * surface.COLUMNS).repeat(counts)
    light, left = texels.on_paint.reshape(-1, 2).take(texel, axis=0).T / np.float32(255)
    share *= cover.repeat(counts) * left
    words = ground.reshape(-1).view(np.uint32)
    touched = words.take(pixel)
    channels = touched.view(np.uint8).reshape(-1, 4).T
    for road, level in zip(channels, colour.tolist(), strict=False):
        road[:] = road + share * (level * light - road) + 0.5
    words[pixel] = touched
