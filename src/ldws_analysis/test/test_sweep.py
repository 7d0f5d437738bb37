import itertools
import shutil

import pytest

from ldws_analysis.overrides import with_values
from ldws_analysis.sweep import design
from ldws_analysis.sweep.trial import SweepSettings
from ldws_common.errors import InputError
from ldws_common.vehicle import load_vehicle
from track_formats.annex3 import load_catalogue

SMALL = ("sweep", "--quick", "--marking=japan", "--marking=canada-guiding-lines")


@pytest.fixture(scope="module")
def swept(ldws, tmp_path_factory):
    out = tmp_path_factory.mktemp("sweep")
    assert ldws(*SMALL, "--out", out) == 0
    return out


def test_the_full_design_has_every_pair_of_conditions_for_each_layout():
    levels = (design.CROSSINGS, design.PAINTS, design.CURVES)
    levels += (design.VEHICLES, design.LOADS, design.RATES)
    for marking in ("japan", "spain"):
        cases = design.full_design([marking], seed=3)
        assert len(cases) == 24
        for a, b in itertools.combinations(range(len(levels)), 2):
            met = {(case[a + 1], case[b + 1]) for case in cases}
            assert met == set(itertools.product(levels[a], levels[b]))


def test_the_quick_design_has_each_layout_on_both_sides():
    names = list(load_catalogue())
    met = [(case.marking, case.crossing.side.word) for case in design.quick_design(names, 0)]
    assert met == list(itertools.product(names, ("left", "right")))
    assert len(names) == 34


def test_a_sweep_is_simulated_evidence_that_flags_assumed_figures(swept, result_in):
    result = result_in(swept)
    assert (result["kind"], result["simulated"]) == ("sweep", True)
    assert result["parameters"]["warning.driver_setting"] == "late"
    assert [(run["marking"], bool(run["assumed"])) for run in result["runs"]] == [
        *[("japan", False)] * 2,
        *[("canada-guiding-lines", True)] * 2,
    ]
    assert min(run["margin"] for run in result["runs"]) >= 0.1


def test_an_interrupted_sweep_goes_on_to_the_same_result(swept, ldws, result_in, tmp_path):
    journal = (swept / "sweep.jsonl").read_text()
    (tmp_path / "sweep.jsonl").write_text(journal[:-40])
    assert ldws(*SMALL, "--out", tmp_path) == 0
    assert result_in(tmp_path) == result_in(swept)
    assert (tmp_path / "sweep.jsonl").read_text().count('{"case"') == 5


def test_a_sweep_does_not_go_on_with_other_parameters(swept, ldws, tmp_path):
    shutil.copy(swept / "sweep.jsonl", tmp_path)
    with pytest.raises(InputError, match="other options"):
        ldws(*SMALL, "--set=warning.threshold=0.1", "--out", tmp_path)


def test_a_late_system_fails_the_sweep(ldws, tmp_path):
    assert ldws(*SMALL[:3], "--set=warning.threshold=0.7", "--out", tmp_path) == 1


@pytest.mark.long
def test_a_dask_cluster_gives_the_same_result(swept, ldws, result_in, tmp_path, sample):
    distributed = pytest.importorskip("distributed", reason="needs the extra 'cluster'")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as cluster:
        scheduler = ("--scheduler", cluster.scheduler_address)
        assert ldws(*SMALL, *scheduler, "--out", tmp_path / "sweep") == 0
        assert ldws("analyse", "--each", sample, *scheduler, "--out", tmp_path / "bags") == 0
    assert result_in(tmp_path / "sweep") == result_in(swept)


@pytest.mark.long
def test_a_sweep_takes_the_users_vehicle(ldws, result_in, sample, tmp_path):
    assert (
        ldws(*SMALL[:3], "--vehicle", sample / "truck/vehicle.yaml", "--out", tmp_path / "s") == 0
    )
    result = result_in(tmp_path / "s")
    assert result["vehicle"]["name"] == load_vehicle(sample / "truck/vehicle.yaml").name
    assert set(result["inputs"]) == {"vehicle.yaml", "camera.yaml"}
    assert len(design.full_design(["japan"], 0, ["n3"])) == 24


def test_a_sweep_takes_the_simulators_settings_by_their_full_names():
    full = {"simulator.look.light": "dusk", "simulator.camera.rate": 10, "simulator.seed": 3}
    short = {name.removeprefix("simulator."): value for name, value in full.items()}
    assert (
        with_values(SweepSettings(), full) == with_values(SweepSettings(), short) != SweepSettings()
    )
