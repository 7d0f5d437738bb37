"""What the worlds of both Gazebos have in common."""

import math
from pathlib import Path

from track_sim.gazebo.meshes import write_meshes
from track_sim.gazebo.sdf import Tree
from track_sim.options import Light
from track_sim.rendering.surface import GRASS
from track_sim.scenario import Stage
from track_sim.track import START
from track_sim.truck import on_the_road
from track_sim.world import Pose, Vector

WORLD, VEHICLE = "ldws", "vehicle"
_RUN_UP_ACCELERATION = 2.5  # m/s², to a flying start
_STEADYING = 2.0  # s after that, in which the nose comes down again

_CLIP = {"near": 0.3, "far": 250}
FIELD = 50_000  # m across
_FIELD_DEPTH = 0.1  # m below the road
# The RGB of the sky, of the ambient light and of the sun, and the headlights' brightness.
_Colour = tuple[float, float, float]
_LIGHTS: dict[Light, tuple[_Colour, _Colour, _Colour, float]] = {
    "day": ((0.62, 0.73, 0.86), (0.5, 0.5, 0.5), (0.6, 0.6, 0.57), 0.0),
    "dusk": ((0.3, 0.27, 0.33), (0.27, 0.26, 0.3), (0.18, 0.12, 0.08), 0.5),
    "night": ((0.02, 0.02, 0.04), (0.05, 0.05, 0.06), (0.0, 0.0, 0.0), 1.0),
}


def run_up_speeds(stage: Stage) -> list[float]:
    """For each step before the scenario starts, in which the vehicle gets up to its first speed."""
    final = stage.scenario.script.speed
    count = math.ceil(final / _RUN_UP_ACCELERATION / stage.step)
    steady = round(_STEADYING / stage.step) if final else 0
    return [final * min(done / count, 1.0) for done in range(1, count + steady + 1)]


def start_of_run_up(stage: Stage) -> float:
    return stage.track.start - sum(run_up_speeds(stage)) * stage.step


def start_of_road(stage: Stage) -> float:
    """Before the track only as far as a run-up needs, as a circuit has its own end there."""
    return 0.0 if stage.track.centreline.closed else min(start_of_run_up(stage) - START, 0.0)


def scene(stage: Stage, folder: Path, seen_as: Path) -> Tree:
    """The world without its vehicle. Meshes go into `folder`, which Gazebo sees as `seen_as`."""
    sky, ambient, sun, _ = _LIGHTS[stage.scenario.look.light]
    origin = stage.track.georeference
    visuals = [
        {
            "@name": Path(name).stem,
            "cast_shadows": False,
            "geometry": {"mesh": {"uri": f"file://{seen_as / name}"}},
        }
        for name in write_meshes(stage.track, stage.scenario.look, start_of_road(stage), folder)
    ]
    plane = {"plane": {"normal": (0, 0, 1), "size": (FIELD, FIELD)}}
    grass = (*(level / 255 for level in reversed(GRASS)), 1)
    lowest = float(stage.track.relief.heights.min())
    field = {"@name": "field", "pose": (0, 0, lowest - _FIELD_DEPTH, 0, 0, 0), "geometry": plane}
    field["material"] = {"ambient": grass, "diffuse": grass}
    ground = {"@name": "ground", "collision": {"@name": "ground", "geometry": plane}}
    return {
        "@name": WORLD,
        "spherical_coordinates": {
            "surface_model": "EARTH_WGS84",
            "world_frame_orientation": "ENU",
            "latitude_deg": origin.latitude,
            "longitude_deg": origin.longitude,
            "elevation": origin.height,
            "heading_deg": 0,
        },
        "scene": {"ambient": (*ambient, 1), "background": (*sky, 1), "shadows": False},
        "light": {
            "@name": "sun",
            "@type": "directional",
            "diffuse": (*sun, 1),
            "specular": (0, 0, 0, 1),
            "direction": (0.3, 0.4, -0.85),
        },
        "model": [
            {"@name": "track", "static": True, "link": ground | {"visual": [field, *visuals]}}
        ],
    }


def parked(stage: Stage) -> tuple[float, ...]:
    """The vehicle's pose as it stands on the road, as far behind the start as its run-up takes."""
    station = start_of_run_up(stage)
    pose = on_the_road(Pose(*stage.track.centreline.at(station)), stage.rig, stage.track, station)
    return pose.east, pose.north, pose.up, pose.roll, pose.pitch, pose.yaw


def camera(place: tuple[float, ...], angles: Vector, view: float, width: int, height: int) -> Tree:
    return {
        "@name": "camera",
        "@type": "camera",
        "pose": (*place, *angles),
        "always_on": True,
        "camera": {
            "horizontal_fov": view,
            "image": {"width": width, "height": height, "format": "R8G8B8"},
            "clip": _CLIP,
        },
    }


def headlights(stage: Stage) -> list[Tree]:
    """One lamp, set high: a matt road does not return grazing light as paint and grit do."""
    brightness = _LIGHTS[stage.scenario.look.light][-1]
    lamp = {
        "@name": "headlights",
        "@type": "spot",
        "pose": (stage.rig.camera[0], 0, 9, 0, 0, 0),
        "diffuse": (brightness, brightness, brightness, 1),
        "specular": (0, 0, 0, 1),
        "direction": (0.85, 0, -0.5),
        "attenuation": {"range": 80, "constant": 0.6, "linear": 0.002, "quadratic": 0},
        "spot": {"inner_angle": 0.7, "outer_angle": 1.3, "falloff": 1},
    }
    return [lamp] if brightness else []
