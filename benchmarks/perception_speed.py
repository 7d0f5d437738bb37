"""CPU time for a real 1280x720 frame on one thread, against a sliding-window baseline.

python benchmarks/perception_speed.py [--shared ../shared] [--rounds 5]

Each is timed over whole clips in turn, so that all meet the same machine, and each is handed its
frame freshly copied, as a driver or DDS would hand it over: as pixels, and again as a JPEG's bytes.
Exits with 1 unless, from pixels, the baseline's median is 15 times that of perception and warning
together, and 5 times their 99th percentile.
"""

import argparse
import sys
import time
from collections import defaultdict
from pathlib import Path

import cv2
import numpy as np

from ldws_analysis.detection import load_camera
from ldws_analysis.footage import Footage
from ldws_common.camera import Frame
from ldws_common.images import decode_picture, to_jpeg
from ldws_common.r130 import KMH
from ldws_common.signals import VehicleState
from ldws_perception.settings import PerceptionSettings
from ldws_perception.tracker import LaneTracker
from ldws_warning.settings import WarningSettings
from ldws_warning.system import WarningSystem

LIMITS = {50: 15.0, 99: 5.0}  # times as fast as the baseline's median, by percentile
JPEG_QUALITY = 85
SHARED = Path(__file__).resolve().parents[2] / "shared"


def baseline(vehicle, calibration):
    """The usual recipe: undistort, threshold, warp, slide windows and fit. Its maps are kept."""
    size = width, height = calibration.width, calibration.height
    matrix, distortion = calibration.matrix, np.array(calibration.distortion)
    maps = cv2.initUndistortRectifyMap(matrix, distortion, None, matrix, size, cv2.CV_16SC2)
    lane = np.float32([[585, 460], [695, 460], [1127, 720], [203, 720]])
    above = np.float32([[320, 0], [960, 0], [960, 720], [320, 720]])
    warp = cv2.getPerspectiveTransform(lane, above)

    def follow(mask, column):
        found = []
        for top in range(height - 80, -1, -80):
            start = max(column - 100, 0)
            rows, columns = np.nonzero(mask[top : top + 80, start : column + 100])
            found.append((rows + top, columns + start))
            if len(columns) > 50:
                column = start + int(columns.mean())
        rows, columns = map(np.concatenate, zip(*found, strict=True))
        return np.polyfit(rows, columns, 2) if len(np.unique(rows)) > 2 else None

    def process(frame):
        flat = cv2.remap(frame.pixels, *maps, cv2.INTER_LINEAR)
        _, lightness, saturation = cv2.split(cv2.cvtColor(flat, cv2.COLOR_BGR2HLS))
        edges = cv2.convertScaleAbs(cv2.Sobel(lightness, cv2.CV_16S, 1, 0))
        mask = cv2.inRange(edges, 60, 255) | cv2.inRange(saturation, 170, 255)
        mask = cv2.warpPerspective(mask, warp, size, flags=cv2.INTER_NEAREST)
        tally, middle = mask[height // 2 :].sum(axis=0), width // 2
        starts = tally[:middle].argmax(), middle + tally[middle:].argmax()
        return [follow(mask, int(start)) for start in starts]

    return process


def baseline_from_jpeg(vehicle, calibration):
    process = baseline(vehicle, calibration)
    return lambda frame: process(Frame(frame.time, cv2.imdecode(frame.pixels, cv2.IMREAD_COLOR)))


def ours(vehicle, calibration, is_jpeg=False):
    tracker = LaneTracker(vehicle, calibration, PerceptionSettings())
    system = WarningSystem(WarningSettings(), running=True)

    def process(frame):
        if is_jpeg:
            frame = Frame(frame.time, decode_picture(frame.pixels.tobytes(), tracker.least_width))
        state = VehicleState(frame.time, speed=100 * KMH, yaw_rate=0.0)
        tracker.on_vehicle(state)
        system.on_vehicle(state, frame.time)
        system.on_lanes(tracker.process(frame), frame.time)
        return system.step(frame.time)

    return process


def ours_from_jpeg(vehicle, calibration):
    return ours(vehicle, calibration, is_jpeg=True)


def measure(shared, rounds):
    """The seconds that each contender took for each frame."""
    cv2.setNumThreads(1)
    folder = shared / "real/road/highway-720"
    camera = load_camera(folder / "vehicle.yaml")
    times = defaultdict(list)
    for clip in sorted(folder.glob("*.mp4")):
        frames = list(Footage(clip))
        jpegs = [
            Frame(frame.time, np.frombuffer(to_jpeg(frame.pixels, JPEG_QUALITY), np.uint8))
            for frame in frames
        ]
        inputs = {baseline: frames, ours: frames, baseline_from_jpeg: jpegs, ours_from_jpeg: jpegs}
        buffer = np.empty(frames[0].pixels.size, np.uint8)
        for contender in [*inputs] * rounds:
            process = contender(*camera)
            for frame in inputs[contender]:
                copy = buffer[: frame.pixels.size].reshape(frame.pixels.shape)
                copy[:] = frame.pixels
                start = time.thread_time()
                process(Frame(frame.time, copy))
                times[contender].append(time.thread_time() - start)
    return times


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--shared", type=Path, default=SHARED)
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    times = measure(arguments.shared, arguments.rounds)
    print(f"{'':20}{'median ms':>10}{'99% ms':>10}{'as fast':>10}{'99%':>8}")
    for theirs, own in ((baseline, ours), (baseline_from_jpeg, ours_from_jpeg)):
        for contender in (theirs, own):
            median, worst = np.percentile(times[contender], list(LIMITS))
            unit = np.median(times[theirs])
            ratios = f"{unit / median:10.1f}{unit / worst:8.1f}" if contender is own else ""
            print(f"{contender.__name__:20}{median * 1e3:10.2f}{worst * 1e3:10.2f}{ratios}")
    ratios = np.median(times[baseline]) / np.percentile(times[ours], list(LIMITS))
    return int(np.any(ratios < list(LIMITS.values())))


if __name__ == "__main__":
    sys.exit(main())
