"""What the launch files and the live commands both do around a graph."""

import shlex
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ldws_analysis.bags.judging import Request, analyse_bags
from ldws_bringup.graph import graphs
from ldws_bringup.graph.description import Folder, Graph
from ldws_bringup.making_room import write_when_there_is_room
from ldws_bringup.planning import plan_of
from ldws_bringup.results_folder import GRAPH_FILES, show_result, status_of_departures, write_result
from ldws_bringup.session import Rehearsal, Session
from ldws_bringup.sole_use import simulation_domain, sole_use
from ldws_bringup.terminal import ExitStatus, complain, say
from ldws_bringup.unfinished import is_unfinished, next_session, unfinished_test
from ldws_common.errors import InputError
from ldws_common.parts import Part
from track_recorder.held import write_held
from track_report.files import VIDEO_FILE, write_all
from track_report.folders import claim_folder


@contextmanager
def rehearsal(settings: Rehearsal, out: Path | None, defect: str = "") -> Iterator[Graph]:
    context = graphs.rehearsal_context(settings, defect)
    plan = plan_of(settings.simulator.scenario())
    with simulation_domain(settings, "rehearse") as domain:
        folder = claim_folder(out, "rehearse", (*GRAPH_FILES, VIDEO_FILE))
        say(f"Rehearsing in ROS domain {domain}, into {folder}")
        yield replace(graphs.rehearsal_graph(settings, context, folder, domain), plan=plan)


@contextmanager
def track(
    session: Session,
    out: Path | None,
    part: Part = Part.ALL,
    *,
    namespace: str = "/",
    agrees: Callable[[str], bool] = lambda _: True,
) -> Iterator[Graph]:
    """`agrees` is asked whether to go on, if `out` holds an unfinished test."""
    context = graphs.track_context(session, part).model_copy(update={"test": uuid.uuid4().hex})
    with sole_use(session, "drive", part, namespace) as claim:
        earlier = unfinished_test(out, context) if out and part is not Part.SYSTEM else None
        claim(folder := earlier.folder.root if earlier else claim_folder(out, "drive", GRAPH_FILES))
        if earlier:
            if not agrees(f"The test in {folder} {earlier.state}. Go on with it?"):
                raise InputError("It holds a test", "Choose another with --out", path=folder)
            folder = _with_held_runs(folder, earlier.context.test)
            context = next_session(earlier, folder, context)
            say(f"Going on with the test that {earlier.state}, in session {context.session}.")
        say(f"Driving, into {folder}. End with Finish on the console, or with Ctrl-C.")
        yield graphs.track_graph(session, context, folder, part)


def judge_recording(graph: Graph, *, departures_only: bool = False) -> ExitStatus:
    """The result comes from the bag, so that it is the one that anyone can get again."""
    if not graph.records:
        return ExitStatus.PASSED
    folder = _with_held_runs(graph.folder.root, graph.test)
    try:
        result, episodes = analyse_bags(Request([Folder(folder).bag]))
    except InputError as error:
        complain(f"There is nothing to judge. {error}")
        return ExitStatus.INCOMPLETE
    if not graph.test:
        status = write_result(result, folder, episodes, graph.plan)
        return status_of_departures(result) if departures_only else status
    folder = write_when_there_is_room(folder, lambda out: write_all(result, out, episodes))
    status = show_result(result, folder)
    if is_unfinished(result):
        say(f"To go on with this test later, drive with --out {shlex.quote(str(folder))} again.")
    return status


def _with_held_runs(folder: Path, test: str) -> Path:
    return write_when_there_is_room(folder, lambda out: write_held(test, Folder(out).bag))
