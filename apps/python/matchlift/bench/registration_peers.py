"""OpenCV's ECC and elastix. Each fits an affine map, starting with the pictures laid frame on frame."""

import contextlib
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

import matchlift

from .._arrays import Array
from .._extras import require

ECC_LEVELS = (8, 4, 2, 1)  # how far the pictures are reduced


def _carry_by(fit: Callable[[Array, Array], Array]) -> Callable[[Path, Path, Array], Array]:
    """`fit` takes two grey pictures of one size, and gives the 2 x 3 map from the first to the second."""
    cv2 = require("cv2", "bench")

    @cache
    def map_between(a: Path, b: Path) -> Array:
        first, second = (
            cv2.cvtColor(matchlift.read_image(image), cv2.COLOR_RGB2GRAY).astype(np.float32)
            for image in (a, b)
        )
        stretch = np.divide(second.shape, first.shape)[::-1, None]
        return np.asarray(
            stretch * fit(first, cv2.resize(second, first.shape[::-1], interpolation=cv2.INTER_AREA))
        )

    return lambda a, b, pixels: np.column_stack([pixels, np.ones(len(pixels))]) @ map_between(a, b).T


def by_ecc(on_gradients: bool) -> Callable[[Path, Path, Array], Array]:
    """From coarse to fine. The gradients' length is what OpenCV's users take between two sensors."""
    cv2 = require("cv2", "bench")

    def reduced(picture: Array, factor: int) -> Array:
        small = cv2.resize(picture, None, fx=1 / factor, fy=1 / factor, interpolation=cv2.INTER_AREA)
        return np.asarray(
            cv2.magnitude(cv2.Sobel(small, -1, 1, 0), cv2.Sobel(small, -1, 0, 1)) if on_gradients else small
        )

    def fit(first: Array, second: Array) -> Array:
        affine = np.eye(2, 3, dtype=np.float32)
        for factor in ECC_LEVELS:
            units = np.array([1, 1, factor], np.float32)
            with contextlib.suppress(cv2.error):  # it did not converge
                pictures = reduced(first, factor), reduced(second, factor)
                criteria = cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 200, 1e-6
                affine = (
                    cv2.findTransformECC(*pictures, affine / units, cv2.MOTION_AFFINE, criteria)[1] * units
                )
        return affine

    return _carry_by(fit)


def by_elastix() -> Callable[[Path, Path, Array], Array]:
    """Its default affine registration: Mattes mutual information, at four resolutions."""
    itk = require("itk", "bench")

    def fit(first: Array, second: Array) -> Array:
        parameters = itk.ParameterObject.New()
        parameters.AddParameterMap(parameters.GetDefaultParameterMap("affine"))
        try:
            _, found = itk.elastix_registration_method(
                itk.image_from_array(first), itk.image_from_array(second), parameter_object=parameters
            )
        except RuntimeError:  # the pictures drifted apart
            return np.full((2, 3), np.nan)
        numbers, centre = (
            np.array(found.GetParameter(0, key), float)
            for key in ("TransformParameters", "CenterOfRotationPoint")
        )
        linear = numbers[:4].reshape(2, 2)
        return np.column_stack([linear, numbers[4:] + centre - linear @ centre])

    return _carry_by(fit)
