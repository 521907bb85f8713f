"""Stacks and mosaics as tifffile reads them, and followed points."""

import numpy as np
import pytest
import tifffile
from scipy.ndimage import gaussian_filter

import matchlift

pytestmark = pytest.mark.filterwarnings("ignore::matchlift.MatchliftWarning")
NOISE = np.random.default_rng(0).normal(size=(2, 340, 700))
SHEET = 20000 + 20000 * gaussian_filter(NOISE[0], 1.5) + 30000 * gaussian_filter(NOISE[1], 4)


def piece(step, across=7):
    return SHEET[4 * step : 4 * step + 240, across * step : across * step + 300]


@pytest.mark.parametrize(("axes", "shape"), [("ZCYX", (6, 2)), ("TCYX", (6, 2)), ("TZCYX", (2, 3, 2))])
def test_a_hyperstack_comes_back_with_its_axes_depth_and_pixel_size(tmp_path, axes, shape):
    stack = np.array([[piece(k), piece(k) / 8] for k in range(6)], np.uint16).reshape(*shape, 240, 300)
    metadata = {"axes": axes, "unit": "um", "spacing": 3, "finterval": 0.5}
    tifffile.imwrite(tmp_path / "cells.tif", stack, imagej=True, resolution=(4, 4), metadata=metadata)
    matchlift.run(tmp_path / "cells.tif").save(tmp_path / "out")
    result = matchlift.load(tmp_path / "out")
    assert result.export_stack(tmp_path / "a.ome.tif", warp="rigid") == tmp_path / "a-transforms.csv"
    with tifffile.TiffFile(tmp_path / "a.ome.tif") as file:
        assert (file.series[0].axes, file.series[0].dtype) == (axes, np.uint16)
        found = file.asarray().reshape(6, 2, 240, 300).astype(float)
        pixels = tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Pixels"]
    assert (pixels["PhysicalSizeX"], pixels["PhysicalSizeZ"], pixels["TimeIncrement"]) == (0.25, 3, 0.5)
    assert np.array_equal(found[0], stack.reshape(found.shape)[0])
    assert np.abs(found[5] / found[0] - 1)[:, 22:, 37:].mean() < 0.003
    assert not found[5, :, :, :34].any()

    tifffile.imwrite(tmp_path / "cells.tif", stack[::-1], imagej=True)
    with pytest.raises(ValueError, match=r"cells\.tif: this stack has moved or changed"):
        result.export_stack(tmp_path / "b.ome.tif")
    assert not list(tmp_path.glob("b*"))


@pytest.mark.parametrize(("kind", "bands"), [(np.int16, 1), (np.float32, 5), (np.uint16, 3)])
def test_a_mosaic_has_its_tiles_type_and_bands_and_a_pyramid(tmp_path, kind, bands):
    (tmp_path / "tiles").mkdir()
    for k in range(3):
        tile = np.dstack([piece(k, 190) / (2 + band) for band in range(bands)]).astype(kind).squeeze()
        space = "rgb" if bands == 3 else "minisblack"
        tifffile.imwrite(
            tmp_path / f"tiles/{k}.tif", tile, photometric=space, planarconfig="contig" if bands > 1 else None
        )
    matchlift.run(tmp_path / "tiles").export_mosaic(tmp_path / "m.ome.tif", to="0.tif")
    with tifffile.TiffFile(tmp_path / "m.ome.tif") as file:
        series = file.series[0]
        assert (series.axes, series.dtype) == ({1: "YX", 3: "YXS", 5: "CYX"}[bands], kind)
        whole, half = (level.asarray().astype(float) for level in series.levels)
    last = whole[..., -1] if bands == 3 else whole.reshape(bands, *whole.shape[-2:])[-1]
    assert np.abs(last[10:238, :678] * (1 + bands) / SHEET[10:238, :678] - 1).mean() < 0.005
    assert half.mean() == pytest.approx(whole.mean(), rel=0.01)


def test_a_mosaic_blends_only_the_samples_that_its_tiles_have(tmp_path):
    (tmp_path / "day.1").mkdir()
    for k in range(3):
        tile = np.array([piece(k, 190)] * (3 if k == 1 else 2), np.float32)
        tile[1, 100:110, 200:210] = np.nan if k == 0 else tile[1, 100:110, 200:210]
        tifffile.imwrite(tmp_path / f"day.1/{k}.tif", tile, imagej=True, metadata={"axes": "CYX"})
    matchlift.run(tmp_path / "day.1").export_mosaic(tmp_path / "m.ome.tif", to="0.tif")
    shares = tifffile.imread(tmp_path / "m.ome.tif")[:, 10:238, :678] / SHEET[10:238, :678]
    assert np.abs(shares[1] - 1).max() < 0.05
    assert np.abs(shares[2, :, 192:488] - 1).max() < 0.05


def test_channels_of_different_names_are_not_blended(tmp_path):
    (tmp_path / "tiles").mkdir()
    for k, names in enumerate([["DAPI", "GFP"], ["GFP", "DAPI"]]):
        metadata = {"axes": "CYX", "Channel": {"Name": names}}
        tifffile.imwrite(
            tmp_path / f"tiles/{k}.ome.tif", np.array([piece(k)] * 2, np.uint16), metadata=metadata
        )
    result = matchlift.run(tmp_path / "tiles")
    with pytest.raises(ValueError, match='different channels, "DAPI" and "GFP"'):
        result.export_mosaic(tmp_path / "m.ome.tif", to="0.ome.tif")
    with pytest.warns(matchlift.MatchliftWarning, match="have no names"):
        result.export_stack(tmp_path / "s.ome.tif")
    assert b"DAPI" not in (tmp_path / "s.ome.tif").read_bytes()


def test_points_are_followed_into_every_image():
    result = matchlift.run([(piece(k) / 160).clip(0, 255).astype(np.uint8) for k in range(4)])
    positions, found, _, reason = result.follow(0, [[150, 100], [10, 100]])
    assert np.allclose(positions[:, 0], [[150 - 7 * k, 100 - 4 * k] for k in range(4)], atol=0.3)
    assert found[:, 0].all()
    assert (found[3, 1], reason[3, 1]) == (False, "outside")
    with pytest.raises(ValueError, match="N x 2"):
        result.follow(0, [1, 2])
