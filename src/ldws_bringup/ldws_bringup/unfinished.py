"""The folder of a test that was interrupted, or ended before it was decided."""

from dataclasses import dataclass
from pathlib import Path

from ldws_analysis.bags.one_test import difference, latest_context
from ldws_bringup.graph.description import Folder
from ldws_common.errors import InputError
from ldws_common.text_files import read_text
from track_recorder.bag import Bag, bag_files
from track_recorder.context import Context, parse_context
from track_recorder.held import held_folder
from track_report.files import load_result
from track_report.folders import RESULT_FILES
from track_report.wording import count
from track_validator.result import Result

_CONTEXT_LIMIT = 2**28  # bytes
_ANOTHER = "For a new test, choose another folder with --out"


@dataclass(frozen=True)
class Unfinished:
    folder: Folder
    context: Context  # of its last session
    state: str  # how far it has got, in words


def is_unfinished(result: Result) -> bool:
    is_open = any(test.next_step or test.verdict == "incomplete" for test in result.tests.values())
    return is_open and result.verdict != "pass"


def next_session(earlier: Unfinished, folder: Path, today: Context) -> Context:
    """Also clears away the end of the last session, whose result would be out of date."""
    for path in (Folder(folder).finished_flag, *(folder / name for name in RESULT_FILES)):
        path.unlink(missing_ok=True)
    test, session = earlier.context.test or today.test, earlier.context.session + 1
    return today.model_copy(update={"test": test, "session": session})


def unfinished_test(out: Path, context: Context) -> Unfinished | None:
    """None if the folder holds no test. Raises InputError if it cannot go on in this context."""
    folder = Folder(out)
    if not folder.parameters_of("validator").exists() or folder.parameters_of("simulator").exists():
        return None
    recorded = latest_context(Bag(folder.bag)) if bag_files(folder.bag) else None
    if recorded is None:  # nothing reached the disk, so any set-up may take its place
        return Unfinished(folder, _unrecorded(folder, context), "has recorded nothing")
    if differs := difference(recorded, context):
        remedy = f"To go on with it, put that back as it was. {_ANOTHER}"
        raise InputError(f"It holds a test whose {differs} is not today's", remedy, path=out)
    if not (out / RESULT_FILES[0]).exists():
        return Unfinished(folder, recorded, "was interrupted")
    result = load_result(out)
    if not is_unfinished(result):
        problem = f"It already holds a finished test ({result.verdict.upper()})"
        raise InputError(problem, _ANOTHER, path=out)
    return Unfinished(folder, recorded, f"has {count(len(result.runs), 'run')} so far")


def _unrecorded(folder: Folder, today: Context) -> Context:
    """Its runs may all be held in memory."""
    try:
        begun = parse_context(read_text(folder.context, _CONTEXT_LIMIT), folder.context)
    except InputError:
        begun = today
    is_held = bag_files(held_folder(begun.test)) and not difference(begun, today)
    return begun if is_held else today.model_copy(update={"session": 0})
