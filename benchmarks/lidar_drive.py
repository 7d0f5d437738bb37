"""Distance and warning against lidar, on a real lane change, with the mount misstated.

python benchmarks/lidar_drive.py PICTURES [--shared ../shared] [--draws 50] [--seed 0]

PICTURES are the 144 of KITTI's raw drive 2011_09_26_0013, from its left colour camera. Exits with 1
if a draw warns late or falsely, or if its median error is over 2.5 cm.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

from ldws_analysis.detection import DetectSettings, load_camera
from ldws_analysis.footage import Footage
from ldws_common.signals import SIDES, Side
from ldws_warning.settings import WarningSettings
from roads.entries import MOUNT_ERROR, misstated, run

SHARED = Path(__file__).resolve().parents[2] / "shared"
RATE, SPEED = 9.65, 43.0  # Hz, km/h
EARLIEST, LATEST = 38, 44  # frames; the tyre meets the line at 43
PAINT, MEDIAN_ERROR = 0.12, 0.025  # m
SETTINGS = DetectSettings(warning=WarningSettings(activation_speed_kmh=20))


def errors(lanes, line, half_width):
    """Of the distance to the line, on whichever side it is. Infinite where neither is tracked."""
    by_side = [
        [marking.distance if (marking := each.marking(side)) else np.inf for each in lanes]
        - (side.sign * line - PAINT / 2 - half_width)
        for side in SIDES
    ]
    return np.abs(by_side).min(axis=0)[~np.isnan(line)]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("pictures", type=Path)
    parser.add_argument("--shared", type=Path, default=SHARED)
    parser.add_argument("--draws", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    folder = arguments.shared / "real/kitti-0013"
    vehicle, lens = load_camera(folder / "vehicle.yaml")
    line = np.genfromtxt(folder / "truth.csv", delimiter=",", names=True)["line"]
    frames, random = list(Footage(arguments.pictures, RATE)), np.random.default_rng(arguments.seed)
    firsts, medians, worst, false = [], [], [], 0
    for pitch, yaw in random.uniform(-MOUNT_ERROR, MOUNT_ERROR, (arguments.draws, 2)).tolist():
        found = run(frames, misstated(vehicle, pitch, yaw), lens, SPEED, SETTINGS)
        warnings = [(round(time * RATE), side) for time, side in found.warnings]
        due = [at for at, side in warnings if side is Side.RIGHT and at >= EARLIEST][:1]
        firsts.append(due[0] if due else np.inf)
        false += len(warnings) - len(due)
        error = errors(found.lanes, line, vehicle.front_outer_width / 2)
        medians.append(np.median(error))
        worst.append(np.percentile(error, 95, method="higher"))
    in_time = sum(first <= LATEST for first in firsts)
    print(f"{in_time} of {len(firsts)} warned by frame {LATEST}: at {min(firsts)} to {max(firsts)}")
    print(f"{false} other warnings")
    print(f"median error of a draw: {min(medians):.3f} to {max(medians):.3f} m")
    print(f"its 95th percentile: {min(worst):.3f} to {max(worst):.3f} m")
    return int(in_time < len(firsts) or false > 0 or max(medians) > MEDIAN_ERROR)


if __name__ == "__main__":
    sys.exit(main())
