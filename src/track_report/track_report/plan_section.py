"""The page of a rehearsal's report that goes to the track."""

from collections.abc import Iterator

from track_report import sections
from track_report.blocks import Block, Facts, Heading, NewPage, Prose, Video
from track_report.plan import Plan
from track_report.plots.plan import along_the_lane, from_above
from track_report.wording import count, evidence_label, vehicle_name
from track_validator.result import Result


def plan_section(plan: Plan, result: Result, video: bytes | None) -> Iterator[Block]:
    yield NewPage()
    yield Heading("Plan for the track", tags=sections.label_tags(result))
    yield Facts(list(_facts(plan, result)))
    yield from_above(plan, evidence_label(result))
    yield along_the_lane(plan)
    yield Prose(
        "Left and right are the driver's. Hold each drift until the tyre is past the limit line, "
        "whenever the warning comes. The lamp check, the tape and switching off come first, "
        "standing at the start. For the failure test, brake to a stop, cycle the ignition and "
        "drive off again.",
        small=True,
    )
    if video:
        yield Video(video, "For briefing the driver: the first run to each side, from behind.")
    yield NewPage()


def _facts(plan: Plan, result: Result) -> Iterator[tuple[str, str]]:
    minutes, seconds = divmod(round(plan.duration), 60)
    passes = f"{len(plan.passes)} at {plan.speed_kmh:g} km/h"
    yield "Passes", f"{passes}, in {minutes} min {seconds} s with no run repeated and no pause"
    (left, right), (latitude, longitude) = plan.lane, plan.origin
    plain = ". The map names no Annex 3 layout, so it was rehearsed with solid white lines"
    yield (
        "Lane",
        (
            f"{plan.length:.0f} m between '{left}' and '{right}', "
            f"with 0 m at {latitude:.6f}°, {longitude:.6f}°" + (plain if plan.plain_paint else "")
        ),
    )
    yield (
        "Vehicle",
        (
            f"{vehicle_name(result)}, taken as {plan.mass / 1000:g} t: {plan.run_up:.0f} m to "
            f"reach the speed, and braking at {plan.braking:g} m/s². Check both on a first pass"
        ),
    )
    if len(plan.passes) > 1:
        length, width = plan.turning_room
        yield (
            "Turning",
            (
                f"A loop takes the lane's last {length:.0f} m and is {width:.0f} m wide. "
                "The map does not show whether that ground can be driven on"
            ),
        )
    yield "Uncertainty to expect", _uncertainty(result)


def _uncertainty(result: Result) -> str:
    runs = [run for run in result.runs if run.uncertainty and run.verdict != "invalid"]
    if not runs:
        return "Not known, as the rehearsal had no valid run"
    worst = max(runs, key=lambda run: run.uncertainty or 0.0)
    source = sections.budget_source(max(worst.budget, key=worst.budget.__getitem__))
    return (
        f"Up to {100 * (worst.uncertainty or 0.0):.1f} cm in a margin (k = 2), over "
        f"{count(len(runs), 'run')}, with an RTK receiver that gives heading and attitude. "
        f"The largest source: {source}"
    )
