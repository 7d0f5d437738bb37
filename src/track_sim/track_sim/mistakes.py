"""Honest mistakes of a test day, made on request so that a team can see what they look like."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Literal

import numpy as np

from ldws_common.signals import FixQuality, GnssFix
from ldws_common.vehicle import Vehicle
from track_formats.evidence import Survey, SurveyedLine

Mistake = Literal[
    "antenna-sign", "antenna-x", "track-width",  # in the vehicle file
    "wrong-edge", "sea-level-heights", "sparse-survey",  # in the map
    "base-moved", "heading-offset", "roll-sign", "imu-on-chassis", "rtk-float", "stamps-ahead",
    "no-tape", "off-centre", "turns-back-early", "too-fast", "flinch", "indicator-tap",  # driving
]  # fmt: skip

_TYRE_WIDTH = 0.4  # m, by which a data sheet's track is less than the width across the tyres
_GEOID, _UNEVEN = 41.2, 0.004  # m
_SPARSE = 20  # of the points, one is surveyed
_BASE_SHIFT = (0.12, 0.12, 0.35)  # m east, north and up
_METRES_A_DEGREE = 111_200.0
_HEADING_OFFSET = math.radians(2.0)
_CHASSIS_SHARE = 0.35  # of a sprung cab's roll
_FLOAT_EVERY, _FLOAT_FOR = 11.0, 0.3  # s
_STAMPS_AHEAD = 0.2  # s


def as_typed(vehicle: Vehicle, mistakes: Collection[Mistake]) -> Vehicle:
    antenna = vehicle.require_antenna()
    y = -antenna.y if "antenna-sign" in mistakes else antenna.y
    x = antenna.x - vehicle.wheelbase * ("antenna-x" in mistakes)
    return vehicle.model_copy(
        update={
            "imu_on": None if "imu-on-chassis" in mistakes else vehicle.imu_on,
            "gnss_antenna": antenna.model_copy(update={"x": x, "y": y}),
            "front_outer_width": round(
                vehicle.front_outer_width - _TYRE_WIDTH * ("track-width" in mistakes), 6
            ),
        }
    )


def as_surveyed(survey: Survey, mistakes: Collection[Mistake], left: str, right: str) -> Survey:
    """`left` and `right` name the lines of the lane, whose points run the way it is driven."""

    def spoilt(line: SurveyedLine) -> SurveyedLine:
        if "sparse-survey" in mistakes:
            rows = np.union1d(np.arange(0, len(line.width), _SPARSE), [len(line.width) - 1])
            line = replace(
                line,
                latitude=line.latitude[rows],
                longitude=line.longitude[rows],
                height=line.height[rows],
                width=line.width[rows],
            )
        if "sea-level-heights" in mistakes:
            # A map that is level to the millimetre would be taken for one without heights.
            unevenness = np.random.default_rng(list(line.name.encode())).normal(
                0, _UNEVEN, len(line.height)
            )
            line = replace(line, height=line.height - _GEOID + unevenness)
        if "wrong-edge" in mistakes and line.name in (left, right):
            line = replace(line, reference="right" if line.name == left else "left")
        return line

    return replace(survey, lines=tuple(map(spoilt, survey.lines))) if mistakes else survey


def as_received(
    fix: GnssFix, elapsed: float, road_roll: float, mistakes: Collection[Mistake]
) -> GnssFix:
    if "base-moved" in mistakes:
        east, north, up = _BASE_SHIFT
        fix = replace(
            fix,
            latitude=fix.latitude + north / _METRES_A_DEGREE,
            longitude=fix.longitude
            - east / _METRES_A_DEGREE / math.cos(math.radians(fix.latitude)),
            height=fix.height + up,
        )
    if "heading-offset" in mistakes:
        fix = replace(fix, yaw=fix.yaw + _HEADING_OFFSET)
    if "imu-on-chassis" in mistakes:
        fix = replace(fix, roll=road_roll + (fix.roll - road_roll) * _CHASSIS_SHARE)
    if "roll-sign" in mistakes:
        fix = replace(fix, roll=-fix.roll)
    if "rtk-float" in mistakes and elapsed % _FLOAT_EVERY < _FLOAT_FOR:
        fix = replace(fix, quality=FixQuality.RTK_FLOAT)
    return replace(fix, time=fix.time + _STAMPS_AHEAD) if "stamps-ahead" in mistakes else fix
