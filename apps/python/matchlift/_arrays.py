"""From whatever the caller has to the arrays that the extension module takes."""

import os
from typing import Any

import numpy as np
import numpy.typing as npt

Array = npt.NDArray[Any]
PathLike = str | os.PathLike[str]

MAX_POINTS = 10_000_000  # of an image; a greater index is a slip, and would take gigabytes
MAX_COORDINATE = 1e7  # as in the tables


def as_array(values: Any, what: str) -> Array:
    """An array of numbers, also from a PyTorch tensor on any device."""
    if hasattr(values, "detach"):
        values = values.detach().cpu()
    try:
        array = np.asarray(values)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{what} must be an array of numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{what} must be an array of numbers, and not of {array.dtype}")
    return array


def _two_columns(values: Any, what: str) -> Array:
    array = as_array(values, what)
    if array.size == 0:
        return array.reshape(0, 2)
    if array.ndim != 2 or array.shape[1] != 2:
        raise ValueError(f"{what} must have the shape (N, 2), and not {array.shape}")
    return array


def as_positions(values: Any, what: str) -> Array:
    array = _two_columns(values, what).astype(np.float64)
    if not np.all(np.abs(array) <= MAX_COORDINATE):
        raise ValueError(f"{what} must be finite, and within 1e7 of 0")
    return np.ascontiguousarray(array, np.float32)


def as_indices(values: Any, what: str) -> Array:
    array = _two_columns(values, what)
    exact = array.astype(np.float64)
    wrong = array[~((exact >= 0) & (exact < MAX_POINTS) & (exact == np.floor(exact)))]
    if wrong.size:
        hint = "; leave out the rows of unmatched points" if wrong[0] == -1 else ""
        raise ValueError(f"{what} must be indices from 0 to {MAX_POINTS - 1:,}, but one is {wrong[0]}{hint}")
    return np.ascontiguousarray(array, np.int32)


def as_weights(values: Any, count: int, what: str) -> Array:
    """One for each of `count` matches; all 1 if there are no values."""
    if values is None:
        return np.ones(count, np.float32)
    array = as_array(values, what).astype(np.float32)
    if array.shape != (count,):
        raise ValueError(f"{what} must have the shape ({count},), one for each match, and not {array.shape}")
    if not np.all(array < np.inf):
        raise ValueError(f"{what} must not be NaN or +inf")
    return array


def as_descriptors(values: Any, count: int, what: str) -> Array:
    """Floats, or bytes of packed bits."""
    if values is None and count == 0:  # OpenCV's way to say that it found nothing
        return np.empty((0, 1), np.float32)
    array = as_array(values, what)
    if array.size == 0 and count == 0:
        return np.empty((0, 1), np.float32)
    if array.ndim != 2 or len(array) != count or array.size == 0:
        raise ValueError(
            f"{what} must have the shape ({count}, D), a row for each point, and not {array.shape}"
        )
    if array.dtype == np.bool_:
        return np.packbits(array, axis=1)
    if not np.all(np.isfinite(array)):
        raise ValueError(f"{what} must be finite")
    return np.ascontiguousarray(array, np.uint8 if array.dtype == np.uint8 else np.float32)
