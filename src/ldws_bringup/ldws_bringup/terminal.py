"""What every command shares at the terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

# Users' text is never markup.
stdout = Console(markup=False, emoji=False, highlight=False)
stderr = Console(markup=False, emoji=False, highlight=False, stderr=True)


class ExitStatus(IntEnum):
    PASSED = 0
    FAILED = 1
    BAD_INPUT = 2
    INCOMPLETE = 3


def say(text: str) -> None:
    stdout.print(text, soft_wrap=True)


def complain(text: str) -> None:
    stderr.print(text, style="red", soft_wrap=True)


def progress_bar() -> Progress:
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
        console=stderr,
        transient=True,
        disable=not stderr.is_interactive,
    )


@contextmanager
def counted(things: str) -> Iterator[Callable[[float, float | None], None]]:
    """Call it with the number done and the total. A log gets a line for each tenth, and no bar."""
    with progress_bar() as bar:
        task = bar.add_task(things, total=None)

        def show(done: float, total: float | None) -> None:
            bar.update(task, completed=done, total=total)
            if total and not stderr.is_terminal and done * 10 // total > (done - 1) * 10 // total:
                stderr.print(f"{things}: {done} of {total}")

        yield show
