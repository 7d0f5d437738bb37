"""The seven laws of a verdict, on drawn days.

`python benchmarks/validator_laws.py --show SEED` prints the day behind a breach.
"""

import pytest

import validator_laws


def assert_holds(law, days, *cases):
    """Each of the cases has to come up, or the law would hold for want of being tried."""
    reports = [validator_laws.check(law, seed) for seed in range(days)]
    breaches = [f"seed {n}, {each}" for n, report in enumerate(reports) for each in report.breaches]
    assert not breaches, "\n".join(breaches)
    assert set(cases) <= {case for report in reports for case in report.exercised}


def test_no_miss_disappears():
    cases = ("in a valid run", "in another crossing")
    assert_holds(
        1, 32, *(f"a miss {case}" for case in cases), "a repeated miss", "an excluded miss"
    )


def test_worse_is_never_better():
    assert_holds(2, 16, "a warning removed", "a warning delayed", "a warning brought forward")


def test_a_check_closes_only_what_it_tests():
    checks = ("a tape", "a check point", "a sync event")
    doubts = ("and a finding", "on a day that must not pass")
    assert_holds(3, 24, *(f"{check} {doubt}" for check in checks for doubt in doubts))


def test_the_printed_conditions_are_enough():
    assert_holds(
        4, 16, "a verdict with errors", "all tolerances used up", "errors made up to the tolerances"
    )


def test_packaging_does_not_matter():
    forms = ("live", "in parts", "in another order", "mirrored", "at another place and time")
    assert_holds(5, 6, *forms, "cut short")


def test_driving_that_is_not_testing_changes_nothing():
    assert_holds(6, 14, "a loop", "a way back", "a start or a stop", "a slow crossing")


def test_all_evidence_is_accounted_for():
    warnings = ("a warning outside the fixes", "a warning that is not listed")
    statements = ("a tape", "an exclusion", "a confirmation")
    assert_holds(7, 8, *warnings, *statements, "a file's note", "evidence of an unknown type")


@pytest.mark.parametrize(
    ("law", "seed"),
    [
        pytest.param(2, 33, id="rates barely beyond their uncertainty"),
        pytest.param(2, 71, id="rates barely 0.1 m/s apart"),
        pytest.param(2, 239, id="a warning while the driver flinches"),
        pytest.param(3, 42, id="a tape before the base moved"),
        pytest.param(5, 888, id="timer"),
        pytest.param(5, 1829, id="a span that ends on a fix"),
        pytest.param(6, 591, id="slow rocking"),
        pytest.param(6, 1461, id="slow riding"),
    ],
)
def test_rare_days(law, seed):
    report = validator_laws.check(law, seed)
    assert (report.breaches, bool(report.exercised)) == ([], True)


def test_a_good_day_is_not_refused():
    passed = [validator_laws.good_day_passes(seed) for seed in range(24)]
    assert passed.count(False) == 0
    assert passed.count(True) >= 8
