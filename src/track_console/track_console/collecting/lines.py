"""The lines in a folder so far: a log for each walk, and one table of points."""

import csv
import shutil
from collections import Counter
from pathlib import Path

from ldws_common.units import squash
from track_console.collecting.takes import CHECK_POINT, POINTS, SURVEY, aside, vacated

Row = dict[str, str]
WIDTH = "width (m)"
_COLUMNS = ("marking", "latitude", "longitude", "height", WIDTH, "reference")


def is_same_name(name: str, other: str) -> bool:
    """As a map's reader compares them, which also covers a disk that ignores case."""
    return squash(name) == squash(other)


def walks(folder: Path) -> list[Path]:
    return sorted(set((folder / SURVEY).glob("*.nmea")) - {folder / CHECK_POINT})


def points(folder: Path) -> list[Row]:
    path = folder / POINTS
    return list(csv.DictReader(path.read_text("utf-8").splitlines())) if path.exists() else []


def point_counts(folder: Path) -> Counter[str]:
    return Counter(row["marking"] for row in points(folder))


def write_points(folder: Path, rows: list[Row]) -> None:
    path = folder / POINTS
    path.parent.mkdir(exist_ok=True)
    draft = path.with_suffix(".draft")
    with draft.open("w", encoding="utf-8", newline="") as file:
        table = csv.DictWriter(file, _COLUMNS)
        table.writeheader()
        table.writerows(rows)
    draft.replace(path)
    if not rows:
        path.unlink()


def put_aside(folder: Path, name: str) -> None:
    """Whatever has this name, walked or as points, goes to replaced/."""
    for path in walks(folder):
        if is_same_name(path.stem, name):
            vacated(folder, f"{SURVEY}/{path.name}")
    rows = points(folder)
    others = [row for row in rows if not is_same_name(row["marking"], name)]
    if others != rows:
        shutil.copy(folder / POINTS, aside(folder, folder / POINTS))
        write_points(folder, others)
