"""The viewer node: a replay's page, which steers the player through its services."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import Any

from ldws_msgs.srv import GoToRun, Seek, SetRate
from std_srvs.srv import Trigger

from ldws_common import topics
from ldws_common.messages import from_message
from ldws_common.ros.node import CoreNode, run
from ldws_common.signals import PlayerState, TrackState
from ldws_common.vehicle import load_vehicle
from track_console.markers import lane_markers
from track_console.scene import Body
from track_console.viewer.server import ViewerServer, Views
from track_console.viewer.settings import ViewerNodeSettings
from track_validator.limits import Limits

_PERIOD = 0.01  # s
_LAST_RUN = 2**32 - 1
_CONTROLS: dict[str, tuple[Any, Callable[[float], dict[str, Any]]]] = {
    **dict.fromkeys(("pause", "resume", "step", "step_back"), (Trigger, lambda _: {})),
    "seek": (Seek, lambda number: {"seconds": number}),
    "go_to_run": (GoToRun, lambda number: {"run": min(max(int(number), 0), _LAST_RUN)}),
    "set_rate": (SetRate, lambda number: {"rate": number}),
}


class ViewerNode(CoreNode[ViewerNodeSettings]):
    def __init__(self) -> None:
        super().__init__("viewer", ViewerNodeSettings)
        self._body = Body()
        if self.settings.vehicle:
            vehicle = load_vehicle(self.settings.vehicle)
            self._body = Body(vehicle.wheelbase, vehicle.front_outer_width)
        self._subscription: Any = None
        self._markers = self.outlet(topics.MARKERS)
        self.listen(topics.TRACK_STATE, self._on_track)
        self._services_of_player = {
            name: self.create_client(kind, f"player/{name}")
            for name, (kind, _) in _CONTROLS.items()
        }
        self._asked: deque[tuple[Any, Any, Future[str]]] = deque()
        label = "SIMULATED REPLAY" if self.settings.simulated else "REPLAY"
        self._server = ViewerServer(self.settings.port, label, self._control, self._open_views)
        self.every(_PERIOD, self._refresh, wall=True)
        print(f"Replay: {self._server.address}", flush=True)

    def close(self) -> None:
        self._server.close()

    def _open_views(self) -> Views:
        from ldws_analysis.replay import view  # it loads while the nodes find each other

        return view.Views(self.settings.tape) if self.settings.tape else view.NoViews()

    def _on_track(self, track: TrackState) -> None:
        if self._markers.listeners:
            self._markers(lane_markers(track, self._body, Limits.of(self.settings.protocol)))

    def _on_player(self, message: Any) -> None:
        message.runs = []  # the tape has them, and a day's take long to convert
        self._server.player = from_message(PlayerState, message)

    def _refresh(self) -> None:
        while self._asked and self._asked[0][0].service_is_ready():
            client, request, answer = self._asked.popleft()
            if answer.set_running_or_notify_cancel():
                client.call_async(request).add_done_callback(partial(self._on_reply, answer))
        # Only for an open page, since a player that is watched does not end with its bag.
        if self._server.is_watched and not self._subscription:
            self._subscription = self.listen(
                replace(topics.PLAYER_STATE, signal=None), self._on_player
            )
        elif self._subscription and not self._server.is_watched:
            self.destroy_subscription(self._subscription)
            self._subscription = self._server.player = None

    def _on_reply(self, answer: "Future[str]", reply: Any) -> None:
        if self._server.player:  # until the player's next word, which knows of the control
            self._server.player = replace(self._server.player, seeking=True)
        answer.set_result(reply.result().message)

    def _control(self, name: str, number: float) -> "Future[str]":
        """On the server's thread."""
        (kind, fields), answer = _CONTROLS[name], Future[str]()
        self._asked.append((self._services_of_player[name], kind.Request(**fields(number)), answer))
        return answer


def main() -> None:
    run(ViewerNode)


if __name__ == "__main__":
    main()
