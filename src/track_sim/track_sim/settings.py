"""The simulator node's settings, and the scenario that they describe."""

import math
import os
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, ValidationInfo

from ldws_common import r130
from ldws_common.gestures import Gesture
from ldws_common.settings import Settings, setting
from ldws_common.signals import Side
from ldws_common.yaml_files import RelativePath
from track_formats.maps import MapSettings, load_map
from track_sim.course import LaneLimits
from track_sim.gazebo.installation import means_gazebo_11
from track_sim.mistakes import Mistake
from track_sim.options import Camera, Load, Look, Road
from track_sim.relief import levelled
from track_sim.scenario import Scenario
from track_sim.scripts import Departure, Departures, LaneKeeping, Manual, R130Test, Script
from track_sim.vehicles import PRESETS
from track_validator.protocol import UN_R130

NodeName = Literal["perception", "warning", "hmi", "validator", "recorder", "console"]
Rate = Annotated[float, Field(ge=0.05, le=2.0)]


def _preset_or_path(text: str, info: ValidationInfo) -> str:
    if text.lower() in PRESETS:
        return text.lower()
    folder: Path = (info.context or {}).get("folder", Path())
    path = (folder / Path(text).expanduser()).absolute()
    return str(path) if path.suffix or os.path.lexists(path) else text


VehicleChoice = Annotated[str, AfterValidator(_preset_or_path)]


class SimulatorSettings(Settings):
    sim: Literal["builtin", "gazebo", "harmonic"] = setting(
        "builtin",
        "What moves the vehicle and draws it; gazebo is Harmonic, unless only Gazebo 11 is here",
    )
    gui: bool = setting(False, "Open Gazebo Harmonic's window")
    video: RelativePath | None = setting(
        None, "A .webm file for the view from behind. Default: the whole test's briefing.webm"
    )
    script: Literal["test", "departures", "lane-keeping", "manual"] = setting(
        "test", "The whole R130 test, its departures alone, lane keeping, or steering from Joy"
    )
    rates: tuple[Rate, ...] = setting(
        (0.3, 0.6), "Rates of departure, each to each side", unit="m/s", min_length=1, max_length=50
    )
    speed_kmh: float = setting(65.0, "Of the departures", unit="km/h", ge=30, le=140)
    past_outer_edge: float = setting(
        r130.LIMIT_BEYOND_MARKING, "The line that each departure crosses", unit="m", ge=0, le=1.5
    )
    least_lane_width: float = setting(
        UN_R130.least_lane_width, "Of a map's lane, where a run is driven", unit="m", ge=2, le=6
    )
    least_radius: float = setting(
        UN_R130.least_radius, "Of its markings there", unit="m", ge=50, le=5000
    )
    lamp_tests: tuple[Literal["lamp_check", "failure", "deactivation"], ...] = setting(
        ("lamp_check", "failure", "deactivation"), "Those that the whole test has"
    )
    switch_off: Gesture = setting("press", "What the driver does with the off switch")
    sides: tuple[Literal["left", "right"], ...] = setting(
        ("left", "right"), "The sides of the departures script", min_length=1, max_length=20
    )
    duration: float | None = setting(
        None, "Of lane keeping. Default: until the road ends", unit="s", gt=0
    )
    vehicle: VehicleChoice = setting(
        "n3", "A vehicle file, or a built-in vehicle: m2, m3, n2 or n3"
    )
    load: Load = setting("unladen", "Moves the camera from where the vehicle file has it")
    driver: Literal["robot", "human"] = setting(
        "robot", "A human weaves, and holds no rate exactly"
    )
    cab: Literal["rigid", "sprung"] = setting("rigid", "A sprung cab leans more than its chassis")
    mistakes: tuple[Mistake, ...] = setting(
        (), "Honest mistakes to make, as docs/simulation.md lists"
    )
    road: Road = Road()
    map: MapSettings = MapSettings()
    look: Look = Look()
    camera: Camera = Camera()
    seed: int = setting(0, "Of all noise", ge=0)
    clock: Literal["simulated", "wall"] = setting(
        "simulated", "Publish /clock and wait for the graph, or follow the host's clock"
    )
    speed: float = setting(
        0.0, "The most that simulated time may run at: 1 is real time, 0 no limit", ge=0, le=1000
    )
    expect: tuple[NodeName, ...] = setting(
        ("perception", "warning", "hmi", "validator", "recorder"), "The nodes to wait for"
    )
    patience: float = setting(
        5.0, "How long to wait for a node before going on without it", unit="s", gt=0, le=600
    )

    def scenario(self) -> Scenario:
        """Reads the vehicle file and the map, if there are any; the map replaces the road."""
        survey = load_map(self.map) if self.map.path else None
        return Scenario(
            script=self._script(),
            road=self.road,
            survey=levelled(survey) if survey and means_gazebo_11(self.sim) else survey,
            vehicle=self.vehicle,
            load=self.load,
            look=self.look,
            camera=self.camera,
            seed=self.seed,
            human=self.driver == "human",
            sprung_cab=self.cab == "sprung",
            mistakes=self.mistakes,
            lane_limits=LaneLimits(self.least_lane_width, self.least_radius),
        )

    def _script(self) -> Script:
        speed, beyond = self.speed_kmh * r130.KMH, self.past_outer_edge - r130.LIMIT_BEYOND_MARKING
        if self.script == "departures":
            sides = [Side[side.upper()] for side in self.sides]
            runs = (Departure(side, rate, beyond) for side in sides for rate in self.rates)
            return Departures(tuple(runs), speed)
        if self.script == "lane-keeping":
            return LaneKeeping((self.duration or math.inf) * speed, speed)
        if self.script == "manual":
            return Manual(speed)
        return R130Test(
            self.rates,
            test_speed=speed,
            beyond=beyond,
            switch_off=self.switch_off if "deactivation" in self.lamp_tests else None,
            failure="failure" in self.lamp_tests,
        )
