"""The plane in which the validator works."""

import numpy as np
from pyproj import Proj

from ldws_common.arrays import Floats
from track_validator.smoothing import Points

_FAR = 1e8  # m, which stands for a place that the projection cannot reach


class LocalFrame:
    """A transverse Mercator grid about the track: true to 1 part in 100,000 within 25 km."""

    def __init__(self, latitude: float, longitude: float) -> None:
        self._longitude = longitude
        self._project = Proj(proj="tmerc", lat_0=latitude, lon_0=longitude, ellps="WGS84")

    def points(self, latitude: Floats, longitude: Floats) -> Points:
        # As lists, because pyproj takes an array of one element for a scalar.
        grid = np.array(self._project(longitude.tolist(), latitude.tolist()))
        grid[~np.isfinite(grid)] = _FAR
        return np.asarray(grid[0] + 1j * grid[1])

    def convergence(self, latitude: Floats, longitude: Floats) -> Floats:
        """What to add to an angle from true east to have it from the grid's east."""
        east = np.radians(longitude - self._longitude)
        return np.asarray(np.arctan(np.tan(east) * np.sin(np.radians(latitude))))
