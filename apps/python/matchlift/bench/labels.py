"""How near `transfer` carries people's labels, beside OpenCV's DIS flow and nearest DINOv2 patches.

The labels of the first, the middle and the last labelled image are carried into every other labelled one. A
folder of such sets, like the pairs from two sensors, is scored beside OpenCV's ECC and elastix.
"""

import argparse
import csv
import io
import subprocess
import tempfile
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import matchlift

from .._arrays import Array
from .._extras import require
from . import print_table
from .registration_peers import by_ecc, by_elastix

COMMAND = Path(matchlift.__file__).parent / "bin" / "matchlift"
LIMITS = (2, 5, 10)  # percent of the target's long side
CREDITS = {
    "histology": "Borovec, Muñoz-Barrutia and Kybic",
    "horsejump": "Biggs et al., BADJA, on frames of DAVIS",
    "sensors": "Jiang, Ma, Xiao, Shao and Guo",
    "willow-car": "Cho, Alahari and Ponce, WILLOW",
    "willow-duck": "Cho, Alahari and Ponce, WILLOW",
}

Carry = Callable[[Path, Path, Array], Array]
"""Two images, and N x 2 pixels of the first -> where they lie in the second, or NaN."""

_picture = cache(matchlift.read_image)


def _read_labels(folder: Path) -> dict[Path, dict[str, tuple[float, float]]]:
    labels: dict[Path, dict[str, tuple[float, float]]] = {}
    try:
        with (folder / "labels.csv").open(encoding="utf-8-sig") as file:
            for row in csv.DictReader(file):
                image = labels.setdefault(folder / "images" / row["image"], {})
                image[row["track"]] = float(row["x"]), float(row["y"])
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{folder}: it needs images/, and track,image,x,y in labels.csv: {error}") from None
    if len(labels) < 2:
        raise ValueError(f"{folder}: labels.csv must have two or more images")
    return dict(sorted(labels.items()))


def _errors(folder: Path, carry: Carry) -> Array:
    """As percentages of the target's long side."""
    labels = _read_labels(folder)
    images = list(labels)
    errors = []
    for a in (images[0], images[len(images) // 2], images[-1]):
        for b in images:
            if a != b and (shared := [track for track in labels[a] if track in labels[b]]):
                here, there = (np.array([labels[image][track] for track in shared]) for image in (a, b))
                errors += list(np.linalg.norm(carry(a, b, here) - there, axis=1) / max(_picture(b).shape))
    return np.array([100 * error for error in errors])


def shares_within(folder: Path, carry: Carry) -> list[float]:
    """One for each of LIMITS."""
    errors = _errors(folder, carry)
    return [float(np.mean(errors <= limit)) for limit in LIMITS]


def by_matchlift(scratch: Path, in_pairs: bool, **keywords: Any) -> Carry:
    """With `in_pairs`, each two images are a run of their own, which leaves their map as it is."""

    @cache
    def result_of(*sources: Path) -> str:
        folder = tempfile.mkdtemp(dir=scratch)
        with warnings.catch_warnings(action="ignore", category=matchlift.MatchliftWarning):
            matchlift.run(sources, cache=scratch / "cache", **keywords).save(folder)
        return folder

    def carry(a: Path, b: Path, pixels: Array) -> Array:
        table = scratch / "pixels.csv"
        with table.open("w") as file:
            csv.writer(file).writerows([("image", "x", "y"), *((a.name, *pixel) for pixel in pixels)])
        result = result_of(*sorted((a, b))) if in_pairs else result_of(a.parent)
        words = [str(COMMAND), "transfer", result, "--pixels", str(table), "--to", b.name, "--fill"]
        rows = csv.DictReader(io.StringIO(subprocess.run(words, capture_output=True, text=True).stdout))
        return np.array([[float(row[axis] or "nan") for axis in ("x_b", "y_b")] for row in rows] or np.nan)

    return carry


def _by_dis(is_chained: bool) -> Carry:
    cv2 = require("cv2", "bench")

    @cache
    def flow(a: Path, b: Path) -> Any:
        first, second = (cv2.cvtColor(_picture(image), cv2.COLOR_RGB2GRAY) for image in (a, b))
        second = cv2.resize(second, first.shape[::-1], interpolation=cv2.INTER_AREA)
        return cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM).calc(first, second, None)

    def carry(a: Path, b: Path, pixels: Array) -> Array:
        images = [image for image in sorted(a.parent.iterdir()) if min(a, b) <= image <= max(a, b)]
        for following in sorted(images, reverse=b < a)[1:] if is_chained else [b]:
            size, next_size = (np.array(_picture(image).shape[1::-1]) for image in (a, following))
            x, y = np.rint(pixels).astype(int).clip(0, size - 1).T
            pixels, a = (pixels + flow(a, following)[y, x]) * next_size / size, following
        return pixels

    return carry


def _by_nearest_patch(extractor: Callable[[Array], tuple[Array, Array]]) -> Carry:
    patches = cache(lambda image: extractor(_picture(image)))

    def carry(a: Path, b: Path, pixels: Array) -> Array:
        (in_a, of_a), (in_b, of_b) = patches(a), patches(b)
        own = np.linalg.norm(in_a - pixels[:, None], axis=2).argmin(axis=1)
        best = (of_a[own] @ of_b.T / np.linalg.norm(of_b, axis=1)).argmax(axis=1)
        return np.asarray(in_b[best] + pixels - in_a[own])

    return carry


def _score_set(folder: Path, weights: str, scratch: Path) -> None:
    from ..learned import Dinov2Grid

    extractor = Dinov2Grid(weights)
    methods = {
        "DIS": _by_dis(False),
        "DIS, chained in order of name": _by_dis(True),
        "Nearest DINOv2 patches": _by_nearest_patch(extractor),
        "matchlift": by_matchlift(scratch, False),
        "semantic": by_matchlift(scratch, False, preset="semantic", extractor=extractor),
        "semantic, pair by pair": by_matchlift(scratch, True, preset="semantic", extractor=extractor),
    }
    rows = [
        (name, *(f"{share:.3f}" for share in shares_within(folder, carry))) for name, carry in methods.items()
    ]
    print_table(["Method", *(f"Within {limit}%" for limit in LIMITS)], rows)


def _score_pairs(pairs: list[Path], scratch: Path) -> None:
    """A pair is solved if half of its labels land within 1%."""
    methods = {
        "ECC": by_ecc(False),
        "ECC, on gradients": by_ecc(True),
        "elastix, mutual information": by_elastix(),
        "matchlift": by_matchlift(scratch, False),
    }
    rows = []
    for name, carry in methods.items():
        errors = [_errors(pair, carry) for pair in pairs]
        shares = (f"{np.mean([np.mean(own <= limit) for own in errors]):.3f}" for limit in LIMITS)
        rows.append((name, f"{sum(np.mean(own <= 1) >= 0.5 for own in errors)} of {len(pairs)}", *shares))
    print_table(["Method", "Solved", *(f"Within {limit}%" for limit in LIMITS)], rows)


def main(words: list[str]) -> None:
    parser = argparse.ArgumentParser("matchlift bench labels", description=__doc__)
    parser.add_argument(
        "folders",
        nargs="+",
        type=Path,
        metavar="DIR",
        help="With images/ and labels.csv, or with such folders",
    )
    parser.add_argument("--weights", default="facebook/dinov2-small", help="A folder, or a name on the hub")
    arguments = parser.parse_args(words)
    pairs = {
        folder: sorted(file.parent for file in folder.glob("*/labels.csv")) for folder in arguments.folders
    }
    for folder in arguments.folders:
        for one in pairs[folder] or [folder]:
            _read_labels(one)
    for folder in arguments.folders:
        print(folder.name + (f", labelled by {CREDITS[folder.name]}\n" if folder.name in CREDITS else "\n"))
        with tempfile.TemporaryDirectory() as scratch:
            if pairs[folder]:
                _score_pairs(pairs[folder], Path(scratch))
            else:
                _score_set(folder, arguments.weights, Path(scratch))
