import numpy as np
import pycolmap
import pytest
import scenes
from scipy.spatial.transform import Rotation

import matchlift

TRIANGLE = {("a", "b"): [(0, 0)], ("b", "c"): [(0, 0)], ("a", "c"): [(0, 0)]}


def shuffles(objects=10, count=12):
    random = np.random.default_rng(3)
    return [random.permutation(count) for _ in range(objects)]


def as_blocks(matches, objects, count):
    blocks = np.zeros((objects, objects, count, count))
    blocks[range(objects), range(objects)] = np.eye(count)
    for (a, b), rows in matches.items():
        blocks[a, b, rows[:, 0], rows[:, 1]] = blocks[b, a, rows[:, 1], rows[:, 0]] = 1
    return blocks


def test_recovers_planted_matches_under_the_callers_keys():
    shown = shuffles(12)  # more than ten, so that the order of numbers differs from that of their text
    noisy = scenes.noisy_matches(shown, wrong=0.25)
    assert scenes.precision_and_recall(noisy, shown)[0] == 0.75
    result = matchlift.solve({(b, a): rows[:, ::-1] for (a, b), rows in reversed(noisy.items())})
    assert scenes.precision_and_recall(result.matches, shown) == (1, 1)
    np.testing.assert_array_equal(result.input_matches[2, 11], noisy[2, 11])
    assert result._repr_png_().startswith(b"\x89PNG")
    assert (result.cameras["group"] == -1).all() and len(result.points3d) == 0


def test_block_matrices_come_back_as_block_matrices():
    shown = shuffles()
    true, noisy = (as_blocks(scenes.noisy_matches(shown, wrong), 10, 12) for wrong in (0, 0.25))
    found = matchlift.solve(noisy)
    assert found.dtype == noisy.dtype
    np.testing.assert_array_equal(found, true)
    np.testing.assert_array_equal(matchlift.solve(noisy * np.triu(np.ones((10, 10)))[..., None, None]), true)


def test_weights_decide_between_competing_matches():
    matches = {("a", "b"): [(0, 0), (0, 1)]}
    for weights, partner in (([3, 1], 0), ([1, 3], 1)):
        result = matchlift.solve(matches, weights={("a", "b"): weights})
        assert result.matches["a", "b"].tolist() == [[0, partner]]
    assert ("a", "c") not in matchlift.solve(TRIANGLE, weights={("a", "c"): [-np.inf]}).matches


def test_positions_give_cameras_that_project_the_points(tmp_path):
    points, shown, rotations = scenes.cloud_views()
    result = matchlift.solve(scenes.noisy_matches(shown), points=points, sizes=[(640, 480)] * 6)
    precision, recall = scenes.precision_and_recall(result.matches, shown)
    assert precision == 1 and recall > 0.95
    cameras = result.cameras
    assert (cameras["group"] == 0).all()
    assert cameras["baseline"].all() and not cameras["shutter"].any()
    assert ((cameras["uncertainty"] > 0) & (cameras["uncertainty"] < 2)).all()
    turn = Rotation.from_matrix(cameras["R"][5] @ cameras["R"][0].T)
    assert np.degrees((turn * (rotations[5] * rotations[0].inv()).inv()).magnitude()) < 1

    seen = result.tracks[
        (result.tracks["image"] == 3) & np.isin(result.tracks["track"], result.points3d["track"])
    ]
    xyz = result.points3d["xyz"][np.searchsorted(result.points3d["track"], seen["track"])]
    projected = (xyz @ cameras["R"][3].T + cameras["t"][3]) @ cameras["K"][3].T
    assert np.median(np.abs(projected[:, 0] / projected[:, 2] - seen["x"])) < 0.5
    result.export_colmap_model(tmp_path)
    assert pycolmap.Reconstruction(tmp_path).num_reg_images() == 6


def test_solves_a_table_as_the_command_does(command_output, tmp_path):
    matches, points = command_output / "matches.csv", command_output / "points.csv"
    matchlift.solve(matches, points=points).save(tmp_path / "ours")
    assert scenes.command("solve", matches, "--points", points, "-o", tmp_path / "its").returncode == 0
    assert (tmp_path / "ours/tracks.csv").read_bytes() == (tmp_path / "its/tracks.csv").read_bytes()


@pytest.mark.parametrize(
    ("matches", "keywords", "message"),
    [
        ({}, {}, "no images"),
        ({"a": [(0, 0)]}, {}, "two different images"),
        ({(1, "1"): [(0, 0)]}, {}, 'two images are called "1"'),
        ({(0, 1): [0, 1, 2]}, {}, r"matches of \(0, 1\) must have the shape \(N, 2\)"),
        ({(0, 1): [(0, -1)]}, {}, "leave out the rows of unmatched points"),
        ({(0, 1): [(0, 0.5)]}, {}, "one is 0.5"),
        ({(0, 1): [(0, 2**40)]}, {}, "must be indices"),
        (TRIANGLE, {"weights": {("a", "b"): [1, 2]}}, "one for each match"),
        (TRIANGLE, {"weights": {("b", "a"): [1]}}, "but no matches"),
        (TRIANGLE, {"weights": {("a", "b"): [np.nan]}}, "NaN"),
        (TRIANGLE, {"points": {"a": [(1, 1)], "b": [(1, 1)]}}, "no points for 'c'"),
        ({(0, 1): [(0, 4)]}, {"points": [np.ones((3, 2))] * 2}, "point 4 of 1, which has 3 points"),
        (np.zeros((3, 3, 4)), {}, r"shape \(m, m, n, n\)"),
    ],
)
def test_bad_matches_are_a_value_error(matches, keywords, message):
    with pytest.raises(ValueError, match=message):
        matchlift.solve(matches, **keywords)
