"""Perception and warning on any folder of footage, scored against a manifest.

python benchmarks/hard_roads.py FOLDER [--manifest FILE] [--only NAME] [--draws 10] [--seed 0]

Each clip is run in several draws: of the mount's error, the first frame, JPEG, the frame rate, and
the rate and start of each sheared departure. An entry's file is FOLDER/repo/path, or FOLDER/path if
it names no repository; docs/perception.md describes the manifest. Exits with 1 if a limit is
missed, and with 2 if an input is unfit.
"""

import argparse
import json
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from ldws_common.errors import InputError
from ldws_common.text_files import read_text
from roads import clips, stills
from roads.entries import TEXT_LIMIT, Finding

MANIFEST = Path(__file__).resolve().parents[2] / "shared/real/hard-roads.json"
# Run these last. One that a rule or a constant is changed for has to leave this list.
HELD_OUT = ("lka-14", "tusimple-clip-b", "us-city", "us-night-highway", "us-viaduct")
BOTH_TRACKED, ACTIVE_WITHOUT_PAINT, STRAIGHT = 0.97, 0.1, 0.95  # shares of the frames
MOST_MOVED = 2.0  # frames
FALSE_WARNINGS_OUT_OF_SCOPE = 2  # in one draw, between those clips
PROCESSES = 2


def spread(shares):
    return f"{min(shares):.1%} to {max(shares):.1%}"


def false_warnings(outcome):
    return [*outcome.false, *(each for one in outcome.departures for each in one.false)]


def of_departures(departures):
    margins, moved = np.transpose([(each.margin, each.moved) for each in departures])
    words = (
        f"{np.sum(margins > 0)} of {len(margins)} departures in time, "
        f"margin {margins.min():.2f} to {margins.max():.2f} m; "
        f"{np.sum(moved.round(1) <= MOST_MOVED)} moved by {MOST_MOVED:g} "
        f"frames at most, the worst by {moved.max():.0f}"
    )
    return words, margins.min() > 0


def of_clip(name, entry, outcomes):
    truth = entry.get("truth", {})
    false = [f"{side.word} at {at}" for each in outcomes for at, side in false_warnings(each)]
    active = [each.active for each in outcomes]
    parts = [
        (f"both lines {spread([each.both_tracked for each in outcomes])}", True),
        (
            f"active {spread(active)}",
            not truth.get("no_paint") or max(active) < ACTIVE_WITHOUT_PAINT,
        ),
        (f"false warnings: {', '.join(false) or 'none'}", not (false and entry["in_scope"])),
    ]
    if truth.get("crossings"):
        missed = sum(each.crossings_missed for each in outcomes)
        parts.append((f"{missed} crossings not warned of", not missed))
    if truth.get("straight", "on a straight road" in truth.get("what_happens", "")):
        straight = [each.straight for each in outcomes]
        parts.append((f"straight {spread(straight)}", min(straight) >= STRAIGHT))
    if departures := [departure for each in outcomes for departure in each.departures]:
        parts.append(of_departures(departures))
    words, met = zip(*parts, strict=True)
    return Finding(name, "; ".join(words), all(met))


def of_group(title, entries, outcomes):
    """Of the clips in scope together. A share is of all their frames, in one draw."""
    in_scope = [name for name in entries if entries[name]["in_scope"]]
    two_lines = [name for name in in_scope if not entries[name].get("truth", {}).get("one_line")]
    if draws := list(zip(*(outcomes[name] for name in two_lines), strict=True)):
        shares = [
            np.average([each.both_tracked for each in draw], weights=[each.frames for each in draw])
            for draw in draws
        ]
        yield Finding(title, f"both lines {spread(shares)}", min(shares) >= BOTH_TRACKED)
    every = [each for name in in_scope for each in outcomes[name]]
    false = sum(len(false_warnings(each)) for each in every)
    yield Finding(title, f"{false} false warnings in {len(every)} runs in scope", not false)
    if departures := [departure for each in every for departure in each.departures]:
        yield Finding(title, *of_departures(departures))


def findings(folder, manifest, only, seeds):
    def chosen(kind):
        return {
            name: each for name, each in manifest.get(kind, {}).items() if name in only or not only
        }

    entries, outcomes = chosen("clips"), {}
    with ProcessPoolExecutor(PROCESSES, get_context("spawn")) as pool:
        jobs = pool.map(clips.outcomes, repeat(folder), entries, entries.values(), repeat(seeds))
        for name, each in zip(entries, jobs, strict=True):
            outcomes[name] = each
            yield of_clip(name, entries[name], each)
    held_out = {name: each for name, each in entries.items() if name in HELD_OUT}
    for title, group in (("all in scope", entries), ("held out", held_out)):
        if group:
            yield from of_group(title, group, outcomes)
    if others := [outcomes[name] for name in entries if not entries[name]["in_scope"]]:
        false = [sum(len(each.false) for each in draw) for draw in zip(*others, strict=True)]
        words = f"{min(false)} to {max(false)} false warnings in a draw"
        yield Finding("out of scope", words, max(false) <= FALSE_WARNINGS_OUT_OF_SCOPE)
    for name, entry in chosen("stills").items():
        yield from stills.findings(name, folder, entry)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--manifest", type=Path, default=MANIFEST)
    parser.add_argument("--only", action="append", default=[], metavar="NAME")
    parser.add_argument("--draws", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0, help="of the first draw")
    arguments = parser.parse_args()
    seeds = range(arguments.seed, arguments.seed + arguments.draws)
    missed = False
    try:
        manifest = json.loads(read_text(arguments.manifest, TEXT_LIMIT))
        for finding in findings(arguments.folder, manifest, arguments.only, seeds):
            print(
                f"{'met' if finding.met else 'MISSED':7}{finding.case:22}{finding.measured}",
                flush=True,
            )
            missed |= not finding.met
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except (ValueError, KeyError) as error:
        problem = f"It is not a fit manifest ({type(error).__name__}: {error})"
        remedy = "See docs/perception.md for its fields"
        print(InputError(problem, remedy, path=arguments.manifest), file=sys.stderr)
        return 2
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
