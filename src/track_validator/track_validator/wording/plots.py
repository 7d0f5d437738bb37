"""What a result carries only to be drawn. No verdict rests on it."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from ldws_common.arrays import Floats
from ldws_common.times import utc_text
from track_validator.criteria import LAMP_SKEW
from track_validator.evidence import Evidence
from track_validator.geometry.curves import STEP, Curve
from track_validator.result import MapLine, Run, Span, Trace, Track
from track_validator.rules.lamps.attempts import spells
from track_validator.site import Site
from track_validator.steps import Step
from track_validator.truth.departures import Departure
from track_validator.truth.driving import Motion

Value = TypeVar("Value")
_TRACE_PERIOD = 0.1  # s
_MAP_SPACING = 5.0  # m
_MOST_POINTS = 20_000
_MOST_SPANS = 400  # in a channel


def trace_times(departure: Departure) -> Floats:
    return np.append(np.arange(departure.time[0], departure.end, _TRACE_PERIOD), departure.end)


def trace(departure: Departure) -> Trace:
    times = trace_times(departure)
    tyre = np.interp(times, departure.time, departure.tyre)
    return Trace(
        time=np.round(times - times[0], 3).tolist(),
        margin=np.round(np.interp(times, departure.time, departure.margin), 4).tolist(),
        east=np.round(tyre.real, 3).tolist(),
        north=np.round(tyre.imag, 3).tolist(),
    )


def track(site: Site, runs: Sequence[Run]) -> Track:
    """As it is along the runs that count, or else along all."""
    runs = [run for run in runs if run.verdict != "invalid"] or runs
    stride = max(round(_MAP_SPACING / STEP), len(site.rig.track.points) // _MOST_POINTS)
    return Track(
        source=site.survey.source,
        layout=site.layout,
        assumed=site.assumed,
        lane_width=min((run.lane_width for run in runs if run.lane_width), default=None),
        radius=min((run.radius for run in runs if run.radius), default=None),
        lines=[_line(curve, stride) for curve in site.rig.track.curves],
    )


def _line(curve: Curve, stride: int) -> MapLine:
    points = np.append(curve.points[:-1:stride], curve.points[0 if curve.closed else -1]).round(3)
    width = round(float(np.median(curve.width)), 3)
    return MapLine(
        name=curve.name, east=points.real.tolist(), north=points.imag.tolist(), width=width
    )


def timeline(evidence: Evidence, start: float, end: float) -> list[Span]:
    """Between two times on the cab's clock."""
    cab, ahead = evidence.cab, start - evidence.to_gnss(start)
    failures = [
        Step(max(f.start, start), min(f.end, end), f.value or "simulated") for f in cab.failures
    ]
    driving = spells(cab.motion.between(start, end), (Motion.DRIVING, Motion.ACTIVE).__contains__)
    channels = {
        "ignition": _worded(cab.ignition.between(start, end), lambda on: "on" if on else "off"),
        "lamp": _worded(cab.lamp.between(start, end), lambda lamp: lamp.word),
        "off switch": [
            Step(p.start, max(p.end, p.start + LAMP_SKEW), "pressed" if p.duration else "marked")
            for p in cab.presses(start, end)
        ],
        "simulated failure": [step for step in failures if step.duration > 0],
        "driving": _worded(driving, lambda _: "driving"),
    }
    return [
        Span(
            channel=channel,
            value=step.value,
            start_time=utc_text(step.start - ahead),
            end_time=utc_text(step.end - ahead),
        )
        for channel, steps in channels.items()
        for step in steps[:_MOST_SPANS]
        if step.value
    ]


def _worded(steps: list[Step[Value]], word: Callable[[Value], str]) -> list[Step[str]]:
    return [Step(s.start, s.end, word(s.value)) for s in steps if s.value is not None]
