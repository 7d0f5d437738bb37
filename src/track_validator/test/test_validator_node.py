import subprocess
import sys
import time

import pytest
import yaml

from ldws_common import topics
from ldws_common.settings import Settings
from ldws_common.signals import Cue, HmiOutput, MarkKind, ProcedureMark, Side
from track_formats.maps import map_to_text
from track_validator.validator import Validator
from validator_truth import START, Drift, Drive, as_fixes

DRIVE = Drive((Drift(Side.RIGHT, 0.6, 3.0),))
PATIENCE = 90.0  # s


@pytest.fixture
def probe(ros_domain, tmp_path):
    import rclpy

    from ldws_common.ros.node import CoreNode

    (tmp_path / "map.geojson").write_text(map_to_text(DRIVE.survey()))
    (tmp_path / "truck.yaml").write_text(yaml.safe_dump(DRIVE.vehicle.model_dump(mode="json")))
    parameters = {"vehicle": "truck.yaml", "map": {"path": "map.geojson"}, "use_sim_time": True}
    (tmp_path / "p.yaml").write_text(yaml.safe_dump({"validator": {"ros__parameters": parameters}}))
    command = [
        sys.executable,
        "-m",
        "track_validator.node",
        "--ros-args",
        "--params-file",
        "p.yaml",
    ]
    process = subprocess.Popen(command, cwd=tmp_path)
    context = rclpy.Context()
    rclpy.init(context=context, args=[])
    node = CoreNode("probe", Settings, context=context)
    executor = rclpy.executors.SingleThreadedExecutor(context=context)
    executor.add_node(node)

    def until(condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline
            assert process.poll() is None
            executor.spin_once(0.05)

    node.until = until
    yield node
    process.terminate()
    status = process.wait(PATIENCE)
    executor.shutdown()
    node.destroy_node()
    rclpy.shutdown(context=context)
    assert status == 0


@pytest.mark.live
def test_the_node_agrees_with_its_core_and_answers_the_last_mark(probe):
    verdicts, codes, states = [], [], []
    probe.listen(topics.VERDICT_CODES, codes.append)
    probe.listen(topics.VERDICTS, verdicts.append)
    probe.listen(topics.TRACK_STATE, states.append)
    outlets = [probe.outlet(t) for t in (topics.GNSS_FIX, topics.HMI_OUTPUT, topics.MARKS)]
    send_fix, send_output, send_mark = outlets
    probe.until(lambda: verdicts and all(outlet.listeners for outlet in outlets))
    assert (verdicts[0].verdict, verdicts[0].runs) == ("incomplete", ())
    assert all(test.next_step for test in verdicts[0].tests)

    offline = Validator(DRIVE.vehicle, DRIVE.survey())
    onset = START + DRIVE.time_of(DRIVE.drifts[0], 0.3)
    for fix in as_fixes(DRIVE.log()):
        output = HmiOutput(fix.time, seat=Cue.RIGHT if 0 < fix.time - onset < 1 else Cue.OFF)
        send_fix(fix)
        send_output(output)
        offline.add(fix)
        offline.add(output)
    probe.until(lambda: [run.verdict for run in verdicts[-1].runs] == ["pass"])
    probe.until(lambda: codes and codes[-1].runs)
    (step,) = (step for step in codes[-1].steps if step.paragraph == "6.5")
    assert (step.code, step.side, step.rate_of_departure) == ("drift", "left", 0.25)
    assert (step.speed * 3.6, codes[-1].runs[0].codes) == (pytest.approx(65), ())
    probe.until(lambda: any(state.on_map for state in states))

    finished = probe.now() + 1000
    send_mark(ProcedureMark(finished, MarkKind.FINISHED))
    probe.until(lambda: verdicts[-1].time >= finished)
    assert verdicts[-1].runs[0].margin == pytest.approx(offline.result().runs[0].margin, abs=0.001)
