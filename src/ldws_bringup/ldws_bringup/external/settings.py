"""What every graph with a user's nodes is told about them."""

from typing import Any

from ldws_analysis.external.settings import ExternalSettings
from ldws_common import topics
from ldws_common.errors import InputError
from ldws_common.settings import Settings, flatten
from track_validator.observed import WARNING_ROLES
from track_witness.settings import Sensor, WitnessSettings, of_usual_topics


class WithExternal(Settings):
    system: ExternalSettings = ExternalSettings()
    witness: WitnessSettings | None = None

    @property
    def witness_in_use(self) -> WitnessSettings | None:
        return self.witness or (of_usual_topics() if self.system.without == "system" else None)

    @property
    def topic_sensors(self) -> list[Sensor]:
        witness = self.witness_in_use if self.system.without == "system" else None
        return witness.of_kind("topic") if witness else []

    @property
    def answers(self) -> list[str]:
        """The topics on which the user's nodes answer a frame."""
        if self.system.without == "perception":
            return [topics.LANES.name]
        warnings = (it.topic for it in self.topic_sensors if it.role in WARNING_ROLES)
        return list(dict.fromkeys(warnings))

    def require_no_hardware(self) -> None:
        """Of a rehearsal or a replay."""
        if self.witness and self.witness.sensors != self.topic_sensors:
            problem = "Without a vehicle, the witness reads only the topics of your own system"
            raise InputError(problem, "Give it topics, with --without system; or use 'ldws bench'")

    def external_part(self) -> "WithExternal":
        return WithExternal(system=self.system, witness=self.witness)

    def as_parameters(self) -> dict[str, Any]:
        """For a node whose settings have these two sections as well."""
        return flatten(self.external_part().model_dump(mode="json", exclude_none=True))
