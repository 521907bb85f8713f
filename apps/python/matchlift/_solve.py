"""From matches to a result."""

import os
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, overload

import numpy as np

from . import _core
from ._arrays import Array, PathLike, as_array, as_descriptors, as_indices, as_positions, as_weights
from ._job import Job, Progress
from ._result import Result
from ._settings import make_settings

ByImage = Mapping[Any, Any] | Sequence[Any] | Array
ByPair = Mapping[tuple[Any, Any], Any]


def _by_image(values: ByImage | None) -> dict[Hashable, Any]:
    if values is None:
        return {}
    return dict(values) if isinstance(values, Mapping) else dict(enumerate(values))


def _maps(matches: ByPair, weights: ByPair) -> list[tuple[Any, Any, Array, Array]]:
    for pair in weights.keys() - matches.keys():
        raise ValueError(f"there are weights for {pair!r}, but no matches")
    maps = []
    for pair, values in matches.items():
        if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
            raise ValueError(f"a key of the matches must be two different images, and not {pair!r}")
        indices = as_indices(values, f"the matches of {pair!r}")
        maps.append((*pair, indices, as_weights(weights.get(pair), len(indices), f"the weights of {pair!r}")))
    return maps


def _as_size(value: Any, key: Hashable) -> tuple[int, int]:
    size = as_array(value, f"the size of {key!r}")
    if size.shape != (2,) or not np.all((size >= 1) & (size <= 1e7)):
        raise ValueError(f"the size of {key!r} must be (width, height), and not {value!r}")
    return int(size[0]), int(size[1])


def _images(
    maps: list[tuple[Any, Any, Array, Array]],
    points: dict[Hashable, Any],
    sizes: dict[Hashable, Any],
    descriptors: dict[Hashable, Any],
) -> dict[Hashable, tuple[str, Array, tuple[int, int], Array | None]]:
    needed: dict[Hashable, int] = dict.fromkeys(points, 0)
    for a, b, indices, _ in maps:
        for key, count in zip((a, b), indices.max(axis=0, initial=-1) + 1, strict=True):
            needed[key] = max(needed.get(key, 0), int(count))
    for key in (sizes.keys() | descriptors.keys()) - needed.keys():
        raise ValueError(f"{key!r} has a size or descriptors, but neither points nor matches")
    if descriptors and not points:
        raise ValueError("descriptors are for guided matching, which needs points too")

    images = {}
    for key, count in needed.items():
        for name, given in (("points", points), ("descriptors", descriptors)):
            if given and key not in given:
                raise ValueError(f"there are no {name} for {key!r}")
        if isinstance(number := points.get(key, count), int | np.integer):
            positions = np.full((number, 2), np.nan, np.float32)
        else:
            positions = as_positions(points[key], f"the points of {key!r}")
        if count > len(positions):
            raise ValueError(f"a match has point {count - 1} of {key!r}, which has {len(positions)} points")
        images[key] = (
            str(key),
            positions,
            _as_size(sizes[key], key) if key in sizes else (0, 0),
            as_descriptors(descriptors[key], len(positions), f"the descriptors of {key!r}")
            if descriptors
            else None,
        )
    return images


def _stacked(pairs: Any) -> Array:
    """The blocks of pygmtools' MultiMatchingResult, whose keys are graphs, or pairs of them as "a,b"."""
    count = 1 + max(int(graph) for key in pairs.match_dict for graph in str(key).split(","))
    given = {(a, b): as_array(pairs[a, b], "the matches") for a in range(count) for b in range(a + 1, count)}
    side = max(max(block.shape) for block in given.values())
    blocks = np.zeros((count, count, side, side), np.float32)
    for (a, b), block in given.items():
        blocks[a, b, : block.shape[0], : block.shape[1]] = block
    return blocks


def _as_blocks(matches: Any) -> Array:
    if hasattr(matches, "match_dict"):
        matches = _stacked(matches)
    blocks = as_array(matches, "the matches")
    if blocks.ndim != 4 or blocks.shape[0] != blocks.shape[1] or blocks.shape[2] != blocks.shape[3]:
        raise ValueError(f"block matrices must have the shape (m, m, n, n), and not {blocks.shape}")
    return blocks


def _from_blocks(blocks: Array) -> tuple[ByPair, ByPair]:
    """A pair's weights are the mean of its two blocks, unless one of them is empty."""
    matches, weights = {}, {}
    for a, b in zip(*np.triu_indices(len(blocks), 1), strict=True):
        given = [block for block in (blocks[a, b], blocks[b, a].T) if block.any()]
        if given:
            mean = np.asarray(np.mean(given, axis=0, dtype=np.float32))
            matches[int(a), int(b)], weights[int(a), int(b)] = np.argwhere(mean), mean[mean != 0]
    return matches, weights


@overload
def solve(matches: ByPair | PathLike, **keywords: Any) -> Result: ...
@overload
def solve(matches: Array, **keywords: Any) -> Array: ...
def solve(
    matches: Any,
    *,
    weights: ByPair | None = None,
    points: ByImage | PathLike | None = None,
    sizes: ByImage | None = None,
    descriptors: ByImage | None = None,
    images: PathLike | None = None,
    preset: str = "default",
    config: PathLike | None = None,
    threads: int = 0,
    progress: Progress = True,
    **settings: Any,
) -> Result | Array:
    """Finds the tracks in matches from elsewhere, as `matchlift solve` does.

    Args:
        matches: {(a, b): K x 2 indices of points}, where a and b are the images' names or numbers. A pair
            that is absent says nothing, while one with no matches says that its images share no point.
            Or the path of a table or a COLMAP database.
            Or pygmtools' block matrices, of the shape (m, m, n, n), whose entries are weights.
        weights: {(a, b): K weights}. 1 is an ordinary match, a negative weight counts against the match, and
            -inf forbids it. Matches that share a point compete.
        points: For each image, its N x 2 positions, or just the number N. Positions bring in the geometry of
            a rigid scene, so leave them out, or give `geometry=False`, for different objects of one kind.
        sizes: For each image, (width, height).
        descriptors: For each image, N x D. With them, geometry also finds matches that the input lacks.
        images: The images' folder, for their sizes, the report and `Result.transfer`.
        preset, config, threads, progress, **settings: As for `run`.

    Returns:
        A `Result`; or, for block matrices, consistent ones of the same shape.

    Raises:
        ValueError: For bad input or a bad setting.
    """
    as_stored = settings.pop("_as_stored", False)  # hloc's positions ignore EXIF rotation
    chosen = make_settings(preset, config, settings)
    chosen.assign("sampling.enabled=false")  # it is a step of run()
    job = Job(threads, progress)
    if isinstance(matches, str | os.PathLike):
        if not isinstance(points, str | os.PathLike | None) or any(
            given is not None for given in (weights, sizes, descriptors)
        ):
            raise ValueError("matches in a file take only `points`, as a file too, and `images`")
        return Result(job.run(_core.solve_files, matches, points, images, chosen), chosen.cache)
    if isinstance(points, str | os.PathLike):
        raise ValueError("points can be a file only if the matches are one")

    blocks = None if isinstance(matches, Mapping) else _as_blocks(matches)
    if blocks is not None:
        if weights is not None or isinstance(points, Mapping):
            raise ValueError("block matrices are their own weights, and take their points as a list")
        matches, weights = _from_blocks(blocks)
        points = [blocks.shape[2]] * len(blocks) if points is None else points
        if len(points) != len(blocks):
            raise ValueError(f"there are points for {len(points)} objects, and blocks for {len(blocks)}")

    maps = _maps(matches, weights or {})
    described = _images(maps, _by_image(points), _by_image(sizes), _by_image(descriptors))
    number = {key: place for place, key in enumerate(described)}
    numbered = [(number[a], number[b], indices, values) for a, b, indices, values in maps]
    core = job.run(_core.solve, list(described.values()), numbered, images, as_stored, chosen)
    result = Result(core, chosen.cache, list(described))
    if blocks is None:
        return result
    found = result.permutations()
    padding = blocks.shape[2] - found.shape[2]
    if padding < 0:
        raise ValueError(f"an object has {found.shape[2]} points, but the blocks are for {blocks.shape[2]}")
    return np.pad(found, [(0, 0), (0, 0), (0, padding), (0, padding)]).astype(blocks.dtype)
