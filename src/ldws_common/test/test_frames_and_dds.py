"""The vehicle's frames, and the profile that Fast DDS is given."""

import fcntl
import os
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from transforms3d.euler import euler2mat

from ldws_common import dds, frames
from ldws_common.errors import InputError
from ldws_common.vehicle import Vehicle

VEHICLE = Vehicle(
    name='<A & "B">\x07',
    category="N3",
    wheelbase=4.0,
    front_outer_width=2.5,
    gnss_antenna={"x": 3.0, "y": 0.5, "z": 3.6},
    camera={"position": {"x": 5.0, "y": 0.0, "z": 2.0}, "rpy_deg": {"pitch": 30}},
)


def test_the_optical_frame_looks_ahead_and_down_with_x_to_the_right():
    turns = {mount.child: euler2mat(*mount.rpy) for mount in frames.mounts(VEHICLE)}
    right, _, ahead = (turns[frames.CAMERA] @ turns[frames.OPTICAL]).T
    assert right == pytest.approx([0, -1, 0])
    assert ahead == pytest.approx([np.sqrt(3) / 2, 0, -0.5])


def test_the_description_has_each_mount_and_keeps_a_name_as_text():
    robot = ElementTree.fromstring(frames.urdf(VEHICLE))
    places = {j.find("child").get("link"): j.find("origin").get("xyz") for j in robot.iter("joint")}
    assert robot.get("name") == '<A & "B">'
    assert (places["front_right_tyre"], places["gnss_antenna"]) == ("4 -1.25 0", "3 0.5 3.6")


def test_a_vehicle_without_sensors_has_only_its_tyres():
    bare = VEHICLE.model_copy(update={"camera": None, "gnss_antenna": None})
    assert [mount.child for mount in frames.mounts(bare)] == [frames.LEFT_TYRE, frames.RIGHT_TYRE]


def profiled(*arguments):
    return set(re.findall(r'profile_name="(/.*?)"', dds.profile_for(arguments, sends_frames=True)))


def test_the_profile_follows_a_namespace_and_remappings():
    assert profiled() >= {"/ldws/state", "/diagnostics"}
    names = profiled("-r", "__ns:=/bus", "--remap", "gnss/fix:=/fix", "-r", "ldws/lanes:=lanes")
    assert names >= {"/bus/ldws/state", "/diagnostics", "/fix", "/bus/lanes"}
    assert len(names) == len(profiled())


@pytest.fixture
def full_memory(tmp_path, monkeypatch):
    """Shared memory with room for one sender of frames, and its segment."""
    segment, lock = tmp_path / f"fastrtps_{'a' * 16}", tmp_path / f"fastrtps_{'a' * 16}_el"
    segment.touch()
    lock.touch()
    os.utime(lock, (0, 0))
    usage = dds.shutil.disk_usage(tmp_path)
    monkeypatch.setattr(dds, "SHARED_MEMORY", tmp_path)
    monkeypatch.setattr(dds, "_RELEASE_TIME", 0.15)
    monkeypatch.setattr(
        dds.shutil, "disk_usage", lambda _: usage._replace(free=0 if segment.exists() else 2**30)
    )
    monkeypatch.setenv("FASTRTPS_DEFAULT_PROFILES_FILE", str(dds.PROFILE))
    monkeypatch.delenv("RMW_IMPLEMENTATION", raising=False)
    return segment, lock


def test_a_camera_that_restarts_takes_the_room_of_the_one_that_died(full_memory):
    with dds.starting_node([], sends_frames=True):
        assert not any(path.exists() for path in full_memory)


def test_the_segment_of_a_living_process_is_left_alone(full_memory):
    with full_memory[1].open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        with pytest.raises(InputError, match="shm-size"), dds.starting_node([], sends_frames=True):
            pass
    assert all(path.exists() for path in full_memory)


def test_another_middleware_needs_no_room_and_is_named(full_memory, monkeypatch):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_cyclonedds_cpp")
    with dds.starting_node([], sends_frames=True):
        assert dds.other_middleware() == "rmw_cyclonedds_cpp"
    assert all(path.exists() for path in full_memory)
