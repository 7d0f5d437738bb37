"""A node for `ldws rehearse --without perception`. Of ldws, it needs only the messages."""

import rclpy
from camera_node import CameraNode
from ldws_msgs.msg import Lanes, Marking


class DetectorNode(CameraNode):
    def __init__(self):
        super().__init__("example_detector")
        self.lanes = self.create_publisher(Lanes, "ldws/lanes", 10)

    def answer(self, header, markings):
        left, right = (
            Marking(valid=True, distance=it[0], approach_speed=it[1], confidence=1.0)
            if it
            else Marking()
            for it in markings
        )
        self.lanes.publish(Lanes(header=header, left=left, right=right))


if __name__ == "__main__":
    rclpy.init()
    DetectorNode().run()
