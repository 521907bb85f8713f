"""The current COLMAP writes our input and reads our output, on a synthetic scene with rigs and priors."""

import os
import shutil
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


def test_pictures_are_written_when_pycolmap_is_imported_first(wall, tmp_path):
    program = "import sys, pycolmap, matchlift; matchlift.run(sys.argv[1], max_points=300).save(sys.argv[2])"
    subprocess.run([sys.executable, "-c", program, wall, tmp_path / "out"], check=True)
    assert (tmp_path / "out/pair.png").read_bytes().startswith(b"\x89PNG")
