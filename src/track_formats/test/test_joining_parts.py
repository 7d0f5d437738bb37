from dataclasses import fields, replace

import numpy as np
import pytest

from ldws_common.errors import InputError
from ldws_common.signals import FixQuality, GnssFix, Side
from track_formats.evidence import GnssLog, ObservedWarning, WarningLog
from track_formats.parts import joined_fixes, joined_warnings

START = 1_781_170_200.0  # 2026-06-11T09:30:00Z
COLUMNS = [field.name for field in fields(GnssFix)]


def drive(seconds, aside=0.0, **about):
    """Northwards at 18 m/s, `aside` metres to the east."""
    columns = {name: np.zeros(len(seconds)) for name in COLUMNS}
    columns["time"], columns["latitude"] = START + seconds, 18 * seconds / 111_320
    columns["longitude"] += 6 + aside / 111_320
    columns["quality"] = np.full(len(seconds), FixQuality.RTK_FIXED, np.uint8)
    return GnssLog(**columns, **about)


def drawn_cuts(rng, count):
    """Slices that cover it all, shuffled. Some overlap, and one is there twice."""
    edges = [0, *sorted(rng.choice(np.arange(20, count - 20, 20), 3, replace=False)), count]
    cuts = [slice(edges[n], edges[n + 1] + rng.choice([0, 1, 37])) for n in range(4)]
    return [cuts[n] for n in rng.permutation([0, 1, 2, 3, rng.integers(4)])]


@pytest.mark.parametrize("seed", range(10))
def test_fixes_in_parts_are_the_whole(seed):
    seconds = np.arange(400) / 10
    cuts = drawn_cuts(np.random.default_rng(seed), len(seconds))
    joined = joined_fixes([drive(seconds[cut], losses={"bad": 1}, notes=("A.",)) for cut in cuts])
    for name in COLUMNS:
        assert np.array_equal(getattr(joined, name), getattr(drive(seconds), name))
    assert (joined.losses, joined.notes) == ({"bad": 4}, ("A.",))


def test_one_log_comes_back_as_it_is():
    fixes, warnings = drive(np.arange(3.0)), WarningLog((ObservedWarning(2), ObservedWarning(1)))
    assert joined_fixes([fixes]) is joined_fixes([fixes, fixes]) is fixes
    assert joined_warnings([warnings]) is joined_warnings([warnings, warnings]) is warnings


def test_the_fuller_copy_of_an_epoch_is_kept():
    first, second = drive(np.arange(3.0)), drive(np.arange(2.0, 5))
    first.yaw[-1] = np.nan
    assert np.isfinite(joined_fixes([first, second]).yaw).all()


@pytest.mark.parametrize("phase", [0, 0.05])
def test_logs_of_two_antennas_are_refused_with_the_time(phase):
    seconds = np.arange(100) / 10
    joined_fixes([drive(seconds), drive(seconds + 5 + phase)])
    with pytest.raises(InputError, match=r"0\.50 m apart at 2026-06-11T09:30:05.*one receiver"):
        joined_fixes([drive(seconds), drive(seconds + 5 + phase, aside=0.5)])


def levels(time, on):
    firsts = np.flatnonzero(np.append(True, on[1:] != on[:-1]))
    return tuple(zip(time[firsts], [*time[firsts[1:]], time[-1] + 0.001], on[firsts], strict=True))


def logged(time, buzzer, stalk, lamp):
    cues = [
        ObservedWarning(start, Side.LEFT, ("acoustic",), 0.05, end)
        for start, end, on in levels(time, buzzer)
        if on
    ]
    return WarningLog(
        tuple(cues),
        span=(time[0], time[-1]),
        indicator=tuple((start, end) for start, end, on in levels(time, stalk) if on),
        cab={"lamp": levels(time, lamp)},
        means=("acoustic",),
    )


@pytest.mark.parametrize("seed", range(30))
def test_warnings_in_parts_are_the_whole(seed):
    rng = np.random.default_rng(seed)
    columns = [START + np.arange(400) / 8, *(np.cumsum(rng.random((3, 400)) < 0.1, 1) % 2 > 0)]
    parts = [logged(*(column[cut] for column in columns)) for cut in drawn_cuts(rng, 400)]
    assert joined_warnings(parts) == logged(*columns)


def part(start, end, **about):
    return WarningLog((ObservedWarning(start + 1.0),), span=(start, end), **about)


def test_the_time_between_parts_is_a_gap_unless_they_abut():
    joined = joined_warnings([part(30, 40), part(0, 10, gaps=((2, 4),)), part(10.1, 20)])
    assert (joined.span, joined.gaps) == ((0, 40), ((2, 4), (20, 30)))
    assert joined_warnings([part(0, 10, period=1), part(11, 20, period=1)]).gaps == ()


def test_a_part_without_a_span_excuses_no_missed_warning():
    joined = joined_warnings([part(0, 10, gaps=((2, 4),)), replace(part(30, 40), span=None)])
    assert (joined.span, joined.gaps, len(joined.notes)) == (None, ((2, 4),), 1)


def test_a_time_counts_as_watched_only_if_every_means_was():
    joined = joined_warnings([part(0, 20, means=("acoustic",)), part(5, 30, means=("haptic",))])
    assert (joined.means, joined.gaps) == (("acoustic", "haptic"), ((0, 5), (20, 30)))


def test_an_indicator_that_one_part_lacks_is_known_only_at_moments():
    signalled = part(0, 10, indicator=((2, 2.5),))
    assert joined_warnings([signalled, part(20, 30)]).indicator == ((2, 2), (2.25,) * 2, (2.5, 2.5))
    assert joined_warnings([signalled, part(3, 8)]).indicator == ((2, 2.5),)
    assert joined_warnings([part(0, 10, indicator=()), part(20, 30)]).indicator is None


def test_parts_are_brought_to_one_clock_whose_basis_all_must_have():
    first = part(0, 10, clock_offset=1, clock_basis="PPS")
    second = part(120, 130, clock_offset=101, clock_basis="Seen", clock_checked_at=125)
    joined = joined_warnings([second, replace(first, is_request=True)])
    assert [cue.time for cue in joined.warnings] == [1, 21]
    assert (joined.clock_offset, joined.clock_checked_at, joined.is_request) == (1, 25, True)
    assert joined.clock_basis == "PPS; Seen"
    joined = joined_warnings([second, replace(first, clock_basis="")])
    assert (joined.clock_basis, joined.clock_checked_at) == ("", None)


def test_logs_that_disagree_about_the_lamp_are_refused():
    parts = [part(START, START + 9, cab={"lamp": ((START, START + 9, on),)}) for on in (0, 1)]
    with pytest.raises(InputError, match="lamp at 2026-06-11T09:30:00"):
        joined_warnings(parts)
