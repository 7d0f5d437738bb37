"""From any maker's logs to a result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from ldws_analysis.external.settings import SystemName
from ldws_analysis.logger_clock import LoggerClock
from ldws_analysis.overrides import short_names, with_values
from ldws_analysis.provenance import attributed
from ldws_analysis.reading import Reading
from ldws_common.settings import Settings, flatten
from ldws_common.vehicle import load_vehicle
from track_formats.day_files import read_all_fixes, read_all_warnings
from track_formats.digests import digests
from track_formats.maps import load_map
from track_validator.result import Result, Software
from track_validator.settings import ValidatorSettings
from track_validator.validator import judge


class _LogSettings(Settings):
    other_names: ClassVar[Mapping[str, str]] = short_names("validator", ValidatorSettings)

    validator: ValidatorSettings = ValidatorSettings()
    system: SystemName = SystemName()


@dataclass(frozen=True)
class Logs:
    vehicle: Path
    map: Path
    gnss: Sequence[Path]
    warnings: Sequence[Path]
    reading: Reading
    clock: LoggerClock
    simulated: bool  # whatever the logs say


def judge_logs(logs: Logs, changes: Mapping[str, Any]) -> Result:
    settings, reading = with_values(_LogSettings(), changes, "Options"), logs.reading
    vehicle = load_vehicle(logs.vehicle, needs_antenna=True)
    survey = load_map(reading.map(logs.map))
    fixes = read_all_fixes(logs.gnss, reading.gnss())
    span = (float(fixes.time[0]), float(fixes.time[-1]))
    warnings = read_all_warnings(logs.warnings, reading.warnings(), span, logs.gnss)
    result = judge(vehicle, survey, (logs.clock.applied_to(warnings), fixes), settings.validator)
    files = [logs.vehicle, logs.map, *logs.gnss, *logs.warnings, reading.warnings().dbc]
    update = {"inputs": digests(files), "simulated": logs.simulated or result.simulated}
    parameters = {"validator": settings.validator.model_dump(mode="json"), "reading": reading.flags}
    system = Software(name=settings.system.name, version=settings.system.version)
    return attributed(result.model_copy(update=update), flatten(parameters), "system", system)
