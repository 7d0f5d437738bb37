"""The rows of a comparison, which its page and the terminal both show."""

import statistics
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import product

from track_report import wording
from track_report.comparison import Comparison, Entry, Point
from track_report.review.sections import PART_NAMES
from track_report.sections import value_text
from track_report.wording import ABSENT, fixed

INVALID_NOTE = "A figure marked invalid was measured in runs that do not count toward any verdict."
_RATE_BAND, _LOWEST_RATE = 0.2, -0.05  # m/s: the edges keep clear of the round rates aimed at
_NOT_RECORDED = "(not recorded)"
_MOST_REASONS = 5
_SIDES = ("left", "right")
Row = tuple[str, ...]


def verdict_rows(comparison: Comparison) -> Iterator[Row]:
    """The verdicts are codes."""
    entries = comparison.results
    yield ("Verdict", *(entry.verdict for entry in entries))
    titles = {number: test.title for e in reversed(entries) for number, test in e.tests.items()}
    for number, title in sorted(titles.items()):
        yield (
            title,
            *(e.tests[number].verdict if number in e.tests else "not_run" for e in entries),
        )


def reasons(entry: Entry) -> Iterator[tuple[str, str]]:
    """Why each test has its verdict, why runs do not count, and what the verdict rests on."""
    for test in entry.tests.values():
        if test.reason:
            yield test.title, f"{wording.verdict_word(test.verdict)}. {test.reason}"
    commonest = Counter(entry.invalid.reasons).most_common(_MOST_REASONS)
    said = [f"{wording.count(runs, 'run')}: {reason}" for reason, runs in commonest]
    if more := sum(entry.invalid.reasons.values()) - sum(runs for _, runs in commonest):
        said.append(f"And {more} more")
    if said:
        yield "Invalid", wording.sentences(said)
    yield from (("Caveat", caveat) for caveat in entry.caveats)


def outcome_rows(comparison: Comparison) -> list[Row]:
    def of_margins(
        measure: Callable[[list[float]], float], least: int = 1
    ) -> Callable[[Entry], str]:
        def text(points: Sequence[Point]) -> str:
            return fixed(measure([p.margin for p in points]), 3) if len(points) >= least else ""

        return lambda entry: _marked(text(entry.points), text(entry.invalid.points))

    figures: dict[str, Callable[[Entry], str]] = {
        "Evidence": lambda e: e.evidence.lower() or "measured",
        "Runs passed": lambda e: f"{e.passed} of {e.runs}",
        "Runs invalid": lambda e: str(e.invalid.runs),
        "Runs unwarned": lambda e: _marked(str(e.unwarned), str(e.invalid.unwarned or "")),
        "Least margin, m": of_margins(min),
        "Mean margin, m": of_margins(statistics.fmean),
        "Repeatability: deviation, m": of_margins(statistics.stdev, 2),
        "Repeatability: range, m": of_margins(lambda margins: max(margins) - min(margins), 2),
        "Availability": lambda e: ABSENT if e.availability is None else f"{e.availability:.1%}",
        "Driven at speed, km": lambda e: fixed(e.distance_km, 2),
        "Possible false alarms": lambda e: str(e.false_alarms),
    }
    return [(name, *map(figure, comparison.results)) for name, figure in figures.items()]


def _marked(valid: str, invalid: str) -> str:
    """A line for each kind of run, so that the two are never taken together."""
    return "\n".join(filter(None, (valid, invalid and f"invalid: {invalid}"))) or ABSENT


def margin_rows(comparison: Comparison) -> Iterator[Row]:
    """For each side and band of rates: the mean margin, its deviation and the number of runs."""
    entries = comparison.results
    bands = {_band(point) for entry in entries for point in (*entry.points, *entry.invalid.points)}
    for side, band in product(_SIDES, sorted(bands)):
        cells = [
            _marked(_mean_text(e.points, side, band), _mean_text(e.invalid.points, side, band))
            for e in entries
        ]
        if set(cells) != {ABSENT}:
            low = _LOWEST_RATE + band * _RATE_BAND
            yield (f"{side.capitalize()}, {max(low, 0):.2f} to {low + _RATE_BAND:.2f} m/s", *cells)


def _band(point: Point) -> int:
    return int((point.rate - _LOWEST_RATE) // _RATE_BAND)


def _mean_text(points: Sequence[Point], side: str, band: int) -> str:
    margins = [point.margin for point in points if (point.side, _band(point)) == (side, band)]
    if len(margins) <= 1:
        return fixed(margins[0], 3) if margins else ""
    return f"{statistics.fmean(margins):.3f} ± {statistics.stdev(margins):.3f} ({len(margins)})"


def part_rows(comparison: Comparison) -> Iterator[Row]:
    splits = [(entry.parts, entry.invalid.parts) for entry in comparison.results]
    for part in dict.fromkeys(part for both in splits for parts in both for part in parts):
        means = (
            _marked(*(f"{parts.get(part, 0.0):+.3f}" if parts else "" for parts in both))
            for both in splits
        )
        yield (PART_NAMES.get(part, part), *means)


def difference_rows(comparison: Comparison) -> Iterator[Row]:
    for name, values in comparison.differences.items():
        yield (name, *(_NOT_RECORDED if value is None else value_text(value) for value in values))
