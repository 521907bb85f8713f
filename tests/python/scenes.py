"""Scenes whose answer is known, and simple features for them. Workers import this too."""

import itertools
import os
import subprocess
from pathlib import Path

import numpy as np
from scipy import ndimage
from scipy.spatial.transform import Rotation

COMMAND = os.environ.get("MATCHLIFT_COMMAND", Path(__file__).parents[2] / "build/bin/matchlift")
WIDTH, HEIGHT = 240, 180
SHIFTS = np.array([(0, 0), (17, 3), (31, 22), (5, 29), (44, 11), (23, 38)])  # of each view on the wall


def command(*words):
    return subprocess.run([COMMAND, *words], capture_output=True, text=True)


def wall_views():
    """Crops of one texture, each with its own noise. Red and green are alike, and blue is darker."""
    random = np.random.default_rng(0)
    wall = sum(ndimage.gaussian_filter(random.normal(size=(300, 300)), blur) * blur for blur in (1.5, 3, 6))
    wall = 128 + 40 * wall / wall.std()
    views = [wall[y : y + HEIGHT, x : x + WIDTH] + random.normal(size=(HEIGHT, WIDTH)) for x, y in SHIFTS]
    return [np.dstack([view, view, view / 2]).clip(0, 255).astype(np.uint8) for view in views]


def layered_views():
    """Bands of the wall at different depths, from a camera that slides."""
    wall = wall_views()[0]
    speeds = 8 + np.arange(HEIGHT) // 40 % 3 * 4
    return [
        np.stack([np.roll(row, k * speed, 0) for row, speed in zip(wall, speeds, strict=True)])
        for k in range(4)
    ]


def spread_on_wall(result):
    """For each point of a track, how far it is on the wall from the track's first point."""
    tracks = result.tracks
    on_wall = np.column_stack([tracks["x"], tracks["y"]]) + SHIFTS[tracks["image"]]
    return np.linalg.norm(on_wall - on_wall[np.searchsorted(tracks["track"], tracks["track"])], axis=1)


def patches(image):
    """An extractor: local maxima, each with the 15 x 15 pixels round it."""
    grey = ndimage.gaussian_filter(image[..., 0].astype(float), 1.5)
    rows, columns = np.nonzero((grey == ndimage.maximum_filter(grey, 5))[7:-7, 7:-7])
    windows = np.lib.stride_tricks.sliding_window_view(grey, (15, 15))[rows, columns].reshape(-1, 225)
    windows = windows - windows.mean(axis=1, keepdims=True)
    return np.column_stack([columns, rows]) + 7, windows / np.linalg.norm(
        windows, axis=1, keepdims=True
    ).clip(1e-6)


def nearest(a, b):
    """A matcher: each point of a with its nearest in b."""
    likeness = a.descriptors @ b.descriptors.T
    return np.column_stack([np.arange(len(likeness)), likeness.argmax(axis=1)]), likeness.max(axis=1).clip(0)


def cloud_views(images=6, count=150):
    """Each view's points in its own order, the cloud's point that each shows, and the true rotations."""
    random = np.random.default_rng(1)
    cloud = random.uniform(-1, 1, (count, 3))
    rotations = Rotation.from_euler("yx", [(12 * k, 7 * (k % 3)) for k in range(images)], degrees=True)
    shown = [random.permutation(count) for _ in range(images)]
    seen = [rotations[k].apply(cloud[shown[k]]) + (0, 0, 5) for k in range(images)]
    points = [
        800 * xyz[:, :2] / xyz[:, 2:] + (319.5, 239.5) + random.normal(0, 0.1, (count, 2)) for xyz in seen
    ]
    return points, shown, rotations


def noisy_matches(shown, wrong=0.2):
    """All pairs' true matches, with a share of each pair's second points shuffled among themselves."""
    random = np.random.default_rng(2)
    matches = {}
    for a, b in itertools.combinations(range(len(shown)), 2):
        partners = np.argsort(shown[b])[shown[a]]
        spoilt = random.choice(len(partners), int(wrong * len(partners)), replace=False)
        partners[spoilt] = np.roll(partners[spoilt], 1)
        matches[a, b] = np.column_stack([np.arange(len(partners)), partners])
    return matches


def precision_and_recall(matches, shown):
    right = np.concatenate([shown[a][rows[:, 0]] == shown[b][rows[:, 1]] for (a, b), rows in matches.items()])
    return right.mean(), right.sum() / (len(shown[0]) * len(shown) * (len(shown) - 1) / 2)
