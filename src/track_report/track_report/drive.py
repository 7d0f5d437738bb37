"""A drive on the open road, which has warnings but no ground truth."""

from collections.abc import Iterator, Sequence
from typing import Literal
from urllib.parse import quote

from ldws_common.parts import Without
from ldws_common.signals import Side
from track_report import wording
from track_report.blocks import (
    Block,
    Bullets,
    Cell,
    Document,
    Facts,
    Heading,
    Link,
    Prose,
    Table,
    Tag,
)
from track_report.review.episode import Episodes, warning_anchor
from track_report.review.scrubber import WARNING, Subject, scrubber
from track_validator.result import Record, Software


class DriveWarning(Record):
    time: float  # s from the first frame
    side: Literal["left", "right"]
    speed_kmh: float | None
    clip: str | None  # its file, beside the summary


class Drive(Record):
    """summary.json. Fields are only ever added, with defaults."""

    format: Literal[1] = 1
    source: str
    vehicle: str
    simulated: bool
    frames: int
    seconds: float
    driven_km: float
    distance_km: float  # of those, at the speeds at which the system has to be active
    availability: float | None  # the share of that in which it was
    warnings: list[DriveWarning]
    notes: list[str]
    software: str
    system: Software | None = None  # that gave the warnings
    without: Without | None = None  # the part of ldws whose place it took


def drive_facts(drive: Drive) -> list[tuple[str, str]]:
    driven = f"{drive.driven_km:.2f} km in {drive.seconds:.0f} s"
    if drive.warnings and drive.driven_km >= 1:
        driven += f", with {100 * len(drive.warnings) / drive.driven_km:.1f} warnings in 100 km"
    availability = "not known, as nothing was driven at a speed at which the system is due"
    if drive.availability is not None:
        availability = f"{drive.availability:.1%} of the {drive.distance_km:.2f} km at speed"
    system = wording.system_text(drive.system, drive.without, drive.software)
    known = [] if drive.without == "system" else [("Availability", availability)]
    return [("System", system), ("Driven", driven), *known]


def drive_report(drive: Drive, episodes: Episodes, vehicle_width: float) -> Document:
    return Document(
        kind="Drive report",
        title=drive.vehicle,
        subtitle=f"{drive.source} · {wording.count(drive.frames, 'frame')}",
        verdict=Tag(wording.count(len(drive.warnings), "warning").upper()),
        label=_label(drive),
        footer=f"Made by ldws {drive.software}.",
        blocks=list(_blocks(drive, episodes, vehicle_width)),
    )


def _label(drive: Drive) -> str:
    return "SIMULATED RERUN" if drive.simulated else "RERUN"


def _blocks(drive: Drive, episodes: Episodes, vehicle_width: float) -> Iterator[Block]:
    yield Prose(
        "The warnings were computed afterwards from a recording: no driver got them. "
        "There is no ground truth, so this is not a test."
    )
    yield Facts(drive_facts(drive))
    if drive.notes:
        yield Bullets(drive.notes)
    if not drive.warnings:
        return
    yield Heading("Warnings")
    rows: list[Sequence[Cell]] = [
        (str(n), _seconds(w.time), w.side, wording.fixed(w.speed_kmh, 1), _clip(w))
        for n, w in enumerate(drive.warnings, 1)
    ]
    yield Table("rrlrw", ("Warning", "From the first frame", "Side", "Speed km/h", "Clip"), rows)
    for index, warning in enumerate(drive.warnings):
        if episode := episodes.get(anchor := warning_anchor(index)):
            side, events = Side[warning.side.upper()], {WARNING: warning.time}
            yield Heading(f"Warning {index + 1}, to the {warning.side}", 3)
            subject = Subject(anchor, side, events, _seconds, vehicle_width, _label(drive))
            yield scrubber(episode, subject)
    if len(episodes) < len(drive.warnings):
        yield Prose(f"The warnings after the first {len(episodes)} are in their clips.", small=True)


def _clip(warning: DriveWarning) -> Cell:
    return Link(warning.clip, quote(warning.clip)) if warning.clip else wording.ABSENT


def _seconds(time: float) -> str:
    return f"{time:.2f} s"
