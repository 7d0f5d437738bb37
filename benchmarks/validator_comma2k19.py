"""Real motion: comma2k19's 20 Hz poses, thinned to 5 Hz, against the poses that were withheld.

The car's camera stands in for the antenna. The error is that of a point 1.5 m ahead of it and
1.2 m below, where the front axle would be, so it includes heading and roll.

    python benchmarks/validator_comma2k19.py SEGMENT_FOLDER
"""

import sys
from dataclasses import fields
from pathlib import Path

import numpy as np
from pyproj import Transformer
from scipy.spatial.transform import Rotation

from ldws_common.signals import FixQuality, GnssFix
from ldws_common.vehicle import Position, Vehicle
from track_formats.evidence import GnssLog
from track_validator.settings import ValidatorSettings
from track_validator.site import Site
from track_validator.truth.fusion import fuse
from validator_truth import START, Road

CAR = Vehicle(
    name="Car",
    category="N2",
    wheelbase=2.7,
    front_outer_width=1.8,
    gnss_antenna=Position(x=1.2, y=0, z=1.2),
)
ARM = (1.5, 0, -1.2)
THINNING = 4
NOISE = 0.008  # m, added to the fixes
FLIP = np.diag([1, -1, -1])  # the data set's forward, right, down to forward, left, up


def errors(folder, *, two_antennas):
    time, place, velocity, quaternion = (
        np.load(folder / "global_pose" / f"frame_{name}")
        for name in ("times", "positions", "velocities", "orientations")
    )
    to_geodetic = Transformer.from_crs(4978, 4979).transform
    latitude, longitude, _ = to_geodetic(*place.T)
    to_local = Rotation.from_euler("zx", -np.c_[longitude + 90, 90 - latitude], degrees=True)
    body = Rotation.from_quat(quaternion[:, [1, 2, 3, 0]]) * Rotation.from_matrix(FLIP)
    # The camera is not square to the car: take out its steady angle to the motion.
    ahead = body.inv().apply(velocity).mean(axis=0)
    body = body * Rotation.from_euler("z", np.arctan2(ahead[1], ahead[0]))
    yaw, pitch, roll = (to_local * body).as_euler("ZYX").T

    kept = slice(None, None, THINNING)
    seen = place[kept] + np.random.default_rng(0).normal(0, NOISE, place[kept].shape)
    unknown = np.full(len(seen), np.nan)
    measured = dict(zip(("latitude", "longitude", "height"), to_geodetic(*seen.T), strict=True)) | {
        "time": START + time[kept],
        "quality": np.full(len(seen), FixQuality.RTK_FIXED),
        "horizontal_sigma": np.full(len(seen), NOISE),
        "yaw": yaw[kept] if two_antennas else unknown,
        "roll": roll[kept],
        "pitch": pitch[kept],
    }
    names = [column.name for column in fields(GnssFix)]
    log = GnssLog(**dict.fromkeys(names, unknown) | measured)
    rig = Site(CAR, Road(latitude[0], longitude[0]).survey(100), ValidatorSettings()).rig
    path = fuse(rig.fixes(log), rig)

    withheld = (np.arange(len(time)) % THINNING > 0) & (time < time[kept][-1])
    true = rig.track.frame.points(*to_geodetic(*(place + body.apply(ARM)).T)[:2])
    heading = np.exp(1j * (yaw + rig.track.frame.convergence(latitude, longitude)))
    off = ((np.interp(time, time[kept], path.axle) - true) / heading)[withheld]
    turned = np.angle(np.interp(time, time[kept], path.heading) / heading)[withheld]
    return {
        "across (cm)": off.imag * 100,
        "along (cm)": off.real * 100,
        "heading (degrees)": np.degrees(turned),
    }


if __name__ == "__main__":
    for two_antennas in (True, False):
        print("Two antennas:" if two_antennas else "One antenna:")
        for name, error in errors(Path(sys.argv[1]), two_antennas=two_antennas).items():
            rms, worst = np.sqrt(np.mean(error**2)), np.abs(error).max()
            print(f"  {name}: {rms:.2f} rms, {worst:.2f} at worst, over {len(error)} poses")
