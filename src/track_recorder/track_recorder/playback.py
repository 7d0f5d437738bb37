"""What a replay plays, and when. `wall` is a steady clock in seconds; positions are in ns."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from ldws_common import topics
from ldws_common.messages import NANOSECONDS, from_message
from ldws_common.settings import Settings, setting
from ldws_common.signals import PlayerState, RunVerdict, Verdicts
from track_recorder.bag import decode
from track_recorder.seeking import SeekableBag
from track_recorder.tape import LIFE, Entry, FramePlace, Tape

FASTEST = 20.0
_LATCHED = (topics.DAY_LOG, topics.VERDICT_CODES, topics.VERDICTS)  # in the validator's order
_PLAYED_THROUGH = NANOSECONDS  # a longer way forward is a jump
_LONGEST_PAUSE = NANOSECONDS  # a longer gap in the bag is skipped
_MOST_BEHIND = 0.05  # s that are made up for; a machine that cannot keep up plays slower
_TICKS = (NANOSECONDS // 50, NANOSECONDS // 25)  # the least and the most between two of the clock
_STEP_WITHOUT_FRAMES = NANOSECONDS // 10
_APPROACH, _DRIFT, _SLOWEST_DRIFT = 3.0, 1.0, 0.1  # s, and then m at no less than this many m/s


class PlayerSettings(Settings):
    bag: Path = setting(..., "The bag to play")
    rate: float = setting(1.0, "1 is real time", gt=0, le=FASTEST)
    loop: bool = setting(False, "Start again at the end; the clock then jumps back")
    paused: bool = setting(False, "Wait at the first frame")
    topic: tuple[str, ...] = setting((), "Topics of someone else's bag, each as OURS=THEIRS")


class Playback:
    """A control moves the position at once, or as soon as the tape has come that far.

    After a jump, the newest of each topic is played. With a `run_up` in ns, for nodes that have to
    find the lane again, all of that time is.
    """

    def __init__(
        self,
        tape: Tape,
        settings: PlayerSettings,
        runs: tuple[RunVerdict, ...] = (),
        run_up: int = 0,
    ) -> None:
        self._tape, self._loops, self._run_up = tape, settings.loop, run_up
        self._recorded_runs, self._heard_runs = runs, tuple[RunVerdict, ...]()
        self.rate, self.paused = settings.rate, settings.paused
        self.position = 0
        self._played = -1  # all up to this position has been sent, or is in the queue
        self._edition = tape.progress.edition
        self._queue: deque[Entry] = deque()
        # Each is tried again until it says that the tape had what it needed.
        self._moves: deque[Callable[[], bool]] = deque([self._to_first_frame] * self.paused)
        self.has_jumped = False  # to the moment that is being sent
        self._wall, self._clock = math.nan, -math.inf
        self._latched: dict[str, Entry | None] = {}

    @property
    def at_end(self) -> bool:
        progress = self._tape.progress
        return progress.is_done and self._played >= progress.end and not self.seeking

    @property
    def seeking(self) -> bool:
        is_owed = self.position != self._played or self._edition != self._tape.progress.edition
        return bool(is_owed or self._moves or (self._queue and (self.paused or self.has_jumped)))

    @property
    def runs(self) -> tuple[RunVerdict, ...]:
        found = None if self._recorded_runs else self._tape.latched(topics.VERDICTS)
        return found.signal.runs if found else self._recorded_runs or self._heard_runs

    def state(self) -> PlayerState:
        """Its times go with the position, so they are the host's only until that clock steps."""
        progress = self._tape.progress
        start = round(progress.host_time(0), -3)  # so that a float keeps each microsecond
        now, first, last = ((start + at) / NANOSECONDS for at in (self.position, 0, progress.end))
        return PlayerState(now, first, last, self.rate, self.paused, self.seeking, self.runs)

    def pause(self) -> None:
        self.paused = True

    def resume(self) -> None:
        if self.at_end:
            self.seek(0.0)
        self.paused, self._wall = False, math.nan

    def set_rate(self, rate: float) -> None:
        if not 0 < rate <= FASTEST:
            raise ValueError(f"Give a rate above 0, and at most {FASTEST:g}.")
        self.rate = rate

    def step(self) -> None:
        self.paused = True
        self._move(partial(self._step, forward=True))

    def step_back(self) -> None:
        self.paused = True
        self._move(partial(self._step, forward=False))

    def seek(self, seconds: float) -> None:
        end = self._tape.progress.end
        if not 0 <= seconds <= end / NANOSECONDS + 1e-3:  # a client may have rounded the end
            raise ValueError(f"Give 0 to {end / NANOSECONDS:.1f} s.")
        self._moves.clear()
        self._go_to(round(seconds * NANOSECONDS))
        if not self.position:
            self._move(self._to_first_frame)

    def go_to_run(self, number: int) -> None:
        """To where the vehicle is still in the lane's centre."""
        runs = self.runs
        if not 1 <= number <= len(runs):
            raise ValueError(f"Give 1 to {len(runs)}." if runs else "No run is known.")
        self._moves.clear()
        self._move(partial(self._to_gnss_time, approach_of(runs[number - 1])))

    def on_verdicts(self, verdicts: Verdicts) -> None:
        """Of a live validator, which starts afresh when time goes back."""
        others = [run for run in self._heard_runs if not same_run(run, verdicts.runs)]
        self._heard_runs = tuple(sorted([*others, *verdicts.runs], key=lambda run: run.event_time))

    def due(self, wall: float) -> Entry | None:
        """What is to be sent now. A tick of the clock has the host's time in ns as its signal."""
        if not self._queue:
            self._make_moves()
            self._advance(wall)
            self._fill_queue()
        return self._queue.popleft() if self._queue else None

    def _move(self, move: Callable[[], bool]) -> None:
        self._moves.append(move)
        self._make_moves()

    def _make_moves(self) -> None:
        while self._moves and self._moves[0]():
            self._moves.popleft()

    def _go_to(self, position: int) -> None:
        self.position = min(max(round(position, -3), 0), self._tape.progress.end)
        self._wall = math.nan
        if self.has_jumped and self._queue:  # nobody wants the rest of that moment any more
            self._queue.clear()
            self._latched.clear()
            self._played = 2**63

    def _is_passed(self, position: int) -> bool:
        return self._tape.progress.is_done or position <= self._tape.progress.passed

    def _to_first_frame(self) -> bool:
        if is_passed := self._is_passed(LIFE):
            self._go_to(next(iter(self._frames(-1, LIFE)), 0))
        return is_passed

    def _to_gnss_time(self, time: float) -> bool:
        self._go_to(self._tape.progress.position_at_gnss(time))
        return self._is_passed(self.position)

    def _step(self, *, forward: bool) -> bool:
        """To the next frame or the one before. Where frames are missing, by a tenth of a second."""
        now, reach = self.position, 2 * LIFE + _STEP_WITHOUT_FRAMES
        if not self._is_passed(now + reach):
            return False
        frames = self._frames(now - reach - 2 * LIFE, now + reach)
        tenths = range(round(now - reach, -8), now + reach, _STEP_WITHOUT_FRAMES)
        blind = (at for at in tenths if not any(0 <= at - frame < LIFE for frame in frames))
        stops = sorted({*frames, *(at for at in blind if at >= LIFE or not frames)})
        before = [stop for stop in stops if stop <= now]
        self._go_to(next(iter(stops[len(before) :] if forward else before[-2:]), now))
        return True

    def _frames(self, after: int, until: int) -> list[int]:
        entries = self._tape.between(after, until)
        return [entry.position for entry in entries if isinstance(entry.signal, FramePlace)]

    def _advance(self, wall: float) -> None:
        elapsed, self._wall, self.has_jumped = wall - self._wall, wall, False
        if self.paused or self.seeking or math.isnan(elapsed):
            return
        if self.at_end and self._loops:
            self._go_to(0)
            return
        position = self.position + round(min(elapsed, _MOST_BEHIND) * self.rate * NANOSECONDS)
        if (coming := self._tape.next_after(self.position)) and coming - position > _LONGEST_PAUSE:
            position = coming
        progress = self._tape.progress
        reach = progress.end if progress.is_done else progress.passed + 1 - 2 * LIFE
        self.position = max(min(round(position, -3), reach), self.position)

    def _fill_queue(self) -> None:
        progress = self._tape.progress
        if progress.is_done:
            self.position = min(self.position, progress.end)
        is_same_tape = self._edition == progress.edition
        if (is_same_tape and self.position == self._played) or not self._is_passed(self.position):
            return
        way = self.position - self._played
        self.has_jumped = not (is_same_tape and 0 < way <= _PLAYED_THROUGH + self._run_up)
        after = self.position - (self._run_up or LIFE) if self.has_jumped else self._played
        entries = [it for it in self._tape.between(after, self.position) if not it.is_recorded]
        if self.has_jumped and not self._run_up:
            entries = _newest_of_each(entries)
        for entry in entries:
            self._queue += [*self._ticks_until(entry.position), entry]
        self._queue += self._ticks_until(self.position, exactly=self.paused or self.has_jumped)
        for topic in _LATCHED:
            held = self._tape.latched(topic, self.position)
            if held and held is not self._latched.get(topic.name):
                self._queue.append(held)
            self._latched[topic.name] = held
        self._played, self._edition = self.position, progress.edition

    def _ticks_until(self, position: int, *, exactly: bool = False) -> Iterator[Entry]:
        """The clock goes on between messages that are far apart, as nodes' timers need it to."""
        time = self._tape.progress.host_time(position)
        while _TICKS[1] < time - self._clock <= _LONGEST_PAUSE:
            self._clock += _TICKS[0]
            yield Entry(position, topics.CLOCK.name, self._clock)
        if not 0 <= time - self._clock < (1 if exactly else _TICKS[0]):
            self._clock = time
            yield Entry(position, topics.CLOCK.name, time)


def _newest_of_each(entries: list[Entry]) -> list[Entry]:
    newest = {entry.topic: entry for entry in entries}
    return [entry for entry in entries if newest[entry.topic] is entry]


def approach_of(run: RunVerdict) -> float:
    """In GNSS time."""
    rate = run.rate_of_departure if run.rate_of_departure > _SLOWEST_DRIFT else _SLOWEST_DRIFT
    return run.event_time - _APPROACH - _DRIFT / rate


def same_run(run: RunVerdict, others: tuple[RunVerdict, ...]) -> RunVerdict | None:
    """The one of `others` that is another judgement of this run."""
    like = (other for other in others if other.side == run.side)
    nearest = min(like, key=lambda other: abs(other.event_time - run.event_time), default=None)
    drift = run.event_time - approach_of(run)  # its warning may have moved by as much
    return nearest if nearest and abs(nearest.event_time - run.event_time) < drift else None


def recorded_runs(bag: SeekableBag) -> tuple[RunVerdict, ...]:
    for channel in bag.channels:
        if channel.message_type == topics.VERDICTS.message_type and (record := bag.last(channel)):
            with suppress(ValueError, AttributeError):
                return from_message(Verdicts, decode(record)).runs
    return ()
