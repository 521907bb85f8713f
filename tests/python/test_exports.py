"""What other programs make of our exports, and we of theirs."""

import json
from pathlib import Path

import h5py
import numpy as np
import pycolmap
import pytest
from PIL import Image

import matchlift
import matchlift.hloc

SAMPLES = Path(__file__).parents[1] / "formats/2/images"
SIDEWAYS = 6  # an EXIF orientation


def upright_views():
    return [matchlift.read_image(file) for file in sorted(SAMPLES.iterdir())]


def save_sideways(pixels, file):
    exif = Image.Exif()
    exif[0x0112] = SIDEWAYS
    Image.fromarray(np.rot90(pixels)).save(
        file, exif=exif, **({} if file.suffix == ".tif" else {"quality": 95})
    )


@pytest.fixture(scope="module")
def sideways(tmp_path_factory):
    """A result of images that are stored on their side, in three formats."""
    folder = tmp_path_factory.mktemp("sideways")
    for pixels, name in zip(upright_views(), ["0.jpg", "1.tif", "2.avif"], strict=True):
        save_sideways(pixels, folder / name)
    return matchlift.run(folder)


def test_colmap_gets_every_format_as_it_is_stored(sideways, tmp_path):
    sideways.export_colmap_model(tmp_path)
    model = pycolmap.Reconstruction(tmp_path)
    assert [(image.camera.width, image.camera.height) for image in model.images.values()] == [(180, 240)] * 3
    model.update_point_3d_errors()
    assert model.compute_mean_reprojection_error() < 0.5


def test_nerfstudio_gets_the_pixels_that_pillow_gives_it(sideways, tmp_path):
    sideways.export_nerfstudio(tmp_path)
    frames = json.loads((tmp_path / "transforms.json").read_text())["frames"]
    for frame, upright in zip(frames, upright_views(), strict=True):
        pixels = np.array(Image.open(tmp_path / frame["file_path"]), float)
        assert pixels.shape[:2] == (frame["h"], frame["w"])
        assert np.abs(pixels - (upright if frame["w"] > frame["h"] else np.rot90(upright))).mean() < 6


def test_a_nerfstudio_export_outlives_temporary_images(tmp_path):
    result = matchlift.run(upright_views())
    result.export_nerfstudio(tmp_path)
    del result
    frames = json.loads((tmp_path / "transforms.json").read_text())["frames"]
    assert [Image.open(tmp_path / frame["file_path"]).size for frame in frames] == [(240, 180)] * 3


def test_hloc_has_its_points_in_the_images_as_stored(sideways, tmp_path):
    files = tmp_path / "features.h5", tmp_path / "matches.h5"
    matchlift.hloc.write_features(sideways, files[0])
    matchlift.hloc.write_matches(sideways, files[1])
    x, y = sideways.points[0].T
    with h5py.File(files[0]) as file:
        assert file["0.jpg/image_size"][()].tolist() == [180, 240]
        np.testing.assert_allclose(file["0.jpg/keypoints"], np.column_stack([y, 239 - x]), atol=1e-3)
    sideways.save(tmp_path / "result")
    folder = json.loads((tmp_path / "result/summary.json").read_text())["image_folder"]
    again = matchlift.hloc.solve(*files, images=tmp_path / "result" / folder)
    np.testing.assert_allclose(again.points[0], sideways.points[0], atol=1e-3)


def test_names_with_spaces_reach_colmap(tmp_path):
    names = ["a 1.png", "a 2.png", "a 3.png"]
    with pytest.warns(matchlift.MatchliftWarning, match="space in their name"):
        matchlift.run(dict(zip(names, upright_views(), strict=True))).export_colmap_model(tmp_path)
    model = pycolmap.Reconstruction(tmp_path)
    assert sorted(image.name for image in model.images.values()) == names
    model.update_point_3d_errors()
    assert model.num_points3D() > 20 and model.compute_mean_reprojection_error() < 0.5
    matchlift.run(SAMPLES).export_colmap_model(tmp_path)
    assert not list(tmp_path.glob("*.bin"))


def test_an_export_is_never_hidden_by_another_models_binary_files(sideways, tmp_path):
    pycolmap.Reconstruction().write_binary(tmp_path)
    with pytest.raises(ValueError, match="cameras.bin: COLMAP would read this file"):
        sideways.export_colmap_model(tmp_path)
