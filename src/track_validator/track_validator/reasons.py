"""Why, as a code with its values. `wording` has the sentence for each code."""

from typing import Any


class Reason:
    def __init__(self, code: str, /, **values: Any) -> None:
        self.code, self.values = code, values

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Reason) and (self.code, self.values) == (other.code, other.values)

    def __hash__(self) -> int:
        return hash(self.code)

    def __repr__(self) -> str:
        return f"Reason({self.code!r}, {self.values})"
