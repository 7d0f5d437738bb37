from itertools import permutations
from pathlib import Path

import pytest

from ldws_common.errors import InputError
from track_report.dossier.case import Case, Source, SystemDescription
from track_report.dossier.declarations import Declarations, load_declarations
from track_report.dossier.requirements import assess
from track_validator.result import Assumption, Paragraph, Software

EXAMPLE = Path(__file__).parents[3] / "examples" / "declarations.yaml"
DESIGN = dict.fromkeys(("5.2.1.2", "5.4.1.1", "5.4.5", "5.5.2", "6.1"), "By design.")


@pytest.fixture
def assessed(make):
    def assessed(*results, declarations=None, **changes):
        said = (declarations or load_declarations(EXAMPLE)).model_dump()
        for section, values in changes.items():
            said[section] |= values
        meanings = dict.fromkeys(("warning.threshold", "hmi.seat.left_pin"), "")
        system = SystemDescription(make.software, {}, [], DESIGN, meanings)
        sources = [Source(f"Result {number}", result) for number, result in enumerate(results, 1)]
        return assess(Case(Declarations.model_validate(said), sources, system))

    return assessed


def row(assessment, paragraph):
    found = next(row for row in assessment.requirements if row.paragraph == paragraph)
    return found.finding.basis, found.outcome


def failed(make, **changes):
    tests = {"6.5": Paragraph(verdict="fail")}
    return make.result(verdict="fail", tests=tests, runs=[make.run(verdict="fail")], **changes)


def test_a_track_test_a_sweep_and_declarations_are_complete(make, assessed):
    assessment = assessed(make.result(), make.full_sweep())
    assert assessment.outcome == "met"
    assert row(assessment, "6.5.2") == ("measured", "met")
    assert row(assessment, "6.2.3.2") == ("simulated", "met")
    assert row(assessment, "5.1.2") == ("declared", "met")


def test_every_paragraph_of_5_and_6_with_a_requirement_has_a_row(make, assessed):
    expected = (
        "1 5.1.1 5.1.2 5.2.1 5.2.1.1 5.2.1.2 5.2.2 5.2.3 5.3.1 5.3.2 5.4.1 5.4.1.1 5.4.2 5.4.3 "
        "5.4.4 5.4.5 5.5.1 5.5.2 6.1 6.2.1 6.2.2 6.2.3.1 6.2.3.2 6.2.3.3 6.2.4 6.3.1 6.3.2 6.3.3 "
        "6.4 6.5.1 6.5.2 6.6.1 6.6.2 6.7.1 Annex 3"
    )
    assert " ".join(assessed(make.result(), make.full_sweep()).paragraphs("met")) == expected


@pytest.mark.parametrize("flag", ["simulated", "rerun"])
def test_neither_simulation_nor_a_rerun_settles_a_test(make, assessed, flag):
    assessment = assessed(make.result(**{flag: True}), make.full_sweep())
    assert assessment.outcome == "open"
    for paragraph in ("6.4", "6.5.2", "6.6.2", "6.7.1", "5.4.1", "Annex 3"):
        assert row(assessment, paragraph) == (flag, "open")
    assert all(found.finding.basis != "measured" for found in assessment.requirements)


def test_a_simulated_pass_does_not_complete_an_undecided_track_test(make, assessed):
    undecided = make.result(verdict="incomplete", tests={"6.5": Paragraph(verdict="incomplete")})
    assessment = assessed(undecided, make.result(simulated=True))
    assert row(assessment, "6.5.2") == ("measured", "open")
    assert row(assessment, "6.6.2") == ("simulated", "open")


@pytest.mark.parametrize(("simulated", "basis"), [(False, "measured"), (True, "simulated")])
def test_no_pass_outweighs_a_failure(make, assessed, simulated, basis):
    assessment = assessed(make.result(), failed(make, simulated=simulated), make.full_sweep())
    assert assessment.outcome == "not met"
    assert row(assessment, "6.5.2") == row(assessment, "5.1.1") == (basis, "not met")


def test_what_is_not_declared_is_missing(make, assessed):
    assessment = assessed(make.result(), declarations=Declarations())
    for paragraph in ("5.1.2", "5.4.2", "5.4.4", "6.2.1", "6.2.2", "6.2.3.2", "6.2.4", "6.3.2"):
        assert row(assessment, paragraph) == ("missing", "open")


@pytest.mark.parametrize(
    ("changes", "paragraph"),
    [
        ({"temperature_at_end": 45.1}, "6.2.2"),
        ({"temperature": -0.5}, "6.2.2"),
        ({"surface": "gravel"}, "6.2.1"),
        ({"dry": False}, "6.2.1"),
        ({"markings_conform": False}, "6.2.3.1"),
        ({"visibility_safe": False}, "6.2.4"),
        ({"axle_loads_conform": False}, "6.3.1"),
        ({"tyre_pressures_conform": False}, "6.3.2"),
        ({"threshold_at_latest": False}, "6.3.3"),
    ],
)
def test_a_condition_outside_the_regulation_is_not_met(make, assessed, changes, paragraph):
    assessment = assessed(make.result(), make.full_sweep(), conditions=changes)
    assert assessment.paragraphs("not met") == [paragraph]


def test_the_ends_of_the_temperature_range_are_allowed(make, assessed):
    assessment = assessed(make.result(), conditions={"temperature": 0, "temperature_at_end": 45})
    assert row(assessment, "6.2.2") == ("declared", "met")


def test_the_category_the_lane_and_the_activation_speed_are_checked(make, assessed):
    result = make.result(
        vehicle={"category": "M1"},
        parameters={"warning.activation_speed_kmh": 61},
    )
    narrow = [run.model_copy(update={"lane_width": 3.5}) for run in result.runs]
    result = result.model_copy(update={"runs": narrow})
    assert assessed(result).paragraphs("not met") == ["1", "5.1.1", "5.2.3", "Annex 3"]


@pytest.mark.parametrize("layout", ["denmark", "atlantis"])
def test_a_declared_layout_must_be_the_maps_and_in_the_catalogue(make, assessed, layout):
    assessment = assessed(make.result(), make.full_sweep(), conditions={"marking_layout": layout})
    assert assessment.paragraphs("open") == ["6.2.3.1"]


@pytest.mark.parametrize(
    ("kept", "still_open"),
    [
        (lambda n, run: run.marking != "japan", ["6.2.3.2"]),
        (lambda n, run: n % 12 == 1, ["6.2.3.2", "6.3.1"]),  # as --quick
        (lambda n, run: run.side == "right", ["6.2.3.2", "6.3.1"]),
        (lambda n, run: run.radius is None, ["5.1.1", "5.2.1", "6.2.3.2", "6.3.1"]),
    ],
)
def test_a_sweep_must_have_every_layout_in_full(make, assessed, kept, still_open):
    runs = [run for n, run in enumerate(make.full_sweep().runs) if kept(n, run)]
    assert assessed(make.result(), make.full_sweep(runs=runs)).paragraphs("open") == still_open


@pytest.mark.parametrize("vehicle", [{}, {"name": "Truck", "category": "N3", "wheelbase": 3.9}])
def test_a_sweep_of_other_vehicles_documents_nothing(make, assessed, vehicle):
    assessment = assessed(make.result(), make.full_sweep(vehicle=vehicle))
    assert assessment.paragraphs("open") == ["5.1.1", "5.2.1", "6.2.3.2", "6.3.1"]


@pytest.mark.parametrize("source", [{"witnessed": True}, {"kind": "validation"}])
def test_another_makers_system_is_complete_with_its_papers(make, assessed, source):
    result = make.result(threshold=None, **source)
    papers = dict.fromkeys(("system_description", "curves", "other_layouts", "other_loads"), "R-1")
    latest = {"threshold_at_latest": True}
    assert assessed(result, statements=papers, conditions=latest).outcome == "met"
    for key in papers:
        assert assessed(result, statements=papers | {key: ""}, conditions=latest).outcome == "open"


def test_no_paper_outweighs_a_failed_sweep(make, assessed):
    sweep = make.full_sweep(verdict="fail")
    assessment = assessed(make.result(), sweep, statements={"other_layouts": "R-1"})
    assert row(assessment, "6.2.3.2") == ("simulated", "not met")


def test_the_layout_has_to_fit_the_lines_that_valid_runs_crossed(make, assessed):
    def with_runs(verdict):
        runs = [make.run(verdict=verdict, marking_width=w, lane_width=3.2) for w in (0.15, 0.3)]
        return assessed(make.result(runs=[*make.result().runs, *runs]), make.full_sweep())

    assert with_runs("invalid").outcome == "met"
    layout = next(row for row in with_runs("pass").requirements if row.paragraph == "6.2.3.1")
    assert layout.outcome == "open"
    assert "lines of 15 and 30 cm were surveyed, where it has 10 cm" in layout.finding.detail


def test_a_lamp_in_a_common_space_needs_no_6_4(make, assessed):
    result = make.result(tests=make.result().tests | {"6.4": Paragraph(verdict="not_run")})
    assert assessed(result, make.full_sweep()).outcome == "open"
    assert assessed(result, make.full_sweep(), statements={"common_space": "Logo"}).outcome == "met"


def test_an_open_assumption_or_a_lapsed_calibration_leaves_it_open(make, assessed):
    clock = Assumption(code="clock", tolerance=0.4, condition="it was in time", message="")
    assert assessed(make.result(assumptions=[clock]), make.full_sweep()).outcome == "open"
    for due, outcome in (("2026-06-11", "met"), ("2026-06-10", "open")):
        said = load_declarations(EXAMPLE).model_dump() | {"equipment": {"name": "RTK", "due": due}}
        assessment = assessed(make.result(), make.full_sweep(), declarations=Declarations(**said))
        assert assessment.outcome == outcome


@pytest.mark.parametrize(("verdict", "outcome"), [("fail", "not met"), ("incomplete", "open")])
def test_a_sweep_that_did_not_pass_documents_nothing(make, assessed, verdict, outcome):
    assessment = assessed(make.result(), make.full_sweep(verdict=verdict))
    assert assessment.paragraphs(outcome) == ["6.2.3.2", "6.3.1"]


def test_logs_of_any_makers_system_borrow_nothing_from_ours(make, assessed):
    assessment = assessed(make.result(kind="validation", threshold=None), make.full_sweep())
    assert "5.2.1" in assessment.paragraphs("open")
    for paragraph in ("5.2.3", "5.5.2", "6.1", "6.2.3.2", "6.3.3"):
        assert row(assessment, paragraph) == ("missing", "open")


def test_means_that_were_not_observed_have_to_be_declared(make, assessed):
    result = make.result(runs=[make.run(), make.run(means=[])])
    assert row(assessed(result), "5.4.1") == ("missing", "open")
    stated = assessed(result, statements={"warning_means": "Lamp and buzzer"})
    assert row(stated, "5.4.1") == ("declared", "met")


@pytest.mark.parametrize(
    ("kind", "means", "finding"),
    [
        ("validation", ["optical"], ("missing", "open")),
        ("validation", ["acoustic"], ("missing", "open")),
        ("validation", ["optical", "acoustic"], ("measured", "met")),
        ("session", ["haptic"], ("measured", "met")),
    ],
)
def test_one_means_in_a_log_does_not_show_5_4_1(make, assessed, kind, means, finding):
    assert row(assessed(make.result(kind=kind, runs=[make.run(means=means)])), "5.4.1") == finding


def test_a_system_that_cannot_be_switched_off_needs_no_6_7(make, assessed):
    result = make.result(tests=make.result().tests | {"6.7": Paragraph(verdict="not_run")})
    assert assessed(result, make.full_sweep()).outcome == "open"
    assert (
        assessed(result, make.full_sweep(), vehicle_type={"has_off_switch": False}).outcome == "met"
    )


@pytest.mark.parametrize(
    ("changes", "doubt"),
    [
        ({"vehicle": {"name": "Bus", "category": "M3"}}, "different vehicles"),
        ({"software": "2.0"}, "different versions"),
        ({"parameters": {"warning.threshold": 0.2}}, "differ in warning.threshold"),
    ],
)
def test_results_that_do_not_belong_together_are_not_complete(make, assessed, changes, doubt):
    assessment = assessed(make.result(), make.result(**changes), make.full_sweep())
    assert assessment.outcome == "open"
    assert doubt in " ".join(assessment.doubts)


def test_the_tests_have_to_agree_in_their_outputs_and_the_sweep_does_not(make, assessed):
    bare = make.result()
    wired = make.result(parameters=bare.parameters | {"hmi.seat.left_pin": "GPIO23"})
    assert assessed(wired, make.full_sweep()).outcome == "met"
    assert assessed(wired, bare, make.full_sweep()).doubts == [
        "The results differ in hmi.seat.left_pin."
    ]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("communication:\n  purpose: extension\n  approval_number: '0012'", "extension_number"),
        ("communication:\n  purpose: withdrawal", "needs an approval_number"),
        ("conditions:\n  temprature: 20", "line 2.*Did you mean 'temperature'"),
        ("vehicle_type:\n  submitted: 01/02/2026", "line 2.*year-month-day"),
        ("vehicle_type:\n  submitted: 20260201", "line 2.*submitted"),
        ("equipment:\n- name: A\n- name: B\n  due: soon", "line 4.*year-month-day"),
        ("format: 2", "line 1.*format"),
    ],
)
def test_a_mistake_in_the_declarations_is_named(tmp_path, text, complaint):
    (tmp_path / "d.yaml").write_text(text)
    with pytest.raises(InputError, match=complaint):
        load_declarations(tmp_path / "d.yaml")


def test_declarations_are_read_as_they_were_typed(tmp_path):
    (tmp_path / "d.yaml").write_text(
        "communication: {approval_number: 001234}\n"
        "vehicle_type: {name: 1.10, trademark: NO, submitted: 2026年6月1日}\n"
        "equipment: [{name: RTK, serial: 0017}]\n"
        "conditions:\n  temperature: 17,5 °C\n",
        encoding="utf-8",
    )
    said = load_declarations(tmp_path / "d.yaml")
    assert (said.communication.approval_number, said.equipment[0].serial) == ("001234", "0017")
    assert (said.vehicle_type.name, said.vehicle_type.trademark) == ("1.10", "NO")
    assert (str(said.vehicle_type.submitted), said.conditions.temperature) == ("2026-06-01", 17.5)


def test_a_key_left_blank_is_not_declared(tmp_path):
    (tmp_path / "d.yaml").write_text("manufacturer:\nconditions:\n  site:\n  temperature:\n")
    assert load_declarations(tmp_path / "d.yaml") == Declarations()


def of_system(name, version="2.0", without="system"):
    return {"system": Software(name=name, version=version), "without": without}


def test_a_makers_sweep_speaks_for_the_same_system_tested_from_logs(make, assessed):
    test = make.result(kind="validation", **of_system("Acme"))
    assessment = assessed(test, make.full_sweep(**of_system("Acme")))
    assert row(assessment, "6.2.3.2") == ("simulated", "met")
    assert assessment.doubts == []


SYSTEMS = [{}, of_system(""), of_system("Acme"), of_system("Acme", "2.1")]
SYSTEMS += [of_system("Detector", without="perception")]


@pytest.mark.parametrize(
    ("tested", "swept"), [pair for pair in permutations(SYSTEMS, 2) if pair[1] != of_system("")]
)
def test_no_sweep_speaks_for_another_system(make, assessed, tested, swept):
    assessment = assessed(make.result(**tested), make.full_sweep(**swept))
    assert row(assessment, "6.2.3.2") != ("simulated", "met")
    assert assessment.doubts


def test_our_description_does_not_speak_for_a_system_with_another_perception(make, assessed):
    result = make.result(**of_system("Detector", without="perception"))
    assert row(assessed(result, statements={"system_description": ""}), "6.1")[1] == "open"
