"""How users' files are to be read: the readers' settings, as one set of names."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic.fields import FieldInfo

from ldws_common.errors import InputError
from ldws_common.settings import Settings, explain
from track_formats.reading_settings import GnssLogSettings, MapSettings, WarningLogSettings

_Model = TypeVar("_Model", bound=Settings)

READERS: dict[str, type[Settings]] = {
    "map": MapSettings,
    "gnss": GnssLogSettings,
    "warnings": WarningLogSettings,
}
# A GNSS log and a warning log often keep different clocks.
_OWN_FLAGS = {("gnss", "time_zone"): "gnss_time_zone", ("gnss", "start"): "gnss_start"}


def flags_of(reader: str) -> dict[str, FieldInfo]:
    fields = READERS[reader].model_fields.items()
    return {_OWN_FLAGS.get((reader, name), name): it for name, it in fields if name != "path"}


def spelt(flag: str) -> str:
    return f"--{flag.replace('_', '-')}"


@dataclass(frozen=True)
class Reading:
    """The flags that were given, as each reader's settings."""

    flags: dict[str, Any]

    def map(self, path: Path) -> MapSettings:
        return self._settings("map", MapSettings).model_copy(update={"path": path})

    def gnss(self) -> GnssLogSettings:
        return self._settings("gnss", GnssLogSettings)

    def warnings(self) -> WarningLogSettings:
        return self._settings("warnings", WarningLogSettings)

    def _settings(self, reader: str, model: type[_Model]) -> _Model:
        flags = {name: _OWN_FLAGS.get((reader, name), name) for name in model.model_fields}
        try:
            return model(**{name: self.flags[f] for name, f in flags.items() if f in self.flags})
        except ValidationError as error:
            location, problem, remedy = explain(error, model)
            raise InputError(problem, remedy, place=spelt(flags[str(location[0])])) from None
