"""Several files for one flag, and a logger's clock beside a bag."""

from pathlib import Path

import numpy as np
import pytest
from scipy.io import wavfile

from ldws_common.errors import InputError
from ldws_common.signals import GnssFix, VehicleState
from ldws_common.times import utc_seconds, utc_text
from track_formats.day_files import read_all_fixes, read_all_warnings
from track_formats.reading_settings import GnssLogSettings, WarningLogSettings
from track_validator.validator import Validator

EXAMPLE = Path(__file__).parents[3] / "examples" / "straight"
SITE = [f"--vehicle={EXAMPLE}/vehicle.yaml", f"--map={EXAMPLE}/survey.csv"]
WHOLE = [f"--gnss={EXAMPLE}/gnss.nmea", f"--warnings={EXAMPLE}/warnings.csv"]


def margins(result):
    return [run["margin"] for run in result["runs"]]


def test_parts_in_any_order_give_the_result_of_the_whole(ldws, result_in, tmp_path):
    fixes = (EXAMPLE / "gnss.nmea").read_text().splitlines()
    header, *rows = (EXAMPLE / "warnings.csv").read_text().splitlines()
    half = len(fixes) // 8 * 4
    contents = {
        "pm/gnss": [line for line in fixes[half - 40 :] if "RMC" not in line],
        "am/gnss": fixes[:half],
        "pm/warnings": [header, *(row.partition("T")[2] for row in rows[1:])],
        "am/warnings": [header, *rows[:2]],
    }
    for name, lines in contents.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("\n".join([*lines, ""]))
    flags = [f"--{Path(name).name}={tmp_path / name}" for name in contents]
    assert ldws("validate", *SITE, *flags, flags[0], "--out", tmp_path / "parts") == 0
    assert ldws("validate", *SITE, *WHOLE, "--out", tmp_path / "whole") == 0
    parts, whole = result_in(tmp_path / "parts"), result_in(tmp_path / "whole")
    assert margins(parts) == pytest.approx(margins(whole), abs=0.003)
    assert len(set(parts["inputs"].values())) == len(parts["inputs"]) == 6


@pytest.mark.parametrize(
    ("before", "after", "date"),
    [("2026-06-11T", "", None), ("", "2026-06-12T", None), ("", "", "2026-06-11")],
)
def test_a_part_without_a_date_is_put_on_the_right_side_of_midnight(tmp_path, before, after, date):
    paths = [tmp_path / "after.csv", tmp_path / "before.csv"]
    for path, minute in zip(paths, (f"{after}00:05", f"{before}23:55"), strict=True):
        rows = [f"{minute}:0{n}.00Z,52.90000000{n},6.400000000,rtk_fixed" for n in range(3)]
        path.write_text("\n".join(["time,latitude,longitude,quality", *rows]))
    log = read_all_fixes(paths, GnssLogSettings(date=date))
    assert [utc_text(time)[:16] for time in log.time[[0, -1]]] == [
        "2026-06-11T23:55",
        "2026-06-12T00:05",
    ]


def test_one_start_does_not_place_two_recordings(tmp_path):
    paths = [tmp_path / "am.wav", tmp_path / "pm.wav"]
    for seconds, path in enumerate(paths, 1):
        wavfile.write(path, 8000, np.zeros(8000 * seconds, np.int16))
    settings = WarningLogSettings(start="2026-06-11T09:30:00Z", tone=1000)
    with pytest.raises(InputError, match=r"pm\.wav: --start .*am\.wav"):
        read_all_warnings(paths, settings, (0.0, 1.0))


@pytest.mark.parametrize(
    "command",
    [
        ["validate", *SITE, *WHOLE, "--map=b"],
        ["validate", *SITE, *WHOLE, "--dbc=a", "--dbc", "b"],
        ["analyse", "bag", "--vehicle=a", "--vehicle=b"],
    ],
)
def test_a_second_file_is_never_dropped(ldws, command):
    with pytest.raises(InputError, match=r"^--\w+: It takes one value.* and b"):
        ldws(*command)


@pytest.mark.parametrize("flag", ["--clock-offset=40", "--sync-event=12:00:40.000=12:00:00.000"])
def test_a_bag_is_judged_with_a_loggers_clock_and_its_own_vehicle_signals(
    sample, ldws, result_in, monkeypatch, flag
):
    stored, given, add = result_in(sample), [], Validator.add

    def watched(validator, signal, arrival=None):
        given.append(signal)
        add(validator, signal, arrival)

    monkeypatch.setattr(Validator, "add", watched)
    logs = []
    for number, run in enumerate(stored["runs"]):
        row = f"{utc_text(utc_seconds(run['warning_time']) + 40)},{run['side']}"
        (sample / f"{number}.csv").write_text(f"time,side\n{row}\n")
        logs.append(f"--warnings={sample}/{number}.csv")
    ldws("analyse", sample / "bag", *logs, flag, "--out", sample / "again")
    result = result_in(sample / "again")
    assert margins(result) == pytest.approx(margins(stored), abs=0.01)
    assert len(result["inputs"]) == 1 + len(logs)
    assert any(isinstance(piece, VehicleState) for piece in given)
    arrivals = [piece.received_time for piece in given if isinstance(piece, GnssFix)]
    assert np.isfinite(arrivals).all()
    assert min(arrivals) > 0
    with pytest.raises(InputError, match="--warnings"):
        ldws("analyse", sample / "bag", flag)
