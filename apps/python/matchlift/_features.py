"""The caller's extractor and matchers, and their way into the library."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from . import _core
from ._arrays import Array, as_array, as_descriptors, as_indices, as_positions, as_weights
from ._images import swap_red_and_blue


@dataclass(frozen=True)
class Features:
    """One image, as a matcher gets it."""

    keypoints: Array
    """N x 2: x and y in full-size pixels, with the first pixel's centre at (0, 0)."""
    descriptors: Array
    """N x D: float32, or uint8 for packed bits."""
    scales: Array | None
    """Each point's diameter, if the extractor gave it."""
    size: tuple[int, int]
    """Width and height."""
    name: str


Extractor = Callable[[Array], tuple[Any, ...]]
"""RGB pixels -> (N x 2 keypoints, N x D descriptors), best first, and optionally N diameters."""
Matcher = Callable[[Features, Features], Any]
"""Two images' features -> K x 2 indices, or (K x 2 indices, K scores)."""
ImageMatcher = Callable[[Array, Array], tuple[Any, ...]]
"""Two images' RGB pixels -> (K x 2 positions in the first, K x 2 positions in the second)."""


@contextmanager
def _noting(subject: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        error.add_note(f"This happened on {subject}.")
        raise


def _extract(extractor: Extractor, name: str, pixels: Array) -> tuple[Array, Array, list[float]]:
    with _noting(name):
        found = extractor(swap_red_and_blue(pixels))
    if not isinstance(found, tuple) or len(found) not in (2, 3):
        raise ValueError(f"{name}: the extractor must return (keypoints, descriptors), and optionally scales")
    keypoints = as_positions(found[0], f"{name}: the extractor's keypoints")
    descriptors = as_descriptors(found[1], len(keypoints), f"{name}: the extractor's descriptors")
    scales = as_array(found[2] if len(found) == 3 else [], f"{name}: the extractor's scales")
    return keypoints, descriptors, scales.astype(float).ravel().tolist()


def _match(matcher: Matcher, *images: tuple[Any, ...]) -> tuple[Array, Array]:
    a, b = (
        Features(keypoints, descriptors, np.array(scales, np.float32) if scales else None, size, name)
        for keypoints, descriptors, scales, size, name in images
    )
    pair = f"{a.name} and {b.name}"
    with _noting(pair):
        found = matcher(a, b)
    matches, scores = found if isinstance(found, tuple) and len(found) == 2 else (found, None)
    indices = as_indices(matches, f"{pair}: the matcher's matches")
    weights = as_weights(scores, len(indices), f"{pair}: the matcher's scores")
    if np.any(weights < 0):
        raise ValueError(f"{pair}: the matcher's scores must not be negative")
    return indices, np.maximum(weights, np.float32(1e-6))  # the library drops a weight of 0


def _match_images(matcher: ImageMatcher, name_a: str, a: Array, name_b: str, b: Array) -> tuple[Array, Array]:
    pair = f"{name_a} and {name_b}"
    with _noting(pair):
        found = matcher(swap_red_and_blue(a), swap_red_and_blue(b))
    if not isinstance(found, tuple) or len(found) != 2:
        raise ValueError(f"{pair}: the image matcher must return (positions in a, positions in b)")
    in_a, in_b = (as_positions(side, f"{pair}: the image matcher's positions") for side in found)
    if len(in_a) != len(in_b):
        raise ValueError(
            f"{pair}: the image matcher gave {len(in_a)} positions in one and {len(in_b)} in the other"
        )
    return in_a, in_b


def _call_here(function: Callable[..., Any], *arguments: Any) -> Any:
    return function(*arguments)


@dataclass(frozen=True)
class Functions:
    """Those that the caller gave. They are pickled for workers."""

    extractor: Extractor | None = None
    matcher: Matcher | None = None
    image_matcher: ImageMatcher | None = None

    def __post_init__(self) -> None:
        for name, function in vars(self).items():
            if function is not None and not callable(function):
                raise ValueError(f"{name} must be a function, and not {function!r}")

    def front_end(self, call: Callable[..., Any] = _call_here) -> _core.FrontEnd:
        """The library then makes each call through call(function, *arguments)."""

        def key_of(function: object) -> str:
            return str(getattr(function, "cache_key", ""))

        front_end = _core.FrontEnd()
        if self.extractor is not None:
            front_end.set_extractor(partial(call, _extract, self.extractor), key_of(self.extractor))
        if self.matcher is not None:
            front_end.set_matcher(partial(call, _match, self.matcher), key_of(self.matcher))
        if (matcher := self.image_matcher) is not None:
            radius = getattr(matcher, "merge_radius", None)
            front_end.set_image_matcher(partial(call, _match_images, matcher), key_of(matcher), radius)
        return front_end
