"""Running a system: on footage, and on simulated roads."""

from collections.abc import Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from ldws._arguments import File, Progress, Texts, changes_of, listed, path_of, public, telling
from ldws._results import Drive, Result, drive_from, result_from
from ldws_analysis.external.settings import SystemName, refuse_idle_settings
from ldws_common.errors import InputError
from ldws_common.r130 import KMH
from track_report.folders import claim_folder

if TYPE_CHECKING:
    from ldws_analysis.external.loading import External

_TOP_SPEED = 250.0  # km/h


@public
def detect(
    source: File,
    *,
    system: type | str | None = None,
    vehicle: File | None = None,
    speed_kmh: float | None = None,
    fps: float | None = None,
    fov: float | None = None,
    topics: Mapping[str, str] | None = None,
    overlay: bool = False,
    settings: Mapping[str, Any] | None = None,
    out: File | None = None,
    progress: Progress | None = None,
) -> Drive:
    """Runs ldws, or your Perception or System, on a video, a folder of frames or a bag.

    The arguments are the flags of `ldws detect`. Without `out`, the files stay in a temporary
    folder for as long as the Drive exists. `progress` is told the seconds that are done.
    """
    from ldws_analysis.drives import jobs
    from ldws_analysis.drives.drive import FILES, detect_drive
    from track_recorder.bag import Bag
    from track_recorder.seeking import SeekableBag

    if speed_kmh is not None and not 0 <= speed_kmh <= _TOP_SPEED:
        raise InputError(f"It is {speed_kmh:g}", f"Give 0 to {_TOP_SPEED:g} km/h", place="--speed")
    path, changes = path_of(source), changes_of(settings)
    theirs = dict(topics or {})
    speed = speed_kmh and speed_kmh * KMH
    given = jobs.Given(path_of(vehicle) if vehicle else None, speed, fps, fov, theirs, changes)
    with ExitStack() as held:
        if jobs.is_bag(path):
            job = jobs.of_bag(held.enter_context(closing(SeekableBag(Bag(path)))), given)
        else:
            job = jobs.of_footage(path, given)
        external = _external(system, changes, job.settings.system)
        scratch = None if out else TemporaryDirectory(prefix="ldws-detect-")
        folder = claim_folder(path_of(scratch.name if scratch else out or ""), "", FILES).absolute()
        tell = telling(progress, job.source.seconds or None)
        drive, summary = detect_drive(job, folder, tell, overlay=overlay, external=external)
    written = [folder / name for name in FILES if (folder / name).exists()]
    return drive_from(drive, summary, written, scratch)


@public
def sweep(
    *,
    system: type | str | None = None,
    markings: Texts = (),
    quick: bool = False,
    vehicle: File | None = None,
    catalogue: File | None = None,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    scheduler: str | None = None,
    out: File | None = None,
    progress: Progress | None = None,
) -> Result:
    """Simulates departures over these Annex 3 layouts, or all, with ldws or your `system`.

    The arguments are the flags of `ldws sweep`. With `out`, the result is written there, and a
    sweep that was interrupted goes on. `progress` is told the runs that are done.
    """
    from ldws_analysis.overrides import with_values
    from ldws_analysis.sweep.sweep import plan, run_sweep
    from ldws_analysis.sweep.trial import SweepSettings

    changes = changes_of(settings)
    options = {
        "seed": seed,
        "vehicle": vehicle and str(vehicle),
        "catalogue": catalogue and path_of(catalogue).absolute(),
    }
    chosen = with_values(SweepSettings(), options | changes, "Options")
    external = _external(system, changes, chosen.system)
    cases = plan(chosen, listed(markings), quick=quick)
    tell = telling(progress, len(cases))
    with TemporaryDirectory(prefix="ldws-sweep-") as scratch:
        folder = claim_folder(path_of(out), "") if out else Path(scratch)
        result = result_from(run_sweep(chosen, cases, folder, scheduler, tell, external))
    if out:
        result.write(out)
    return result


def _external(
    system: type | str | None, changes: Mapping[str, Any], stated: SystemName
) -> "External | None":
    from ldws_analysis.external.loading import external

    theirs = None if system is None else external(system).named_by(stated)
    refuse_idle_settings(changes, theirs.without if theirs else None)
    return theirs
