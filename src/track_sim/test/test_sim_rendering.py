"""The picture against OpenCV's projection, which shares nothing with the renderer."""

import itertools
from contextlib import closing
from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from ldws_common.camera import Calibration
from ldws_common.vehicle import Angles
from proving_grounds import surveyed
from track_sim import Camera, LaneKeeping, Look, R130Test, Road, Scenario
from track_sim.gazebo.harmonic import harmonic_world
from track_sim.rendering.lens import rays_through
from track_sim.rendering.renderer import Renderer
from track_sim.scenario import Stage
from track_sim.truck import on_the_road
from track_sim.vehicles import PRESETS
from track_sim.world import Pose

CLEAN = Scenario(
    LaneKeeping(200),
    look=Look(wear=0, shadows=False, seams=False),
    camera=Camera(noise=0, blur=0, exposure=0),
)
LENSES = [
    Calibration(640, 360, 530, 530, 320, 180),
    Calibration(640, 360, 530, 520, 333, 171, "plumb_bob", (-0.25, 0.08, 0.003, -0.002, 0.01)),
    Calibration(644, 402, 450, 450, 320, 200, "rational_polynomial", (0.4, 0, 0, 0, 0, 0.7, 0, 0)),
    Calibration(640, 480, 300, 300, 315, 244, "equidistant", (0.03, -0.01, 0.002, 0)),
]


def project(calibration, forward_left_up):
    optical = (forward_left_up[:, [1, 2, 0]] * (-1, -1, 1)).reshape(-1, 1, 3).copy()
    model = cv2.fisheye if calibration.model == "equidistant" else cv2
    terms = np.array(calibration.distortion or (0.0,) * 4, float)
    return model.projectPoints(optical, np.zeros(3), np.zeros(3), calibration.matrix, terms)[0][
        :, 0
    ]


def pixels_of(stage, pose, stations, offsets):
    east, north = stage.track.centreline.points(stations, offsets)
    up = stage.track.relief.height(stations, offsets)
    world = np.column_stack([east - pose.east, north - pose.north, up - pose.up])
    body = Rotation.from_euler("xyz", [pose.roll, pose.pitch, pose.yaw]).inv().apply(world)
    camera = Rotation.from_euler("xyz", stage.rig.camera_angles).inv()
    return project(stage.calibration, camera.apply(body - stage.rig.camera))


def levels_at(stage, picture, pose, stations, offsets):
    places = pixels_of(stage, pose, *np.broadcast_arrays(stations, offsets)).astype(np.float32)
    green = picture[..., 1].astype(np.float32)
    return cv2.remap(green, places[None], None, cv2.INTER_LINEAR)[0]


def paint_errors(stage, picture, pose, stations):
    """The most metres by which the middle of any line is drawn beside its place."""
    across, errors = np.linspace(-0.35, 0.35, 141), []
    for line, station in itertools.product(stage.track.lines, stations):
        offsets, near = across + line.offsets[0], station + np.linspace(-1, 1, 9)
        profile = np.mean([levels_at(stage, picture, pose, each, offsets) for each in near], 0)
        paint = np.maximum(profile - profile[[0, -1]].max() - 15, 0)
        errors.append(np.average(across, weights=paint))
    return np.abs(errors).max()


def render(scenario):
    stage = Stage(scenario)
    return stage, Renderer(stage).render(stage.start_pose(), stage.track.start, 0, 0)


@pytest.mark.parametrize("lens", LENSES, ids=lambda lens: lens.model)
def test_rays_project_back_to_their_pixels(lens):
    pixels = np.random.default_rng(0).uniform((0, 0), (lens.width, lens.height), (500, 2))
    assert project(lens, rays_through(lens, *pixels.T)) == pytest.approx(pixels, abs=0.01)


@pytest.mark.parametrize("lens", LENSES, ids=lambda lens: lens.model)
@pytest.mark.parametrize("shape", ["straight", "right"])
def test_paint_is_drawn_within_5_mm_of_its_place(lens, shape):
    truck = PRESETS["n3"]
    askew = truck.camera.model_copy(update={"rpy_deg": Angles(roll=2, pitch=8, yaw=-3)})
    vehicle = truck.model_copy(update={"camera": askew})
    stage = Stage(replace(CLEAN, road=Road(shape=shape), vehicle=vehicle, load="laden"))
    stage.calibration = lens
    pose = stage.start_pose()
    pose = pose._replace(north=pose.north - 0.5, yaw=pose.yaw + 0.03, roll=0.02, pitch=0.005)
    picture = Renderer(stage).render(pose, stage.track.start, 0, 0)
    across = np.linspace(-0.35, 0.35, 141)
    for ahead in (12, 16, 24):
        stations = stage.track.start + ahead + np.linspace(0, 2, 9)
        profile = np.mean([levels_at(stage, picture, pose, s, across - 1.95) for s in stations], 0)
        half = (profile[70] + (profile[0] + profile[-1]) / 2) / 2
        bright = across[profile > half]
        assert bright.mean() == pytest.approx(0, abs=0.005)
        assert np.ptp(bright) == pytest.approx(0.30, abs=0.02)


@settings(max_examples=10)
@given(
    st.sampled_from([np.inf, 260.0, -300.0]),
    st.floats(-0.06, 0.06),
    st.floats(0, 0.025),
    st.floats(-0.04, 0.04),
    st.sampled_from([1, -1]),
)
def test_paint_on_a_sloping_road_is_in_its_place_from_both_directions(
    radius, crossfall, crown, gradient, way
):
    survey = surveyed(
        300, radius=radius, crossfall=crossfall, crown=crown, gradient=gradient, layout=""
    )
    stage = Stage(replace(CLEAN, survey=survey))
    east, north, heading = stage.track.centreline.at(150.0)
    pose = Pose(east, north, heading + (0 if way > 0 else np.pi))
    pose = on_the_road(pose, stage.rig, stage.track, 150.0)
    picture = Renderer(stage).render(pose, 150.0, 0, 0)
    assert paint_errors(stage, picture, pose, 150 + way * np.array([22, 30])) < 0.015


def test_dashes_are_where_the_track_has_them():
    stage, picture = render(CLEAN)
    stations = np.array([34.5, 37, 41, 43.5, 52, 57])  # 6 m in every 18
    levels = levels_at(stage, picture, stage.start_pose(), stations, 1.875)
    assert (levels > 130).tolist() == [False, True, True, False, False, True]


def test_wear_takes_paint_and_darkness_takes_light():
    def paint(**look):
        stage, picture = render(replace(CLEAN, look=CLEAN.look.model_copy(update=look)))
        stations = stage.track.start + np.linspace(12, 40, 200)
        return levels_at(stage, picture, stage.start_pose(), stations, -1.95).mean()

    assert paint() > paint(wear=0.5) + 20 > paint(wear=1.0) + 40
    assert paint() > paint(light="dusk") > 100 > paint(light="night") - 40 > 20


def test_standing_camera_never_repeats_a_frame_or_reuses_its_array():
    stage = Stage(Scenario(camera=Camera(width=160)))
    renderer = Renderer(stage)
    frames = [renderer.render(stage.start_pose(), stage.track.start, 0, 0) for _ in range(300)]
    assert len({frame.tobytes() for frame in frames}) == len(frames)


@pytest.mark.parametrize("angles", [Angles(pitch=60), Angles(pitch=-45), Angles(roll=45, yaw=45)])
@pytest.mark.parametrize("turned", [0, 1.5, 3.1])
def test_any_mount_and_any_heading_give_a_picture(angles, turned):
    truck = PRESETS["n3"]
    vehicle = truck.model_copy(
        update={"camera": truck.camera.model_copy(update={"rpy_deg": angles})}
    )
    stage = Stage(replace(CLEAN, vehicle=vehicle, camera=Camera(width=161, height=97)))
    pose = stage.start_pose()
    picture = Renderer(stage).render(pose._replace(yaw=pose.yaw + turned), stage.track.start, 0, 0)
    assert picture.shape == (97, 161, 3)
    assert picture.min() > 0


@pytest.mark.long
@pytest.mark.live
def test_harmonic_draws_the_paint_of_a_banked_curve_in_its_place(harmonic):
    survey = surveyed(radius=300.0, crossfall=-0.06, crown=0.025, gradient=0.02, layout="")
    stage = Stage(replace(CLEAN, script=R130Test(), survey=survey, vehicle="m3"))
    with closing(harmonic_world(stage)) as world:
        pose, picture = world.pose, world.picture()
    pose = pose._replace(sway=stage.rig.build.roll_centre * (pose.roll - pose.road_roll)).body
    assert paint_errors(stage, picture, pose, stage.track.start + np.array([22, 30])) < 0.025
