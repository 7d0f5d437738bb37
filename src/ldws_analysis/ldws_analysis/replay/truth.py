"""The ground truth on a tape."""

from typing import NamedTuple

from ldws_common.signals import GnssFix, TrackState


class Truth(NamedTuple):
    state: TrackState
    fix: GnssFix
    place: tuple[complex, complex] | None  # the front axle's centre and the heading, in the map
