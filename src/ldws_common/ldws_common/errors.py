"""The one error that users see."""

from pathlib import Path


class InputError(Exception):
    """Bad input or set-up. The command line prints it without a traceback and exits with 2."""

    def __init__(
        self, problem: str, remedy: str = "", *, path: Path | str = "", place: str = ""
    ) -> None:
        where = ", ".join(part for part in (str(path), place) if part)
        sentences = " ".join(_sentence(part) for part in (problem, remedy) if part)
        super().__init__(f"{where}: {sentences}" if where else sentences)
        self.without_remedy = f"{where}: {_sentence(problem)}" if where else _sentence(problem)

    def __reduce__(self) -> tuple[type["InputError"], tuple[str]]:
        return InputError, (str(self),)


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?")) else f"{text}."
