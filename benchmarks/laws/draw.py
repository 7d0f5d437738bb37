"""A day from a seed: four proper runs, and whatever else drivers, systems and testers do."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from laws.cab import System
from laws.day import Checks, Day, Mistakes
from laws.route import LIMIT, Drift, Pass, Route
from ldws_common.signals import SIDES
from validator_days import random_day

_MOST_IN_A_PASS = 5  # drifts


def pick(random, options):
    return options[random.integers(len(options))]


def either(random, low, high):
    return float(pick(random, (-1, 1)) * random.uniform(low, high))


@lru_cache(maxsize=64)
def drawn(seed):
    random = np.random.default_rng([seed, 0])
    rig, _ = random_day(random, late=False)
    # A gentler bend, in which a long pass does not meet its own start.
    road = replace(rig.road, curvature=rig.road.curvature / 2)
    rig = replace(rig, runs=(), taped=False, road=road, mistakes=Mistakes())
    route = _route(random, _drifts(random))
    day = Day(rig, route, _system(random, road))
    mistakes = Mistakes()
    for name in random.choice(list(MISTAKES), pick(random, (0, 0, 0, 1, 1, 2, 3)), replace=False):
        changes = MISTAKES[name](day, random)
        mistakes = replace(
            mistakes, **changes | {"typed": mistakes.typed | changes.get("typed", {})}
        )
    stands = sum(each.stop + bool(each.pause) for each in route.passes) + route.last_stop
    clock_is_right = not (mistakes.clock or mistakes.clock_drift)
    checks = Checks(
        tapes=tuple(number for number in range(stands) if random.random() < 0.4),
        check_point=random.random() < 0.2,
        clock=pick(random, ("", "", "event", "shared" if clock_is_right else "")),
        indicator=random.random() < 0.5,
    )
    return replace(day, rig=replace(rig, mistakes=mistakes), checks=checks)


def without_faults(day):
    """The same driving, with a system that warns in time and a tester who makes no mistake."""
    system = day.system
    system = replace(
        system,
        distance=max(system.distance, -0.1),
        lead=max(system.lead, 0.0),
        timer=0.0,
        false_alarms=system.false_alarms[:1],
    )
    passes = tuple(
        replace(each, drifts=tuple(replace(d, warned=True, margin=None) for d in each.drifts))
        for each in day.route.passes
    )
    day = day.but(mistakes=Mistakes(), system=system, route=replace(day.route, passes=passes))
    return day.checking(indicator=True) if day.indicator() else day


def _proper(random, side, rate):
    return Drift(
        side,
        rate,
        speed=random.uniform(63.5, 66.5),
        start=random.normal(0, 0.03),
        hold=random.uniform(2, 5),
        depth=random.uniform(0.45, 0.7),
        shape=pick(random, ("steady",) * 6 + ("easing", "accelerating", "swing")),
    )


_ODDITIES = (
    lambda r: {},
    lambda r: {"start": either(r, 0.22, 0.42), "hold": r.uniform(3, 8)},
    lambda r: {"start": r.uniform(0.25, 0.35), "hold": r.uniform(3, 8)},
    lambda r: {"start": either(r, 0.05, 0.4), "hold": r.uniform(0.2, 2)},
    lambda r: {"speed": pick(r, (58.0, 61.2, 61.2, 70.0, 74.0))},
    lambda r: {"rate": pick(r, (0.07, 0.13, 0.76, 0.95, 1.1))},
    lambda r: {"shape": pick(r, ("easing", "accelerating", "swing"))},
    lambda r: {"shape": "flinch"},
    lambda r: {"shape": "practice", "start": 0.0},
    lambda r: {"depth": r.uniform(-0.25, 0.1)},
    lambda r: {"signalled": True},
)


def _drifts(random):
    drifts = [
        _proper(random, side, random.uniform(*rates))
        for side in SIDES
        for rates in ((0.2, 0.32), (0.55, 0.68))
    ]
    drifts = [drifts[number] for number in random.permutation(4)]
    if random.random() < 0.08:
        drifts.pop()
    for _ in range(pick(random, (0, 1, 1, 2))):
        like = _proper(random, pick(random, SIDES), random.uniform(0.3, 0.7))
        odd = replace(like, **pick(random, _ODDITIES)(random))
        repeats = 0
        if random.random() < 0.4:
            late = {"margin": -random.uniform(0, 0.4)}
            odd = replace(odd, **pick(random, ({"warned": False}, late)))
            repeats = pick(random, (0, 0, 1, 2, 3, 3))
        place = random.integers(len(drifts) + 1)
        drifts[place:place] = [odd, *[replace(like, rate=odd.rate, speed=odd.speed)] * repeats]
    if random.random() < 0.05:
        blind = pick(random, SIDES)
        drifts = [replace(each, warned=each.warned and each.side != blind) for each in drifts]
    return drifts


def _route(random, drifts):
    count = max(-(-len(drifts) // _MOST_IN_A_PASS), pick(random, (1, 2, 2)))
    passes = []
    for some in np.array_split(np.arange(len(drifts)), count):
        if passes and random.random() < 0.5:
            lean, spread = either(random, 0, 0.35), pick(random, (0.1, 0.7, 1.1))
            wandering = tuple((lean + random.uniform(-spread, spread, 7)).tolist())
            passes.append(Pass(speed=random.uniform(30, 55), wandering=wandering))
        stop = random.random() < 0.6
        has_pause = stop and passes and random.random() < 0.7
        pause = float(pick(random, (90, 1800, 3600, 10_800))) if has_pause else 0.0
        passes.append(Pass(tuple(drifts[number] for number in some), stop=stop, pause=pause))
    return Route(tuple(passes), random.random() < 0.25, random.random() < 0.5)


def _system(random, road):
    at_limit = -road.paint - LIMIT
    habits = (
        *[{"distance": random.uniform(-0.15, 0.15)}] * 4,
        *[{"lead": random.uniform(0.3, 1.0)}] * 2,
        *[{"distance": random.uniform(0.3, 0.5)}] * 2,
        {"distance": at_limit + random.uniform(0, 0.15)},
        {"distance": at_limit - random.uniform(0.05, 0.3)},
        {"distance": at_limit + random.uniform(0.15, 0.3), "lead": -random.uniform(0.4, 0.7)},
        {"timer": random.uniform(2, 7)} if random.random() < 0.5 else {"distance": at_limit - 0.1},
    )
    listed, stagger = random.random() < 0.5, random.uniform(0, 0.8)
    two = {"sided": False, "means": ("acoustic", "haptic"), "stagger": stagger}
    signals = (
        {"listed": listed},
        {"listed": listed, "sided": False},
        {"listed": listed, "means": ("acoustic",)},
        {"listed": listed, "means": ("acoustic",), "sided": False},
        {"means": ("optical", "haptic")},
        {"means": ("optical", "acoustic"), "sided": False, "stagger": stagger},
        two | {"listed": listed},
        two | {"lit_lamp": True},
    )
    habit = pick(random, habits)
    return System(
        **habit,
        **pick(random, signals[1:2] if "timer" in habit else signals),
        false_alarms=tuple(random.random(pick(random, (0, 0, 0, 0, 1, 1, 3))).tolist()),
        warns_when_slow=random.random() < 0.4,
        length=pick(random, (0.15, 0.5, 1.0, 2.0, 5.0)),
        pulse=pick(random, (0.0, 0.0, 0.25, 0.8)),
    )


def _typed(day, name, error):
    vehicle = day.rig.vehicle
    true = getattr(vehicle.gnss_antenna if name in "xy" else vehicle, name)
    return {"typed": {name: true + error}}


def _base(random):
    return {"base": (either(random, 0.05, 0.4), pick(random, (0.0, either(random, 0.1, 0.6))))}


def _lost_pass(day, random):
    tested = [number for number, each in enumerate(day.route.passes) if each.drifts]
    return {"lost_pass": pick(random, tested) if len(tested) > 1 else None}


MISTAKES = {
    "clock": lambda day, r: {"clock": either(r, 0.05, 0.8)},
    "clock set by a watch": lambda day, r: {"clock": either(r, 2, 30)},
    "clock that drifts": lambda day, r: {"clock_drift": either(r, 10e-6, 40e-6)},
    "delay": lambda day, r: {"delay": r.uniform(0.1, 0.5)},
    "antenna's y": lambda day, r: _typed(day, "y", either(r, 0.04, 0.4)),
    "antenna's x": lambda day, r: _typed(day, "x", -day.rig.vehicle.wheelbase),
    "width": lambda day, r: _typed(day, "front_outer_width", -r.uniform(0.1, 0.4)),
    "wheelbase": lambda day, r: _typed(day, "wheelbase", -r.uniform(1.2, 1.9)),
    "paint's width": lambda day, r: {"paint": r.uniform(0.05, 0.2)},
    "surveyed edge": lambda day, r: {"outer_edge": True},
    "moved base": lambda day, r: _base(r),
    "restarted base": lambda day, r: _base(r) | {"base_restarted": True},
    "float": lambda day, r: {"floats": (int(r.integers(len(day.route.drifts))),)},
    "stopped logger": lambda day, r: {"logger_stopped": day.system.listed},
    "lost part of the GNSS log": _lost_pass,
}
