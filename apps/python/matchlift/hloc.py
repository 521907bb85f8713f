"""hloc's features.h5 and matches.h5, in and out. It needs h5py.

result = matchlift.hloc.solve("features.h5", "matches.h5")
matchlift.hloc.write_matches(result, "clean.h5", pairs="clean-pairs.txt")
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from . import _solve
from ._arrays import Array, PathLike
from ._extras import require
from ._result import Result

h5py = require("h5py", "hloc")


@contextmanager
def _opened(file: PathLike) -> Iterator[Any]:
    """Names the file in whatever is wrong with it."""
    if not Path(file).is_file():
        raise ValueError(f"{file}: there is no such file")
    try:
        with h5py.File(file, "r") as opened:
            yield opened
    except OSError as error:
        raise ValueError(f"{file}: it cannot be read as HDF5: {error}") from None
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None


def _groups_with(opened: Any, dataset: str) -> dict[str, Any]:
    found = {}

    def note(name: str, item: Any) -> None:
        if isinstance(item, h5py.Group) and isinstance(item.get(dataset), h5py.Dataset):
            found[name] = item

    opened.visititems(note)
    if not found:
        raise ValueError(f'no group in it has "{dataset}"')
    return found


def _flat_names(names: list[str]) -> dict[str, str]:
    """Each name by the way that a pair's group spells it."""
    flat: dict[str, str] = {}
    for name in names:
        if (other := flat.setdefault(name.replace("/", "-"), name)) != name:
            raise ValueError(f"{other} and {name} cannot be told apart in the names of pairs")
    return flat


def _pair_of(group: str, flat: dict[str, str]) -> tuple[str, str]:
    """Older versions of hloc joined the two names with an underscore."""
    separator = "/" if "/" in group else "_"
    splits = [(group[:at], group[at + 1 :]) for at, letter in enumerate(group) if letter == separator]
    pairs = [(flat[a], flat[b]) for a, b in splits if a in flat and b in flat]
    if len(pairs) != 1:
        raise ValueError(f"{group} does not name one pair of the images that have features")
    return pairs[0]


def _read_matches(file: PathLike, points: dict[str, Array]) -> dict[tuple[str, str], Array]:
    matches = {}
    with _opened(file) as opened:
        flat = _flat_names(list(points))
        for name, group in _groups_with(opened, "matches0").items():
            a, b = _pair_of(name, flat)
            partners = group["matches0"][()]
            # match_dense writes no entries after a pair's last match.
            if partners.ndim != 1 or len(partners) > len(points[a]) or np.any(partners >= len(points[b])):
                raise ValueError(
                    f"the matches of {name} do not fit the keypoints; are they of other features?"
                )
            matched = np.flatnonzero(partners >= 0)
            if a != b:
                matches[a, b] = np.column_stack([matched, partners[matched]])
    return matches


def solve(features: PathLike, matches: PathLike, *, guided: bool = True, **keywords: Any) -> Result:
    """Finds the tracks in hloc's matches. A point's number is its index in features.h5.

    Args:
        features: The path of features.h5.
        matches: The path of matches.h5. Every match has the weight 1, since scores differ in meaning from one
            matcher to the next, and geometry weighs the matches again.
        guided: Whether to read the descriptors, if there are any, and find more matches with them.
        **keywords: As for `matchlift.solve`, such as `images`. hloc ignores EXIF rotation, so the
            result's positions are upright only if that is given.
    """
    with _opened(features) as opened:
        groups = _groups_with(opened, "keypoints")
        points = {name: group["keypoints"][()] for name, group in groups.items()}
        sizes = {name: group["image_size"][()] for name, group in groups.items() if "image_size" in group}
        descriptors = None
        if guided and all("descriptors" in group for group in groups.values()):
            descriptors = {name: group["descriptors"][()].T for name, group in groups.items()}  # stored D x N
    given = _read_matches(matches, points)
    return _solve.solve(
        given, points=points, sizes=sizes, descriptors=descriptors, _as_stored=True, **keywords
    )


def _create(file: PathLike) -> Any:
    if Path(file).exists():
        raise ValueError(f"{file}: there is a file of that name, and matchlift replaces none")
    return h5py.File(file, "w-")


def write_matches(result: Result, file: PathLike, *, pairs: PathLike | None = None) -> None:
    """Writes the matches that the tracks imply as a new matches.h5, each with the score 1.

    Every pair of the input is there, even if it lost all its matches, so that hloc's own list of pairs still
    works. So are the 60 images that each shares most tracks with. `pairs` names a new text file to list them
    all in.
    """
    _flat_names(result.images)
    if pairs is not None and Path(pairs).exists():
        raise ValueError(f"{pairs}: there is a file of that name, and matchlift replaces none")
    if pairs is not None and (spaced := [name for name in result.images if len(name.split()) != 1]):
        raise ValueError(
            f'{pairs}: hloc\'s list of pairs cannot hold a name with a space, such as "{spaced[0]}"'
        )
    cleaned = result._by_pair(result._core.exported_maps())
    with _create(file) as created:
        for (a, b), indices in cleaned.items():
            count = max(len(result.points[result.index(str(a))]), indices[:, 0].max(initial=-1) + 1)
            partners = np.full(count, -1, np.int32)
            partners[indices[:, 0]] = indices[:, 1]
            group = created.create_group("/".join(str(name).replace("/", "-") for name in (a, b)))
            group["matches0"] = partners
            group["matching_scores0"] = (partners >= 0).astype(np.float16)
    if pairs is not None:
        Path(pairs).write_text("".join(f"{a} {b}\n" for a, b in cleaned), encoding="utf-8")


def write_features(result: Result, file: PathLike) -> None:
    """Writes the result's points as a new features.h5, with no descriptors.

    It is needed where the points are not hloc's own: after `matchlift.run`, or with `given_points=True`.
    Positions are in the images as stored, as hloc has them.
    """
    with _create(file) as created:
        for name, (size, points) in zip(result.images, result._core.stored_points(), strict=True):
            group = created.create_group(name)
            group["keypoints"] = points
            group["keypoints"].attrs["uncertainty"] = 1.0  # pixels; hloc's triangulation reads it
            group["image_size"] = size
