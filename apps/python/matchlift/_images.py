"""Images as arrays."""

import os
from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from . import _core
from ._arrays import Array, PathLike, as_array


def swap_red_and_blue(pixels: Array) -> Array:
    """The library has BGR, as OpenCV does, and this package has RGB."""
    if pixels.ndim == 2:
        return np.ascontiguousarray(pixels)
    return np.ascontiguousarray(pixels[..., [2, 1, 0, 3][: pixels.shape[2]]])


def read_image(file: PathLike) -> Array:
    """An image file as matchlift sees it: turned as its EXIF says, H x W x 3, RGB, of 8 bits."""
    return swap_red_and_blue(_core.read_image(file))


def _as_pixels(image: Any, name: str) -> Array:
    pixels = as_array(image, f"image {name}")
    if pixels.ndim == 3 and pixels.shape[2] == 1:
        pixels = pixels[..., 0]
    if pixels.size == 0 or not (pixels.ndim == 2 or (pixels.ndim == 3 and pixels.shape[2] in (3, 4))):
        raise ValueError(
            f"image {name} has the shape {pixels.shape}; it must be H x W, H x W x 3 or H x W x 4"
        )
    if pixels.dtype.kind == "f":
        if not np.all((pixels >= 0) & (pixels <= 1)):
            raise ValueError(f"image {name} is of floats, which must lie between 0 and 1")
        pixels = np.rint(pixels * 255).astype(np.uint8)
    if pixels.dtype not in (np.uint8, np.uint16):
        raise ValueError(f"image {name} is of {pixels.dtype}; it must be of uint8, uint16 or floats")
    return swap_red_and_blue(pixels)


def write_images(images: Mapping[str, Any], folder: Path) -> None:
    """Writes each array as a PNG under its name, so that it can be cached, sent and saved like any file."""
    for name, image in images.items():
        parts = name.split("/") if isinstance(name, str) else [""]
        if any(not part or part.startswith(".") for part in parts):
            raise ValueError(f"{name!r} cannot name an image; it must be a relative path with no hidden part")
        if isinstance(image, str | os.PathLike):
            raise ValueError(f"image {name} is a path; give a list of paths, or arrays only")
        file = folder / PurePosixPath(name)
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(_core.encode_png(_as_pixels(image, name)))
