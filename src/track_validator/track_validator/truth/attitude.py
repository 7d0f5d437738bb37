"""Roll and pitch: what of them is the road's, what the body's, and how well each is known."""

from dataclasses import dataclass

import numpy as np

from ldws_common.arrays import Floats
from track_validator.smoothing import Points, averaged, beyond, filled, median_of, robust_sigma
from track_validator.truth.fixes import Fixes
from track_validator.truth.rig import Rig

_GRAVITY = 9.81  # m/s²
_CROSSFALL_OVER = 1.5  # s, to average out the survey's heights
_SWAYING = np.radians(0.05)  # rms, below which roll shows nothing of its sign

# Standard uncertainties of what is not measured, for a heavy vehicle on a test track.
_LEAN = np.radians(0.5)  # of the body against the road, from load and springs
_ROCKING = np.radians(0.2)  # of a cab against its chassis
_SURVEYED_CROSSFALL = np.radians(0.15)
_UNKNOWN_CROSSFALL = np.radians(1.2)
_UNKNOWN_PITCH = np.radians(1.5)
_ROLL_CENTRE, _STATED_ROLL_CENTRE = 0.25, 0.1  # m

# Lean for each m/s² sideways.
_BODY_GRADIENT = np.radians(0.8)
_CAB_GRADIENT = np.radians(1.3)  # on top of the body's
_STEEPEST_GRADIENT = np.radians(3.5)  # of a laden truck with an air-sprung cab


@dataclass(frozen=True)
class Attitude:
    """Columns have a value for each fix. A figure that the fixes do not show is NaN."""

    roll: Floats
    lean: Floats  # the part of the roll that is not the road's
    tyre_force: Floats  # m/s² to the left: for the turn, and against the crossfall
    pitch: Floats
    roll_sigma: Floats
    pitch_sigma: Floats
    lean_sigma: Floats  # m at the tyre, from what leans and about which point
    cab_sigma: Floats  # m at the tyre, from a cab that leans above the IMU
    crossfall: float
    unexplained_roll: float  # steady, beyond what the road and the turn can give
    leans_outward: float  # the correlation of roll with the sideways force
    excess_height: float  # m, of the antenna over the map


def attitude_of(fixes: Fixes, rig: Rig, heading: Points, sideways: Floats) -> Attitude:
    """`sideways` is the acceleration to the left."""
    time, above = fixes.time, max(rig.antenna.z - rig.roll_centre, 0.0)
    surveyed, excess = rig.road(fixes.antenna, fixes.height, heading)
    has_road = bool(np.isfinite(surveyed).any())
    roll, measured = filled(time, fixes.roll)
    pitch, has_pitch = filled(time, fixes.pitch)
    turn = float(np.median(sideways))
    if has_road:
        raw = filled(time, surveyed)[0]
        road = averaged(time, raw, _CROSSFALL_OVER)
        road_sigma = max(_SURVEYED_CROSSFALL, robust_sigma(raw - road))
    elif measured.any():  # the turn explains what it can, and the road the rest
        road = np.full(len(time), beyond(float(np.median(roll)), _BODY_GRADIENT * turn))
        road_sigma = np.hypot(_LEAN, _BODY_GRADIENT * turn)
    else:
        road, road_sigma = np.zeros(len(time)), _UNKNOWN_CROSSFALL
    # Where roll drops out, the last values measured say more than the road does.
    roll = roll if measured.any() else road
    lean, tyre_force = roll - road, sideways + _GRAVITY * road

    unexplained = np.nan
    if has_road and measured.any():
        force = turn + _GRAVITY * float(np.median(road))
        unexplained = beyond(float(np.median(lean)), _STEEPEST_GRADIENT * force)
    stated = rig.vehicle.roll_centre_height is not None
    seen = np.sqrt(
        ((_STATED_ROLL_CENTRE if stated else _ROLL_CENTRE) * lean) ** 2
        + (rig.roll_centre * road_sigma) ** 2
        # A crooked IMU and a body that hangs to one side look alike.
        + (above * np.nan_to_num(unexplained)) ** 2 / 3
    )
    gradient = np.hypot(_BODY_GRADIENT, _CAB_GRADIENT * rig.has_sprung_cab)
    unseen = above * np.hypot(_LEAN, gradient * tyre_force)
    return Attitude(
        roll=roll,
        lean=lean,
        tyre_force=tyre_force,
        pitch=np.where(has_pitch, pitch, 0.0),
        roll_sigma=np.where(measured, fixes.tilt_sigma, road_sigma),
        pitch_sigma=np.where(has_pitch, fixes.tilt_sigma, _UNKNOWN_PITCH),
        lean_sigma=np.where(measured, seen, unseen),
        cab_sigma=above * measured * _cab_roll(rig, lean, tyre_force),
        crossfall=median_of(surveyed),
        unexplained_roll=unexplained,
        leans_outward=_correlation(lean, sideways) if measured.all() else np.nan,
        excess_height=median_of(excess[fixes.fixed]),
    )


def _cab_roll(rig: Rig, lean: Floats, tyre_force: Floats) -> Floats:
    from_the_turn = _CAB_GRADIENT * np.abs(tyre_force)
    if rig.vehicle.imu_on == "chassis":
        return np.asarray(np.hypot(_ROCKING, from_the_turn))
    if rig.vehicle.imu_on == "cab" or not rig.has_sprung_cab:
        return np.zeros(len(lean))
    # A vehicle that is stiff enough not to lean has no soft cab either.
    return np.asarray(np.minimum(from_the_turn, np.abs(lean) * _CAB_GRADIENT / _BODY_GRADIENT))


def _correlation(lean: Floats, sideways: Floats) -> float:
    if lean.std() < _SWAYING or sideways.std() == 0:
        return np.nan
    return float(np.corrcoef(lean, sideways)[0, 1])
