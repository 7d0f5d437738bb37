"""Gazebo 11's vehicle: steered front wheels, driven rear wheels, and a body that rolls."""

import math

from ldws_common.signals import SIDES
from track_sim.gazebo.sdf import ENDLESS, Tree, X, Y, Z, joint, link
from track_sim.vehicles import Rig
from track_sim.world import Handling

WHEEL_RADIUS = 0.5  # m
STEERING_GAIN = 10.0  # 1/s, of the servo that turns the front wheels
STEERING_LIMIT = 0.7  # rad
BODY = "base_link"
# At the test speed: the servo and the tyres together.
HANDLING = Handling(understeer=0.0, rear_slip=0.0025, yaw_lag=0.14)

_TYRE_WIDTH = 0.3  # m
_SLIP = 2e-5  # m/s for each newton at a tyre; without it the two of an axle fight each other
_GRAVITY = 9.8  # m/s²
_BODY_MASS, _FRAME_MASS, _HUB_MASS, _WHEEL_MASS = 6000.0, 2000.0, 100.0, 150.0  # kg
_BODY_HEIGHT = 1.2  # m, of its centre of mass
_BODY_GYRATION, _FRAME_GYRATION, _WHEEL_GYRATION = 1.0, 1.2, 0.35  # m
_ROLL_DAMPING_RATIO = 0.6
_EFFORT = 30_000.0  # N m, of each motor


def track_width(rig: Rig) -> float:
    """Between the middles of the tyres."""
    return rig.front_outer_width - _TYRE_WIDTH


def chassis(rig: Rig, on_body: Tree) -> Tree:
    """Links and joints, with the model's origin at base_link. `on_body` adds to the body."""
    middle = rig.wheelbase / 2
    body = link(BODY, (0, 0, 0), _BODY_MASS, _BODY_GYRATION, (middle, 0, _BODY_HEIGHT))
    load: Tree = {"@name": "load", "pose": (middle / 2, 0, 2, 0, 0, 0)}
    load["geometry"] = {"box": {"size": (middle, rig.front_outer_width, 2)}}
    antenna: Tree = {"@name": "antenna", "pose": (*rig.antenna, 0, 0, 0)}
    antenna["geometry"] = {"cylinder": {"radius": 0.08, "length": 0.05}}
    links = [
        body | {"visual": [load, antenna]} | on_body,
        link("frame", (middle, 0, WHEEL_RADIUS), _FRAME_MASS, _FRAME_GYRATION),
    ]
    joints = [_suspension(rig)]
    for side in SIDES:
        across = side.sign * track_width(rig) / 2
        front, rear = (rig.wheelbase, across, WHEEL_RADIUS), (0, across, WHEEL_RADIUS)
        hub, front_wheel, rear_wheel = (f"{side.word}_{part}" for part in ("hub", "front", "rear"))
        links += [link(hub, front, _HUB_MASS, _WHEEL_GYRATION)]
        links += [_wheel(front_wheel, front), _wheel(rear_wheel, rear)]
        joints += [
            joint(f"{side.word}_steering", "frame", hub, Z, STEERING_LIMIT, _EFFORT),
            joint(f"{side.word}_bearing", hub, front_wheel, Y, ENDLESS, _EFFORT),
            joint(f"{side.word}_drive", "frame", rear_wheel, Y, ENDLESS, _EFFORT),
        ]
    return {"link": links, "joint": joints}


def _suspension(rig: Rig) -> Tree:
    """A hinge along the ground, with the spring that gives the load's roll gradient."""
    lever = _BODY_MASS * _BODY_HEIGHT
    stiffness = lever / rig.roll_gradient + lever * _GRAVITY
    inertia = _BODY_MASS * (_BODY_GYRATION**2 + _BODY_HEIGHT**2)
    damping = 2 * _ROLL_DAMPING_RATIO * math.sqrt(stiffness * inertia)
    hinge = joint("suspension", "frame", BODY, X, math.pi / 4)
    hinge["axis"]["dynamics"] = {"spring_stiffness": stiffness, "damping": damping}
    return hinge | {"physics": {"ode": {"implicit_spring_damper": True}}}


def _wheel(name: str, place: tuple[float, ...]) -> Tree:
    # A sphere touches the road at one point, whichever way it is steered.
    collision = {"@name": "tyre", "geometry": {"sphere": {"radius": WHEEL_RADIUS}}}
    collision["surface"] = {"friction": {"ode": {"slip1": _SLIP, "slip2": _SLIP}}}
    visual = {
        "@name": "wheel",
        "pose": (0, 0, 0, math.pi / 2, 0, 0),
        "geometry": {"cylinder": {"radius": WHEEL_RADIUS, "length": _TYRE_WIDTH}},
        "material": {"ambient": (0.1, 0.1, 0.1, 1), "diffuse": (0.1, 0.1, 0.1, 1)},
    }
    wheel = link(name, place, _WHEEL_MASS, _WHEEL_GYRATION)
    return wheel | {"collision": collision, "visual": visual}
