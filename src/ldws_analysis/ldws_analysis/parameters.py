"""The parameters of a test: what bags and results record, and what a rerun starts from."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from ldws_analysis.external.settings import SystemName
from ldws_analysis.overrides import with_values
from ldws_analysis.system_under_test import SystemSettings
from ldws_common.credentials import masked
from ldws_common.settings import flatten
from ldws_warning.settings import WarningSettings
from track_recorder.context import Context
from track_validator.settings import ClockSettings, ValidatorSettings

WITHOUT = "system.without"
# Not the devices' addresses, which no verdict rests on.
_EVIDENT_SECTIONS = {
    *("perception", "warning", "hmi", "bus", "motion"),
    *("validator", "recorder", "witness", "simulator"),
}


def _latest_unless_given(warning: Any) -> Any:
    """R130 6.3.3 tests at the latest setting."""
    return {"driver_setting": "late"} | warning if isinstance(warning, dict) else warning


class Parameters(SystemSettings):
    """What every test has, on a track or off it."""

    warning: Annotated[WarningSettings, BeforeValidator(_latest_unless_given)] = WarningSettings(
        driver_setting="late"
    )
    validator: ValidatorSettings = ValidatorSettings()
    system: SystemName = SystemName()

    def for_the_record(self) -> dict[str, Any]:
        """By dotted name, as bags and results hold them: without credentials."""
        sections = self.model_dump(mode="json", include=_EVIDENT_SECTIONS, exclude_none=True)
        sections["system"] = self.system.model_dump(exclude={"patience"}, exclude_defaults=True)
        return flatten(masked(sections))


class Simulated(Parameters):
    """In a simulation, the host and the receiver share one clock."""

    validator: ValidatorSettings = ValidatorSettings(clock=ClockSettings(synchronised=True))


def recorded_parameters(context: Context | None) -> Parameters:
    recorded = context.parameters_as_meant if context else {}
    known = {k: v for k, v in recorded.items() if k.partition(".")[0] in Parameters.model_fields}
    known.pop(WITHOUT, None)  # only a graph has it
    return with_values(Parameters(), known, place="The bag's parameters")
