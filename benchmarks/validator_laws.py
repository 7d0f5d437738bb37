"""Does the validator keep the seven laws of a verdict on drawn days?

python benchmarks/validator_laws.py [DAYS [FIRST_SEED]] [--law N] [--processes N]
python benchmarks/validator_laws.py --show SEED
"""

import argparse
import multiprocessing
import sys
import traceback
from collections import Counter
from functools import partial
from pprint import pprint

import numpy as np

from laws import accounting, checks, conditions, forms, misses, other_driving, truth, worse
from laws.draw import drawn, without_faults
from laws.measured_once import measure_each_stretch_once
from laws.report import Report

LAWS = dict(enumerate((misses, worse, checks, conditions, forms, other_driving, accounting), 1))
LEAST_DECIDED = 0.95  # of the good days


def check(law, seed):
    """Each law has random numbers of its own, so that one can be run again alone."""
    return LAWS[law].check(seed, np.random.default_rng([seed, law]))


def good_day_passes(seed):
    """None if the day is not one whose only right verdict is a pass."""
    day = without_faults(drawn(seed))
    return day.result.verdict == "pass" if truth.is_good(day) else None


def _try_day(laws, seed):
    reports = {}
    for law in laws:
        try:
            reports[law] = check(law, seed)
        except Exception:  # noqa: BLE001 - one day's crash must not cost the other days
            reports[law] = Report([traceback.format_exc(limit=-2)])
    return seed, reports, good_day_passes(seed)


def show(seed):
    day = drawn(seed)
    pprint(day, width=100, compact=True)
    print("\nTruth", *truth.crossings(day), f"Errors: {truth.errors(day)}", sep="\n")
    result = day.result
    print(f"\nResult: {result.verdict}", *result.tests["6.5"].reasons, sep="\n")
    for number, run in enumerate(result.runs, 1):
        figures = (run.speed_kmh, run.rate_of_departure, run.margin, run.uncertainty)
        print(number, run.side, run.verdict, *figures, f"adverse={run.adverse}", *run.reasons)
    print(*result.findings, *result.assumptions, *result.checks, *result.notes, sep="\n")
    for law, report in _try_day(LAWS, seed)[1].items():
        print(f"Law {law}:", *report.breaches or ["holds"], sep="\n  ")


def main(days, first, laws, processes):
    exercised, breaches, good = {law: Counter() for law in laws}, Counter(), {}
    work, seeds = partial(_try_day, laws), range(first, first + days)
    with multiprocessing.get_context("spawn").Pool(processes, measure_each_stretch_once) as pool:
        for seed, reports, passed in pool.imap(work, seeds):
            for law, report in reports.items():
                exercised[law].update(report.exercised)
                breaches[law] += len(report.breaches)
                for breach in report.breaches:
                    print(f"seed {seed}, law {law}, {breach}", flush=True)
            if sys.stderr.isatty() or (seed + 1) % 100 == 0:
                print(f"seed {seed}", end="\r", file=sys.stderr, flush=True)
            if passed is not None:
                good[seed] = passed
    for law in laws:
        print(f"\n{LAWS[law].__doc__.splitlines()[0]} Breaches: {breaches[law]}")
        for case, count in sorted(exercised[law].items()):
            print(f"{count:7} {case}")
    refused = [seed for seed, passed in good.items() if not passed]
    decided = 1 - len(refused) / max(len(good), 1)
    print(f"\nOf {len(good)} good days, {decided:.1%} passed. Seeds of the others: {refused}")
    return int(breaches.total() > 0 or decided < LEAST_DECIDED)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("days", type=int, nargs="?", default=2000)
    parser.add_argument("first_seed", type=int, nargs="?", default=0)
    parser.add_argument("--law", type=int, choices=LAWS, action="append", help="default: all")
    parser.add_argument("--processes", type=int, help="default: one for each core")
    parser.add_argument("--show", type=int, metavar="SEED", help="print one day and its result")
    given = parser.parse_args()
    if given.show is None:
        sys.exit(main(given.days, given.first_seed, given.law or list(LAWS), given.processes))
    show(given.show)
