"""Datasets of images with labelled landmarks: WILLOW's, in labels.csv, and CMU's House and Hotel."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._arrays import Array


@dataclass(frozen=True)
class LandmarkSet:
    files: list[Path]
    points: Array
    """Images x landmarks x 2, shuffled in each image, since their order in the files is the answer."""
    identities: Array
    """Images x landmarks: which landmark each point is. For scoring only."""

    def accuracy(self, blocks: Array) -> float:
        """The share of the true matches between different images that block matrices hold."""
        true = self.identities[:, None, :, None] == self.identities[None, :, None, :]
        pairs = np.triu_indices(len(self.files), 1)
        return float((blocks[pairs] * true[pairs]).sum() / true[pairs].sum())


def _read_table(table: Path) -> dict[Path, Array]:
    by_image: dict[str, dict[int, tuple[float, float]]] = {}
    with table.open(encoding="utf-8-sig") as file:
        for row in csv.DictReader(file):
            by_image.setdefault(row["image"], {})[int(row["track"])] = float(row["x"]), float(row["y"])
    if len({frozenset(tracks) for tracks in by_image.values()}) > 1:
        raise ValueError("not every image has every landmark")
    folder = table.parent / "images" if (table.parent / "images").is_dir() else table.parent
    return {folder / name: np.array([at[k] for k in sorted(at)]) for name, at in sorted(by_image.items())}


def _read_cmu(folder: Path) -> dict[Path, Array]:
    """Images count from 0 and their files of landmarks from 1."""
    found = {}
    for image in folder.rglob("*.seq*.png"):
        if named := re.fullmatch(r"(\w+)\.seq(\d+)\.png", image.name):
            stem = f"{named[1]}{int(named[2]) + 1}"
            for labels in (folder / "label" / stem, folder / f"{stem}.txt"):
                if labels.is_file():
                    found[int(named[2])] = image, np.loadtxt(labels)
    return dict(found[frame] for frame in sorted(found))


def read_landmarks(folder: Path, most_images: int | None = None, seed: int = 0) -> LandmarkSet:
    """If there are more than `most_images`, they are taken at even steps from the first to the last."""
    table = folder / "labels.csv"
    try:
        labelled = _read_table(table) if table.is_file() else _read_cmu(folder)
        points = np.array(list(labelled.values()))
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{folder}: its landmarks cannot be read: {error}") from None
    if len(labelled) < 2:
        raise ValueError(f"{folder}: it has neither a labels.csv nor CMU's landmarks for two or more images")
    chosen = np.linspace(0, len(points) - 1, min(len(points), most_images or len(points))).round().astype(int)
    random = np.random.default_rng(seed)
    identities = np.array([random.permutation(points.shape[1]) for _ in chosen])
    files = list(labelled)
    return LandmarkSet([files[k] for k in chosen], points[chosen[:, None], identities], identities)
