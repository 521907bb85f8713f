import threading

import numpy as np
import pytest
import scenes

import matchlift


def as_found(descriptors):
    return descriptors


KINDS = {
    "225 floats": as_found,
    "57 floats, large and positive": lambda descriptors: 1000 * descriptors[:, ::4] + 500,
    "225 booleans": lambda descriptors: descriptors > 0,
    "29 bytes": lambda descriptors: np.packbits(descriptors > 0, axis=1),
}


def extractor_of(kind):
    def extract(image):
        keypoints, descriptors = scenes.patches(image)
        return keypoints, KINDS[kind](descriptors)

    return extract


class Counted:
    def __init__(self, function, cache_key=""):
        self.function, self.cache_key, self.calls = function, cache_key, 0

    def __call__(self, *arguments):
        self.calls += 1
        return self.function(*arguments)


@pytest.mark.parametrize("kind", KINDS)
def test_any_descriptors_give_true_tracks(wall, kind):
    result = matchlift.run(wall, extractor=extractor_of(kind))
    assert result.summary["geometry"]["status"] == "used"
    assert len(result.tracks) > 500
    assert np.quantile(scenes.spread_on_wall(result), 0.95) < 0.5


@pytest.mark.parametrize("kind", ["225 floats", "29 bytes"])
def test_descriptors_match_as_an_exhaustive_search_does(wall, kind):
    def exhaustive(a, b):
        if a.descriptors.dtype == np.uint8:
            distances = np.unpackbits(a.descriptors[:, None] ^ b.descriptors, axis=2).sum(axis=2)
        else:
            distances = np.linalg.norm(a.descriptors[:, None] - b.descriptors, axis=2)
        rows, columns = np.arange(len(distances)), distances.argmin(axis=1)
        second = np.minimum(np.sort(distances, axis=1)[:, 1], np.sort(distances, axis=0)[1, columns])
        return np.column_stack([rows, columns])[distances[rows, columns] < 0.2 * second]

    pair = [wall / "view0.ppm", wall / "view1.ppm"]
    ours, plain = (
        matchlift.run(pair, extractor=extractor_of(kind), matcher=matcher, ratio=0.2).input_matches.popitem()[
            1
        ]
        for matcher in (None, exhaustive)
    )
    assert len(ours) > 30
    np.testing.assert_array_equal(ours, plain)


@pytest.mark.parametrize("kind", KINDS)
def test_guided_matching_finds_what_the_matcher_withheld(wall, kind):
    def every_other(a, b):
        on_wall = [image.keypoints + scenes.SHIFTS[int(image.name[4])] for image in (a, b)]
        same = np.argwhere((on_wall[0][:, None] == on_wall[1]).all(axis=2))
        return same[on_wall[0][same[:, 0], 0] % 2 == 0]

    plain, guided = (
        matchlift.run(wall, extractor=extractor_of(kind), matcher=every_other, guided=on, follow=False)
        for on in (False, True)
    )
    assert len(guided.tracks) > 1.7 * len(plain.tracks)
    assert np.quantile(scenes.spread_on_wall(guided), 0.95) < 0.5


def test_an_extractor_gets_rgb_at_the_working_size_on_the_calling_thread():
    seen = set()

    def extract(image):
        seen.add((image.shape, threading.current_thread(), image[..., 0].mean() > 1.5 * image[..., 2].mean()))
        return scenes.patches(image)

    doubled = [view.repeat(2, axis=0).repeat(2, axis=1) for view in scenes.wall_views()[:3]]
    result = matchlift.run(doubled, extractor=extract, working_size=scenes.WIDTH, geometry=False)
    assert seen == {((scenes.HEIGHT, scenes.WIDTH, 3), threading.current_thread(), True)}
    np.testing.assert_allclose(
        result.points[0], 2 * scenes.patches(scenes.wall_views()[0])[0] + 0.5, atol=1e-3
    )


def test_a_mask_drops_an_extractors_points(wall, tmp_path):
    (tmp_path / "mask.pgm").write_bytes(b"P5 4 1 255\n" + bytes([0, 255, 255, 255]))
    result = matchlift.run(wall, extractor=scenes.patches, masks=tmp_path / "mask.pgm", geometry=False)
    assert 59 < np.concatenate(result.points)[:, 0].min() < 70


def test_a_matcher_works_on_the_built_in_features(wall):
    result = matchlift.run(wall, matcher=scenes.nearest)
    assert len(result.tracks) > 500
    assert np.quantile(scenes.spread_on_wall(result), 0.95) < 0.5


def test_a_detector_free_matchers_points_are_merged_into_long_tracks(wall):
    views = scenes.wall_views()
    random = np.random.default_rng(0)
    spots = np.mgrid[50:230:12, 45:175:12].reshape(2, -1).T

    def locate(image):
        view = next(k for k, known in enumerate(views) if np.array_equal(known, image))
        return spots - scenes.SHIFTS[view] + random.uniform(-0.3, 0.3, spots.shape)

    result = matchlift.run(wall, image_matcher=lambda a, b: (locate(a), locate(b)), follow=False)
    assert [len(points) for points in result.points] == [len(spots)] * 6
    assert np.mean(np.bincount(result.tracks["track"]) == 6) > 0.9
    assert scenes.spread_on_wall(result).max() < 1


def test_functions_are_cached_under_their_keys_and_never_without(wall, tmp_path):
    def calls(extractor_key, matcher_key):
        extractor, matcher = Counted(scenes.patches, extractor_key), Counted(scenes.nearest, matcher_key)
        matchlift.run(wall, extractor=extractor, matcher=matcher, cache=tmp_path, geometry=False)
        return extractor.calls, matcher.calls

    assert calls("e", "m") == (6, 15)
    assert calls("e", "m") == (0, 0)
    assert calls("e", "other") == (0, 15)
    assert calls("other", "m") == (6, 0)  # the features came out the same
    assert calls("", "") == calls("", "") == (6, 15)


def test_an_extractors_exception_is_raised_with_the_images_name(wall):
    with pytest.raises(ZeroDivisionError) as raised:
        matchlift.run(wall, extractor=lambda image: 1 / 0, threads=1)
    assert raised.value.__notes__ == ["This happened on view0.ppm."]


POINTS = np.full((20, 2), 30)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"extractor": lambda _: POINTS}, "view0.ppm: the extractor must return"),
        ({"extractor": lambda _: (POINTS, np.ones((8, 20)))}, r"view0.ppm: .* shape \(20, D\)"),
        ({"extractor": lambda _: (POINTS, np.full((20, 8), np.nan))}, "view0.ppm: .* finite"),
        ({"extractor": lambda _: (POINTS * 99, np.ones((20, 8)))}, "view0.ppm: .* outside the picture"),
        ({"extractor": lambda image: (POINTS, np.ones((20, image[0, 0, 0])))}, "one type and length"),
        ({"matcher": lambda a, b: [(0, len(b.keypoints))]}, "view0.ppm and view1.ppm: the matcher's index"),
        ({"image_matcher": lambda a, b: (POINTS, POINTS[1:])}, "20 positions in one and 19"),
        ({"matcher": scenes.nearest, "image_matcher": print}, "not both"),
        ({"extractor": "aliked"}, "must be a function"),
    ],
)
def test_a_bad_answer_is_a_value_error(wall, keywords, message):
    with pytest.raises(ValueError, match=message):
        matchlift.run(wall, threads=1, **keywords)
