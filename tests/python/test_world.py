"""The world of a result, and the folder that trainers read, as other libraries write and read them."""

import json
from pathlib import Path

import numpy as np
import pycolmap
import pytest
from PIL import ExifTags, Image

import matchlift

SAMPLES = Path(__file__).parents[1] / "formats/2/images"
LATITUDE, LONGITUDE, ALTITUDE = -31.5, -35.25, -400.0
METRES_IN_A_DEGREE = np.array([94_998, 110_878])  # east and north, at that latitude


def centres(result):
    return -np.einsum("kji,kj->ki", result.cameras["R"], result.cameras["t"])


def save_with_fix(source, file, position, without=None):
    def sexagesimal(angle):
        minutes, seconds = divmod(abs(angle) * 3600, 60)
        return (*divmod(minutes, 60), round(seconds, 5))

    longitude, latitude = (LONGITUDE, LATITUDE) + position[:2] / METRES_IN_A_DEGREE
    exif = Image.Exif()
    exif[ExifTags.IFD.GPSInfo] = {
        1: "S",
        2: sexagesimal(latitude),
        3: "W",
        4: sexagesimal(longitude),
        5: b"\x01",
        6: round(-ALTITUDE - float(position[2]), 3),
    }
    exif[ExifTags.IFD.GPSInfo].pop(without, None)
    Image.open(source).save(file, exif=exif.tobytes(), **({} if file.suffix == ".tif" else {"quality": 95}))


@pytest.fixture(scope="module")
def upright():
    return matchlift.run(SAMPLES)


@pytest.mark.filterwarnings("ignore:the GPS fixes")
@pytest.mark.parametrize("extension", ["jpg", "png", "tif", "webp", "avif"])
def test_gps_in_every_format_gives_metres_and_the_export_says_so(upright, extension, tmp_path):
    around = centres(upright) - centres(upright)[1]
    positions = 100 * around[:, [1, 0, 2]] * (1, -1, 1) / np.linalg.norm(around[0])
    for source, position in zip(sorted(SAMPLES.iterdir()), positions, strict=True):
        save_with_fix(source, tmp_path / f"{source.stem}.{extension}", position)
    result = matchlift.run(tmp_path)
    world = result.summary["world"]
    assert world["frame"] == "east-north-up"
    assert list(world["origin"].values()) == pytest.approx([LATITUDE, LONGITUDE, ALTITUDE], abs=1e-5)
    np.testing.assert_allclose(centres(result), positions, atol=3)
    with pytest.warns(UserWarning, match="holds the position on Earth"):
        result.export_nerfstudio(tmp_path / "scene")
    assert json.loads((tmp_path / "scene/origin.json").read_text()) == world["origin"]


def test_gps_with_no_hemisphere_is_not_used(upright, tmp_path):
    for source, position in zip(sorted(SAMPLES.iterdir()), 100 * centres(upright), strict=True):
        save_with_fix(source, tmp_path / source.name, position, without=ExifTags.GPS.GPSLongitudeRef)
    with pytest.warns(UserWarning, match="GPSLongitudeRef"):
        world = matchlift.run(tmp_path).summary["world"]
    assert world["frame"] == "upright"
    assert "origin" not in world


@pytest.mark.filterwarnings("ignore:the GPS fixes", "ignore:.*holds the position on Earth")
def test_the_images_that_an_export_copies_have_no_gps(upright, tmp_path):
    for source, position in zip(sorted(SAMPLES.iterdir()), 100 * centres(upright), strict=True):
        save_with_fix(source, tmp_path / source.name, position)
    Image.new("L", (64, 64)).save(
        tmp_path / "stack.tif", save_all=True, append_images=[Image.new("L", (64, 64))]
    )
    with pytest.warns(UserWarning, match="too few to match"):
        result = matchlift.run(tmp_path)  # with a stack, its images are gathered in a temporary folder
    result.export_nerfstudio(tmp_path / "scene")
    copies = list((tmp_path / "scene/images").iterdir())
    assert len(copies) == 3
    assert not any(Image.open(copy).getexif() for copy in copies)


def test_pycolmap_reads_the_splat_folder(upright, tmp_path):
    upright.export_splat(tmp_path)
    model = pycolmap.Reconstruction(tmp_path / "sparse/0")
    assert model.num_reg_images() == 3
    assert model.num_points3D() > 0.9 * len(upright.points3d)
    for image in model.images.values():
        assert image.camera.model.name == "PINHOLE"
        assert Image.open(tmp_path / "images" / image.name).size == (image.camera.width, image.camera.height)
    stated = model.compute_mean_reprojection_error()
    model.update_point_3d_errors()
    assert model.compute_mean_reprojection_error() == pytest.approx(stated, abs=1e-3)
    assert stated < 0.3
    assert np.std([point.color for point in model.points3D.values()]) > 10


@pytest.mark.parametrize("write", ["write_text", "write_binary"])
def test_cameras_that_pycolmap_wrote_come_back(upright, write, tmp_path):
    upright.export_colmap_model(tmp_path / "ours")
    model = pycolmap.Reconstruction(tmp_path / "ours")
    model.transform(pycolmap.Sim3d(3.0, pycolmap.Rotation3d([0.3, 1.0, -2.0]), [10.0, 20.0, 30.0]))
    getattr(model, write)(tmp_path)
    result = matchlift.run(SAMPLES, cameras=tmp_path)
    assert result.summary["world"] == {"frame": "given"}
    theirs = [model.find_image_with_name(name).projection_center() for name in result.images]
    np.testing.assert_allclose(centres(result), theirs, atol=1e-9)
    assert len(result.points3d) > 0.9 * len(upright.points3d)


def test_cameras_false_still_turns_them_off():
    assert (matchlift.run(SAMPLES, cameras=False).cameras["group"] == -1).all()
