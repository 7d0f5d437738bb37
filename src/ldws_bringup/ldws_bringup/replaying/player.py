"""The player node: it has the pass made, and plays the tape with its /clock and its controls."""

import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ldws_msgs.srv import GoToRun, Seek, SetRate
from std_srvs.srv import Trigger

from ldws_analysis.replay.job import Job, lay_out, load_job, open_tape
from ldws_analysis.replay.worker import Worker
from ldws_bringup.replaying.outlets import Outlets
from ldws_bringup.replaying.settings import PlayerNodeSettings
from ldws_common import topics
from ldws_common.ros.node import CoreNode, run
from ldws_common.signals import HmiOutput, Observations, SystemState
from ldws_warning.settings import WarningSettings
from track_recorder.bag import Bag
from track_recorder.inputs import parse_topics
from track_recorder.lockstep import RUN_UP, Lockstep
from track_recorder.playback import Playback, recorded_runs
from track_recorder.seeking import SeekableBag
from track_recorder.tape import FramePlace
from track_validator.observed import warning_word

_POLL = 0.005  # s
_BURST = 50  # messages at a time, so that the controls are heard and no queue overflows
_STATE_PERIOD = 0.05  # s
_AFTERGLOW = 2.0  # s for the last verdict


class PlayerNode(CoreNode[PlayerNodeSettings]):
    """It ends with the bag, unless someone watches its state or has used a control.

    Without a `tape`, it plays only the sensors, to the live nodes that it is to `expect`.
    """

    def __init__(self, worker: Worker) -> None:
        super().__init__("player", PlayerNodeSettings)
        self._worker, self._held, settings = worker, ExitStack(), self.settings
        bag = self._held.enter_context(closing(SeekableBag(Bag(settings.bag))))
        self._folder = settings.tape or self._lay_out_for_live_nodes(bag)
        self._job = job = load_job(self._folder)
        worker.begin(job, self._folder)
        self._tape = self._held.enter_context(closing(open_tape(self._folder)))
        self._lockstep = None if settings.tape else Lockstep()
        self._playback = Playback(self._tape, settings, job.runs, RUN_UP if self._lockstep else 0)
        self._outlets = Outlets(self, job, bag)
        self._publish_state = self.outlet(topics.PLAYER_STATE)
        self._has_begun, self._is_attended = not self._lockstep, settings.paused
        self._has_news = True
        self._played_at = self._reported_at = time.monotonic()
        self._runs: tuple[object, Any] = (None, [])  # and the same as messages
        self._first_stamp, self._warning = 0.0, ""
        if self._lockstep:
            self.listen(topics.HMI_OUTPUT, self._on_output)
            self.listen(topics.SYSTEM_STATE, self._on_state)
            self.listen(topics.VERDICTS, self._playback.on_verdicts)
        elif job.system == "rerun" and job.without != "system":
            self._offer_the_warnings_parameters()
        self._offer_controls(self._playback)
        self.every(_POLL, self._play, wall=True)

    def close(self) -> None:
        self._worker.close()
        self._held.close()

    def _lay_out_for_live_nodes(self, bag: SeekableBag) -> Path:
        folder = Path(self._held.enter_context(tempfile.TemporaryDirectory(prefix="ldws-replay-")))
        job = Job(self.settings.bag, parse_topics(self.settings.topic), "live", recorded_runs(bag))
        lay_out(job, bag, folder)
        return folder

    def _offer_controls(self, playback: Playback) -> None:
        controls: dict[str, tuple[Any, Callable[[Any], None]]] = {
            "pause": (Trigger, lambda _: playback.pause()),
            "resume": (Trigger, lambda _: playback.resume()),
            "step": (Trigger, lambda _: playback.step()),
            "step_back": (Trigger, lambda _: playback.step_back()),
            "seek": (Seek, lambda request: playback.seek(request.seconds)),
            "go_to_run": (GoToRun, lambda request: playback.go_to_run(request.run)),
            "set_rate": (SetRate, lambda request: playback.set_rate(request.rate)),
        }
        for name, (kind, control) in controls.items():
            self.create_service(kind, f"~/{name}", partial(self._obey, control))

    def _offer_the_warnings_parameters(self) -> None:
        """Under the warning node's name, so that `ros2 param set` works as on a vehicle."""
        file = self.settings.warning_parameters
        self._warning_node = CoreNode(
            "warning",
            WarningSettings,
            namespace=self.get_namespace(),
            use_global_arguments=False,
            cli_args=["--ros-args", "--params-file", str(file)] if file else [],
        )
        self._held.callback(self._warning_node.destroy_node)
        self.guests.append(self._warning_node)

    def _follow_the_warnings_parameters(self) -> None:
        parameters = self._job.parameters
        if self.guests and (now := self._warning_node.settings) != parameters.warning:
            self._job = replace(
                self._job, parameters=parameters.model_copy(update={"warning": now})
            )
            self._worker.begin(self._job, self._folder)

    def _obey(self, control: Callable[[Any], None], request: Any, response: Any) -> Any:
        self._is_attended = self._has_news = True
        try:
            with self._tape.reading():
                control(request)
        except ValueError as error:
            response.message = str(error)
        else:
            response.success = True
        return response

    def _on_output(self, output: HmiOutput) -> None:
        if self._lockstep:
            self._lockstep.on_output(output)
        self._play()

    def _on_state(self, state: SystemState) -> None:
        self._announce(state.warning.word if state.warning else "", state.frame_time)

    def _announce(self, warning: str, stamp: float) -> None:
        """A jump into the middle of a warning is not where it began."""
        if warning and warning != self._warning and not self._playback.has_jumped:
            print(f"Warning: {warning} at {stamp - self._first_stamp:.2f} s", flush=True)
        self._warning = warning

    def _play(self) -> None:
        self._has_begun = self._has_begun or self._graph_listens()
        with self._tape.reading():
            was_seeking = self._playback.seeking
            for _ in range(_BURST if self._has_begun else 0):
                if not self._send_next(time.monotonic()):
                    break
            is_news = self._has_news or was_seeking != self._playback.seeking
            if is_news or time.monotonic() - self._reported_at >= _STATE_PERIOD:
                self._report()

    def _graph_listens(self) -> bool:
        name = self.resolve_topic_name(topics.VEHICLE_STATE.name)
        listening = {it.node_name for it in self.get_subscriptions_info_by_topic(name)}
        return listening.issuperset(self.settings.expect)

    def _send_next(self, wall: float) -> bool:
        if self._lockstep and self._lockstep.holds_up(wall):
            return False
        if (entry := self._playback.due(wall)) is None:
            return False
        self._played_at = wall
        self._outlets.send(entry)
        if self._lockstep:
            self._lockstep.on_sent(entry, wall)
        if isinstance(entry.signal, FramePlace):
            self._first_stamp = self._first_stamp or entry.signal.stamp
        elif isinstance(entry.signal, SystemState):
            self._on_state(entry.signal)
        elif isinstance(entry.signal, Observations):
            self._announce(warning_word(entry.signal), entry.signal.time)
        return True

    def _report(self) -> None:
        self._has_news, self._reported_at = False, time.monotonic()
        self._worker.check()
        self._follow_the_warnings_parameters()
        playback = self._playback
        if playback.at_end and not self.settings.loop:
            playback.pause()
            is_held = self._is_attended or self._publish_state.listeners > 0
            self.finished = not is_held and time.monotonic() - self._played_at > _AFTERGLOW
        state = playback.state()
        if state.runs is not self._runs[0]:  # a day's runs take long to convert
            self._runs = (state.runs, self._publish_state.message(state).runs)
        message = self._publish_state.message(replace(state, runs=()))
        message.runs = self._runs[1]
        self._publish_state.send(message)


def main() -> None:
    run(partial(PlayerNode, Worker()), sends_frames=True)


if __name__ == "__main__":
    main()
