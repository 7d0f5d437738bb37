"""Verdicts on what was recorded: logs, and bags."""

from collections.abc import Mapping
from typing import Any

from ldws._arguments import (
    File,
    Files,
    Progress,
    Texts,
    changes_of,
    path_of,
    paths_of,
    public,
    reading_of,
    telling,
)
from ldws._results import Result, result_from
from ldws_common.errors import InputError


@public
def validate(
    *,
    vehicle: File,
    map: File,  # noqa: A002 (the flag's name)
    gnss: Files,
    warnings: Files,
    simulated: bool = False,
    protocol: File | None = None,
    clock_offset: float = 0.0,
    sync_event: str | None = None,
    tape: Texts = (),
    exclude: Texts = (),
    failure: Texts = (),
    confirm: Texts = (),
    strict: bool = False,
    settings: Mapping[str, Any] | None = None,
    **reading: Any,
) -> Result:
    """Judges any maker's system from a GNSS log and a log of its warnings.

    Each argument is the flag of `ldws validate` by the same name, and so are further ones for the
    readers, such as crs="EPSG:25832". `settings` is --set, as {"system.name": "Acme LDW"}.
    """
    from ldws_analysis.logger_clock import LoggerClock
    from ldws_analysis.logs import Logs, judge_logs

    logs = Logs(
        path_of(vehicle),
        path_of(map),
        paths_of(gnss, "gnss"),
        paths_of(warnings, "warnings"),
        reading_of(reading),
        LoggerClock(clock_offset, sync_event),
        simulated,
    )
    stated = {"tape": tape, "exclude": exclude, "failure": failure, "confirm": confirm}
    return result_from(judge_logs(logs, changes_of(settings, protocol, strict, **stated)))


@public
def analyse(
    bags: Files,
    *,
    rerun: bool = False,
    system: type | str | None = None,
    vehicle: File | None = None,
    map: File | None = None,  # noqa: A002 (the flag's name)
    warnings: Files | None = None,
    topics: Mapping[str, str] | None = None,
    simulated: bool = False,
    protocol: File | None = None,
    clock_offset: float = 0.0,
    sync_event: str | None = None,
    tape: Texts = (),
    exclude: Texts = (),
    failure: Texts = (),
    confirm: Texts = (),
    withdraw: Texts = (),
    strict: bool = False,
    settings: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    **reading: Any,
) -> Result:
    """Judges a bag, or several bags of one test. The arguments are as for `validate`.

    `rerun` first puts the recorded frames through today's system. `system` does so through your
    Perception or System. `topics` names those of someone else's bag, as {ours: theirs}.
    `progress` is told the seconds that have been read.
    """
    from ldws_analysis.bags.judging import Request, analyse_bags
    from ldws_analysis.external.loading import external
    from ldws_analysis.logger_clock import LoggerClock

    rerun = rerun or system is not None
    if rerun and warnings:
        raise InputError("--rerun makes its own warnings", "Leave out --warnings")
    if (clock_offset or sync_event) and not warnings:
        flag = "--sync-event" if sync_event else "--clock-offset"
        raise InputError(f"{flag} is for the clock of a warning log", "Give one with --warnings")
    readers = reading_of(reading, "map", "warnings")
    stated = {"tape": tape, "exclude": exclude, "failure": failure, "confirm": confirm}
    request = Request(
        bags=paths_of(bags, "bags"),
        rerun=rerun,
        overrides=changes_of(settings, protocol, strict, **stated, withdraw=withdraw),
        topics=dict(topics or {}),
        vehicle=path_of(vehicle) if vehicle else None,
        map=readers.map(path_of(map)) if map else None,
        warnings=(paths_of(warnings, "warnings"), readers.warnings()) if warnings else None,
        logger_clock=LoggerClock(clock_offset, sync_event),
        external=None if system is None else external(system),
        simulated=simulated,
    )
    return result_from(*analyse_bags(request, telling(progress, None)))
