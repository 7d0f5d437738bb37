"""Steering through a tape: what is played for a moment does not depend on the way there."""

import random
from dataclasses import replace
from itertools import pairwise

import pytest

from ldws_common import topics
from ldws_common.signals import HmiOutput, RunVerdict, Verdicts
from track_recorder.lockstep import RUN_UP, Lockstep
from track_recorder.playback import Playback, PlayerSettings, same_run
from track_recorder.tape import Entry, FramePlace, Progress, Spell, Tape

START, SECOND, TENTH = 1_700_000_000, 10**9, 10**8
CAMERA, STATE, CLOCK = topics.IMAGE.name, topics.SYSTEM_STATE.name, topics.CLOCK.name
BLIND = (20 * SECOND, 25 * SECOND)
# Ten frames a second for a minute, but for five seconds.
FRAMES = [at for at in range(TENTH // 2, 60 * SECOND, TENTH) if not BLIND[0] < at < BLIND[1]]
RUN = RunVerdict(START + 40.2, "left", "pass", rate_of_departure=0.5)
EMPTY = Progress(60 * SECOND, ((0, START * SECOND),))


def fill(tape, seconds=None):
    """Up to these seconds, or to the end."""
    after, until = tape.progress.passed, (seconds or 61) * SECOND - 1
    for at in (at for at in FRAMES if after < at <= until):
        tape.add(Entry(at, CAMERA, FramePlace(None, at, START + at / SECOND)))
    for at in (at for at in range(0, 60 * SECOND, TENTH // 2) if after < at <= until):
        tape.add(Entry(at, STATE, at))
        tape.add(Entry(at, STATE, "as recorded", is_recorded=True))
    for at, runs in ((0, ()), (43 * SECOND, (RUN,))):
        if after < at <= until:
            tape.latch(Entry(at, topics.VERDICTS.name, Verdicts(0, "pass", runs=runs)))
    passed = until if seconds else tape.progress.end
    tape.commit(replace(tape.progress, passed=passed, is_done=not seconds))


class Deck:
    def __init__(self, tape, run_up=0, **settings):
        self.playback = Playback(tape, PlayerSettings(bag=tape.path, **settings), run_up=run_up)
        self.wall, self.ticks, self.newest = 0.0, [], {}

    def play(self, seconds):
        """The positions of the frames that are sent, in seconds."""
        sent = []
        for _ in range(round(seconds * 100)):
            self.wall += 0.01
            while entry := self.playback.due(self.wall):
                self.newest[entry.topic] = entry
                self.ticks += [entry.signal / SECOND] if entry.topic == CLOCK else []
                sent += [entry.position / SECOND] * (entry.topic == CAMERA)
        return sent


@pytest.fixture
def tape(tmp_path):
    tape = Tape(tmp_path / "tape")
    tape.begin(EMPTY)
    yield tape
    tape.close()


@pytest.fixture
def whole(tape):
    fill(tape)
    return tape


def test_it_plays_at_its_rate_and_waits_while_paused(whole):
    deck = Deck(whole)
    assert deck.play(1)[-1] == pytest.approx(1, abs=0.11)
    assert max(later - earlier for earlier, later in pairwise(deck.ticks)) < 0.041
    deck.playback.pause()
    assert deck.play(1) == []
    deck.playback.set_rate(4)
    deck.playback.resume()
    assert len(deck.play(1)) == pytest.approx(40, abs=3)


def test_quick_steps_are_a_frame_each(whole):
    deck = Deck(whole, paused=True)
    assert deck.play(0.1) == [0.05]
    deck.playback.seek(30.07)
    assert deck.play(0.01) == [30.05]
    for _ in range(5):
        deck.playback.step()
    assert deck.play(0.01) == [30.15, 30.25, 30.35, 30.45, 30.55]
    for _ in range(2):
        deck.playback.step_back()
    assert deck.play(0.01) == [30.35]
    deck.playback.seek(0)
    deck.playback.step_back()
    assert (deck.play(0.1), deck.playback.state().seeking) == ([0.05], False)


def test_a_step_back_undoes_each_step_even_where_the_camera_is_silent(whole):
    playback, visited = Deck(whole, paused=True).playback, []
    playback.seek(19.05)
    while playback.position < 26 * SECOND:
        visited.append(playback.position)
        playback.step()
    assert max(later - earlier for earlier, later in pairwise(visited)) < 0.6 * SECOND
    for position in reversed(visited):
        playback.step_back()
        assert playback.position == position


@pytest.mark.parametrize("seed", range(5))
def test_after_any_controls_the_newest_of_each_topic_is_that_of_the_moment(whole, seed):
    deck, draw = Deck(whole, paused=True), random.Random(seed)
    playback = deck.playback
    controls = [playback.step, playback.step_back, playback.resume, playback.pause]
    controls += [lambda: playback.seek(draw.uniform(0, 60)), lambda: playback.go_to_run(1)]
    for _ in range(40):
        for control in draw.choices(controls, k=draw.randint(1, 5)):
            control()
            for _ in range(draw.choice([0, 0, 1, 3])):  # the next may come amid its messages
                deck.wall += 0.01
                if entry := playback.due(deck.wall):
                    deck.newest[entry.topic] = entry
        playback.pause()
        deck.play(0.02)
        now, newest = playback.position, deck.newest
        assert not playback.seeking
        assert newest[STATE].signal == min(now // (TENTH // 2) * (TENTH // 2), FRAMES[-1])
        assert 0 <= START * SECOND + now - newest[CLOCK].signal < 0.02 * SECOND
        assert len(newest[topics.VERDICTS.name].signal.runs) == (now >= 43 * SECOND)
        if frames := [at for at in FRAMES if 0 <= now - at < SECOND // 2]:
            assert newest[CAMERA].position == frames[-1]


def test_controls_wait_for_a_pass_that_has_not_come_so_far(tape):
    fill(tape, 10)
    deck = Deck(tape, rate=20)
    assert 8 < deck.play(1)[-1] < 10
    deck.playback.seek(30)
    for _ in range(3):
        deck.playback.step()
    assert (deck.play(1), deck.playback.state().seeking) == ([], True)
    fill(tape)
    assert (deck.play(0.01), deck.playback.state().seeking) == ([30.25], False)


def test_a_new_pass_plays_the_moment_again(whole):
    deck = Deck(whole, paused=True)
    deck.playback.seek(30)
    deck.play(0.01)
    whole.begin(replace(EMPTY, edition=1))
    assert (deck.play(0.01), deck.playback.seeking) == ([], True)
    fill(whole)
    assert deck.play(0.01) == [29.95]


def test_it_goes_to_the_approach_of_a_run_and_refuses_what_is_not_there(whole):
    deck = Deck(whole, paused=True)
    deck.playback.go_to_run(1)
    assert deck.play(0.1) == [35.15]
    controls = {"go_to_run": (0, 2), "seek": (-1, 61, float("nan")), "set_rate": (0, 21)}
    for name, values in controls.items():
        for value in values:
            with pytest.raises(ValueError, match="Give"):
                getattr(deck.playback, name)(value)


def test_it_loops_or_ends_and_can_then_start_again(whole):
    assert Deck(whole, loop=True, rate=20).play(4).count(0.05) == 2
    once = Deck(whole, rate=20)
    assert (len(once.play(4)), once.playback.at_end) == (len(FRAMES), True)
    once.playback.resume()
    assert once.play(0.01) == [0.05]


def test_a_long_gap_in_the_bag_is_skipped(tape):
    for at in (0, 50 * SECOND):
        tape.add(Entry(at, CAMERA, FramePlace(None, at, 0.0)))
    tape.commit(replace(EMPTY, passed=EMPTY.end, is_done=True))
    assert Deck(tape).play(0.1) == [0, 50]


def test_a_reader_keeps_its_view_while_the_pass_starts_again(whole):
    reader = Tape(whole.path)
    with reader.reading() as progress:
        whole.begin(replace(EMPTY, edition=1))
        assert (progress.is_done, len(reader.between(0, TENTH))) == (True, 5)
    with reader.reading() as progress:
        assert (progress.is_done, reader.between(0, TENTH)) == (False, [])
    reader.close()


def test_a_flickering_state_gives_no_more_spells_than_can_be_drawn(tape):
    tape.mark(Spell("State", at, at + 1, "ab"[at % 2], "") for at in range(10_000))
    assert len(tape.spells(["State"], cell=100)) == 200


def test_live_nodes_get_a_run_up_and_gain_the_runs_that_they_find(tape):
    for at in FRAMES:
        tape.add(Entry(at, CAMERA, FramePlace(None, at, 0.0)))
    tape.commit(replace(EMPTY, passed=EMPTY.end, is_done=True))
    deck = Deck(tape, RUN_UP, paused=True)
    for later in (-0.1, 0.0):  # the validator starts afresh, and finds the run again
        run = replace(RUN, event_time=RUN.event_time + later)
        deck.playback.on_verdicts(Verdicts(0, "pass", runs=(run,)))
    assert deck.playback.runs == (RUN,)
    deck.playback.go_to_run(1)
    sent = deck.play(0.01)
    assert (sent[0], len(sent)) == (32.25, 30)


def test_no_frame_follows_before_the_last_is_answered_unless_none_ever_is():
    lockstep, frame = Lockstep(), Entry(0, CAMERA, FramePlace(None, 0, START))
    lockstep.on_sent(frame, 0.0)
    assert lockstep.holds_up(1.9)
    lockstep.on_output(HmiOutput(START, frame_time=START))
    assert not lockstep.holds_up(1.9)
    unanswered, waits = frame._replace(signal=FramePlace(None, 0, START + 1)), []
    for wall in range(10, 60, 10):
        lockstep.on_sent(unanswered, wall)
        waits.append(lockstep.holds_up(wall + 1))
        assert not lockstep.holds_up(wall + 3)
    assert waits == [True, True, True, False, False]


@pytest.mark.parametrize(("ahead", "waits"), [(0.05, False), (0.1, True), (20, False)])
def test_the_clock_waits_for_the_hmi_but_not_across_a_jump(ahead, waits):
    lockstep = Lockstep()
    lockstep.on_output(HmiOutput(START))
    lockstep.on_sent(Entry(0, CLOCK, round((START + ahead) * SECOND)), 0.0)
    assert lockstep.holds_up(0.0) == waits


def test_a_slow_run_is_the_same_run_though_its_warning_came_seconds_later():
    slow = replace(RUN, rate_of_departure=0.1)
    later, other_side = replace(slow, event_time=slow.event_time + 6), replace(slow, side="right")
    assert same_run(slow, (other_side, later)) is later
    assert same_run(RUN, (other_side, later)) is None
