"""Law 4: the printed conditions are enough."""

from itertools import product

from laws import truth
from laws.day import Mistakes
from laws.draw import drawn
from laws.report import Report
from validator_days import allowed

_JUST_INSIDE = 0.97
_MOST = {"clock": 30.0, "delay": 1.0, "lateral": 0.5}  # s and m, of an honest mistake


def check(seed, random):
    report, day = Report(), drawn(seed)
    if day.result.verdict != "incomplete":
        has_errors = any(truth.errors(day).values())
        report.tried(
            f"a verdict with{'' if has_errors else 'out'} errors", truth.why_misleading(day)
        )

    # A log of requests stays one, with a delay too short to matter.
    day = day.but(mistakes=Mistakes(delay=1e-6 * bool(day.mistakes.delay)))
    verdict = day.result.verdict
    sizes = dict.fromkeys(_MOST, 0.0)
    for each in day.result.assumptions:
        if each.code in sizes:
            sizes[each.code] = min(_JUST_INSIDE * allowed(each), _MOST[each.code])
    is_broken = any(truth.errors(day)[each.code] > allowed(each) for each in day.result.assumptions)
    if verdict == "incomplete" or is_broken or not any(sizes.values()):
        return report
    if truth.why_wrong(day, verdict):
        return report

    # This very evidence could have come from a day with all those errors, the worst way round.
    worlds = product(
        (sizes["clock"] + sizes["delay"], -sizes["clock"]), (sizes["lateral"], -sizes["lateral"])
    )
    wrong = (
        f"{verdict}, but if warnings are {later:+.2f} s later, limits {nearer:+.2f} m nearer: {why}"
        for later, nearer in worlds
        if (why := truth.why_wrong(day, verdict, later, nearer))
    )
    several = sum(map(bool, sizes.values())) > 1
    report.tried(f"{'all tolerances' if several else 'one tolerance'} used up", next(wrong, ""))

    # And the same errors are made, toward the other verdict.
    sign = 1 if verdict == "pass" else -1
    antenna = day.rig.vehicle.gnss_antenna
    erring = day.erring(
        clock=sign * sizes["clock"] * (not day.checks.clock),
        delay=day.mistakes.delay + sizes["delay"] * (sign < 0),
        typed={"y": antenna.y + random.choice((-1, 1)) * sizes["lateral"]},
    )
    report.tried("errors made up to the tolerances", truth.why_misleading(erring))
    return report
