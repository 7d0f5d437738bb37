"""The commands that turn what `ldws record` collected into the files that its session needs."""

from contextlib import suppress
from pathlib import Path

from ldws_bringup.session import Session
from ldws_bringup.terminal import say
from ldws_cli.next_steps.camera import VEHICLE_COPY, camera_steps
from ldws_cli.next_steps.places import Places
from ldws_cli.next_steps.survey import survey_steps
from track_console.collecting.orders import HANDOVER, Answers

__all__ = ["VEHICLE_COPY", "tell_next_steps"]

_LOG = "logs/next-steps.log"


def tell_next_steps(folder: Path, session_file: Path, session: Session) -> None:
    """They are logged too, as the answers from the page are kept nowhere else."""
    answers, places = Answers.read(folder), Places(folder, session_file)
    steps = [*camera_steps(places, session, answers), *survey_steps(places, session, answers)]
    for step in steps:
        say(step)
    if steps:
        with suppress(OSError):  # they have been shown
            (folder / _LOG).write_text("\n".join([*steps, ""]), "utf-8", "surrogateescape")
            (folder / HANDOVER).unlink(missing_ok=True)
