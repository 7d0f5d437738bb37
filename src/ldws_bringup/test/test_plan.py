"""The page of a rehearsal's report that goes to the track."""

import io
import re

import cv2
import pypdf
import pytest

from ldws_bringup.planning import plan_of
from ldws_common.signals import Side
from proving_grounds import surveyed
from track_report.files import VIDEO_FILE, write_all
from track_sim import Departure, Departures, LaneKeeping, R130Test, Scenario, Simulation
from track_sim.briefing import Briefing
from track_validator.result import Result, Run

RUNS = [
    Run(side="left", verdict="pass", uncertainty=0.031, budget={"fix": 0.008, "lean": 0.012}),
    Run(side="left", verdict="invalid", uncertainty=0.2, budget={"fix": 0.1}),
]


def result(**more):
    return Result(verdict="pass", simulated=True, tests={}, runs=RUNS, **more)


def test_the_plan_has_every_run_in_order_and_brakes_on_the_lane():
    plan = plan_of(Scenario(survey=surveyed(600)))
    assert [[mark.text or mark.kind for mark in marks] for marks in plan.passes] == [
        ["start", "left at 0.3 m/s", "right at 0.6 m/s", "brake", "turn"],
        ["start", "left at 0.6 m/s", "right at 0.3 m/s", "brake", "turn"],
        ["start", "failure", "brake"],
    ]
    start, drift, _, brake, turn = (mark.station for mark in plan.passes[0])
    assert 0 < start < start + plan.run_up < drift < brake < brake + 50 < turn < 600
    assert 150 < plan.duration < 220


@pytest.mark.long
def test_a_laden_truck_needs_a_longer_run_up_and_longer_still_uphill():
    unladen, laden, uphill = (
        plan_of(Scenario(survey=surveyed(gradient=gradient), load=load)).run_up
        for load, gradient in (("unladen", 0.0), ("laden", 0.0), ("laden", 0.02))
    )
    assert 90 < unladen < 0.6 * laden < 0.6 * 0.8 * uphill


def test_lane_keeping_has_no_plan():
    assert plan_of(Scenario(LaneKeeping())) is None


@pytest.mark.parametrize("rates", [(0.3, 0.6), pytest.param((0.3,) * 12, marks=pytest.mark.long)])
def test_the_plan_prints_on_one_page_with_the_users_text_as_text(browser, tmp_path, rates):
    plan = plan_of(Scenario(R130Test(rates), survey=surveyed(600, layout="")))
    write_all(result(vehicle={"name": "<b>Lorry</b>"}), tmp_path, plan=plan)
    with browser.new_page() as page:
        page.goto((tmp_path / "report.html").as_uri())
        printed = pypdf.PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True)))
    texts = (" ".join(sheet.extract_text().split()) for sheet in printed.pages)
    (text,) = (text for text in texts if "Plan for the track" in text)
    assert f"Pass {len(plan.passes)} " in text
    assert re.search(r"Up to 3\.1 cm.*Lean of the body.*drive off again\.$", text)
    assert "<b>Lorry</b>" in text
    assert "solid white lines" in text


@pytest.mark.long
def test_the_video_shows_the_first_run_to_each_side_and_plays_in_the_report(browser, tmp_path):
    script = Departures((Departure(Side.LEFT, 0.8), Departure(Side.LEFT, 0.7)))
    briefing, filmed = Briefing(tmp_path / VIDEO_FILE), []

    def film(picture, activity, truth):
        filmed.append(activity)
        briefing.add(picture, activity, truth)

    list(Simulation(Scenario(script), frames=False, film=film))
    briefing.close()
    assert {activity for activity in filmed if "Departing" in activity} == {
        "Departing left at 0.8 m/s"
    }
    _, first = cv2.VideoCapture(str(tmp_path / VIDEO_FILE)).read()
    assert first[200, 320].min() > 150  # the load's pale back
    write_all(result(), tmp_path, plan=plan_of(Scenario(script)))
    with browser.new_page() as page:
        page.goto((tmp_path / "report.html").as_uri())
        duration = page.locator("video").evaluate(
            "v => { v.muted = true; return v.play().then(() => v.duration) }"
        )
    assert duration == pytest.approx(len(filmed) / 10, abs=0.2)
