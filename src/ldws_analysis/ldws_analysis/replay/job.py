"""What a replay is of. Its processes share a temporary folder, with this and the tape."""

import pickle
from collections.abc import Callable
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ldws_analysis.parameters import Parameters
from ldws_analysis.system_under_test import MakeCore
from ldws_common.messages import NANOSECONDS
from ldws_common.parts import Without
from ldws_common.settings import flatten
from ldws_common.signals import RunVerdict
from ldws_common.times import DAY
from track_recorder.context import Context
from track_recorder.seeking import SeekableBag
from track_recorder.streams import opening_of
from track_recorder.tape import Progress, Tape

_JOB, _TAPE = "job", "tape"
# Today's cores; the recording, where it has no frames; or live nodes, which only need the sensors.
System = Literal["rerun", "recorded", "live"]


@dataclass(frozen=True)
class Job:
    bag: Path
    topics: dict[str, str]
    system: System
    runs: tuple[RunVerdict, ...] = ()  # as recorded
    context: Context | None = None  # with the vehicle and the map that are to be used
    parameters: Parameters = field(default_factory=Parameters)
    recorded: Parameters = field(default_factory=Parameters)
    replaced: tuple[tuple[str, str], ...] = ()  # the vehicle or the map, and the file's name
    without: Without | None = None  # the part that the user's nodes replace in a rerun
    cores: Callable[[], AbstractContextManager[MakeCore]] | None = None  # that reach those nodes

    @property
    def changes(self) -> tuple[tuple[str, str, str], ...]:
        """Each a name, its value as recorded, and as replayed."""
        before, now = (
            flatten(it.model_dump(mode="json")) for it in (self.recorded, self.parameters)
        )
        names = (name for name in before | now if before.get(name) != now.get(name))
        return (
            *([(self.without, "the bag's", "your nodes")] if self.without else []),
            *((what, "the bag's", name) for what, name in self.replaced),
            *((name, str(before.get(name)), str(now.get(name))) for name in names),
        )


def lay_out(job: Job, bag: SeekableBag, folder: Path) -> None:
    """With an empty tape, which knows about how long it will be."""
    (folder / _JOB).write_bytes(pickle.dumps(job))
    opening = opening_of(bag.as_read())
    # Ours is read as it was written, and its clock may have stepped back past its start.
    start = opening.start if opening.context else bag.start
    length = bag.end - start if bag.end - start < DAY * NANOSECONDS else 0
    with closing(open_tape(folder)) as tape:
        tape.begin(Progress(round(length, -3), ((0, start),), changes=job.changes))


def load_job(folder: Path) -> Job:
    job: Job = pickle.loads((folder / _JOB).read_bytes())
    return job


def open_tape(folder: Path) -> Tape:
    return Tape(folder / _TAPE)
