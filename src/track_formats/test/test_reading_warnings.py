from contextlib import suppress

import can
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import wavfile
from scipy.signal import lfilter

from ldws_common.errors import InputError
from ldws_common.signals import Side
from ldws_common.times import utc_seconds
from track_formats.can_logs import CanLog
from track_formats.warning_logs import WarningLogSettings, read_warnings
from track_validator.rules.warnings import warnings_of

START_TEXT = "2026-06-11T09:30:00.000Z"
START = utc_seconds(START_TEXT)
FLI1, OTHER = 0x10F007E8, 0x18FEF100


@pytest.fixture
def read(tmp_path):
    def read(content, **settings):
        path = tmp_path / "log"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_warnings(path, WarningLogSettings(**settings))

    return read


def judged(log):
    return warnings_of(log.warnings, log.means)


def onsets(log):
    return [(round(warning.time - START, 3), warning.side.word) for warning in judged(log)]


def test_a_list_of_warnings_is_put_in_order_and_delayed(read):
    content = "Side;Time\nR;2026-06-11T09:30:09,500Z\nLeft;2026-06-11T09:30:06,751Z\n"
    assert onsets(read(content, delay=0.1)) == [(6.851, "left"), (9.6, "right")]


def test_steady_samples_show_where_the_logger_was_away(read):
    rows = [f"{START + n / 10:.1f},{int(5 <= n < 9)},0" for n in (*range(20), *range(80, 100))]
    log = read("time,left,right\n" + "\n".join(rows))
    assert np.subtract(log.span, START) == pytest.approx([0, 9.9])
    assert np.subtract(log.gaps, START).ravel() == pytest.approx([1.9, 8])


def test_rows_written_only_on_a_change_excuse_no_missed_warning(read):
    rows = [f"{START + time},{on},0" for time, on in ((0, 1), (1, 0), (30, 1), (31, 0))]
    log = read("time,left,right\n" + "\n".join(rows))
    assert (log.span, log.gaps) == (None, ())


def test_a_table_with_only_a_header_has_no_warnings(read):
    assert read("time,side\n").warnings == ()


def test_times_in_whole_seconds_carry_that_uncertainty(read):
    assert 2 * read("time\n2026-06-11T09:30:06Z").warnings[0].time_sigma > 1


def test_a_row_with_only_a_lamp_is_no_warning(read):
    log = read(f"time,means\n{START},lamp\n{START + 5},Lamp + buzzer\n")
    assert [(cue.means, cue.end_time) for cue in log.warnings] == [
        (("optical",), None),
        (("optical", "acoustic"), None),
    ]
    assert onsets(log) == [(5, "none")]


def test_each_burst_is_a_cue_and_a_means_that_never_came_on_is_still_recorded(read):
    rows = [f"{START + n / 10:.1f},{int(n in (3, 5, 6))},0" for n in range(20)]
    log = read("time,horn,seat\n" + "\n".join(rows), signal=["acoustic=horn", "haptic=seat"])
    bursts = [(cue.time, cue.end_time) for cue in log.warnings]
    assert np.subtract(bursts, START).ravel() == pytest.approx([0.3, 0.4, 0.5, 0.7], abs=1e-6)
    assert (log.means, judged(log), log.is_request) == (("acoustic", "haptic"), [], False)


def test_a_list_shows_the_indicator_at_moments_and_samples_show_it_in_spells(read):
    listed = read(f"time,side,indicator\n{START},left,1\n{START + 9},left,0\n")
    assert listed.indicator == ((START, START),)
    rows = [f"{START + n / 10:.1f},{int(n == 3)},{int(n == 19)}" for n in range(20)]
    [(start, end)] = read("time,left,indicator\n" + "\n".join(rows)).indicator
    assert end > start


@pytest.mark.parametrize(
    ("header", "off", "left", "right"),
    [
        ("left,right", "0,0", "1,0", "0,1.0"),
        ("side,active", ",off", "left,on", "right,TRUE"),
        ("warning", "none", "left", "right"),
    ],
)
def test_a_table_of_samples_warns_where_its_signal_rises(read, header, off, left, right):
    states = [off] * 10 + [left] * 10 + [off] * 10 + [right] * 10
    rows = [f"{START + index / 10:.3f},{state}" for index, state in enumerate(states)]
    log = read("\n".join([f"time,{header}", *rows]))
    assert onsets(log) == [(1.0, "left"), (3.0, "right")]
    assert 2 * log.warnings[0].time_sigma > 0.1


def test_rows_for_each_change_are_as_exact_as_their_times(read):
    rows = [f"{START + t:.3f},left,{state}" for t, state in ((1, 1), (2, 0), (9, 1), (10, 0))]
    log = read("\n".join(["time,side,state", *rows]))
    assert onsets(log) == [(1.0, "left"), (9.0, "left")]
    assert log.warnings[1].time_sigma < 0.001


def frames(data_at, can_id=FLI1, seconds=6):
    """A frame every 50 ms. `data_at` gives its first bytes in hex, or None for no frame."""
    return [
        (step / 20, can_id, data.ljust(16, "F"))
        for step in range(20 * seconds)
        if (data := data_at(step / 20)) is not None
    ]


def candump(*streams, origin=START):
    merged = sorted(frame for stream in streams for frame in stream)
    return "".join(f"({origin + t:.6f}) can0 {i:08X}#{data}\n" for t, i, data in merged)


def left_flag(time):
    return "01" if 2 <= time < 3 else "00"


def test_fli1_flags_give_the_side_and_admit_that_no_means_was_seen(read):
    log = read(candump(frames(lambda t: "10" if t > 4 else left_flag(t))))
    assert onsets(log) == [(2.0, "left"), (4.05, "right")]
    assert log.warnings[0].means == ()
    assert log.span == pytest.approx((START, START + 5.95), abs=1e-5, rel=0)


@pytest.mark.parametrize(
    ("outputs", "means"),
    [
        ("45F0", ("optical", "acoustic")),
        ("40F0", ("acoustic",)),
        ("50F5", ("acoustic", "haptic")),
        ("50F0", None),
        ("05F0", None),
    ],
)
def test_fli1_warns_once_its_means_meet_5_4_1(read, outputs, means):
    def data(time):
        return f"01FF{outputs if time >= 2.5 else '05F0'}" if 2 <= time < 3 else "00FF00F0"

    log = read(candump(frames(data)))
    assert [(w.time, w.means) for w in judged(log)] == ([(START + 2.5, means)] if means else [])
    assert [cue.side for cue in log.warnings if cue.side_only] == [Side.LEFT]


@pytest.mark.parametrize("outputs", ["45F0", "50F5"])
def test_fli1_flags_give_the_side_where_the_means_do_not(read, outputs):
    log = read(candump(frames(lambda time: f"01FF{outputs}" if 2 <= time < 3 else "00FF00F0")))
    assert onsets(log) == [(2.0, "left")]


def test_fli1_that_reports_a_departure_with_every_means_off_is_asked_about(read):
    content = candump(frames(lambda time: f"{left_flag(time)}FF00F0"))
    with pytest.raises(InputError, match="--signal"):
        read(content)
    assert onsets(read(content, signal=["left=FLI1.DepartureLeft"])) == [(2.0, "left")]


def test_error_and_not_available_are_no_warning(read):
    assert read(candump(frames(lambda time: "00" if time < 1 else "EE"))).warnings == ()


def test_fli1_sent_only_during_a_warning_ends_with_its_frames(read):
    bursts = frames(lambda time: "01" if time % 3 < 1 else None)
    alone, on_a_bus = read(candump(bursts)), read(candump(bursts, frames(lambda _: "", OTHER)))
    assert onsets(alone) == onsets(on_a_bus) == [(0.0, "left"), (3.0, "left")]
    assert (alone.span, alone.gaps, on_a_bus.gaps) == (None, (), ())


def test_a_silent_stretch_of_a_can_log_is_a_gap(read):
    log = read(candump(frames(lambda time: None if 2 < time < 4 else "00")))
    assert log.gaps == ((START + 2, START + 4),)


DBC = 'VERSION ""\nBU_: X\nBO_ 2147483939 LDW: 8 X\n SG_ State : 0|4@1+ (1,0) [0|15] "" X\n'


def test_a_users_signal_with_several_values_needs_them_named(read, tmp_path):
    (dbc := tmp_path / "own.dbc").write_text(DBC)
    content = candump(frames(lambda time: f"0{int(time) % 4}", 0x123, seconds=4))
    with pytest.raises(InputError, match="not just 0 or 1"):
        read(content, dbc=dbc, signal=["State"])
    with pytest.raises(InputError, match=r"no signal 'Stat'.*LDW\.State"):
        read(content, dbc=dbc, signal=["Stat"])
    log = read(content, dbc=dbc, signal=["left=LDW.State:2", "right=state>2"])
    assert onsets(log) == [(2.0, "left"), (3.0, "right")]


def written(path, origin):
    with can.Logger(path) as writer:
        for time, can_id, text in frames(left_flag):
            data = bytes.fromhex(text)
            writer(
                can.Message(timestamp=origin + time, arbitration_id=can_id, data=data, channel=0)
            )
    return path.read_bytes()


@pytest.mark.parametrize("suffix", ["blf", "trc"])
def test_a_loggers_local_start_time_needs_its_zone(read, tmp_path, suffix):
    content = written(tmp_path / f"a.{suffix}", START + 7200)
    with pytest.raises(InputError, match="--time-zone"):
        read(content)
    assert onsets(read(content, time_zone="Europe/Berlin")) == [(2.0, "left")]


@pytest.mark.parametrize(
    ("date", "coarse"),
    [("Thu Jun 11 11:30:00.000 am 2026", False), ("Don Jun 11 11:30:00 2026", True)],
)
def test_an_asc_log_starts_at_its_date_line(read, date, coarse):
    lines = [
        f"{t:.6f} 1 {i:X}x Rx d 8 {bytes.fromhex(d).hex(' ')}" for t, i, d in frames(left_flag)
    ]
    lines.insert(5, "0.21 1 10F007E8x Rx d 8 0Z")
    log = read("\n".join([f"date {date}", "base hex  timestamps absolute", *lines]), time_zone="+2")
    assert onsets(log) == [(2.0, "left")]
    assert (log.warnings[0].time_sigma > 0.5) == coarse
    assert "1 frames were skipped: malformed." in log.notes


def test_a_log_that_counts_from_zero_needs_its_start(read):
    content = candump(frames(left_flag), origin=0)
    with pytest.raises(InputError, match="--start"):
        read(content)
    assert onsets(read(content, start=START_TEXT)) == [(2.0, "left")]


def test_candumps_screen_form_is_read_and_cut_lines_are_counted(tmp_path):
    text = (
        " (1.0)  can0  10F007E8   [2]  01 FF\n(1.1) can0 10F0\n(1.2) can0 123#01\n(1.3) can0 123#0"
    )
    (tmp_path / "log").write_text(text)
    log = CanLog(tmp_path / "log")
    assert [frame.data.hex() for frame in log] == ["01ff", "01"]
    assert log.found.losses == {"malformed": 2}


@given(st.sampled_from(["log", "asc", "trc", "blf"]), st.floats(0, 1), st.binary(max_size=4))
def test_any_damage_to_a_can_log_is_read_or_refused_in_words(read, tmp_path, suffix, where, noise):
    content = written(tmp_path / f"a.{suffix}", START)
    at = int(where**3 * len(content))
    with suppress(InputError):
        assert len(read(content[:at] + noise + content[at + 3 :], time_zone="UTC").warnings) <= 2


VBO = "File created on 11/06/2026 at 09:30:00\n[column names]\nsats time lat long AD1\n[data]\n"
VBO += "".join(
    f"{140 + 64 * (100 <= i < 150)} 0930{i / 100:05.2f} 3174 384 {4.9 if i >= 200 else 0.02}\n"
    for i in range(300)
)


def test_a_vbox_warns_by_its_trigger_input_or_a_named_channel(read):
    assert onsets(read(VBO)) == [(1.0, "none")]
    log = read(VBO, signal=["right-haptic=AD1>2.5"])
    assert (onsets(log), log.warnings[0].means) == ([(2.0, "right")], ("haptic",))
    with pytest.raises(InputError, match=r"no channel 'AD2'.*AD1"):
        read(VBO, signal=["AD2"])


def test_what_came_from_a_bus_is_a_request_until_any_delay_is_stated(read):
    bus, channel = candump(frames(left_flag)), VBO.replace("AD1", "LDW_Request")
    for content, signal in ((bus, []), (channel, ["LDW_Request>2.5"])):
        assert read(content, signal=signal).is_request
        assert not read(content, signal=signal, delay=0).is_request
    assert not read(VBO).is_request
    assert not read(VBO, signal=["AD1>2.5"]).is_request


def cabin(path, rate, kind, channels=1):
    """Rumble, a steady whine, a bang and a chime, with pulsed warnings at 2.345 s and 6.5 s."""
    rng = np.random.default_rng(3)
    time = np.arange(9 * rate) / rate
    sound = 0.01 * lfilter([1], [1, -0.95], rng.normal(size=len(time)))
    sound += 0.05 * np.sin(2 * np.pi * 1310 * time)
    sound += ((time > 1) & (time < 1.1)) * rng.normal(0, 0.2, len(time))
    sound += ((time > 4.5) & (time < 5)) * 0.2 * np.sin(2 * np.pi * 600 * time)
    for onset in (2.345, 6.5):
        beeping = (time >= onset) & (time < onset + 1) & ((time - onset) % 0.25 < 0.12)
        sound += beeping * 0.04 * np.sin(2 * np.pi * 1000 * time)
    scaled = {np.uint8: 128 + 127 * sound, np.int16: 32767 * sound}.get(kind, sound).astype(kind)
    wavfile.write(path, rate, np.column_stack([scaled] * channels))
    return path.read_bytes()


@pytest.mark.parametrize("form", [(8000, np.uint8), (16_000, np.float32), (44_100, np.int16, 2)])
def test_a_tones_onset_is_found_in_a_noisy_cabin(read, tmp_path, form):
    log = read(cabin(tmp_path / "a.wav", *form), start=START_TEXT, tone=1010)
    assert [w.time - START for w in judged(log)] == pytest.approx([2.345, 6.5], abs=0.005)
    assert {warning.means for warning in log.warnings} == {("acoustic",)}
    assert log.span == (START, START + 9)


def test_a_recording_needs_its_start_and_its_tone(read, tmp_path):
    content = cabin(tmp_path / "a.wav", 8000, np.int16)
    with pytest.raises(InputError, match="--start"):
        read(content)
    with pytest.raises(InputError, match=r"--tone. Tones heard: 1000 Hz \(8 times\), 590 Hz"):
        read(content, start=START_TEXT)
    assert len(judged(read(content[:80_000], start=START_TEXT, tone=1000))) == 1


def test_rows_without_a_direction_warn_from_their_second_means(read):
    rows = f"time,side,means\n{START},,buzzer\n{START + 0.8},,seat\n{START + 9},,buzzer\n"
    assert onsets(read(rows)) == [(0.8, "none")]
    assert onsets(read(rows.replace(",,", ",left,"))) == [(0, "left"), (9, "left")]


def test_the_indicator_is_read_from_a_table_a_vbox_and_the_bus(read):
    rows = [f"{START + n / 10:.1f},{int(n == 3)},{'left' * (10 <= n < 20)}" for n in range(30)]
    table = read("time,left,Turn signal\n" + "\n".join(rows))
    assert np.subtract(table.indicator, START).ravel() == pytest.approx([1, 2])
    assert read(VBO).indicator is None
    assert read(VBO, indicator=["AD1>2.5"]).indicator[0][0] == pytest.approx(START + 2)
    frames = [
        f"({START + n / 10:.1f}) can0 {frame}\n"
        for n in range(30)
        for frame in ("10F007E8#00FFFFFFFFFFFFFF", f"0CFDCC21#FFF{2 * (10 <= n < 20)}FFFFFFFFFFFF")
    ]
    assert np.subtract(read("".join(frames)).indicator, START).ravel() == pytest.approx([1, 2])
