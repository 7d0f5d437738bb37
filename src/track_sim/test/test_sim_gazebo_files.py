"""What is generated for both Gazebos, checked without running either."""

import math
from pathlib import Path
from unittest.mock import Mock
from xml.etree import ElementTree

import numpy as np
import pytest

from ldws_common.errors import InputError
from proving_grounds import surveyed
from track_formats.maps import map_to_text
from track_sim import Look, Road, Scenario
from track_sim.gazebo import installation
from track_sim.gazebo.bootstrap import Source, own_mirror
from track_sim.gazebo.classic import classic_sdf
from track_sim.gazebo.gazebo_world import GazeboWorld, Snapshot
from track_sim.gazebo.harmonic_installation import VERSION, require_harmonic
from track_sim.gazebo.harmonic_sdf import world_sdf
from track_sim.gazebo.pinhole import Pinhole
from track_sim.gazebo.sprung_vehicle import vehicle_model
from track_sim.scenario import Stage
from track_sim.sensors import antenna_of
from track_sim.settings import SimulatorSettings
from track_sim.vehicles import PRESETS, rig_of

SCENARIO = Scenario(
    road=Road(marking="canada-same-direction", shape="left"), look=Look(light="dusk")
)
SPECIFICATION = Path("/usr/share/sdformat12")
needs_sdformat = pytest.mark.skipif(not SPECIFICATION.is_dir(), reason="needs libsdformat-dev 12")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("worlds")
    stage = Stage(SCENARIO)
    (folder / "ldws.sdf").write_text(
        world_sdf(stage, Pinhole(stage), folder, Path("plugin.so"), window=True)
    )
    (folder / "classic.sdf").write_text(classic_sdf(stage, Pinhole(stage), folder))
    return folder


def strangers(element, definition, version):
    """Tags and attributes that SDF does not define, which libsdformat lets pass."""
    included = (version / include.get("filename") for include in definition.findall("include"))
    known = [
        *definition.findall("element"),
        *(ElementTree.parse(p).getroot() for p in included if p.exists()),
    ]
    children = {child.get("name"): child for child in known}
    yield from set(element.attrib) - {a.get("name") for a in definition.findall("attribute")}
    for child in element if element.tag != "plugin" else ():
        if child.tag in children:
            yield from strangers(child, children[child.tag], version)
        else:
            yield f"{element.tag}/{child.tag}"


@needs_sdformat
@pytest.mark.parametrize("name", ["ldws.sdf", "classic.sdf"])
def test_every_tag_is_in_the_sdf_specification(folder, name):
    root = ElementTree.parse(folder / name).getroot()
    version = SPECIFICATION / root.get("version")
    definition = ElementTree.parse(version / "root.sdf").getroot()
    assert list(strangers(root, definition, version)) == []
    root.find(".//camera/clip").tag = "clipp"
    assert list(strangers(root, definition, version)) == ["camera/clipp"]


@pytest.mark.parametrize("vehicle", PRESETS)
@pytest.mark.parametrize("load", ["unladen", "laden"])
def test_harmonics_vehicle_has_the_mass_and_the_axle_loads_of_its_build(vehicle, load):
    rig = rig_of(PRESETS[vehicle], load)
    links = vehicle_model(rig, soft_cab=False)["link"]
    masses = np.array([link["inertial"]["mass"] for link in links])
    ahead = [link["pose"][0] + link["inertial"]["pose"][0] for link in links]
    assert masses.min() > 0
    assert masses.sum() == pytest.approx(rig.build.mass)
    assert masses @ ahead / masses.sum() == pytest.approx(rig.build.front_share * rig.wheelbase)
    assert sum("collision" in link for link in links) == (6 if vehicle == "n3" else 4)


def test_the_level_ground_is_a_box_under_the_longest_road(folder):
    (ground,) = ElementTree.parse(folder / "ldws.sdf").iterfind(".//*[@name='track']//collision")
    length, width, depth = map(float, ground.findtext("geometry/box/size").split())
    assert min(length, width) / 2 > 20_000
    assert float(ground.findtext("pose").split()[2]) + depth / 2 == 0


@pytest.mark.parametrize("height", [-0.3, 0.3, math.nan])
def test_a_vehicle_that_falls_or_flies_in_gazebo_ends_the_drive(height):
    stage = Stage(Scenario())
    pose = stage.start_pose()._replace(up=height)
    link = Mock(**{"first.return_value": Snapshot(pose, antenna_of(pose, stage.rig), b"")})
    with pytest.raises(InputError, match="left the road's surface"):
        GazeboWorld(stage, lambda _: link)
    link.close.assert_called_once()


def test_jazzys_own_harmonic_comes_before_the_one_in_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("AMENT_PREFIX_PATH", f"{tmp_path / 'other'}:{tmp_path}")
    monkeypatch.setenv("PATH", str(tmp_path / "opt/gz_tools_vendor/bin"))
    with pytest.raises(InputError, match="ldws gazebo-setup"):
        require_harmonic()
    own = tmp_path / "ldws/harmonic" / VERSION
    for files, prefix in (
        ([own / ".finished"], own),
        (
            ["opt/gz_sim_vendor/include/gz/sim8/gz/sim/System.hh", "opt/gz_tools_vendor/bin/gz"],
            tmp_path / "opt/gz_sim_vendor",
        ),
    ):
        for file in files:
            (tmp_path / file).parent.mkdir(parents=True)
            (tmp_path / file).touch(0o755)
        assert require_harmonic().prefixes[0] == prefix


@pytest.mark.parametrize("eleven", [True, False])
@pytest.mark.parametrize("harmonic", [True, False])
def test_gazebo_means_gazebo_11_only_where_there_is_no_other(
    monkeypatch, tmp_path, eleven, harmonic
):
    monkeypatch.setattr(installation, "find_installation", lambda: eleven or None)
    monkeypatch.setattr(installation, "find_harmonic", lambda: harmonic or None)
    assert installation.means_gazebo_11("gazebo") == (eleven and not harmonic)
    assert not installation.means_gazebo_11("harmonic")
    # Its ground is flat, so the map has to be.
    (path := tmp_path / "map.geojson").write_text(map_to_text(surveyed(crossfall=0.025)))
    stage = Stage(SimulatorSettings(sim="gazebo", map={"path": path}).scenario())
    assert stage.track.relief.is_level == (eleven and not harmonic)


def test_markings_are_geometry_that_faces_up_with_the_area_of_their_paint(folder):
    area = 0.0
    for path in folder.glob("yellow-*.obj"):
        rows = [line.split() for line in path.read_text().splitlines()]
        corners = np.array([row[1:] for row in rows if row[0] == "v"], float)
        faces = [[int(word.split("/")[0]) - 1 for word in row[1:]] for row in rows if row[0] == "f"]
        a, b, c = corners[np.array(faces).T]
        upward = np.cross(b - a, c - a)[:, 2] / 2
        assert upward.min() > 0
        area += upward.sum()
    length = Stage(SCENARIO).track.centreline.length
    assert area == pytest.approx(length * (0.15 * 3 / 9 + 0.2), rel=0.03)


def test_mirror_is_the_one_that_serves_the_machines_own_release():
    targets = (
        "bookworm main https://vendor.invalid/apt/\n"
        "bookworm-security main http://mirror.invalid/debian-security/\n"
        "bookworm main http://mirror.invalid/debian/\n"
    )
    assert own_mirror(targets, "bookworm", "debian") == "http://mirror.invalid/debian/"
    with pytest.raises(InputError, match="--mirror"):
        own_mirror(targets, "trixie", "debian")


def test_mirrors_password_is_not_shown():
    assert "secret" not in str(Source("http://me:secret@mirror.invalid/debian", "bullseye", "main"))
