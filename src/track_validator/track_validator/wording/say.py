"""A reason as a sentence."""

from string import Formatter
from typing import Any

from ldws_common.times import utc_text
from track_validator.reasons import Reason
from track_validator.wording import assumptions, departures, findings, lamps

SENTENCES = {
    **departures.RUN_REASONS,
    **departures.TEST_REASONS,
    **departures.NEXT_STEPS,
    **lamps.REASONS,
    **lamps.NEXT_STEPS,
    **findings.FINDINGS,
    **findings.CHECKS,
    **findings.ENTRY_OUTCOMES,
    **departures.OBSTACLES,
    **assumptions.REASONS,
    **assumptions.NEXT_STEPS,
}


class _Sentences(Formatter):
    """Beyond the usual formats: `size.2f` drops the sign, `left|right` says it, `utc` is a time."""

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, list | tuple):
            return "; ".join(self.format_field(each, format_spec) for each in value)
        if isinstance(value, Reason):
            return say(value).lower() if format_spec == "lower" else say(value)
        if format_spec.startswith("size"):
            return format(abs(value), format_spec.removeprefix("size"))
        if "|" in format_spec:
            return format_spec.split("|")[0 if value > 0 else 1]
        return utc_text(value)[11:19] if format_spec == "utc" else format(value, format_spec)


def say(reason: Reason) -> str:
    sentence = SENTENCES[reason.code]
    template = sentence(**reason.values) if callable(sentence) else sentence
    return _Sentences().format(template, **reason.values)
