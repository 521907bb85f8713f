"""Accuracy and time beside the multi-graph solvers, from the same landmarks and DINOv2 descriptors."""

import argparse
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import numpy as np

import matchlift

from .._arrays import Array
from . import print_table
from .graph_peers import PEERS, Graphs
from .landmark_sets import LandmarkSet, read_landmarks


def _pairwise(points: Array, descriptors: Array) -> Array:
    count, size = points.shape[:2]
    blocks = np.zeros((count, count, size, size), np.float32)
    for (a, b), matches in matchlift.match_landmarks(points, descriptors).items():
        blocks[a, b, matches[:, 0], matches[:, 1]] = 1
    return blocks


def _measure(landmarks: LandmarkSet, solve: Callable[[], Array]) -> tuple[float, float]:
    """The accuracy, and the seconds."""
    start = time.perf_counter()
    blocks = solve()
    seconds = time.perf_counter() - start
    return landmarks.accuracy(blocks), seconds


def _compare(landmarks: LandmarkSet, descriptors: Array, peers: list[str], weights: list[float]) -> None:
    points = landmarks.points
    _pairwise(points[:2], descriptors[:2])  # loading SciPy is not part of a run
    pairwise = _measure(landmarks, lambda: _pairwise(points, descriptors))
    ours = _measure(
        landmarks,
        lambda: matchlift.solve(_pairwise(points, descriptors), universe=points.shape[1], progress=False),
    )
    rows = [("Pair by pair", "", *pairwise), ("matchlift, with those pairs", "", *ours)]
    for peer in peers:
        trials = [
            (peer, f"{weight:g}", *_measure(landmarks, PEERS[peer](Graphs(points, descriptors, weight))))
            for weight in weights
        ]
        rows.append(max(trials, key=lambda trial: (trial[2], -trial[3])))
    print_table(
        ["Method", "Best edge weight", "Accuracy", "Seconds", "Times matchlift's"],
        [(*names, f"{right:.3f}", f"{took:.3f}", f"{took / ours[1]:.1f}") for *names, right, took in rows],
    )


def main(words: list[str]) -> None:
    parser = argparse.ArgumentParser("matchlift bench graphs", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="Images with their landmarks")
    parser.add_argument("--images", type=int, default=20, help="The most to take of a set, at even steps")
    parser.add_argument("--peers", nargs="*", choices=list(PEERS), default=list(PEERS))
    parser.add_argument(
        "--edge-weights", nargs="+", type=float, default=[0.1, 1], help="Each peer is shown at its best"
    )
    parser.add_argument("--weights", default="facebook/dinov2-small", help="A folder, or a name on the hub")
    parser.add_argument("--seed", type=int, default=0, help="For shuffling the landmarks")
    arguments = parser.parse_args(words)
    sets = [read_landmarks(folder, arguments.images, arguments.seed) for folder in arguments.folders]
    from ..learned import Dinov2

    network = Dinov2(arguments.weights)
    for folder, landmarks in zip(arguments.folders, sets, strict=True):
        images = map(matchlift.read_image, landmarks.files)
        descriptors = np.array(list(map(network.describe, images, landmarks.points)))
        print(f"{folder.name}: {len(descriptors)} images with {descriptors.shape[1]} landmarks each\n")
        _compare(landmarks, descriptors, arguments.peers, arguments.edge_weights)
    if arguments.peers:
        libraries = {"pylibmgm" if "pylibmgm" in peer else "pygmtools" for peer in arguments.peers}
        print(", ".join(f"{name} {version(name)}" for name in sorted(libraries)))
