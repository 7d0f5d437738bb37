"""A whole drive through perception and warning, and the files that hold the outcome."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from ldws_analysis import detection
from ldws_analysis.detection import Detector, WarningDetector
from ldws_analysis.drives import clips
from ldws_analysis.drives.jobs import Job
from ldws_analysis.external.cores import Instance
from ldws_analysis.external.loading import External
from ldws_analysis.provenance import ldws_as
from ldws_analysis.review.mileage import Mileage
from ldws_analysis.review.pictures import Painter
from ldws_analysis.system_under_test import Tracker
from ldws_analysis.version import software_version
from ldws_common import r130
from ldws_common.errors import InputError
from ldws_common.signals import VehicleState
from ldws_common.video import Video
from ldws_perception.tracker import LaneTracker
from track_report.drive import Drive, drive_facts, drive_report
from track_report.files import json_bytes, write_whole
from track_report.page import html_page

LANES, OVERLAY, SUMMARY, REPORT = "lanes.jsonl", "overlay.mp4", "summary.json", "report.html"
FILES = (LANES, OVERLAY, SUMMARY, REPORT, clips.FOLDER)


def detect_drive(
    job: Job,
    out: Path,
    progress: Callable[[float], None],
    *,
    overlay: bool,
    external: External | None = None,
) -> tuple[Drive, list[str]]:
    """With the lines of its summary. `progress` is told the seconds that are done."""
    tracker, detector = _detector(job, external)
    summary, painter = detection.Summary(job.calibration), Painter(job.vehicle, job.calibration)
    around = clips.Clips(out, painter)
    mileage, seconds = Mileage(r130.ACTIVE_ABOVE), 0.0
    try:
        with (
            (out / LANES).open("x", encoding="utf-8") as file,
            closing(Video(out / OVERLAY, job.source.rate, "Leave out --overlay")) as video,
        ):
            for signal in job.source.signals():
                if isinstance(signal, VehicleState):
                    detector.on_vehicle(signal)
                    around.on_vehicle(signal)
                    mileage.add(signal)
                    continue
                found = detector.process(signal)
                file.write(detection.json_line(found))
                summary.add(found)
                around.add(found)
                if isinstance(detector, Detector):
                    mileage.add(found.state)
                if overlay:
                    video.add(detection.overlaid(found, tracker, painter))
                progress(seconds := signal.time)
        around.finish()
    except OSError as error:
        problem = f"Cannot write the results ({error.strerror})"
        raise InputError(problem, "Choose another folder with --out", path=out) from None
    drive = Drive(
        source=job.source.path.resolve().name,
        vehicle=job.vehicle.name,
        simulated=job.simulated,
        frames=summary.frames,
        seconds=round(seconds, 3),
        driven_km=mileage.driven_km,
        distance_km=mileage.due_km,
        availability=mileage.availability,
        warnings=around.warnings,
        notes=[*job.source.notes, *around.notes],
        software=software_version(),
        system=external.software if external else ldws_as(software_version()),
        without=external.without if external else None,
    )
    write_whole(out / SUMMARY, json_bytes(drive))
    report = drive_report(drive, around.episodes, job.vehicle.front_outer_width)
    write_whole(out / REPORT, html_page(report))
    facts = [f"{name}: {text}." for name, text in drive_facts(drive)]
    simulated = ["The drive was simulated."] if job.simulated else []
    return drive, [*summary.lines(), *facts, *drive.notes, *simulated]


def _detector(job: Job, external: External | None) -> tuple[Tracker, Detector | WarningDetector]:
    if external is None:
        ours = LaneTracker(job.vehicle, job.calibration, job.settings.perception)
        return ours, Detector(ours, job.settings.warning)
    theirs = Instance(external, job.vehicle, job.calibration)
    if external.without == "system":
        return theirs, WarningDetector(theirs)
    return theirs, Detector(theirs, job.settings.warning)
