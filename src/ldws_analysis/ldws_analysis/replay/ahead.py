"""The pass: a bag goes once through the cores, and all that comes of it is put on the tape."""

from collections.abc import Generator, Iterator
from contextlib import closing, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

from ldws_analysis.bags.recording import CameraRecord, Read, Recording
from ldws_analysis.bags.rerun import Answer, Rerun
from ldws_analysis.replay.frames import place_of
from ldws_analysis.replay.job import Job
from ldws_analysis.replay.judge import Judge, session_settings
from ldws_analysis.replay.positions import Positions
from ldws_analysis.replay.spells import Spells
from ldws_analysis.system_under_test import MakeCore, SystemUnderTest
from ldws_common import topics
from ldws_common.messages import NANOSECONDS
from ldws_common.signals import GnssFix, HmiOutput, Lanes, SystemState, VehicleState
from ldws_common.topics import Topic
from track_recorder.bag import Bag
from track_recorder.inputs import CAMERAS, INPUTS, Inputs, on_recorders_clock
from track_recorder.seeking import SeekableBag
from track_recorder.storage import Record, payload
from track_recorder.streams import TopicMapping, messages
from track_recorder.tape import Entry, Progress, Tape
from track_validator.evidence import Losses

_OUTPUTS: dict[type, Topic[Any]] = {
    Lanes: topics.LANES,
    SystemState: topics.SYSTEM_STATE,
    HmiOutput: topics.HMI_OUTPUT,
}
_PATIENCE = 2.0  # s that frames and the vehicle's signals wait for each other
_LONGEST_WAIT = 3 * NANOSECONDS  # of the tape for an answer, when the inputs have fallen silent
_SETTLED = NANOSECONDS // 2  # after which no more is to come for a position
_MICROSECOND = 1000
# A review costs in proportion to the day so far, so they come this share of it further apart.
_REVIEW_PERIOD, _REVIEW_SHARE = NANOSECONDS, 300


def pass_over(job: Job, tape: Tape) -> Generator[Progress, None, None]:
    """Wipes the tape and fills it. It rests, and can be given up, after each second of the bag."""
    with job.cores() if job.cores else nullcontext(SystemUnderTest) as make:
        yield from _Pass(job, tape, make).run()


class _Pass:
    def __init__(self, job: Job, tape: Tape, make: MakeCore) -> None:
        self._job, self._tape, context = job, tape, job.context
        before = tape.progress
        tape.begin(
            Progress(before.end, before.host[:1], edition=before.edition + 1, changes=job.changes)
        )
        self._positions, self._spells = Positions(before.host_time(0)), Spells()
        self._recording = Recording([job.bag], job.topics)
        self._rerun = self._judge = None
        if context and job.system == "rerun":
            vehicle, lens = context.vehicle, context.calibration
            self._rerun = Rerun(vehicle, lens, job.parameters, _PATIENCE, make)
        if context and context.map:
            self._judge = Judge(job, context, tape, self._positions)
        clock = context.parameters.get("simulator.clock") if context else None
        self._has_arrivals = clock != "simulated"
        # The positions of the last review, answer and frame, and the furthest of any entry.
        self._reviewed, self._answered = -_REVIEW_PERIOD, 0
        self._framed, self._last = -_MICROSECOND, 0

    def run(self) -> Iterator[Progress]:
        positions, settings_of = self._positions, partial(session_settings, self._job)
        [bag] = self._recording.bags
        for read in self._recording.read(bag, self._messages(bag), settings_of):
            self._take(read)
            if positions.now - self._reviewed >= _REVIEW_PERIOD + positions.now // _REVIEW_SHARE:
                self._review()
            if (passed := self._passed()) > self._tape.progress.passed:
                yield self._commit(self._tape.progress, passed)
        for answer in self._rerun.last_answers() if self._rerun else ():
            self._on_answer(answer)
        if self._judge:
            self._judge.validator.add(Losses(self._recording.has_lost_data))
        self._review(final=True)
        end, notes = max(positions.now, self._last), tuple(self._recording.notes)
        yield self._commit(replace(self._tape.progress, end=end, is_done=True, notes=notes), end)

    def _messages(self, bag: Bag) -> Iterator[tuple[Topic[Any], Record]]:
        """Ours in the order of writing, which keeps apart the seconds that came twice.

        Someone else's are found as `detect` finds them, and may be written a topic at a time.
        """
        if self._recording.context:
            yield from messages(bag, TopicMapping(self._job.topics, gps_fix=True))
            return
        with closing(SeekableBag(bag)) as seekable:
            inputs = Inputs(seekable, self._job.topics)
            if self._judge or self._job.system == "live":
                inputs.find_position()
            for topic, log_time, content in on_recorders_clock(inputs.since(0)):
                if isinstance(content, Record):
                    yield topic, content
                else:
                    self._feed(content, log_time)
                    self._add(Entry(self._positions.arrive(log_time), topic.name, content))
            seekable.as_read()

    def _take(self, read: Read) -> None:
        (topic, record, signal), positions = read, self._positions
        if topic is topics.ODOMETRY and isinstance(signal, VehicleState):
            signal = None  # the inputs have their own for a bag that needs one
        placed = self._feed(signal, record.log_time) if signal else None
        # A latched message is written again in each file, with its old time.
        position = positions.now if topic.qos.latched else positions.arrive(record.log_time)
        if type(signal) in _OUTPUTS:
            self._on_recorded(signal, placed, position)
        elif topic in CAMERAS:
            if not self._rerun:
                self._add(Entry(position, topic.name, place_of(record)))
        elif topic in INPUTS and record.channel.message_type == topic.message_type:
            shown = signal if isinstance(signal, VehicleState) else None
            self._add(Entry(position, topic.name, shown, payload(record)))
        if self._judge and isinstance(signal, GnssFix):
            self._judge.follow(signal, record.log_time / NANOSECONDS, position)

    def _feed(self, signal: object, log_time: int) -> Any:
        """As `analyse --rerun` does. Returns the signal, stamped on the timeline."""
        arrival = log_time / NANOSECONDS if self._has_arrivals else None
        evidence = self._rerun.still_evidence(signal) if self._rerun else signal
        if self._judge and evidence is not None and not isinstance(signal, CameraRecord):
            self._judge.validator.add(evidence, arrival)
        placed = self._positions.follow(signal, arrival)
        for answer in self._rerun.answers(signal, arrival) if self._rerun else ():
            self._on_answer(answer)
        return placed

    def _on_recorded(self, signal: Any, placed: Any, arrived: int) -> None:
        measured = self._positions.of_stamp(placed.time, arrived) if placed else arrived
        position = arrived if isinstance(signal, Lanes) else measured
        entry = Entry(position, _OUTPUTS[type(signal)].name, signal, age=position - measured)
        self._add(entry._replace(is_recorded=self._job.system != "recorded"))

    def _on_answer(self, answer: Answer) -> None:
        """A frame takes the position of its answer, so that the two are always shown together."""
        positions, position = self._positions, self._positions.of(answer.time)
        published, age = self._rerun.as_published(answer) if self._rerun else [], 0
        self._answered = position
        if answer.camera:
            # Two that were answered at once can still be stepped through.
            self._framed = position = max(position, self._framed + _MICROSECOND)
            age = position - positions.of(answer.stamp)
            place = place_of(answer.camera.record)._replace(lens=answer.lens)
            self._add(Entry(position, answer.camera.topic.name, place, age=age))
        for placed, output in zip(answer.outputs, published, strict=True):
            name = _OUTPUTS.get(type(output), topics.OBSERVATIONS).name
            if isinstance(output, Lanes):
                self._add(Entry(position, name, output, age=age))
            else:
                at = position if placed.time == answer.time else positions.of(placed.time)
                self._add(Entry(at, name, output))
            if self._judge:
                self._judge.validator.add(output)

    def _add(self, entry: Entry) -> None:
        self._tape.add(entry)
        self._spells.add(entry)
        self._last = max(self._last, entry.position)

    def _review(self, *, final: bool = False) -> None:
        self._reviewed = position = self._positions.now
        if self._judge:
            now = (position + self._positions.host[-1][1]) / NANOSECONDS
            self._judge.review(now, position, final=final)

    def _passed(self) -> int:
        now = self._positions.now
        answered = min(max(self._answered, now - _LONGEST_WAIT), now) if self._rerun else now
        return self._tape.whole_before(answered - _SETTLED)

    def _commit(self, before: Progress, passed: int) -> Progress:
        progress = replace(
            before,
            end=max(before.end, passed),
            passed=max(before.passed, passed),
            host=tuple(self._positions.host),
            gnss=tuple(self._positions.gnss),
        )
        self._tape.mark(self._spells.take())
        self._tape.commit(progress)
        return progress
