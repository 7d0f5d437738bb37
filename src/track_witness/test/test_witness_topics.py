"""Topics read as levels, over real DDS."""

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from geometry_msgs.msg import Twist
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Bool, Int8, String

from track_witness.settings import WitnessSettings
from track_witness.topic_watch import TopicWatch

pytestmark = pytest.mark.live


def watching(graph, kind, qos=10, **sensors):
    heard, publisher = [], graph.node().create_publisher(kind, "/cab/signal", qos)
    watch = TopicWatch(graph.node(), WitnessSettings(**sensors).sensors, heard.append)
    graph.spin_until(lambda: watch.follow_publishers() or "nobody" not in str(watch.problems))

    def send(*messages):
        graph.spin_until(publisher.get_subscription_count)
        graph.spin_for(0.1)
        count = len(heard) + len(messages)
        for message in messages:
            publisher.publish(message)
        graph.spin_until(lambda: len(heard) == count)
        return dict(watch.take_levels())

    return watch, send, publisher


def test_a_level_holds_and_a_pulse_is_seen_until_the_publisher_goes(graph):
    watch, send, publisher = watching(graph, Bool, warning="left=/cab/signal", lamp="/cab/signal:0")
    assert send() == {"left": False}  # and the lamp is not known yet
    assert send(Bool(data=True)) == send() == {"left": True, "lamp": False}
    assert send(Bool(data=False)) == {"left": False, "lamp": True}
    assert (send(Bool(data=True), Bool(data=False))["left"], send()["left"]) == (True, False)
    graph.nodes[0].destroy_publisher(publisher)
    graph.spin_until(lambda: watch.follow_publishers() or watch.problems)
    assert (watch.take_levels(), watch.problems) == ([], ("nobody publishes /cab/signal",))


def test_any_field_of_any_type_is_read_at_any_reliability(graph):
    _, send, _ = watching(graph, Twist, qos_profile_sensor_data, warning="/cab/signal.linear.y>0.5")
    drifting = Twist()
    drifting.linear.y = 0.6
    assert [send(it) for it in (Twist(), drifting)] == [{"warning": False}, {"warning": True}]


def test_what_is_neither_on_nor_off_is_not_guessed(graph):
    watch, send, _ = watching(graph, Int8, warning="/cab/signal")
    assert send(Int8(data=2)) == send(Int8(data=0)) == {}
    assert "as /cab/signal:2" in watch.problems[0]


def test_a_type_without_the_field_is_named(graph):
    watch, _, _ = watching(graph, String, warning="/cab/signal")
    assert (watch.take_levels(), "std_msgs/msg/String" in watch.problems[0]) == ([], True)
