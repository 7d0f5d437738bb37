"""One cursor across an episode's frames, its view from above and its plots."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ldws_common.r130 import KMH
from ldws_common.signals import Cue, HmiOutput, Side, State, SystemState, TrackState
from track_report.blocks import Band, Label, Readout, Scrubber, Tone
from track_report.review.above import outlines
from track_report.review.episode import ROUNDING, Episode, newest
from track_report.review.strips import Curve, Plot, Timeline
from track_report.wording import ABSENT

WARNING, TRIGGER, CROSSING = "Warning", "Deciding frame", "Crossing"
_TRUE, _PERCEIVED = "#3d7fc4", "#0b4f2b"
_STEP = 0.1  # s between stops where there are no frames
_MOST_STEPS = 150
_PICTURE_LIFE = 2.0  # s
_STATE_TONES: dict[State, Tone] = {
    State.ACTIVE: "good",
    State.UNAVAILABLE: "doubtful",
    State.FAILURE: "bad",
}


@dataclass(frozen=True)
class Subject:
    """What an episode is about. Distances are to the limit line if there is a `limit`."""

    anchor: str
    side: Side
    events: dict[str, float]  # times by name; the cursor rests on the first
    clock: Callable[[float], str]
    vehicle_width: float
    label: str = ""
    limit: float | None = None  # m from the marking's lane-side edge
    paint: float | None = None  # m wide
    lines: dict[str, float] = field(default_factory=dict)  # others to draw, as distances


def scrubber(episode: Episode, subject: Subject) -> Scrubber:
    events = subject.events
    episode = replace(
        episode, start=min(episode.start, *events.values()), end=max(episode.end, *events.values())
    )
    stops = _stops(episode, list(events.values()))
    timeline = Timeline(episode.start, episode.end, stops)
    first, origin = next(iter(events.items()))
    shown = [newest(episode.shots, stop, _PICTURE_LIFE) for stop in stops]
    jumps = {name: int(np.argmin(np.abs(np.subtract(stops, t)))) for name, t in events.items()}
    return Scrubber(
        anchor=subject.anchor,
        label=subject.label,
        places=[round(timeline.share(stop), 2) for stop in stops],
        rest=jumps[first],
        jumps=dict(sorted(jumps.items(), key=lambda jump: jump[1])),
        marks=[Label(timeline.share(events[n]), n) for n in (WARNING, CROSSING) if n in events],
        time=Readout("time", "", "", [f"{subject.clock(t)} ({t - origin:+.2f} s)" for t in stops]),
        pictures=[shot.jpeg for shot in episode.shots],
        picture_at=[episode.shots.index(shot) if shot else None for shot in shown],
        frame=Readout("frame", "", "", [subject.clock(s.time) if s else ABSENT for s in shown]),
        above=list(outlines(episode, stops, subject.vehicle_width, {subject.side: subject.paint})),
        strips=list(filter(None, map(timeline.plot, _plots(episode, subject)))),
        bands=list(bands(episode, timeline)),
        ticks=timeline.ticks(origin),
        axis=f"Seconds from the {first.lower()}",
    )


def _stops(episode: Episode, events: Sequence[float]) -> list[float]:
    """Each event and each frame, and a regular step where there is neither."""
    stops = sorted(set(events))
    step = max(_STEP, (episode.end - episode.start) / _MOST_STEPS)
    frames = [shot.time for shot in episode.shots if episode.start <= shot.time <= episode.end]
    regular = np.arange(episode.start, episode.end, step).tolist()
    for times, apart in ((frames, ROUNDING), (regular, 3 * step if frames else step / 2)):
        taken = np.array(stops)
        stops += [time for time in times if np.abs(taken - time).min() > apart]
    return sorted(stops)


def _plots(episode: Episode, subject: Subject) -> Iterator[Plot]:
    side, limit = subject.side, subject.limit or 0.0
    target = f"{side.word} marking" if subject.limit is None else "limit line"
    yield replace(
        distances(episode, side, f"Tyre to the {target}, m", limit),
        paint=(limit - subject.paint, limit) if subject.paint else None,
        lines={("Its edge" if subject.limit is None else "Limit line"): 0.0, **subject.lines},
    )
    true = _true(episode, lambda truth: side.sign * truth.lateral_speed)
    rates = [true, perceived(episode, side, "approach_speed")]
    yield Plot("rate", "Rate of departure, m/s", rates, places=2, height=64, least_span=0.4)
    yield speeds(episode)


def distances(episode: Episode, side: Side, title: str, limit: float = 0.0) -> Plot:
    true = _true(episode, lambda truth: getattr(truth, f"{side.word}_distance") + limit)
    curves = [true, perceived(episode, side, "distance", limit)]
    return Plot("distance", title, curves, places=3, height=130, least_span=0.5)


def speeds(episode: Episode) -> Plot:
    reported = [(vehicle.time, vehicle.speed / KMH) for vehicle in episode.vehicle]
    true = _true(episode, lambda truth: truth.speed / KMH)
    curves = [true, Curve("reported", _PERCEIVED, reported, is_held=True)]
    return Plot("speed", "Speed, km/h", curves, places=1, height=44, least_span=6.0)


def perceived(episode: Episode, side: Side, name: str, shift: float = 0.0) -> Curve:
    markings = ((lanes.time, lanes.marking(side)) for lanes in episode.lanes)
    samples = [(time, getattr(m, name) + shift if m else math.nan) for time, m in markings]
    return Curve("perceived", _PERCEIVED, samples, is_held=True)


def _true(episode: Episode, value: Callable[[TrackState], float]) -> Curve:
    return Curve("true", _TRUE, [(truth.time, value(truth)) for truth in episode.truth])


def bands(episode: Episode, timeline: Timeline) -> Iterator[Band]:
    if episode.states:
        yield timeline.band("State", episode.states, state_word)
    if episode.outputs:
        for name in ("lamp", "buzzer", "seat"):
            given = list(_as_given(episode.outputs, name))
            yield timeline.band(name.capitalize(), given, lambda it: (it.word, it.tone))
    if any(vehicle.indicator for vehicle in episode.vehicle):
        yield timeline.band(
            "Indicator",
            episode.vehicle,
            lambda vehicle: (vehicle.indicator.word if vehicle.indicator else "off", "neutral"),
        )


def state_word(state: SystemState, *, with_warning: bool = True) -> tuple[str, Tone]:
    if state.warning and with_warning:
        return f"warns {state.warning.word}", "doubtful"
    words = ", ".join((state.state.word, *state.faults)).replace("_", " ")
    return words, _STATE_TONES.get(state.state, "neutral")


class _Given(NamedTuple):
    time: float
    word: str
    tone: Tone


def _as_given(outputs: Sequence[HmiOutput], means: str) -> Iterator[_Given]:
    """A means that has been switched on is only starting until its delay has passed."""
    before, noticed = None, -math.inf
    for output, until in zip(outputs, [*(it.time for it in outputs[1:]), math.inf], strict=True):
        value = getattr(output, means)
        if value is not before:
            before, noticed = value, output.time + getattr(output, f"{means}_delay") * bool(value)
        if output.time < noticed:
            yield _Given(output.time, "starting", "neutral")
        if noticed < until:
            word = "on" if value is Cue.UNDIRECTED else value.word
            yield _Given(max(output.time, noticed), word, "doubtful")
