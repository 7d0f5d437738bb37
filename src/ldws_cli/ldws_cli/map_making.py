"""The work of `ldws survey`: users' files in, a map and its evidence out."""

import csv
import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import track_survey
from ldws_analysis.reading import Reading
from ldws_bringup.terminal import ExitStatus, say
from ldws_common.errors import InputError
from track_formats.evidence import CheckPoint, GnssLog, Survey
from track_formats.file_kinds import file_kind
from track_formats.gnss import UndatedLogError, read_gnss
from track_formats.maps import load_map, map_to_text
from track_report.folders import claim_folder
from track_report.wording import plain
from track_validator.geometry.check_points import (
    BASE_MOVED_BEYOND,
    check_point_shift,
    measure_check_point,
)

MAP, _PICTURE, _RESIDUALS = "map.geojson", "survey.svg", "residuals.csv"
MAP_FILES = (MAP, _PICTURE, _RESIDUALS)


class Antenna(NamedTuple):
    left: float
    height: float


def make_map(
    files: Sequence[Path],
    reading: Reading,
    out: Path | None,
    layout: str,
    check_log: Path | None,
    antenna: Antenna,
) -> None:
    if not math.isfinite(sum(antenna)):
        raise InputError("The antenna's place is not a number", "Give it in metres")
    fitted: list[track_survey.FittedLine] = []
    tables: list[Survey] = []
    for path in files:
        if file_kind(path, reading.map(path)) == "gnss":
            fitted.append(_walked(path, reading, antenna))
        else:
            tables.append(table := load_map(reading.map(path)))
            fitted += [track_survey.fit_points(line, table.sigma) for line in table.lines]
    check_point = next((table.check_point for table in tables if table.check_point), None)
    if check_log:
        check_point = _spot(check_log, reading)
    layout = layout or next((table.layout for table in tables if table.layout), "")
    survey = track_survey.survey_of(
        fitted, layout, check_point, [n for t in tables for n in t.notes]
    )
    folder = claim_folder(out, "survey", MAP_FILES)
    (folder / MAP).write_text(map_to_text(survey), "utf-8")
    (folder / _PICTURE).write_text(track_survey.draw_survey(fitted, check_point), "utf-8")
    _write_residuals(fitted, folder / _RESIDUALS)
    _summarise(fitted, survey)
    say(f"Map: {folder / MAP}\nPicture: {folder / _PICTURE}")


def recheck_base(files: Sequence[Path], map_path: Path, reading: Reading) -> ExitStatus:
    stored = load_map(reading.map(map_path)).check_point
    if stored is None:
        raise InputError("It has no check point", "Make it with --check-point", path=map_path)
    spots = [_spot(path, reading) for path in files]
    shift = max(check_point_shift(stored, [s.latitude], [s.longitude]) for s in spots)
    limit = BASE_MOVED_BEYOND
    say(f"The check point is {shift:.3f} m from where it was surveyed; {limit} m is allowed.")
    if shift <= limit:
        return ExitStatus.PASSED
    say("The base station has moved, or is set up differently. Do not test against this map.")
    return ExitStatus.FAILED


def _read(path: Path, reading: Reading) -> GnssLog:
    try:
        return read_gnss(path, reading.gnss())
    except UndatedLogError:  # where a line lies does not depend on the day
        return read_gnss(path, reading.gnss().model_copy(update={"date": "2000-01-01"}))


def _spot(path: Path, reading: Reading) -> CheckPoint:
    return measure_check_point(_read(path, reading), path.stem)


def _walked(path: Path, reading: Reading, antenna: Antenna) -> track_survey.FittedLine:
    settings = reading.map(path)
    if settings.width is None or settings.reference is None:
        problem = "A log does not say how wide the marking is, or which part of it was followed"
        raise InputError(problem, "Give --width and --reference", path=path)
    return track_survey.fit_walk(
        _read(path, reading),
        path.stem,
        settings.width,
        settings.reference,
        antenna_left=antenna.left,
        antenna_height=antenna.height,
    )


def _write_residuals(fitted: Sequence[track_survey.FittedLine], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        rows = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        rows.writerow(["marking", "along (m)", "residual (m)", "stray"])
        for number, fit in enumerate(fitted, 1):
            name = f"{number}: {plain(fit.line.name)}"  # numbered, so that it is never a formula
            for along, residual, stray in zip(fit.along, fit.residuals, fit.strays, strict=True):
                shown = "" if math.isnan(residual) else round(float(residual), 4)
                rows.writerow([name, round(float(along), 2), shown, int(stray)])


def _summarise(fitted: Sequence[track_survey.FittedLine], survey: Survey) -> None:
    lines = [
        f"{fit.line.name}: {fit.along[-1]:.0f} m, {len(fit.along)} points, "
        + ("too few for residuals" if math.isnan(fit.rms) else f"residuals {fit.rms:.3f} m rms")
        for fit in fitted
    ]
    lines += [*survey.notes, f"Standard uncertainty of the map: {survey.sigma} m."]
    if survey.check_point is None:
        lines.append("It has no --check-point, so a moved base station will not show.")
    if not survey.layout:
        lines.append("It has no --layout, which 6.2.3.1 asks to be recorded.")
    for line in lines:
        say(plain(line))
