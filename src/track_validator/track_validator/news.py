"""When the validator's live topics have something new to say."""

from dataclasses import replace
from typing import Any

STATE_PERIOD = 0.049  # s, a little under 1/20 so that 20 Hz fixes all get through


class News:
    def __init__(self) -> None:
        self._said: dict[type, str] = {}

    def is_new(self, signal: Any) -> bool:
        """Whether more than its stamp differs from the last of its kind. Ask once for each."""
        content = repr(replace(signal, time=0.0))  # as text, since NaN equals nothing
        before, self._said[type(signal)] = self._said.get(type(signal)), content
        return content != before
