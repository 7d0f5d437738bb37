"""docs/reference.md, from the definitions of the topics, settings, faults and criteria."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from pydantic import BaseModel

from ldws_bringup.session import Rehearsal, Session
from ldws_common import topics
from ldws_common.settings import flatten, is_live, leaves, range_of, unit_of
from ldws_common.vehicle import Vehicle
from ldws_warning.faults import FAULTS
from track_recorder.playback import PlayerSettings
from track_report.dossier.declarations import Declarations
from track_validator.wording import assumptions, departures, lamps
from track_validator.wording.results import criteria_table
from track_validator.wording.templates import Sentences, outline

_OPENING = """# Reference

Made from the definitions in the code by `scripts/reference`. Each message's fields, with units
and signs, are in [`src/ldws_msgs/msg`](../src/ldws_msgs/msg).
"""
_CRITERIA = """## Criteria

Every threshold that can decide a verdict, beside the [protocol's](protocols.md) limits and the
validator's settings. They cannot be changed, and each `result.json` lists them as `criteria`.
"""
_CODES = """## Codes

`result.json` has them as `reason_codes` and `step`, and `track/verdict_codes` carries them live.
The words may change; the codes do not.
"""
_SETTINGS = """## Settings

These are the keys of the session file, and the names for `--set`. Without its section's name, a
setting is a ROS parameter of that section's node (`bus` is the `vehicle` node's). Only those
marked live can be changed while the node runs.
"""


def reference_page() -> str:
    parts = [
        _OPENING,
        "## Topics\n",
        _table(("Topic", "Type", "QoS", "Meaning"), map(_topic_row, topics.ALL)),
        "## Failure conditions\n",
        _table(
            ("Code", "Condition", "Clears"),
            ((f"`{fault.code}`", fault.condition, fault.clears) for fault in FAULTS),
        ),
        *_verdict_tables(),
        "## The vehicle file\n",
        _settings_table(Vehicle, ""),
        _SETTINGS,
        *_sections(),
        "## The dossier's declarations\n",
        _settings_table(Declarations, ""),
    ]
    return "\n".join(parts)


def _verdict_tables() -> Iterator[str]:
    yield _CRITERIA
    rows = ((f"`{c.name}`", f"{c.value:g}", c.unit, c.meaning, c.source) for c in criteria_table())
    yield _table(("Name", "Value", "Unit", "Meaning", "Source"), rows)
    yield _CODES
    yield _codes_table("A run's reason", departures.RUN_REASONS)
    steps = departures.NEXT_STEPS | lamps.NEXT_STEPS | assumptions.NEXT_STEPS
    yield _codes_table("Next step", steps)


def _codes_table(heading: str, sentences: Sentences) -> str:
    rows = ((f"`{code}`", outline(sentence)) for code, sentence in sentences.items())
    return _table((heading, "In words"), rows)


def _sections() -> Iterator[str]:
    groups = dict.fromkeys(name.partition(".")[0] for name, _ in leaves(Session) if "." in name)
    yield _settings_table(Session, "", only_plain=True)
    for section in groups:
        yield f"### {section}\n"
        yield _settings_table(Session, f"{section}.")
    yield "### simulator\n\nIn a rehearsal only.\n"
    yield _settings_table(Rehearsal, "simulator.")
    yield "### player\n\nThe arguments of `replay.launch.py`.\n"
    yield _settings_table(PlayerSettings, "")


def _settings_table(model: type[BaseModel], prefix: str, *, only_plain: bool = False) -> str:
    defaults = _group_defaults(model)
    rows = []
    for name, field in leaves(model):
        if name.startswith(prefix) and not (only_plain and "." in name):
            required = field.is_required() and name not in defaults
            default = "required" if required else _shown(defaults.get(name, field.default))
            meaning = (field.description or "") + (" (live)" if is_live(field) else "")
            rows.append((f"`{name}`", default, unit_of(field), range_of(field), meaning))
    return _table(("Name", "Default", "Unit", "Range", "Meaning"), rows)


def _group_defaults(model: type[BaseModel]) -> dict[str, Any]:
    """A section's default may differ from those of its class."""
    fields = model.model_fields.items()
    groups = {name: it.default for name, it in fields if isinstance(it.default, BaseModel)}
    return flatten({name: group.model_dump(mode="json") for name, group in groups.items()})


def _shown(value: Any) -> str:
    if value in (None, "", (), [], {}):
        return ""
    shown = list(value) if isinstance(value, tuple) else value
    return f"`{str(shown).lower() if isinstance(shown, bool) else shown}`"


def _topic_row(topic: topics.Topic[Any]) -> tuple[str, ...]:
    qos = topic.qos
    words = ["reliable" if qos.reliable else "best effort", f"depth {qos.depth}"]
    words += ["transient local"] if qos.latched else []
    return f"`{topic.name}`", f"`{topic.message_type}`", ", ".join(words), topic.meaning


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    return "".join(f"| {' | '.join(c.replace('|', '/') for c in line)} |\n" for line in lines)


if __name__ == "__main__":
    print(reference_page(), end="")
