"""Is the verdict right on whole days, with a human driver and none, one or two mistakes?

python benchmarks/validator_days.py [DAYS [FIRST_SEED]]
"""

import sys
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ldws_common.signals import SIDES
from ldws_common.times import utc_seconds
from ldws_common.vehicle import Position, Vehicle
from track_day import Day, Driven, Mistakes, Run
from track_validator.result import Result
from validator_truth import START, Receiver, Road

RIGS = {  # with the share of the days
    "two antennas and roll": (Receiver(), 0.6),
    "one antenna and an IMU": (Receiver(yaw_sigma=None, gyro=True), 0.15),
    "two antennas": (Receiver(tilt_sigma=None), 0.15),
    "one antenna at 10 Hz": (Receiver(10, yaw_sigma=None, tilt_sigma=None), 0.1),
}


def _either(random, low, high):
    return random.choice([-1, 1]) * random.uniform(low, high)


def _set(day, **mistakes):
    return replace(day, mistakes=replace(day.mistakes, **mistakes))


def _typed(day, **values):
    return _set(day, typed=day.mistakes.typed | values)


def _each_run(day, **changes):
    return replace(day, runs=tuple(replace(run, **changes) for run in day.runs))


def _one_run(day, random, **changes):
    index = random.integers(len(day.runs))
    runs = (replace(run, **changes) if n == index else run for n, run in enumerate(day.runs))
    return replace(day, runs=tuple(runs))


MISTAKES = {
    "slow or fast logger": lambda day, r: _set(day, clock=_either(r, 0.1, 0.8)),
    "logger set by a watch": lambda day, r: _set(day, clock=_either(r, 2, 30)),
    "antenna's sign": lambda day, r: _typed(day, y=-day.vehicle.gnss_antenna.y),
    "antenna's x": lambda day, r: _typed(day, x=day.vehicle.gnss_antenna.x - day.vehicle.wheelbase),
    "track for width": lambda day, r: _typed(
        day, front_outer_width=day.vehicle.front_outer_width - 0.4
    ),
    "moved base": lambda day, r: _set(day, base=(_either(r, 0.05, 0.4), r.normal(0, 0.4))),
    "outer edge as centre": lambda day, r: _set(day, outer_edge=True),
    "crooked antennas": lambda day, r: _set(day, heading=_either(r, 0.3, 3)),
    "crooked IMU": lambda day, r: _set(day, roll=_either(r, 0.4, 2.5)),
    "roll's sign": lambda day, r: _set(day, roll_sign=-1),
    "IMU on the chassis": lambda day, r: _set(day, imu_on_chassis=True),
    "sea-level heights": lambda day, r: _set(day, geoid=_either(r, 10, 50)),
    "sparse survey": lambda day, r: _set(day, spacing=r.uniform(40, 100)),
    "a moment of float": lambda day, r: _set(day, floats=(r.integers(len(day.runs)),)),
    "blind timer": lambda day, r: _set(day, timer=r.uniform(2, 7)),
    "off centre": lambda day, r: _each_run(day, start=r.uniform(0.1, 0.4)),
    "flinch": lambda day, r: _one_run(day, r, flinch=True),
    "wrong speed": lambda day, r: _one_run(day, r, speed=r.choice([61, 70])),
}


def random_day(random, late):
    truck = random.random() < 0.75
    wheelbase = random.uniform(3.5, 5.0) if truck else random.uniform(5.8, 6.9)
    antenna = Position(
        x=wheelbase * random.uniform(0.85, 1.1) if truck else random.uniform(1, 7),
        y=random.uniform(-0.4, 0.4),
        z=random.uniform(3.0, 3.9),
    )
    vehicle = Vehicle(
        name="Random",
        category="N3" if truck else "M3",
        wheelbase=wheelbase,
        front_outer_width=random.uniform(2.35, 2.52),
        gnss_antenna=antenna,
        imu_on=random.choice(["cab", None]),
    )
    road = Road(
        latitude=random.uniform(-60, 65),
        longitude=random.uniform(-179, 179),
        bearing=random.uniform(-np.pi, np.pi),
        curvature=random.choice([0, 1, -1], p=[0.8, 0.1, 0.1]) / random.uniform(350, 1000),
        lane=random.uniform(3.58, 3.9),
        paint=random.uniform(0.1, 0.3),
        crossfall=random.uniform(-0.025, 0.025),
    )
    rates = [(random.uniform(0.2, 0.32), random.uniform(0.55, 0.68)) for _ in SIDES]
    runs = [
        Run(
            side,
            rate,
            speed=random.uniform(64, 66),
            start=random.normal(0, 0.03),
            depth=random.uniform(0.45, 0.7),
            hold=random.uniform(3, 6),
        )
        for side, pair in zip(SIDES, rates, strict=True)
        for rate in pair
    ]
    # A late system is so in every run, to one side, or in the brisk drifts.
    is_late = [lambda run: True, lambda run: run.side is SIDES[0], lambda run: run.rate > 0.5]
    is_late = is_late[random.integers(3)] if late else lambda run: False
    spare, short = random.uniform(0.15, 0.5), -random.uniform(0.03, 0.3)
    runs = [
        replace(run, margin=(short if is_late(run) else spare) + random.uniform(-0.02, 0.02))
        for run in runs
    ]
    rig = random.choice(list(RIGS), p=[share for _, share in RIGS.values()])
    day = Day(
        tuple(runs[n] for n in random.permutation(len(runs))),
        Mistakes(),
        vehicle,
        road,
        RIGS[rig][0],
        weave=random.uniform(0.01, 0.04),
        bias=random.normal(0, 0.04),
        chassis_lean=random.uniform(0.4, 1.0),
        cab_lean=truck * random.uniform(0.3, 1.7),
        rocking=random.uniform(0.03, 0.2 if truck else 0.08),
        crab=random.normal(0, 0.15),
        pivot=random.uniform(1.0, 2.4),
        taped=random.random() < 0.3,
        seed=random.integers(2**32),
    )
    return day, str(rig)


def allowed(assumption):
    """The error that the verdict's line allows."""
    joint = assumption.joint_tolerance
    return assumption.tolerance if joint is None else joint


@dataclass(frozen=True)
class Outcome:
    seed: int
    rig: str
    mistakes: tuple[str, ...]
    late: bool
    driven: Driven
    result: Result

    @property
    def right(self):
        return self.result.verdict == ("fail" if self.late else "pass")

    @property
    def excused(self):
        """Whether the verdict names an assumption whose tolerance the day's mistakes exceed."""
        day, wrong = self.driven.day, self.driven.day.mistakes
        antenna, typed = day.vehicle.gnss_antenna, wrong.typed
        sizes = {
            "clock": abs(wrong.clock),
            "lateral": abs(typed.get("y", antenna.y) - antenna.y)
            + abs(typed.get("x", antenna.x) - antenna.x) * 0.8 / 18
            + abs(
                typed.get("front_outer_width", day.vehicle.front_outer_width)
                - day.vehicle.front_outer_width
            )
            / 2
            + abs(wrong.base[0])
            + wrong.outer_edge * day.road.paint / 2
            + abs(np.radians(wrong.roll)) * antenna.z,
        }
        # These days have no delay, lost warning, indicator or failure, so those assumptions hold.
        return any(sizes.get(each.code, 0.0) > allowed(each) for each in self.result.assumptions)

    def errors(self):
        """Of each run that counts: its margin's and its rate's, each with its uncertainty."""
        driven = self.driven
        for run in self.result.runs:
            if run.verdict != "invalid" and run.warning_time:
                time = utc_seconds(run.warning_time) - START
                for span, margin, rate in zip(
                    driven.spans, driven.margins, driven.rates, strict=True
                ):
                    if span[0] <= time <= span[1]:
                        yield (
                            run.margin - margin,
                            run.uncertainty,
                            run.rate_of_departure - rate,
                            run.rate_uncertainty,
                        )


def outcome(seed):
    random = np.random.default_rng(seed)
    late = random.random() < 0.5
    day, rig = random_day(random, late)
    names = tuple(map(str, random.choice(list(MISTAKES), seed % 3, replace=False)))
    for name in names:
        day = MISTAKES[name](day, random)
    driven = Driven(day)
    return Outcome(seed, rig, names, late or bool(day.mistakes.timer), driven, driven.judged())


def main(count=1000, first=0):
    days = [outcome(seed) for seed in range(first, first + count)]
    for number in range(3):
        for late in (False, True):
            some = [d.result.verdict for d in days if (len(d.mistakes), d.late) == (number, late)]
            print(f"{number} mistakes, {'late' if late else 'in time'}: {dict(Counter(some))}")
    passed = [day for day in days if day.late and day.result.verdict == "pass"]
    failed = [day for day in days if not day.late and day.result.verdict == "fail"]
    for name, wrong in (("passed a late system", passed), ("failed one in time", failed)):
        unexcused = [(day.seed, day.mistakes) for day in wrong if not day.excused]
        print(f"{len(wrong)} days {name}; with no assumption that was exceeded: {unexcused}")
    plain = [day for day in days if not day.mistakes]
    for rig in (*RIGS, "all"):
        some = [day for day in plain if rig in (day.rig, "all")]
        margin, wide, rate, loose = np.array([row for day in some for row in day.errors()]).T
        covered = (np.mean(abs(margin) <= wide), np.mean(abs(rate) <= loose))
        decided = np.mean([day.right for day in some])
        print(
            f"{rig:23} {len(some):3} days, {decided:.1%} decided rightly; margins "
            f"{covered[0]:.1%} within a median {np.median(wide) * 100:.1f} cm, rates "
            f"{covered[1]:.1%} within {np.median(loose):.3f} m/s"
        )
    return int(any(not day.excused for day in passed) or min(decided, *covered) < 0.95)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
