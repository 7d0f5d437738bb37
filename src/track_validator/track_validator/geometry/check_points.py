"""A fixed spot that is measured with the survey and again before a test.

Every RTK position moves with the base station's assumed position, so if the spot seems to have
moved, the whole map has.
"""

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod

from ldws_common.arrays import Floats
from ldws_common.errors import InputError
from ldws_common.signals import FixQuality
from track_formats.evidence import CheckPoint, GnssLog
from track_validator import criteria

BASE_MOVED_BEYOND = criteria.BASE_MOVED

_WGS84 = Geod(ellps="WGS84")
_FEWEST_FIXES = 5
_STANDING_WITHIN = 0.05  # m, for nine fixes in ten


def measure_check_point(log: GnssLog, name: str) -> CheckPoint:
    """From a log made with the antenna standing on the spot."""
    fixed = log.quality == FixQuality.RTK_FIXED
    if fixed.sum() < _FEWEST_FIXES:
        problem = f"The log of '{name}' has {fixed.sum()} RTK-fixed epochs"
        raise InputError(problem, f"Stand on the spot for at least {_FEWEST_FIXES}")
    latitude, longitude, height = log.latitude[fixed], log.longitude[fixed], log.height[fixed]
    point = CheckPoint(name, *(float(np.median(v)) for v in (latitude, longitude, height)))
    spread = float(np.percentile(_distances(point, latitude, longitude), 90))
    if spread > _STANDING_WITHIN:
        problem = f"In the log of '{name}' the antenna moves by {spread:.2f} m"
        raise InputError(problem, "Record it standing still on the spot")
    return point


def check_point_shift(point: CheckPoint, latitudes: ArrayLike, longitudes: ArrayLike) -> float:
    """Metres from the stored spot to the middle of fixes taken on it now."""
    middle = (np.median(np.asarray(v, np.float64), keepdims=True) for v in (latitudes, longitudes))
    return float(_distances(point, *middle)[0])


def _distances(point: CheckPoint, latitude: Floats, longitude: Floats) -> Floats:
    spot = np.full_like(longitude, point.longitude), np.full_like(latitude, point.latitude)
    return np.asarray(_WGS84.inv(*spot, longitude, latitude)[2], np.float64)
