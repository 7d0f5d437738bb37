"""Each mistake that a rehearsal can make, against the judge, with a system that is in time."""

from typing import get_args

import pytest

from track_sim import Scenario, Simulation
from track_sim.mistakes import Mistake
from track_sim.scripts import R130Test

# The verdict of 6.5, and what the result has to say.
SHOWN = {
    "antenna-sign": ("incomplete", "gnss_antenna.y"),
    "antenna-x": ("pass", "gnss_antenna.x"),
    "track-width": ("incomplete", "front_outer_width"),
    "wrong-edge": ("incomplete", "which edge"),
    "sea-level-heights": ("pass", "above sea level"),
    "sparse-survey": ("pass", "every 10 m"),
    "base-moved": ("incomplete", "base station"),
    "heading-offset": ("pass", "gnss_heading_offset_deg"),
    "roll-sign": ("incomplete", "IMU's axes"),
    "imu-on-chassis": ("pass", "tape gave"),
    "rtk-float": ("incomplete", "not RTK-fixed"),
    "stamps-ahead": ("incomplete", "synchronised"),
    "no-tape": ("pass", "tyres were placed within"),
    "off-centre": ("incomplete", "stable driving"),
    "turns-back-early": ("incomplete", "No passing run"),
    "too-fast": ("incomplete", "Too fast"),
    "flinch": ("pass", "stable driving"),
    "indicator-tap": ("pass", "indicator was on"),
}


@pytest.mark.parametrize("mistake", get_args(Mistake))
def test_no_mistake_fails_a_sound_system_and_each_shows(judge, mistake):
    script = R130Test(switch_off=None, failure=False)
    simulation = Simulation(Scenario(script, mistakes=(mistake,)), frames=False)
    result, _ = judge(simulation)
    said = result.model_dump_json(exclude={"track": True, "runs": {"__all__": {"trace"}}})
    verdict, words = SHOWN[mistake]
    assert (result.tests["6.5"].verdict, words in said) == (verdict, True), result.findings
