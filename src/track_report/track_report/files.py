"""A result on disk."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel, ValidationError

from ldws_common.errors import InputError
from ldws_common.text_files import read_text
from ldws_common.times import utc_seconds
from track_report.exports import junit_xml, runs_csv
from track_report.page import html_page
from track_report.plan import Plan
from track_report.plan_section import plan_section
from track_report.report import report
from track_report.review.episode import Episodes
from track_validator.result import Result

VIDEO_FILE = "briefing.webm"
RESULT_FILE, REPORT_FILE = "result.json", "report.html"
_FORMAT = 1
_SIZE_LIMIT = 2**28
_LARGEST = 1e9  # m, s or m/s: beyond any measurement, and sums of squares still hold it
_LIST_OF_NUMBERS = re.compile(r"\[\n[-+.,\d\senul]+\]")
_REMEDY = "Give the result.json that an ldws command wrote, unedited"


def write_all(
    result: Result, out: Path, episodes: Episodes | None = None, plan: Plan | None = None
) -> None:
    """Write every form of the result into `out`."""
    # First, so that nothing that goes wrong in a derived form can lose it.
    write_whole(out / RESULT_FILE, json_bytes(result))
    write_whole(out / "runs.csv", runs_csv(result))
    write_whole(out / "junit.xml", junit_xml(result))
    video = (out / VIDEO_FILE).read_bytes() if plan and (out / VIDEO_FILE).exists() else None
    for_the_track = list(plan_section(plan, result, video)) if plan else []
    write_whole(out / REPORT_FILE, html_page(report(result, episodes or {}, for_the_track)))


def write_whole(path: Path, data: bytes) -> None:
    """Whatever happens to the process or the disk, the file is complete or is not there."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        remedy = "Make room, or choose another folder with --out"
        raise InputError(f"Cannot write it ({error.strerror})", remedy, path=path) from None


def result_file(path: Path) -> Path:
    """`path` is a result.json, or the folder that holds one."""
    return path / RESULT_FILE if path.is_dir() else path


def load_result(path: Path) -> Result:
    """`path` is a result.json, or the folder that holds one."""
    path = result_file(path)
    data = read_json(path, _REMEDY)
    if not isinstance(data, dict) or "format" not in data:
        raise InputError("This is not a result", _REMEDY, path=path)
    if data["format"] != _FORMAT:
        problem = f"Its format is {data['format']!r:.20}, and this ldws reads format {_FORMAT}"
        raise InputError(problem, "Use the ldws that wrote it, or a newer one", path=path)
    try:
        result = Result.model_validate(data)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"]))
        raise InputError(fault["msg"], _REMEDY, path=path, place=place) from None
    for time in filter(None, _times(result)):
        try:
            utc_seconds(time)
        except ValueError:
            raise InputError(f"{time!r:.60} is not a UTC time", _REMEDY, path=path) from None
    for number, run in enumerate(result.runs):
        figures = (run.margin, run.uncertainty, run.rate_of_departure, run.marking_width)
        if any(abs(figure or 0) > _LARGEST for figure in (*figures, *run.means_lag.values())):
            raise InputError("No run has such figures", _REMEDY, path=path, place=f"runs.{number}")
    return result


def read_json(path: Path, remedy: str) -> object:
    try:
        return json.loads(read_text(path, _SIZE_LIMIT))
    except json.JSONDecodeError as error:
        problem = "This is not JSON, or is cut short"
        raise InputError(problem, remedy, path=path, place=f"line {error.lineno}") from None
    except (RecursionError, ValueError):
        raise InputError("This cannot be read as JSON", remedy, path=path) from None


def json_bytes(record: BaseModel) -> bytes:
    text = json.dumps(record.model_dump(), indent=2, ensure_ascii=False, default=str)
    text = _LIST_OF_NUMBERS.sub(lambda found: "".join(found[0].split()), text)
    # A file name that is not Unicode holds lone surrogates: this writes them as JSON's escapes.
    return f"{text}\n".encode(errors="backslashreplace")


def _times(result: Result) -> Iterator[str | None]:
    yield from (result.start_time, result.end_time)
    for run in result.runs:
        yield from (run.start_time, run.warning_time, run.limit_crossing_time)
        yield run.warning_frame_time
    for test in result.tests.values():
        for span in test.timeline:
            yield from (span.start_time, span.end_time)
