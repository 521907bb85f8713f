"""The pairwise matcher for landmarks on different objects of one kind."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ._arrays import Array, as_array, as_positions
from ._extras import require

LAYOUT_ROUNDS = 2
FEWEST_FOR_LAYOUT = 4  # an affine map fits any three matches


def _standard_layout(points: Array) -> Array:
    """Centred, with a root mean square radius of 1."""
    centred = points.astype(float) - points.mean(axis=0)
    return np.asarray(centred / (np.sqrt(np.mean(centred**2) * 2) or 1))


def match_landmarks(
    points: Sequence[Any] | Array, descriptors: Sequence[Any] | Array, *, layout_weight: float = 3
) -> dict[tuple[int, int], Array]:
    """Matches every two objects' landmarks one to one, as input for `solve`. It needs SciPy.

    A pair's matches are the assignment of greatest cosine similarity. An affine map is then fitted to them,
    and the assignment is found again, with a charge for each match's squared distance from that map.

    Args:
        points: For each object, the N x 2 positions of its landmarks.
        descriptors: For each object, N x D floats.
        layout_weight: The charge for being off by the root mean square radius of an object's landmarks.
            0 goes by the descriptors alone.

    Returns:
        {(a, b): K x 2 indices}, where K is the lesser number of landmarks.
    """
    assign = require("scipy.optimize", "landmarks").linear_sum_assignment
    if len(points) != len(descriptors):
        raise ValueError(
            f"there are points for {len(points)} objects, and descriptors for {len(descriptors)}"
        )
    if not 0 <= layout_weight < np.inf:
        raise ValueError(f"layout_weight is {layout_weight}; it must be 0 or more")
    layouts, looks = [], []
    for number in range(len(points)):
        positions = as_positions(points[number], f"the points of object {number}")
        rows = as_array(descriptors[number], f"the descriptors of object {number}").astype(np.float32)
        if rows.ndim != 2 or not 0 < len(positions) == len(rows) or not np.all(np.isfinite(rows)):
            raise ValueError(f"object {number} must have landmarks, and a row of finite descriptors for each")
        layouts.append(_standard_layout(positions))
        looks.append(rows / np.linalg.norm(rows, axis=1, keepdims=True).clip(np.finfo(np.float32).tiny))
        if rows.shape[1] != looks[0].shape[1]:
            raise ValueError(f"the descriptors of objects 0 and {number} differ in length")

    matches = {}
    for a, layout in enumerate(layouts):
        homogeneous = np.column_stack([layout, np.ones(len(layout))])
        fit_to_all = homogeneous @ np.linalg.pinv(homogeneous)
        for b in range(a + 1, len(layouts)):
            likeness = looks[a] @ looks[b].T
            in_a, in_b = assign(likeness, maximize=True)
            for _ in range(LAYOUT_ROUNDS if layout_weight > 0 and len(in_a) >= FEWEST_FOR_LAYOUT else 0):
                fit = (
                    fit_to_all
                    if len(in_a) == len(layout)
                    else homogeneous @ np.linalg.pinv(homogeneous[in_a])
                )
                offsets = (fit @ layouts[b][in_b])[:, None] - layouts[b]
                charge = layout_weight * np.einsum("ijk,ijk->ij", offsets, offsets)
                in_a, in_b = assign(likeness - charge, maximize=True)
            matches[a, b] = np.column_stack([in_a, in_b])
    return matches
