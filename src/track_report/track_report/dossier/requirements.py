"""Each paragraph of 5 and 6 against its evidence."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from ldws_common import r130
from track_report.dossier.case import Case, Source
from track_report.dossier.conditions import conditions_of_test
from track_report.dossier.findings import (
    OUTCOMES,
    Finding,
    Outcome,
    Requirement,
    all_of,
    basis_of,
    declared,
    missing,
    named,
    shown_by,
    worst,
)
from track_report.dossier.identity import calibration_doubts, simulated_failures
from track_report.dossier.on_paper import every_layout, every_load, is_of_this_vehicle, or_declared
from track_report.wording import sentence
from track_validator.result import Run
from track_validator.rules import approval

_ACTIVATION_SPEED = "warning.activation_speed_kmh"


@dataclass(frozen=True)
class Assessment:
    requirements: Sequence[Requirement]  # in the regulation's order
    conditions: Sequence[Requirement]  # those of them that describe the test
    doubts: Sequence[str]  # whether the results belong together

    def paragraphs(self, outcome: Outcome) -> list[str]:
        """Those whose worst row has this outcome."""
        outcomes: dict[str, list[Outcome]] = {}
        for row in self.requirements:
            outcomes.setdefault(row.paragraph, []).append(row.outcome)
        return [paragraph for paragraph, found in outcomes.items() if worst(found) == outcome]

    @property
    def outcome(self) -> Outcome:
        if self.paragraphs("not met"):
            return "not met"
        return "open" if self.paragraphs("open") or self.doubts else "met"


def assess(case: Case) -> Assessment:
    specifications, conditions = list(_specifications(case)), conditions_of_test(case)
    settled = (replace(row.finding, outcome=row.outcome) for row in specifications)
    whole = all_of(*settled, detail="The weakest of 5.1.2 to 5.5.2.")
    rows = [Requirement("5.1.1", "All of paragraph 5", whole, by_documentation=True)]
    rows += [*specifications, *conditions, *_procedure(case)]
    rows.sort(key=lambda row: row.paragraph)
    return Assessment(rows, conditions, list(_doubts(case)))


def _specifications(case: Case) -> Iterator[Requirement]:
    said = case.declarations.statements
    lamp, departure, failure, deactivation = (
        _tested(case, p) for p in ("6.4", "6.5", "6.6", "6.7")
    )
    daylight = declared(said.daylight_visibility, "statements.daylight_visibility")
    yield Requirement("5.1.2", "Electromagnetic fields", declared(said.emc, "statements.emc"))
    yield Requirement(
        "5.2.1", "Warns on a straight", _on_road(case, approval.is_straight, "a straight")
    )
    # No test of paragraph 6 asks for a curve, so the sweep may stand for it.
    curve = or_declared(case, _on_road(case, approval.is_tight_curve, "a 250 m curve"), "curves")
    yield Requirement("5.2.1", "Warns on a 250 m curve", curve, by_documentation=True)
    yield Requirement("5.2.1.1", "Warns in test 6.5", departure)
    yield Requirement("5.2.1.2", "Suppression on intent", _by_design(case, "5.2.1.2"))
    yield Requirement("5.2.2", "Failure signal in test 6.6", failure)
    yield Requirement("5.2.3", "Active above 60 km/h", _activation(case))
    yield Requirement("5.3.1", "Reinstated at ignition (6.7)", deactivation)
    yield Requirement("5.3.2", "Deactivation shown (6.7)", deactivation)
    yield Requirement("5.4.1", "Warning means", _means(case))
    yield Requirement("5.4.1.1", "Flashing lamp as a means", _by_design(case, "5.4.1.1"))
    yield Requirement("5.4.2", "Yellow failure lamp", _colour(said.lamp_colour))
    yield Requirement("5.4.3", "Lamp check (6.4)", lamp)
    yield Requirement("5.4.4", "Visible by daylight", daylight)
    yield Requirement("5.4.5", "Unavailability shown", _by_design(case, "5.4.5"))
    inspection = all_of(lamp, failure, detail="The weaker of tests 6.4 and 6.6.")
    yield Requirement("5.5.1", "Status at inspection", inspection)
    yield Requirement("5.5.2", "Tampering, or a second check", _by_design(case, "5.5.2"))


def _procedure(case: Case) -> Iterator[Requirement]:
    variants = declared(case.declarations.statements.variants, "statements.variants")
    yield Requirement("6.1", "System documentation", _by_design(case, "6.1"))
    yield Requirement("6.2.3.2", "Every other layout", every_layout(case), by_documentation=True)
    yield Requirement("6.2.3.3", "Regional variants", variants)
    yield Requirement("6.3.1", "Every condition of load", every_load(case), by_documentation=True)
    yield Requirement("6.4", "Optical signal check", _tested(case, "6.4"))
    yield Requirement("6.5.1", "Two rates to each side", _tested(case, "6.5"))
    yield Requirement("6.5.2", "Warning by the limit line", _tested(case, "6.5"))
    yield Requirement("6.6.1", "A failure is simulated", _failure_simulated(case))
    yield Requirement("6.6.2", "Its signal stays and returns", _tested(case, "6.6"))
    yield Requirement("6.7.1", "Deactivation", _tested(case, "6.7"))


def _tested(case: Case, paragraph: str) -> Finding:
    def judge(source: Source) -> Outcome | None:
        test = source.result.tests.get(paragraph)
        return OUTCOMES.get(test.verdict) if test else None

    finding = shown_by(case.tests, judge, f"No result has test {paragraph}.")
    exempt = paragraph == "6.7" and not case.declarations.vehicle_type.has_off_switch
    if exempt and finding.basis == "missing":
        return Finding("declared", "met", "Does not apply: the system cannot be switched off.")
    common_space = case.declarations.statements.common_space
    if paragraph == "6.4" and common_space and finding.basis == "missing":
        return declared(f"Exempt, as the lamp is in a common space: {common_space}", "")
    return finding


def _failure_simulated(case: Case) -> Finding:
    tested, which = _tested(case, "6.6"), simulated_failures(case)
    if tested.basis == "missing":
        return tested
    said = f"Simulated: {sentence(which)}" if which else "Which failure it was is not recorded."
    return replace(tested, detail=f"{tested.detail} {said}")


def _on_road(case: Case, is_such: Callable[[Run], bool], road: str) -> Finding:
    def judge(source: Source) -> Outcome | None:
        shown = approval.shown_by([run for run in source.result.runs if is_such(run)])
        counts = source.result.kind != "sweep" or is_of_this_vehicle(case, source)
        return "not met" if shown == "fail" else "met" if counts and shown == "pass" else None

    sources = case.leading_tests + case.sweeps_of_the_system
    return shown_by(sources, judge, f"No valid run of this vehicle on {road}.")


def _means(case: Case) -> Finding:
    def judge(source: Source) -> Outcome | None:
        return "met" if approval.shows_warning_means(source.result) else None

    finding = shown_by(case.leading_tests, judge)
    if finding.basis == "missing":
        return declared(case.declarations.statements.warning_means, "statements.warning_means")
    seen = {means for s in case.leading_tests for run in s.result.runs for means in run.means}
    return replace(finding, detail=f"{finding.detail} Observed: {', '.join(sorted(seen))}.")


def _colour(colour: str) -> Finding:
    if colour and colour.lower() != "yellow":
        return Finding("declared", "not met", f"The lamp is declared as '{colour}', not yellow.")
    return declared(colour, "statements.lamp_colour")


def _by_design(case: Case, paragraph: str) -> Finding:
    if case.tests_this_system:
        return Finding("declared", "met", case.system.design[paragraph])
    return declared(
        case.declarations.statements.system_description, "statements.system_description"
    )


def _activation(case: Case) -> Finding:
    for source in case.leading_tests:
        for run in approval.breaches_at_other_speeds(source.result):
            detail = f"{named(source)}: no warning in time at {run.speed_kmh:.0f} km/h."
            return Finding(basis_of(source), "not met", detail)
    if not case.tests_this_system:
        return _by_design(case, "5.2.3")
    recorded = (source.result.parameters.get(_ACTIVATION_SPEED) for source in case.sources)
    speeds = [speed for speed in recorded if isinstance(speed, int | float)]
    if not speeds:
        return missing("No result records the activation speed.")
    early = max(speeds) * r130.KMH <= r130.ACTIVE_ABOVE
    detail = f"Set to be active from {max(speeds):g} km/h."
    return Finding("declared", "met" if early else "not met", detail)


def _doubts(case: Case) -> Iterator[str]:
    """Passes of different vehicles, or of different systems, do not add up to one.

    Nor does a verdict stand while an assumption of it is open.
    """
    for source in case.leading_tests:
        for assumption in source.result.assumptions:
            yield f"{named(source)} holds only if {assumption.condition}."
    yield from calibration_doubts(case)
    tests = [source.result for source in case.leading_tests]
    keys = ("name", "category", "wheelbase", "front_outer_width")
    if len({tuple(str(result.vehicle.get(key)) for key in keys) for result in tests}) > 1:
        yield "The tests are of different vehicles."
    results = [source.result for source in case.leading_tests + case.sweeps]
    ours = [result for result in results if not result.is_of_any_system]
    if any(it.is_of_ldws for it in results) and any(it.is_of_any_system for it in tests):
        yield "Some tests were judged from logs or by the witness, and may be of another system."
    systems = {"ldws" if it.is_of_ldws else str(it.system or "") for it in results} - {""}
    if len(systems) > 1:
        yield f"The results are of different systems: {' and '.join(sorted(systems))}."
    elif systems - {"ldws"} and len(case.sweeps_of_the_system) < len(case.sweeps):
        yield f"Not every test names the system that was swept, {systems.pop()}."
    versions = {result.software for result in ours}
    if len(versions) > 1:
        yield "The results were made by different versions of the software."
    elif versions - {case.system.software}:
        yield "The system description is of another version of the software than the results."
    wired = [result for result in ours if result.kind != "sweep"]
    for name in case.system.parameter_meanings:
        compared = wired if name.startswith("hmi.") else ours
        if len({str(result.parameters.get(name)) for result in compared}) > 1:
            yield f"The results differ in {name}."
