"""Harmonic's vehicle: rigid axles on springs under a body, and on a truck a cab on its mounts.

We give the masses and the stiffnesses. How the whole then leans, slips and sways is Gazebo's work.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ldws_common.signals import SIDES, Side
from track_sim.bodywork import TYRE_COLOUR, TYRE_WIDTH, Box, bodywork
from track_sim.builds import GRAVITY, slip_gradient
from track_sim.gazebo.sdf import ENDLESS, Tree, X, Y, Z, joint, link, system
from track_sim.vehicles import Rig
from track_sim.world import Handling, Vector

BODY, CAB = "body", "cab"
STEERING_GAIN = 15.0  # 1/s, of the servo that turns the front wheels
FROM_OUTSIDE = 2  # the visibility flag of what the vehicle's own camera does not see

_STEERING_LIMIT = 0.8  # rad
_STEERING_EFFORT = 30_000.0  # N m
_FRICTION = 0.9
_LONGITUDINAL_SLIP = 0.08  # of the speed, for a force as great as the tyre's load
_AXLE, _WHEEL, _SMALL_PART = 0.025, 0.008, 0.003  # of the vehicle's mass, each
_RIDE = math.tau * 1.5  # rad/s, of the body on its springs
_CAB_NOD = math.tau * 1.3  # rad/s
_DAMPING_RATIO = 0.4
_ROLL_GYRATION = 0.36  # of the width
_AXLE_GYRATION = 0.7  # of half the track, as its brakes are at its ends
_YAW_GYRATION = 0.46  # of the wheelbase
_CAB_MOUNTS, _CAB_CENTRE, _CAB_GYRATION = 1.15, 0.8, 0.8  # m: over the road, over those, about it
# The cab's lean on its mounts for each m/s² sideways: on steel springs, and on air.
_CAB_GRADIENT = {False: math.radians(0.6), True: math.radians(1.3)}


class Wheel(NamedTuple):
    """A twin tyre counts as one."""

    name: str  # of its link, and with `_spin` of its joint
    side: Side
    steered: bool
    load: float  # N, at rest
    cornering: float


class _Axle(NamedTuple):
    name: str
    ahead: float  # m, of base_link
    mass: float  # kg that it puts on the road


def half_track(rig: Rig) -> float:
    return (rig.front_outer_width - TYRE_WIDTH) / 2


def sensor_link(rig: Rig) -> str:
    return CAB if rig.build.cab_mass else BODY


def handling(rig: Rig) -> Handling:
    """What the single-track model gives for these tyres, which is all that the driver knows."""
    build = rig.build
    front, rear = slip_gradient(build.front_cornering), slip_gradient(build.rear_cornering)
    return Handling(front - rear, rear, None)


def wheels(rig: Rig) -> list[Wheel]:
    """The front ones first, and left before right."""
    return [wheel for axle in _axles(rig) for wheel in _wheels_of(axle, rig)]


def vehicle_model(rig: Rig, *, soft_cab: bool) -> Tree:
    """With the origins of the model, the body and the cab at base_link."""
    build, axles = rig.build, _axles(rig)
    parts = [part for axle in axles for part in _running_gear(axle, rig)]
    systems = [_tyre_slip(rig), *(spring for axle in axles for spring in _axle_springs(axle, rig))]
    if build.cab_mass:
        parts += _cab(rig)
        systems += _cab_springs(build.cab_mass, soft_cab)
    links, joints = map(list, zip(*parts, strict=True))
    # The body takes what is left of the mass, where that gives the axles their loads.
    mass, moment = build.mass, build.mass * build.front_share * rig.wheelbase
    for part in links:
        mass -= part["inertial"]["mass"]
        moment -= part["inertial"]["mass"] * (part["pose"][0] + part["inertial"]["pose"][0])
    gyration = (_ROLL_GYRATION * rig.front_outer_width, *[_YAW_GYRATION * rig.wheelbase] * 2)
    body = link(BODY, (0, 0, 0), mass, gyration, (moment / mass, 0, build.body_height))
    links.insert(0, body | {"visual": _boxes(bodywork(rig)[0])})
    return {"@canonical_link": BODY, "link": links, "joint": joints, "plugin": systems}


def _axles(rig: Rig) -> list[_Axle]:
    build = rig.build
    behind = build.mass * (1 - build.front_share) / len(build.rear_axles)
    rear = (_Axle(f"rear{n}", ahead, behind) for n, ahead in enumerate(build.rear_axles, 1))
    return [_Axle("front", rig.wheelbase, build.mass * build.front_share), *rear]


def _wheels_of(axle: _Axle, rig: Rig) -> list[Wheel]:
    steered = axle.name == "front"
    cornering = rig.build.front_cornering if steered else rig.build.rear_cornering
    load = axle.mass * GRAVITY / 2
    return [Wheel(f"{axle.name}_{side.word}", side, steered, load, cornering) for side in SIDES]


def _axle_springs(axle: _Axle, rig: Rig) -> list[Tree]:
    build = rig.build
    sprung = axle.mass - build.mass * (_AXLE + 2 * _WHEEL + _SMALL_PART)
    lever = build.body_height - build.roll_centre
    inertia = sprung * (lever**2 + (_ROLL_GYRATION * rig.front_outer_width) ** 2)
    return [
        _spring(f"{axle.name}_heave", sprung * _RIDE**2, sprung, preload=-sprung * GRAVITY),
        _spring(f"{axle.name}_roll", sprung * lever * (1 / build.roll_gradient + GRAVITY), inertia),
    ]


def _running_gear(axle: _Axle, rig: Rig) -> Iterator[tuple[Tree, Tree]]:
    """Each link with the joint that holds it. The axle heaves, and rolls about the roll centre."""
    build, radius = rig.build, rig.build.wheel_radius
    carrier, small = f"{axle.name}_carrier", build.mass * _SMALL_PART
    heave = joint(f"{axle.name}_heave", BODY, carrier, Z, ENDLESS) | {"@type": "prismatic"}
    yield link(carrier, (axle.ahead, 0, build.roll_centre), small, radius), heave
    roll = joint(f"{axle.name}_roll", carrier, axle.name, X, ENDLESS)
    beam = link(
        axle.name, (axle.ahead, 0, radius), build.mass * _AXLE, _AXLE_GYRATION * half_track(rig)
    )
    yield beam, roll | _at((0, 0, build.roll_centre - radius))
    for wheel in _wheels_of(axle, rig):
        place, hub = (axle.ahead, wheel.side.sign * half_track(rig), radius), axle.name
        if wheel.steered:
            hub = f"{wheel.name}_hub"
            steering = joint(
                f"{wheel.name}_steering", axle.name, hub, Z, _STEERING_LIMIT, _STEERING_EFFORT
            )
            yield link(hub, place, small, radius / 2), steering
        rolling = link(wheel.name, place, build.mass * _WHEEL, 0.7 * radius) | _tyre(radius)
        yield rolling, joint(f"{wheel.name}_spin", hub, wheel.name, Y, ENDLESS)


def _tyre_slip(rig: Rig) -> Tree:
    """A force in proportion to the slip, up to the friction."""
    tyres = [
        {
            "@link_name": wheel.name,
            "slip_compliance_lateral": slip_gradient(wheel.cornering) * GRAVITY,
            "slip_compliance_longitudinal": _LONGITUDINAL_SLIP,
            "wheel_normal_force": wheel.load,
            "wheel_radius": rig.build.wheel_radius,
        }
        for wheel in wheels(rig)
    ]
    return system("wheel-slip", "WheelSlip") | {"wheel": tyres}


def _tyre(radius: float) -> Tree:
    on_its_side = (0, 0, 0, math.pi / 2, 0, 0)
    friction = {"mu": _FRICTION, "mu2": _FRICTION, "fdir1": Z}  # the first is along the axle
    # WheelSlip wants one point of contact, and a cylinder on a mesh has several that come and go.
    patch = {"@name": "contact", "pose": on_its_side, "geometry": {"sphere": {"radius": radius}}}
    tread = {"cylinder": {"radius": radius, "length": TYRE_WIDTH}}
    return {
        "collision": patch | {"surface": {"friction": {"ode": friction}}},
        "visual": _visual("tyre", on_its_side, tread, TYRE_COLOUR),
    }


def _cab(rig: Rig) -> Iterator[tuple[Tree, Tree]]:
    """It pitches and rolls about a point on its mounts."""
    pivot, frame_mass = (rig.wheelbase, 0.0, _CAB_MOUNTS), rig.build.mass * _SMALL_PART
    yield (
        link("mounts", pivot, frame_mass, _CAB_GYRATION),
        joint("cab_pitch", BODY, "mounts", Y, ENDLESS),
    )
    centre = (rig.wheelbase, 0, _CAB_MOUNTS + _CAB_CENTRE)
    cab = link(CAB, (0, 0, 0), rig.build.cab_mass, _CAB_GYRATION, centre)
    yield (
        cab | {"visual": _boxes(bodywork(rig)[1])},
        joint("cab_roll", "mounts", CAB, X, ENDLESS) | _at(pivot),
    )


def _cab_springs(mass: float, soft: bool) -> list[Tree]:
    inertia, lever = mass * (_CAB_GYRATION**2 + _CAB_CENTRE**2), mass * _CAB_CENTRE
    return [
        _spring("cab_pitch", inertia * _CAB_NOD**2 + lever * GRAVITY, inertia),
        _spring("cab_roll", lever * (1 / _CAB_GRADIENT[soft] + GRAVITY), inertia),
    ]


def _spring(name: str, stiffness: float, inertia: float, preload: float = 0.0) -> Tree:
    """A spring and damper on that joint, as Gazebo's PD controller.

    DART's own would be up to twice as soft as stated, as its contacts overlook their damping.
    """
    return system("joint-position-controller", "JointPositionController") | {
        "joint_name": name,
        "p_gain": stiffness,
        "i_gain": 0,
        "d_gain": 2 * _DAMPING_RATIO * math.sqrt(stiffness * inertia),
        "cmd_offset": preload,
        "cmd_max": ENDLESS,
        "cmd_min": -ENDLESS,
    }


def _at(place: Vector) -> Tree:
    """Of a joint, in its child's frame."""
    return {"pose": (*place, 0, 0, 0)}


def _boxes(boxes: list[Box]) -> list[Tree]:
    visuals = []
    for number, (low, high, rgb) in enumerate(boxes):
        middle = tuple((a + b) / 2 for a, b in zip(low, high, strict=True))
        size = tuple(b - a for a, b in zip(low, high, strict=True))
        visuals.append(_visual(f"box{number}", (*middle, 0, 0, 0), {"box": {"size": size}}, rgb))
    return visuals


def _visual(name: str, pose: tuple[float, ...], geometry: Tree, rgb: Vector) -> Tree:
    return {
        "@name": name,
        "pose": pose,
        "geometry": geometry,
        "material": {"ambient": (*rgb, 1), "diffuse": (*rgb, 1)},
        "visibility_flags": FROM_OUTSIDE,
    }
