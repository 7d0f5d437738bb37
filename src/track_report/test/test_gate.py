"""The gate, on results that are made by hand or drawn."""

import random
from itertools import product
from xml.etree import ElementTree

import pytest

from track_report.gate.rules import gate
from track_report.gate.views import gate_junit
from track_validator.protocol import load_protocol
from track_validator.result import FalseAlarm, Paragraph

TOLERANCE = 0.05
AT_ONCE = {"acoustic": 0.0, "haptic": 0.0}
ALARM = FalseAlarm(time="2026-06-11T09:30:00.000Z")
LAYOUTS = [f"layout-{number}" for number in range(8)]


def wanting(result, baseline, tolerance=TOLERANCE):
    """The gate's verdict, and the names of the checks that gave it."""
    judged = gate(result, baseline, tolerance)
    bad = [check.name for check in judged.checks if check.verdict in ("fail", "incomplete")]
    return judged.verdict, bad


def changed(result, which=lambda run: True, *, fall=0.0, **changes):
    runs = [
        run.model_copy(update={"margin": run.margin - fall} | changes) if which(run) else run
        for run in result.runs
    ]
    return result.model_copy(update={"runs": runs})


def fast_left(run):
    return run.side == "left" and run.rate_of_departure > 0.45


@pytest.fixture
def day(make):
    return changed(make.result(), means_lag=AT_ONCE)


@pytest.fixture
def drawn_run(make):
    """Of a system that looks `ahead` seconds, with frames at 20 Hz, as a rig would measure it."""
    plain = make.run(trace=None, means_lag=AT_ONCE)

    def drawn(chance, side, rate, ahead, bias=0.0, **fields):
        width = chance.choice((0.1, 0.15, 0.3))
        margin = 0.2 + width + rate * (ahead - chance.uniform(0, 0.05)) + chance.gauss(bias, 0.008)
        fields |= {"rate_of_departure": rate, "marking_width": width, "margin": margin}
        return plain.model_copy(update={"side": side, **fields})

    return drawn


@pytest.mark.parametrize("seed", range(5))
def test_drawn_days_of_one_system_pass_and_a_worse_one_fails(day, drawn_run, seed):
    chance = random.Random(seed)

    def drawn_day(ahead):
        bias, plan = chance.gauss(0, 0.01), product(("left", "right"), (0.25, 0.65))
        runs = [
            drawn_run(chance, side, rate + chance.uniform(-0.07, 0.07), ahead, bias)
            for side, rate in plan
            for _ in range(chance.randint(1, 3))
        ]
        return day.model_copy(update={"runs": chance.sample(runs, len(runs))})

    for _ in range(10):
        ahead = chance.uniform(-0.1, 0.8)
        baseline, result = drawn_day(ahead), drawn_day(ahead)
        slow = changed(result, means_lag=AT_ONCE | {"acoustic": 0.25})
        worse = (slow, changed(result, fast_left, fall=0.18))
        assert wanting(result, baseline) == ("pass", [])
        assert wanting(changed(result, fall=-0.2), baseline) == ("pass", [])
        assert [wanting(each, baseline)[0] for each in worse] == ["fail", "fail"]


@pytest.mark.parametrize("seed", range(3))
def test_drawn_sweeps_are_pooled_by_layout_and_by_condition(make, drawn_run, seed):
    chance = random.Random(seed)

    def drawn_sweep():
        runs = []
        for layout, side, paint in product(LAYOUTS, ("left", "right"), ("narrowest", "widest")):
            rate, load = chance.choice((0.13, 0.35, 0.76)), chance.choice(("laden", "unladen"))
            conditions = {"paint": paint, "load": load, "rate": rate}
            runs.append(drawn_run(chance, side, rate, 0.3, marking=layout, conditions=conditions))
        return make.result(kind="sweep", runs=runs)

    baseline, result = drawn_sweep(), drawn_sweep()
    assert wanting(result, baseline) == ("pass", [])
    for sweep in (result, baseline):
        verdict, bad = wanting(
            changed(sweep, lambda r: r.marking == "layout-3", fall=0.12), baseline
        )
        assert (verdict, "Margin: layout layout-3" in bad) == ("fail", True)
        assert all("layout-3" in name for name in bad)
        laden = changed(sweep, lambda run: run.conditions["load"] == "laden", fall=0.09)
        assert "Margin: load laden" in wanting(laden, baseline)[1]
    one_case = changed(baseline, lambda run: run is baseline.runs[0], fall=0.15)
    assert wanting(one_case, baseline)[1][0].startswith("Margin: layout layout-0, left, paint")
    lacking = result.model_copy(update={"runs": result.runs[1:]})
    assert wanting(lacking, baseline) == ("fail", ["Runs: layout layout-0, left"])
    never_laden = [{**run.conditions, "load": "unladen"} for run in result.runs]
    runs = [
        r.model_copy(update={"conditions": c})
        for r, c in zip(result.runs, never_laden, strict=True)
    ]
    assert wanting(result.model_copy(update={"runs": runs}), baseline)[1] == ["Runs: load laden"]


def test_a_sweep_that_failed_already_does_not_hide_another_layout(make):
    baseline = changed(make.sweep(verdict="fail"), lambda r: r.marking == "japan", verdict="fail")
    result = changed(baseline, lambda r: r.marking == "denmark", verdict="inconclusive")
    assert wanting(baseline, baseline) == ("pass", [])
    assert wanting(result, baseline) == ("fail", ["Layout denmark"])
    alarmed = changed(result, lambda r: r.marking == "denmark", reason_codes=["false_alarm"])
    assert "False alarms" in wanting(alarmed, result)[1]


def test_a_slow_means_shows_on_a_lucky_day_and_a_quickened_one_is_no_fault(day):
    slow = changed(day, fall=-0.07, means_lag=AT_ONCE | {"acoustic": 0.25})
    assert wanting(slow, day)[0] == "fail"
    before = changed(day, means_lag=AT_ONCE | {"optical": -0.15})
    quick_seat = changed(day, fall=-0.06, means_lag={"optical": 0, "acoustic": 0.15, "haptic": 0})
    quick_lamp = changed(day, means_lag=AT_ONCE | {"optical": -0.4})
    assert [wanting(each, before)[0] for each in (quick_seat, quick_lamp)] == ["pass", "pass"]


def test_the_tolerance_comes_on_top_of_the_uncertainty(day):
    [check] = (each for each in gate(day, day, 0).checks if each.name == "Margin: left at 0.60 m/s")
    variance = 0.013**2 + (0.6 * 0.05) ** 2 / 12 + 0.015**2  # the rig, a frame, the camera
    assert check.uncertainty == pytest.approx(2 * (2 * variance) ** 0.5, abs=0.001)
    for tolerance, (beyond, verdict) in product((0, 0.2), [(-0.002, "pass"), (0.002, "fail")]):
        result = changed(day, fast_left, fall=check.uncertainty + tolerance + beyond)
        assert wanting(result, day, tolerance)[0] == verdict


@pytest.mark.parametrize(
    ("before", "after", "verdict"),
    [
        ("pass", "incomplete", "fail"),
        ("pass", "not_run", "fail"),
        ("pass", None, "fail"),
        ("fail", "not_run", "fail"),
        ("incomplete", "fail", "fail"),
        ("not_run", "fail", "fail"),
        ("fail", "fail", "pass"),
        ("not_run", "incomplete", "pass"),
        ("fail", "pass", "pass"),
    ],
)
def test_a_test_that_got_worse_or_is_gone_fails(day, before, after, verdict):
    def with_test(outcome):
        return day.model_copy(
            update={"tests": {"6.6": Paragraph(verdict=outcome)} if outcome else {}}
        )

    assert wanting(with_test(after), with_test(before))[0] == verdict


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({"verdict": "invalid"}, "Runs: left at 0.60 m/s"),
        ({"rate_of_departure": 0.3}, "Runs: left at 0.60 m/s"),
        ({"margin": None, "verdict": "inconclusive"}, "Missing warnings"),
        ({"means": ["haptic"], "means_lag": {"haptic": 0.0}}, "Means"),
    ],
)
def test_what_went_missing_fails(day, changes, name):
    assert wanting(changed(day, fast_left, **changes), day) == ("fail", [name])


def test_a_new_miss_fails_even_in_an_invalid_run_or_beside_a_mended_one(day, make):
    miss = make.run(verdict="invalid", margin=None, adverse=True)
    assert wanting(day.model_copy(update={"runs": [*day.runs, miss]}), day)[1] == [
        "Missing warnings"
    ]
    baseline = changed(day, lambda run: run is day.runs[0], margin=None)
    assert wanting(changed(day, fast_left, margin=None), baseline)[1] == ["Missing warnings"]


@pytest.mark.parametrize(
    ("before", "after", "km", "verdict"),
    [(0, 1, 90, "fail"), (2, 3, 1.1, "fail"), (2, 4, 2, "pass"), (2, 2, 0.5, "pass")],
)
def test_false_alarms_may_rise_only_with_the_distance(day, before, after, km, verdict):
    baseline = day.model_copy(update={"false_alarms": [ALARM] * before, "distance_km": 1})
    result = day.model_copy(update={"false_alarms": [ALARM] * after, "distance_km": km})
    assert wanting(result, baseline)[0] == verdict


def test_what_cannot_be_compared_is_never_green(day, make):
    baselines = {
        "sweep": make.sweep(),
        "protocols differ": day.model_copy(update={"protocol": load_protocol("eu-2021-646")}),
        "no valid run": changed(day, verdict="invalid"),
        "too uncertain": changed(day, uncertainty=0.2),
    }
    for words, baseline in baselines.items():
        judged = gate(day, baseline, TOLERANCE)
        error = ElementTree.fromstring(gate_junit(judged, day)).find(".//error")
        assert (judged.verdict, words in error.get("message")) == ("incomplete", True)


def test_an_older_result_cannot_vouch_for_a_slow_means(day, make):
    older, slow = make.result(), changed(day, means_lag=AT_ONCE | {"acoustic": 0.25})
    assert (wanting(day, older), wanting(slow, older)) == (("pass", []), ("incomplete", ["Means"]))
    checks = gate(older, day, TOLERANCE).checks
    assert [check.name for check in checks if check.verdict == "not_run"] == ["Means"]
