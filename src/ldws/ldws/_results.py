"""What the library returns."""

import io
import json
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, PrivateAttr

from ldws._arguments import File, path_of, public
from track_report import drive, files
from track_report.folders import claim_folder
from track_report.review.episode import Episodes
from track_validator import result

if TYPE_CHECKING:
    from rich.console import Console

_WIDTH = 110  # characters


class _ComparedByFields(BaseModel):
    def __eq__(self, other: object) -> bool:
        return isinstance(other, BaseModel) and self.model_dump() == other.model_dump()

    __hash__ = None  # type: ignore[assignment]


class Result(_ComparedByFields, result.Result):
    """The fields of result.json, such as `verdict`, `tests["6.5"]` and `runs[0].margin`."""

    _episodes: Episodes = PrivateAttr(default_factory=dict)

    def write(self, folder: File) -> Path:
        """Writes result.json, runs.csv, junit.xml and the report, whose path it returns.

        It overwrites nothing. Only a result straight from `analyse` has frames for its report.
        """
        out = claim_folder(path_of(folder), "")
        files.write_all(self, out, self._episodes)
        return out / files.REPORT_FILE

    def __str__(self) -> str:
        """The table that the command prints."""
        return self._printed().export_text()

    def __repr__(self) -> str:
        label = ", simulated" if self.simulated else ""
        return f"<ldws.Result: {self.verdict}{label}, {len(self.runs)} runs>"

    def _repr_html_(self) -> str:
        form = '<pre style="white-space:pre-wrap">{code}</pre>'
        return self._printed().export_html(inline_styles=True, code_format=form)

    def _printed(self) -> "Console":
        from rich.console import Console

        from track_report.terminal import summary

        console = Console(file=io.StringIO(), record=True, width=_WIDTH, force_jupyter=False)
        console.print(summary(self))
        return console


class Drive(_ComparedByFields, drive.Drive):
    """The fields of summary.json, such as `warnings[0].time` and `availability`."""

    _summary: list[str] = PrivateAttr()
    _files: list[Path] = PrivateAttr()  # lanes.jsonl first
    _scratch: "TemporaryDirectory[str] | None" = PrivateAttr(None)  # it goes when this object goes

    @public
    def lanes(self) -> list[dict[str, Any]]:
        """The lines of lanes.jsonl, one for each frame."""
        with self._files[0].open(encoding="utf-8") as file:
            return [json.loads(line) for line in file]

    @public
    def write(self, folder: File) -> Path:
        """Copies lanes.jsonl, summary.json, the clips and the report, whose path it returns."""
        out = claim_folder(path_of(folder), "", [file.name for file in self._files])
        for file in self._files:
            (shutil.copytree if file.is_dir() else shutil.copyfile)(file, out / file.name)
        return out / files.REPORT_FILE

    def __str__(self) -> str:
        """The lines that the command prints."""
        return "\n".join(self._summary)

    def __repr__(self) -> str:
        return f"<ldws.Drive: {self.frames} frames, {len(self.warnings)} warnings>"

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))


def result_from(plain: result.Result, episodes: Episodes | None = None) -> Result:
    made = Result.model_construct(**dict(plain))
    made._episodes = episodes or {}
    return made


def drive_from(
    plain: drive.Drive,
    summary: list[str],
    written: list[Path],
    scratch: "TemporaryDirectory[str] | None",
) -> Drive:
    made = Drive.model_construct(**dict(plain))
    made._summary, made._files, made._scratch = summary, written, scratch
    return made


@public
def load_result(path: File) -> Result:
    """Opens a result.json of any release, or the folder that holds one."""
    return result_from(files.load_result(path_of(path)))
