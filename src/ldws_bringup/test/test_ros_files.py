"""Parameter files, and the files that we ship for ROS's tools."""

from pathlib import Path

import pytest
import yaml

from ldws_analysis.overrides import with_values
from ldws_bringup.graph.parts import PerceptionPart
from ldws_bringup.params_file import example, read_params_file
from ldws_bringup.session import Session
from ldws_common import topics
from ldws_common.errors import InputError

CONFIG = Path(__file__).parents[3] / "config"


@pytest.fixture
def read(tmp_path):
    def read(text, settings=None, namespace="/"):
        (tmp_path / "params.yaml").write_text(text)
        return read_params_file(tmp_path / "params.yaml", settings or PerceptionPart(), namespace)

    return read


def test_the_example_is_made_from_the_settings():
    assert (CONFIG / "params.yaml").read_text() == example(), "run scripts/reference"


def test_the_example_changes_nothing_in_a_session():
    session = Session(vehicle="vehicle.yaml", map="map.csv")
    values = read_params_file(CONFIG / "params.yaml", session)
    assert len(values) > 20
    assert with_values(session, values).model_dump() == session.model_dump()


@pytest.mark.parametrize(
    ("name", "applies"),
    [
        ("warning", True),
        ("/fleet/truck/warning", True),
        ("/**/warning", True),
        ("/*/truck/warning", True),
        ("/**", True),
        ("/fleet/*/*", True),
        ("/*/warning", False),
        ("/fleet/bus/warning", False),
        ("warnning", False),
    ],
)
def test_nodes_are_named_as_in_ros(read, capsys, name, applies):
    values = read(f"{name}:\n  ros__parameters:\n    threshold: 0.1\n", namespace="/fleet/truck")
    assert values == ({"warning.threshold": 0.1} if applies else {})
    assert ("is not used for" in capsys.readouterr().out) != applies


def test_a_nodes_own_value_outweighs_that_for_all_and_names_may_be_nested(read):
    text = """
    truck:
      perception: {ros__parameters: {longest_gap: 20, use_sim_time: true}}
    /**: {ros__parameters: {longest_gap: 10, reach: 30, of_another_package: 1}}
    """
    values = read(text, namespace="/truck")
    assert values == {"perception.longest_gap": 20, "perception.reach": 30}


def test_the_vehicle_nodes_parameters_are_the_bus_section(read):
    session = Session(vehicle="vehicle.yaml", map="map.csv", bus={})
    values = read("vehicle: {ros__parameters: {speed: {timeout: 0.2}}}", session)
    assert with_values(session, values).bus.speed.timeout == 0.2


@pytest.mark.parametrize(
    "text", ["warning: {threshold: 0.1}", "warning: {ros__parameters: 3}", "- 1"]
)
def test_what_is_no_parameter_file_is_refused_with_its_name(read, text):
    with pytest.raises(InputError, match=r"params\.yaml"):
        read(text)


def test_a_misspelt_parameter_is_refused(read):
    with pytest.raises(InputError, match="Did you mean 'threshold'"):
        with_values(PerceptionPart(), read("warning: {ros__parameters: {treshold: 0.1}}"))


def test_rviz_asks_for_our_topics_as_they_are_offered():
    displays = yaml.safe_load((CONFIG / "ldws.rviz").read_text())["Visualization Manager"][
        "Displays"
    ]
    asked = [it[key] for it in displays for key in ("Topic", "Description Topic") if key in it]
    offered = {topic.name: topic.qos for topic in topics.ALL}
    assert len(asked) == 4
    for topic in asked:
        qos = offered[topic["Value"]]
        assert (topic["Reliability Policy"] == "Reliable") == qos.reliable
        assert (topic["Durability Policy"] == "Transient Local") == qos.latched
