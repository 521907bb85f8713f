import subprocess
import sys

import h5py
import numpy as np
import pytest
import scenes

import matchlift
import matchlift.hloc

NAMES = [f"db/night_{number}.jpg" for number in range(6)]


def group_of(a, b, separator="/"):
    return separator.join(NAMES[image].replace("/", "-") for image in (a, b))


def write_hloc(folder, separator="/", given=150):
    """As hloc writes them, with every pair the other way round from ours. Returns what each point shows."""
    points, shown, _ = scenes.cloud_views()
    looks = np.random.default_rng(0).normal(size=(150, 256))
    with h5py.File(folder / "features.h5", "w") as file:
        for name, keypoints, order in zip(NAMES, points, shown, strict=True):
            file[f"{name}/keypoints"] = keypoints.astype(np.float16)
            file[f"{name}/descriptors"] = looks[order].T.astype(np.float16)
            file[f"{name}/image_size"] = (640, 480)
    with h5py.File(folder / "matches.h5", "w") as file:
        for (a, b), rows in scenes.noisy_matches(shown).items():
            rows = rows[shown[a][rows[:, 0]] < given]
            partners = np.full(150, -1, np.int16)
            partners[rows[:, 1]] = rows[:, 0]
            file[f"{group_of(b, a, separator)}/matches0"] = partners
            file[f"{group_of(b, a, separator)}/matching_scores0"] = (partners >= 0).astype(np.float16)
    return shown


def read_back(path):
    matches = {}
    with h5py.File(path) as file:
        for a, b in zip(*np.triu_indices(6, 1), strict=True):
            partners, scores = (file[group_of(a, b)][name][()] for name in ("matches0", "matching_scores0"))
            assert partners.shape == (150,) and np.array_equal(scores > 0, partners >= 0)
            matches[a, b] = np.column_stack([np.arange(150), partners])[partners >= 0]
    return matches


@pytest.mark.parametrize("separator", ["/", "_"])
def test_cleans_matches_from_the_shell(tmp_path, separator):
    shown = write_hloc(tmp_path, separator)
    words = ["hloc", "features.h5", "matches.h5", "-o", "clean.h5", "--pairs", "pairs.txt"]
    subprocess.run([sys.executable, "-m", "matchlift", *words], cwd=tmp_path, check=True)
    precision, recall = scenes.precision_and_recall(read_back(tmp_path / "clean.h5"), shown)
    assert precision == 1 and recall > 0.95
    assert (tmp_path / "pairs.txt").read_text().splitlines()[0] == f"{NAMES[0]} {NAMES[1]}"


def test_descriptors_bring_back_points_that_had_no_match(tmp_path):
    points = np.mgrid[20:620:40, 20:420:40].reshape(2, -1).T + np.random.default_rng(0).uniform(
        -9, 9, (150, 2)
    )
    write_hloc(tmp_path, given=110)
    with h5py.File(tmp_path / "features.h5", "r+") as file:  # a plane, which predicts every point
        for number, (name, order) in enumerate(zip(NAMES, scenes.cloud_views()[1], strict=True)):
            file[name]["keypoints"][:] = points[order] + 3 * number
    files = tmp_path / "features.h5", tmp_path / "matches.h5"
    plain, guided = (
        matchlift.hloc.solve(*files, guided=on).summary["counts"]["tracks"] for on in (False, True)
    )
    assert plain <= 110 and guided >= 145


def test_a_run_goes_out_in_hlocs_form_and_comes_back(wall_result, tmp_path):
    files = tmp_path / "features.h5", tmp_path / "matches.h5"
    matchlift.hloc.write_features(wall_result, files[0])
    matchlift.hloc.write_matches(wall_result, files[1])
    again = matchlift.hloc.solve(*files, geometry=False)
    np.testing.assert_array_equal(again.tracks, wall_result.tracks)
    with pytest.raises(ValueError, match="matches.h5: there is a file of that name"):
        matchlift.hloc.write_matches(wall_result, files[1])


def test_a_fault_names_its_file(tmp_path):
    write_hloc(tmp_path)
    features, matches, text = (tmp_path / name for name in ("features.h5", "matches.h5", "text.h5"))
    text.write_text("not HDF5")
    with h5py.File(matches, "r+") as file:
        file[group_of(1, 0)]["matches0"][0] = 150
    for files, message in [
        ((matches, features), 'matches.h5: no group in it has "keypoints"'),
        ((features, text), "text.h5: it cannot be read as HDF5"),
        ((features, tmp_path / "absent.h5"), "absent.h5: there is no such file"),
        ((features, matches), "matches.h5: the matches of .* do not fit the keypoints"),
    ]:
        with pytest.raises(ValueError, match=message):
            matchlift.hloc.solve(*files)
