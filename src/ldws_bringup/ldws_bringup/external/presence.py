"""Whether the user's nodes are on the graph, and what they call themselves."""

from collections.abc import Sequence
from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from rclpy.qos import ReliabilityPolicy

from ldws_common import topics
from track_formats.evidence import SYSTEM_NAME, SYSTEM_VERSION

_UNKNOWN = "_NODE_NAME_UNKNOWN_"  # ROS hears of a publisher before it hears of its node


class Presence:
    """Of the nodes that publish the `answers`. Call `look` often, while `node` spins."""

    def __init__(self, node: Any, answers: Sequence[str]) -> None:
        self._node, self._answers = node, answers
        self._clients: dict[str, Any] = {}  # by the full name of each node that is there
        self._replies: dict[str, dict[str, Any]] = {}  # by that name, and then by the parameter
        self.absent: list[str] = list(answers)
        self.mismatch = ""  # why a publisher that is there cannot be used

    @property
    def name(self) -> str:
        return " and ".join(sorted({name.rpartition("/")[2] for name in self._clients}))

    @property
    def for_diagnostics(self) -> dict[str, str]:
        """From there they reach the bag, and so the result."""
        versions = {str(version) for version in self.parameter("version")}
        return {SYSTEM_NAME: self.name, SYSTEM_VERSION: " and ".join(sorted(versions))}

    def parameter(self, name: str) -> list[Any]:
        """Its value in each node that has told one."""
        values = (reply.get(name) for reply in self._replies.values())
        return [value for value in values if value not in (None, "")]

    def look(self) -> None:
        found = {topic: self._node.get_publishers_info_by_topic(topic) for topic in self._answers}
        self.absent = [
            topic for topic, its in found.items() if all(it.node_name == _UNKNOWN for it in its)
        ]
        self.mismatch = next(filter(None, (_mismatch(*each) for each in found.items())), "")
        there = {
            f"{it.node_namespace.rstrip('/')}/{it.node_name}"
            for its in found.values()
            for it in its
            if it.node_name != _UNKNOWN
        }
        for gone in self._clients.keys() - there:  # it may come back in another version
            self._node.destroy_client(self._clients.pop(gone))
            self._replies.pop(gone, None)
        for name in there - self._clients.keys():
            self._clients[name] = self._node.create_client(GetParameters, f"{name}/get_parameters")
        for name, client in self._clients.items():
            if name not in self._replies and client.service_is_ready():
                reply = self._replies.setdefault(name, {})
                for parameter in ("version", "use_sim_time"):
                    _ask(client, parameter, reply)


def _ask(client: Any, parameter: str, reply: dict[str, Any]) -> None:
    """One at a time, as a node answers nothing if any of them is not declared."""

    def note(answer: Any) -> None:
        for value in answer.result().values:
            reply[parameter] = parameter_value_to_python(value)

    client.call_async(GetParameters.Request(names=[parameter])).add_done_callback(note)


def _mismatch(topic: str, publishers: Sequence[Any]) -> str:
    if len(publishers) > 1:
        names = " and ".join(sorted(it.node_name for it in publishers))
        return f"{names} each publish {topic}. End all but one"
    for it in publishers if topic == topics.LANES.name else ():
        is_reliable = it.qos_profile.reliability == ReliabilityPolicy.RELIABLE
        if it.topic_type != topics.LANES.message_type or not is_reliable:
            return f"{it.node_name} has to publish {topic} as {topics.LANES.message_type}, reliably"
    return ""
