"""Gives the user's nodes their inputs, and holds simulated time until they have answered.

A Bool has no stamp, so an answer is known only by being the one message after its frame. Nodes
that do not answer so get real time, as on a vehicle. Neither way is a warning timed too early.
"""

import math
import os
import statistics
import time
from collections import Counter, deque
from collections.abc import Callable
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import String

from ldws_analysis.external.lane_check import LaneCheck
from ldws_bringup.external.presence import Presence
from ldws_bringup.external.settings import WithExternal
from ldws_bringup.external.standard_signals import StandardSignals, reliably
from ldws_common import topics
from ldws_common.camera import Calibration, Frame
from ldws_common.errors import InputError
from ldws_common.frames import urdf
from ldws_common.images import fill_camera_info, fill_image
from ldws_common.messages import from_message
from ldws_common.ros.node import Outlet, give_way_to_a_stop, message_class, qos_profile
from ldws_common.signals import Lanes, Observation, Observations, VehicleState
from ldws_common.vehicle import Vehicle
from track_validator.observed import ANSWERS, WARNING_ROLES
from track_witness.notebook import by_role
from track_witness.topic_watch import TopicWatch

_EQUIPMENT = {"recorder", "console", "viewer", "rviz", "rviz2"}  # which listen to frames too
_PATIENCES_TO_APPEAR = 12
_POLL = 0.05  # s
_SETTLING = 1.5  # s for their nodes and ours to match their other topics
_CAMERA_SILENT = 0.25  # s without a frame, after which nothing can be waited for
_PROBED_FRAMES, _PROBE = 6, 0.15  # held back so many s, to show up answers to /clock or Odometry
_TIMED_FRAMES = 41
_MOST_WAITING = 1000  # messages
_SAME_STAMP = 1e-4  # s


class Lockstep:
    """It has a node of its own, which spins only while one of its methods waits.

    For each moment, call `advance`, then move /clock, then `send` what is due. `on_host_clock`,
    nothing is waited for.
    """

    def __init__(self, settings: WithExternal, *, on_host_clock: bool = False) -> None:
        self._settings, self._answers = settings, settings.answers
        self._is_whole, self._on_host_clock = settings.system.without == "system", on_host_clock
        self.node, self._executor = Node("witness"), SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self.outlets = {
            topic: Outlet(self.node, reliably(topic))
            for topic in (topics.IMAGE, topics.CAMERA_INFO, topics.DESCRIPTION)
        }
        self._signals = StandardSignals(self.node)
        self.presence = Presence(self.node, self._answers)
        self._heard: Counter[str] = Counter()  # messages that have answered no frame, by topic
        sensors = settings.topic_sensors
        self._watch = TopicWatch(self.node, sensors, self._count)
        self._roles = tuple(dict.fromkeys(sensor.role for sensor in sensors))
        # A value that the user named as meaning "on" may be the wrong one.
        chosen = (it.selector for it in sensors if it.role in WARNING_ROLES)
        self._is_plain = all(
            not it.values and it.above is None and it.below is None for it in chosen
        )
        self._check = LaneCheck("Your perception")
        if not self._is_whole:
            kind, qos = message_class(topics.LANES.message_type), qos_profile(topics.LANES.qos)
            self.node.create_subscription(kind, topics.LANES.name, self._on_lanes, qos)
        self._name = ""
        self._time = self._frame_time = self._moved_at = -math.inf
        self._frames = self._messages = 0
        self._timings: deque[tuple[float, float]] = deque(maxlen=_TIMED_FRAMES)
        self.is_in_step = not on_host_clock
        self.lanes = Lanes(0.0)  # the newest
        self.caveats: dict[str, str] = {}  # for the result, by kind

    def close(self) -> None:
        self._executor.shutdown()
        self.node.destroy_node()

    def connect(self, vehicle: Vehicle, calibration: Calibration) -> None:
        """Returns once the user's nodes are there."""
        system, domain = self._settings.system, os.environ.get("ROS_DOMAIN_ID") or 0
        answers = " and ".join(map(self.node.resolve_topic_name, self._answers))
        frames = self.node.resolve_topic_name(topics.IMAGE.name)
        wanted = f"in ROS domain {domain}, to take {frames} and publish {answers}"
        print(f"Waiting for your {system.without} {wanted}", flush=True)
        self.outlets[topics.DESCRIPTION](String(data=urdf(vehicle)))
        seconds = _PATIENCES_TO_APPEAR * system.patience
        if not self._spin(seconds, until=lambda: not self._lacking()):
            problem = f"Your {system.without} is missing: after {seconds:g} s, {self._lacking()}"
            raise InputError(problem, f"Start it {wanted}")
        for _ in range(round(_SETTLING / _POLL)):
            self._send_info(Image().header, calibration)  # so that the first frame finds it there
            self._spin(_POLL)
            self._look()
        self._name = self.presence.name
        self._require_them()
        print(f"Found {self._name}", flush=True)
        if self._is_whole and self.is_in_step and False in self.presence.parameter("use_sim_time"):
            self._say("clock", "does not follow /clock, so its timers are wrong. Set use_sim_time")

    def advance(self, to: float) -> Observations | None:
        """Ends the present moment. Of a whole system, returns what the witness saw in it."""
        is_silent = self._is_whole and to - self._frame_time > _CAMERA_SILENT
        if (is_silent or not self.is_in_step) and not self._on_host_clock:
            due = self._moved_at + min(to - self._time, _CAMERA_SILENT)
            self._spin(due - time.monotonic() if self._time > 0 else 0.0)
        self._take_messages()
        self._look()
        self._require_them()
        seen_at, self._time = to if self._on_host_clock else self._time, to
        self._moved_at = time.monotonic()
        return self._observations(seen_at) if self._is_whole and seen_at > 0 else None

    def send_state(self, state: VehicleState) -> None:
        self._signals.send(state)

    def send_frame(self, frame: Frame, calibration: Calibration) -> None:
        """In step, it returns with the answer."""
        period, self._frame_time = frame.time - self._frame_time, frame.time
        self._frames += 1
        if self.is_in_step and self._frames <= _PROBED_FRAMES:
            self._spin(_PROBE)
        self._take_messages()
        if self.is_in_step and self._heard.total() and 0 < period < _CAMERA_SILENT:
            self._leave_lockstep(f"publishes {(+self._heard).popitem()[0]} between frames too")
        self._heard.clear()
        image = Image()
        fill_image(image, frame)
        self._send_info(image.header, calibration)
        self.outlets[topics.IMAGE](image)
        self._moved_at = time.monotonic()
        if self.is_in_step:
            self._await_answer(period)

    def _await_answer(self, period: float) -> None:
        patience = self._settings.system.patience
        if not self._spin(patience, until=lambda: all(self._heard[it] for it in self._answers)):
            self._look()
            self._require_them()
            self._leave_lockstep(
                f"is too slow, or skips frames: it left one unanswered for {patience:g} s "
                "(system.patience)"
            )
            return
        self._heard.subtract(self._answers)
        if not self._is_whole and abs(self.lanes.time - self._frame_time) > _SAME_STAMP:
            problem = f"{self._name} answered a frame with Lanes of another stamp"
            raise InputError(problem, "Copy the header of the image into them")
        self._timings.append((time.monotonic() - self._moved_at, period))
        took, allowed = map(statistics.median, zip(*self._timings, strict=True))
        if len(self._timings) == _TIMED_FRAMES and took > allowed:
            self._say(
                "speed",
                f"is too slow for real time here: it took {1000 * took:.0f} ms for a frame, and "
                f"one came every {1000 * allowed:.0f} ms. Lockstep hides that from the margins",
            )

    def _lacking(self) -> str:
        self._look()
        if self.presence.absent:
            return f"nobody publishes {' or '.join(self.presence.absent)}"
        listeners = self.node.get_subscriptions_info_by_topic(topics.IMAGE.name)
        is_heard = any(listener.node_name not in _EQUIPMENT for listener in listeners)
        return "" if is_heard else f"nobody takes {topics.IMAGE.name}"

    def _look(self) -> None:
        self.presence.look()
        self._watch.follow_publishers()

    def _require_them(self) -> None:
        if self.presence.absent:
            problem = f"{self._name} has ended: nobody publishes {self.presence.absent[0]} any more"
            raise InputError(problem, "Its own terminal may say why")
        if problem := self.presence.mismatch or next(iter(self._watch.unreadable.values()), ""):
            raise InputError(problem)

    def _observations(self, at: float) -> Observations:
        roles = (*self._roles, ANSWERS) if self._is_plain and self.is_in_step else self._roles
        levels = by_role(self._watch.take_levels())
        seen = tuple(Observation(role, at, on) for role, on in levels.items())
        return Observations(at, roles, seen, self._watch.problems)

    def _send_info(self, header: Any, calibration: Calibration) -> None:
        info = CameraInfo(header=header)
        fill_camera_info(info, calibration)
        self.outlets[topics.CAMERA_INFO](info)

    def _count(self, topic: str) -> None:
        self._messages += 1
        self._heard[topic] += topic in self._answers

    def _on_lanes(self, message: Any) -> None:
        try:
            self.lanes = from_message(Lanes, message)
        except ValueError as error:
            raise InputError(f"The Lanes of {self._name} cannot be read: {error}") from None
        self._check.add(self.lanes)
        self._count(topics.LANES.name)

    def _leave_lockstep(self, why: str) -> None:
        self.is_in_step = False
        self._say("lockstep", f"{why}. From there on it got real time, and not lockstep")

    def _say(self, kind: str, text: str) -> None:
        if kind not in self.caveats:
            self.caveats[kind] = f"{self._name} {text}."
            self.node.get_logger().warning(self.caveats[kind])

    def _take_messages(self) -> None:
        """Those that have come by now. The executor may spend a turn on something else."""
        idle = 0
        for _ in range(_MOST_WAITING):
            before = self._messages
            self._executor.spin_once(0)
            idle = idle + 1 if self._messages == before else 0
            if idle > 1:
                return

    def _spin(self, seconds: float, until: Callable[[], bool] = lambda: False) -> bool:
        """Whether the condition came true in that time."""
        deadline = time.monotonic() + seconds
        while not until():
            give_way_to_a_stop()
            if (left := deadline - time.monotonic()) <= 0:
                return False
            self._executor.spin_once(min(left, _POLL))
        return True
