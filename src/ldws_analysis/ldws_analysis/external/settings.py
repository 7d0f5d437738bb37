"""The settings of a system under test that is not ours, or not all ours."""

from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import BeforeValidator

from ldws_common.errors import InputError
from ldws_common.parts import LEFT_OUT, Without
from ldws_common.settings import Settings, setting


def _as_typed(version: Any) -> Any:
    if isinstance(version, float):
        raise ValueError("As a number, 1.10 would be 1.1. Put the version in quotes")
    return version


class SystemName(Settings):
    name: str = setting("", "Of a system that is not ldws. Default: that of its node or class")
    version: Annotated[str, BeforeValidator(_as_typed)] = setting(
        "", "Its version. Default: the parameter or attribute 'version' of its node or class"
    )


class ExternalSettings(SystemName):
    without: Without | None = setting(None, "What your own nodes replace: perception or system")
    patience: float = setting(
        5.0,
        "How long your node may take over a frame. It has 12 times as long to appear",
        unit="s",
        gt=0,
        le=3600,
    )


def refuse_idle_settings(names: Iterable[str], without: Without | None) -> None:
    """A user who sets one would believe that it had an effect."""
    for name in names:
        if (part := name.partition(".")[0]) in LEFT_OUT[without]:
            problem = f"'{name}' has no effect, as your {without} replaces our {part}"
            raise InputError(problem, "Leave it out", place="--set")
