"""The system goes ahead of the test equipment, by whichever means Linux allows."""

import os
import subprocess
import sys

import psutil
import pytest

from ldws_bringup.graph.description import node_spec
from ldws_bringup.graph.folders import folder_with, node_environment
from ldws_common import scheduling
from ldws_common.settings import Settings

NODE = """
import sys
from ldws_common.ros.node import CoreNode, run
from ldws_common.settings import Settings

def make():
    node = CoreNode(sys.argv[1], Settings)
    node.every(0.1, lambda: print("spinning", flush=True), wall=True)
    return node

run(make)
"""


@pytest.mark.parametrize(
    ("allowed", "users", "real_time"), [(True, "", True), (True, "0", False), (False, "1", False)]
)
def test_the_system_goes_ahead_where_it_may_and_elsewhere_the_equipment_yields(
    tmp_path, monkeypatch, allowed, users, real_time
):
    monkeypatch.setattr(scheduling, "real_time_is_allowed", lambda: allowed)
    monkeypatch.setenv("LDWS_REAL_TIME", users)
    folder = folder_with(tmp_path, {})
    assert node_environment(folder, None)["LDWS_REAL_TIME"] == str(int(real_time))
    prefix = node_spec(folder, "recorder", Settings(), sim_time=False).prefix
    assert ("nice" in prefix) != real_time


def test_asking_whether_it_is_allowed_changes_nothing():
    before = os.sched_getscheduler(0)
    scheduling.real_time_is_allowed()
    assert os.sched_getscheduler(0) == before


@pytest.mark.live
@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "sim_time", "priority"), [("hmi", False, 13), ("hmi", True, 0), ("recorder", False, 0)]
)
def test_every_thread_of_a_node_gets_its_priority(ros_domain, name, sim_time, priority):
    if not scheduling.real_time_is_allowed():
        pytest.skip("needs the right to real-time scheduling")
    command = [sys.executable, "-c", NODE, name, "--ros-args", "-p", f"use_sim_time:={sim_time}"]
    environment = os.environ | {"LDWS_REAL_TIME": "1"}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as node:
        node.stdout.readline()
        found = {os.sched_getparam(t.id).sched_priority for t in psutil.Process(node.pid).threads()}
        node.terminate()
    assert found == {priority}
