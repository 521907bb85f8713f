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


def test_dinov2_finds_the_parts_of_a_figure_and_is_cached(learned, tmp_path, monkeypatch):
    def figure(left, top, size):
        y, x = (np.mgrid[:240, :240] - np.array([top, left])[:, None, None]) / size
        picture = np.full((240, 240, 3), 230, np.uint8)
        picture[(abs(x) < 0.6) & (abs(y - 1.2) < 0.8)] = 30, 60, 200
        picture[np.hypot(x, y) < 0.5] = 220, 40, 30
        return picture

    def run():
        figures = [figure(80, 60, 50), figure(150, 90, 60), figure(120, 50, 45)]
        extractor = learned.Dinov2Grid(patches=400)
        return matchlift.run(figures, preset="semantic", extractor=extractor, cache=tmp_path)

    result = run()
    flow, _ = result.transfer(0, 1)
    np.testing.assert_allclose([flow[60, 80], flow[120, 80]], [(70, 30), (70, 42)], atol=12)
    monkeypatch.setattr(learned.Dinov2Grid, "__call__", None)
    np.testing.assert_array_equal(run().tracks, result.tracks)


def test_a_folder_without_weights_is_named(learned, wall, tmp_path):
    with pytest.raises(ValueError, match=f"{tmp_path}: there is no file called config.json"):
        matchlift.run(wall, preset="semantic", extractor=learned.Dinov2Grid(tmp_path))
