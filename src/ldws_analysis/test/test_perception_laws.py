"""What holds of perception and warning for every road, on drawn roads, mounts and departures."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

from ldws_common.camera import Frame
from ldws_common.images import decode_picture, to_jpeg
from ldws_common.signals import SIDES
from track_formats.annex3 import load_catalogue
from track_sim import Departure, Departures, LaneKeeping, Look, Road

# A few run always, and the rest with the long tests.
SEEDS = [0, 1, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(2, 16))]
LEAD_IN = 2.0  # s


class Day(NamedTuple):
    departure: Departure
    road: Road
    look: Look
    rest: dict
    mount: list

    @property
    def script(self):
        return Departures((self.departure,), lead_in=LEAD_IN, come_back=False)


def drawn(seed):
    random = np.random.default_rng([seed, 25])

    def one_of(*choices):
        return choices[random.integers(len(choices))]

    return Day(
        Departure(one_of(*SIDES), random.uniform(0.3, 0.8)),
        Road(marking=one_of(*load_catalogue()), lane=one_of("left", "right")),
        Look(surface=one_of("asphalt", "patched"), light=one_of("day", "dusk", "night")),
        {"seed": seed, "vehicle": one_of("m2", "n2", "n3"), "gyro": one_of(True, False)},
        random.uniform(-1, 1, 2).tolist(),
    )


def dazzled(frame):
    return Frame(frame.time, np.full_like(frame.pixels, 255))


def smeared(frame, side):
    """With nothing to be seen of that half of the road."""
    pixels, middle = frame.pixels.copy(), frame.pixels.shape[1] // 2
    half = pixels[:, :middle] if side.sign > 0 else pixels[:, middle:]
    half[:] = np.median(half, axis=1, keepdims=True)
    return replace(frame, pixels=pixels)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_line_keeps_its_motion_and_confidence_when_the_other_side_appears(simulated_drive, seed):
    day = drawn(seed)
    side, rate = day.departure.side, day.departure.rate
    other = SIDES[side is SIDES[0]]

    def spoil(frame, time, truth):
        return smeared(frame, other) if truth.distance(side) > 0.35 or time < LEAD_IN + 1 else frame

    outcome = simulated_drive(
        day.script, day.road, day.look, mount=day.mount, spoil=spoil, **day.rest
    )
    (warning,) = outcome.warnings
    assert warning.side is side
    assert warning.margin > 0.3
    assert not any(lanes.marking(other) for lanes in outcome.lanes[5:25])
    assert any(lanes.marking(other) for lanes in outcome.lanes)
    warned = round(10 * warning.time)
    markings = [lanes.marking(side) for lanes in outcome.lanes[warned - 2 : warned + 6]]
    assert min(marking.confidence for marking in markings) > 0.7
    assert min(marking.approach_speed for marking in markings) > rate / 2


@pytest.mark.parametrize("blinding", ["dazzle", "smear"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_departure_under_way_is_warned_of_though_its_line_is_lost(
    simulated_drive, seed, blinding
):
    day = drawn(seed)
    side, rate = day.departure.side, day.departure.rate
    unseen_for = 0.7 if blinding == "dazzle" else 1.2  # s until the tyre meets the line

    def spoil(frame, time, truth):
        if truth.distance(side) > rate * unseen_for or time < LEAD_IN + 1.2:
            return frame
        return dazzled(frame) if blinding == "dazzle" else smeared(frame, side)

    outcome = simulated_drive(
        day.script, day.road, day.look, mount=day.mount, spoil=spoil, **day.rest
    )
    (warning,) = outcome.warnings
    assert warning.side is side
    assert 0.1 < warning.margin < 1.1


@pytest.mark.parametrize("seed", SEEDS)
def test_a_line_is_not_carried_into_a_departure_that_begins_unseen(simulated_drive, seed):
    day = drawn(seed)

    def spoil(frame, time, truth):
        return dazzled(frame) if time > LEAD_IN - 1 else frame

    rest = day.rest | {"gyro": True}
    outcome = simulated_drive(day.script, day.road, day.look, spoil=spoil, **rest)
    assert outcome.active[5:10].all()
    assert not outcome.active[15:].any()
    assert outcome.warnings == []


@pytest.mark.parametrize("seed", SEEDS)
def test_small_changes_move_a_warning_by_two_frames_at_most(simulated_drive, seed):
    day = drawn(seed)

    def spoil(frame, time, truth):
        """A later first frame, half the rate, and JPEG."""
        if time < 0.5 or round(time * 20) % 2:
            return None
        return Frame(frame.time, decode_picture(to_jpeg(frame.pixels, 75)))

    plain, changed = (
        simulated_drive(day.script, day.road, day.look, rate=20, **change, **day.rest)
        for change in ({}, {"mount": day.mount, "spoil": spoil})
    )
    (before,), (after,) = plain.warnings, changed.warnings
    assert after.side is before.side
    assert abs(after.time - before.time) < 0.21
    assert changed.active[5:].all()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_lost_lane_is_found_again_within_a_second(simulated_drive, seed):
    day = drawn(seed)

    def spoil(frame, time, truth):
        return dazzled(frame) if 1 < time < 3 else frame

    outcome = simulated_drive(
        LaneKeeping(90), day.road, day.look, mount=day.mount, spoil=spoil, **day.rest
    )
    assert not outcome.active[25]
    assert np.max([outcome.left[40:], outcome.right[40:]]) < 0.15


@pytest.mark.parametrize("seed", SEEDS)
def test_lines_that_part_do_not_pass_for_a_camera_that_has_turned(simulated_drive, seed):
    """Sparse dashes and no yaw rate, so that the road follows the exit until the next dash."""
    day = drawn(seed)
    road, rest = Road(marking="denmark", branch="exit"), day.rest | {"gyro": False}
    outcome = simulated_drive(LaneKeeping(170), road, day.look, mount=day.mount, rate=20, **rest)
    assert outcome.warnings == []
    angles = [(lanes.camera_pitch, lanes.camera_yaw) for lanes in outcome.lanes[60:]]
    assert np.degrees(np.ptp(angles, axis=0)).max() < 0.6
