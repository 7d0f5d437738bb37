"""`ldws doctor`."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer
from rich.text import Text

from ldws_analysis.overrides import stated, with_overrides, with_values
from ldws_bringup.terminal import ExitStatus, complain, say, stdout
from ldws_bringup.workspace import require_ros
from ldws_cli.options import SetOption, TapeOption
from ldws_common.errors import InputError
from ldws_common.parts import Part

_LISTENING, _WORKING = 10.0, 30.0  # s
_STYLES = {"ok": "green", "note": "yellow", "fault": "bold red"}


def doctor(
    session: Annotated[Path, typer.Argument(help="The session file; 'ldws init' writes one.")],
    outputs: Annotated[bool, typer.Option(help="Switch each output in turn.")] = True,
    at_check_point: Annotated[
        bool, typer.Option("--at-check-point", help="The antenna is over the map's check point.")
    ] = False,
    learn_tone: Annotated[
        bool, typer.Option("--learn-tone", help="Only listen for the warning's tone, and name it.")
    ] = False,
    tape: TapeOption = None,
    part: Annotated[Part, typer.Option(help="What this host runs, of two.")] = Part.ALL,
    assignments: SetOption = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where results will go.")] = Path(),
) -> None:
    """Check all that is fitted so far, and say what to do next. Switch the ignition on first.

    Example: ldws doctor session.yaml
    """
    require_ros()
    from ldws_bringup.graph.fitting import gather_papers
    from ldws_bringup.session import load_session
    from ldws_bringup.sole_use import sole_use
    from ldws_cli.examination import Examination, examine

    settings = with_overrides(load_session(session), assignments)
    if learn_tone:
        _learn_tone(settings.witness.microphone if settings.witness else "default")
        return
    papers = gather_papers(settings, part)
    wants_tape = part is not Part.SYSTEM and papers.has("map") and not settings.validator.tape
    if wants_tape and not tape and sys.stdin.isatty():
        tape = _ask_for_tape()
    settings = with_values(settings, stated(tape=tape), "Options")
    witness = _witness if outputs else None
    examination = Examination(session, settings, papers, part, out, witness, at_check_point, _watch)
    say("Listening to the inputs.")
    faults = []
    with sole_use(settings, "doctor", part):
        for finding in examine(examination):
            grade = (f"{finding.grade:<6}", _STYLES[finding.grade])
            line = Text.assemble(grade, f"{finding.subject:<12}{finding.text.rstrip('.')}")
            stdout.print(line, soft_wrap=True)
            if finding.grade == "fault":
                faults.append(finding)
    if faults:
        complain(f"Not ready. Mend: {', '.join(dict.fromkeys(it.subject for it in faults))}.")
        first = faults[0]
        step = first.next_step or f"mend this, and check again. {first.subject}: {first.text}"
        say(f"Next: {step.rstrip('.')}.")
        raise typer.Exit(ExitStatus.BAD_INPUT)
    say("Ready to drive." if outputs else "The inputs are ready.")
    options = [f"--part={part.value}"] * (part is not Part.ALL)
    options += [f"--set={assignment}" for assignment in assignments or ()]
    options += [f"--tape={entry}" for entry in tape or ()]
    say(f"Next{', without moving' * bool(tape)}: {examination.command('drive', *options)}")


def _learn_tone(microphone: str) -> None:
    from track_witness.checks import learn_tone

    say(f"Listening for {_LISTENING:g} s. With the engine running, make the system warn.")
    heard = learn_tone(microphone, _LISTENING)
    if not heard:
        raise InputError("No tone came and went", "Bring the microphone closer, and try again")
    say(f'In the session, under witness:  warning: ["{heard[0]}"]')
    if heard[1:]:
        say(f"Fainter, and maybe its other notes: {', '.join(heard[1:5])}")


def _watch() -> float:
    from track_witness.checks import GLANCE

    question = (
        f"Work the lamp, the switches and the warning for {_WORKING:g} s, as a test of the witness?"
    )
    return _WORKING if sys.stdin.isatty() and typer.confirm(question, default=True) else GLANCE


def _ask_for_tape() -> list[str]:
    from track_validator.statements import Tape

    say("Measure from the outside of each front tyre to the lane-side edge of its marking.")
    while text := typer.prompt("Metres, as left/right (Enter to skip)", "", show_default=False):
        try:
            Tape.parse(text)
        except ValueError as error:
            complain(f"{error}.")
        else:
            return [text]
    return []


def _witness(expected: str, trial: Callable[[], None]) -> bool | None:
    if not sys.stdin.isatty():
        trial()
        return None
    typer.prompt(f"Press Enter, and check that {expected}", default="", show_default=False)
    trial()
    return typer.confirm("Was it so?", default=None)
