import ctypes.util
import os
import subprocess
import sys
import time
from contextlib import closing
from itertools import groupby

import numpy as np
import pytest
from pydantic import ValidationError
from scipy.io import wavfile

from ldws_common import j1939
from ldws_common.errors import InputError
from track_formats.tones import ToneDetector, tones_of
from track_formats.warning_logs import WarningLogSettings, read_warnings
from track_sim.bench.pins import PinHeader
from track_sim.bench.sound import PITCH, RATE, SoundPipe, cab_sound
from track_witness.bus import BusWatch
from track_witness.checks import GLANCE, check_sensors, learn_tone
from track_witness.microphone import Ear
from track_witness.notebook import Notebook
from track_witness.settings import PITCHES, WitnessSettings


def sound(seconds, onset=np.inf, rate=RATE, seed=0):
    time = np.arange(round(seconds * rate)) / rate
    return cab_sound(time, time - onset, np.random.default_rng(seed))


def onsets(samples, rate, pitch=PITCH, above=-60, blocks=97):
    """As the microphone's thread writes them down."""
    notebook = Notebook()
    ear = Ear(rate, WitnessSettings(warning=f"{pitch}Hz>{above}").sensors, notebook, 0.0)
    for block in np.split(samples, blocks) if np.ndim(blocks) else np.array_split(samples, blocks):
        ear.hear(block, 0.0)
    return [next(run).seen_time for on, run in groupby(notebook.take(), lambda it: it.on) if on]


@pytest.mark.parametrize("rate", [16_000, 44_100])
@pytest.mark.parametrize("onset", [1.0, 1.003, 1.0061])
def test_a_tone_is_timed_closely(rate, onset):
    assert onsets(sound(2, onset, rate), rate)[0] == pytest.approx(onset, abs=0.004)


@pytest.mark.parametrize("seed", range(20))
def test_a_recording_and_the_microphone_hear_the_same_beeps_in_any_blocks(tmp_path, seed):
    rng = np.random.default_rng(seed)
    rate, pitch = int(rng.choice([8000, 16_000, 44_100])), int(rng.uniform(400, 3500))
    length, level = rng.choice([0.04, rng.uniform(0.04, 0.3)]), 10 ** rng.uniform(-2, -0.5)
    starts = 0.3 + np.cumsum(length + rng.uniform(0.06, 0.3, 10))
    time = np.arange(round((starts[-1] + 1) * rate)) / rate
    on = ((time[:, None] >= starts) & (time[:, None] < starts + length)).any(axis=1)
    noise = rng.normal(0, level * rng.uniform(0.01, 0.4), len(time))
    samples = (level * on * np.sin(2 * np.pi * pitch * time) + noise).astype(np.float32)
    wavfile.write(tmp_path / "cab.wav", rate, samples)
    settings = WarningLogSettings(start="2026-06-11T09:30:00Z", tone=pitch)
    log = read_warnings(tmp_path / "cab.wav", settings)
    from_file = [cue.time - log.span[0] for cue in log.warnings]
    assert from_file == pytest.approx(starts, abs=0.005)
    for blocks in (1, 700, np.sort(rng.integers(len(samples), size=60))):
        assert onsets(samples, rate, pitch, blocks=blocks) == pytest.approx(from_file, abs=1e-6)


def test_noise_bangs_other_pitches_and_faint_tones_are_no_warning():
    noise = sound(60)
    noise[:: 3 * RATE] = 1.0
    assert len(onsets(noise, RATE)) == 0
    assert len(onsets(sound(3, 1), RATE, pitch=1000)) == 0
    assert len(onsets(sound(3, 1), RATE, above=-15)) == 0


def test_the_tone_is_learnt_and_a_steady_whine_is_not():
    whine = 0.2 * np.sin(2 * np.pi * 2500 * np.arange(4 * RATE) / RATE)
    [tone] = tones_of(ToneDetector(RATE, PITCHES).hear(sound(4, 2) + whine, last=True))
    assert onsets(sound(4) + whine, RATE, pitch=2500) == []
    assert (tone.pitch, tone.level) == (pytest.approx(PITCH, abs=16), pytest.approx(-22, abs=2))


def test_a_learnt_tone_is_a_sensor(tmp_path):
    with closing(SoundPipe(tmp_path / "microphone")) as pipe:
        pipe.beeping_since = time.time() + 0.5
        [learnt] = learn_tone(str(pipe.path), 1.5)
    assert WitnessSettings(warning=learnt).sensors[0].pitch == pytest.approx(PITCH, abs=16)
    with pytest.raises(InputError, match=r"witness\.microphone"):
        learn_tone(str(tmp_path / "gone"), 1)


@pytest.mark.skipif(not ctypes.util.find_library("portaudio"), reason="needs PortAudio")
def test_a_sound_card_is_heard_through_portaudio_and_alsa(tmp_path):
    (sound(8, 0.5, 48_000) * 2**15).astype("<i2").tofile(tmp_path / "cab.raw")
    file = f'type file; file "/dev/null"; infile "{tmp_path}/cab.raw"; slave.pcm {{ type null }}'
    slave = f"pcm {{ {file} }}; rate 48000; format S16_LE; channels 1"
    (tmp_path / ".asoundrc").write_text(f"pcm.cab {{ type plug; slave {{ {slave} }} }}")
    script = "from track_witness.checks import learn_tone; print(*learn_tone('cab', 2))"
    environment = os.environ | {"HOME": str(tmp_path)}
    said = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert WitnessSettings(warning=said.split()[0]).sensors[0].pitch == pytest.approx(PITCH, abs=20)


def test_the_doctor_is_told_of_each_sensor(tmp_path):
    header = PinHeader(lambda pin, level: None)
    header.inputs = {20: True, 21: True, 12: False}
    settings = WitnessSettings(
        warning=["left=GPIO20", "right=GPIO21:0", "880Hz"],
        lamp="GPIO12",
        microphone=str(tmp_path / "gone"),
        remote_gpio=f"127.0.0.1:{header.port}",
    )
    said = [f"{grade} {text}" for grade, text in check_sensors(settings, GLANCE)]
    header.unplug()
    starts = ("fault microphone", "fault left is on all", "ok right is read, and is off")
    starts += ("fault acoustic is not seen", "ok lamp", "note No sensor shows the ignition")
    assert all(map(str.startswith, said, starts)), said


def fli1(watch, now, address=0x2A, **values):
    return watch.on_frame(*j1939.encode("FLI1", values, address), True, now)


def on(watch, now):
    return {sensor.role for sensor, state in watch.states(now) if state}


def test_fli1_that_falls_silent_is_off_but_a_silent_bus_is_not_seen():
    watch = BusWatch(WitnessSettings(warning="fli1", lamp="FLI2.Enabled"))
    assert fli1(watch, 10.0, HapticLeft=1, DepartureRight=1)
    assert on(watch, 10.1) == {"left-haptic"}
    watch.on_frame(0x123, b"", False, 10.7)
    assert (len(list(watch.states(10.8))), on(watch, 10.8)) == (6, set())
    assert (list(watch.states(11.5)), watch.problem) == ([], "no frame comes")


@pytest.mark.parametrize(("address", "seen"), [(None, set()), (0x2A, {"left-haptic"}), (9, set())])
def test_a_warning_is_taken_from_one_sender(address, seen):
    watch = BusWatch(WitnessSettings(warning="FLI1", source_address=address))
    fli1(watch, 10.0, HapticLeft=1)
    fli1(watch, 10.0, 9, HapticLeft=0)
    assert on(watch, 10.1) == seen
    assert ("source_address" in watch.problem) == (address is None)


def test_the_notebook_keeps_every_change_and_few_repeats():
    notebook = Notebook()
    for tick in range(100):
        notebook.note(1 + tick / 100, [("left", False), ("left", tick == 33)], 0.0)
    taken = notebook.take()
    assert [seen.seen_time for seen in taken if seen.on] == [1.33]
    assert (len(taken) < 15, taken[-1].seen_time, notebook.take()) == (True, 1.99, ())


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"warning": "GPIO99"}, "not a pin"),
        ({"warning": "GPIO5>2"}, "high or low"),
        ({"warning": "left=880Hz"}, "without a side"),
        ({"warning": "20Hz"}, "150 to 7000"),
        ({"warning": "a=b=c"}, "cannot be read"),
        ({"warning": ["acoustic=GPIO5", "880Hz"]}, "two kinds"),
        ({"warning": "GPIO5", "lamp": "GPIO5:0"}, "both when high and when low"),
        ({"warning": "GPIO5", "lamp": "left=GPIO6"}, "only a warning"),
    ],
)
def test_a_sensor_that_cannot_be_is_explained(given, said):
    with pytest.raises(ValidationError, match=said):
        WitnessSettings(**given)
