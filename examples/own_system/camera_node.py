"""What both example nodes share: standard messages in, and the LaneFinder's markings out."""

from contextlib import suppress
from xml.etree import ElementTree

import numpy as np
import rclpy
from lane_finder import LaneFinder
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import String

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def seconds(header):
    return header.stamp.sec + header.stamp.nanosec / 1e9


class CameraNode(Node):
    """A subclass's `answer(header, markings)` is called once for every frame."""

    def __init__(self, name):
        super().__init__(name)
        self.declare_parameter("version", "1.0")  # for the result, as is the node's name
        self.info = self.robot = self.finder = None
        self.twist = Odometry().twist.twist
        self.create_subscription(String, "robot_description", self.on_description, LATCHED)
        self.listen(CameraInfo, "camera/camera_info", lambda info: setattr(self, "info", info))
        self.listen(Odometry, "vehicle/odometry", self.on_odometry)
        self.listen(Image, "camera/image_raw", self.on_image)

    def listen(self, kind, topic, callback):
        self.create_subscription(kind, topic, callback, qos_profile_sensor_data)

    def run(self):
        with suppress(KeyboardInterrupt, ExternalShutdownException):
            rclpy.spin(self)

    def on_description(self, urdf):
        self.robot, self.finder = ElementTree.fromstring(urdf.data), None

    def on_odometry(self, odometry):
        self.twist = odometry.twist.twist

    def on_image(self, image):
        if self.finder is None and self.info and self.robot is not None:
            mount = self.origin("camera_link", "xyz"), self.origin("camera_link", "rpy")
            wheelbase, half_width, _ = self.origin("front_left_tyre", "xyz")
            self.finder = LaneFinder(self.info.k, self.info.d, *mount, wheelbase, 2 * half_width)
        picture = np.asarray(image.data).reshape(image.height, image.width, 3)  # bgr8 or rgb8
        seen = seconds(image.header), picture, self.twist.linear.x, self.twist.angular.z
        self.answer(image.header, self.finder.find(*seen) if self.finder else [None, None])

    def origin(self, link, what):
        text = self.robot.find(f"joint[@name='{link}_joint']/origin").get(what)
        return [float(number) for number in text.split()]
