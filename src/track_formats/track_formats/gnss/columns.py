"""What every format's reader ends with: columns, put in order and checked, as a GnssLog."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import fields
from pathlib import Path

import numpy as np

from ldws_common.arrays import Floats
from ldws_common.errors import InputError
from ldws_common.signals import FixQuality, GnssFix
from track_formats.evidence import DATE_LINE, POLE, GnssLog

SIZE_LIMIT = 2**33
ABOVE_SEA_LEVEL = "Heights are above sea level, not above the ellipsoid."
COLUMNS = tuple(field.name for field in fields(GnssFix))


def build_log(
    path: Path,
    source: str,
    columns: Mapping[str, Floats],
    losses: Mapping[str, int],
    notes: Iterable[str] = (),
) -> GnssLog:
    time, lost, all_notes = columns["time"], Counter(losses), list(notes)
    placed = (np.abs(columns["latitude"]) <= POLE) & (np.abs(columns["longitude"]) <= DATE_LINE)
    placed &= (columns["latitude"] != 0) | (columns["longitude"] != 0)
    rows = np.flatnonzero(placed)
    lost["no position"] += len(time) - len(rows)
    if not len(rows):
        skipped = ", ".join(f"{count} {reason}" for reason, count in (+lost).items())
        problem = f"The log holds no position{f' (skipped: {skipped})' if skipped else ''}"
        problem = ". ".join([problem, *all_notes]).rstrip(".")
        raise InputError(problem, "Record it again with the receiver's own output", path=path)
    if backward := np.count_nonzero(np.diff(time[rows]) < 0):
        all_notes.append(f"Time runs backwards in {backward} places; the epochs were put in order.")
    _, first = np.unique(time[rows], return_index=True)
    lost["repeated time"] += len(rows) - len(first)
    rows = rows[first]
    kept = {
        name: columns[name][rows] if name in columns else np.full(len(rows), np.nan)
        for name in COLUMNS
    }
    quality = kept.pop("quality").astype(np.uint8)
    return GnssLog(
        quality=quality,
        source=source,
        losses=dict(+lost),
        notes=tuple(all_notes),
        columns={},
        simulated=False,
        **kept,
    )


def qualities(codes: Floats, meanings: Mapping[int, FixQuality]) -> Floats:
    """A code that is not among `meanings` counts as no fix."""
    return np.select([codes == code for code in meanings], [*map(float, meanings.values())], 0.0)


def from_east(bearing: Floats) -> Floats:
    """Radians anticlockwise from east, for radians clockwise from north."""
    return np.asarray((1.5 * np.pi - bearing) % (2 * np.pi) - np.pi, np.float64)
