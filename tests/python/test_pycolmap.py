"""The current COLMAP writes our input and reads our output, on a synthetic scene with rigs and priors."""

import os
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import numpy as np
import pycolmap
import pytest

COMMAND = os.environ.get("MATCHLIFT_COMMAND", Path(__file__).parents[2] / "build/bin/matchlift")


def matchlift(*words):
    subprocess.run([COMMAND, *words], check=True)


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    """A folder with COLMAP's database, our result and our export; and the true reconstruction."""
    folder = tmp_path_factory.mktemp("scene")
    pycolmap.set_random_seed(0)
    options = pycolmap.SyntheticDatasetOptions(
        num_rigs=1,
        num_cameras_per_rig=2,
        num_frames_per_rig=5,
        num_points3D=200,
        camera_has_prior_focal_length=True,
        prior_position=True,
    )
    with pycolmap.Database.open(folder / "colmap.db") as database:
        truth = pycolmap.synthesize_dataset(options, database)
    matchlift("solve", folder / "colmap.db", "-o", folder / "result")
    matchlift("export", folder / "result", "--colmap", folder / "tracks.db")
    return folder, truth


def assert_same_cameras(found, truth):
    assert found.num_reg_images() == truth.num_images()
    assert found.num_points3D() > 0.9 * truth.num_points3D()

    def distances(model):
        images = sorted(model.images.values(), key=lambda image: image.name)
        centres = np.array([image.projection_center() for image in images])
        between = np.linalg.norm(centres[:, None] - centres, axis=2)
        return between / between.mean()

    np.testing.assert_allclose(distances(found), distances(truth), atol=0.02)


def test_an_export_keeps_rigs_frames_and_priors(scene):
    def contents(name):
        with pycolmap.Database.open(scene[0] / name) as database:
            return {
                "cameras": [(camera.model, list(camera.params)) for camera in database.read_all_cameras()],
                "rigs": [rig.num_sensors() for rig in database.read_all_rigs()],
                "frames": database.num_frames(),
                "priors": [list(prior.position) for prior in database.read_all_pose_priors()],
                "keypoints": database.num_keypoints(),
            }

    before = contents("colmap.db")
    assert before["rigs"] == [2] and before["priors"]
    assert contents("tracks.db") == before


@pytest.mark.parametrize("mapper", [pycolmap.incremental_mapping, pycolmap.global_mapping])
def test_a_mapper_finds_the_true_cameras_from_an_export(scene, mapper, tmp_path):
    folder, truth = scene
    database = shutil.copy(folder / "tracks.db", tmp_path)
    assert pycolmap.calibrate_view_graph(database)
    (found,) = mapper(database, tmp_path, tmp_path / "sparse").values()
    assert_same_cameras(found, truth)


def test_it_reads_an_exported_model(scene, tmp_path):
    folder, truth = scene
    matchlift("export", folder / "result", "--colmap-model", tmp_path / "model")
    found = pycolmap.Reconstruction(tmp_path / "model")
    assert_same_cameras(found, truth)
    found.update_point_3d_errors()
    assert found.compute_mean_reprojection_error() < 0.5


def solved(folder, model, parameters):
    """Solves a synthetic database with this camera, and returns the warnings and the true camera."""
    pycolmap.set_random_seed(0)
    options = pycolmap.SyntheticDatasetOptions(
        num_rigs=1,
        num_frames_per_rig=6,
        num_points3D=200,
        camera_has_prior_focal_length=True,
        camera_model_id=pycolmap.CameraModelId.__members__[model],
        camera_params=parameters,
    )
    with pycolmap.Database.open(folder / "colmap.db") as database:
        truth = pycolmap.synthesize_dataset(options, database)
    words = [COMMAND, "solve", folder / "colmap.db", "-o", folder / "result"]
    return subprocess.run(words, check=True, capture_output=True, text=True).stderr, truth


@pytest.mark.parametrize(
    ("model", "terms"),
    {
        "FULL_OPENCV": [0.1, 0.03, 0.001, -0.002, 0.002, 0.2, 0.04, 0.004],
        "FOV": [0.9],
        "THIN_PRISM_FISHEYE": [0.05, 0.02, 1e-5, 1e-5, 0.01, 0.01, 1e-5, 1e-5],
        "RAD_TAN_THIN_PRISM_FISHEYE": [0.05, 0.02, 0.01, 0.01, 0.001, 0.001, *[1e-5] * 6],
        "DIVISION": [-0.2],
        "FISHEYE": [],
        "EUCM": [0.6, 1.1],
    }.items(),
)
def test_a_lens_of_another_model_is_converted(model, terms, tmp_path):
    warnings, truth = solved(tmp_path, model, [700, 700, 512, 384, *terms])
    assert "of the model" not in warnings
    matchlift("export", tmp_path / "result", "--colmap-model", tmp_path / "model")
    ours, theirs = pycolmap.Reconstruction(tmp_path / "model").cameras[1], truth.cameras[1]
    pixels = np.random.default_rng(0).uniform(0, (1024, 768), (200, 2))
    rays = np.column_stack([theirs.cam_from_img(pixels), np.ones(200)])
    assert np.abs(ours.img_from_cam(rays) - pixels).max() < 1.5


def test_a_lens_that_ours_cannot_follow_is_named(tmp_path):
    warnings, _ = solved(tmp_path, "THIN_PRISM_FISHEYE", [700, 700, 512, 384, *[0] * 6, 0.05, 0])
    assert "camera 1, of the model THIN_PRISM_FISHEYE, has more terms" in warnings
    with pycolmap.Database.open(tmp_path / "colmap.db") as database:
        sphere = pycolmap.Camera.create_from_model_name(1, "EQUIRECTANGULAR", 1, 1024, 768)
        sphere.params = [2048, 768]  # of another size than its images
        database.update_camera(sphere)
    words = [COMMAND, "solve", tmp_path / "colmap.db", "-o", tmp_path / "result"]
    assert "EQUIRECTANGULAR, cannot be used" in subprocess.run(words, capture_output=True, text=True).stderr


def test_the_exported_model_and_database_load_together(tmp_path):
    _, truth = solved(tmp_path, "SIMPLE_RADIAL", [1280, 512, 384, 0.05])
    with sqlite3.connect(tmp_path / "colmap.db") as database:  # so that ids are not in the order of names
        database.execute("UPDATE images SET name = (10 - image_id) || '.png'")
    matchlift("solve", tmp_path / "colmap.db", "-o", tmp_path / "result")
    matchlift(
        "export", tmp_path / "result", "--colmap", tmp_path / "t.db", "--colmap-model", tmp_path / "model"
    )
    model = pycolmap.Reconstruction(tmp_path / "model")
    assert all(image.name == f"{10 - number}.png" for number, image in model.images.items())
    found = pycolmap.triangulate_points(model, tmp_path / "t.db", tmp_path, tmp_path)
    assert found.num_points3D() > 0.9 * truth.num_points3D()


def test_pictures_are_written_when_pycolmap_is_imported_first(wall, tmp_path):
    program = "import sys, pycolmap, matchlift; matchlift.run(sys.argv[1], max_points=300).save(sys.argv[2])"
    subprocess.run([sys.executable, "-c", program, wall, tmp_path / "out"], check=True)
    assert (tmp_path / "out/pair.png").read_bytes().startswith(b"\x89PNG")
