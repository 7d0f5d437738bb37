"""What is drawn from a seed: how a clip is seen, and a departure that is sheared into it."""

from typing import NamedTuple

import cv2
import numpy as np

from ldws_common import r130
from ldws_common.camera import Frame
from ldws_common.images import decode_picture, to_jpeg
from ldws_common.signals import Side
from roads.entries import MOUNT_ERROR

LATEST_START, MOST_SKIPPED = 2.0, 0.25  # s, and share of a short clip, before the first frame
JPEG_QUALITY, LOWEST_RATE = 75, 10.0  # Hz
RATES = (0.2, 0.8)  # m/s; most clips are too short for a slower departure
LEAD_INS = (1.5, 4.0)  # s from the first frame to the drift
RAMP = 1.0  # s in which a drift reaches its rate


class Viewing(NamedTuple):
    """Small changes, which should have small effects."""

    pitch: float = 0.0  # degrees by which the mount is misstated
    yaw: float = 0.0
    delay: float = 0.0  # s to the first frame
    stride: int = 1  # 2 drops every second frame
    is_jpeg: bool = False

    @classmethod
    def drawn(cls, random, duration, fps):
        pitch, yaw = random.uniform(-MOUNT_ERROR, MOUNT_ERROR, 2).tolist()
        delay = random.uniform(0, min(LATEST_START, MOST_SKIPPED * duration))
        is_slower, is_jpeg = (random.random(2) < 1 / 3).tolist()
        return cls(pitch, yaw, delay, 2 if is_slower and fps >= 2 * LOWEST_RATE else 1, is_jpeg)

    def chosen(self, frames, start, end):
        return [frame for frame in frames if start <= frame.time <= end][:: self.stride]

    def coded(self, frame):
        if not self.is_jpeg:
            return frame
        pixels = decode_picture(to_jpeg(frame.pixels, JPEG_QUALITY))
        return Frame(frame.time, pixels, frame.encoding)


class Drift(NamedTuple):
    side: Side
    rate: float  # m/s
    start: float  # s
    lead_in: float  # s

    @classmethod
    def drawn(cls, random, side, duration):
        lead_in = random.uniform(*LEAD_INS)
        start = random.uniform(LEAD_INS[0], max(duration, LEAD_INS[0]))
        return cls(side, random.uniform(*RATES), start, min(lead_in, start))

    def shift(self, time):
        """Metres toward its side."""
        since = time - self.start
        ramp = np.clip(since, 0, RAMP)
        return self.rate * (ramp**2 / (2 * RAMP) + np.maximum(since - RAMP, 0))

    def sheared(self, frame, entry):
        """As if the camera had drifted, and turned to do so, with the road flat."""
        camera, sign = entry["camera"], self.side.sign
        slope = sign * self.shift(frame.time) / camera["height"]
        lateral_speed = self.rate * np.clip((frame.time - self.start) / RAMP, 0, 1)
        turn = sign * camera["focal"] * lateral_speed / (entry["speed"] * r130.KMH)
        shear = np.array([[1, slope, turn - slope * camera["vanishing_point"][1]], [0, 1, 0]])
        size = frame.pixels.shape[1::-1]
        pixels = cv2.warpAffine(frame.pixels, shear, size, borderMode=cv2.BORDER_REPLICATE)
        return Frame(frame.time, pixels, frame.encoding)
