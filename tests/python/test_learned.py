"""The networks, with their published weights. All but the first test need the extra "learned"."""

import os
import subprocess
import sys

import numpy as np
import pytest
import scenes

import matchlift


def test_the_semantic_preset_says_what_to_install(wall, tmp_path):
    without_torch = (
        "import sys; sys.modules['torch'] = None; from matchlift.__main__ import main; sys.exit(main())"
    )
    words = ["run", wall, "-o", tmp_path, "--preset", "semantic"]
    done = subprocess.run([sys.executable, "-c", without_torch, *words], capture_output=True, text=True)
    assert done.returncode == 1
    assert 'pip install ".[learned]"' in done.stderr


@pytest.fixture
def learned():
    return pytest.importorskip("matchlift.learned")


def test_aliked_matches_the_wall(learned, wall):
    weights = os.environ.get("MATCHLIFT_ALIKED") or pytest.skip(
        "$MATCHLIFT_ALIKED names no folder of weights"
    )
    result = matchlift.run(wall, extractor=learned.Aliked(weights))
    assert len(result.tracks) > 500
    assert np.quantile(scenes.spread_on_wall(result), 0.95) < 0.5


def test_dinov2_matches_the_wall_to_a_patch_and_is_cached(learned, wall, tmp_path, monkeypatch):
    def run():
        return matchlift.run(
            wall, preset="semantic", extractor=learned.Dinov2Grid(patches=300), cache=tmp_path
        )

    result = run()
    assert len(result.tracks) > 500
    assert np.quantile(scenes.spread_on_wall(result), 0.9) < 12
    monkeypatch.setattr(learned.Dinov2Grid, "__call__", None)
    np.testing.assert_array_equal(run().tracks, result.tracks)


def test_a_folder_without_weights_is_named(learned, wall, tmp_path):
    with pytest.raises(ValueError, match=f"{tmp_path}: there is no file called config.json"):
        matchlift.run(wall, preset="semantic", extractor=learned.Dinov2Grid(tmp_path))
