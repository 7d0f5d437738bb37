"""A whole LDWS for `ldws rehearse --without system`, with standard messages only."""

from functools import partial

import rclpy
from cab import Cab
from camera_node import CameraNode, seconds
from std_msgs.msg import Bool

SWITCHES = ("ignition", "off_switch", "left_indicator", "right_indicator")


class SystemNode(CameraNode):
    def __init__(self):
        super().__init__("example_system")
        self.cab = Cab(self.declare_parameter("warn_at", 0.0).value)
        self.switches = dict.fromkeys(SWITCHES, False)
        for name in SWITCHES:
            self.listen(Bool, f"vehicle/{name}", partial(self.on_switch, name))
        self.left = self.create_publisher(Bool, "ldws/warning/left", 10)
        self.right = self.create_publisher(Bool, "ldws/warning/right", 10)
        self.lamp = self.create_publisher(Bool, "ldws/lamp", 10)

    def on_switch(self, name, message):
        self.switches[name] = message.data

    def on_odometry(self, odometry):
        super().on_odometry(odometry)
        switches = self.switches["ignition"], self.switches["off_switch"]
        lit = self.cab.lamp(seconds(odometry.header), self.twist.linear.x, *switches)
        self.lamp.publish(Bool(data=lit))

    def answer(self, header, markings):
        """One message on each warning's topic tells the simulator that it may go on."""
        indicators = self.switches["left_indicator"], self.switches["right_indicator"]
        left, right = self.cab.warnings(seconds(header), markings, indicators)
        self.left.publish(Bool(data=left))
        self.right.publish(Bool(data=right))


if __name__ == "__main__":
    rclpy.init()
    SystemNode().run()
